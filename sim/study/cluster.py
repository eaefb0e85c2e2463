"""Runs a study's tasks on a Dask cluster, which needs no shared disk.

A task is a list of batches, each some consecutive runs of one case. The input files and the bidder
go to the workers once, as a `Shipment`, and results come back to the client to be stored. Dask
itself gives a dead worker's tasks to another. When it gives up on some, `deaths` finds out which
case was at fault.
"""

import json
import pickle
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, cached_property, partial
from itertools import islice
from typing import Any

from agents.bidder import Bidder
from scenarios.faults import Fault, InputError
from scenarios.notes import Note
from scenarios.schema.base import Spec
from sim.study import files
from sim.study.cases import Case
from sim.study.deaths import surviving_deaths
from sim.study.tasks import Batch, Task
from sim.study.worker import Failure, Result, Worker

CONNECT_S = 10
POLL_EVERY_S = 1.0  # for whether the cluster has any workers
_POLLS_BEFORE_MESSAGE = 3  # a dead worker is often back in a moment
_POLLS_BETWEEN_MESSAGES = 60
_SCHEMA_LOCK = threading.Lock()


class Shipment:
    """The input files' bytes and the pickled bidder, held on a Dask worker.

    It unpacks the files into a temporary folder, which is deleted when Dask drops the shipment.
    """

    def __init__(self, data: dict[str, bytes], bidder: bytes, versions: str) -> None:
        self._data, self._bidder, self._versions = data, bidder, versions
        self._local = threading.local()  # a Dask worker may run several tasks at once

    def __reduce__(self) -> tuple[Any, ...]:
        return Shipment, (self._data, self._bidder, self._versions)

    @cached_property
    def _folder(self) -> tempfile.TemporaryDirectory[str]:
        here = files.versions()
        if here != self._versions:
            raise RuntimeError(f"a worker has {here}, but this machine has {self._versions}")
        folder = tempfile.TemporaryDirectory(prefix="vppsim-")
        files.unpack(self._data, folder.name)
        return folder

    def do(self, task: Task) -> list[Result]:
        if not hasattr(self._local, "worker"):
            self._local.folder = self._folder
            self._local.worker = Worker(pickle.loads(self._bidder))
        root = self._local.folder.name
        results = self._local.worker.do([_as_on_worker(batch, root) for batch in task])
        return [_as_on_client(result, root) for result in results]


def _as_on_worker(batch: Batch, root: str) -> Batch:
    """The batch, reading the copies of its files that are under `root`."""
    scenario = files.moved(batch.case.scenario, root)
    return batch._replace(case=batch.case._replace(scenario=scenario))


def _as_on_client(result: Result, root: str) -> Result:
    """The result, with notes, hashes and faults that name the client's files and not the copies."""
    if isinstance(result, Failure):
        return result._replace(message=result.message.replace(root, ""))
    about = json.dumps(result.about).replace(json.dumps(root).strip('"'), "")
    notes = [kept._replace(note=_without_root(kept.note, root)) for kept in result.notes]
    return result._replace(about=json.loads(about), notes=notes)


def _without_root(note: Note, root: str) -> Note:
    figures = {
        name: value.replace(root, "") if isinstance(value, str) else value
        for name, value in note.figures.items()
    }
    source = note.source.replace(root, "")
    return Note(note.code, note.severity, note.template, note.key, figures, source)


def on_cluster(
    tasks: Iterator[Task], cases: Sequence[Case], bidder: Bidder | None, address: str
) -> Generator[Result, None, None]:
    """The result of each batch, in the order that they finish, from the scheduler at `address`."""
    with _connect(address) as client, _watching_for_workers(client, address):
        from cloudpickle import dumps  # type: ignore[import-untyped]

        data = {str(file): file.read_bytes() for file in files.input_files(cases)}
        # A task makes the shipment, so that Dask can make it again if its workers die.
        ship = partial(client.submit, Shipment, data, dumps(bidder), files.versions(), pure=False)
        attempt = partial(_until_killed, client, ship)
        # Two tasks for each thread keep it busy. Workers may come and go, so count them each time.
        together = partial(attempt, lambda: 2 * sum(client.nthreads().values()) + 2)
        try:
            yield from surviving_deaths(tasks, together, alone=partial(attempt, lambda: 1))
        except Exception as error:
            cure = "Check that it is up, and has the same vppsim installed throughout"
            raise OSError(None, f"the cluster failed ({error}). {cure}", address) from None


def _until_killed(
    client: Any, ship: Callable[[], Any], most_at_once: Callable[[], int], tasks: Iterator[Task]
) -> Generator[Result, None, list[Task]]:
    """Work through the tasks. Once Dask gives up on any, let the rest end, and return the lost.

    Dask blames a death on every task that was assigned to the worker, so these may be innocent.
    It may blame the shipment too, and with it every task to come, so each attempt has a new one.
    """
    from distributed import KilledWorker, as_completed

    shipment, finished = ship(), as_completed(loop=client.loop)
    under_way: dict[Any, Task] = {}
    lost: list[Task] = []
    while True:
        room = 0 if lost else max(most_at_once() - len(under_way), 0)
        for task in islice(tasks, room):
            future = client.submit(_do, shipment, pickle.dumps(task), pure=False)
            under_way[future] = task
            finished.add(future)
        if not under_way:
            return lost
        future = next(finished)
        task = under_way.pop(future)
        try:
            yield from future.result()
        except KilledWorker:
            lost.append(task)


@contextmanager
def _watching_for_workers(client: Any, address: str) -> Iterator[None]:
    """Say so whenever the cluster has no workers. It may be about to get some, so wait on."""
    ended = threading.Event()
    message = (
        f"Waiting for a worker: the cluster has none. Start one with `dask worker {address}`, "
        "or stop with Ctrl-C and finish later with --resume."
    )

    def watch() -> None:
        empty_polls = 0  # in a row
        with suppress(Exception):  # the study itself reports a lost scheduler
            while not ended.wait(POLL_EVERY_S):
                empty_polls = 0 if client.nthreads() else empty_polls + 1
                if empty_polls % _POLLS_BETWEEN_MESSAGES == _POLLS_BEFORE_MESSAGE:
                    print(message, file=sys.stderr)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _do(shipment: Shipment, task: bytes) -> list[Result]:
    with _SCHEMA_LOCK:
        _build_schemas(Spec)
    return shipment.do(pickle.loads(task))


@cache
def _build_schemas(model: type[Spec]) -> None:
    """Build the validators of a model and all its subclasses, before any thread needs one.

    Pydantic builds each on first use, and a thread that asks meanwhile gets the base class's.
    """
    model.model_rebuild()
    for child in model.__subclasses__():
        _build_schemas(child)


def _connect(address: str) -> Any:
    place = f"--scheduler {address}"
    try:
        from distributed import Client
    except ImportError:
        raise InputError(Fault("needs Dask. Install vppsim's `cluster` extra.", place)) from None
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "Give the address that `dask scheduler` printed, as tcp://HOST:PORT."
        raise InputError(Fault(f"no scheduler answers ({error}). {cure}", place)) from None
