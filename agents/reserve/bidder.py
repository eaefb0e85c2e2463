"""The `chance-constrained` bidder: it connects the reserve planner to the simulator.

At a trading day's first gate, `planner.py` chooses that day's reserve offer. `recourse.py` then
gives the energy schedule that is bid and, in an intraday market, the trade as each interval opens.
The method is that of Nguyen 2021 (doi:10.3390/app11209717).

A *contract* is an unbroken run of intervals in which reserve is offered, and a plan's *risk* is the
share of sampled days on which some call could not be met. A day is named by the range of its steps.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite

import numpy as np

from agents.bidder import Actual, Bid, Figure
from agents.declaration import FORECASTS, Declaration, no_units
from agents.planning import DayPlanner, solve_once, trade_columns, unsupported_features
from agents.reserve import sampling
from agents.reserve.planner import ReservePlan, plan_day
from agents.reserve.problem import Day
from agents.reserve.recourse import Recourse, Step
from agents.reserve.risk import fails
from agents.solver import Progress
from agents.view import View
from markets.draws.streams import stream
from markets.gates import Gate
from scenarios.display import dollars, progress_printer
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Bools, Floats
from scenarios.schema.reserve import ChanceSpec

_SMALLEST_OFFER_KW = 1e-3  # keeps a contract unbroken where the market has no minimum size
_ERROR_RATIO_TO_WARN = 1.5  # of the actual forecast error to the assumed one

_COSTS_IGNORED = basis(
    "plan-ignores-costs",
    "The offer was chosen without the imbalance price or the battery's running cost.",
)
_NO_HISTORY = basis(
    "plan-no-offer-without-history",
    "No reserve was offered at gates that closed before a day of history existed.",
)
_LARGE_ERRORS = warning(
    "plan-risk-understated",
    "The forecasts missed by much more than the plan assumed, so its risk is understated. "
    "Raise agent.chance.load_error and renewable_error.",
    key="agent.chance.load_error",
)


class ChanceConstrained(DayPlanner):
    """Every day is planned to begin and end with the energy that was stored at the run's start."""

    declaration = Declaration(
        needs=(no_units, unsupported_features),
        reads=(*FORECASTS, "chance"),
        bids_other_assets=True,
        repeatable=True,
    )

    def on_start(self, view: View) -> None:
        super().on_start(view)
        self.spec, self.level_kwh = view.scenario.agent.chance, view.soc_kwh
        self.plans: list[tuple[ReservePlan, float]] = []  # each with its risk on fresh samples
        self.days: dict[range, Day] = {}
        self.offers_kw = np.zeros(view.calendar.steps)
        self.other_income = 0.0  # retail sales less running costs, which the planner leaves out
        self.squared_errors = np.zeros(2)  # of the net load: actual, and assumed
        self.policy: Recourse | None = None
        if view.scenario.market.fees.imbalance_per_mwh or self.storage.running_cost_per_kwh:
            self.add_notes(_COSTS_IGNORED)

    def plan_day(self, view: View, day: range) -> Mapping[str, Floats]:
        problem = self.days[day] = self._problem(view, day)
        seed, name = view.scenario.seed, self.name_of(day)
        key = vars(problem), self.spec.model_dump_json(), seed
        plan, risk = solve_once(key, lambda: _solved(problem, self.spec, seed, name))
        self.plans.append((plan, risk))
        self.add_notes(*plan.notes)
        least_kw = max(problem.min_offer_kw, _SMALLEST_OFFER_KW)
        self.offers_kw[day] = np.where(
            plan.offer.contracted, plan.offer.reserve_kw.clip(least_kw), 0
        )
        return self._columns_of(day, problem, plan)

    def bid(self, view: View, gate: Gate) -> Bid:
        steps: list[Step] = []
        soc_kwh = view.scheduled_soc_kwh(gate.start)
        for day, part in self.days_at(view, gate):
            if gate.energy:
                policy = self._policy(day, self._refreshed(view, day))
                # The policy schedules the rest of the day, of which only this part closes.
                steps += policy.schedule(soc_kwh, part.start)[: part.stop - part.start]
                soc_kwh = steps[-1].uncalled.soc_kwh
        bid = replace(_bid(steps), export_kw=[s.trade_kw for s in steps]) if steps else Bid()
        bid.offers_kw = dict.fromkeys(gate.services, self.offers_kw[gate.start : gate.stop])
        return bid

    def revise(self, view: View, now: Actual) -> Bid:
        day = self.day_of(view.step)
        if self.policy is None or view.step == day.start:
            self.policy = self._policy(day, self._refreshed(view, day))
        step = self.policy.step(view.step - day.start, view.soc_kwh, now.load_kw, now.pv_kw)
        return _bid([step])

    def on_settled(self, view: View) -> None:
        """Under contract, compare the error in net load with the error that the plan assumed."""
        day, actual = self.day_of(view.step - 1), view.history(1)
        problem, index = self.days[day], view.step - 1 - day.start
        if self.offers_kw[view.step - 1]:
            expected_kw = problem.load_kw[index] - problem.renewable_kw[index]
            error_kw = actual.load_kw[0] - actual.pv_kw[0] - expected_kw
            assumed_kw = sampling.net_load_sd_kw(problem, self.spec)[index]
            self.squared_errors += np.square([error_kw, assumed_kw])

    def figures(self) -> Mapping[str, Figure]:
        plans, risks = zip(*self.plans, strict=True)
        other = self.other_income
        lower, upper = sum(p.profit for p in plans), sum(p.upper_bound for p in plans)
        gap = max(plan.gap for plan in plans)
        return {
            "planned_profit_lower_bound": (lower + other, "$"),
            "planned_profit_upper_bound": (upper + other if isfinite(upper) else None, "$"),
            "planned_profit_without_reserve": (
                sum(p.profit_without_reserve for p in plans) + other,
                "$",
            ),
            # Days may share a plan, and so an error, so the errors add.
            "plan_standard_error": (sum(plan.profit_error for plan in plans), "$"),
            "bound_confidence": (min(plan.bound_confidence for plan in plans), "fraction"),
            "solver_gap": (gap if isfinite(gap) else None, "fraction"),
            "risk": (max(risks), "fraction"),
            "risk_bound": (max(plan.risk_bound for plan in plans), "fraction"),
            "reserve_offered_kwh": (self.offers_kw.sum() * self.calendar.step_hours, "kWh"),
        }

    def notes(self) -> list[Note]:
        if self.typical:
            self.add_notes(self._first_day_note())
        actual_kw, assumed_kw = np.sqrt(self.squared_errors)
        if actual_kw > _ERROR_RATIO_TO_WARN * assumed_kw + 1e-6:
            self.add_notes(_LARGE_ERRORS)
        return super().notes()

    def _first_day_note(self) -> Note:
        plan, risk = self.plans[0]
        if not plan.offer.contracted.any():
            return basis(
                "plan-first-day-no-reserve",
                "The first day's plan expects {profit}, and offers no reserve.",
                profit=dollars(plan.profit),
            )
        return basis(
            "plan-first-day-reserve",
            "The first day's plan expects {profit}, against {without} without reserve. It fails on "
            "{risk:.2%} of {days:,} fresh days, where {allowed:.2%} is allowed.",
            key="agent.chance.risk",
            profit=dollars(plan.profit),
            without=dollars(plan.profit_without_reserve),
            risk=risk,
            days=self.spec.risk_samples,
            allowed=self.spec.risk,
        )

    def _problem(self, view: View, day: range) -> Day:
        forecast, market = self.forecast(view, day), view.scenario.market
        terms = self.reserve_terms(view, day, forecast.sell_per_kwh)
        hours = self.calendar.step_hours
        min_offer_kw, min_steps = 0.0, 0
        if self.product:
            min_offer_kw = market.minimum_kw(self.product)
            min_steps = market.rules.contract_steps(self.product)
        return Day(
            load_kw=forecast.load_kw,
            renewable_kw=forecast.pv_kw,
            buy_per_kwh=forecast.buy_per_kwh,
            sell_per_kwh=forecast.sell_per_kwh,
            **terms._asdict(),
            storage=self.storage,
            hours=hours,
            min_offer_kw=min_offer_kw,
            min_contract_hours=hours * min_steps,
            min_off_hours=self.spec.min_rest_hours,
            start_kwh=self.level_kwh,
            renewable_rating_kw=view.scenario.site.renewable_kw,
            open_to_offers=self._open_steps(view, day),
        )

    def _open_steps(self, view: View, day: range) -> Bools:
        """The steps in which reserve may be offered, after the rest due since the last contract."""
        if self.product is None:
            return np.zeros(len(day), bool)
        if self.lacks_history(view):
            self.add_notes(_NO_HISTORY)
            return np.zeros(len(day), bool)
        long_ago = -(10**9)
        last_offered = np.flatnonzero(self.offers_kw[: day.start]).max(initial=long_ago)
        rested_hours = (np.array(day) - last_offered - 1) * self.calendar.step_hours
        return np.asarray(rested_hours >= self.spec.min_rest_hours - 1e-9)

    def _refreshed(self, view: View, day: range) -> Day:
        """The day with the latest forecasts, unless part of it has already passed."""
        if view.step > day.start:
            return self.days[day]
        forecast = self.forecast(view, day)
        return replace(
            self.days[day],
            load_kw=forecast.load_kw,
            renewable_kw=forecast.pv_kw,
            buy_per_kwh=forecast.buy_per_kwh,
            sell_per_kwh=forecast.sell_per_kwh,
        )

    def _policy(self, day: range, problem: Day) -> Recourse:
        margin_kw = sampling.margin_kw(problem, self.spec)
        terms = self.offers_kw[day].copy(), self.level_kwh, margin_kw
        return solve_once((vars(problem), terms), lambda: Recourse(problem, *terms))

    def _columns_of(self, day: range, problem: Day, plan: ReservePlan) -> Mapping[str, Floats]:
        """The `plan` table's columns: the schedule if no call comes.

        Whatever the plan expects beyond that schedule's profit is spread evenly over the day.
        """
        steps, hours = self._policy(day, problem).schedule(self.level_kwh), problem.hours
        trade_kw = np.array([step.trade_kw for step in steps])
        battery_kw, *_, soc_kwh = np.transpose([step.uncalled for step in steps])
        profit = problem.income(trade_kw) + problem.pay_per_kw * self.offers_kw[day]
        running = self.storage.running_cost_per_kwh * abs(battery_kw)
        other = (self.retail_per_kwh[day] * problem.load_kw - running) * hours
        self.other_income += other.sum()
        return {
            "planned_profit": profit + (plan.profit - profit.sum()) / len(day) + other,
            "planned_reserve_kw": self.offers_kw[day],
            **trade_columns(-trade_kw * hours),
            "planned_soc_kwh": soc_kwh,
        }


def _solved(day: Day, spec: ChanceSpec, seed: int, name: str) -> tuple[ReservePlan, float]:
    """The plan, and how often it fails on days that had no part in choosing it."""
    show = progress_printer(name)

    def progress(at: Progress) -> None:
        show(f"{dollars(at.objective)} after {at.seconds:.0f} s, gap {at.gap:.1%}")

    plan = plan_day(day, spec, stream(seed, 0, "reserve plan"), progress)
    fresh = sampling.draw(day, spec, spec.risk_samples, stream(seed, 0, "reserve risk"))
    return plan, float(fails(day, plan.offer, fresh).mean())


def _bid(steps: list[Step]) -> Bid:
    """The battery's schedule and the curtailment, if no call comes."""
    battery_kw, curtail_kw, *_ = np.transpose([step.uncalled for step in steps])
    charge_kw, discharge_kw = np.maximum(-battery_kw, 0), np.maximum(battery_kw, 0)
    return Bid(charge_kw=charge_kw, discharge_kw=discharge_kw, curtail_kw=curtail_kw)
