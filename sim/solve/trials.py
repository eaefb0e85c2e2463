"""The trials of a search: the summary's figures at each point that is tried.

A point is a value for each key that is varied. It is simulated, unless an earlier simulation
differs from it only in finance keys that cannot change the run. That one is then just *valued*
again: its money is turned into a cash flow and summary under the new keys. An `added_` column is
the plant's figure less that of its baseline, the plant that it is compared with.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from outputs.folder import stored_runs, tables
from outputs.folder.parts import Packed
from outputs.money.valuation import Valued, value_case
from outputs.outcome import Column, Outcome
from outputs.report.search_record import figure_text
from scenarios.schema.scenario import Scenario
from sim.progress import Progress
from sim.solve.question import Question
from sim.solve.ranges import Point, Range
from sim.solve.reuse import can_reuse
from sim.solve.workers import Workers
from sim.study.cases import Case


class Trial(NamedTuple):
    summary: Mapping[str, Column]  # the mean over the runs
    capital: float  # the plant's outlay, less the baseline's if the column is an `added_` one
    is_simulated: bool  # or else only valued again

    def figure(self, column: str) -> float:
        """A column of the summary as a number, or NaN where it has none."""
        value = self.summary.get(column, Column(None)).values
        return float(value) if isinstance(value, int | float) else math.nan


class Trials:
    """All that a search has tried. `expected` is about how many trials it will simulate."""

    def __init__(
        self, question: Question, jobs: int | None, expected: int, progress: Progress
    ) -> None:
        self.question = question
        self.tried: dict[Point, Trial] = {}
        self._may_reuse = True
        self._simulated: list[tuple[Scenario, list[Outcome]]] = []
        typical = _without_detail(question.case(question.highest))
        self._workers = Workers(typical, expected, jobs, progress)

    def close(self) -> None:
        self._workers.close()

    def at(self, points: Sequence[Point]) -> list[Trial]:
        """The trial at each point, made if it is new. All are checked before any is simulated."""
        for point in points:
            self.question.case(point)
        waiting = self._left_after_reuse(points)
        while waiting:
            self._simulate(self._next_round(waiting))
            waiting = self._left_after_reuse(waiting)
        return [self.tried[point] for point in points]

    def figures(self, points: Sequence[Point]) -> list[float]:
        """The column that was asked about, at each point."""
        return [trial.figure(self.question.column) for trial in self.at(points)]

    def figure(self, point: Point) -> float:
        return self.figures([point])[0]

    @property
    def unit(self) -> str:
        """That of the column that was asked about."""
        return self.at([self.question.highest])[0].summary[self.question.column].unit

    def text(self, figure: float) -> str:
        """A value of that column, written in its unit."""
        return figure_text(figure, self.unit)

    def known_figures(self) -> dict[Point, float]:
        """The figure of every trial that has one, in the order of their points."""
        figures = {point: self.figure(point) for point in sorted(self.tried)}
        return {point: figure for point, figure in figures.items() if not math.isnan(figure)}

    def moves(self, key_range: Range, column: str) -> bool:
        """Whether any two trials that differ only in this key differ in a column."""
        index, figures = self.question.ranges.index(key_range), defaultdict(set)
        for point, trial in self.tried.items():
            other_values = *point[:index], *point[index + 1 :]
            # As text, so that rounding errors vanish and NaN equals NaN.
            figures[other_values].add(f"{round(trial.figure(column), 7):z.9g}")
        return any(len(each) > 1 for each in figures.values())

    def needs_simulating(self, point: Point) -> bool:
        return self._reusable_outcomes(point) is None

    def run_in_full(self, point: Point) -> tuple[list[Packed], float]:
        """The runs that `vppsim run` would store for a point, and their figure."""
        cases = {self.question.settings_text(point): self.question.case(point)}
        (packs,) = self._workers.run(cases, is_last=True)
        trial = self._trial(point, _outcomes(packs), is_simulated=True)
        return packs, trial.figure(self.question.column)

    def stop_reusing(self) -> None:
        """Forget the trials that were only valued again, and simulate every one from now on."""
        self._may_reuse = False
        self.tried = {point: each for point, each in self.tried.items() if each.is_simulated}

    def _left_after_reuse(self, points: Sequence[Point]) -> list[Point]:
        """Value each new point that can reuse a simulation, and return the other new points."""
        left = []
        for point in dict.fromkeys(points):
            if point in self.tried:
                continue
            outcomes = self._reusable_outcomes(point)
            if outcomes:
                self.tried[point] = self._trial(point, outcomes, is_simulated=False)
            else:
                left.append(point)
        return left

    def _reusable_outcomes(self, point: Point) -> list[Outcome] | None:
        wanted = self.question.case(point).scenario
        for scenario, outcomes in self._simulated if self._may_reuse else []:
            if can_reuse(wanted, scenario, outcomes):
                return outcomes
        return None

    def _next_round(self, waiting: Sequence[Point]) -> list[Point]:
        """Of points that differ only in finance, the first goes ahead, since the rest may reuse it.

        Once one of them has been tried, those that still wait cannot, and all go at once.
        """
        # Reversed, so that the earliest point of each plant is the one that the dict keeps.
        first = {self._plant_values(point): point for point in reversed(waiting)}
        tried = {self._plant_values(point) for point in self.tried}
        return [p for p in waiting if p in first.values() or self._plant_values(p) in tried]

    def _plant_values(self, point: Point) -> Point:
        """A point without its finance keys."""
        pairs = self.question.settings(point).items()
        return tuple(value for key, value in pairs if not key.startswith("finance."))

    def _simulate(self, points: Sequence[Point]) -> None:
        question = self.question
        cases = {question.settings_text(p): _without_detail(question.case(p)) for p in points}
        for point, packs in zip(points, self._workers.run(cases), strict=True):
            outcomes = _outcomes(packs)
            self._simulated.append((question.case(point).scenario, outcomes))
            self.tried[point] = self._trial(point, outcomes, is_simulated=True)

    def _trial(self, point: Point, outcomes: Sequence[Outcome], is_simulated: bool) -> Trial:
        runs = value_case(outcomes, self.question.case(point).scenario)
        capital = sum(map(_capital, runs))
        if self.question.column.startswith("added_"):
            capital -= sum(_capital(each.baseline) for each in runs if each.baseline)
        summary = {
            name: Column(mean([each.summary[name].values for each in runs]), column.unit)
            for name, column in runs[0].summary.items()
        }
        return Trial(summary, abs(capital) / len(runs), is_simulated)


def mean(values: Sequence[Any]) -> Any:
    """A figure's mean over runs. None if any lacks it: the runs that pay back would flatter."""
    if len(set(values)) == 1:
        return values[0]
    is_number = all(isinstance(each, int | float) for each in values)
    return sum(values) / len(values) if is_number else None


def _without_detail(case: Case) -> Case:
    """A trial keeps no detailed tables, which lets it take the compiled fast path."""
    study = case.study.model_copy(update={"detail_runs": ()})
    return case._replace(scenario=case.scenario.model_copy(update={"study": study}))


def _outcomes(packs: Sequence[Packed]) -> list[Outcome]:
    def pieces(name: str) -> list[pa.Table]:
        return [packed.tables[name] for packed in packs if name in packed.tables]

    names = (name for name in stored_runs.TABLES if pieces(name))
    return stored_runs.outcomes_in({name: tables.stack(pieces(name)) for name in names})


def _capital(run: Valued) -> float:
    """The capital that is paid in year 0, or in all years if nothing is bought then."""
    kind, year, amount = (run.cashflow[name].values for name in ("kind", "year", "amount"))
    paid = [(y, -a) for k, y, a in zip(kind, year, amount, strict=True) if k == "capital"]
    return float(sum(a for y, a in paid if y == 0) or sum(a for _, a in paid))
