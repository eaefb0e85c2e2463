"""The summary at each point of a search: simulated, or valued again where that gives the same."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from outputs.folder import stored_runs, tables
from outputs.folder.parts import Packed
from outputs.money.valuation import Valued, value_case
from outputs.outcome import Column, Outcome
from scenarios.schema.scenario import Scenario
from sim.progress import Tell
from sim.solve.question import Question
from sim.solve.ranges import Point, Range
from sim.solve.reuse import plays_alike
from sim.solve.workers import Workers
from sim.study.cases import Case


class Trial(NamedTuple):
    summary: Mapping[str, Column]  # the mean over the runs
    capital: float  # all that the plant buys, or all that it adds if that is the question
    is_simulated: bool

    def figure(self, column: str) -> float:
        """NaN where there is none."""
        value = self.summary.get(column, Column(None)).values
        return float(value) if isinstance(value, int | float) else math.nan


class Trials:
    """All that a search has tried. `expected` is about how many trials it will simulate."""

    def __init__(self, question: Question, jobs: int | None, expected: int, progress: Tell) -> None:
        self.question, self._may_revalue = question, True
        self.tried: dict[Point, Trial] = {}
        self._simulated: list[tuple[Scenario, list[Outcome]]] = []
        self._workers = Workers(_brief(question.case(question.highest)), expected, jobs, progress)

    def close(self) -> None:
        self._workers.close()

    def at(self, points: Sequence[Point]) -> list[Trial]:
        """All are checked before any is run."""
        cases = {p: self.question.case(p) for p in points if p not in self.tried}
        while waiting := [p for p in cases if p not in self.tried and not self._revalued(p)]:
            # Of those that differ only in finance, the first may yet serve the others.
            first = {self._plant(p): p for p in reversed(waiting)}
            known = {self._plant(p) for p in self.tried}
            now = [p for p in waiting if first[self._plant(p)] == p or self._plant(p) in known]
            packs = self._workers.run({self.question.words(p): _brief(cases[p]) for p in now})
            for point, outcomes in zip(now, map(_outcomes, packs), strict=True):
                self._simulated.append((cases[point].scenario, outcomes))
                self.tried[point] = self._trial(point, outcomes, is_simulated=True)
        return [self.tried[point] for point in points]

    def figures(self, points: Sequence[Point]) -> list[float]:
        return [trial.figure(self.question.column) for trial in self.at(points)]

    def known_figures(self) -> dict[Point, float]:
        """Of every trial that has one, in the order of their points."""
        pairs = zip(sorted(self.tried), self.figures(sorted(self.tried)), strict=True)
        return {point: figure for point, figure in pairs if not math.isnan(figure)}

    def moves(self, span: Range, column: str) -> bool:
        """Whether any two trials that differ only in one key differ in a column."""
        at, figures = self.question.ranges.index(span), defaultdict(set)
        for point, trial in self.tried.items():
            figures[*point[:at], *point[at + 1 :]].add(f"{round(trial.figure(column), 7):z.9g}")
        return any(len(each) > 1 for each in figures.values())

    def needs_simulating(self, point: Point) -> bool:
        return self._outcomes_for(point) is None

    def in_full(self, point: Point) -> tuple[list[Packed], float]:
        """What `vppsim run` would make at a point, and its figure."""
        words, case = self.question.words(point), self.question.case(point)
        (packs,) = self._workers.run({words: case}, is_last=True)
        return packs, self._trial(point, _outcomes(packs), True).figure(self.question.column)

    def stop_revaluing(self) -> None:
        self._may_revalue = False
        self.tried = {point: each for point, each in self.tried.items() if each.is_simulated}

    def _plant(self, point: Point) -> Point:
        pairs = self.question.settings(point).items()
        return tuple(value for key, value in pairs if not key.startswith("finance."))

    def _revalued(self, point: Point) -> bool:
        if outcomes := self._outcomes_for(point):
            self.tried[point] = self._trial(point, outcomes, is_simulated=False)
        return bool(outcomes)

    def _outcomes_for(self, point: Point) -> list[Outcome] | None:
        now = self.question.case(point).scenario
        known = self._simulated if self._may_revalue else []
        return next((runs for then, runs in known if plays_alike(now, then, runs)), None)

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
    """None unless every run has the figure: a mean of the runs that pay back would flatter."""
    if len(set(values)) == 1:
        return values[0]
    is_number = all(isinstance(each, int | float) for each in values)
    return sum(values) / len(values) if is_number else None


def _brief(case: Case) -> Case:
    """A trial keeps no detail, and so may take the fast path."""
    study = case.study.model_copy(update={"detail_runs": ()})
    return case._replace(scenario=case.scenario.model_copy(update={"study": study}))


def _outcomes(packs: Sequence[Packed]) -> list[Outcome]:
    def pieces(name: str) -> list[pa.Table]:
        return [packed.tables[name] for packed in packs if name in packed.tables]

    held = (name for name in stored_runs.TABLES if pieces(name))
    return stored_runs.outcomes_in({name: tables.stack(pieces(name)) for name in held})


def _capital(run: Valued) -> float:
    """In year 0, or in all if nothing is bought then."""
    kind, year, amount = (run.cashflow[name].values for name in ("kind", "year", "amount"))
    paid = [(y, -a) for k, y, a in zip(kind, year, amount, strict=True) if k == "capital"]
    return float(sum(a for y, a in paid if y == 0) or sum(a for _, a in paid))
