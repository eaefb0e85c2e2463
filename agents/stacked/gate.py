"""The decision at a gate: carry the charge through what is committed, then choose what closes."""

import math
from typing import Any, NamedTuple

import numpy as np

from agents.stacked.bands import clear_bands, supply_curve
from agents.stacked.battery_curves import LOWER, RAISE, locate
from agents.stacked.bids import (
    expect_step,
    scheduled_power,
    write_bands,
    write_offers,
    write_schedule,
)
from agents.stacked.choice_values import choice_values
from agents.stacked.choices import (
    FINE,
    FINE_OFFERS,
    LOWEST,
    Choice,
    choice_at,
    feasible_choices,
    locate_schedule,
)
from agents.stacked.commitments import ENERGY, FIRST_PRODUCT
from agents.stacked.period import PeriodConditions, period_conditions
from agents.stacked.price_chain import LatestPrice, is_uncertain, latest_price, state_chances
from agents.stacked.problem import DecisionProblem, unpack
from agents.stacked.records import Records
from agents.stacked.value_function import values_at
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled, shared

MIN_PROBABILITY = 0.005  # a less likely node in either tail is left out of a choice


class DecidedNow(NamedTuple):
    """The parts of a choice that this gate commits. The rest wait until the charge is known."""

    schedule: bool
    up: bool
    down: bool


@compiled(error_model="numpy")  # testing every divisor takes a fifth of the time
def decide(
    packed: Any,
    closing: Bools,
    now: int,
    soc_kwh: float,
    start: int,
    stop: int,
    recent_prices: Floats,
    published: int,
) -> None:
    """Commit what is `closing` (energy, then each product) from step `start` up to `stop`.

    `recent_prices` are the last of the `published` dispatch prices.
    """
    problem = unpack(packed)
    battery, commitments = problem.battery, problem.commitments
    first_open, run_steps = commitments.open_from.min(), len(commitments.steps)
    period_steps, nodes = problem.settlement_table.steps, len(problem.value_function.short_kw)
    latest = latest_price(problem.chain, recent_prices, published)
    # Bands that are already bid are expected to clear at the latest price.
    for step in range(max(latest.at_step, 0), commitments.open_from[ENERGY]):
        clear_bands(commitments.steps[step], latest.per_mwh)
    for step in range(now, first_open):
        soc_kwh = expect_step(problem, step, soc_kwh)
    # While the schedule is left for a later gate, the charge's whole distribution is carried on.
    distribution, schedule_waits = np.zeros(nodes), False
    for begin in range(first_open - first_open % period_steps, stop, period_steps):
        end, opening_kwh = min(begin + period_steps, run_steps), soc_kwh
        if not schedule_waits:
            for step in range(begin, first_open):
                opening_kwh -= commitments.steps[step].soc_change_kwh
            node, fraction = locate(battery, opening_kwh, nodes)
            distribution[:] = 0.0
            distribution[node], distribution[node + 1] = 1 - fraction, fraction
        period = period_conditions(problem, begin, end)
        decided = _decided_now(problem.products, closing, end > start)
        schedule_waits = math.isnan(period.committed_schedule_kw) and not decided.schedule
        resolution = FINE_OFFERS if schedule_waits else FINE
        table, settings = problem.settlement_table, problem.settings
        choices = feasible_choices(table, settings, period, battery.rating_kw, resolution)
        end_values = values_at(problem.value_function, end, run_steps)
        expected = _expected(problem, period, end_values, latest, max(begin, first_open))
        choice = _choose(problem, period, choices, expected, decided, distribution, schedule_waits)
        for step in range(max(begin, first_open), min(end, stop)):
            if commitments.open_from[ENERGY] <= step:
                power_kw, follows_load = scheduled_power(
                    problem, period, choice, step, end, soc_kwh
                )
                write_schedule(commitments.steps[step], power_kw, follows_load)
                if decided.schedule and settings.most_bands and published:
                    curve = supply_curve(
                        problem, period, choices, choice, end_values, latest, step, opening_kwh
                    )
                    write_bands(problem, period, curve, step, end, soc_kwh)
            write_offers(problem, choice, step, soc_kwh)
            soc_kwh = expect_step(problem, step, soc_kwh)
        if schedule_waits:
            soc_kwh, range_kwh = battery.min_soc_kwh, battery.max_soc_kwh - battery.min_soc_kwh
            for node in range(nodes):
                soc_kwh += distribution[node] * node / (nodes - 1) * range_kwh
    for index in range(len(closing)):
        if closing[index]:
            commitments.open_from[index] = stop


@shared
def _expected(
    problem: DecisionProblem,
    period: PeriodConditions,
    end_values: Floats,
    latest: LatestPrice,
    step: int,
) -> tuple[Floats, Floats]:
    """The period's price and its end values, each as one mean over the price states."""
    chain = problem.chain
    if not is_uncertain(chain):
        return np.full(1, period.price_per_mwh), end_values
    chances = state_chances(chain, latest, step)
    price = np.dot(chances, chain.prices[step // chain.stage_steps])
    if latest.at_step >= step and problem.settlement_table.steps == 1:
        price = latest.per_mwh
    if chain.lag:
        chances = state_chances(chain, latest, step - chain.lag * chain.stage_steps)
    return np.full(1, price), np.dot(end_values, chances).reshape(-1, 1)


@shared
def _decided_now(products: Records, closing: Bools, within_gate: bool) -> DecidedNow:
    up = down = False
    for index in range(len(products)):
        if within_gate and closing[FIRST_PRODUCT + index] and products[index].is_regulation:
            up |= products[index].side == RAISE
            down |= products[index].side == LOWER
    return DecidedNow(within_gate and closing[ENERGY], up, down)


@shared
def _choose(
    problem: DecisionProblem,
    period: PeriodConditions,
    choices: Ints,
    expected: tuple[Floats, Floats],
    decided: DecidedNow,
    distribution: Floats,
    schedule_waits: bool,
) -> Choice:
    """The best choice, as it is made at the middle of the likely nodes.

    What is `decided` now must be the same at every node, while the rest may differ. So choices are
    grouped by their decided parts, each node takes its best in each group, and the group with the
    highest expected value wins. If the `schedule_waits`, `distribution` moves to the period's end.
    """
    table, settings = problem.settlement_table, problem.settings
    rating_kw = problem.battery.rating_kw
    low, high = 0, len(distribution)
    while distribution[low] < MIN_PROBABILITY:
        low += 1
    while distribution[high - 1] < MIN_PROBABILITY:
        high -= 1
    slopes, (price, end_values) = problem.chain.slopes, expected
    values = choice_values(
        table, settings, slopes, period, rating_kw, choices, price, end_values, low, high
    ).reshape(len(choices), -1)
    ups, downs = table.outcomes.shape[:2]
    best = np.full(((LOWEST + 1 if decided.schedule else 1) * ups * downs, high - low), -1)
    for index in range(len(choices)):
        choice = choice_at(choices, index)
        group = choice.schedule * decided.schedule * ups + choice.up * decided.up
        group = group * downs + choice.down * decided.down
        for node in range(high - low):
            if best[group, node] < 0 or values[index, node] > values[best[group, node], node]:
                best[group, node] = index
    winner, highest = 0, -np.inf
    for group in range(len(best)):
        if best[group, 0] >= 0:
            mean = 0.0
            for node in range(high - low):
                mean += distribution[low + node] * values[best[group, node], node]
            if mean > highest:
                winner, highest = group, mean
    if schedule_waits:
        before, total = distribution[low:high].copy(), distribution[low:high].sum()
        distribution[:] = 0.0
        for node in range(high - low):
            choice = choice_at(choices, best[winner, node])
            below, fraction = locate_schedule(period, choice.schedule, rating_kw)
            level = below + round(fraction)
            for end in range(len(distribution)):
                probability = table.probabilities[choice.up, choice.down, level, low + node, end]
                distribution[end] += before[node] / total * probability
    return choice_at(choices, best[winner, (high - low) // 2])
