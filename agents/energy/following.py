"""On a retail plan the rates are known and the load is not, so a plan should lean on it little."""

import numpy as np

from agents.energy.demand import TILT_PER_KWH
from agents.energy.problem import Problem
from scenarios.numerics.arrays import Bools, Floats


def self_consuming(problem: Problem) -> Problem:
    """Break the problem's ties towards storing the first surplus and serving the first deficit."""
    tilt = np.linspace(TILT_PER_KWH, 0, len(problem.buy_per_kwh))
    return problem._replace(
        buy_per_kwh=problem.buy_per_kwh + tilt, sell_per_kwh=problem.sell_per_kwh - tilt
    )


def as_self_consumption(problem: Problem, soc_kwh: float, moves_kwh: Floats) -> Bools:
    """The steps in which the plan does just what following the forecast load would."""
    before_kwh = soc_kwh + np.cumsum(moves_kwh) - moves_kwh
    room_kwh = (problem.max_soc_kwh - before_kwh) / problem.charge_efficiency
    held_kwh = (before_kwh - problem.min_soc_kwh) * problem.discharge_efficiency
    deficit_kwh = (problem.load_kwh - problem.pv_kwh).clip(-problem.rating_kwh, problem.rating_kwh)
    return np.asarray(
        np.abs(deficit_kwh.clip(-room_kwh, held_kwh) - problem.output_kwh(moves_kwh)) < 1e-6
    )
