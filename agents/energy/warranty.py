"""A warranty's allowance of discharge, spent where it is worth most by a price on each kWh."""

from collections.abc import Callable

import numpy as np

from agents.energy.problem import Problem
from scenarios.numerics.arrays import Floats

Schedule = Callable[[Problem], Floats]

PRICES_PER_KWH = np.append(0.0, np.geomspace(0.005, 5, 27))
DEAREST_PER_KWH = 1e4
HALVINGS = 14


def moves_within_kwh(schedule: Schedule, problem: Problem, allowed_kwh: float) -> Floats:
    """The best schedule that discharges no more than `allowed_kwh`."""

    def at(per_kwh: float) -> tuple[Floats, float]:
        moves_kwh = schedule(_priced(problem, per_kwh))
        return moves_kwh, _discharge_kwh(problem, moves_kwh) - allowed_kwh

    low, high, over = 0.0, 0.05, at(0.0)
    if over[1] <= 1e-9:
        return over[0]
    while (under := at(high))[1] > 0:
        if high > DEAREST_PER_KWH:
            return under[0]  # another rule forces the discharge
        low, high, over = high, 4 * high, under
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if (tried := at(middle))[1] > 0:
            low, over = middle, tried
        else:
            high, under = middle, tried
    # Under a tariff many days are worth the same, and no price parts them. A mix of the two does.
    return under[0] + (over[0] - under[0]) * under[1] / (under[1] - over[1])


class Allowance:
    """Learns, from the plans so far, the price at which what is left will last to the run's end."""

    def __init__(self, total_kwh: float, steps: int, steps_per_day: int) -> None:
        self.total_kwh, self._steps, self._day = total_kwh, steps, steps_per_day
        self._wanted_kwh = np.zeros(len(PRICES_PER_KWH))  # at each price, over the steps sampled
        self._sampled = self._sampled_to = 0

    def moves_kwh(
        self, schedule: Schedule, problem: Problem, start: int, left_kwh: float
    ) -> Floats:
        if start + len(problem.buy_per_kwh) < self._steps:
            if start >= self._sampled_to:
                self._sample(schedule, problem, start)
            lasts = self._wanted_kwh / self._sampled <= left_kwh / (self._steps - start)
            problem = _priced(problem, PRICES_PER_KWH[lasts.argmax() if lasts.any() else -1])
        return moves_within_kwh(schedule, problem, left_kwh)

    def _sample(self, schedule: Schedule, problem: Problem, start: int) -> None:
        steps = min(len(problem.buy_per_kwh), self._day)
        self._sampled, self._sampled_to = self._sampled + steps, start + steps
        for index, per_kwh in enumerate(PRICES_PER_KWH):
            wanted_kwh = _discharge_kwh(problem, schedule(_priced(problem, per_kwh))[:steps])
            if not wanted_kwh:
                break
            self._wanted_kwh[index] += wanted_kwh


def _priced(problem: Problem, per_kwh: float) -> Problem:
    return problem._replace(cost_per_kwh_out=problem.cost_per_kwh_out + float(per_kwh))


def _discharge_kwh(problem: Problem, moves_kwh: Floats) -> float:
    return float(np.maximum(problem.output_kwh(moves_kwh), 0).sum())
