"""From a question to its answer's results folder."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from outputs.folder.parts import Packed
from outputs.outcome import Column, Table
from outputs.report.search_record import Search
from outputs.results import Results
from outputs.store import store
from scenarios.faults import Fault, Faults
from scenarios.loading.explain import did_you_mean
from scenarios.notes import WARNING, as_note
from sim import runner
from sim.progress import progress_bar
from sim.solve import peak, verdict
from sim.solve.crossing import CrossingSearch, Miss
from sim.solve.doubts import doubts, found_doubts
from sim.solve.question import Question
from sim.solve.ranges import Point
from sim.solve.trials import Trial, Trials

_ALLOWED_MISS = 0.001  # as a share of the capital, or of the target if that is less
_SIMULATED_STEPS, _REVALUED_STEPS = 5, 21
_USUAL_TRIALS = 9  # to meet a target, which paces the progress bar
_BESIDE = "added_npv", "added_irr", "npv", "irr", "battery_life_years"  # in the table of trials


class Solved(NamedTuple):
    search: Search
    is_answered: bool  # a jump across the target has results, but is no answer
    settings: dict[str, float] | None = None
    results: Results | None = None


def solve(question: Question, out: Path, force: bool = False, jobs: int | None = 1) -> Solved:
    """Search, and then run the answer in full. With no answer, `out` is left as it was."""
    runner.check_jobs(jobs)
    is_crossing = question.target is not None
    expected = _USUAL_TRIALS if is_crossing else peak.EFFORT[len(question.ranges)].usual_trials
    with (
        store(out, question.scenario, force=force) as staging,
        progress_bar(question.scenario.name) as progress,
        closing(Trials(question, jobs, expected, progress)) as trials,
    ):
        progress(0.0)
        found, packs = _confirmed(trials)
        search = _record(trials, found)
        if found.point is None:
            return Solved(search, is_answered=False)
        case = question.case(found.point)
        staging = replace(staging, scenario=case.scenario)
        for packed in packs:
            staging.keep(packed)
        results = runner.finish(staging, [case], [], search.notes, search.tables())
    return Solved(search, found.is_answered, question.settings(found.point), results)


def _confirmed(trials: Trials) -> tuple[verdict.Verdict, list[Packed]]:
    """A verdict, and the full run that bears it out."""
    found = _search(trials)
    if (point := found.point or _nearest_revalued(trials)) is None:
        return found, []
    (searched,), (packs, fresh) = trials.figures([point]), trials.in_full(point)
    if math.isclose(fresh, searched, rel_tol=1e-6, abs_tol=1e-6):
        return found, packs
    if trials.tried[point].is_simulated:
        return verdict.unrepeatable(trials, found, fresh), packs
    trials.stop_revaluing()
    return _confirmed(trials)


def _nearest_revalued(trials: Trials) -> Point | None:
    """That no answer exists is checked too, where a wrong figure would most likely hide one."""
    figures, target = trials.known_figures(), trials.question.target or 0.0
    revalued = (point for point in figures if not trials.tried[point].is_simulated)
    return min(revalued, key=lambda point: abs(figures[point] - target), default=None)


def _search(trials: Trials) -> verdict.Verdict:
    question, ranges = trials.question, trials.question.ranges
    Faults(_column_faults(question, trials.at([question.highest])[0])).raise_any()
    is_cheap = len(ranges) == 1 and not trials.needs_simulating(question.lowest)
    steps = peak.EFFORT[len(ranges)].steps if question.target is None else _SIMULATED_STEPS
    steps = _REVALUED_STEPS if is_cheap else steps
    trials.at(first := peak.grid(ranges, steps))
    Faults(_idle_faults(trials)).raise_any()
    if question.target is None:
        return verdict.of_peak(trials, peak.highest(ranges, trials.figures, first))
    figures = trials.known_figures().values()

    def misses(values: Sequence[float]) -> list[Miss]:
        found = trials.at([(value,) for value in values])
        return [_miss(question, trial, max(figures) - min(figures)) for trial in found]

    search = CrossingSearch(ranges[0], misses, aim=0.01 if is_cheap else 0.3)
    return verdict.of_crossing(trials, search.find(steps))


def _miss(question: Question, trial: Trial, spread: float) -> Miss:
    """With neither capital nor a target to go by, the scale is how far the figure ranges."""
    target, column = question.target or 0.0, question.column
    capital = trial.capital if trial.summary.get(column, Column(None)).unit == "$" else 0.0
    scale = min(filter(None, (abs(target), capital)), default=spread / 100)
    return Miss(trial.figure(column) - target, _ALLOWED_MISS * scale)


def _column_faults(question: Question, trial: Trial) -> Iterator[Fault]:
    """Which columns there are depends on the plant, so it is known only after one trial."""
    numbers = [n for n, c in trial.summary.items() if not isinstance(c.values, str)]
    numbers = [name for name in numbers if not name.endswith("_note")]
    if question.column not in numbers:
        cure = did_you_mean(question.column, numbers)
        yield Fault(f"is not a figure of this scenario's summary. {cure}", question.flag)
        return
    unit, target = trial.summary[question.column].unit, question.target or 0.0
    if unit == "fraction" and abs(target) > 1 and not question.is_percentage:
        message = f"is a fraction, so {target:g} means {target:.0%}. Did you mean {target:g}%?"
        yield Fault(message, question.flag)
    if unit != "fraction" and question.is_percentage:
        yield Fault("is not a rate or a share. Write its target with no %.", question.flag)


def _idle_faults(trials: Trials) -> Iterator[Fault]:
    """A column that is always empty, or a key that never moves it."""
    question = trials.question
    if not trials.known_figures():
        whys = " or ".join(dict.fromkeys(verdict.why_empty(trials, each) for each in trials.tried))
        cure = "Change the range, or use a figure that always has one, such as npv or added_npv."
        yield Fault(f"has no value in any trial, since {whys}. {cure}", question.flag)
        return
    for span in (each for each in question.ranges if not trials.moves(each, question.column)):
        moved = [n for n in trials.tried[question.highest].summary if trials.moves(span, n)]
        cure = f"It does move {', '.join(moved[:5])}." if moved else "Nor has it on any other."
        always = verdict.figure_words(trials, trials.figures([question.highest])[0])
        still = f", which stays at {always}" if len(question.ranges) == 1 else ""
        message = f"over this range it has no effect on the figure {question.column}{still}. {cure}"
        yield Fault(message, f"--vary {span.key}")


def _record(trials: Trials, found: verdict.Verdict) -> Search:
    question = trials.question
    keys, answer = [each.key for each in question.ranges], " ".join(found.sentences)
    warnings = *doubts(question), *found_doubts(trials, found.point), *found.warnings
    notes = [as_note(WARNING + each) for each in warnings]
    table = _table(trials, found.point)
    return Search(keys, question.column, question.target, answer, notes, table)


def _table(trials: Trials, answer: Point | None) -> Table:
    """A row for each trial, in the order that they were made."""
    question, tried = trials.question, trials.tried
    first = next(iter(tried.values())).summary
    keys = {r.key: Column([point[at] for point in tried]) for at, r in enumerate(question.ranges)}
    figures = {
        name: Column([each.figure(name) for each in tried.values()], first[name].unit)
        for name in (question.column, *_BESIDE)
    }
    return {
        **keys,
        **figures,
        "simulated": Column([each.is_simulated for each in tried.values()]),
        "kept": Column([point == answer for point in tried]),
    }
