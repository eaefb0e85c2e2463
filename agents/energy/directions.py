"""Steps in which exports pay more than imports cost.

Such a step's cost is not convex until it is known whether the meter imports or exports. Once that
direction is chosen the step has one price, and an exact solver can finish the schedule.

`grid_moves_kwh` gives a schedule from which to take the directions. It is a backward dynamic
program on a grid of states of charge (SOC), with the cost between two levels interpolated. That
needs no convexity, but it is only as exact as its grid.

A *move* is a step's change in the battery's state of charge, so it is positive when charging.
"""

import numpy as np

from agents.energy.problem import CORNERS, Problem, fill_corners, move_cost, move_kwh
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared

LEVELS = 81
LEFT_OVER_PER_KWH = 1e4  # dearer than any price, for a step that is to end empty


def sells_above_buying(problem: Problem) -> Bools:
    return problem.sell_per_kwh > problem.buy_per_kwh + 1e-12


def with_directions_of(problem: Problem, moves_kwh: Floats) -> Problem:
    """Give each such step one price: that of the direction which the meter has under `moves_kwh`.

    Going the other way is then priced worse than it really is, so no schedule looks too cheap.
    """
    buy, sell = problem.buy_per_kwh, problem.sell_per_kwh
    inverted, imports = sells_above_buying(problem), problem.import_kwh(moves_kwh) > 0
    return problem._replace(
        buy_per_kwh=np.where(inverted & ~imports, sell, buy),
        sell_per_kwh=np.where(inverted & imports, buy, sell),
    )


@compiled
def grid_moves_kwh(problem: Problem) -> Floats:
    steps, corners = len(problem.buy_per_kwh), np.empty(CORNERS)
    levels_kwh = np.linspace(problem.battery.min_soc_kwh, problem.battery.energy_kwh, LEVELS)
    to_go = np.zeros((steps, LEVELS))  # the least cost after each step, by the SOC that it leaves
    for step in range(steps - 1, -1, -1):
        if len(problem.ends_empty) and problem.ends_empty[step]:
            to_go[step] += LEFT_OVER_PER_KWH * (levels_kwh - levels_kwh[0])
        fill_corners(problem, step, corners)
        for level in range(LEVELS if step else 0):
            choice = _best_move(problem, step, corners, levels_kwh, to_go[step], levels_kwh[level])
            to_go[step - 1, level] = choice[0]
    moves_kwh, soc_kwh = np.empty(steps), problem.soc_kwh
    for step in range(steps):
        fill_corners(problem, step, corners)
        moves_kwh[step] = _best_move(problem, step, corners, levels_kwh, to_go[step], soc_kwh)[1]
        soc_kwh += moves_kwh[step]
    return moves_kwh


@shared
def _best_move(
    problem: Problem, step: int, corners: Floats, levels_kwh: Floats, to_go: Floats, soc_kwh: float
) -> tuple[float, float]:
    """The least cost from here on, and its move: to a corner of the step's cost, or to a level."""
    low_kwh, high_kwh, gap_kwh = levels_kwh[0], levels_kwh[-1], levels_kwh[1] - levels_kwh[0]
    battery, least, best_kwh = problem.battery, np.inf, soc_kwh
    for output_kwh in corners:
        after_kwh = min(max(soc_kwh + move_kwh(battery, output_kwh), low_kwh), high_kwh)
        below = min(int((after_kwh - low_kwh) / gap_kwh), LEVELS - 2)
        part = (after_kwh - levels_kwh[below]) / gap_kwh
        cost = to_go[below] + part * (to_go[below + 1] - to_go[below])
        cost += move_cost(problem, step, after_kwh - soc_kwh)
        if cost < least:
            least, best_kwh = cost, after_kwh
    first = int(np.ceil((soc_kwh + move_kwh(battery, corners[0]) - low_kwh) / gap_kwh))
    last = int((soc_kwh + move_kwh(battery, corners[-1]) - low_kwh) / gap_kwh)
    for level in range(max(first, 0), min(last + 1, LEVELS)):
        cost = to_go[level] + move_cost(problem, step, levels_kwh[level] - soc_kwh)
        if cost < least:
            least, best_kwh = cost, levels_kwh[level]
    return least, best_kwh - soc_kwh
