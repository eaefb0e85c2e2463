"""The one linear program for a battery whose steps are linked by more than its state of charge.

A *move* is a step's change in the state of charge, and its *corners* are the few moves at which
its cost bends (see `problem`). Each step mixes its corners. With w[c, t] the weight of corner c in
step t, the program is

    minimise    the sum of w[c, t] × cost[c, t], plus what each term adds
    subject to  w >= 0, and each step's weights sum to 1
                soc[t] = soc[t - 1] + the sum over c of w[c, t] × move[c, t]
                the battery's limits on soc, and each term's constraints.

Whatever is linear between corners, such as a step's import, export or discharge, is the same mix of
its values at the corners. So a `Term` needs no variables for those, and asks `Program.mixed`.

The program is exact where each step's cost is convex. Elsewhere it works on the cost's convex hull,
as `slopes` does: a step may be part charge and part discharge, and the two are netted afterwards.
Netting never raises the import, the discharge or the energy stored, so limits on those still hold.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from agents.energy.problem import NEAR_KWH, Problem, corner_table
from agents.solver import Linear, Model
from scenarios.numerics.arrays import Floats

TIE_PER_KWH = 1e-9  # on every move, so that of equal schedules the one that cycles least wins


class Term(Protocol):
    """A charge or a limit that links the steps of a plan."""

    def add_to(self, program: "Program") -> None:
        """Add its variables, constraints and cost."""

    def cost(self, problem: Problem, moves_kwh: Floats) -> float:
        """What it adds to a schedule's cost."""

    def approximate(self, problem: Problem, moves_kwh: Floats | None = None) -> Problem:
        """The problem with this term as a cost on each step alone, right near `moves_kwh`.

        With no schedule to go by, it is right for what happens on most days.
        """

    def confirms(self, approximation: Problem, moves_kwh: Floats) -> bool:
        """Whether the optimum of that usual approximation is sure to be optimal under the term."""


class Program:
    """Terms write in kWh and dollars. The solver sees energy in units of one step at full power,
    so that its tolerances mean the same for a battery of any size.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._model = problem, Model("The battery's schedule")
        # Presolve finds little here, and perturbed costs would drown the tilts that break ties.
        self._model.configure(presolve="off", dual_simplex_cost_perturbation_multiplier=0.0)
        self._unit_kwh = problem.rating_kwh
        self.corner_moves_kwh, corner_costs = corner_table(problem)
        # Rest has no variable, and takes whatever weight the other corners leave.
        moves_kwh = self.corner_moves_kwh
        is_new = np.diff(moves_kwh, axis=0, prepend=-np.inf) > 0
        has_variable = is_new & (moves_kwh != 0)
        self._rest = np.abs(moves_kwh).argmin(axis=0), np.arange(problem.steps)
        self._weights = self._model.variables_where(has_variable, upper=1)
        self._model.require("one mix of corners", self._weights.sum(0) <= 1)
        self.moves_kwh = self.mixed(moves_kwh)
        self._cost = self.mixed(corner_costs + TIE_PER_KWH * np.abs(moves_kwh)).sum()
        self._require_storage()

    def mixed(self, at_corners: Floats) -> Linear:
        """A quantity in each step, from its value at each of `corner_moves_kwh`."""
        at_rest: Floats = at_corners[self._rest]
        return (self._weights * (at_corners - at_rest)).sum(0) + at_rest

    def energies_kwh(self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Linear:
        """New variables."""
        unit_kwh = self._unit_kwh
        limits = np.divide(lower, unit_kwh), np.divide(upper, unit_kwh)
        return self._model.variables(count, *limits) * unit_kwh

    def limit(self, name: str, kwh: Linear, most_kwh: Linear | ArrayLike) -> None:
        self._model.require(name, (kwh - most_kwh) / self._unit_kwh <= 0)

    def charge(self, dollars: Linear) -> None:
        self._cost += dollars.sum()

    def solve(self) -> Floats:
        """The cheapest move in each step."""
        # In prices per MWh, the small tilts that break ties are well above the solver's tolerance.
        solution = self._model.minimise(self._cost * (1000 / self._unit_kwh)).solve()
        moves_kwh = solution[self.moves_kwh]
        return np.where(np.abs(moves_kwh) < NEAR_KWH, 0.0, moves_kwh)

    def _require_storage(self) -> None:
        problem, battery = self.problem, self.problem.battery
        # A flow battery may open below its minimum, having lost charge at rest.
        low_kwh = min(battery.min_soc_kwh, problem.soc_kwh)
        high_kwh = np.full(problem.steps, max(battery.energy_kwh, problem.soc_kwh))
        if len(problem.ends_empty):
            emptiest_kwh = problem.soc_kwh + np.cumsum(self.corner_moves_kwh[0])
            high_kwh = np.where(problem.ends_empty, np.maximum(emptiest_kwh, low_kwh), high_kwh)
        soc_kwh = self.energies_kwh(problem.steps, low_kwh, high_kwh)
        error_kwh = soc_kwh - soc_kwh.previous(problem.soc_kwh) - self.moves_kwh
        self._model.require("the energy balance", (error_kwh / self._unit_kwh).equals(0))


def programmed_moves_kwh(problem: Problem, terms: Sequence[Term]) -> Floats:
    program = Program(problem)
    for term in terms:
        term.add_to(program)
    return program.solve()
