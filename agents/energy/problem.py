"""The cost of each interval as a function of how far the battery's charge moves."""

from typing import Any, NamedTuple, Self

import numpy as np

from agents.view import View
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared

PIECES = 6  # the most that one interval's cost can have


class Problem(NamedTuple):
    """Arrays have one value for each step, or none if they do not apply."""

    buy_per_kwh: Floats
    sell_per_kwh: Floats
    pv_kwh: Floats
    load_kwh: Floats
    rating_kwh: float  # the most AC energy in one step
    min_soc_kwh: float
    max_soc_kwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    export_limit_kwh: float = np.inf
    curtails: Bools = np.zeros(0, bool)  # where PV is held back rather than exported
    cost_per_kwh_in: float = 0.0
    cost_per_kwh_out: float = 0.0
    import_limit_kwh: float = np.inf  # which holds back charging only
    peak_kwh: Floats = np.zeros(0)  # the import to stay under, for a demand charge
    over_peak_per_kwh: float = 0.0
    taking_per_kwh: float = 0.0  # on discharge beyond the load's own need

    @classmethod
    def of(cls, view: View, start: int, stop: int) -> Self:
        forecast, hours, battery = (
            view.forecast(start, stop),
            view.calendar.step_hours,
            view.battery,
        )
        site = view.scenario.site
        running_cost = site.battery.running_cost_per_kwh if site.battery else 0.0
        return cls(
            forecast.buy_per_kwh,
            forecast.sell_per_kwh,
            forecast.pv_kw * hours,
            forecast.load_kw * hours,
            battery.power_kw * hours,
            battery.min_soc_kwh,
            battery.energy_kwh,
            battery.charge_efficiency,
            battery.discharge_efficiency,
            np.inf if site.export_limit_kw is None else site.export_limit_kw * hours,
            forecast.price_per_mwh < 0 if site.curtails_at_negative_price else np.zeros(0, bool),
            running_cost,
            running_cost + (view.scenario.agent.wear_cost_per_kwh or 0.0),
            np.inf if site.import_limit_kw is None else site.import_limit_kw * hours,
            taking_per_kwh=view.taking_per_kwh,
        )

    def during(self, steps: slice) -> "Problem":
        fields: list[Any] = [each[steps] if isinstance(each, np.ndarray) else each for each in self]
        return Problem(*fields)

    def import_kwh(self, stored_kwh: Floats) -> Floats:
        """The meter's net import, before any PV is curtailed."""
        return self.load_kwh - self.pv_kwh - self.output_kwh(stored_kwh)

    def output_kwh(self, stored_kwh: Floats) -> Floats:
        """The AC energy, discharge positive, that moves the charge by `stored_kwh`."""
        return _output_kwh(stored_kwh, self.charge_efficiency, self.discharge_efficiency)


@compiled
def _output_kwh(stored_kwh: Floats, efficiency_in: float, efficiency_out: float) -> Floats:
    return -np.where(stored_kwh > 0, stored_kwh / efficiency_in, stored_kwh * efficiency_out)


class Costs(NamedTuple):
    """Convex costs. From `least_kwh`, each piece stores `length_kwh` more at `per_kwh` each."""

    least_kwh: Floats  # the deepest discharge, so never positive
    length_kwh: Floats  # steps × pieces; unused pieces have no length
    per_kwh: Floats


@shared
def step_cost(problem: Problem, step: int, output_kwh: float) -> float:
    """What the site pays in one step when the battery puts out `output_kwh`."""
    pv_kwh, sell = float(problem.pv_kwh[step]), float(problem.sell_per_kwh[step])
    export_kwh = pv_kwh - float(problem.load_kwh[step]) + output_kwh
    own = max(output_kwh * problem.cost_per_kwh_out, -output_kwh * problem.cost_per_kwh_in)
    own += max(min(output_kwh, export_kwh), 0.0) * problem.taking_per_kwh
    if export_kwh < 0:
        if len(problem.peak_kwh):
            own += max(-export_kwh - float(problem.peak_kwh[step]), 0.0) * problem.over_peak_per_kwh
        return own - export_kwh * float(problem.buy_per_kwh[step])
    if len(problem.curtails) and problem.curtails[step]:
        export_kwh = max(export_kwh - pv_kwh, 0.0)
    return own - min(export_kwh, problem.export_limit_kwh) * sell


@shared
def move_kwh(problem: Problem, output_kwh: float) -> float:
    """How far an output moves the charge."""
    if output_kwh < 0:
        return -output_kwh * problem.charge_efficiency
    return -output_kwh / problem.discharge_efficiency


@shared
def move_cost(problem: Problem, step: int, stored_kwh: float) -> float:
    if stored_kwh > 0:
        return step_cost(problem, step, -stored_kwh / problem.charge_efficiency)
    return step_cost(problem, step, -stored_kwh * problem.discharge_efficiency)


@compiled
def total_cost(problem: Problem, moves_kwh: Floats) -> float:
    total = 0.0
    for step in range(len(moves_kwh)):
        total += move_cost(problem, step, moves_kwh[step])
    return total


@compiled
def convex_costs(problem: Problem) -> Costs:
    """The lower convex hull of each step's cost: the cost itself, while 0 <= sell <= buy."""
    steps = len(problem.buy_per_kwh)
    costs = Costs(np.zeros(steps), np.zeros((steps, PIECES)), np.zeros((steps, PIECES)))
    corners, stored, cost = np.empty(PIECES + 1), np.empty(PIECES + 1), np.empty(PIECES + 1)
    for step in range(steps):
        corners_kwh(problem, step, corners)
        count = 0
        for output in corners:
            x = move_kwh(problem, output)
            if count and x - stored[count - 1] < 1e-9:
                continue
            y = step_cost(problem, step, output)
            while count > 1 and (y - cost[count - 1]) * (stored[count - 1] - stored[count - 2]) < (
                cost[count - 1] - cost[count - 2]
            ) * (x - stored[count - 1]):
                count -= 1
            stored[count], cost[count] = x, y
            count += 1
        costs.least_kwh[step] = stored[0]
        for piece in range(count - 1):
            length = stored[piece + 1] - stored[piece]
            costs.length_kwh[step, piece] = length
            costs.per_kwh[step, piece] = (cost[piece + 1] - cost[piece]) / length
    return costs


@shared
def corners_kwh(problem: Problem, step: int, corners: Floats) -> None:
    """The outputs at which the cost can bend, from the most discharge to the most charge."""
    load_kwh, limit_kwh = problem.load_kwh[step], problem.export_limit_kwh
    deficit_kwh = load_kwh - problem.pv_kwh[step]
    most_kwh = max(min(problem.rating_kwh, load_kwh + limit_kwh), 0.0)
    least_kwh = max(min(deficit_kwh - problem.import_limit_kwh, 0.0), -problem.rating_kwh)
    shaves_kwh = deficit_kwh - problem.peak_kwh[step] if len(problem.peak_kwh) else least_kwh
    bends = (most_kwh, load_kwh, deficit_kwh + limit_kwh, deficit_kwh, 0.0, shaves_kwh, least_kwh)
    for index in range(len(corners)):  # an insertion sort, since the list is nearly in order
        corner, at = min(max(bends[index], least_kwh), most_kwh), index
        while at and corners[at - 1] < corner:
            corners[at] = corners[at - 1]
            at -= 1
        corners[at] = corner
