"""All that a decision reads, set up from the scenario's market and battery."""

from typing import Any, NamedTuple

import numpy as np

from agents.stacked.battery_curves import BatteryCurves, measure_battery
from agents.stacked.commitments import MOST_BANDS, CommitmentLog, no_commitments
from agents.stacked.forecasts import LatestForecast, empty_forecast
from agents.stacked.price_chain import PriceChain
from agents.stacked.prices import bands_allowed, empty_chain
from agents.stacked.products import describe_products
from agents.stacked.records import Records
from agents.stacked.regulation import CallPaths, draw_call_sample, mean_path
from agents.stacked.transitions import TransitionTable, tabulate
from agents.stacked.value_function import ValueFunction
from agents.view import View
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared

STAGE_S = 1800  # a stage is as many settlement intervals as fit in this, and at least one
NODES_WITH_REGULATION, NODES = 15, 57  # calls blur the charge, so a finer grid would be wasted
FORECAST_ERROR = 0.2  # assumed: of PV and load, forecast from history


class DecisionSettings(NamedTuple):
    step_hours: float
    export_limit_kw: float
    import_limit_kw: float
    curtails_at_negative_price: bool
    can_follow_load: bool  # whether a schedule that meets the forecast load may follow the real one
    most_bands: int  # that it offers for one step
    forecast_error: float  # of PV and load, as a share of them
    running_cost_per_kwh: float
    wear_cost_per_kwh: float = 0.0
    least_gain_per_kwh: float = 0.0  # for which it discharges, wear included
    taking_per_kwh: float = 0.0  # on discharge beyond the load's own need
    sells_services: bool = True  # false while it keeps capacity credits that a sale would forfeit


class DecisionProblem(NamedTuple):
    battery: BatteryCurves
    products: Records
    mean_call: CallPaths
    settlement_table: TransitionTable  # for the choice at a gate
    stage_table: TransitionTable  # for backward induction
    settings: DecisionSettings
    forecast: LatestForecast
    chain: PriceChain
    commitments: CommitmentLog
    value_function: ValueFunction
    ceiling_kw: Floats  # by step: the import that the battery holds the meter to, or infinity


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


def set_up(view: View, names: list[str]) -> DecisionProblem:
    """The problem of selling energy and the services in `names`, with nothing yet bid or valued."""
    market, calendar = view.scenario.market, view.calendar
    settlement_steps = calendar.steps_per_settlement
    stage_steps = settlement_steps * max(STAGE_S // (settlement_steps * calendar.step_s), 1)
    calls = draw_call_sample(market, calendar, stage_steps)
    products = describe_products(view.scenario, names, calls, calendar, view.battery.power_kw)
    sustain_times = products[["side", "sustain_hours"]].tolist()
    battery = measure_battery(view.battery, calendar.step_hours, sustain_times)
    # Where each step is settled alone, there is nothing to gain by running in pulses.
    tabulated = battery if settlement_steps > 1 else battery._replace(pulse_kw=0.0)
    nodes = NODES_WITH_REGULATION if products["is_regulation"].any() else NODES
    tables = {
        steps: tabulate(tabulated, products, calls, market.rules, calendar, nodes, steps)
        for steps in {settlement_steps, stage_steps}
    }
    stages = -(-calendar.steps // stage_steps) + 1
    chain = empty_chain(view, stage_steps, stages)
    no_values = np.zeros((0, nodes, chain.prices.shape[1]))  # until a plan needs them
    return DecisionProblem(
        battery=battery,
        products=products,
        mean_call=mean_path(calls),
        settlement_table=tables[settlement_steps],
        stage_table=tables[stage_steps],
        settings=_settings(view, can_follow_load=not tabulated.pulse_kw),
        forecast=empty_forecast(calendar.steps, len(names)),
        chain=chain,
        commitments=no_commitments(calendar.steps, len(names)),
        value_function=ValueFunction(
            stage_steps,
            opening=no_values,
            closing=no_values,
            refund_per_kw=np.zeros(stages),
            short_kw=np.zeros(nodes),
            peak_risk=np.zeros((stages, nodes)),
        ),
        ceiling_kw=np.full(calendar.steps, np.inf),
    )


def _settings(view: View, can_follow_load: bool) -> DecisionSettings:
    site, agent = view.scenario.site, view.scenario.agent
    error = FORECAST_ERROR if agent.forecast.error is None else agent.forecast.error
    return DecisionSettings(
        step_hours=view.calendar.step_hours,
        export_limit_kw=np.inf if site.export_limit_kw is None else float(site.export_limit_kw),
        import_limit_kw=np.inf if site.import_limit_kw is None else float(site.import_limit_kw),
        curtails_at_negative_price=site.curtails_at_negative_price,
        can_follow_load=can_follow_load,
        most_bands=min(bands_allowed(view), MOST_BANDS),
        forecast_error=0.0 if agent.foresight == "perfect" else float(error),
        running_cost_per_kwh=float(site.battery.running_cost_per_kwh if site.battery else 0),
    )
