"""The decision problem of `stacked`: every array and setting that its compiled loops read.

`set_up` builds it once from the scenario's market and battery. The tuples never change, but the
planner writes new forecasts and values into their arrays as the run goes on.

A *step* is a dispatch interval, and a *stage* is the half hour or so for which the value of stored
energy is kept. A *transition table* says what each choice of power does from each state of charge.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.stacked.battery_curves import BatteryCurves, measure_battery
from agents.stacked.commitments import MAX_BANDS, CommitmentLog, no_commitments
from agents.stacked.forecasts import LatestForecast, empty_forecast
from agents.stacked.price_chain import PriceChain
from agents.stacked.price_learner import bands_allowed, empty_chain
from agents.stacked.products import describe_products
from agents.stacked.records import Records
from agents.stacked.regulation import CallPaths, draw_call_sample, mean_path
from agents.stacked.stages import stages_covering, steps_per_stage
from agents.stacked.tabulation import DispatchRules, tabulate
from agents.stacked.transitions import TransitionTable
from agents.stacked.value_function import ValueFunction
from agents.view import View
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared

NODES = 57  # the evenly spaced states of charge at which values are kept
NODES_WITH_REGULATION = 15  # calls blur the state of charge, so a finer grid would be wasted
FORECAST_ERROR = 0.2  # assumed, where PV and load are forecast from history


class DecisionSettings(NamedTuple):
    """The planner changes those with defaults as the run goes on."""

    step_hours: float
    export_limit_kw: float
    import_limit_kw: float
    curtails_at_negative_price: bool
    can_follow_load: bool  # whether a schedule that meets the forecast load may follow the real one
    ramps: bool  # whether the market schedules the battery, so that a schedule is a ramp's target
    max_bands: int  # the price bands that it may offer for one step
    forecast_error: float  # the standard deviation of PV and load, as a share of their forecasts
    running_cost_per_kwh: float
    wear_cost_per_kwh: float = 0.0  # on discharge, with any warranty's shadow price
    min_gain_per_kwh: float = 0.0  # the least for which it discharges, wear included
    contract_fee_per_kwh: float = 0.0  # a fleet's, on discharge beyond the net load
    sells_services: bool = True  # false while it keeps capacity credits that a sale would forfeit


class DecisionProblem(NamedTuple):
    battery: BatteryCurves
    products: Records  # the services that it can sell
    mean_call: CallPaths  # regulation's mean call in one step
    settlement_table: TransitionTable  # over a settlement interval, for the choice at a gate
    stage_table: TransitionTable  # over a stage of the value function, for backward induction
    settings: DecisionSettings
    forecast: LatestForecast
    chain: PriceChain
    commitments: CommitmentLog
    value_function: ValueFunction
    ceiling_kw: Floats  # by step: the most import under a demand charge, or infinity


def pack(problem: DecisionProblem) -> tuple[Any, ...]:
    """The problem as plain tuples, which cross into compiled code many times faster."""
    return tuple(tuple(part) if isinstance(part, tuple) else part for part in problem)


@shared
def unpack(packed: Any) -> DecisionProblem:
    """The reverse of `pack`."""
    battery, products, call, settlement, stage, settings = packed[:6]
    forecast, chain, commitments, values, ceiling_kw = packed[6:]
    return DecisionProblem(
        BatteryCurves(*battery),
        products,
        CallPaths(*call),
        TransitionTable(*settlement),
        TransitionTable(*stage),
        DecisionSettings(*settings),
        LatestForecast(*forecast),
        PriceChain(*chain),
        CommitmentLog(*commitments),
        ValueFunction(*values),
        ceiling_kw,
    )


def set_up(view: View, product_names: list[str]) -> DecisionProblem:
    """The problem of selling energy and the named services, with nothing yet bid or valued."""
    scenario, calendar = view.scenario, view.calendar
    settlement_steps, stage_steps = calendar.steps_per_settlement, steps_per_stage(calendar)
    calls = draw_call_sample(scenario.market, calendar, stage_steps)
    products = describe_products(scenario, product_names, calls, calendar, view.battery.power_kw)
    sustain_times = products[["side", "sustain_hours"]].tolist()
    battery = measure_battery(view.battery, calendar.step_hours, sustain_times)
    # A flow battery saves pumping by giving a settlement interval's energy in a few strong pulses.
    # Where each step is settled alone, it cannot.
    tabulated = battery if settlement_steps > 1 else battery._replace(pulse_kw=0.0)
    nodes = NODES_WITH_REGULATION if products["is_regulation"].any() else NODES
    rules = DispatchRules.of(scenario.market.rules, calendar)
    tables = {
        steps: tabulate(tabulated, products, calls, rules, nodes, steps)
        for steps in {settlement_steps, stage_steps}
    }
    stages = stages_covering(calendar.steps, stage_steps) + 1  # one more holds the final values
    chain = empty_chain(view, stage_steps, stages)
    no_values = np.zeros((0, nodes, chain.prices.shape[1]))  # until a plan needs them
    return DecisionProblem(
        battery=battery,
        products=products,
        mean_call=mean_path(calls),
        settlement_table=tables[settlement_steps],
        stage_table=tables[stage_steps],
        settings=_settings(view, can_follow_load=not tabulated.pulse_kw),
        forecast=empty_forecast(calendar.steps, len(products)),
        chain=chain,
        commitments=no_commitments(calendar.steps, len(products)),
        value_function=ValueFunction(
            stage_steps,
            opening=no_values,
            closing=no_values,
            refund_per_kw=np.zeros(stages),
            unbacked_credits_kw=np.zeros(nodes),
            peak_risk=np.zeros((stages, nodes)),
        ),
        ceiling_kw=np.full(calendar.steps, np.inf),
    )


def _settings(view: View, can_follow_load: bool) -> DecisionSettings:
    site, agent = view.scenario.site, view.scenario.agent
    error = FORECAST_ERROR if agent.forecast.error is None else agent.forecast.error
    # Every number is made a float, since another type would compile the loops a second time.
    return DecisionSettings(
        step_hours=view.calendar.step_hours,
        export_limit_kw=np.inf if site.export_limit_kw is None else float(site.export_limit_kw),
        import_limit_kw=np.inf if site.import_limit_kw is None else float(site.import_limit_kw),
        curtails_at_negative_price=site.curtails_at_negative_price,
        can_follow_load=can_follow_load,
        ramps=view.scheduled,
        # Moving a scheduled battery's bands onto its fixed prices may split one in two.
        max_bands=min(bands_allowed(view), MAX_BANDS - 1 if view.scheduled else MAX_BANDS),
        forecast_error=0.0 if agent.foresight == "perfect" else float(error),
        running_cost_per_kwh=float(site.battery.running_cost_per_kwh if site.battery else 0),
    )
