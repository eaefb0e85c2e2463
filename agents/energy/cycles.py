"""A daily limit on cycling ties the steps together, so it goes to HiGHS."""

import numpy as np

from agents.energy.problem import Problem, convex_costs
from agents.energy.slopes import cheapest_moves_kwh
from agents.solver import Model
from scenarios.numerics.arrays import Bools, Floats, Ints


def cycle_limited_moves_kwh(
    problem: Problem, soc_kwh: float, ends_empty: Bools, day: Ints, allowed_kwh: Floats
) -> Floats:
    """As `cheapest_moves_kwh`, storing no more than `allowed_kwh` in each `day`."""
    free_kwh = cheapest_moves_kwh(problem, soc_kwh, ends_empty)
    if (np.bincount(day, np.maximum(free_kwh, 0)) <= allowed_kwh + 1e-6).all():
        return free_kwh
    costs = convex_costs(problem)
    min_soc_kwh, max_soc_kwh = problem.min_soc_kwh, problem.max_soc_kwh
    model, steps = Model("The battery's schedule"), len(day)
    pieces_kwh = model.variables(costs.length_kwh.shape, upper=costs.length_kwh)
    moves_kwh = pieces_kwh.sum(1) + costs.least_kwh
    emptiest_kwh = np.maximum(soc_kwh + np.cumsum(costs.least_kwh), min_soc_kwh)
    level_kwh = model.variables(steps, min_soc_kwh, np.where(ends_empty, emptiest_kwh, max_soc_kwh))
    model.require("the energy balance", (level_kwh - level_kwh.previous(soc_kwh)).equals(moves_kwh))
    stored_kwh = model.variables(steps)
    model.require("the energy stored", stored_kwh >= moves_kwh)
    for number, limit_kwh in enumerate(allowed_kwh):
        model.require("the daily cycle limit", stored_kwh[day == number].sum() <= limit_kwh)
    return model.minimise(pieces_kwh * costs.per_kwh).solve()[moves_kwh]
