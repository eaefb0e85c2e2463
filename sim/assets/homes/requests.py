"""The plant's side of the game: at each midnight, the starts that it asks for that day."""

from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from sim.assets.homes.comfort import Comfort
from sim.assets.homes.days import Days
from sim.assets.homes.jobs import NEVER, Jobs

WORTH_ASKING_PER_MWH = 0.1
# Of two steps that cost the same, the one with more PV to spare is the safer.
TIE_BREAK_PER_MWH_PER_KW = 1e-6


class PlantForecast(NamedTuple):
    """The plant's forecast for each step, as known 24 hours before it."""

    pv_kw: Floats
    import_price_per_mwh: Floats
    export_price_per_mwh: Floats


class Requests(NamedTuple):
    for_s: Ints  # by job; NEVER where none is sent
    cost_per_mwh: Floats  # by step: what the plant expected one more kWh to cost, before asking


def plan_requests(
    jobs: Jobs,
    plays: Bools,
    comfort: Comfort,
    outlook: PlantForecast,
    rate_per_mwh: Floats,
    unmanaged_kwh: Floats,
    followed: float,
    days: Days,
) -> Requests:
    """Ask for the cheapest start that the home allows, if it is cheaper than the usual one.

    A kWh costs the export that it displaces while PV is spare, and otherwise an import. The home's
    own rate is added, so that a time-of-use tariff is heeded. Yesterday's load stands for today's.
    """
    calendar = days.calendar
    spare_kw = outlook.pv_kw - np.roll(unmanaged_kwh, calendar.steps_per_day) / calendar.step_hours
    added = rate_per_mwh - TIE_BREAK_PER_MWH_PER_KW * spare_kw
    buy, sell = outlook.import_price_per_mwh + added, outlook.export_price_per_mwh + added
    cost_per_mwh = np.where(spare_kw > 0, sell, buy)
    rule = comfort.rule[jobs.home, jobs.machine]
    leaves = (jobs.usual_s == NEVER) | comfort.may_leave[rule, jobs.usual_s // calendar.step_s]
    forecast = days.midnight_s[jobs.day] >= DAY_S  # the first day has no history to go on
    asked = np.flatnonzero(plays[jobs.home] & leaves & forecast)
    asked = asked[np.argsort(jobs.day[asked], kind="stable")]
    for_s = np.full(len(jobs.home), NEVER)
    for_s[asked] = _plan(
        np.searchsorted(jobs.day[asked], np.arange(len(days) + 1)),
        np.searchsorted(days.of_step, np.arange(len(days) + 1)),
        np.minimum(days.midnight_s + DAY_S, calendar.span_s),
        calendar.step_s,
        jobs.usual_s[asked],
        jobs.duration_s[asked],
        jobs.power_kw[asked] * followed,
        jobs.free_s[asked],
        rule[asked],
        comfort.may_enter,
        spare_kw,
        buy,
        sell,
    )
    return Requests(for_s, cost_per_mwh)


@compiled
def _plan(
    first_job: Ints,
    first_step: Ints,
    day_end_s: Ints,
    step_s: int,
    usual_s: Ints,
    duration_s: Ints,
    expected_kw: Floats,
    free_s: Ints,
    rule: Ints,
    may_enter: Bools,
    spare_kw: Floats,
    buy: Floats,
    sell: Floats,
) -> Ints:
    """Job by job, each using up spare PV, so that the homes are not all sent to the same sun."""
    for_s = np.full(len(usual_s), NEVER)
    so_far = np.zeros(len(buy) + 2)  # within a day, the sum of the costs of the earlier steps
    for day in range(len(day_end_s)):
        first, last, stale = first_step[day], first_step[day + 1], True
        for job in range(first_job[day], first_job[day + 1] if first < last else 0):
            if stale:
                for step in range(first, last):
                    so_far[step + 1] = so_far[step] + (sell if spare_kw[step] > 0 else buy)[step]
                so_far[last + 1], stale = so_far[last], False
            steps = duration_s[job] / step_s
            whole, part = int(steps), steps - int(steps)
            # With no start of its own, a job has to beat the day's mean.
            begin, end = float(first), float(last)
            if usual_s[job] != NEVER:
                begin = max(usual_s[job] / step_s, first)
                end = min(begin + steps, last)
            usual = (_sum_to(so_far, end) - _sum_to(so_far, begin)) / (end - begin)
            best, least = NEVER, (usual - WORTH_ASKING_PER_MWH) * steps
            earliest = max(first, -(-free_s[job] // step_s))
            for step in range(earliest, (day_end_s[day] - duration_s[job]) // step_s + 1):
                cost = so_far[step + whole] * (1 - part) + so_far[step + whole + 1] * part
                if may_enter[rule[job], step] and cost - so_far[step] < least:
                    best, least = step, cost - so_far[step]
            if best != NEVER:
                for_s[job] = best * step_s
                for step in range(best, min(best + whole + 1, last)):
                    used_kw = expected_kw[job] * min(best + steps - step, 1)
                    stale |= 0 < spare_kw[step] <= used_kw
                    spare_kw[step] -= used_kw
    return for_s


@compiled
def _sum_to(so_far: Floats, steps: float) -> float:
    whole = int(steps)
    return float(so_far[whole] + (so_far[whole + 1] - so_far[whole]) * (steps - whole))
