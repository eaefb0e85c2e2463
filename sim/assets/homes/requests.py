"""The midnight plan: the start that the plant asks of each of the day's movable jobs.

One more kWh in a step costs the plant the forecast export price while it has PV to spare, and the
import price otherwise. Spare PV is the forecast PV less the load of 24 hours before. The rate of
the homes' own tariff is added, so that they are not sent into their own peak hours. Demand charges
and block rates are ignored.

The method is greedy. Each job in turn gets the cheapest start that its home allows, and is
requested if that beats its usual start. A job with no usual start must beat the day's mean cost.
Each request uses up spare PV, by the job's power times the chance that the home follows it, so that
the homes are not all sent to the same hour. A cumulative sum of the steps' costs prices any start
in constant time.

A *job* is one use of a movable appliance on one day. Times are seconds from the start of the run,
and NEVER stands for no time. `Comfort` says which steps a job may be moved to, and from.
"""

from typing import NamedTuple, Self

import numpy as np

from markets.calendar import DAY_S, Calendar
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from sim.assets.homes.comfort import Comfort
from sim.assets.homes.days import Days
from sim.assets.homes.jobs import NEVER, Jobs

WORTH_ASKING_PER_MWH = 0.1  # the least saving for which a request is sent
# Of two steps that cost the same, the one with more PV to spare is the safer.
TIE_BREAK_PER_MWH_PER_KW = 1e-6


class PlantForecast(NamedTuple):
    """The plant's forecast for each step, as known 24 hours before it."""

    pv_kw: Floats
    import_price_per_mwh: Floats
    export_price_per_mwh: Floats


class MarginalCosts(NamedTuple):
    """What the plant expects one more kWh to cost in each step, in $/MWh."""

    spare_kw: Floats  # PV less load
    buy: Floats  # the cost where no PV is spare
    sell: Floats  # and where some is

    @classmethod
    def of(
        cls,
        forecast: PlantForecast,
        rate_per_mwh: Floats,
        unmanaged_kwh: Floats,
        calendar: Calendar,
    ) -> Self:
        """`rate_per_mwh` is the homes' tariff, and `unmanaged_kwh` their load with no game."""
        yesterday_kw = np.roll(unmanaged_kwh, calendar.steps_per_day) / calendar.step_hours
        spare_kw = forecast.pv_kw - yesterday_kw
        added = rate_per_mwh - TIE_BREAK_PER_MWH_PER_KW * spare_kw
        buy, sell = forecast.import_price_per_mwh + added, forecast.export_price_per_mwh + added
        return cls(spare_kw, buy, sell)

    @property
    def per_mwh(self) -> Floats:
        """The cost before any request has used up spare PV."""
        return np.where(self.spare_kw > 0, self.sell, self.buy)


class _Candidates(NamedTuple):
    """The jobs that may be requested, sorted by day."""

    usual_s: Ints
    duration_s: Ints
    expected_kw: Floats  # the power, times the chance that the request is followed
    free_s: Ints  # the earliest start
    rule: Ints  # the row of `may_enter`


class _DayEdges(NamedTuple):
    """Where each day begins among the candidates and the steps, and when it ends."""

    first_job: Ints
    first_step: Ints
    end_s: Ints


def plan_requests(
    jobs: Jobs,
    plays: Bools,
    comfort: Comfort,
    costs: MarginalCosts,
    follow_chance: float,
    days: Days,
) -> Ints:
    """The start to ask of each job, or NEVER. `plays` says which homes take part."""
    step_s, day_numbers = days.calendar.step_s, np.arange(len(days) + 1)
    rule = comfort.rule[jobs.home, jobs.machine]
    may_leave = (jobs.usual_s == NEVER) | comfort.may_leave[rule, jobs.usual_s // step_s]
    has_history = days.midnight_s[jobs.day] >= DAY_S
    chosen = np.flatnonzero(plays[jobs.home] & may_leave & has_history)
    chosen = chosen[np.argsort(jobs.day[chosen], kind="stable")]
    candidates = _Candidates(
        usual_s=jobs.usual_s[chosen],
        duration_s=jobs.duration_s[chosen],
        expected_kw=jobs.power_kw[chosen] * follow_chance,
        free_s=jobs.free_s[chosen],
        rule=rule[chosen],
    )
    edges = _DayEdges(
        first_job=np.searchsorted(jobs.day[chosen], day_numbers),
        first_step=np.searchsorted(days.of_step, day_numbers),
        end_s=days.end_s,
    )
    for_s = np.full(len(jobs.home), NEVER)
    for_s[chosen] = _plan(candidates, edges, step_s, comfort.may_enter, costs)
    return for_s


@compiled
def _plan(
    candidates: _Candidates, edges: _DayEdges, step_s: int, may_enter: Bools, costs: MarginalCosts
) -> Ints:
    usual_s, duration_s, expected_kw, free_s, rule = candidates
    first_job, first_step, day_end_s = edges
    spare_kw, buy, sell = costs.spare_kw.copy(), costs.buy, costs.sell
    for_s = np.full(len(usual_s), NEVER)
    # Within a day, the sum of the costs of the earlier steps. It has an entry for each step's edge,
    # and one more for interpolating at the last. It is `stale` once a request changes a cost.
    summed = np.zeros(len(buy) + 2)
    for day in range(len(day_end_s)):
        first, last, stale = first_step[day], first_step[day + 1], True
        for job in range(first_job[day], first_job[day + 1] if first < last else 0):
            if stale:
                for step in range(first, last):
                    price = sell[step] if spare_kw[step] > 0 else buy[step]
                    summed[step + 1] = summed[step] + price
                summed[last + 1], stale = summed[last], False
            steps = duration_s[job] / step_s
            whole, part = int(steps), steps - int(steps)
            # With no start of its own, a job has to beat the day's mean.
            begin, end = float(first), float(last)
            if usual_s[job] != NEVER:
                begin = max(usual_s[job] / step_s, first)
                end = min(begin + steps, last)
            usual = (_sum_to(summed, end) - _sum_to(summed, begin)) / (end - begin)
            best, least = NEVER, (usual - WORTH_ASKING_PER_MWH) * steps
            earliest = max(first, -(-free_s[job] // step_s))
            for step in range(earliest, (day_end_s[day] - duration_s[job]) // step_s + 1):
                cost = summed[step + whole] * (1 - part) + summed[step + whole + 1] * part
                if may_enter[rule[job], step] and cost - summed[step] < least:
                    best, least = step, cost - summed[step]
            if best != NEVER:
                for_s[job] = best * step_s
                for step in range(best, min(best + whole + 1, last)):
                    used_kw = expected_kw[job] * min(best + steps - step, 1)
                    stale |= 0 < spare_kw[step] <= used_kw  # the step's cost changes
                    spare_kw[step] -= used_kw
    return for_s


@compiled
def _sum_to(summed: Floats, steps: float) -> float:
    """The cumulative cost at a fractional step, by linear interpolation."""
    whole = int(steps)
    return float(summed[whole] + (summed[whole + 1] - summed[whole]) * (steps - whole))
