"""Price bands: the dispatch prices at which the battery's best choice turns to one of more output.

A market with bands takes a supply curve, and dispatches the battery once the price is known. To
build that curve, every choice of schedule and regulation is valued at each state of the price's
Markov chain. A high price pays well now, but it also foretells high prices, which make stored
energy worth more. Both effects are in those values.

Between one state's price and the next, each choice's value is taken to be linear. The curve follows
the upper envelope of those lines from the lowest price up. It turns only to choices of more power,
since a supply curve must rise.

A battery that ramps gives half of a band's energy in the next step. So its choices are valued at
the mean of the dispatch price and the price that is expected to follow it.

A *period* is the settlement interval that one choice covers, and a *node* is a point on the grid of
states of charge. An `entry` is one dispatch step's record in the commitments: a base power, and
rows of `bands`, each a price and the power from that price upwards.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.stacked.battery_curves import locate_soc
from agents.stacked.choice_values import PriceCases, choice_values
from agents.stacked.choices import Choice, choice_at, put_choice, schedule_kw
from agents.stacked.commitments import BAND_KW, BAND_PRICE
from agents.stacked.period import PeriodConditions
from agents.stacked.price_chain import LatestPrice, next_step_prices
from agents.stacked.problem import DecisionProblem
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared

MIN_BAND_WIDTH_PER_MWH = 1e-6  # a narrower band is replaced by the one above it
VALUE_TOLERANCE = 1e-9  # in dollars: a smaller lead of one choice over another is rounding error


class PeriodDecision(NamedTuple):
    """What a gate knows as it decides one period."""

    period: PeriodConditions
    choices: Ints  # the feasible ones
    end_values: Floats  # at the period's end, by node of the state of charge and by price state
    latest: LatestPrice


class SupplyCurve(NamedTuple):
    from_prices: Floats  # $/MWh, rising from minus infinity
    choices: Ints  # the best choice from each of those prices up to the next


@shared
def supply_curve(
    problem: DecisionProblem, decision: PeriodDecision, offered: Choice, step: int, soc_kwh: float
) -> SupplyCurve:
    """The curve for one step of a period that opens at `soc_kwh`, beside the `offered` services."""
    table, chain = problem.settlement_table, problem.chain
    period, mean_per_mwh = decision.period, decision.latest.mean_per_mwh
    # The chain's state is read from a moving mean of the dispatch price. Find the next dispatch
    # price that would take that mean to each state.
    state_prices = chain.prices[step // chain.stage_steps]
    dispatch_prices = np.empty(len(state_prices))
    for state, price in enumerate(state_prices):
        dispatch_prices[state] = mean_per_mwh + (price - mean_per_mwh) / chain.newest_weight
    # Where several steps settle together, the moving mean is the better guide to what is paid.
    paid = dispatch_prices if table.steps == 1 else state_prices
    if problem.settings.ramps and table.steps == 1:
        paid = next_step_prices(chain, step // chain.stage_steps)
        for state, price in enumerate(dispatch_prices):
            paid[state] = (price + paid[state]) / 2
    cases = PriceCases(paid, decision.end_values, chain.rate_slopes)
    choices = _within_offers(decision.choices, offered)
    node, fraction = locate_soc(problem.battery, soc_kwh, len(decision.end_values))
    at_nodes = choice_values(table, problem.settings, period, choices, cases, (node, node + 2))
    values, powers_kw = np.empty((len(choices), len(paid))), np.empty(len(choices))
    for index in range(len(choices)):
        powers_kw[index] = schedule_kw(period, choice_at(choices, index).schedule)
        for state in range(len(paid)):
            below, above = at_nodes[index, 0, state], at_nodes[index, 1, state]
            values[index, state] = below + fraction * (above - below)
    return _rising_envelope(dispatch_prices, choices, powers_kw, values)


@shared
def _within_offers(choices: Ints, offered: Choice) -> Ints:
    """A band may leave less room for regulation than is offered, but cannot add to the offer."""
    kept, count = np.empty_like(choices), 0
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        if choice.up <= offered.up and choice.down <= offered.down:
            put_choice(kept, count, choice)
            count += 1
    return kept[:count]


@shared
def _rising_envelope(
    prices: Floats, choices: Ints, powers_kw: Floats, values: Floats
) -> SupplyCurve:
    """Follow the best choice up through the prices. `values` go by choice and price."""
    from_prices, best_choices = np.full(len(choices), -np.inf), np.empty_like(choices)
    best, last = int(np.argmax(values[:, 0])), 0
    put_choice(best_choices, last, choice_at(choices, best))
    for state in range(1, len(prices)):
        while True:
            rival, fraction = _first_to_overtake(values, powers_kw, best, state)
            if rival < 0:
                break
            price = prices[state - 1] + fraction * (prices[state] - prices[state - 1])
            if price > from_prices[last] + MIN_BAND_WIDTH_PER_MWH:
                last += 1
                from_prices[last] = price
            best = rival
            put_choice(best_choices, last, choice_at(choices, best))
    return SupplyCurve(from_prices[: last + 1], best_choices[: last + 1])


@shared
def _first_to_overtake(
    values: Floats, powers_kw: Floats, best: int, state: int
) -> tuple[int, float]:
    """The choice of more power that first beats `best` on the way up to `state`, or -1 if none.

    It also returns the fraction of the way from the state before at which that happens.
    """
    rival, soonest = -1, 1.0
    for index in range(len(powers_kw)):
        ahead = values[index, state] - values[best, state]
        if ahead > VALUE_TOLERANCE and powers_kw[index] > powers_kw[best]:
            behind = max(values[best, state - 1] - values[index, state - 1], 0.0)
            if behind < soonest * (behind + ahead):
                rival, soonest = index, behind / (behind + ahead)
    return rival, soonest


@shared
def add_band(entry: Any, price: float, power_kw: float, max_bands: int) -> None:
    """Add a top band to a step's entry in the commitments. If it is full, drop the narrowest."""
    bands, count = entry.bands, entry.band_count
    if count == max_bands:
        narrowest, least_width = 0, np.inf
        for band in range(count):
            next_price = bands[band + 1, BAND_PRICE] if band + 1 < count else price
            width = next_price - bands[band, BAND_PRICE]
            if width < least_width:
                narrowest, least_width = band, width
        count -= 1
        for band in range(narrowest, count):
            bands[band, BAND_PRICE] = bands[band + 1, BAND_PRICE]
            bands[band, BAND_KW] = bands[band + 1, BAND_KW]
    bands[count, BAND_PRICE], bands[count, BAND_KW] = price, power_kw
    entry.band_count = count + 1


@shared
def dispatch_bands(entry: Any, price: float) -> None:
    """Set a step's expected schedule to the power at which its bands would clear at this price."""
    if entry.band_count:
        entry.schedule_kw = entry.base_kw
        for band in range(entry.band_count):
            if price >= entry.bands[band, BAND_PRICE]:
                entry.schedule_kw = entry.bands[band, BAND_KW]
