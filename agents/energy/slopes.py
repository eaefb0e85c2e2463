"""The cheapest schedule of one battery whose steps' costs are independent, with no general solver.

The problem is to choose each step's move, the change in the state of charge (SOC), so that the
total cost is least and the SOC stays within its limits.

The method is a forward dynamic program. While each step's cost is convex and piecewise linear, so
is the least cost of ending a step at a given SOC. That function is kept as a list of pieces sorted
by slope, which covers the SOC from `low_kwh` to `high_kwh`. Each step merges its own few pieces
into the list, which is then trimmed at both ends to the battery's limits. The SOC at which each
piece landed is enough to trace the schedule back from the end. This is exact.

At a negative price a step's cost is not convex, and its convex hull is used. That plans as if the
battery could both charge and discharge within the step, and nets the two, which is near the optimum
but not on it.
"""

import numpy as np

from agents.energy.problem import NEAR_KWH, PIECES, Costs, Problem, convex_costs, move_cost
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled


@compiled
def cheapest_moves_kwh(problem: Problem) -> Floats:
    return _moves_kwh(problem, convex_costs(problem))


@compiled
def least_cost(problem: Problem) -> float:
    """What `cheapest_moves_kwh` costs, on each step's convex hull."""
    costs, total = convex_costs(problem), 0.0
    moves_kwh = _moves_kwh(problem, costs)
    for step in range(len(moves_kwh)):
        total += move_cost(problem, step, costs.least_kwh[step])
        left_kwh = moves_kwh[step] - costs.least_kwh[step]
        for piece in range(PIECES):
            used_kwh = min(left_kwh, costs.length_kwh[step, piece])
            total, left_kwh = total + used_kwh * costs.per_kwh[step, piece], left_kwh - used_kwh
    return total


@compiled
def _moves_kwh(problem: Problem, costs: Costs) -> Floats:
    min_soc_kwh, max_soc_kwh = problem.battery.min_soc_kwh, problem.battery.energy_kwh
    steps, ends_empty = len(costs.least_kwh), problem.ends_empty
    slopes, lengths = np.empty(steps * PIECES), np.empty(steps * PIECES)
    landed_kwh = np.empty((steps, PIECES))
    head = tail = 0  # the list is slopes[head:tail]
    low_kwh = high_kwh = problem.soc_kwh
    for step in range(steps):
        moved_kwh = costs.least_kwh[step]
        low_kwh, high_kwh = low_kwh + moved_kwh, high_kwh + moved_kwh
        at, reached_kwh = head, low_kwh
        for piece in range(PIECES):
            length, slope = costs.length_kwh[step, piece], costs.per_kwh[step, piece]
            if length > 0:
                # On a tie, the order that leaves the battery at rest wins.
                tie = 1e-12 if moved_kwh + length / 2 > 0 else -1e-12
                while at < tail and slopes[at] < slope + tie:
                    reached_kwh += lengths[at]
                    at += 1
                for index in range(tail, at, -1):
                    slopes[index], lengths[index] = slopes[index - 1], lengths[index - 1]
                slopes[at], lengths[at] = slope, length
                at, tail = at + 1, tail + 1
            landed_kwh[step, piece] = reached_kwh
            reached_kwh, high_kwh = reached_kwh + length, high_kwh + length
            moved_kwh += length
        while head < tail and low_kwh < min_soc_kwh:
            if lengths[head] > min_soc_kwh - low_kwh:
                lengths[head] -= min_soc_kwh - low_kwh
                low_kwh = min_soc_kwh
            else:
                low_kwh += lengths[head]
                head += 1
        ceiling_kwh = low_kwh if len(ends_empty) and ends_empty[step] else max_soc_kwh
        while head < tail and high_kwh > ceiling_kwh:
            if lengths[tail - 1] > high_kwh - ceiling_kwh:
                lengths[tail - 1] -= high_kwh - ceiling_kwh
                high_kwh = ceiling_kwh
            else:
                high_kwh -= lengths[tail - 1]
                tail -= 1
    for index in range(head, tail):
        if slopes[index] < 0:  # end with only the energy that it paid to store
            low_kwh += lengths[index]
    return _trace_back(costs, landed_kwh, low_kwh)


@compiled
def _trace_back(costs: Costs, landed_kwh: Floats, soc_kwh: float) -> Floats:
    """From the final `soc_kwh`, each step uses those of its pieces that landed below its SOC."""
    moves_kwh = costs.least_kwh.copy()
    for step in range(len(moves_kwh) - 1, -1, -1):
        for piece in range(PIECES):
            used_kwh = max(soc_kwh - landed_kwh[step, piece], 0.0)
            moves_kwh[step] += min(used_kwh, costs.length_kwh[step, piece])
        if abs(moves_kwh[step]) < NEAR_KWH:
            moves_kwh[step] = 0.0
        soc_kwh -= moves_kwh[step]
    return moves_kwh
