"""A schedule made for the forecast load, turned into one that follows the real load."""

import math
from typing import NamedTuple

from agents.bidder import Bid
from agents.stacked.battery_curves import locate
from agents.stacked.price_chain import is_uncertain
from agents.stacked.problem import DecisionProblem
from agents.stacked.value_function import row
from agents.view import View
from markets.gates import Gate
from scenarios.plant.battery import Battery

NEAR_TIE = 0.02  # of the buying price: within this, a kWh that is sure beats one that is forecast
NO_HOLD_KW = 1e12  # a bid must be finite


class Held(NamedTuple):
    """One step's bid. A hold that does not apply is infinite."""

    schedule_kw: float
    import_kw: float
    export_kw: float


def hold(bid: Bid, view: View, problem: DecisionProblem, gate: Gate) -> None:
    """Put the gate's schedule in `bid`, with the holds that go with it."""
    if bid.bands:  # a hold at 0 would keep them from clearing
        bid.hold_import_kw = min(problem.ceiling_kw.item(gate.start), NO_HOLD_KW)
        return
    changes_kwh = problem.commitments.steps["soc_change_kwh"]
    soc_kwh, steps = view.soc_kwh + float(changes_kwh[view.step : gate.start].sum()), []
    for step in range(gate.start, gate.stop):
        steps.append(_held_step(problem, view.battery, step, soc_kwh))
        soc_kwh += changes_kwh.item(step)
    bid.self_consume = False
    columns = [
        (max(kw, 0.0), max(-kw, 0.0), min(import_kw, NO_HOLD_KW), min(export_kw, NO_HOLD_KW))
        for kw, import_kw, export_kw in steps
    ]
    bid.discharge_kw, bid.charge_kw, bid.hold_import_kw, bid.hold_export_kw = (
        columns[0] if len(columns) == 1 else zip(*columns, strict=True)
    )


def _held_step(problem: DecisionProblem, battery: Battery, step: int, soc_kwh: float) -> Held:
    """The bid for a step that opens with `soc_kwh`.

    Whatever the load turns out to be, the battery stores a surplus if the charge is worth more than
    the export, and covers a deficit if the charge is worth less than the import.
    """
    settings, forecast = problem.settings, problem.forecast.energy[step]
    power_kw = problem.commitments.steps["lowest_kw"].item(step)
    import_kw, export_kw = problem.ceiling_kw.item(step), settings.export_limit_kw
    if len(problem.products) or not settings.can_follow_load or is_uncertain(problem.chain):
        # The schedule answers offers, pulses or a moving price, so it follows only by choice.
        if problem.commitments.steps["follows_load"][step]:
            return Held(0.0, 0.0, 0.0)
        return Held(power_kw, import_kw, export_kw)
    net_kw, buy = float(forecast["load_kw"] - forecast["pv_kw"]), float(forecast["buy_per_kwh"])
    slack_kw, tie = 1e-6 * battery.power_kw, NEAR_TIE * abs(buy)
    exports, imports = power_kw > max(net_kw, 0) + slack_kw, power_kw < min(net_kw, 0) - slack_kw

    def worth_per_kwh(output_kw: float) -> float:
        return _worth_per_kwh(
            problem, step, battery.step(soc_kwh, output_kw, settings.step_hours)[0]
        )

    stored = worth_per_kwh(min(power_kw, net_kw)) * battery.charge_efficiency
    stores = not exports and stored - settings.running_cost_per_kwh > forecast["sell_per_kwh"] - tie
    spent = worth_per_kwh(max(power_kw, net_kw)) / battery.discharge_efficiency
    spent += settings.running_cost_per_kwh + settings.wear_cost_per_kwh
    covers = not imports and spent < buy + (tie if import_kw == math.inf else 0.0)
    # A schedule that only meets the forecast must not trade with the grid if the forecast is wrong.
    import_kw = 0.0 if covers else import_kw
    export_kw = 0.0 if stores or (power_kw > 0 and not exports) else export_kw
    if (covers and power_kw > 0 and not exports) or (stores and power_kw < 0 and not imports):
        power_kw = 0.0
    elif abs(net_kw - power_kw - import_kw) <= slack_kw and not covers:
        # It meant to sit on the ceiling: to give no more than that takes, or to take all the room.
        power_kw = -battery.power_kw if imports else 0.0
    return Held(power_kw, import_kw, export_kw)


def _worth_per_kwh(problem: DecisionProblem, step: int, soc_kwh: float) -> float:
    """The slope of the value function at a charge, as the step's stage ends."""
    function, battery = problem.value_function, problem.battery
    stage, nodes = step // function.stage_steps, len(function.short_kw)
    node, _ = locate(battery, soc_kwh, nodes)
    below, above = function.closing[row(function, stage), node : node + 2, 0].tolist()
    return float(above - below) * (nodes - 1) / (battery.max_soc_kwh - battery.min_soc_kwh)
