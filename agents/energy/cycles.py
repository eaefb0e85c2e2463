"""Limits on a battery's cycling: a daily limit, and a warranty's allowance.

Each is a `program.Term`. `add_to` writes it into the linear program. It has no `cost`, and
`approximate` simply leaves it out, so that a faster solver can be tried first. `confirms` then says
whether that solver's schedule happens to keep within it.

A *move* is a step's change in the state of charge, in kWh. The program writes each step as a mix of
its *corners*, the few moves at which its cost bends. `program.mixed` gives the same mix of any
other quantity, and `program.charge` adds a cost in dollars.
"""

from typing import NamedTuple, Self

import numpy as np

from agents.energy.problem import Problem
from agents.energy.program import Program
from agents.energy.warranty import DEAREST_PER_KWH
from agents.view import View
from scenarios.numerics.arrays import Floats, Ints


class DailyLimit(NamedTuple):
    """`agent.max_cycles_per_day`: the most energy that may be stored in each trading day."""

    day: Ints  # of each step of the plan, from 0
    allowed_kwh: Floats  # for each day

    @classmethod
    def of(cls, view: View, start: int, stop: int, cycles: float, plan_kw: list[float]) -> Self:
        """`plan_kw` is the power already bid, by step. Today's part of it counts to the limit."""
        calendar, battery = view.calendar, view.battery
        steps = calendar.steps_into_day + np.arange(start, stop)
        day, into_day = np.divmod(steps, calendar.steps_per_day)
        allowed_kwh = np.full(day[-1] - day[0] + 1, cycles * battery.energy_kwh)
        earlier_kw = np.array(plan_kw[max(start - into_day[0], 0) : start])
        charged_kwh = -earlier_kw[earlier_kw < 0].sum() * calendar.step_hours
        allowed_kwh[0] = max(allowed_kwh[0] - charged_kwh * battery.charge_efficiency, 0)
        return cls(day - day[0], allowed_kwh)

    def add_to(self, program: Program) -> None:
        stored_kwh = program.mixed(np.maximum(program.corner_moves_kwh, 0))
        program.limit("the daily cycle limit", stored_kwh.sum_by(self.day), self.allowed_kwh)

    def cost(self, problem: Problem, moves_kwh: Floats) -> float:
        return 0.0

    def approximate(self, problem: Problem, moves_kwh: Floats | None = None) -> Problem:
        return problem

    def confirms(self, approximation: Problem, moves_kwh: Floats) -> bool:
        stored_kwh = np.bincount(self.day, np.maximum(moves_kwh, 0))
        return bool((stored_kwh <= self.allowed_kwh + 1e-6).all())


class DischargeLimit(NamedTuple):
    """What is left of a warranty's allowance: the most AC energy that the plan may discharge."""

    allowed_kwh: float

    def add_to(self, program: Program) -> None:
        discharge_kwh = program.mixed(program.problem.discharge_kwh(program.corner_moves_kwh))
        # A rule to end the day empty may force more, so an excess is dear but not impossible.
        excess_kwh = program.energies_kwh(1)
        program.limit("the warranty", discharge_kwh.sum(), excess_kwh + self.allowed_kwh)
        program.charge(excess_kwh * DEAREST_PER_KWH)

    def cost(self, problem: Problem, moves_kwh: Floats) -> float:
        return 0.0

    def approximate(self, problem: Problem, moves_kwh: Floats | None = None) -> Problem:
        return problem

    def confirms(self, approximation: Problem, moves_kwh: Floats) -> bool:
        return bool(approximation.discharge_kwh(moves_kwh).sum() <= self.allowed_kwh + 1e-9)
