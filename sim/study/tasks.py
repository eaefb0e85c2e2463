"""Divides a study's runs into tasks, each of which one worker does at a time.

The division depends on the study alone, and not on the number of workers. So the results are the
same however the work is spread, and a resumed study can tell which batches are done.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sim.inputs.inputs import calendar_of
from sim.plant import takes_fast_path
from sim.study.cases import Case
from sim.study.sharing import input_settings, redraws_inputs

# A batch is about a second's work: this many time steps, simulated event by event or on the fast
# path, which is a compiled loop.
_EVENT_STEPS, _FAST_STEPS = 40_000, 1_000_000
_MOST_RUNS_PER_BATCH = 50
_CASES_PER_DRAW = 8  # in one task, where each run draws its own homes, weather or prices


class Batch(NamedTuple):
    """Consecutive runs of one case, which are stored together."""

    case: Case
    runs: range


Task = list[Batch]


def tasks_of(cases: Sequence[Case], done: Collection[tuple[int, int]] = ()) -> list[Task]:
    """The tasks, less the batches whose (case, first run) is in `done`.

    Cases with the same inputs come one after another, so that a worker can reuse those inputs.
    """
    tasks = (task for group in sharing_inputs(cases) for task in _tasks(group))
    left = ([b for b in task if (b.case.number, b.runs.start) not in done] for task in tasks)
    return [task for task in left if task]


def sharing_inputs(cases: Sequence[Case]) -> list[list[Case]]:
    """The cases, in groups that have the same prices, weather and load."""
    groups = defaultdict(list)
    for case in cases:
        groups[input_settings(case.scenario).model_dump_json()].append(case)
    return list(groups.values())


def _tasks(cases: list[Case]) -> Iterator[Task]:
    if not redraws_inputs(cases[0].scenario):
        yield from ([Batch(case, runs)] for case in cases for runs in _batched_runs(case))
        return
    # Drawing the homes or the weather is the slow part, so one task uses a draw for many cases.
    for run in range(cases[0].study.runs):
        for first in range(0, len(cases), _CASES_PER_DRAW):
            together = cases[first : first + _CASES_PER_DRAW]
            yield [Batch(case, range(run, run + 1)) for case in together]


def _batched_runs(case: Case) -> Iterator[range]:
    """Runs that keep detailed tables cannot take the fast path, so they are batched apart."""
    if case.study.is_chronological:  # each run is many years' work
        yield from (range(run, run + 1) for run in range(case.study.runs))
        return
    steps = calendar_of(case.scenario).steps
    for keeps_detail, group in groupby(range(case.study.runs), case.study.keeps_detail):
        runs = list(group)
        is_fast = takes_fast_path(case.scenario) and not keeps_detail
        batch_steps = _FAST_STEPS if is_fast else _EVENT_STEPS
        size = min(max(batch_steps // steps, 1), _MOST_RUNS_PER_BATCH)
        yield from (range(first, min(first + size, runs[-1] + 1)) for first in runs[::size])
