"""Tasks on a Dask cluster. Input files go with the work, and results come back to be stored."""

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
from sim.study.tasks import Task
from sim.study.worker import Failure, Result, Worker

CONNECT_S = 10
LOOK_EVERY_S = 1.0
LOOKS_TO_A_RESTART, LOOKS_TO_A_REMINDER = 3, 60  # a dead worker is often back in a moment
_BUILDING = threading.Lock()


class Shipment:
    """What a worker needs beside a task. Its copies of the files go when Dask lets go of it."""

    def __init__(self, data: dict[str, bytes], bidder: bytes, versions: str) -> None:
        self._data, self._bidder, self._versions = data, bidder, versions
        self._local = threading.local()  # a Dask worker may run several tasks at once

    def __reduce__(self) -> tuple[Any, ...]:
        return Shipment, (self._data, self._bidder, self._versions)

    @cached_property
    def _folder(self) -> tempfile.TemporaryDirectory[str]:
        if (here := files.versions()) != self._versions:
            raise RuntimeError(f"a worker has {here}, but this machine has {self._versions}")
        folder = tempfile.TemporaryDirectory(prefix="vppsim-")
        files.unpack(self._data, folder.name)
        return folder

    def do(self, task: Task) -> list[Result]:
        if not hasattr(self._local, "worker"):
            self._local.folder = self._folder
            self._local.worker = Worker(pickle.loads(self._bidder))
        root = self._local.folder.name
        task = [
            b._replace(case=b.case._replace(scenario=files.moved(b.case.scenario, root)))
            for b in task
        ]
        return [_as_on_client(result, root) for result in self._local.worker.do(task)]


def _as_on_client(result: Result, root: str) -> Result:
    """Notes, hashes and faults name the client's files, not the worker's copies."""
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
    """The scheduler gives a lost worker's tasks to another."""
    with _connect(address) as client, _watching(client, address):
        from cloudpickle import dumps  # type: ignore[import-untyped]

        data = {str(file): file.read_bytes() for file in files.input_files(cases)}
        # Made by a task, not scattered, so that it outlives every worker that holds it.
        shipment = client.submit(Shipment, data, dumps(bidder), files.versions(), pure=False)
        attempt = partial(_until_killed, client, shipment)
        together = partial(attempt, lambda: 2 * sum(client.nthreads().values()) + 2)
        try:
            yield from surviving_deaths(tasks, together, alone=partial(attempt, lambda: 1))
        except Exception as error:
            cure = "Check that it is up, and has the same vppsim installed throughout"
            raise OSError(None, f"the cluster failed ({error}). {cure}", address) from None


def _until_killed(
    client: Any, shipment: Any, width: Callable[[], int], tasks: Iterator[Task]
) -> Generator[Result, None, list[Task]]:
    """Keep `width` tasks under way. Once Dask gives up on any, let the rest end, and return those.

    Dask blames a death on every task that the worker held, so they may be innocent.
    """
    from distributed import KilledWorker, as_completed

    finished = as_completed(loop=client.loop)
    under_way: dict[Any, Task] = {}
    lost: list[Task] = []
    while True:
        for task in islice(tasks, 0 if lost else max(width() - len(under_way), 0)):
            future = client.submit(_do, shipment, pickle.dumps(task), pure=False)
            under_way[future] = task
            finished.add(future)
        if not under_way:
            return lost
        task = under_way.pop(future := next(finished))
        try:
            yield from future.result()
        except KilledWorker:
            lost.append(task)


@contextmanager
def _watching(client: Any, address: str) -> Iterator[None]:
    """Say so whenever the cluster has no workers. It may be about to get some, so wait on."""
    ended = threading.Event()
    message = (
        f"Waiting for a worker: the cluster has none. Start one with `dask worker {address}`, "
        "or stop with Ctrl-C and finish later with --resume."
    )

    def watch() -> None:
        looks = 0  # in a row that found none
        with suppress(Exception):  # the study itself reports a lost scheduler
            while not ended.wait(LOOK_EVERY_S):
                looks = 0 if client.nthreads() else looks + 1
                if looks % LOOKS_TO_A_REMINDER == LOOKS_TO_A_RESTART:
                    print(message, file=sys.stderr)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _do(shipment: Shipment, task: bytes) -> list[Result]:
    with _BUILDING:
        _build_schemas(Spec)
    return shipment.do(pickle.loads(task))


@cache
def _build_schemas(model: type[Spec]) -> None:
    """Pydantic builds each on first use, and a thread that comes meanwhile gets its parent's."""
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
