"""Price bands: the prices at which the best choice turns to one of more output."""

from typing import Any

import numpy as np

from agents.stacked.battery_curves import locate
from agents.stacked.choice_values import choice_values
from agents.stacked.choices import Choice, choice_at, schedule_kw
from agents.stacked.period import PeriodConditions
from agents.stacked.price_chain import LatestPrice
from agents.stacked.problem import DecisionProblem
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared


@shared
def supply_curve(
    problem: DecisionProblem,
    period: PeriodConditions,
    choices: Ints,
    offered: Choice,
    end_values: Floats,
    latest: LatestPrice,
    step: int,
    soc_kwh: float,
) -> tuple[Floats, Ints]:
    """The best choices as a step's dispatch price rises, and the price from which each is best.

    A high price pays well now, but also foretells high prices, which make stored energy dearer. So
    each price state is paired with the dispatch price that would put the market in that state.
    """
    table, chain, rating_kw = problem.settlement_table, problem.chain, problem.battery.rating_kw
    state_prices = chain.prices[step // chain.stage_steps]
    dispatch_prices = np.empty(len(state_prices))
    for state, price in enumerate(state_prices):
        rise = (price - latest.mean_per_mwh) / chain.newest_weight
        dispatch_prices[state] = latest.mean_per_mwh + rise
    # Where several steps settle together, one dispatch price is only a hint of what is paid.
    paid = dispatch_prices if table.steps == 1 else state_prices
    choices = _within_offers(choices, offered)
    node, fraction = locate(problem.battery, soc_kwh, len(end_values))
    settings, slopes = problem.settings, chain.slopes
    at_nodes = choice_values(
        table, settings, slopes, period, rating_kw, choices, paid, end_values, node, node + 2
    )
    values, powers_kw = np.empty((len(choices), len(paid))), np.empty(len(choices))
    for index in range(len(choices)):
        powers_kw[index] = schedule_kw(period, choice_at(choices, index).schedule, rating_kw)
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
            kept[count, 0], kept[count, 1], kept[count, 2] = choice
            count += 1
    return kept[:count]


@shared
def _rising_envelope(
    prices: Floats, choices: Ints, powers_kw: Floats, values: Floats
) -> tuple[Floats, Ints]:
    """Follow the best choice up through the prices, turning only to one of more power.

    `values` go by choice and price, and are linear between one price and the next.
    """
    from_prices, turns = np.full(len(choices), -np.inf), np.empty_like(choices)
    best, count = int(np.argmax(values[:, 0])), 0
    turns[0, 0], turns[0, 1], turns[0, 2] = choice_at(choices, best)
    for state in range(1, len(prices)):
        while True:
            rival, share = _first_to_overtake(values, powers_kw, best, state)
            if rival < 0:
                break
            price = prices[state - 1] + share * (prices[state] - prices[state - 1])
            if price > from_prices[count] + 1e-6:
                count += 1
                from_prices[count] = price
            best = rival
            turns[count, 0], turns[count, 1], turns[count, 2] = choice_at(choices, best)
    return from_prices[: count + 1], turns[: count + 1]


@shared
def _first_to_overtake(
    values: Floats, powers_kw: Floats, best: int, state: int
) -> tuple[int, float]:
    """Which choice of more power first beats `best` on the way up to `state`, and how far along."""
    rival, soonest = -1, 1.0
    for index in range(len(powers_kw)):
        ahead = values[index, state] - values[best, state]
        if ahead > 1e-9 and powers_kw[index] > powers_kw[best]:
            behind = max(values[best, state - 1] - values[index, state - 1], 0.0)
            if behind < soonest * (behind + ahead):
                rival, soonest = index, behind / (behind + ahead)
    return rival, soonest


@shared
def add_band(entry: Any, price: float, power_kw: float, most: int) -> None:
    """Add a band to a step's entry. If it has the `most` already, the narrowest makes way."""
    bands, count = entry.bands, entry.band_count
    if count == most:
        narrowest, least = 0, np.inf
        for band in range(count):
            width = (bands[band + 1, 0] if band + 1 < count else price) - bands[band, 0]
            narrowest, least = (band, width) if width < least else (narrowest, least)
        count -= 1
        for band in range(narrowest, count):
            bands[band, 0], bands[band, 1] = bands[band + 1, 0], bands[band + 1, 1]
    bands[count, 0], bands[count, 1], entry.band_count = price, power_kw, count + 1


@shared
def clear_bands(entry: Any, price: float) -> None:
    """Expect the schedule that a step's bands give at this price."""
    if entry.band_count:
        entry.schedule_kw = entry.lowest_kw
        for band in range(entry.band_count):
            if price >= entry.bands[band, 0]:
                entry.schedule_kw = entry.bands[band, 1]
