"""Turn a period's choice into a schedule, price bands and service offers for each of its steps.

A *period* is a settlement interval. For each, `gate` picks a *choice*: one of a few fixed powers
(*levels*) for the schedule, for raise regulation (`up`) and for lower regulation (`down`). It does
so on a coarse grid of states of charge (SOC). Here the choice becomes kilowatts, for the SOC that
is expected in each dispatch step, and is written to the step's *entry* in the commitments, which
are the record of all bids. A product's bids before its step in `open_from` can no longer change.

Only what the battery can deliver is scheduled, within the power that earlier offers leave.
Contingency products then take what the schedule and regulation leave. Discharge is positive.
"""

import math
from typing import Any

import numpy as np

from agents.stacked.bands import SupplyCurve, add_band
from agents.stacked.battery_curves import (
    LOWER,
    NEGLIGIBLE_SHARE,
    RAISE,
    next_pulse_kw,
    run_battery,
    step_power_kw,
)
from agents.stacked.choices import EXACT, Choice, choice_at, schedule_kw
from agents.stacked.commitments import BAND_KW, FIRST_PRODUCT
from agents.stacked.period import PeriodConditions
from agents.stacked.problem import DecisionProblem
from agents.stacked.products import OperatingPoint, clip_offers
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared

# Offers take their headroom from the lowest rank up: these two, then contingency, best paid first.
COMMITTED_RANK, REGULATION_RANK = -np.inf, -1e300


@shared
def scheduled_power(
    problem: DecisionProblem,
    period: PeriodConditions,
    choice: Choice,
    step: int,
    end: int,
    soc_kwh: float,
) -> tuple[float, bool]:
    """A step's power, in the period that stops at `end`, and whether it follows the real load."""
    battery, settings, commitments = problem.battery, problem.settings, problem.commitments
    forecast = problem.forecast.energy[step]
    # While the energy gate is open, EXACT is the level that just meets the site's net load.
    follows_load = choice.schedule == EXACT and settings.can_follow_load
    if follows_load:
        power_kw = forecast.load_kw - forecast.pv_kw
    else:
        power_kw = schedule_kw(period, choice.schedule)
    if not (follows_load or choice.up or choice.down):
        # Only the period's total is settled, so this step makes up for the earlier ones.
        begin, scheduled_kw = step - step % problem.settlement_table.steps, 0.0
        for earlier in range(begin, step):
            scheduled_kw += commitments.steps[earlier].schedule_kw
        remaining_kw = power_kw * (end - begin) - scheduled_kw
        same_direction = remaining_kw * power_kw > 0
        power_kw = next_pulse_kw(battery, remaining_kw, end - step) if same_direction else 0.0

    side = RAISE if power_kw > 0 else LOWER
    headroom_kw, contingency_kw = battery.rating_kw, 0.0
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
    if abs(power_kw) < limit_kw:
        return power_kw, follows_load
    return math.copysign(limit_kw, power_kw), False


@shared
def write_schedule(entry: Any, power_kw: float, follows_load: bool) -> None:
    """Give a step's entry a schedule, with no bands as yet."""
    entry.schedule_kw = entry.base_kw = power_kw
    entry.follows_load = follows_load
    entry.band_count = 0


@shared
def write_bands(
    problem: DecisionProblem,
    period: PeriodConditions,
    curve: SupplyCurve,
    step: int,
    end: int,
    soc_kwh: float,
) -> None:
    """Add a supply curve's bands to a step's schedule.

    A band is a fixed power, and cannot follow the real load. So a schedule that follows the load
    is kept for all lower prices, and only the bands of more power are added.
    """
    entry = problem.commitments.steps[step]
    last_kw, min_rise_kw = entry.base_kw, NEGLIGIBLE_SHARE * problem.battery.rating_kw
    for index in range(len(curve.choices)):
        choice = choice_at(curve.choices, index)
        power_kw, _ = scheduled_power(problem, period, choice, step, end, soc_kwh)
        if index == 0:
            if not entry.follows_load:
                entry.base_kw = last_kw = power_kw
        elif power_kw > last_kw + min_rise_kw:
            add_band(entry, curve.from_prices[index], power_kw, problem.settings.max_bands)
            last_kw = power_kw
    if not entry.band_count:
        entry.schedule_kw = entry.base_kw


@shared
def write_offers(problem: DecisionProblem, choice: Choice, step: int, soc_kwh: float) -> None:
    """Write the offers whose gates are still open in one step."""
    battery, products, settings = problem.battery, problem.products, problem.settings
    commitments, entry = problem.commitments, problem.commitments.steps[step]
    offers_kw, ranks = np.zeros(len(products)), np.zeros(len(products))
    for index in range(len(products)):
        product = products[index]
        if commitments.open_from[FIRST_PRODUCT + index] > step:
            offers_kw[index] = commitments.offers_kw[index, step]
            ranks[index] = COMMITTED_RANK
        elif product.is_regulation:
            level = choice.up if product.side == RAISE else choice.down
            entry.regulation_level[product.side] = level
            offers_kw[index] = problem.settlement_table.regulation_kw[product.side, level]
            ranks[index] = REGULATION_RANK
        elif settings.sells_services:
            price = problem.forecast.service_per_mw_hour[index, step] * product.revenue_share
            pay = price * product.paid_probability
            offers_kw[index] = battery.rating_kw if pay > 0 else 0.0
            ranks[index] = -pay
    # The market enables only what fits beside the band that clears, so contingency is offered the
    # most room that any band leaves. With regulation on that side, it could crowd regulation out.
    beside_raise_kw = beside_lower_kw = entry.schedule_kw
    if entry.band_count and not choice.up:
        beside_raise_kw = entry.base_kw
    if entry.band_count and not choice.down:
        beside_lower_kw = entry.bands[entry.band_count - 1, BAND_KW]
    if settings.ramps:  # the room must be there at the ramp's start too
        from_kw = commitments.steps[step - 1].schedule_kw if step else 0.0
        beside_raise_kw = max(beside_raise_kw, from_kw)
        beside_lower_kw = min(beside_lower_kw, from_kw)
    point = OperatingPoint(soc_kwh, settings.step_hours, (beside_raise_kw, beside_lower_kw))
    clip_offers(battery, products, point, offers_kw, _argsort(ranks))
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
def advance_soc(problem: DecisionProblem, step: int, soc_kwh: float) -> float:
    """The SOC after a step's bids, if regulation is called for its mean share.

    The change of SOC is also written to the step's entry.
    """
    entry = problem.commitments.steps[step]
    up_kw = down_kw = 0.0
    for index in range(len(problem.products)):
        product = problem.products[index]
        if product.is_regulation and product.side == RAISE:
            up_kw = problem.commitments.offers_kw[index, step]
        elif product.is_regulation:
            down_kw = problem.commitments.offers_kw[index, step]
    # One path in several parts: shares of the step, and of the offered power with raise positive.
    durations, levels = problem.mean_call
    end_kwh = soc_kwh
    for part in range(levels.shape[1]):
        level = levels[0, part]
        power_kw = entry.schedule_kw + level * (up_kw if level > 0 else down_kw)
        hours = durations[0, part] * problem.settings.step_hours
        end_kwh, _ = run_battery(problem.battery, end_kwh, power_kw, hours)
    entry.soc_change_kwh = end_kwh - soc_kwh
    return end_kwh
