"""A battery's scheduling problem: what each step costs, given how far the battery moves in it.

A schedule is an array of moves. A move is the change in the state of charge (SOC) over one step, in
kWh, so it is positive when charging. The output is the AC energy that goes with a move, and is
positive when discharging.

One step's cost is piecewise linear in the output. It bends only at a few corners: at the ends of
the battery's range, at rest, where the meter turns from import to export, and at the meter's
limits. Every solver in this package works from those corners. The cost is convex while the selling
price lies between 0 and the buying price.
"""

from typing import NamedTuple, Self

import numpy as np

from agents.view import View, wanted_export_kwh
from markets.meter import Flows
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.storage import Storage

CORNERS = 7  # the most that one step's cost can have
PIECES = CORNERS - 1
NEAR_KWH = 1e-9  # moves closer than this are the same
# For functions called at every step. Passing the problem, and counting references to its arrays,
# would otherwise take most of the time.
INLINED = {"forceinline": True, "_nrt": False}


class Problem(NamedTuple):
    """Arrays have one value for each step, or none if they do not apply."""

    buy_per_kwh: Floats
    sell_per_kwh: Floats
    net_load_kwh: Floats  # load minus PV and wind
    load_kwh: Floats
    battery: Storage
    step_hours: float
    soc_kwh: float  # as the first step opens
    export_limit_kwh: float = np.inf
    import_limit_kwh: float = np.inf  # which holds back charging only
    curtails: Bools = np.zeros(0, bool)  # where PV is held back rather than exported
    wear_per_kwh: float = 0.0  # on all discharge
    contract_per_kwh: float = 0.0  # a fleet's fee on discharge beyond the net load
    stored_value_per_kwh: float = 0.0  # what energy left in the battery at the end is worth
    peak_kwh: Floats = np.zeros(0)  # imports above this pay `over_peak_per_kwh` extra
    over_peak_per_kwh: float = 0.0
    ends_empty: Bools = np.zeros(0, bool)  # the steps that must end as empty as they can

    @classmethod
    def of(cls, view: View, start: int, stop: int) -> Self:
        """The problem on the bidder's forecasts, from `start` up to `stop` or the run's end."""
        forecast, calendar = view.forecast(start, stop), view.calendar
        site, agent, hours = view.scenario.site, view.scenario.agent, calendar.step_hours
        load_kwh, pv_kwh = forecast.load_kw * hours, forecast.pv_kw * hours
        curtails = ends_empty = np.zeros(0, bool)
        if site.curtails_at_negative_price:
            # An export allowance is taken to run out when it would with the battery at rest.
            at_rest = Flows.without_calls(pv_kwh, pv_kwh - load_kwh)
            curtails = wanted_export_kwh(view, start, forecast.sell_per_kwh, at_rest) == 0
        if agent.empty_at_day_end:
            steps_done = calendar.steps_into_day + start + 1 + np.arange(len(load_kwh))
            ends_empty = steps_done % calendar.steps_per_day == 0
        return cls(
            forecast.buy_per_kwh,
            forecast.sell_per_kwh,
            load_kwh - pv_kwh,
            load_kwh,
            Storage.of(view.battery, site.battery),
            hours,
            float(view.scheduled_soc_kwh(start)),
            np.inf if site.export_limit_kw is None else site.export_limit_kw * hours,
            np.inf if site.import_limit_kw is None else site.import_limit_kw * hours,
            curtails,
            wear_per_kwh=agent.wear_cost_per_kwh or 0.0,
            contract_per_kwh=view.taking_per_kwh,
            ends_empty=ends_empty,
        )

    @property
    def steps(self) -> int:
        return len(self.buy_per_kwh)

    @property
    def rating_kwh(self) -> float:
        """The most AC energy in one step."""
        return self.battery.power_kw * self.step_hours

    def output_kwh(self, moves_kwh: Floats) -> Floats:
        battery = self.battery
        return _output_kwh(moves_kwh, battery.charge_efficiency, battery.discharge_efficiency)

    def discharge_kwh(self, moves_kwh: Floats) -> Floats:
        return np.maximum(self.output_kwh(moves_kwh), 0)

    def import_kwh(self, moves_kwh: Floats) -> Floats:
        return np.maximum(self.net_load_kwh - self.output_kwh(moves_kwh), 0)

    def export_kwh(self, moves_kwh: Floats) -> Floats:
        """What the meter exports once any PV is curtailed."""
        output_kwh = self.output_kwh(moves_kwh)
        export_kwh = output_kwh - self.net_load_kwh
        if len(self.curtails):
            export_kwh = np.where(self.curtails, output_kwh - self.load_kwh, export_kwh)
        return np.asarray(export_kwh.clip(0, self.export_limit_kwh))


@compiled
def _output_kwh(moves_kwh: Floats, efficiency_in: float, efficiency_out: float) -> Floats:
    return -(np.maximum(moves_kwh, 0) / efficiency_in + np.minimum(moves_kwh, 0) * efficiency_out)


@shared
def move_kwh(battery: Storage, output_kwh: float) -> float:
    """The move that goes with an output."""
    if output_kwh < 0:
        return -output_kwh * battery.charge_efficiency
    return -output_kwh / battery.discharge_efficiency


@compiled(**INLINED)
def step_cost(problem: Problem, step: int, output_kwh: float, moved_kwh: float) -> float:
    """What the site pays in one step, for an output and the move that goes with it."""
    export_kwh = output_kwh - float(problem.net_load_kwh[step])
    cost = abs(output_kwh) * problem.battery.running_cost_per_kwh
    cost += max(output_kwh, 0.0) * problem.wear_per_kwh
    cost += max(min(output_kwh, export_kwh), 0.0) * problem.contract_per_kwh
    cost -= moved_kwh * problem.stored_value_per_kwh
    if export_kwh < 0:
        if len(problem.peak_kwh):
            over_kwh = max(-export_kwh - float(problem.peak_kwh[step]), 0.0)
            cost += over_kwh * problem.over_peak_per_kwh
        return cost - export_kwh * float(problem.buy_per_kwh[step])
    if len(problem.curtails) and problem.curtails[step]:
        export_kwh = max(output_kwh - float(problem.load_kwh[step]), 0.0)
    return cost - min(export_kwh, problem.export_limit_kwh) * float(problem.sell_per_kwh[step])


@compiled(**INLINED)
def move_cost(problem: Problem, step: int, moved_kwh: float) -> float:
    """As `step_cost`, from the move alone."""
    if moved_kwh > 0:
        return step_cost(problem, step, -moved_kwh / problem.battery.charge_efficiency, moved_kwh)
    return step_cost(problem, step, -moved_kwh * problem.battery.discharge_efficiency, moved_kwh)


@compiled
def total_cost(problem: Problem, moves_kwh: Floats) -> float:
    total = 0.0
    for step in range(len(moves_kwh)):
        total += move_cost(problem, step, moves_kwh[step])
    return total


@compiled(**INLINED)
def fill_corners(problem: Problem, step: int, outputs_kwh: Floats) -> None:
    """Write the outputs at a step's corners, from the most discharge to the most charge.

    A corner that does not apply repeats another.
    """
    load_kwh, net_kwh = problem.load_kwh[step], problem.net_load_kwh[step]
    rating_kwh, limit_kwh = problem.battery.power_kw * problem.step_hours, problem.export_limit_kwh
    most_kwh = max(min(rating_kwh, load_kwh + limit_kwh), 0.0)
    least_kwh = max(min(net_kwh - problem.import_limit_kwh, 0.0), -rating_kwh)
    at_peak_kwh = net_kwh - problem.peak_kwh[step] if len(problem.peak_kwh) else least_kwh
    bends = (most_kwh, load_kwh, net_kwh + limit_kwh, net_kwh, 0.0, at_peak_kwh, least_kwh)
    for index in range(CORNERS):  # an insertion sort, since the list is nearly in order
        corner, at = min(max(bends[index], least_kwh), most_kwh), index
        while at and outputs_kwh[at - 1] < corner:
            outputs_kwh[at] = outputs_kwh[at - 1]
            at -= 1
        outputs_kwh[at] = corner


@compiled
def corner_table(problem: Problem) -> tuple[Floats, Floats]:
    """The move and the cost at every corner: a row for each corner, and a column for each step."""
    shape = CORNERS, len(problem.buy_per_kwh)
    moves_kwh, costs, outputs_kwh = np.empty(shape), np.empty(shape), np.empty(CORNERS)
    for step in range(shape[1]):
        fill_corners(problem, step, outputs_kwh)
        for corner, output_kwh in enumerate(outputs_kwh):
            moves_kwh[corner, step] = move_kwh(problem.battery, output_kwh)
            costs[corner, step] = step_cost(problem, step, output_kwh, moves_kwh[corner, step])
    return moves_kwh, costs


class Costs(NamedTuple):
    """Convex costs. From `least_kwh`, each piece stores `length_kwh` more at `per_kwh` each."""

    least_kwh: Floats  # the deepest discharge, so never positive
    length_kwh: Floats  # steps × pieces; unused pieces have no length
    per_kwh: Floats


@compiled
def convex_costs(problem: Problem) -> Costs:
    """The lower convex hull of each step's cost, as a function of its move."""
    steps = len(problem.buy_per_kwh)
    costs = Costs(np.zeros(steps), np.zeros((steps, PIECES)), np.zeros((steps, PIECES)))
    outputs_kwh, hull_kwh, hull_cost = np.empty(CORNERS), np.empty(CORNERS), np.empty(CORNERS)
    for step in range(steps):
        fill_corners(problem, step, outputs_kwh)
        count = 0
        for corner, output_kwh in enumerate(outputs_kwh):
            if corner and output_kwh == outputs_kwh[corner - 1]:
                continue
            moved_kwh = move_kwh(problem.battery, output_kwh)
            if count and moved_kwh - hull_kwh[count - 1] < NEAR_KWH:
                continue
            cost = step_cost(problem, step, output_kwh, moved_kwh)
            while count > 1:  # drop the last corner while the slope after it would fall
                last, before = count - 1, count - 2
                rise_after = (cost - hull_cost[last]) * (hull_kwh[last] - hull_kwh[before])
                rise_before = (hull_cost[last] - hull_cost[before]) * (moved_kwh - hull_kwh[last])
                if rise_after >= rise_before:
                    break
                count -= 1
            hull_kwh[count], hull_cost[count] = moved_kwh, cost
            count += 1
        costs.least_kwh[step] = hull_kwh[0]
        for piece in range(count - 1):
            length_kwh = hull_kwh[piece + 1] - hull_kwh[piece]
            costs.length_kwh[step, piece] = length_kwh
            costs.per_kwh[step, piece] = (hull_cost[piece + 1] - hull_cost[piece]) / length_kwh
    return costs
