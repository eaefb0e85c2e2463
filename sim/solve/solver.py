"""From a question to its answer's results folder: search, confirm the answer, and store it.

A *point* is a value for each key that is varied, a *trial* is the scenario's summary at one point,
and the *figure* is the summary column that was asked about. A trial that differs from another only
in finance keys may reuse its simulation, and is then only *revalued*. So the answer is always run
afresh, and `vppsim run` with its settings gives the same figures. If that run disagrees with the
search, the search starts again and simulates every trial.
"""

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
from sim import runner
from sim.progress import progress_bar
from sim.solve import peak, pitfalls, verdict
from sim.solve.crossing import CrossingSearch, Miss
from sim.solve.question import Question
from sim.solve.ranges import Point
from sim.solve.trials import Trial, Trials

_TOLERANCE = 0.001  # as a share of the capital, or of the target if that is less
_HALF_A_CENT = 0.005  # the least tolerance on a sum of money
# For each kind of trial: the first grid's steps, and the share of the tolerance to aim within.
_SIMULATED_STEPS, _SIMULATED_AIM = 5, 0.3
_REVALUED_STEPS, _REVALUED_AIM = 21, 0.01
_USUAL_TRIALS = 9  # to meet a target, which paces the progress bar
_ALSO_RECORDED = "added_npv", "added_irr", "npv", "irr", "battery_life_years"  # of every trial


class Solved(NamedTuple):
    search: Search  # the question, the answer in words, and the table of trials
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
    """A verdict, and the runs of the fresh simulation that was made to check it."""
    found = _search(trials)
    point = found.point or _nearest_revalued(trials)
    if point is None:
        return found, []
    packs, fresh_figure = trials.run_in_full(point)
    if math.isclose(fresh_figure, trials.figure(point), rel_tol=1e-6, abs_tol=1e-6):
        return found, packs
    if trials.tried[point].is_simulated:
        return verdict.unrepeatable(trials, found, fresh_figure), packs
    trials.stop_reusing()
    return _confirmed(trials)


def _nearest_revalued(trials: Trials) -> Point | None:
    """With no answer, the trial to check: the nearest to the target that was not simulated."""
    figures, target = trials.known_figures(), trials.question.target or 0.0
    revalued = (point for point in figures if not trials.tried[point].is_simulated)
    return min(revalued, key=lambda point: abs(figures[point] - target), default=None)


def _search(trials: Trials) -> verdict.Verdict:
    question, ranges = trials.question, trials.question.ranges
    Faults(_column_faults(question, trials.at([question.highest])[0])).raise_any()
    is_cheap = len(ranges) == 1 and not trials.needs_simulating(question.lowest)
    if is_cheap:
        steps = _REVALUED_STEPS
    else:
        steps = peak.EFFORT[len(ranges)].steps if question.target is None else _SIMULATED_STEPS
    first_points = peak.grid(ranges, steps)
    trials.at(first_points)
    Faults(_no_effect_faults(trials)).raise_any()
    if question.target is None:
        return verdict.of_peak(trials, peak.highest(ranges, trials.figures, first_points))
    figures = trials.known_figures().values()
    figure_range = max(figures) - min(figures)

    def misses(values: Sequence[float]) -> list[Miss]:
        found = trials.at([(value,) for value in values])
        return [_miss(question, trial, figure_range) for trial in found]

    search = CrossingSearch(ranges[0], misses, _REVALUED_AIM if is_cheap else _SIMULATED_AIM)
    return verdict.of_crossing(trials, search.find(steps))


def _miss(question: Question, trial: Trial, figure_range: float) -> Miss:
    """A trial's distance from the target, and the tolerance on it.

    The tolerance is a share of the target or, for money, of the capital if that is less. Where both
    are 0, it is that share of 1% of the figure's range.
    """
    target, column = question.target or 0.0, question.column
    is_money = trial.summary.get(column, Column(None)).unit == "$"
    scales = abs(target), trial.capital if is_money else 0.0
    tolerance = _TOLERANCE * min(filter(None, scales), default=figure_range / 100)
    if is_money:
        tolerance = max(tolerance, _HALF_A_CENT)
    return Miss(trial.figure(column) - target, tolerance)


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


def _no_effect_faults(trials: Trials) -> Iterator[Fault]:
    """A column that is empty in every trial, or a key that never moves it."""
    question = trials.question
    if not trials.known_figures():
        reasons = dict.fromkeys(verdict.why_undefined(trials, point) for point in trials.tried)
        cure = "Change the range, or use a figure that always has one, such as npv or added_npv."
        message = f"has no value in any trial, since {' or '.join(reasons)}. {cure}"
        yield Fault(message, question.flag)
        return
    for key_range in question.ranges:
        if trials.moves(key_range, question.column):
            continue
        columns = trials.tried[question.highest].summary
        moved = [column for column in columns if trials.moves(key_range, column)]
        cure = f"It does move {', '.join(moved[:5])}." if moved else "Nor has it on any other."
        constant = trials.text(trials.figure(question.highest))
        stays = f", which stays at {constant}" if len(question.ranges) == 1 else ""
        message = f"over this range it has no effect on the figure {question.column}{stays}. {cure}"
        yield Fault(message, f"--vary {key_range.key}")


def _record(trials: Trials, found: verdict.Verdict) -> Search:
    question = trials.question
    keys, answer = [each.key for each in question.ranges], " ".join(found.sentences)
    notes = [
        *pitfalls.before_trials(question),
        *pitfalls.after_trials(trials, found.point),
        *found.warnings,
    ]
    table = _table(trials, found.point)
    return Search(keys, question.column, question.target, answer, notes, table)


def _table(trials: Trials, answer: Point | None) -> Table:
    """A row for each trial, in the order that they were made."""
    question, tried = trials.question, trials.tried
    first = next(iter(tried.values())).summary
    keys = {
        key_range.key: Column([point[index] for point in tried])
        for index, key_range in enumerate(question.ranges)
    }
    figures = {
        name: Column([each.figure(name) for each in tried.values()], first[name].unit)
        for name in (question.column, *_ALSO_RECORDED)
    }
    return {
        **keys,
        **figures,
        "simulated": Column([each.is_simulated for each in tried.values()]),
        "kept": Column([point == answer for point in tried]),
    }
