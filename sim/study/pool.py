"""Runs a study's tasks in a pool of processes on this machine.

A task is a list of batches, each some consecutive runs of one case. A process that dies breaks the
whole pool, so a new pool is started, and `deaths` finds out which case was at fault. The workers
ignore Ctrl-C, and end as soon as their parent is done or dead.
"""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection

from agents.bidder import Bidder
from scenarios.faults import Fault, InputError
from sim.interrupts import interrupts_blocked
from sim.study.deaths import surviving_deaths
from sim.study.tasks import Task
from sim.study.worker import Result, Worker

_TRIES_TO_START = 2
CANNOT_START = (
    'Worker processes could not start. In a script, call sim.run under `if __name__ == "__main__":`'
    " and define any bidder at the top level of a file. Or use one job."
)

_worker = Worker()  # replaced in each process of the pool


def in_pool(
    tasks: Iterator[Task], bidder: Bidder | None, jobs: int
) -> Generator[Result, None, None]:
    """The result of each batch, in the order that they finish, from `jobs` processes."""
    try:
        pickled = pickle.dumps(bidder)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        cure = "Define its class at the top level of a file, or use one job."
        raise InputError(Fault(f"The bidder cannot be sent to a worker: {error}. {cure}")) from None
    together = partial(_until_broken, bidder=pickled, jobs=jobs)
    yield from surviving_deaths(tasks, together, partial(together, jobs=1))


def _until_broken(
    tasks: Iterator[Task], bidder: bytes, jobs: int
) -> Generator[Result, None, list[Task]]:
    """Work through the tasks. Returns those that were under way if the pool broke."""
    under_way: list[Task] = []
    futures: dict[Future[list[Result]], Task] = {}
    with _pool(bidder, jobs) as pool, suppress(BrokenProcessPool):
        while True:
            for task in islice(tasks, jobs - len(futures)):
                under_way.append(task)
                futures[pool.submit(_do, task)] = task
            if not futures:
                break
            for future in wait(futures, return_when=FIRST_COMPLETED).done:
                yield from future.result()
                under_way.remove(futures.pop(future))
    return under_way


@contextmanager
def _pool(bidder: bytes, jobs: int) -> Iterator[ProcessPoolExecutor]:
    """A pool whose processes have all started, each with a copy of the pickled bidder."""
    # Forking is unsafe here: Arrow and the progress bar have threads.
    context = multiprocessing.get_context("spawn")
    for _ in range(_TRIES_TO_START):
        worker_end, parent_end = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(jobs, context, _start, (bidder, worker_end))
        with pool, worker_end, parent_end:  # `parent_end` closes first, which ends the workers
            try:
                with interrupts_blocked():
                    started = [pool.submit(int) for _ in range(jobs)]  # each starts a process
                for future in started:
                    future.result()
            except BrokenProcessPool:
                continue
            yield pool
            return
    raise InputError(Fault(CANNOT_START))


def _start(bidder: bytes, pipe: Connection) -> None:
    """Runs first in each process of the pool."""
    global _worker
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_when_closed, args=(pipe,), daemon=True).start()
    _worker = Worker(pickle.loads(bidder))


def _exit_when_closed(pipe: Connection) -> None:
    """The pipe closes when the parent is done or dead, so no worker is ever left behind."""
    with suppress(EOFError, OSError):
        pipe.recv()
    os._exit(0)


def _do(task: Task) -> list[Result]:
    return _worker.do(task)
