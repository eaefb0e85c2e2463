"""The `unit-commitment` agent: one bid for each day, and the dispatch that keeps it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from agents.bidder import Actual, Bid, Figure
from agents.commitment import planner
from agents.commitment.planner import Plan, Stage
from agents.commitment.problem import CommitmentProblem, Conditions
from agents.commitment.recourse import redispatch, state_after
from agents.commitment.schedule import Dispatch
from agents.commitment.uncertainty import make_futures
from agents.declaration import FORECASTS, Declaration, beyond
from agents.planning import DayPlanner, is_typical, remembered, within_a_day_plan
from agents.view import View
from markets.draws.streams import stream
from markets.gates import Gate
from markets.reserve import contracted
from scenarios.display import dollars, progress_printer
from scenarios.faults import Fault
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.storage import Storage
from scenarios.plant.units import IDLING_KW, Plant, State
from scenarios.schema.scenario import Scenario

_NO_OFFER_KW = 1e-6
_PROFITS = ("expected_profit", "wait_and_see", "mean_value_profit")


def _calls_at_the_meter(scenario: Scenario) -> Iterator[Fault]:
    market, why = scenario.market, "It sells called energy at the meter"
    for name in market.reserves:
        if market.services[name].activation_per_mwh is not None:
            key = f"market.services.{name}.activation_per_mwh"
            yield beyond(scenario, key, f"{why}, so set this to null")
    if market.reserves and market.rules.agc_energy == "free":
        yield beyond(scenario, "market.rules.agc_energy", f"{why}: set metered")


class UnitCommitment(DayPlanner):
    """Karimyan 2016. A day is planned from the state in which the day before is expected to end."""

    declaration = Declaration(
        needs=(within_a_day_plan, _calls_at_the_meter),
        reads=(*FORECASTS, "commitment"),
        bids_other_assets=True,
        repeatable=True,
    )

    def on_start(self, view: View) -> None:
        super().on_start(view)
        site = view.scenario.site
        self.plant = Plant.of(site, Storage.of(view.battery, site.battery))
        self.state = self.expected_state = State.initial(self.plant, view.soc_kwh)
        self.plans: dict[range, Plan] = {}  # each is dropped once its day is over
        self.profits: list[list[float | None]] = []
        self.gap = self.cost_error = 0.0
        self.typical = is_typical(view.scenario)

    def plan_day(self, view: View, day: range) -> Mapping[str, Floats]:
        if self.lacks_history(view):
            self.tell(
                "The first gates closed before a day of history existed, so those days were "
                "planned almost blind. Set agent.forecast.error, or run many days."
            )
        plan = self.plans[day] = self._acceptable(view, self._problem(view, day))
        self.profits.append([getattr(plan, name) for name in _PROFITS])
        self.gap, self.cost_error = max(self.gap, plan.gap), self.cost_error + plan.cost_error
        if plan.timed_out:
            self.tell("A solve stopped at agent.commitment.time_limit_s, so a rerun may differ.")
        self.expected_state = _state_at_end(plan)
        return _columns_of(plan)

    def bid(self, view: View, gate: Gate) -> Bid:
        parts = [(self.plans[day], part) for day, part in self.days_at(view, gate)]
        on, import_kw, reserve_kw = (
            np.concatenate(days, -1)
            for days in zip(
                *([v[..., part] for v in plan.bid] for plan, part in parts), strict=True
            )
        )
        bid = Bid()
        if gate.energy:
            days = ([v[..., part] for v in plan.dispatch] for plan, part in parts)
            dispatch = Dispatch(*(np.concatenate(v, -1) for v in zip(*days, strict=True)))
            pv_kw = np.concatenate([plan.futures.mean().outlook.pv_kw[0, p] for plan, p in parts])
            bid = replace(self._bid(dispatch, on, pv_kw), export_kw=-import_kw)
        bid.offers_kw = dict.fromkeys(gate.services, reserve_kw * (reserve_kw > _NO_OFFER_KW))
        return bid

    def revise(self, view: View, now: Actual) -> Bid:
        day = self.day_of(view.step)
        plan, step = self.plans[day], view.step - day.start
        state = self.state._replace(soc_kwh=view.soc_kwh)
        now = now._replace(load_kw=max(now.load_kw, 0.0), pv_kw=max(now.pv_kw, 0.0))
        done = redispatch(plan, step, state, now)
        self.state = state_after(plan, step, state, done)
        return self._bid(done, plan.bid.on[:, step], np.array(now.pv_kw))

    def on_settled(self, view: View) -> None:
        if (day := self.day_of(view.step - 1)).stop == view.step:
            del self.plans[day]

    def figures(self) -> Mapping[str, Figure]:
        bid, foreseen, naive = np.array(self.profits, float).sum(axis=0)  # NaN if a day lacks one
        values = {
            "planned_profit_wait_and_see": foreseen,
            "planned_profit_mean_value": naive,
            "value_of_perfect_information": foreseen - bid,
            "value_of_stochastic_solution": bid - naive,
            "cost_error": self.cost_error,
        }
        known = {name: (None if np.isnan(value) else value, "$") for name, value in values.items()}
        return {"solver_gap": (self.gap, "fraction"), **known}

    def notes(self) -> list[str]:
        if self.typical:
            words = ("from the one bid", "if it could wait and see", "from the mean-value bid")
            profits = zip(self.profits[0], words, strict=True)
            listed = ", ".join(
                f"{dollars(value)} {of}" for value, of in profits if value is not None
            )
            self.tell(f"The first day's plan expects {listed}.")
        return super().notes()

    def _problem(self, view: View, day: range) -> CommitmentProblem:
        ahead, market = self.forecast(view, day), view.scenario.market
        terms = self.reserve_terms(view, day, ahead.sell_per_kwh)
        outlook = Conditions(
            *(ahead.load_kw, ahead.pv_kw, ahead.buy_per_kwh, ahead.sell_per_kwh),
            reserve_per_kw_hour=terms.capacity_per_kw_hour * (not self.lacks_history(view)),
            retail_per_kwh=self.retail_per_kwh[day],
            call_probability=terms.call_probability,
            imbalance_per_kwh=np.full(len(day), market.fees.imbalance_per_mwh / 1000),
        )
        return CommitmentProblem(
            *(self.plant, view.scenario.agent.commitment, self.expected_state, outlook),
            step_hours=self.calendar.step_hours,
            start_minute=int(self.calendar.minute_of_day[day.start]),
            name=self.name_of(day),
            response_minutes=market.rules.response_minutes(self.product) if self.product else 0.0,
        )

    def _acceptable(self, view: View, problem: CommitmentProblem) -> Plan:
        """The program has no minimum size or length, so plan again without offers that lack one."""
        while True:
            plan = _solved(problem, view.scenario.seed)
            offers_kw = plan.bid.reserve_kw * (plan.bid.reserve_kw > _NO_OFFER_KW)
            stands = (
                contracted(view.scenario.market, self.product, offers_kw) if self.product else 0
            )
            if not (refused := (offers_kw > 0) & np.logical_not(stands)).any():
                return plan
            self.tell(
                "Reserve offers too small or too short for the market were dropped, and the day "
                "planned again. The gap is that of the plan without them."
            )
            unpaid = problem.forecast.reserve_per_kw_hour * ~refused
            problem = replace(
                problem, forecast=replace(problem.forecast, reserve_per_kw_hour=unpaid)
            )

    def _bid(self, dispatch: Dispatch, on: Bools, pv_kw: Floats) -> Bid:
        plant, rating_kw = self.plant, self.plant.storage.power_kw
        units_kw, held_kw = {}, {}
        for row, (name, unit) in enumerate(plant.units.items()):
            output_kw = np.clip(dispatch.output_kw[row], 0, unit.max_kw)
            units_kw[name] = (
                np.maximum(output_kw, IDLING_KW) * on[row] if row < len(on) else output_kw
            )
            held_kw[name] = np.clip(dispatch.reserve_kw[row], 0, unit.max_kw)
        for (name, line), tie_kw in zip(plant.tie_lines.items(), dispatch.tie_kw, strict=True):
            units_kw[name] = np.clip(tie_kw, -line.export_limit_kw, line.import_limit_kw)
        return Bid(
            charge_kw=np.clip(-dispatch.battery_kw, 0, rating_kw),
            discharge_kw=np.clip(dispatch.battery_kw, 0, rating_kw),
            curtail_kw=np.maximum(pv_kw - dispatch.pv_kw, 0),
            units_kw=units_kw,
            unit_reserves_kw=held_kw,
        )


def _solved(problem: CommitmentProblem, seed: int) -> Plan:
    tell = progress_printer(problem.name)

    def report(stage: Stage) -> None:
        gap = "" if stage.gap is None else f", gap {stage.gap:.2%}"
        tell(f"{stage.name}, {stage.done} of {stage.total}{gap}")

    def solve() -> Plan:
        return planner.plan(problem, make_futures(problem, stream(seed, 0, "commitment")), report)

    key = repr(replace(problem, name="")), [v.tobytes() for v in vars(problem.forecast).values()]
    return replace(remembered((key, seed), solve), problem=problem)


def _state_at_end(plan: Plan) -> State:
    """Rounded, and forgetting what no longer binds, so that like days pose the same problem."""
    state, expected = plan.problem.state, plan.dispatch.map(lambda values: values.round(6) + 0.0)
    for step in range(plan.problem.steps):
        state = state_after(plan, step, state, Dispatch(*(v[..., step] for v in expected)))
    units = plan.problem.plant.generators
    free = {
        name: was._replace(hours=np.inf)
        for name, was in state.generators.items()
        if was.hours >= max(units[name].min_up_hours, units[name].min_down_hours)
    }
    return state._replace(generators={**state.generators, **free})


def _columns_of(plan: Plan) -> Mapping[str, Floats]:
    """Means over the scenarios and over the call."""
    expected, hours, plant = plan.dispatch, plan.problem.step_hours, plan.problem.plant
    chance, split = plan.problem.forecast.call_probability, len(plant.generators)
    units_kwh = (expected.output_kw + chance * expected.reserve_kw) * hours
    import_kwh = (plan.bid.energy_kw - chance * plan.bid.reserve_kw) * hours
    return {
        "planned_profit": plan.interval_profit,
        "planned_reserve_kw": plan.bid.reserve_kw,
        "planned_import_kwh": np.maximum(import_kwh, 0),
        "planned_export_kwh": np.maximum(-import_kwh, 0),
        "planned_generator_kwh": units_kwh[:split].sum(axis=0),
        "planned_interrupted_kwh": units_kwh[split:].sum(axis=0),
        "planned_soc_kwh": expected.soc_kwh,
    }
