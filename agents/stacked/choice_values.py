"""What each choice is expected to earn in one period and after it, at each of several prices."""

import math
from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from agents.stacked.choices import EXACT, choice_at, locate_schedule
from agents.stacked.period import PeriodConditions, ServiceConditions
from agents.stacked.price_chain import rate_change
from agents.stacked.problem import DecisionSettings
from agents.stacked.transitions import TransitionTable
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared

UNBACKED_OFFER_PENALTY = 10.0  # what a contingency offer with no headroom costs, in payments


class Outputs(NamedTuple):
    """What no price of energy changes. Each has a *cell* for each choice, node by node."""

    earned: Floats  # by services, less the battery's costs
    output_kwh: Floats
    variance: Floats  # of the site's net export


@shared
def choice_values(
    table: TransitionTable,
    settings: DecisionSettings,
    slopes: Floats,
    period: PeriodConditions,
    rating_kw: float,
    choices: Ints,
    prices: Floats,
    end_values: Floats,
    first_node: int,
    stop_node: int,
) -> Floats:
    """By choice, node from `first_node` up to `stop_node`, and price.

    `end_values` go by node and price, since a price also says something of those that follow.
    """
    outputs = _outputs(table, settings, period, rating_kw, choices, first_node, stop_node)
    values = _period_values(settings, slopes, period, table.hours, outputs, prices)
    (_, downs, levels, nodes), width = table.outcomes.shape, stop_node - first_node
    outcomes, probabilities = table.outcomes.reshape(-1), table.probabilities.reshape(-1, nodes)
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        below, fraction = locate_schedule(period, choice.schedule, rating_kw)
        for above in range(2 if fraction else 1):
            weight, level = fraction if above else 1 - fraction, below + above
            first_row = ((choice.up * downs + choice.down) * levels + level) * nodes + first_node
            for node in range(width):
                # Unsigned, to be spared the test for a negative index.
                row, cell = np.uint64(first_row + node), np.uint64(index * width + node)
                for end in range(outcomes[row].first_node, outcomes[row].stop_node):
                    chance = weight * probabilities[row, end]
                    for price in range(len(prices)):
                        values[cell, price] += chance * end_values[end, price]
    return values.reshape(len(choices), width, len(prices))


@shared
def _outputs(
    table: TransitionTable,
    settings: DecisionSettings,
    period: PeriodConditions,
    rating_kw: float,
    choices: Ints,
    first_node: int,
    stop_node: int,
) -> Outputs:
    (_, downs, levels, nodes), hours = table.outcomes.shape, table.hours
    outcomes, width = table.outcomes.reshape(-1), stop_node - first_node
    size = width * len(choices)
    earned, output_kwh, variance = np.zeros(size), np.zeros(size), np.zeros(size)
    site_variance = (settings.forecast_error * hours) ** 2 * (period.pv_kw**2 + period.load_kw**2)
    charge_cost = settings.running_cost_per_kwh + 1e-7  # so that it rests when nothing is gained
    discharge_cost = charge_cost + settings.wear_cost_per_kwh
    margin = max(settings.least_gain_per_kwh - settings.wear_cost_per_kwh, 0.0)
    raising, lowering = period.services
    sells_contingency = raising.contingency_price + lowering.contingency_price != 0
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        is_exact = choice.schedule == EXACT
        error_variance = 0.0 if is_exact and settings.can_follow_load else site_variance
        # A schedule that is not in the table is interpolated between the two levels around it.
        below, fraction = locate_schedule(period, choice.schedule, rating_kw)
        for above in range(2 if fraction else 1):
            weight, level = fraction if above else 1 - fraction, below + above
            first_row = ((choice.up * downs + choice.down) * levels + level) * nodes + first_node
            for node in range(width):
                outcome, cell = (
                    outcomes[np.uint64(first_row + node)],
                    np.uint64(index * width + node),
                )
                value = raising.regulation_price * outcome.regulation_paid_kwh[RAISE]
                value += lowering.regulation_price * outcome.regulation_paid_kwh[LOWER]
                value -= charge_cost * outcome.charged_kwh + discharge_cost * outcome.discharged_kwh
                value -= margin * max(outcome.metered_kwh, 0.0)
                if sells_contingency:
                    value += _contingency_value(raising, outcome.contingency_kw[RAISE], hours)
                    value += _contingency_value(lowering, outcome.contingency_kw[LOWER], hours)
                earned[cell] += weight * value
                output_kwh[cell] += weight * outcome.metered_kwh
                variance[cell] += weight * (outcome.metered_variance + error_variance)
    if settings.taking_per_kwh:
        needed_kwh = max(period.load_kw - period.pv_kw, 0.0) * hours
        for index in range(size):
            earned[index] -= settings.taking_per_kwh * max(output_kwh[index] - needed_kwh, 0.0)
    return Outputs(earned, output_kwh, variance)


@shared
def _contingency_value(services: ServiceConditions, headroom_kw: float, hours: float) -> float:
    unbacked_kw = max(services.committed_contingency_kw - headroom_kw, 0.0)
    return hours * services.contingency_price * (headroom_kw - UNBACKED_OFFER_PENALTY * unbacked_kw)


@shared
def _period_values(
    settings: DecisionSettings,
    slopes: Floats,
    period: PeriodConditions,
    hours: float,
    outputs: Outputs,
    prices: Floats,
) -> Floats:
    """By cell and price: all that is earned within the period. The prices are in rising order."""
    buy, sell = np.empty(len(prices)), np.empty(len(prices))
    curtailing = 0  # at this many of the prices
    for index, price in enumerate(prices):
        buy[index] = period.buy_per_kwh + rate_change(slopes, 0, period.price_per_mwh, price)
        sell[index] = period.sell_per_kwh + rate_change(slopes, 1, period.price_per_mwh, price)
        curtailing += settings.curtails_at_negative_price and price < 0 < period.pv_kw
    values = np.empty((len(outputs.earned), len(prices)))
    for limit_kw, count in ((settings.export_limit_kw, len(prices)), (0.0, curtailing)):
        if count:
            export_kwh, import_kwh = _metered(period, hours, limit_kw, outputs)
            for cell, earned in enumerate(outputs.earned):
                sold_kwh, bought_kwh = export_kwh[cell], import_kwh[cell]
                for index in range(count):
                    values[cell, index] = earned + sell[index] * sold_kwh - buy[index] * bought_kwh
    return values


@shared
def _metered(
    period: PeriodConditions, hours: float, limit_kw: float, outputs: Outputs
) -> tuple[Floats, Floats]:
    """The mean export and import, if net export is uniformly distributed about its own mean.

    PV is curtailed above `limit_kw`. The loop has no branches, so it takes several cells at once.
    """
    surplus_kwh, pv_kwh = (period.pv_kw - period.load_kw) * hours, period.pv_kw * hours
    _, output_kwh, variance = outputs
    export_kwh, import_kwh = np.empty(len(variance)), np.empty(len(variance))
    for cell in range(len(variance)):
        net_kwh = surplus_kwh + output_kwh[cell]
        net_kwh -= min(max(net_kwh - limit_kw * hours, 0.0), pv_kwh)
        half_width_kwh = math.sqrt(3 * variance[cell]) + 1e-12
        past_zero_kwh = max(half_width_kwh - abs(net_kwh), 0.0)
        import_kwh[cell] = max(-net_kwh, 0.0) + np.divide(past_zero_kwh**2, 4 * half_width_kwh)
        export_kwh[cell] = net_kwh + import_kwh[cell]
    return export_kwh, import_kwh
