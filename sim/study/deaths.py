"""What to do when a worker process dies, on this machine or in a cluster.

A task is a list of batches, each some consecutive runs of one case of a study. A death loses every
task that the worker had, though at most one of them caused it. So each lost batch is tried again on
its own. Even then it may be lost by chance, as when it is sent to a worker that is already going
down. Its case fails only if it is lost twice on its own.
"""

from collections.abc import Callable, Generator, Iterator

from sim.study.tasks import Task
from sim.study.worker import Failure, Result

# Yields the results of tasks until a worker's death loses some, and then returns the lost ones.
# It returns an empty list once the tasks have run out.
Attempt = Callable[[Iterator[Task]], Generator[Result, None, list[Task]]]

KILLED = "It killed its worker each time it was tried. It may have run out of memory."


def surviving_deaths(
    tasks: Iterator[Task], together: Attempt, alone: Attempt
) -> Generator[Result, None, None]:
    """The result of every task. `together` runs many at once, and `alone` one at a time."""
    failed_cases: set[int] = set()
    while True:
        lost = yield from together(tasks)
        if not lost:
            return
        batches = sorted((batch for task in lost for batch in task), key=lambda b: b.runs.start)
        suspects = ([batch] for batch in batches if batch.case.number not in failed_cases)
        yield from _one_by_one(suspects, alone, failed_cases)


def _one_by_one(
    suspects: Iterator[Task], alone: Attempt, failed_cases: set[int]
) -> Generator[Result, None, None]:
    """Try each suspect alone, up to twice. One that is lost both times joins `failed_cases`."""
    while True:
        lost = yield from alone(suspects)
        if not lost:
            return
        lost_again = yield from alone(iter(lost))
        for (batch,) in lost_again:
            failed_cases.add(batch.case.number)
            yield Failure(batch.case.number, batch.runs.start, KILLED)
