"""Demand charges, as a *ceiling* on the site's import and a cost of too little charge to hold it.

Import up to the month's peak so far is free, so no ceiling is lower than that. Nor is one lower
than a usual day will need, or than pays for the room that it leaves to charge. Those three make a
charge's *base*. The ceiling rises above the base only for a load that the charge cannot hold.
"""

from collections.abc import Callable

import numpy as np

from agents.stacked.courses import LoadCourses
from agents.stacked.peaks import Store, lowest_ceilings_kw, mean_overshoot_kw, mean_shortfall_kwh
from agents.stacked.problem import DecisionProblem
from agents.view import View
from markets.tariffs import Demand
from scenarios.numerics.arrays import Bools, Floats

# These are assumed.
USUAL_SHARE = 0.8  # of recent days on which a full battery would have held the base
# A rise in the ceiling is paid for at once, and can still be made later, so it waits until the
# present charge is more likely than not to fail.
SAFE_SHARE = 0.5  # of the courses ahead on which that charge holds the ceiling
RISK_PER_HOUR = 0.3  # the kW of peak that each kWh of shortfall is expected to add, in each hour
# Any day may be worse than every course, so a charge that is missing has a cost even on a mild one.
MARGINS = {0.0: 1.0, 0.5: 0.2, 1.0: 0.04}  # load added, in the courses' deviations, and its weight
LEAST_RISK = 0.0003  # the weight of a day that needs a full battery
ROOM_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0)  # of the rating, tried above a base


class DemandCharges:
    """Keeps the problem's `ceiling_kw`, and its value function's `peak_risk`."""

    def __init__(self, view: View, problem: DecisionProblem) -> None:
        battery, function = view.battery, problem.value_function
        self._charges, self._stage_steps = view.tariff.demand, function.stage_steps
        self._ceiling_kw, self._risk = problem.ceiling_kw, function.peak_risk
        self._forecast = problem.forecast.energy
        self._courses = LoadCourses(view, self._stage_steps)
        self._store = Store(
            float(battery.power_kw),
            float(battery.energy_kwh - battery.min_soc_kwh),
            float(battery.charge_efficiency),
            float(battery.discharge_efficiency),
            problem.settings.import_limit_kw,
            self._stage_steps * view.calendar.step_hours,
        )
        # For each charge: the month's peak so far, and the least ceiling that is worth holding.
        self._peaks_kw, self._least_kw = np.zeros((2, len(self._charges)))
        self._updated_at, self._chosen_at, self._stop = -self._stage_steps, -np.inf, 0

    def choose_bases(self, view: View, stop: int, plan_value: Callable[[], float]) -> None:
        """Once a day, and as a month opens. `plan_value` plans up to `stop` under the ceilings."""
        now, self._stop = view.step, stop
        if now < self._chosen_at + min(view.calendar.steps_per_day, now / 2):
            return
        self._chosen_at = now
        self._read_peaks(view)
        self._risk[now // self._stage_steps : stop // self._stage_steps + 1] = 0.0
        for index, charge in enumerate(self._charges):
            days = self._courses.usual_days(view, -(-_month_end(charge, now) // self._stage_steps))
            full_kwh, counts = self._store.usable_kwh, self._counts(charge, now, days)
            lowest_kw = lowest_ceilings_kw(self._store, days, counts, full_kwh)
            self._least_kw[index] = _quantile(lowest_kw, USUAL_SHARE)
        for index in range(len(self._charges)):
            self._make_room(index, now, plan_value)
        self._updated_at = min(self._updated_at, now - self._stage_steps)

    def opens_a_month(self, now: int) -> bool:
        """Whether the bases were chosen in an earlier month. If so they are chosen afresh."""
        then = int(max(self._chosen_at, 0))
        if opens := any(charge.month[now] != charge.month[then] for charge in self._charges):
            self._chosen_at = -np.inf
        return opens

    def update(self, view: View) -> None:
        """Once a stage, set the ceilings and the risk by the latest load and charge."""
        now, size = view.step, self._stage_steps
        if now // size == self._updated_at // size:
            return
        recent_kw = view.metered_kwh(max(self._updated_at - size, 0)) / view.calendar.step_hours
        if recent_kw.max(initial=0.0) > self._peaks_kw.min():
            self._read_peaks(view)
        self._updated_at = now
        courses, bases_kw = self._courses.next_day(view), self._bases_kw()
        courses = np.ascontiguousarray(courses[:, : len(self._risk) - 1 - now // size])
        held_kwh, raised_kw = max(view.soc_kwh - view.battery.min_soc_kwh, 0.0), bases_kw.copy()
        for index, charge in enumerate(self._charges):
            counts = self._counts(charge, now, courses)
            lowest_kw = lowest_ceilings_kw(self._store, courses, counts, held_kwh)
            raised_kw[index] = max(bases_kw[index], _quantile(lowest_kw, SAFE_SHARE))
        self._lay(now, bases_kw)
        self._price_risk(now, courses)
        # Only the load may take the import above the base: charging there would set a new peak.
        if (raised_kw > bases_kw).any():
            ahead, ceiling_kw = self._forecast[now : self._stop], self._ceiling_kw[now : self._stop]
            load_kw = np.maximum(ceiling_kw, ahead["load_kw"] - ahead["pv_kw"])
            self._lay(now, raised_kw)
            ceiling_kw[:] = np.minimum(ceiling_kw, load_kw)

    def _bases_kw(self) -> Floats:
        return np.maximum(self._peaks_kw, self._least_kw)

    def _read_peaks(self, view: View) -> None:
        self._peaks_kw[:] = view.peaks_kw()

    def _make_room(self, index: int, now: int, plan_value: Callable[[], float]) -> None:
        """Raise a base while the plan's gain, kept up to the month's end, pays for the kW."""
        charge, base_kw, best = self._charges[index], self._bases_kw()[index], -np.inf
        plans_left = max((_month_end(charge, now) - now) / (self._stop - now), 1.0)
        for share in (0.0, *ROOM_SHARES):
            tried_kw = self._bases_kw()
            tried_kw[index] = base_kw + share * self._store.rating_kw
            self._lay(now, tried_kw)
            worth = plan_value() * plans_left - charge.per_kw[charge.month[now]] * tried_kw[index]
            if worth <= best:
                return
            best, self._least_kw[index] = worth, tried_kw[index] if share else self._least_kw[index]

    def _lay(self, now: int, ceilings_kw: Floats) -> None:
        """Give each step of the plan the lowest ceiling of the charges that count it."""
        steps = slice(now - now % self._stage_steps, self._stop)
        self._ceiling_kw[steps] = np.inf
        for charge, ceiling_kw, least_kw in zip(
            self._charges, ceilings_kw, self._least_kw, strict=True
        ):
            own_kw = np.where(charge.month[steps] == charge.month[now], ceiling_kw, least_kw)
            own_kw[~charge.mask[steps]] = np.inf
            self._ceiling_kw[steps] = np.minimum(self._ceiling_kw[steps], own_kw)

    def _price_risk(self, now: int, courses: Floats) -> None:
        stages = slice(first := now // self._stage_steps, first + courses.shape[1])
        ceiling_kw = self._ceiling_kw[:: self._stage_steps][stages].copy()
        nodes, deviation_kw = self._risk.shape[1], courses.std(axis=0)
        shortfall_kwh = LEAST_RISK * np.linspace(self._store.usable_kwh, 0, nodes)
        for margin, weight in MARGINS.items():
            worse = courses + margin * deviation_kw
            shortfall_kwh = shortfall_kwh + weight * mean_shortfall_kwh(
                self._store, worse, ceiling_kw, nodes
            )
        per_kw = max(charge.per_kw[charge.month[now]] for charge in self._charges)
        spike_kw = mean_overshoot_kw(self._store, courses, ceiling_kw, nodes)
        lasting_kw = shortfall_kwh * (RISK_PER_HOUR * self._store.stage_hours)
        self._risk[stages] = per_kw * (lasting_kw + spike_kw)

    def _counts(self, charge: Demand, now: int, courses: Floats) -> Bools:
        """Whether each stage of the courses counts towards this month's peak."""
        first, size = now // self._stage_steps, self._stage_steps
        within = charge.mask[first * size : _month_end(charge, now) : size][: courses.shape[1]]
        counts = np.zeros(courses.shape[1], bool)
        counts[: len(within)] = within
        return counts


def _month_end(charge: Demand, step: int) -> int:
    return int(charge.month.searchsorted(charge.month[step], "right"))


def _quantile(values: Floats, share: float) -> float:
    """The lowest of the values that is at or above this share of them."""
    return float(np.sort(values)[int(share * len(values))])
