"""Keep the value function of `stacked`, and the forecasts behind it, up to date through a run.

The value function says what each state of charge (SOC) is worth in each *stage* of about half an
hour. To *plan* is to work it out afresh, back from a rolling horizon. A plan commits to nothing.

- Every 12 hours, or every half of a shorter horizon, the planner learns from the latest prices and
  makes a new plan.
- Every stage, if it has a forecast file, a retail plan or a demand charge, it works out the next
  6 hours of the value function again.
- Every day it sets the cost of discharge: wear, and the shadow price of any warranty.

Unless the scenario sets it, the horizon is 24 hours beyond the gate, or 48 under a tariff. For a
battery of long duration it is four times that duration, up to a week.
"""

from collections import deque
from typing import Any

import numpy as np

from agents.stacked.backward_induction import backward_induction
from agents.stacked.capacity import CapacityPosition
from agents.stacked.demand import DemandCeilings
from agents.stacked.forecasts import ForecastUpdater
from agents.stacked.price_learner import PriceLearner, learns_prices
from agents.stacked.price_model import USUAL_STATE
from agents.stacked.problem import pack, set_up
from agents.stacked.records import Records
from agents.stacked.stages import stages_covering
from agents.stacked.value_function import stage_row
from agents.stacked.warranty import Warranty
from agents.view import View
from markets.gates import Gate
from scenarios.life.cycles import count_cycles, depth_exponent_of
from scenarios.life.wear_cost import wear_cost_per_kwh

HORIZON_HOURS = 24.0  # one daily cycle of prices
TARIFF_HORIZON_HOURS = 48.0  # a night's charging must be set against the next evening's load
HORIZON_DURATIONS = 4  # time for a battery to fill and empty twice
MAX_HORIZON_HOURS = 168.0
REPLAN_HOURS = 12.0
NEAR_TERM_HOURS = 6.0  # as far ahead as the latest load or published forecast is followed
# The yearly discharge, which sets the cost of wear, is estimated as if the run had begun with this
# many days of one cycle each. That steadies the first estimates.
PRIOR_DAYS = 7
# Each kWh discharged must gain the price forecast's mean error. A ramp already damps the response
# to noise, so a scheduled battery asks only this share of it (chosen on NSW1's prices of 2025).
RAMP_MARGIN_SHARE = 0.5
DEPTH_DAYS = 28  # the latest days, whose cycles are taken to be as deep as those to come


class Planner:
    """Keeps `problem`, which holds every array and setting that a gate's decision reads.

    `packed_problem` is the same arrays in plain tuples, for compiled code. Writing into an array
    changes both, but it must be packed again whenever a field is replaced.
    """

    def __init__(self, view: View, product_names: list[str]) -> None:
        scenario, battery, calendar = view.scenario, view.battery, view.calendar
        self.problem = set_up(view, product_names)
        function = self.problem.value_function
        self.stage_steps = function.stage_steps
        self.wear_cost_per_kwh = 0.0
        per_day = calendar.steps_per_day // calendar.steps_per_settlement
        self.recent_socs_kwh: deque[float] = deque(maxlen=DEPTH_DAYS * per_day)
        self.steps_published_ahead = 0  # 1 where a step's price is known as it opens

        stages, nodes = function.peak_risk.shape
        self._socs_kwh = np.linspace(battery.min_soc_kwh, battery.energy_kwh, nodes)
        self._capacity = CapacityPosition(view, self._socs_kwh)
        function.refund_per_kw[:] = self._capacity.refund_per_kw(self.stage_steps, stages)
        self._change_settings(sells_services=not self._capacity.at_stake)

        self._forecasts = ForecastUpdater(self.problem.forecast, product_names, self.stage_steps)
        self._prices = PriceLearner(view, self.problem.chain) if learns_prices(scenario) else None
        self._demand = DemandCeilings(view, self.problem) if view.tariff.demand else None
        allowance = scenario.site.battery and scenario.site.battery.warranted_kwh_per_year
        self.warranty = Warranty(view, allowance) if allowance else None
        self.has_tariff = bool(scenario.site.tariff or self._demand)  # retail, or a demand charge
        follows_file = bool(self._prices and scenario.agent.forecast.file)
        self._revalues_each_stage = self.has_tariff or follows_file

        hours = self._horizon_hours(view)
        self._horizon_steps = round(min(hours / calendar.step_hours, calendar.steps))
        self._replan_steps = round(min(REPLAN_HOURS, hours / 2) / calendar.step_hours)
        self._plan_due = self._revalue_due = self._wear_due = 0  # the step at which each is next
        self._planned_to = 0  # a gate that reaches beyond this step needs a new plan
        self._last_stage = 0  # the plan's horizon

    def update(self, view: View, now: int, gate: Gate) -> None:
        """Renew whatever is stale, of the plan and of the forecasts for this gate."""
        stop = stages_covering(gate.stop, self.stage_steps) * self.stage_steps
        new_month = self._demand is not None and self._demand.reset_if_new_month(now)
        if new_month or now >= self._plan_due or gate.stop > self._planned_to:
            self._plan(view, gate)
        elif self._revalues_each_stage and now >= self._revalue_due:
            self._revalue_near_term(view, stop)
        self._forecasts.refresh(view, now, stop)

    def revalue_before(self, stop: int) -> None:
        """Value the stages up to the step `stop` again, since new commitments now bind them."""
        last_stage = stages_covering(stop, self.stage_steps)
        backward_induction(self.packed_problem, self._first_open_stage(), last_stage)

    def _horizon_hours(self, view: View) -> float:
        battery, horizon = view.battery, view.scenario.agent.horizon
        if not isinstance(horizon, str):
            return horizon
        duration_hours = (battery.energy_kwh - battery.min_soc_kwh) / battery.power_kw
        min_hours = TARIFF_HORIZON_HOURS if self.has_tariff else HORIZON_HOURS
        return min(max(min_hours, HORIZON_DURATIONS * duration_hours), MAX_HORIZON_HOURS)

    def _first_open_stage(self) -> int:
        """The first stage in which anything is still to be bid."""
        return int(self.problem.commitments.open_from.min()) // self.stage_steps

    def _plan(self, view: View, gate: Gate) -> None:
        """Work out the value function, from now to a horizon beyond the furthest bid."""
        now, run_steps = view.step, view.calendar.steps
        # The first forecasts rest on little history, so the first plans are soon replaced.
        valid_steps = max(min(self._replan_steps, now), 1)
        furthest = max(gate.stop, int(self.problem.commitments.open_from.max()))
        self._plan_due, self._planned_to = now + valid_steps, furthest + valid_steps
        stop = min(max(self._planned_to, gate.stop + self._horizon_steps), run_steps)
        self._last_stage = stages_covering(stop, self.stage_steps)

        self.steps_published_ahead = len(view.dispatch_prices()) - now
        if self._prices:
            self._prices.learn(view)
            share = RAMP_MARGIN_SHARE if view.scheduled else 1.0
            self._change_settings(min_gain_per_kwh=share * self._prices.error_per_kwh)
        self._forecast(view, self._last_stage)
        forecast = self.problem.forecast.energy
        ahead = forecast[now:stop]

        # Energy left at the horizon is sold at the mean price, unless the run ends there.
        sell_per_kwh = max(ahead["sell_per_kwh"].mean(), 0) if stop < run_steps else 0
        self._set_terminal_value(sell_per_kwh * view.battery.discharge_efficiency)
        unbacked_kw = self._capacity.unbacked_kw(forecast["load_kw"], slice(now, stop))
        self.problem.value_function.unbacked_credits_kw[:] = unbacked_kw
        if now >= self._wear_due:
            self._wear_due = now + view.calendar.steps_per_day
            self._set_discharge_cost(view, ahead)
        if self._demand:
            self._demand.choose_bases(view, self._last_stage * self.stage_steps, self._solve)
            self._demand.update(view)
        if self._capacity.at_stake and len(self.problem.products):
            self._choose_credits_or_services(now)
        else:
            self._solve()

    def _forecast(self, view: View, last_stage: int) -> None:
        self._revalue_due = (view.step // self.stage_steps + 1) * self.stage_steps
        self._forecasts.refresh_for_plan(view, last_stage * self.stage_steps)
        if self._prices:
            forecast_per_mwh = self.problem.forecast.energy["price_per_mwh"]
            self._prices.set_state_prices(view.step, last_stage, forecast_per_mwh)

    def _set_terminal_value(self, per_kwh: float) -> None:
        """Make room for the plan in the value function, and value the energy left at its end."""
        function = self.problem.value_function  # a ring buffer, with a row for each planned stage
        rows = self._last_stage - self._first_open_stage() + 1
        if len(function.opening) < rows:
            opening, closing = np.zeros((2, rows, *function.opening.shape[1:]))
            function = function._replace(opening=opening, closing=closing)
            self.problem = self.problem._replace(value_function=function)
            self.packed_problem = pack(self.problem)
        function.opening[stage_row(function, self._last_stage)] = self._socs_kwh[:, None] * per_kwh

    def _solve(self) -> float:
        """Work back from the horizon. Returns the value at the usual price, averaged over SOC."""
        function, first = self.problem.value_function, self._first_open_stage()
        backward_induction(self.packed_problem, first, self._last_stage)
        state = USUAL_STATE if self._prices else 0
        return float(function.opening[stage_row(function, first), :, state].mean())

    def _revalue_near_term(self, view: View, gate_stop: int) -> None:
        near_steps = round(NEAR_TERM_HOURS / view.calendar.step_hours)
        last_stage = min((gate_stop + near_steps) // self.stage_steps, self._last_stage)
        self._forecast(view, last_stage)
        if self._demand:
            self._demand.update(view)
        backward_induction(self.packed_problem, self._first_open_stage(), last_stage)

    def _choose_credits_or_services(self, now: int) -> None:
        """Plan with services and without, where one sale forfeits the capacity credits for good."""
        function, capacity = self.problem.value_function, self._capacity
        self._change_settings(sells_services=True)
        with_services = self._solve()
        self._change_settings(sells_services=False)
        with_credits = self._solve()
        steps = (self._last_stage - self._first_open_stage()) * self.stage_steps
        credits_kw = float(function.unbacked_credits_kw[0])  # an empty battery backs none of them
        if capacity.services_pay_more((with_services - with_credits) / steps, now, credits_kw):
            capacity.at_stake = False
            function.refund_per_kw[:] = 0.0
            self._change_settings(sells_services=True)
            self._solve()

    def _set_discharge_cost(self, view: View, ahead: Records) -> None:
        """Each kWh discharged wears the battery, and uses up any warranty's allowance."""
        cost = self.wear_cost_per_kwh = _wear_cost_per_kwh(view, self.recent_socs_kwh)
        if self.warranty:
            rate_range = float(np.ptp([ahead["buy_per_kwh"], ahead["sell_per_kwh"]]))
            cost += self.warranty.update_price(view, rate_range)
        self._change_settings(wear_cost_per_kwh=cost, contract_fee_per_kwh=view.taking_per_kwh)

    def _change_settings(self, **changes: Any) -> None:
        self.problem = self.problem._replace(settings=self.problem.settings._replace(**changes))
        self.packed_problem = pack(self.problem)


def _wear_cost_per_kwh(view: View, recent_socs_kwh: deque[float]) -> float:
    """The scenario's own figure, or else the one that the rate and depth of discharge imply."""
    scenario, spec = view.scenario, view.scenario.site.battery
    if scenario.agent.wear_cost_per_kwh is not None or spec is None:
        return float(scenario.agent.wear_cost_per_kwh or 0)
    discharged_kwh = view.discharged_kwh + PRIOR_DAYS * spec.energy_kwh
    days = view.step / view.calendar.steps_per_day + PRIOR_DAYS
    depth_exponent, depth_factor = depth_exponent_of(spec), 1.0
    if depth_exponent != 1:
        usable_kwh = view.battery.energy_kwh - view.battery.min_soc_kwh
        cycles = count_cycles(np.array(recent_socs_kwh), usable_kwh)
        depth_factor = cycles.depth_factor(depth_exponent)
    kwh_per_year = float(discharged_kwh) / days * 365
    return wear_cost_per_kwh(spec, scenario.finance, kwh_per_year, depth_factor)
