"""Runs a study: hands its tasks to workers, and stores each result as it arrives.

A task is a list of batches, each some consecutive runs of one case. Results wait in `staging`, a
hidden folder that outlasts an interruption, so a resumed study skips the batches that it finds
there. Its `stamp` holds a digest of each input, from when the study began.
"""

import os
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing

from agents.bidder import Bidder
from outputs.store import Staging
from sim.progress import Progress
from sim.study.cases import Case
from sim.study.tasks import Task, tasks_of
from sim.study.worker import Failure, Result, Worker

MOST_DEFAULT_JOBS = 8  # each takes about 400 MB
# Less work than this stays in one process, since a new one takes seconds to import and prepare.
WORTH_SPREADING_S = 20.0


def run_cases(
    cases: Sequence[Case],
    bidder: Bidder | None,
    staging: Staging,
    progress: Progress,
    jobs: int | None,
    scheduler: str | None,
) -> list[Failure]:
    """Do the runs that `staging` lacks. Drop any case that fails, and return its first failure."""
    found, total = staging.found(), sum(case.study.runs for case in cases)
    done = sum(part.last_run - part.first_run + 1 for part in found)
    progress(done / total)
    tasks = tasks_of(cases, {(part.case, part.first_run) for part in found})
    failures: dict[int, Failure] = {}
    # Lazy, so that a case's remaining batches are skipped once it has failed.
    wanted = ([batch for batch in task if batch.case.number not in failures] for task in tasks)
    if scheduler:
        from sim.study.cluster import on_cluster

        results = on_cluster(filter(None, wanted), cases, bidder, scheduler)
    else:
        results = run_locally(filter(None, wanted), len(tasks), bidder, jobs)
    with closing(results):
        for result in results:
            if isinstance(result, Failure):
                failures[result.case] = min(result, failures.get(result.case, result))
            else:
                hashes = result.about["hashes"]  # a file may be edited while the study runs
                staging.refuse_changes({k: hashes.get(k, v) for k, v in staging.stamp.items()})
                staging.keep(result)
                done += result.last_run - result.first_run + 1
                progress(done / total)
    staging.drop(failures)
    return list(failures.values())


def run_locally(
    tasks: Iterator[Task], count: int, bidder: Bidder | None, jobs: int | None
) -> Generator[Result, None, None]:
    """The results of about `count` tasks, from `jobs` processes.

    With no `jobs` given, work in this process until its pace shows that a pool would pay.
    """
    processes = min(jobs or min(_cores(), MOST_DEFAULT_JOBS), count)
    if jobs is None or processes <= 1:
        worker, times_s = Worker(bidder), []
        for task in tasks:
            began_s = time.perf_counter()
            yield from worker.do(task)
            times_s.append(time.perf_counter() - began_s)
            if processes > 1 and _is_worth_spreading(times_s, count - len(times_s)):
                break
        else:
            return
    from sim.study.pool import in_pool

    yield from in_pool(tasks, bidder, processes)


def _is_worth_spreading(times_s: Sequence[float], tasks_left: int) -> bool:
    typical_s = times_s[1:]  # the first task also imports and compiles
    if tasks_left <= 1 or not typical_s:
        return False
    return sum(typical_s) / len(typical_s) * tasks_left > WORTH_SPREADING_S


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
