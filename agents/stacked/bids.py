"""A period's choice, turned into a schedule and offers for each of its steps."""

import math
from typing import Any

import numpy as np

from agents.stacked.bands import add_band
from agents.stacked.battery_curves import LOWER, RAISE, pulsed_kw, run_battery, step_power_kw
from agents.stacked.choices import EXACT, Choice, choice_at, schedule_kw
from agents.stacked.commitments import FIRST_PRODUCT
from agents.stacked.period import PeriodConditions
from agents.stacked.problem import DecisionProblem
from agents.stacked.products import clip_offers
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared

# Offers take their headroom in order of rank: these two, then contingency, the best paid first.
COMMITTED_RANK, REGULATION_RANK = -np.inf, -1e300


@shared
def write_schedule(entry: Any, power_kw: float, follows_load: bool) -> None:
    """Give a step's entry in the commitments a schedule, with no bands as yet."""
    entry.schedule_kw = entry.lowest_kw = power_kw
    entry.follows_load, entry.band_count = follows_load, 0


@shared
def write_bands(
    problem: DecisionProblem,
    period: PeriodConditions,
    curve: tuple[Floats, Ints],
    step: int,
    end: int,
    soc_kwh: float,
) -> None:
    """Add a supply curve's bands to a step's schedule.

    A band cannot follow the real load. So a schedule that does is kept for the lowest prices, and
    only the bands of more power are added.
    """
    entry, (prices, choices) = problem.commitments.steps[step], curve
    last_kw, least_rise_kw = entry.lowest_kw, 1e-6 * problem.battery.rating_kw
    for index in range(len(prices)):
        choice = choice_at(choices, index)
        power_kw, _ = scheduled_power(problem, period, choice, step, end, soc_kwh)
        if not index and not entry.follows_load:
            entry.lowest_kw = last_kw = power_kw
        elif index and power_kw > last_kw + least_rise_kw:
            add_band(entry, prices[index], power_kw, problem.settings.most_bands)
            last_kw = power_kw
    if not entry.band_count:
        entry.schedule_kw = entry.lowest_kw


@shared
def write_offers(problem: DecisionProblem, choice: Choice, step: int, soc_kwh: float) -> None:
    """Write the offers that are still open in one step."""
    battery, products, settings = problem.battery, problem.products, problem.settings
    commitments, entry = problem.commitments, problem.commitments.steps[step]
    offers_kw, ranks = np.zeros(len(products)), np.empty(len(products))
    for index in range(len(products)):
        product = products[index]
        if commitments.open_from[FIRST_PRODUCT + index] > step:
            offers_kw[index], ranks[index] = commitments.offers_kw[index, step], COMMITTED_RANK
        elif product.is_regulation:
            level = choice.up if product.side == RAISE else choice.down
            entry.regulation_level[product.side], ranks[index] = level, REGULATION_RANK
            offers_kw[index] = problem.settlement_table.regulation_kw[product.side, level]
        else:
            price = problem.forecast.service_per_mw_hour[index, step] * product.revenue_share
            pay = price * settings.sells_services * product.paid_probability
            offers_kw[index], ranks[index] = battery.rating_kw if pay > 0 else 0.0, -pay
    # The market enables what the band that clears leaves room for, so contingency offers the most
    # that any band would leave. Beside regulation it does not, lest it take regulation's room.
    raising_kw = lowering_kw = entry.schedule_kw
    if entry.band_count and not choice.up:
        raising_kw = entry.lowest_kw
    if entry.band_count and not choice.down:
        lowering_kw = entry.bands[entry.band_count - 1, 1]
    schedules_kw, order = (raising_kw, lowering_kw), _argsort(ranks)
    clip_offers(battery, products, soc_kwh, schedules_kw, settings.step_hours, offers_kw, order)
    for index in range(len(products)):
        if commitments.open_from[FIRST_PRODUCT + index] <= step:
            commitments.offers_kw[index, step] = offers_kw[index]


@shared
def _argsort(ranks: Floats) -> Ints:
    """An insertion sort, which for so few compiles and runs faster than numpy's."""
    order = np.arange(len(ranks))
    for index in range(len(ranks)):
        while index and ranks[order[index - 1]] > ranks[order[index]]:
            order[index - 1], order[index] = order[index], order[index - 1]
            index -= 1
    return order


@shared
def scheduled_power(
    problem: DecisionProblem,
    period: PeriodConditions,
    choice: Choice,
    step: int,
    end: int,
    soc_kwh: float,
) -> tuple[float, bool]:
    """A step's power, in the period that stops at `end`, and whether it follows the real load.

    It keeps within what the battery can deliver and has not offered.
    """
    battery, settings, commitments = problem.battery, problem.settings, problem.commitments
    forecast = problem.forecast.energy[step]
    follows_load = choice.schedule == EXACT and settings.can_follow_load
    if follows_load:
        power_kw = forecast.load_kw - forecast.pv_kw
    else:
        power_kw = schedule_kw(period, choice.schedule, battery.rating_kw)
    if not (follows_load or choice.up or choice.down):
        begin, scheduled_kw = step - step % problem.settlement_table.steps, 0.0
        for earlier in range(begin, step):
            scheduled_kw += commitments.steps[earlier].schedule_kw
        owed_kw = power_kw * (end - begin) - scheduled_kw
        power_kw = pulsed_kw(battery, owed_kw, end - step) if owed_kw * power_kw > 0 else 0.0
    side, headroom_kw, contingency_kw = RAISE if power_kw > 0 else LOWER, battery.rating_kw, 0.0
    for index in range(len(problem.products)):
        product = problem.products[index]
        if product.side == side and commitments.open_from[FIRST_PRODUCT + index] > step:
            if product.is_regulation:
                headroom_kw -= commitments.offers_kw[index, step]
            else:
                contingency_kw = max(contingency_kw, commitments.offers_kw[index, step])
    headroom_kw -= contingency_kw
    if side == RAISE:
        headroom_kw = min(headroom_kw, settings.export_limit_kw + forecast.load_kw)
    else:
        headroom_kw = min(headroom_kw, settings.import_limit_kw + forecast.pv_kw - forecast.load_kw)
    limit_kw = max(min(headroom_kw, step_power_kw(battery, side, soc_kwh)), 0.0)
    fits = abs(power_kw) < limit_kw
    return power_kw if fits else math.copysign(limit_kw, power_kw), follows_load and fits


@shared
def expect_step(problem: DecisionProblem, step: int, soc_kwh: float) -> float:
    """The charge after a step's bids, if regulation is called as much as usual.

    The step's entry in the commitments keeps the change of charge.
    """
    entry, (durations, levels) = problem.commitments.steps[step], problem.mean_call
    up_kw = down_kw = 0.0
    for index in range(len(problem.products)):
        product = problem.products[index]
        if product.is_regulation and product.side == RAISE:
            up_kw = problem.commitments.offers_kw[index, step]
        elif product.is_regulation:
            down_kw = problem.commitments.offers_kw[index, step]
    end_kwh = soc_kwh
    for part in range(levels.shape[1]):
        power_kw = entry.schedule_kw + levels[0, part] * (up_kw if levels[0, part] > 0 else down_kw)
        hours = durations[0, part] * problem.settings.step_hours
        end_kwh, _ = run_battery(problem.battery, end_kwh, power_kw, hours)
    entry.soc_change_kwh = end_kwh - soc_kwh
    return end_kwh
