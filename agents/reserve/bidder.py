"""The `chance-constrained` agent: a reserve contract for each day, and the trades that keep it."""

from collections.abc import Mapping
from dataclasses import replace
from math import isfinite

import numpy as np

from agents.bidder import Actual, Bid, Figure
from agents.declaration import FORECASTS, Declaration, no_units
from agents.planning import DayPlanner, is_typical, remembered, within_a_day_plan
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
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.storage import Storage
from scenarios.schema.reserve import ChanceSpec

_TOKEN_KW = 1e-3  # keeps a contract unbroken where the market has no minimum size
_SURPRISING = 1.5  # times the assumed forecast error


class ChanceConstrained(DayPlanner):
    """Nguyen 2021. Every day is planned to begin and end with the run's first stored energy."""

    declaration = Declaration(
        needs=(no_units, within_a_day_plan),
        reads=(*FORECASTS, "chance"),
        bids_other_assets=True,
        repeatable=True,
    )

    def on_start(self, view: View) -> None:
        super().on_start(view)
        self.spec, self.level_kwh = view.scenario.agent.chance, view.soc_kwh
        self.store = Storage.of(view.battery, view.scenario.site.battery)
        self.plans: list[tuple[ReservePlan, float]] = []  # each with its risk on fresh samples
        self.days: dict[range, Day] = {}
        self.offers_kw = np.zeros(view.calendar.steps)
        self.other_income = 0.0
        self.squared_errors = np.zeros(2)  # of the net load: as it came, and as assumed
        self.policy: Recourse | None = None
        self.typical = is_typical(view.scenario)
        if view.scenario.market.fees.imbalance_per_mwh or self.store.running_cost_per_kwh:
            self.tell(
                "The offer was chosen without the imbalance price or the battery's running cost."
            )

    def plan_day(self, view: View, day: range) -> Mapping[str, Floats]:
        problem = self.days[day] = self._problem(view, day)
        seed, name = view.scenario.seed, self.name_of(day)
        key = vars(problem), self.spec.model_dump_json(), seed
        plan, risk = remembered(key, lambda: _solved(problem, self.spec, seed, name))
        self.plans.append((plan, risk))
        self.tell(*plan.notes)
        least_kw = max(problem.min_offer_kw, _TOKEN_KW)
        self.offers_kw[day] = plan.offer.reserve_kw.clip(least_kw) * plan.offer.contracted
        return self._columns_of(day, problem, plan)

    def bid(self, view: View, gate: Gate) -> Bid:
        steps: list[Step] = []
        soc_kwh = view.scheduled_soc_kwh(gate.start)
        for day, part in self.days_at(view, gate):
            if gate.energy:
                policy = self._policy(day, self._refreshed(view, day))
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
        day, came = self.day_of(view.step - 1), view.history(1)
        problem, index = self.days[day], view.step - 1 - day.start
        if self.offers_kw[view.step - 1]:
            expected_kw = problem.load_kw[index] - problem.renewable_kw[index]
            error_kw = came.load_kw[0] - came.pv_kw[0] - expected_kw
            self.squared_errors += np.square(
                [error_kw, sampling.spread_kw(problem, self.spec)[index]]
            )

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

    def notes(self) -> list[str]:
        (plan, risk), (came, assumed) = self.plans[0], np.sqrt(self.squared_errors)
        if self.typical:
            expects = f"The first day's plan expects {dollars(plan.profit)}"
            self.tell(
                f"{expects}, against {dollars(plan.profit_without_reserve)} without reserve. It "
                f"fails on {risk:.2%} of {self.spec.risk_samples:,} fresh days, where "
                f"{self.spec.risk:.2%} is allowed."
                if plan.offer.contracted.any()
                else f"{expects}, and offers no reserve."
            )
        if came > _SURPRISING * assumed + 1e-6:
            self.tell(
                "The forecasts missed by much more than the plan assumed, so its risk is "
                "understated. Raise agent.chance.load_error and renewable_error."
            )
        return super().notes()

    def _problem(self, view: View, day: range) -> Day:
        ahead, market = self.forecast(view, day), view.scenario.market
        terms, hours = self.reserve_terms(view, day, ahead.sell_per_kwh), self.calendar.step_hours
        return Day(
            *(ahead.load_kw, ahead.pv_kw, ahead.buy_per_kwh, ahead.sell_per_kwh, *terms),
            storage=self.store,
            hours=hours,
            min_offer_kw=market.minimum_kw(self.product) if self.product else 0.0,
            min_contract_hours=hours * market.rules.contract_steps(self.product)
            if self.product
            else 0,
            min_off_hours=self.spec.min_rest_hours,
            start_kwh=self.level_kwh,
            renewable_rating_kw=view.scenario.site.renewable_kw,
            open_to_offers=self._open_steps(view, day),
        )

    def _open_steps(self, view: View, day: range) -> Bools:
        if self.product is None:
            return np.zeros(len(day), bool)
        if self.lacks_history(view):
            self.tell(
                "No reserve was offered at gates that closed before a day of history existed."
            )
            return np.zeros(len(day), bool)
        last = np.flatnonzero(self.offers_kw[: day.start]).max(initial=-(10**9))
        rested_hours = (np.array(day) - last - 1) * self.calendar.step_hours
        return np.asarray(rested_hours >= self.spec.min_rest_hours - 1e-9)

    def _refreshed(self, view: View, day: range) -> Day:
        """The day as it looks now, unless part of it has already passed."""
        if view.step > day.start:
            return self.days[day]
        ahead = self.forecast(view, day)
        return replace(
            self.days[day],
            load_kw=ahead.load_kw,
            renewable_kw=ahead.pv_kw,
            buy_per_kwh=ahead.buy_per_kwh,
            sell_per_kwh=ahead.sell_per_kwh,
        )

    def _policy(self, day: range, problem: Day) -> Recourse:
        margin_kw = sampling.margin_kw(problem, self.spec)
        terms = self.offers_kw[day].copy(), self.level_kwh, margin_kw
        return remembered((vars(problem), terms), lambda: Recourse(problem, *terms))

    def _columns_of(self, day: range, problem: Day, plan: ReservePlan) -> Mapping[str, Floats]:
        """The uncalled schedule. What the plan expects beyond it is spread evenly over the day."""
        steps, hours = self._policy(day, problem).schedule(self.level_kwh), problem.hours
        trade_kw = np.array([step.trade_kw for step in steps])
        battery_kw, *_, soc_kwh = np.transpose([step.uncalled for step in steps])
        profit = problem.income(trade_kw) + problem.pay_per_kw * self.offers_kw[day]
        running = self.store.running_cost_per_kwh * abs(battery_kw)
        other = (self.retail_per_kwh[day] * problem.load_kw - running) * hours
        self.other_income += other.sum()
        return {
            "planned_profit": profit + (plan.profit - profit.sum()) / len(day) + other,
            "planned_reserve_kw": self.offers_kw[day],
            "planned_import_kwh": np.maximum(-trade_kw, 0) * hours,
            "planned_export_kwh": np.maximum(trade_kw, 0) * hours,
            "planned_soc_kwh": soc_kwh,
        }


def _solved(day: Day, spec: ChanceSpec, seed: int, name: str) -> tuple[ReservePlan, float]:
    """The plan, and how often it fails on days that had no part in choosing it."""
    tell = progress_printer(name)

    def progress(at: Progress) -> None:
        tell(f"{dollars(at.objective)} after {at.seconds:.0f} s, gap {at.gap:.1%}")

    plan = plan_day(day, spec, stream(seed, 0, "reserve plan"), progress)
    fresh = sampling.draw(day, spec, spec.risk_samples, stream(seed, 0, "reserve risk"))
    return plan, float(fails(day, plan.offer, fresh).mean())


def _bid(steps: list[Step]) -> Bid:
    battery_kw, curtail_kw, *_ = np.transpose([step.uncalled for step in steps])
    charge_kw, discharge_kw = np.maximum(-battery_kw, 0), np.maximum(battery_kw, 0)
    return Bid(charge_kw=charge_kw, discharge_kw=discharge_kw, curtail_kw=curtail_kw)
