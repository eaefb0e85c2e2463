"""Bidders that plan the battery against forecast energy prices."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from agents.declaration import FORECASTS, Declaration
from agents.energy.bill import Bill, cheapest_under_bill_kwh
from agents.energy.cycles import cycle_limited_moves_kwh
from agents.energy.demand import by_step, keeping_full
from agents.energy.following import as_self_consumption, self_consuming
from agents.energy.planner import DayPlanner
from agents.energy.priority import ranked_moves_kwh
from agents.energy.problem import Problem, convex_costs
from agents.energy.warranty import Schedule
from agents.view import View
from markets.gates import Gate
from scenarios.faults import Fault
from scenarios.numerics.arrays import Bools, Floats
from scenarios.schema.scenario import Scenario


class Priority(DayPlanner):
    """Behi 2020, section 5.2: rank each day's hours by price, and cycle once."""

    declaration = Declaration(
        reads=(*FORECASTS, "max_cycles_per_day", "wear_cost_per_kwh"),
        sells_services=False,
        repeatable=True,
        learns_from_history=True,
    )

    def scheduler(self, view: View, start: int, stop: int, soc_kwh: float) -> Schedule:
        cycles = min(view.scenario.agent.max_cycles_per_day or 1.0, 1.0)
        usable_kwh = view.battery.energy_kwh - view.battery.min_soc_kwh
        held_kwh = soc_kwh - view.battery.min_soc_kwh
        return lambda problem: ranked_moves_kwh(
            convex_costs(problem), held_kwh, cycles * usable_kwh
        )


def _something_to_plan_from(scenario: Scenario) -> Iterator[Fault]:
    if scenario.agent.horizon == "all" and not scenario.agent.sees_ahead:
        cure = "Set foresight: perfect, or horizon: day."
        message = f"agent.horizon is all, but there is no history to plan a whole run from. {cure}"
        yield Fault(message, key="agent.horizon")


def _corrects_errors(scenario: Scenario) -> bool:
    """Whether the load may differ from its forecast, and the battery is free to answer that."""
    agent, site = scenario.agent, scenario.site
    exact = agent.foresight == "perfect" or agent.max_cycles_per_day or agent.empty_at_day_end
    return not exact and bool(site.homes or site.pv or site.wind or site.typical_day)


def _leans_to_following(view: View) -> bool:
    """A demand charge needs the battery kept for the peak instead."""
    on_a_plan = view.scenario.site.tariff is not None
    return on_a_plan and not view.tariff.demand and _corrects_errors(view.scenario)


class Optimal(DayPlanner):
    """The cheapest schedule under the whole bill, with no services (after Behi 2020, eq. 22)."""

    declaration = Declaration(
        needs=(_something_to_plan_from,),
        reads=(
            *FORECASTS,
            "horizon",
            "empty_at_day_end",
            "max_cycles_per_day",
            "wear_cost_per_kwh",
        ),
        sells_services=False,
        repeatable=True,
        learns_from_history=True,
    )

    def reach(self, view: View, gate: Gate) -> tuple[int, int]:
        agent, calendar = view.scenario.agent, view.calendar
        horizon = agent.horizon
        if horizon == "day":
            # The next day is planned too, so that the energy left to it has its worth.
            stands = calendar.day_end(gate.stop - 1)
            no_history = view.step < calendar.steps_per_day and not agent.sees_ahead
            return stands + calendar.steps_per_day, gate.stop if no_history else stands
        if horizon == "all":
            return calendar.steps, calendar.steps
        ahead = round(min(horizon / calendar.step_hours, calendar.steps))
        return max(gate.start + ahead, gate.stop), gate.stop

    def following(self, view: View, problem: Problem, soc_kwh: float, moves_kwh: Floats) -> Bools:
        """Where the plan is for nothing to cross the meter, a forecast's error would spoil it."""
        if not _corrects_errors(view.scenario):
            return super().following(view, problem, soc_kwh, moves_kwh)
        export_kwh = -problem.import_kwh(moves_kwh)
        follows = np.asarray(np.abs(np.minimum(export_kwh, problem.export_limit_kwh)) < 1e-9)
        if _leans_to_following(view):
            follows |= as_self_consumption(problem, soc_kwh, moves_kwh)
        return follows

    def holding_kwh(self, view: View, problem: Problem, moves_kwh: Floats) -> Floats:
        if not self.bill.demand or not _corrects_errors(view.scenario):
            return super().holding_kwh(view, problem, moves_kwh)
        import_kwh = problem.import_kwh(moves_kwh)
        return by_step(self.bill.demand, [each.peak_kwh(import_kwh) for each in self.bill.demand])

    def scheduler(self, view: View, start: int, stop: int, soc_kwh: float) -> Schedule:
        agent, calendar, battery = view.scenario.agent, view.calendar, view.battery
        steps = calendar.steps_into_day + np.arange(start, stop)
        day, into_day = np.divmod(steps, calendar.steps_per_day)
        ends_empty = (into_day == calendar.steps_per_day - 1) & agent.empty_at_day_end
        self.bill = Bill.of(view, start, stop)
        cheapest = partial(
            cheapest_under_bill_kwh, bill=self.bill, soc_kwh=soc_kwh, ends_empty=ends_empty
        )
        if self.bill.demand and _corrects_errors(view.scenario) and stop < calendar.steps:
            return lambda problem: cheapest(keeping_full(problem))
        if _leans_to_following(view):
            return lambda problem: cheapest(self_consuming(problem))
        if agent.max_cycles_per_day is None:
            return cheapest
        day -= day[0]
        allowed_kwh = np.full(day[-1] + 1, agent.max_cycles_per_day * battery.energy_kwh)
        earlier_kw = np.array(self.plan_kw[max(start - into_day[0], 0) : start])
        charged_kwh = -earlier_kw[earlier_kw < 0].sum() * calendar.step_hours
        allowed_kwh[0] = max(allowed_kwh[0] - charged_kwh * battery.charge_efficiency, 0)
        return partial(
            cheapest, solve=partial(cycle_limited_moves_kwh, day=day, allowed_kwh=allowed_kwh)
        )
