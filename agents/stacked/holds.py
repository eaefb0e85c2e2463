"""Turn a schedule that `stacked` made for the forecast load into one that follows the real load.

A *hold* is a bid's limit on the site's net import or export, which the battery departs from its
schedule to keep. A hold of 0 on import covers any deficit, and one on export stores any surplus.

Under a retail plan or a demand charge, each step gets the holds that would be right whatever the
load turns out to be. Let v be the marginal value of stored energy, which is the slope of the value
function at the state of charge (SOC). Then the battery

    stores a surplus if   v × charge efficiency − running cost  >  the export rate
    covers a deficit if   v / discharge efficiency + running cost + wear  <  the import rate

Otherwise the holds are the export limit, and the *ceiling* on import that is planned for a demand
charge. Discharge is positive.
"""

import math
from typing import NamedTuple

from agents.bidder import Bid
from agents.stacked.battery_curves import NEGLIGIBLE_SHARE, locate_soc
from agents.stacked.price_chain import is_uncertain
from agents.stacked.problem import DecisionProblem
from agents.stacked.value_function import stage_row
from agents.view import View
from markets.gates import Gate
from scenarios.plant.battery import Battery

# Assumed. Within this share of the import rate, a sure saving now beats one that is only forecast.
NEAR_TIE = 0.02
NO_HOLD_KW = 1e12  # stands for infinity, since a bid must be finite


class _StepBid(NamedTuple):
    """A hold that does not apply is infinite."""

    schedule_kw: float
    hold_import_kw: float
    hold_export_kw: float


def add_holds(bid: Bid, view: View, problem: DecisionProblem, gate: Gate) -> None:
    """Rewrite the schedule in `bid`, and add the holds that go with it."""
    if bid.bands:  # price bands: a hold at 0 would keep them from clearing
        bid.hold_import_kw = min(problem.ceiling_kw.item(gate.start), NO_HOLD_KW)
        return
    changes_kwh = problem.commitments.steps["soc_change_kwh"]
    soc_kwh = view.soc_kwh + float(changes_kwh[view.step : gate.start].sum())
    rows = []
    for step in range(gate.start, gate.stop):
        power_kw, import_kw, export_kw = _step_bid(problem, view.battery, step, soc_kwh)
        import_kw, export_kw = min(import_kw, NO_HOLD_KW), min(export_kw, NO_HOLD_KW)
        rows.append((max(power_kw, 0.0), max(-power_kw, 0.0), import_kw, export_kw))
        soc_kwh += changes_kwh.item(step)
    bid.self_consume = False
    bid.discharge_kw, bid.charge_kw, bid.hold_import_kw, bid.hold_export_kw = (
        rows[0] if len(rows) == 1 else zip(*rows, strict=True)
    )


def _step_bid(problem: DecisionProblem, battery: Battery, step: int, soc_kwh: float) -> _StepBid:
    """The bid for a step that opens with `soc_kwh`."""
    settings, forecast = problem.settings, problem.forecast.energy[step]
    power_kw = problem.commitments.steps["base_kw"].item(step)
    import_kw, export_kw = problem.ceiling_kw.item(step), settings.export_limit_kw
    if len(problem.products) or not settings.can_follow_load or is_uncertain(problem.chain):
        # The module's rule is too simple with services, an uncertain price, or a flow battery that
        # runs in pulses. The battery follows the load only where the gate's decision was to do so.
        if problem.commitments.steps["follows_load"][step]:
            return _StepBid(0.0, 0.0, 0.0)
        return _StepBid(power_kw, import_kw, export_kw)

    net_kw = float(forecast["load_kw"] - forecast["pv_kw"])
    buy, sell = float(forecast["buy_per_kwh"]), float(forecast["sell_per_kwh"])
    tolerance_kw, tie = NEGLIGIBLE_SHARE * battery.power_kw, NEAR_TIE * abs(buy)
    sells_to_grid = power_kw > max(net_kw, 0) + tolerance_kw
    buys_from_grid = power_kw < min(net_kw, 0) - tolerance_kw

    def value_after(output_kw: float) -> float:
        end_kwh, _ = battery.step(soc_kwh, output_kw, settings.step_hours)
        return _marginal_value_per_kwh(problem, step, end_kwh)

    storing_gain = value_after(min(power_kw, net_kw)) * battery.charge_efficiency
    storing_gain -= settings.running_cost_per_kwh
    stores = not sells_to_grid and storing_gain > sell - tie
    covering_cost = value_after(max(power_kw, net_kw)) / battery.discharge_efficiency
    covering_cost += settings.running_cost_per_kwh + settings.wear_cost_per_kwh
    # Under a ceiling, a near tie keeps the energy for a peak.
    covers = not buys_from_grid and covering_cost < buy + (tie if import_kw == math.inf else 0.0)

    # A schedule that only meets the forecast must not trade with the grid if the forecast is wrong.
    supplies_load = power_kw > 0 and not sells_to_grid
    absorbs_surplus = power_kw < 0 and not buys_from_grid
    if covers:
        import_kw = 0.0
    if stores or supplies_load:
        export_kw = 0.0
    if (covers and supplies_load) or (stores and absorbs_surplus):
        power_kw = 0.0  # the hold does the schedule's work
    elif not covers and abs(net_kw - power_kw - import_kw) <= tolerance_kw:
        # The plan puts the import exactly at the ceiling. Leave it to the hold to do that for the
        # real load: by charging with all the room that there is, or by discharging only as needed.
        power_kw = -battery.power_kw if buys_from_grid else 0.0
    return _StepBid(power_kw, import_kw, export_kw)


def _marginal_value_per_kwh(problem: DecisionProblem, step: int, soc_kwh: float) -> float:
    """The slope of the value function at a SOC, at the end of its half hour that holds `step`.

    The price is certain here, so the values have only one price state.
    """
    function, battery = problem.value_function, problem.battery
    row, nodes = stage_row(function, step // function.stage_steps), function.closing.shape[1]
    node, _ = locate_soc(battery, soc_kwh, nodes)
    below, above = function.closing[row, node : node + 2, 0].tolist()
    return float((above - below) * (nodes - 1) / (battery.max_soc_kwh - battery.min_soc_kwh))
