"""`priority` and `optimal`: the bidders that plan the battery on forecast energy prices.

Behi 2020 is doi:10.3390/en13102614.
"""

from collections.abc import Iterator
from functools import partial

from agents.declaration import FORECASTS, Declaration
from agents.energy import forecast_errors
from agents.energy.blocks import block_charges
from agents.energy.cycles import DailyLimit
from agents.energy.demand import DemandCharges
from agents.energy.optimum import optimal_moves_kwh
from agents.energy.planner import EnergyPlanner
from agents.energy.priority import ranked_moves_kwh
from agents.energy.problem import Problem, convex_costs
from agents.energy.program import Term
from agents.energy.warranty import Scheduler, moves_within_kwh
from agents.ramp import target_forecast
from agents.view import View
from markets.gates import Gate
from scenarios.faults import Fault
from scenarios.numerics.arrays import Bools, Floats
from scenarios.schema.scenario import Scenario


class Priority(EnergyPlanner):
    """Behi 2020, section 5.2: rank each day's hours by price, and cycle once."""

    declaration = Declaration(
        reads=(*FORECASTS, "max_cycles_per_day", "wear_cost_per_kwh"),
        sells_services=False,
        repeatable=True,
        learns_from_history=True,
    )

    def scheduler(self, view: View, start: int, stop: int) -> Scheduler:
        cycles = min(view.scenario.agent.max_cycles_per_day or 1.0, 1.0)

        def ranked(problem: Problem) -> Floats:
            battery = problem.battery
            held_kwh = problem.soc_kwh - battery.min_soc_kwh
            return ranked_moves_kwh(convex_costs(problem), held_kwh, cycles * battery.usable_kwh)

        return partial(moves_within_kwh, ranked)


def _something_to_plan_from(scenario: Scenario) -> Iterator[Fault]:
    if scenario.agent.horizon == "all" and not scenario.agent.sees_ahead:
        cure = "Set foresight: perfect, or horizon: day."
        message = f"agent.horizon is all, but there is no history to plan a whole run from. {cure}"
        yield Fault(message, key="agent.horizon")


def _corrects_errors(scenario: Scenario) -> bool:
    """Whether the load may differ from its forecast, and the battery is free to answer that."""
    agent, site = scenario.agent, scenario.site
    has_daily_rule = agent.max_cycles_per_day or agent.empty_at_day_end
    has_net_load = bool(site.homes or site.pv or site.wind or site.typical_day)
    return has_net_load and agent.foresight != "perfect" and not has_daily_rule


def _favours_self_consumption(view: View) -> bool:
    """On a retail plan the rates are known and the load is not, so it is safest to follow the load.

    A demand charge needs the battery kept for the peak instead.
    """
    on_a_plan = view.scenario.site.tariff is not None
    return on_a_plan and not view.tariff.demand and _corrects_errors(view.scenario)


class Optimal(EnergyPlanner):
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

    def horizon(self, view: View, gate: Gate) -> tuple[int, int]:
        agent, calendar = view.scenario.agent, view.calendar
        if agent.horizon == "day":
            # The next day is planned too, so that the energy left over for it has a value.
            day_end = calendar.day_end(gate.stop - 1)
            no_history = view.step < calendar.steps_per_day and not agent.sees_ahead
            return day_end + calendar.steps_per_day, gate.stop if no_history else day_end
        if agent.horizon == "all":
            return calendar.steps, calendar.steps
        ahead = round(min(agent.horizon / calendar.step_hours, calendar.steps))
        return max(gate.start + ahead, gate.stop), gate.stop

    def problem(self, view: View, start: int, stop: int) -> Problem:
        """A scheduled battery's plan is of the targets that it ramps to: see `agents.ramp`."""
        problem = super().problem(view, start, stop)
        if not view.scheduled:
            return problem
        paid = target_forecast(view, start, stop)
        # Nothing is yet bid for the step `start`, so in it the battery would ramp to zero.
        soc_kwh = float(view.scheduled_soc_kwh(start + 1))
        return problem._replace(
            buy_per_kwh=paid.buy_per_kwh, sell_per_kwh=paid.sell_per_kwh, soc_kwh=soc_kwh
        )

    def scheduler(self, view: View, start: int, stop: int) -> Scheduler:
        agent, corrects_errors = view.scenario.agent, _corrects_errors(view.scenario)
        # Steps can offset each other within a half hour only if all of them run as planned.
        runs_as_planned = not corrects_errors and agent.horizon in ("day", "all")
        self.demand = DemandCharges.of(view, start, stop, by_half_hour=runs_as_planned)
        terms: list[Term] = [*block_charges(view, start, stop)]
        if self.demand.peaks:
            terms.append(self.demand)
        if agent.max_cycles_per_day is not None:
            terms.append(DailyLimit.of(view, start, stop, agent.max_cycles_per_day, self.plan_kw))

        def schedule(problem: Problem, allowed_kwh: float) -> Floats:
            if self.demand.peaks and corrects_errors and stop < view.calendar.steps:
                problem = forecast_errors.favouring_full(problem)
            elif _favours_self_consumption(view):
                problem = forecast_errors.favouring_self_consumption(problem)
            return optimal_moves_kwh(problem, terms, allowed_kwh)

        return schedule

    def following(self, view: View, problem: Problem, moves_kwh: Floats) -> Bools:
        """Where the plan is for nothing to cross the meter, a forecast's error would spoil it."""
        if not _corrects_errors(view.scenario):
            return super().following(view, problem, moves_kwh)
        follows = forecast_errors.leaves_meter_at_zero(problem, moves_kwh)
        if _favours_self_consumption(view):
            follows |= forecast_errors.matches_self_consumption(problem, moves_kwh)
        return follows

    def import_caps_kwh(self, view: View, problem: Problem, moves_kwh: Floats) -> Floats:
        if not _corrects_errors(view.scenario):
            return super().import_caps_kwh(view, problem, moves_kwh)
        return self.demand.caps_kwh(problem, moves_kwh)
