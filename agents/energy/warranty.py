"""A warranty's allowance of discharge (`site.battery.cycles_per_year`), spent where it earns most.

The bidder charges itself a price on each kWh discharged, so that only the best trades are made. For
a plan that reaches the end of the run, the right price is the one that just uses up the allowance.
A shorter plan takes the lowest price at which, judging by the plans so far, the rest of the
allowance would last. So one month may use more than its share, but the run never does.

A *move* is a step's change in the battery's state of charge, so it is positive when charging.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.energy.problem import Problem
from scenarios.numerics.arrays import Floats

# From a problem, and the most that may be discharged, to the move in each step.
Scheduler = Callable[[Problem, float], Floats]

PRICES_PER_KWH = np.append(0.0, np.geomspace(0.005, 5, 27))  # those that a short plan may take
DEAREST_PER_KWH = 1e4
HALVINGS = 14


class _Trial(NamedTuple):
    per_kwh: float
    moves_kwh: Floats
    excess_kwh: float  # of its discharge over the allowance


def moves_within_kwh(
    schedule: Callable[[Problem], Floats], problem: Problem, allowed_kwh: float
) -> Floats:
    """The best of `schedule` that discharges at most `allowed_kwh`, by bisection on the price."""
    if allowed_kwh == np.inf:
        return schedule(problem)

    def trial(per_kwh: float) -> _Trial:
        moves_kwh = schedule(_priced(problem, per_kwh))
        excess_kwh = float(problem.discharge_kwh(moves_kwh).sum()) - allowed_kwh
        return _Trial(per_kwh, moves_kwh, excess_kwh)

    over = trial(0.0)
    if over.excess_kwh <= 1e-9:
        return over.moves_kwh
    under = trial(0.05)
    while under.excess_kwh > 0:
        if under.per_kwh > DEAREST_PER_KWH:
            return under.moves_kwh  # another rule forces the discharge
        over, under = under, trial(4 * under.per_kwh)
    for _ in range(HALVINGS):
        middle = trial((over.per_kwh + under.per_kwh) / 2)
        if middle.excess_kwh > 0:
            over = middle
        else:
            under = middle
    # Under a tariff many days are worth the same, so no price uses the allowance exactly.
    # A mix of the schedules on either side of it does.
    share_over = under.excess_kwh / (under.excess_kwh - over.excess_kwh)
    return under.moves_kwh + (over.moves_kwh - under.moves_kwh) * share_over


class Allowance:
    """Learns, from the plans so far, the price at which what is left will last to the run's end."""

    def __init__(
        self, total_kwh: float, steps: int, steps_per_day: int, availability: float
    ) -> None:
        self.total_kwh, self._steps, self._steps_per_day = total_kwh, steps, steps_per_day
        self._availability = availability  # the share of days on which the plans are carried out
        self._wanted_kwh = np.zeros(len(PRICES_PER_KWH))  # at each price, over the steps sampled
        self._steps_sampled = self._sampled_to = 0

    def moves_kwh(
        self, scheduler: Scheduler, problem: Problem, start: int, left_kwh: float
    ) -> Floats:
        """The schedule for a plan from step `start`, with `left_kwh` of the allowance unused."""
        if start + problem.steps < self._steps:
            if start >= self._sampled_to:
                self._sample(scheduler, problem, start)
            lasts = self._wanted_kwh / self._steps_sampled <= left_kwh / (self._steps - start)
            problem = _priced(problem, PRICES_PER_KWH[lasts.argmax() if lasts.any() else -1])
        return scheduler(problem, left_kwh)

    def _sample(self, scheduler: Scheduler, problem: Problem, start: int) -> None:
        """Record what the plan's first day would discharge at each price."""
        steps = min(problem.steps, self._steps_per_day)
        self._steps_sampled += steps
        self._sampled_to = start + steps
        for index, per_kwh in enumerate(PRICES_PER_KWH):
            moves_kwh = scheduler(_priced(problem, per_kwh), np.inf)
            wanted_kwh = problem.discharge_kwh(moves_kwh[:steps]).sum()
            if not wanted_kwh:
                break
            self._wanted_kwh[index] += self._availability * wanted_kwh


def _priced(problem: Problem, per_kwh: float) -> Problem:
    return problem._replace(wear_per_kwh=problem.wear_per_kwh + float(per_kwh))
