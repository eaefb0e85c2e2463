"""Bidding from a plan: when to make one, and how to keep it within a warranty."""

from abc import ABC, abstractmethod

import numpy as np

from agents.bidder import Bid, Bidder
from agents.energy.problem import Problem
from agents.energy.warranty import Allowance, Schedule
from agents.view import View
from markets.gates import Gate
from scenarios.numerics.arrays import Bools, Floats

NO_HOLD_KW = 1e9


class DayPlanner(Bidder, ABC):
    """Plans when a gate reaches past its last plan, and bids from the plan until then."""

    def on_start(self, view: View) -> None:
        self.plan_kw: list[float] = []
        self.follows: list[bool] = []
        self.holds_kw: list[float] = []  # the import not to go over, whatever the load
        self.has_demand = bool(view.tariff.demand)
        calendar, spec = view.calendar, view.scenario.site.battery
        self.has_outages = bool(spec and spec.availability < 1)
        self._day_began = 0, view.soc_kwh, view.discharged_kwh
        self.allowance = None
        if spec and spec.warranted_kwh_per_year is not None:
            total_kwh = spec.warranted_kwh_per_year * calendar.years
            self.allowance = Allowance(total_kwh, calendar.steps, calendar.steps_per_day)

    def bid(self, view: View, gate: Gate) -> Bid | None:
        if not gate.energy:
            return None
        stale = self.has_outages and self._missed_a_day(view)
        stale = stale or (self.has_demand and self._set_a_new_peak(view))
        if stale or len(self.plan_kw) < gate.stop:
            self._extend(view, gate)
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
        if self.has_demand and min(holds_kw := self.holds_kw[gate.start : gate.stop]) < NO_HOLD_KW:
            bid.hold_import_kw = holds_kw
        return bid

    def reach(self, view: View, gate: Gate) -> tuple[int, int]:
        """The step up to which to plan, and the step up to which that plan stands."""
        stop = view.calendar.day_end(gate.stop - 1)
        return stop, stop

    @abstractmethod
    def scheduler(self, view: View, start: int, stop: int, soc_kwh: float) -> Schedule:
        """What turns a problem from `start` up to `stop` into the charge's move in each step."""

    def following(self, view: View, problem: Problem, soc_kwh: float, moves_kwh: Floats) -> Bools:
        """The steps in which the battery is to follow the real load, not the forecast one."""
        return np.zeros(len(moves_kwh), bool)

    def holding_kwh(self, view: View, problem: Problem, moves_kwh: Floats) -> Floats:
        """The import in each step that the battery is to defend against a forecast's error."""
        return np.full(len(moves_kwh), np.inf)

    def _missed_a_day(self, view: View) -> bool:
        """Whether the battery has just stood still through a day in which it was to move."""
        (first, *then), now = self._day_began, (view.soc_kwh, view.discharged_kwh)
        if view.step < view.calendar.day_end(first):
            return False
        self._day_began = view.step, *now
        return tuple(then) == now and any(self.plan_kw[first : view.step])

    def _set_a_new_peak(self, view: View) -> bool:
        """Whether the last step went over the peak held, which is then no longer worth holding."""
        last = view.step - 1
        if not 0 <= last < len(self.holds_kw) or self.holds_kw[last] == NO_HOLD_KW:
            return False
        if view.step * view.calendar.step_s % 1800:
            return False  # demand is measured by half hours, so no sooner
        import_kw = view.metered_kwh(last)[0] / view.calendar.step_hours
        return bool(import_kw > self.holds_kw[last] + 1e-6)

    def _extend(self, view: View, gate: Gate) -> None:
        stop, stands = self.reach(view, gate)
        problem = Problem.of(view, gate.start, stop)
        stop = gate.start + len(problem.buy_per_kwh)
        soc_kwh = view.scheduled_soc_kwh(gate.start)
        schedule = self.scheduler(view, gate.start, stop, soc_kwh)
        if self.allowance:
            left_kwh = self._left_kwh(view, gate, self.allowance)
            moves_kwh = self.allowance.moves_kwh(schedule, problem, gate.start, left_kwh)
        else:
            moves_kwh = schedule(problem)
        output_kwh = problem.output_kwh(moves_kwh[: stands - gate.start])
        power_kw, rating_kw = output_kwh / view.calendar.step_hours, view.battery.power_kw
        self.plan_kw[gate.start :] = np.clip(power_kw, -rating_kw, rating_kw).tolist()
        follows = self.following(view, problem, soc_kwh, moves_kwh)[: len(output_kwh)]
        self.follows[gate.start :] = follows.tolist()
        holds_kwh = self.holding_kwh(view, problem, moves_kwh)[: len(output_kwh)]
        holds_kw = np.minimum(holds_kwh / view.calendar.step_hours, NO_HOLD_KW)
        self.holds_kw[gate.start :] = holds_kw.tolist()

    def _left_kwh(self, view: View, gate: Gate, allowance: Allowance) -> float:
        """The allowance, less what is used and the most that the bids still to run could use."""
        bid_kw = sum(
            view.battery.power_kw
            if self.follows[step] or self.holds_kw[step] < NO_HOLD_KW
            else max(self.plan_kw[step], 0.0)
            for step in range(view.step, min(gate.start, len(self.plan_kw)))
        )
        used_kwh = view.discharged_kwh + bid_kw * view.calendar.step_hours
        return max(allowance.total_kwh - used_kwh, 0.0)

    def _keep_within(self, view: View, gate: Gate, left_kwh: float) -> None:
        """Following the load can take more than was planned, so the last of it is scheduled."""
        left_kw = left_kwh / view.calendar.step_hours
        if left_kw < view.battery.power_kw * (gate.stop - gate.start):
            for step in range(gate.start, gate.stop):
                self.follows[step], self.holds_kw[step] = False, NO_HOLD_KW
                self.plan_kw[step] = min(self.plan_kw[step], left_kw)
                left_kw -= max(self.plan_kw[step], 0.0)
