"""Where selling pays more than buying, the cost is not convex until the meter's direction is known.

A dynamic program on a grid of charges chooses whether each such step imports or exports. That
step then has one price, and the exact method finishes the schedule.
"""

import numpy as np

from agents.energy.problem import PIECES, Problem, corners_kwh, move_cost, move_kwh, total_cost
from agents.energy.slopes import cheapest_moves_kwh
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared

LEVELS = 81
LEFT_OVER_PER_KWH = 1e4  # dearer than any price, for a step that is to end empty


def with_directions(problem: Problem, soc_kwh: float, ends_empty: Bools) -> Problem:
    """A problem in which selling never pays more than buying, and no schedule costs too little."""
    buy, sell = problem.buy_per_kwh, problem.sell_per_kwh
    dearer_to_sell = sell > buy + 1e-12
    if not dearer_to_sell.any() or problem.max_soc_kwh <= problem.min_soc_kwh:
        return problem

    def facing(moves_kwh: Floats) -> Problem:
        imports = problem.import_kwh(moves_kwh) > 0
        return problem._replace(
            buy_per_kwh=np.where(dearer_to_sell & ~imports, sell, buy),
            sell_per_kwh=np.where(dearer_to_sell & imports, buy, sell),
        )

    def cost(faced: Problem) -> float:
        return total_cost(problem, cheapest_moves_kwh(faced, soc_kwh, ends_empty))

    # The grid is coarse for a battery that takes days to fill, which the convex hull suits.
    guesses = (guess(problem, soc_kwh, ends_empty) for guess in (_on_grid, cheapest_moves_kwh))
    return min(map(facing, guesses), key=cost)


@compiled
def _on_grid(problem: Problem, soc_kwh: float, ends_empty: Bools) -> Floats:
    steps, corners = len(ends_empty), np.empty(PIECES + 1)
    levels_kwh = np.linspace(problem.min_soc_kwh, problem.max_soc_kwh, LEVELS)
    to_go = np.zeros((steps, LEVELS))  # the least cost after each step, by the charge it leaves
    for step in range(steps - 1, -1, -1):
        if ends_empty[step]:
            to_go[step] += LEFT_OVER_PER_KWH * (levels_kwh - levels_kwh[0])
        corners_kwh(problem, step, corners)
        for level in range(LEVELS if step else 0):
            choice = _best_move(problem, step, corners, levels_kwh, to_go[step], levels_kwh[level])
            to_go[step - 1, level] = choice[0]
    moves_kwh = np.empty(steps)
    for step in range(steps):
        corners_kwh(problem, step, corners)
        moves_kwh[step] = _best_move(problem, step, corners, levels_kwh, to_go[step], soc_kwh)[1]
        soc_kwh += moves_kwh[step]
    return moves_kwh


@shared
def _best_move(
    problem: Problem, step: int, corners: Floats, levels_kwh: Floats, to_go: Floats, soc_kwh: float
) -> tuple[float, float]:
    """The least cost from here on, and its move: to a corner of the step's cost, or to a level."""
    low_kwh, high_kwh, gap_kwh = levels_kwh[0], levels_kwh[-1], levels_kwh[1] - levels_kwh[0]
    least, best_kwh = np.inf, soc_kwh
    for output_kwh in corners:
        after_kwh = min(max(soc_kwh + move_kwh(problem, output_kwh), low_kwh), high_kwh)
        below = min(int((after_kwh - low_kwh) / gap_kwh), LEVELS - 2)
        part = (after_kwh - levels_kwh[below]) / gap_kwh
        cost = to_go[below] + part * (to_go[below + 1] - to_go[below])
        cost += move_cost(problem, step, after_kwh - soc_kwh)
        if cost < least:
            least, best_kwh = cost, after_kwh
    first = int(np.ceil((soc_kwh + move_kwh(problem, corners[0]) - low_kwh) / gap_kwh))
    last = int((soc_kwh + move_kwh(problem, corners[-1]) - low_kwh) / gap_kwh)
    for level in range(max(first, 0), min(last + 1, LEVELS)):
        cost = to_go[level] + move_cost(problem, step, levels_kwh[level] - soc_kwh)
        if cost < least:
            least, best_kwh = cost, levels_kwh[level]
    return least, best_kwh - soc_kwh
