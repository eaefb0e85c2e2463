"""Making a plan that stands up to a wrong forecast of the load.

Under a tariff many schedules cost the same, since many steps have the same rate. A tilt in the
prices, too small to change the cost, picks the one among them that an error harms least.

A *move* is a step's change in the battery's state of charge, so it is positive when charging.
"""

import numpy as np

from agents.energy.problem import Problem
from scenarios.numerics.arrays import Bools, Floats

TILT_PER_KWH = 1e-5  # from the first step of a plan to its last


def favouring_full(problem: Problem) -> Problem:
    """Break ties towards a full battery, ready to shave a peak that was not forecast.

    Prices are tilted to charge early and discharge late, and what is left at the end is worth the
    least that it could have been bought for.
    """
    tilt = np.linspace(0, TILT_PER_KWH, problem.steps)
    cheapest_per_kwh = max(float(problem.buy_per_kwh.min()), 0.0) + TILT_PER_KWH
    return problem._replace(
        buy_per_kwh=problem.buy_per_kwh + tilt,
        sell_per_kwh=problem.sell_per_kwh + tilt,
        stored_value_per_kwh=cheapest_per_kwh / problem.battery.charge_efficiency,
    )


def favouring_self_consumption(problem: Problem) -> Problem:
    """Break ties towards storing the first surplus and serving the first deficit."""
    tilt = np.linspace(TILT_PER_KWH, 0, problem.steps)
    return problem._replace(
        buy_per_kwh=problem.buy_per_kwh + tilt, sell_per_kwh=problem.sell_per_kwh - tilt
    )


def leaves_meter_at_zero(problem: Problem, moves_kwh: Floats) -> Bools:
    """The steps in which the plan neither imports nor exports."""
    surplus_kwh = problem.output_kwh(moves_kwh) - problem.net_load_kwh
    return np.asarray(np.abs(np.minimum(surplus_kwh, problem.export_limit_kwh)) < 1e-9)


def matches_self_consumption(problem: Problem, moves_kwh: Floats) -> Bools:
    """The steps in which the plan does just what following the forecast net load would."""
    battery, rating_kwh = problem.battery, problem.rating_kwh
    before_kwh = problem.soc_kwh + np.cumsum(moves_kwh) - moves_kwh
    room_kwh = (battery.energy_kwh - before_kwh) / battery.charge_efficiency
    held_kwh = (before_kwh - battery.min_soc_kwh) * battery.discharge_efficiency
    following_kwh = problem.net_load_kwh.clip(-rating_kwh, rating_kwh).clip(-room_kwh, held_kwh)
    return np.asarray(np.abs(following_kwh - problem.output_kwh(moves_kwh)) < 1e-6)
