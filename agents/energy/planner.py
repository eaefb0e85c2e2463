"""Bidding from a plan of the battery's power: when to make one, and how to turn it into bids.

`optimal` and `priority` share this, and differ in how they schedule. A plan is made when a gate
reaches past the last one, after a day's outage, and after the site sets a new peak of demand.
"""

from abc import ABC, abstractmethod

import numpy as np

from agents.bidder import Bid, Bidder
from agents.energy.problem import Problem
from agents.energy.warranty import Allowance, Scheduler
from agents.ramp import committed_discharge_kwh
from agents.view import View
from markets.gates import Gate
from scenarios.numerics.arrays import Bools, Floats

NO_CAP_KW = 1e9
DEMAND_INTERVAL_S = 1800


class EnergyPlanner(Bidder, ABC):
    def on_start(self, view: View) -> None:
        # These three have a value for each step planned so far.
        self.plan_kw: list[float] = []  # discharge positive
        self.follows: list[bool] = []  # whether to follow the real net load instead
        self.caps_kw: list[float] = []  # the import not to go over, whatever the load
        self.has_demand = bool(view.tariff.demand)
        calendar, spec = view.calendar, view.scenario.site.battery
        self.has_outages = bool(spec and spec.availability < 1)
        self._day_start = 0
        self._state_at_day_start = view.soc_kwh, view.discharged_kwh
        self.allowance = None
        if spec and spec.warranted_kwh_per_year is not None:
            total_kwh = spec.warranted_kwh_per_year * calendar.years
            self.allowance = Allowance(
                total_kwh, calendar.steps, calendar.steps_per_day, spec.availability
            )

    def bid(self, view: View, gate: Gate) -> Bid | None:
        if not gate.energy:
            return None
        stale = self.has_outages and self._missed_a_day(view)
        stale = stale or (self.has_demand and self._set_a_new_peak(view))
        if stale or len(self.plan_kw) < gate.stop:
            self._plan_from(view, gate)
        if self.allowance:
            self._keep_within(view, gate, self._left_kwh(view, gate, self.allowance))
        if all(self.follows[gate.start : gate.stop]):
            return Bid(self_consume=True)
        if gate.stop - gate.start == 1:
            power_kw = self.plan_kw[gate.start]
            bid = Bid(discharge_kw=power_kw) if power_kw > 0 else Bid(charge_kw=-power_kw)
        else:
            block_kw = np.array(self.plan_kw[gate.start : gate.stop])
            bid = Bid(charge_kw=np.maximum(-block_kw, 0), discharge_kw=np.maximum(block_kw, 0))
        if self.has_demand:
            caps_kw = self.caps_kw[gate.start : gate.stop]
            if min(caps_kw) < NO_CAP_KW:
                bid.hold_import_kw = caps_kw
        return bid

    def horizon(self, view: View, gate: Gate) -> tuple[int, int]:
        """The step up to which to plan, and the step up to which that plan is kept."""
        stop = view.calendar.day_end(gate.stop - 1)
        return stop, stop

    def problem(self, view: View, start: int, stop: int) -> Problem:
        """What is to be solved, from step `start` up to `stop`."""
        return Problem.of(view, start, stop)

    @abstractmethod
    def scheduler(self, view: View, start: int, stop: int) -> Scheduler:
        """What solves a problem that runs from step `start` up to `stop`."""

    def following(self, view: View, problem: Problem, moves_kwh: Floats) -> Bools:
        """The steps in which the battery is to follow the real load, not the forecast one."""
        return np.zeros(problem.steps, bool)

    def import_caps_kwh(self, view: View, problem: Problem, moves_kwh: Floats) -> Floats:
        """For each step, the import that the battery is to stay under if the forecast is wrong."""
        return np.full(problem.steps, np.inf)

    def _missed_a_day(self, view: View) -> bool:
        """Whether the battery has just stood still through a day in which it was to move."""
        first = self._day_start
        if view.step < view.calendar.day_end(first):
            return False
        state = view.soc_kwh, view.discharged_kwh
        stood_still = state == self._state_at_day_start
        self._day_start, self._state_at_day_start = view.step, state
        return stood_still and any(self.plan_kw[first : view.step])

    def _set_a_new_peak(self, view: View) -> bool:
        """Whether the last step went over its cap, which is then no longer worth holding."""
        last = view.step - 1
        if not 0 <= last < len(self.caps_kw) or self.caps_kw[last] == NO_CAP_KW:
            return False
        if view.step * view.calendar.step_s % DEMAND_INTERVAL_S:
            return False  # the peak is not known until its half hour ends
        import_kw = view.metered_kwh(last)[0] / view.calendar.step_hours
        return bool(import_kw > self.caps_kw[last] + 1e-6)

    def _plan_from(self, view: View, gate: Gate) -> None:
        start, hours = gate.start, view.calendar.step_hours
        stop, kept_to = self.horizon(view, gate)
        problem = self.problem(view, start, stop)
        scheduler = self.scheduler(view, start, start + problem.steps)
        if self.allowance:
            left_kwh = self._left_kwh(view, gate, self.allowance)
            moves_kwh = self.allowance.moves_kwh(scheduler, problem, start, left_kwh)
        else:
            moves_kwh = scheduler(problem, np.inf)
        kept, rating_kw = slice(kept_to - start), view.battery.power_kw
        power_kw = problem.output_kwh(moves_kwh[kept]) / hours
        self.plan_kw[start:] = np.clip(power_kw, -rating_kw, rating_kw).tolist()
        self.follows[start:] = self.following(view, problem, moves_kwh)[kept].tolist()
        caps_kw = self.import_caps_kwh(view, problem, moves_kwh)[kept] / hours
        self.caps_kw[start:] = np.minimum(caps_kw, NO_CAP_KW).tolist()

    def _left_kwh(self, view: View, gate: Gate, allowance: Allowance) -> float:
        """The allowance, less what is used and the most that the bids still to run could use."""
        bid_kw = sum(
            view.battery.power_kw
            if self.follows[step] or self.caps_kw[step] < NO_CAP_KW
            else max(self.plan_kw[step], 0.0)
            for step in range(view.step, min(gate.start, len(self.plan_kw)))
        )
        used_kwh = committed_discharge_kwh(view) + bid_kw * view.calendar.step_hours
        return max(allowance.total_kwh - used_kwh, 0.0)

    def _keep_within(self, view: View, gate: Gate, left_kwh: float) -> None:
        """Following the load can discharge more than was planned. So when the allowance is nearly
        used up, the battery keeps to a fixed schedule that is within it.
        """
        left_kw = left_kwh / view.calendar.step_hours
        if left_kw < view.battery.power_kw * (gate.stop - gate.start):
            for step in range(gate.start, gate.stop):
                self.follows[step], self.caps_kw[step] = False, NO_CAP_KW
                self.plan_kw[step] = min(self.plan_kw[step], left_kw)
                left_kw -= max(self.plan_kw[step], 0.0)
