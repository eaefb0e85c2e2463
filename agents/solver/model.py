"""A linear program (LP) or a mixed-integer one (MILP), held in the HiGHS solver.

Make `variables`, `require` constraints on them, set an objective, and `solve`. Variables are the
solver's columns, and constraints its rows. The package's docstring has an example.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from agents.solver.expressions import Constraint, Linear
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Bools, Floats, Ints

_FEASIBLE = 2  # HiGHS's status for a solution that meets every constraint


class RowBlock(NamedTuple):
    """A named array of constraints."""

    name: str
    rows: Ints  # -1 where the constraint does not apply


class Progress(NamedTuple):
    """How far a mixed-integer search has come."""

    seconds: float
    objective: float
    bound: float
    gap: float


@dataclass(frozen=True, eq=False)
class Solution:
    """`solution[expression]` is the expression's value."""

    values: Floats  # of every variable, by column
    objective: float
    bound: float  # no solution has a better objective than this
    gap: float  # between the two, as a share of the objective
    timed_out: bool

    def __getitem__(self, linear: Linear) -> Floats:
        return np.asarray((self.values[linear.columns] * linear.weights).sum(-1) + linear.constant)


class InfeasibleError(InputError):
    """No solution exists."""


class Model:
    """A program that stays in the solver, so that a changed one starts from the last basis."""

    def __init__(self, name: str, when: Callable[[int], str] = lambda t: f"hour {t + 1}") -> None:
        """`name` begins its errors, and `when` words a step's number for them."""
        import highspy

        self.name, self._when = name, when
        self._highs: Any = highspy.Highs()
        self._blocks: list[RowBlock] = []
        self._integers = np.zeros(0, np.int64)
        self.configure(output_flag=False, threads=1)

    def configure(self, **options: bool | float | str) -> None:
        """Set options by HiGHS's names for them."""
        for option, value in options.items():
            _checked(self._highs.setOptionValue(option, value))

    def variables(
        self,
        shape: int | tuple[int, ...] = (),
        lower: ArrayLike = 0.0,
        upper: ArrayLike = inf,
        integer: ArrayLike = False,
    ) -> Linear:
        zeros = np.zeros(shape)
        columns = self._highs.getNumCol() + np.arange(zeros.size)
        _checked(self._highs.addVars(zeros.size, _flat(zeros, lower), _flat(zeros, upper)))
        integers = columns[_flat(zeros, integer) > 0]
        self._highs.changeColsIntegrality(integers.size, integers, np.ones(integers.size, np.uint8))
        self._integers = np.append(self._integers, integers)
        return Linear(columns.reshape(*zeros.shape, 1), np.ones((*zeros.shape, 1)), zeros)

    def variables_where(self, wanted: Bools, upper: float = inf) -> Linear:
        """An array that has a variable where `wanted` is true, and is 0 elsewhere."""
        columns = np.zeros((*wanted.shape, 1), np.int64)
        columns[wanted] = self.variables(int(wanted.sum()), upper=upper).columns
        return Linear(columns, wanted[..., None].astype(float), np.zeros(wanted.shape))

    def binaries(self, shape: int | tuple[int, ...] = (), upper: ArrayLike = 1.0) -> Linear:
        return self.variables(shape, upper=upper, integer=True)

    def require(self, name: str, limit: Constraint, where: ArrayLike = True) -> None:
        """Add constraints. `name` is what a user reads if they cannot hold: "the ramp limit"."""
        applies: Bools = np.broadcast_to(np.asarray(where, bool), limit.value.shape)
        rows = np.full(applies.shape, -1)
        rows[applies] = self._highs.getNumRow() + np.arange(applies.sum())
        value = limit.value[applies]
        starts, columns, weights = _sparse(value, self._highs.getNumCol())
        sides = limit.lower - value.constant, limit.upper - value.constant
        _checked(self._highs.addRows(starts.size, *sides, weights.size, starts, columns, weights))
        self._blocks.append(RowBlock(name, rows))

    def maximise(self, objective: Linear) -> Self:
        """Set or replace the objective: the sum of the array."""
        return self._set_objective(objective.sum(), "kMaximize")

    def minimise(self, objective: Linear) -> Self:
        return self._set_objective(objective.sum(), "kMinimize")

    def bound(self, variables: Linear, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the bounds of variables, or of a slice of them. Equal bounds fix them."""
        sides = _flat(variables.constant, lower), _flat(variables.constant, upper)
        columns = variables.columns.reshape(variables.constant.size)
        _checked(self._highs.changeColsBounds(columns.size, columns, *sides))

    def solve(
        self,
        time_limit_s: float = inf,
        gap: float = 1e-6,
        progress: Callable[[Progress], None] | None = None,
        start: Floats | None = None,
    ) -> Solution:
        """The best solution found. `start` is the `values` of a known one. Raises if none."""
        solution = self.attempt(time_limit_s, gap, progress, start)
        if solution is None:
            raise self._failure(self._highs.getModelStatus().name, time_limit_s)
        return solution

    def attempt(
        self,
        time_limit_s: float = inf,
        gap: float = 1e-6,
        progress: Callable[[Progress], None] | None = None,
        start: Floats | None = None,
    ) -> Solution | None:
        """As `solve`, for a search that expects some of its models to have no solution."""
        highs = self._highs
        # HiGHS holds an LP to the time of all its solves together, and a MILP to this one's.
        spent_s = 0.0 if self._integers.size else highs.getRunTime()
        self.configure(time_limit=spent_s + max(time_limit_s, 0.0), mip_rel_gap=float(gap))
        if start is not None:
            highs.setSolution(start.size, np.arange(start.size), start)
        highs.cbMipInterrupt.clear()
        if progress:
            highs.cbMipInterrupt.subscribe(lambda event: progress(_progress(event.data_out)))
        _run(highs)
        if highs.getModelStatus().name == "kUnknown" and not self._integers.size:
            # The simplex method can stall among near ties. The interior point method does not.
            highs.clearSolver()
            self.configure(solver="ipm")
            _run(highs)
            self.configure(solver="choose")
        status, info = highs.getModelStatus().name, highs.getInfo()
        timed_out = status == "kTimeLimit"
        if status != "kOptimal" and not (timed_out and info.primal_solution_status == _FEASIBLE):
            return None
        values, objective = np.array(highs.getSolution().col_value), info.objective_function_value
        if self._integers.size:
            values[self._integers] = values[self._integers].round()
            return Solution(values, objective, info.mip_dual_bound, info.mip_gap, timed_out)
        return None if timed_out else Solution(values, objective, objective, 0.0, False)

    def _set_objective(self, total: Linear, sense: str) -> Self:
        import highspy

        count = self._highs.getNumCol()
        costs = np.bincount(total.columns, _numbers(total.weights), count)
        _checked(self._highs.changeColsCost(count, np.arange(count), costs))
        self._highs.changeObjectiveOffset(float(_numbers(total.constant)))
        self._highs.changeObjectiveSense(getattr(highspy.ObjSense, sense))
        return self

    def _failure(self, status: str, time_limit_s: float) -> Exception:
        if status == "kTimeLimit":
            late = f"{self.name} found no solution in {time_limit_s:g} s. Raise the time limit."
            return InputError(Fault(late))
        if "Infeasible" in status:
            conflict = self._conflict(min(max(time_limit_s, 5.0), 30.0))
            if conflict or status == "kInfeasible":
                reason = conflict or "its limits contradict each other"
                return InfeasibleError(Fault(f"{self.name} is impossible: {reason}."))
        return RuntimeError(f"{self.name}: HiGHS ended with {status}")

    def _conflict(self, time_limit_s: float) -> str:
        """Name the first block of constraints that cannot hold with those required before it.

        A copy of the model gets slack variables on every row. Each block's slack is minimised in
        turn, and then fixed at zero. The first block that needs some slack is the one named.

        A block's last axis is taken to be time, so that the first step that fails is named too.
        """
        elastic = Model(self.name)
        highs, program = elastic._highs, self._highs.getLp()
        highs.passModel(program)
        elastic.configure(time_limit=time_limit_s, mip_rel_gap=0.01)
        count = program.num_row_
        rows, zeros = np.arange(count), np.zeros(count)
        for sign in (1, -1):
            highs.addCols(count, zeros, zeros, zeros + inf, count, rows, rows, zeros + sign)
        slack = program.num_col_ + np.stack([rows, rows + count], -1)
        for name, numbers in self._blocks:
            its_slack = slack[numbers[numbers >= 0]]
            missed = Linear(its_slack, np.ones(its_slack.shape), np.zeros(len(its_slack)))
            _run(elastic.minimise(missed)._highs)
            if highs.getModelStatus().name != "kOptimal":
                break
            misses = np.array(highs.getSolution().col_value)[its_slack].sum(-1)
            if misses.max(initial=0) > 1e-6:
                if not numbers.ndim:
                    return f"{name} cannot hold"
                step = np.argwhere(numbers >= 0)[misses > 1e-6, -1].min()
                return f"{name} cannot hold in {self._when(int(step))}"
            none = np.zeros(its_slack.size)
            highs.changeColsBounds(its_slack.size, its_slack.ravel(), none, none)
        return ""


def _run(highs: Any) -> None:
    """HiGHS keeps the threads of its first solve, and refuses any model that asks for another
    number. So start afresh, and leave other libraries free to do the same.
    """
    highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(True)


def _flat(like: Floats, values: ArrayLike) -> Floats:
    return np.broadcast_to(np.asarray(values, float), like.shape).flatten()


def _numbers(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise ValueError("A coefficient is not a finite number")
    return values


def _sparse(rows: Linear, width: int) -> tuple[Ints, Ints, Floats]:
    """Row starts, columns and weights, with repeated columns added up."""
    count = len(rows.columns)
    cells, cell = np.unique(np.arange(count)[:, None] * width + rows.columns, return_inverse=True)
    weights = np.bincount(cell.ravel(), _numbers(rows.weights).ravel()).astype(float)
    cells, weights = cells[weights != 0], weights[weights != 0]
    return np.searchsorted(cells // width, np.arange(count)), cells % width, weights


def _progress(state: Any) -> Progress:
    return Progress(state.running_time, state.mip_primal_bound, state.mip_dual_bound, state.mip_gap)


def _checked(status: Any) -> None:
    if status.name == "kError":
        raise ValueError("HiGHS refused a bound, a coefficient or an option")
