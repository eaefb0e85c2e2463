"""How `stacked` plans for demand charges: by a ceiling on import, and a cost of too little energy.

A demand charge bills the month's highest import, which a dynamic program over the state of charge
(SOC) cannot see. So each charge becomes a *ceiling*, under which the battery holds the import
during the charge's hours. It is set from possible paths of the net load, which is load minus PV
(`load_paths`). The *plan* is that dynamic program's solution over the next two days or so.

A charge's *base* ceiling is chosen once a day. It is the highest of:

- The month's peak so far, since import up to that is free.
- The level that a full battery could have held on six of the last seven days.
- Any higher level that pays for itself. A higher ceiling leaves more room to charge, and is taken
  if the plan's gain, kept up to the end of the month, is more than the charge on the extra kW.

Then, in every *stage* of about half an hour:

- The ceiling is raised, if it must be, to what the present SOC could hold on half of the paths. No
  charging is planned in that extra room.
- The value function is given a cost, `peak_risk`, for any energy that those paths or heavier ones
  would find lacking. So the battery refills early and sells late.

Nothing here works out a bill. The peaks so far come from the view, and the rates from its tariff.
"""

from collections.abc import Callable

import numpy as np

from agents.stacked.load_paths import LoadPaths
from agents.stacked.peaks import (
    PeakShaver,
    lowest_ceilings_kw,
    mean_overshoot_kw,
    mean_shortfall_kwh,
)
from agents.stacked.problem import DecisionProblem
from agents.stacked.stages import stages_covering
from agents.view import View
from markets.tariffs import Demand
from scenarios.numerics.arrays import Floats
from scenarios.plant.storage import Storage

# These are assumed.
BASE_QUANTILE = 0.8  # the share of recent days on which a full battery would have held the base
# A rise in the ceiling is paid for at once, and can still be made later. So it waits until the
# present SOC is more likely than not to fail.
RAISE_QUANTILE = 0.5
RISK_PER_HOUR = 0.3  # the kW of peak that each kWh of shortfall is expected to add, in each hour
# Any day may be worse than every path, so missing energy has a cost even on a mild one. The paths
# are tried with these many standard deviations of load added, and the shortfalls have these
# weights.
STRESS_WEIGHTS = {0.0: 1.0, 0.5: 0.2, 1.0: 0.04}
WORST_DAY_WEIGHT = 0.0003  # that of a day which needs a full battery
ROOM_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0)  # of the rating, tried above a base


class DemandCeilings:
    """Writes the problem's `ceiling_kw`, and its value function's `peak_risk`."""

    def __init__(self, view: View, problem: DecisionProblem) -> None:
        function = problem.value_function
        self._charges, self._stage_steps = view.tariff.demand, function.stage_steps
        self._ceiling_kw = problem.ceiling_kw  # by dispatch step
        self._risk = function.peak_risk  # in dollars, by stage and point on the grid of SOCs
        self._forecast = problem.forecast.energy
        self._paths = LoadPaths(view, self._stage_steps)
        self._battery = Storage.of(view.battery, view.scenario.site.battery)
        stage_hours = self._stage_steps * view.calendar.step_hours
        self._shaver = PeakShaver(self._battery, problem.settings.import_limit_kw, stage_hours)
        # For each charge: the month's peak so far, and the lowest ceiling that is worth holding.
        # Its base is the higher of the two.
        self._peaks_kw = np.zeros(len(self._charges))
        self._targets_kw = np.zeros(len(self._charges))
        self._chosen_at = -np.inf  # the step at which the bases were last chosen
        self._updated_at = -self._stage_steps  # and at which the ceilings were last set
        self._stop = 0  # the step at which the plan ends

    def reset_if_new_month(self, now: int) -> bool:
        """If the bases date from an earlier month, make them due at once and return true."""
        then = int(max(self._chosen_at, 0))
        is_new = any(charge.month[now] != charge.month[then] for charge in self._charges)
        if is_new:
            self._chosen_at = -np.inf
        return is_new

    def choose_bases(self, view: View, stop: int, plan_value: Callable[[], float]) -> None:
        """Choose the bases if they are due: daily, and more often early in the run.

        `plan_value` makes a plan up to the step `stop` under the ceilings, and returns its value.
        """
        now, stage_steps = view.step, self._stage_steps
        self._stop = stop
        if now < self._chosen_at + min(view.calendar.steps_per_day, now / 2):
            return
        self._chosen_at = now
        self._peaks_kw[:] = view.peaks_kw()
        self._risk[now // stage_steps : stop // stage_steps + 1] = 0.0
        for index, charge in enumerate(self._charges):
            month_stages = stages_covering(_month_end(charge, now), stage_steps)
            days_kw = self._paths.recent_days(view, month_stages)
            lowest_kw = self._lowest_ceilings_kw(charge, now, days_kw, self._battery.usable_kwh)
            self._targets_kw[index] = _quantile(lowest_kw, BASE_QUANTILE)
        for index in range(len(self._charges)):
            self._raise_base_while_it_pays(index, now, plan_value)
        self._updated_at = min(self._updated_at, now - stage_steps)  # an update is now due

    def update(self, view: View) -> None:
        """Once a stage, set the ceilings and the risk from the latest load and SOC."""
        now, stage_steps = view.step, self._stage_steps
        if now // stage_steps == self._updated_at // stage_steps:
            return
        # Reading the peaks is slow, so it is done only if a recent import could have raised one.
        recent_kwh = view.metered_kwh(max(self._updated_at - stage_steps, 0))
        if recent_kwh.max(initial=0.0) / view.calendar.step_hours > self._peaks_kw.min():
            self._peaks_kw[:] = view.peaks_kw()
        self._updated_at = now

        stages_left = len(self._risk) - 1 - now // stage_steps
        paths_kw = np.ascontiguousarray(self._paths.next_day(view)[:, :stages_left])
        stored_kwh = max(view.soc_kwh - self._battery.min_soc_kwh, 0.0)
        bases_kw = self._bases_kw()
        raised_kw = bases_kw.copy()
        for index, charge in enumerate(self._charges):
            lowest_kw = self._lowest_ceilings_kw(charge, now, paths_kw, stored_kwh)
            raised_kw[index] = max(bases_kw[index], _quantile(lowest_kw, RAISE_QUANTILE))
        self._write_ceilings(now, bases_kw)
        self._write_risk(now, paths_kw)
        if (raised_kw > bases_kw).any():
            # Only the load may take the import above the base: charging there would set a new peak.
            steps = slice(now, self._stop)
            ahead = self._forecast[steps]
            needed_kw = np.maximum(self._ceiling_kw[steps], ahead["load_kw"] - ahead["pv_kw"])
            self._write_ceilings(now, raised_kw)
            self._ceiling_kw[steps] = np.minimum(self._ceiling_kw[steps], needed_kw)

    def _bases_kw(self) -> Floats:
        return np.maximum(self._peaks_kw, self._targets_kw)

    def _lowest_ceilings_kw(
        self, charge: Demand, now: int, paths_kw: Floats, stored_kwh: float
    ) -> Floats:
        """For each path, the lowest ceiling that can be held in this month's hours of a charge."""
        stages, stage_steps = paths_kw.shape[1], self._stage_steps
        first_step = now - now % stage_steps
        this_month = charge.mask[first_step : _month_end(charge, now) : stage_steps][:stages]
        counted = np.zeros(stages, bool)
        counted[: len(this_month)] = this_month
        return lowest_ceilings_kw(self._shaver, paths_kw, counted, stored_kwh)

    def _raise_base_while_it_pays(
        self, index: int, now: int, plan_value: Callable[[], float]
    ) -> None:
        charge, base_kw = self._charges[index], self._bases_kw()[index]
        per_kw = charge.per_kw[charge.month[now]]
        plans_left = max((_month_end(charge, now) - now) / (self._stop - now), 1.0)

        def month_value(ceiling_kw: float) -> float:
            ceilings_kw = self._bases_kw()
            ceilings_kw[index] = ceiling_kw
            self._write_ceilings(now, ceilings_kw)
            return float(plan_value() * plans_left - per_kw * ceiling_kw)

        best = month_value(base_kw)
        for share in ROOM_SHARES:
            tried_kw = base_kw + share * self._battery.power_kw
            value = month_value(tried_kw)
            if value <= best:
                return
            best, self._targets_kw[index] = value, tried_kw

    def _write_ceilings(self, now: int, ceilings_kw: Floats) -> None:
        """Give each step of the plan the lowest ceiling of the charges that count it.

        `ceilings_kw` hold for this month. The next has no peak as yet, so it takes the targets.
        """
        steps = slice(now - now % self._stage_steps, self._stop)
        self._ceiling_kw[steps] = np.inf
        for index, charge in enumerate(self._charges):
            this_month = charge.month[steps] == charge.month[now]
            own_kw = np.where(this_month, ceilings_kw[index], self._targets_kw[index])
            own_kw[~charge.mask[steps]] = np.inf
            self._ceiling_kw[steps] = np.minimum(self._ceiling_kw[steps], own_kw)

    def _write_risk(self, now: int, paths_kw: Floats) -> None:
        """Price the rise in the peak that each SOC risks, from a long heavy load or a spike."""
        first, nodes = now // self._stage_steps, self._risk.shape[1]
        stages = slice(first, first + paths_kw.shape[1])
        ceiling_kw = self._ceiling_kw[:: self._stage_steps][stages].copy()
        deviation_kw = paths_kw.std(axis=0)
        shortfall_kwh = WORST_DAY_WEIGHT * np.linspace(self._battery.usable_kwh, 0, nodes)
        for deviations, weight in STRESS_WEIGHTS.items():
            stressed_kw = paths_kw + deviations * deviation_kw
            lacking_kwh = mean_shortfall_kwh(self._shaver, stressed_kw, ceiling_kw, nodes)
            shortfall_kwh = shortfall_kwh + weight * lacking_kwh
        sustained_kw = shortfall_kwh * (RISK_PER_HOUR * self._shaver.stage_hours)
        spike_kw = mean_overshoot_kw(self._shaver, paths_kw, ceiling_kw, nodes)
        per_kw = max(charge.per_kw[charge.month[now]] for charge in self._charges)
        self._risk[stages] = per_kw * (sustained_kw + spike_kw)


def _month_end(charge: Demand, step: int) -> int:
    """The first step of the next billing month."""
    return int(charge.month.searchsorted(charge.month[step], "right"))


def _quantile(values: Floats, share: float) -> float:
    """The lowest of the values that is at or above more than this share of them."""
    return float(np.sort(values)[int(share * len(values))])
