"""The `unit-commitment` bidder: it connects the unit-commitment planner to the simulator.

At a trading day's first gate, `planner.py` makes that day's bid, and the expected dispatch is
scheduled. In an intraday market, `recourse.py` dispatches again as each interval opens. The method
is that of Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715).

The one bid must serve many possible days ("scenarios"). Its expected profit is reported beside two
benchmarks: *wait and see*, a separate bid for each scenario as if it were known, and *mean value*,
a bid made for the average day alone. A day is named by the range of its steps.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from agents.bidder import Actual, Bid, Figure
from agents.commitment import planner
from agents.commitment.planner import Plan, Stage
from agents.commitment.problem import CommitmentProblem, Conditions
from agents.commitment.recourse import redispatch, state_after
from agents.commitment.schedule import DayBid, Dispatch
from agents.commitment.uncertainty import draw_scenarios
from agents.declaration import FORECASTS, Declaration, beyond
from agents.planning import DayPlanner, solve_once, trade_columns, unsupported_features
from agents.view import View
from markets.draws.streams import stream
from markets.gates import Gate
from markets.reserve import contracted
from scenarios.display import dollars, progress_printer
from scenarios.faults import Fault
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.units import IDLING_KW, Plant, State
from scenarios.schema.scenario import Scenario

_NO_OFFER_KW = 1e-6

_NO_HISTORY = warning(
    "plan-without-history",
    "The first gates closed before a day of history existed, so those days were planned almost "
    "blind. Set agent.forecast.error, or run many days.",
    key="agent.forecast.error",
)
_TIMED_OUT = basis(
    "plan-solve-timed-out",
    "A solve stopped at agent.commitment.time_limit_s, so a rerun may differ.",
    key="agent.commitment.time_limit_s",
)
_OFFERS_DROPPED = basis(
    "plan-offers-dropped",
    "Reserve offers too small or too short for the market were dropped, and the day planned "
    "again. The gap is that of the plan without them.",
)


def _calls_at_the_meter(scenario: Scenario) -> Iterator[Fault]:
    """Refuse a market that does not settle called energy at the meter, as the model does."""
    market, why = scenario.market, "It sells called energy at the meter"
    for name in market.reserves:
        if market.services[name].activation_per_mwh is not None:
            key = f"market.services.{name}.activation_per_mwh"
            yield beyond(scenario, key, f"{why}, so set this to null")
    if market.reserves and market.rules.agc_energy == "free":
        yield beyond(scenario, "market.rules.agc_energy", f"{why}: set metered")


class UnitCommitment(DayPlanner):
    """Each day is planned from the state in which the day before is expected to end."""

    declaration = Declaration(
        needs=(unsupported_features, _calls_at_the_meter),
        reads=(*FORECASTS, "commitment"),
        bids_other_assets=True,
        repeatable=True,
    )

    def on_start(self, view: View) -> None:
        super().on_start(view)
        self.plant = Plant.of(view.scenario.site, self.storage)
        self.state = self.expected_state = State.initial(self.plant, view.soc_kwh)
        self.plans: dict[range, Plan] = {}  # each is dropped once its day is over
        self.profits: list[list[float | None]] = []  # by day: the bid's, then the two benchmarks'
        self.gap = self.cost_error = 0.0

    def plan_day(self, view: View, day: range) -> Mapping[str, Floats]:
        if self.lacks_history(view):
            self.add_notes(_NO_HISTORY)
        plan = self.plans[day] = self._acceptable(view, self._problem(view, day))
        self.profits.append([plan.expected_profit, plan.wait_and_see, plan.mean_value_profit])
        self.gap, self.cost_error = max(self.gap, plan.gap), self.cost_error + plan.cost_error
        if plan.timed_out:
            self.add_notes(_TIMED_OUT)
        self.expected_state = _state_at_end(plan)
        return _columns_of(plan)

    def bid(self, view: View, gate: Gate) -> Bid:
        parts = [(self.plans[day], part) for day, part in self.days_at(view, gate)]
        on, import_kw, reserve_kw = _across_days([(plan.bid, part) for plan, part in parts])
        bid = Bid()
        if gate.energy:
            dispatch = Dispatch(*_across_days([(plan.dispatch, part) for plan, part in parts]))
            days_kw = [plan.scenarios.mean().conditions.pv_kw[0, part] for plan, part in parts]
            bid = replace(self._bid(dispatch, on, np.concatenate(days_kw)), export_kw=-import_kw)
        bid.offers_kw = dict.fromkeys(gate.services, _offers_kw(reserve_kw))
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
        day = self.day_of(view.step - 1)
        if day.stop == view.step:
            del self.plans[day]

    def figures(self) -> Mapping[str, Figure]:
        # A total is NaN if any day lacks that figure.
        bid, foreseen, mean_value = np.array(self.profits, float).sum(axis=0)
        values = {
            "planned_profit_wait_and_see": foreseen,
            "planned_profit_mean_value": mean_value,
            "value_of_perfect_information": foreseen - bid,
            "value_of_stochastic_solution": bid - mean_value,
            "cost_error": self.cost_error,
        }
        known = {name: (None if np.isnan(value) else value, "$") for name, value in values.items()}
        return {"solver_gap": (self.gap, "fraction"), **known}

    def notes(self) -> list[Note]:
        if self.typical:
            labels = ("from the one bid", "if it could wait and see", "from the mean-value bid")
            profits = zip(self.profits[0], labels, strict=True)
            listed = [f"{dollars(value)} {label}" for value, label in profits if value is not None]
            self.add_notes(
                basis(
                    "plan-first-day",
                    "The first day's plan expects {profits}.",
                    profits=", ".join(listed),
                )
            )
        return super().notes()

    def _problem(self, view: View, day: range) -> CommitmentProblem:
        expected, market = self.forecast(view, day), view.scenario.market
        terms = self.reserve_terms(view, day, expected.sell_per_kwh)
        reserve_price = terms.capacity_per_kw_hour
        conditions = Conditions(
            load_kw=expected.load_kw,
            pv_kw=expected.pv_kw,
            buy_per_kwh=expected.buy_per_kwh,
            sell_per_kwh=expected.sell_per_kwh,
            reserve_per_kw_hour=np.zeros(len(day)) if self.lacks_history(view) else reserve_price,
            retail_per_kwh=self.retail_per_kwh[day],
            call_probability=terms.call_probability,
            imbalance_per_kwh=np.full(len(day), market.fees.imbalance_per_mwh / 1000),
        )
        return CommitmentProblem(
            plant=self.plant,
            spec=view.scenario.agent.commitment,
            state=self.expected_state,
            forecast=conditions,
            step_hours=self.calendar.step_hours,
            start_minute=int(self.calendar.minute_of_day[day.start]),
            name=self.name_of(day),
            response_minutes=market.rules.response_minutes(self.product) if self.product else 0.0,
        )

    def _acceptable(self, view: View, problem: CommitmentProblem) -> Plan:
        """A plan whose reserve offers the market will accept.

        The program knows no minimum size or length of offer. So where an offer would be refused,
        the price of reserve is set to zero and the day is planned again.
        """
        while True:
            plan = _solved(problem, view.scenario.seed)
            if self.product is None:
                return plan
            offers_kw = _offers_kw(plan.bid.reserve_kw)
            refused = (offers_kw > 0) & ~contracted(view.scenario.market, self.product, offers_kw)
            if not refused.any():
                return plan
            self.add_notes(_OFFERS_DROPPED)
            price = np.where(refused, 0.0, problem.forecast.reserve_per_kw_hour)
            forecast = replace(problem.forecast, reserve_per_kw_hour=price)
            problem = replace(problem, forecast=forecast)

    def _bid(self, dispatch: Dispatch, on: Bools, pv_kw: Floats) -> Bid:
        """A dispatch as a bid, clipped to remove the solver's rounding. `pv_kw` is uncurtailed."""
        plant, rating_kw = self.plant, self.plant.storage.power_kw
        units_kw, held_kw = {}, {}
        for row, (name, unit) in enumerate(plant.units.items()):
            output_kw = np.clip(dispatch.output_kw[row], 0, unit.max_kw)
            if row < len(plant.generators):  # a generator bid at 0 would stop
                output_kw = np.where(on[row], np.maximum(output_kw, IDLING_KW), 0.0)
            units_kw[name] = output_kw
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


def _offers_kw(reserve_kw: Floats) -> Floats:
    """Planned reserve, without the offers that are only the solver's rounding."""
    return np.where(reserve_kw > _NO_OFFER_KW, reserve_kw, 0.0)


def _across_days(parts: list[tuple[DayBid | Dispatch, slice]]) -> list[Any]:
    """Take a slice in time from each day's arrays, and join the slices field by field."""
    sliced = [[values[..., part] for values in arrays] for arrays, part in parts]
    return [np.concatenate(field, -1) for field in zip(*sliced, strict=True)]


def _solved(problem: CommitmentProblem, seed: int) -> Plan:
    show = progress_printer(problem.name)

    def report(stage: Stage) -> None:
        gap = "" if stage.gap is None else f", gap {stage.gap:.2%}"
        show(f"{stage.name}, {stage.done} of {stage.total}{gap}")

    def solve() -> Plan:
        return planner.plan(problem, draw_scenarios(problem, stream(seed, 0, "commitment")), report)

    # The name holds the date, and `repr` rounds arrays, so the key needs their bytes as well.
    key = repr(replace(problem, name="")), [v.tobytes() for v in vars(problem.forecast).values()]
    return replace(solve_once((key, seed), solve), problem=problem)


def _state_at_end(plan: Plan) -> State:
    """The state in which the day is expected to end.

    It is rounded, and a generator past its minimum times forgets its hours, so that similar days
    pose the very same problem and share one solve.
    """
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
    """The `plan` table's columns: means over the scenarios, and over being called or not."""
    expected, hours, plant = plan.dispatch, plan.problem.step_hours, plan.problem.plant
    chance, split = plan.problem.forecast.call_probability, len(plant.generators)
    units_kwh = (expected.output_kw + chance * expected.reserve_kw) * hours
    import_kwh = (plan.bid.energy_kw - chance * plan.bid.reserve_kw) * hours
    return {
        "planned_profit": plan.interval_profit,
        "planned_reserve_kw": plan.bid.reserve_kw,
        **trade_columns(import_kwh),
        "planned_generator_kwh": units_kwh[:split].sum(axis=0),
        "planned_interrupted_kwh": units_kwh[split:].sum(axis=0),
        "planned_soc_kwh": expected.soc_kwh,
    }
