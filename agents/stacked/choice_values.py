"""The expected value of each choice in one period, by state of charge (SOC) and energy price.

A *choice* picks one of a few fixed powers (*levels*) for the battery's schedule, and for raise and
lower regulation, to hold for one *period* of up to about half an hour. A *node* is a point on the
grid of SOCs. The transition table gives the energies that a choice yields from a node. From those,

    value = pay for regulation and contingency − running costs, wear and contract fees
            + sell rate × mean export − buy rate × mean import
            + Σ over final nodes of their probability × their value at the period's end

The site's net export is uncertain, from regulation calls and from errors in the forecasts of PV and
load. It is taken to be uniform, with mean m and half-width w = √(3 × variance). Then

    mean import = max(−m, 0) + max(w − |m|, 0)² / 4w,    mean export = m + mean import

So where buying costs more than selling pays, uncertainty has a cost. A schedule that follows the
real load escapes the forecast errors. PV is lost beyond the export limit, and where the site
curtails exports that lose money. A tariff's energy is all priced at its first block.

The bidder does not trade for tiny gains: each kWh of net output must gain `min_gain_per_kwh`, and
the cost of wear counts towards that. This is the optimiser's innermost loop, so the table is read
through flat, unsigned indexes, which spare numba its test for a negative index.
"""

import math
from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from agents.stacked.choices import EXACT, Choice, choice_at, locate_schedule
from agents.stacked.period import PeriodConditions, ServiceConditions
from agents.stacked.price_chain import BUY, SELL, rate_change
from agents.stacked.problem import DecisionSettings
from agents.stacked.transitions import TransitionTable
from markets.meter import loses_money
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared

UNBACKED_OFFER_PENALTY = 10.0  # the payments lost for a committed contingency kW with no headroom
TIE_BREAK_PER_KWH = 1e-7  # a cost on all throughput, so that it rests when nothing is gained


class PriceCases(NamedTuple):
    """The energy prices at which choices are valued."""

    per_mwh: Floats  # in rising order
    end_values: Floats  # of each final node, by node and price, since a price foretells later ones
    rate_slopes: Floats  # how the meter's rates move with the price: see `rate_change`


class _Outputs(NamedTuple):
    """What does not depend on the price, by *cell*: the first choice's nodes, then the next's."""

    earned: Floats  # by services, less the battery's costs
    output_kwh: Floats
    variance: Floats  # of the site's net export


@shared
def choice_values(
    table: TransitionTable,
    settings: DecisionSettings,
    period: PeriodConditions,
    choices: Ints,
    cases: PriceCases,
    node_range: tuple[int, int],
) -> Floats:
    """The values by choice, node and price. `node_range` is a first node and one past the last."""
    outputs = _outputs(table, settings, period, choices, node_range)
    values = _period_values(settings, period, table.hours, outputs, cases)
    first_node, stop_node = node_range
    shape, width = table.outcomes.shape, stop_node - first_node
    outcomes, probabilities = table.outcomes.reshape(-1), table.probabilities.reshape(-1, shape[3])
    end_values, price_count = cases.end_values, len(cases.per_mwh)
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        below, fraction = locate_schedule(period, choice.schedule)
        for above in range(2 if fraction else 1):
            weight = fraction if above else 1 - fraction
            first_row = _flat_row(shape, choice, below + above, first_node)
            for node in range(width):
                row, cell = np.uint64(first_row + node), np.uint64(index * width + node)
                for end in range(outcomes[row].first_node, outcomes[row].stop_node):
                    probability = weight * probabilities[row, end]
                    for price in range(price_count):
                        values[cell, price] += probability * end_values[end, price]
    return values.reshape(len(choices), width, price_count)


@shared
def _flat_row(shape: tuple[int, ...], choice: Choice, level: int, node: int) -> int:
    """The index of `outcomes[choice.up, choice.down, level, node]` once it is flattened."""
    _, downs, levels, nodes = shape
    return ((choice.up * downs + choice.down) * levels + level) * nodes + node


@shared
def _outputs(
    table: TransitionTable,
    settings: DecisionSettings,
    period: PeriodConditions,
    choices: Ints,
    node_range: tuple[int, int],
) -> _Outputs:
    first_node, stop_node = node_range
    shape, width, hours = table.outcomes.shape, stop_node - first_node, table.hours
    outcomes, size = table.outcomes.reshape(-1), width * len(choices)
    earned, output_kwh, variance = np.zeros(size), np.zeros(size), np.zeros(size)
    site_variance = (settings.forecast_error * hours) ** 2 * (period.pv_kw**2 + period.load_kw**2)
    charge_cost = settings.running_cost_per_kwh + TIE_BREAK_PER_KWH
    discharge_cost = charge_cost + settings.wear_cost_per_kwh
    margin = max(settings.min_gain_per_kwh - settings.wear_cost_per_kwh, 0.0)
    raising, lowering = period.services
    sells_contingency = raising.contingency_price + lowering.contingency_price != 0
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        # While the energy gate is open, EXACT is the level that meets the site's net load. After
        # that it is the committed schedule, which is also valued as if it followed the real load.
        # That is an approximation, but then only the regulation is left to choose.
        follows_load = choice.schedule == EXACT and settings.can_follow_load
        error_variance = 0.0 if follows_load else site_variance
        # A schedule that is not in the table is interpolated between the two levels around it.
        below, fraction = locate_schedule(period, choice.schedule)
        for above in range(2 if fraction else 1):
            weight = fraction if above else 1 - fraction
            first_row = _flat_row(shape, choice, below + above, first_node)
            for node in range(width):
                outcome = outcomes[np.uint64(first_row + node)]
                value = raising.regulation_price * outcome.regulation_paid_kwh[RAISE]
                value += lowering.regulation_price * outcome.regulation_paid_kwh[LOWER]
                value -= charge_cost * outcome.charged_kwh + discharge_cost * outcome.discharged_kwh
                value -= margin * max(outcome.metered_kwh, 0.0)
                if sells_contingency:
                    value += _contingency_value(raising, outcome.contingency_kw[RAISE], hours)
                    value += _contingency_value(lowering, outcome.contingency_kw[LOWER], hours)
                cell = np.uint64(index * width + node)
                earned[cell] += weight * value
                output_kwh[cell] += weight * outcome.metered_kwh
                variance[cell] += weight * (outcome.metered_variance + error_variance)
    if settings.contract_fee_per_kwh:
        net_load_kwh = max(period.load_kw - period.pv_kw, 0.0) * hours
        for index in range(size):
            beyond_load_kwh = max(output_kwh[index] - net_load_kwh, 0.0)
            earned[index] -= settings.contract_fee_per_kwh * beyond_load_kwh
    return _Outputs(earned, output_kwh, variance)


@shared
def _contingency_value(services: ServiceConditions, headroom_kw: float, hours: float) -> float:
    unbacked_kw = max(services.committed_contingency_kw - headroom_kw, 0.0)
    return hours * services.contingency_price * (headroom_kw - UNBACKED_OFFER_PENALTY * unbacked_kw)


@shared
def _period_values(
    settings: DecisionSettings,
    period: PeriodConditions,
    hours: float,
    outputs: _Outputs,
    cases: PriceCases,
) -> Floats:
    """All that is earned within the period, by cell and price."""
    prices, slopes = cases.per_mwh, cases.rate_slopes
    buy, sell = np.empty(len(prices)), np.empty(len(prices))
    curtailed_count = 0  # PV is curtailed at this many of the lowest prices
    for index, price in enumerate(prices):
        buy[index] = period.buy_per_kwh + rate_change(slopes, BUY, period.price_per_mwh, price)
        sell[index] = period.sell_per_kwh + rate_change(slopes, SELL, period.price_per_mwh, price)
        if settings.curtails_at_negative_price and period.pv_kw > 0 and loses_money(sell[index]):
            curtailed_count += 1
    values = np.empty((len(outputs.earned), len(prices)))
    # Every price is valued under the export limit. The curtailed ones are then redone under 0 kW.
    for limit_kw, count in ((settings.export_limit_kw, len(prices)), (0.0, curtailed_count)):
        if count:
            export_kwh, import_kwh = _mean_export_and_import(period, hours, limit_kw, outputs)
            for cell, earned in enumerate(outputs.earned):
                sold_kwh, bought_kwh = export_kwh[cell], import_kwh[cell]
                for index in range(count):
                    values[cell, index] = earned + sell[index] * sold_kwh - buy[index] * bought_kwh
    return values


@shared
def _mean_export_and_import(
    period: PeriodConditions, hours: float, limit_kw: float, outputs: _Outputs
) -> tuple[Floats, Floats]:
    """By cell, with PV curtailed above `limit_kw`. The loop has no branches, so it vectorises."""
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
