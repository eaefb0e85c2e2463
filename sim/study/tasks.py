"""A study cut into tasks. The cuts never depend on who does the work."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sim.inputs.inputs import calendar_of
from sim.plant import takes_fast_path
from sim.study.cases import Case
from sim.study.sharing import input_settings, redraws_inputs

# A batch is about a second's work.
_EVENT_STEPS, _FAST_STEPS, _MOST_RUNS = 40_000, 1_000_000, 50
_CASES_TO_A_DRAW = 8


class Batch(NamedTuple):
    """Consecutive runs of one case, which are stored together."""

    case: Case
    runs: range


Task = list[Batch]


def tasks_of(cases: Sequence[Case], done: Collection[tuple[int, int]] = ()) -> list[Task]:
    """What is left beside the (case, first run) pairs in `done`. Shared inputs lie together."""
    tasks = (task for group in sharing_inputs(cases) for task in _tasks(group))
    left = ([b for b in task if (b.case.number, b.runs.start) not in done] for task in tasks)
    return [task for task in left if task]


def sharing_inputs(cases: Sequence[Case]) -> list[list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[input_settings(case.scenario).model_dump_json()].append(case)
    return list(groups.values())


def _tasks(cases: list[Case]) -> Iterator[Task]:
    if not redraws_inputs(cases[0].scenario):
        yield from ([Batch(case, runs)] for case in cases for runs in _stretches(case))
        return
    # Drawing the homes or the weather is the slow part, so one task uses a draw for many cases.
    for run in range(cases[0].study.runs):
        for first in range(0, len(cases), _CASES_TO_A_DRAW):
            together = cases[first : first + _CASES_TO_A_DRAW]
            yield [Batch(case, range(run, run + 1)) for case in together]


def _stretches(case: Case) -> Iterator[range]:
    steps = calendar_of(case.scenario).steps
    for detailed, group in groupby(range(case.study.runs), case.study.keeps_detail):
        runs, quick = list(group), takes_fast_path(case.scenario) and not detailed
        size = min(max((_FAST_STEPS if quick else _EVENT_STEPS) // steps, 1), _MOST_RUNS)
        yield from (range(first, min(first + size, runs[-1] + 1)) for first in runs[::size])
