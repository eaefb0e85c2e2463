"""Simulates the trials of a search, in this process or on the machine's cores.

Each trial is a case: the scenario with some keys set. The same workers serve the whole search, so
that its trials share inputs and baselines. They read tasks from a queue, and give one result for
each batch of runs. A round adds its tasks and takes exactly that many results. It must take no
more, since the workers stop for good once they are idle and find the queue empty.
"""

from collections import deque
from collections.abc import Mapping
from typing import Self

import numpy as np

from outputs.folder.parts import Packed
from sim.progress import Progress
from sim.runner import FailedCasesError
from sim.study.cases import Case
from sim.study.check import check
from sim.study.coordinator import run_locally
from sim.study.tasks import Task, tasks_of
from sim.study.worker import Failure


class _Queue:
    """An iterator of tasks that, unlike a generator, can be refilled after it has run out."""

    def __init__(self) -> None:
        self.tasks: deque[Task] = deque()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Task:
        if not self.tasks:
            raise StopIteration
        return self.tasks.popleft()


class Workers:
    """Runs cases, a round at a time. There will be about `expected` cases, each like `typical`."""

    def __init__(self, typical: Case, expected: int, jobs: int | None, progress: Progress) -> None:
        self._queue, self._progress, self._expected = _Queue(), progress, expected
        self._results = run_locally(self._queue, expected * len(tasks_of([typical])), None, jobs)
        self._cases_run, self._share_shown = 0, 0.0

    def close(self) -> None:
        self._results.close()

    def run(self, cases: Mapping[str, Case], is_last: bool = False) -> list[list[Packed]]:
        """The runs of each case, in order. A case is keyed by its settings, as text."""
        numbered = [case._replace(number=number) for number, case in enumerate(cases.values())]
        packs: list[list[Packed]] = [[] for _ in numbered]
        tasks = tasks_of(numbered)
        self._queue.tasks.extend(tasks)
        self._cases_run += len(cases)
        for share in self._progress_steps(sum(map(len, tasks)), is_last):
            result = next(self._results)
            if isinstance(result, Failure):
                check(numbered[result.case].scenario)  # raises InputError if a file is at fault
                settings = list(cases)[result.case]
                raise FailedCasesError(f"The trial with {settings} failed: {result.message}")
            packs[result.case].append(result)
            self._share_shown = share
            self._progress(share)
        return [sorted(runs, key=lambda packed: packed.first_run) for runs in packs]

    def _progress_steps(self, batches: int, is_last: bool) -> list[float]:
        """The share of the search to show as done after each batch of a round. It never falls."""
        end = 0.99 if is_last else self._cases_run / max(self._expected, self._cases_run + 2)
        steps = np.linspace(self._share_shown, max(end, self._share_shown), batches + 1)
        return [float(share) for share in steps[1:]]
