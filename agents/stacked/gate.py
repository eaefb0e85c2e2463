"""The decision of `stacked` at a gate, where energy or some services close for a block of steps.

The state of charge (SOC) is first carried through the steps that are already fully bid. Then, for
each settlement period up to the end of the block, the bidder takes the choice of schedule and
regulation with the highest sum of what it earns in the period and the value of the SOC that it
leaves. A period before the block gets a provisional choice for whatever is still open in it.

Offers may close hours before the schedule does, when the SOC at delivery is not yet known. That is
a two-stage decision. The SOC is carried forward as a probability distribution over the *nodes* of
its grid. What closes now must be the same at every node, while what closes later may adapt to each.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agents.stacked.bands import PeriodDecision, dispatch_bands, supply_curve
from agents.stacked.battery_curves import LOWER, RAISE, locate_soc
from agents.stacked.bids import (
    advance_soc,
    scheduled_power,
    write_bands,
    write_offers,
    write_schedule,
)
from agents.stacked.choice_values import PriceCases, choice_values
from agents.stacked.choices import (
    FINE,
    FINE_OFFERS,
    LEVEL_COUNT,
    Choice,
    choice_at,
    feasible_choices,
    locate_schedule,
)
from agents.stacked.commitments import ENERGY, FIRST_PRODUCT
from agents.stacked.period import period_conditions
from agents.stacked.price_chain import is_uncertain, latest_price, state_probabilities
from agents.stacked.problem import DecisionProblem, unpack
from agents.stacked.records import Records
from agents.stacked.value_function import values_at
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled, shared

MIN_PROBABILITY = 0.005  # to save time, a less likely node in either tail is left out

# The last few dispatch prices, and the number of steps that have a published price so far. It is a
# plain tuple because those cross into compiled code fastest.
PublishedPrices = tuple[Floats, int]


class _ClosingNow(NamedTuple):
    """The parts of a period's choice that this gate commits."""

    schedule: bool
    up: bool  # raise regulation
    down: bool  # lower regulation


@compiled(error_model="numpy")  # testing every divisor for zero would take a fifth of the time
def decide(
    packed: Any,
    closing: Bools,
    block: tuple[int, int],
    now: int,
    soc_kwh: float,
    published: PublishedPrices,
) -> None:
    """Write the bids for a gate into the problem's commitments, which are the record of all bids.

    `packed` is the `DecisionProblem` as plain tuples. Its `commitments.open_from` holds each
    product's first step that can still be bid, and is moved on for those that close here.

    `closing` says whether energy, and then each product, closes at this gate. `block` is its first
    step and one past its last. `soc_kwh` is the SOC as the step `now` opens.
    """
    problem = unpack(packed)
    battery, commitments = problem.battery, problem.commitments
    table, settings = problem.settlement_table, problem.settings
    start, stop = block
    first_open, run_steps = commitments.open_from.min(), len(commitments.steps)
    nodes = table.outcomes.shape[-1]
    recent_prices, published_steps = published
    latest = latest_price(problem.chain, recent_prices, published_steps)

    # Bands that are already bid are expected to clear at the latest price.
    for step in range(max(latest.at_step, 0), commitments.open_from[ENERGY]):
        dispatch_bands(commitments.steps[step], latest.per_mwh)
    for step in range(now, first_open):
        soc_kwh = advance_soc(problem, step, soc_kwh)

    distribution = np.zeros(nodes)  # of the SOC as each period opens
    schedule_waits = False  # whether the period's schedule is left for a later gate
    for begin in range(first_open - first_open % table.steps, stop, table.steps):
        end, first_step = min(begin + table.steps, run_steps), max(begin, first_open)
        opening_kwh = soc_kwh
        if not schedule_waits:
            # The SOC is known. The table values whole periods, so wind it back to this one's start.
            for step in range(begin, first_open):
                opening_kwh -= commitments.steps[step].soc_change_kwh
            node, fraction = locate_soc(battery, opening_kwh, nodes)
            distribution[:] = 0.0
            distribution[node], distribution[node + 1] = 1 - fraction, fraction

        period = period_conditions(problem, begin, end)
        closes = _closing_now(problem.products, closing, end > start)
        schedule_waits = math.isnan(period.committed_schedule_kw) and not closes.schedule
        choices = feasible_choices(table, settings, period, FINE_OFFERS if schedule_waits else FINE)
        end_values = values_at(problem.value_function, end, run_steps)
        decision = PeriodDecision(period, choices, end_values, latest)
        expected = _expected_price(problem, decision, first_step)
        choice = _choose(problem, decision, expected, closes, distribution, schedule_waits)

        for step in range(first_step, min(end, stop)):
            if commitments.open_from[ENERGY] <= step:
                power_kw, follows = scheduled_power(problem, period, choice, step, end, soc_kwh)
                write_schedule(commitments.steps[step], power_kw, follows)
                if closes.schedule and settings.max_bands and published_steps:
                    curve = supply_curve(problem, decision, choice, step, opening_kwh)
                    write_bands(problem, period, curve, step, end, soc_kwh)
            write_offers(problem, choice, step, soc_kwh)
            soc_kwh = advance_soc(problem, step, soc_kwh)
        if schedule_waits:  # go on from the distribution's mean
            soc_kwh, range_kwh = battery.min_soc_kwh, battery.max_soc_kwh - battery.min_soc_kwh
            for node in range(nodes):
                soc_kwh += distribution[node] * node / (nodes - 1) * range_kwh

    for index in range(len(closing)):
        if closing[index]:
            commitments.open_from[index] = stop


@shared
def _closing_now(products: Records, closing: Bools, within_block: bool) -> _ClosingNow:
    """Nothing closes in a period that comes before the gate's block."""
    up = down = False
    for index in range(len(products)):
        if within_block and closing[FIRST_PRODUCT + index] and products[index].is_regulation:
            up |= products[index].side == RAISE
            down |= products[index].side == LOWER
    return _ClosingNow(within_block and closing[ENERGY], up, down)


@shared
def _expected_price(problem: DecisionProblem, decision: PeriodDecision, step: int) -> PriceCases:
    """One case: the period's price and its end values, each averaged over the price states."""
    chain, latest, end_values = problem.chain, decision.latest, decision.end_values
    if not is_uncertain(chain):
        return PriceCases(np.full(1, decision.period.price_per_mwh), end_values, chain.rate_slopes)
    probabilities = state_probabilities(chain, latest, step)
    price = np.dot(probabilities, chain.prices[step // chain.stage_steps])
    if latest.at_step >= step and problem.settlement_table.steps == 1:
        price = latest.per_mwh  # it is already published
    if chain.lag_stages:  # the values go by the state of that many stages earlier
        lagged_step = step - chain.lag_stages * chain.stage_steps
        probabilities = state_probabilities(chain, latest, lagged_step)
    mean_values = np.dot(end_values, probabilities).reshape(-1, 1)
    return PriceCases(np.full(1, price), mean_values, chain.rate_slopes)


@shared
def _choose(
    problem: DecisionProblem,
    decision: PeriodDecision,
    expected: PriceCases,
    closes: _ClosingNow,
    distribution: Floats,
    schedule_waits: bool,
) -> Choice:
    """The best choice, as it would be made at the middle of the likely nodes.

    If the schedule waits for a later gate, `distribution` is moved on, in place, to the period's
    end, with each node taking its own best choice.
    """
    table, period, choices = problem.settlement_table, decision.period, decision.choices
    low, high = 0, len(distribution)
    while distribution[low] < MIN_PROBABILITY:
        low += 1
    while distribution[high - 1] < MIN_PROBABILITY:
        high -= 1
    values = choice_values(table, problem.settings, period, choices, expected, (low, high))
    ups, downs = table.outcomes.shape[:2]
    best = _best_by_node(choices, values, closes, distribution[low:high], ups, downs)
    if schedule_waits:
        before = distribution[low:high].copy()
        total = before.sum()
        distribution[:] = 0.0
        for node in range(high - low):
            choice = choice_at(choices, best[node])
            below, fraction = locate_schedule(period, choice.schedule)
            level = below + round(fraction)
            for end in range(len(distribution)):
                probability = table.probabilities[choice.up, choice.down, level, low + node, end]
                distribution[end] += before[node] / total * probability
    return choice_at(choices, best[(high - low) // 2])


@shared
def _best_by_node(
    choices: Ints, values: Floats, closes: _ClosingNow, probabilities: Floats, ups: int, downs: int
) -> Ints:
    """The index of each node's best choice, when all must agree in the parts that close now.

    The choices are grouped by those parts. Each node takes its best in each group, and the group
    with the highest expected value wins. `values` go by choice and node, at one price. `ups` and
    `downs` count the powers at which raise and lower regulation can be offered.
    """
    nodes, schedules = len(probabilities), LEVEL_COUNT if closes.schedule else 1
    best = np.full((schedules * ups * downs, nodes), -1)  # by group and node
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        schedule = choice.schedule if closes.schedule else 0
        up = choice.up if closes.up else 0
        down = choice.down if closes.down else 0
        group = (schedule * ups + up) * downs + down
        for node in range(nodes):
            leader = best[group, node]
            if leader < 0 or values[index, node, 0] > values[leader, node, 0]:
                best[group, node] = index
    winner, highest = 0, -np.inf
    for group in range(len(best)):
        if best[group, 0] >= 0:
            mean = 0.0
            for node in range(nodes):
                mean += probabilities[node] * values[best[group, node], node, 0]
            if mean > highest:
                winner, highest = group, mean
    return best[winner]  # type: ignore[no-any-return]
