"""A study's input files: detecting changes to them, and copying them to another machine.

`stamp` is what `--resume` compares. `unpack` and `moved` let a cluster's worker read its own copies
of the files, with no shared disk.
"""

import hashlib
import inspect
import os
import pickle
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from agents.bidder import Bidder
from scenarios.baseline import baseline_of, changes_of
from scenarios.faults import InputError
from scenarios.loading.checks import is_path, named_paths
from scenarios.readers.files import digest, paths
from scenarios.schema.scenario import Scenario
from scenarios.schema.source import Source
from sim.assets.outside.installed import code_of
from sim.study.cases import Case

Value = TypeVar("Value")


def input_files(cases: Iterable[Case]) -> list[Path]:
    """Every file that any case names, with patterns expanded."""
    dumps = (case.scenario.model_dump(mode="json", exclude_none=True) for case in cases)
    found: set[Path] = set()
    for name in {name for data in dumps for _, name in named_paths(data)}:
        with suppress(InputError):  # the case that names it fails, and says why
            found.update(paths(Source(file=name)))
    return sorted(found)


def versions() -> str:
    """The versions of the packages that decide the random draws and the arithmetic."""
    return ", ".join(f"{name} {version(name)}" for name in ("vppsim", "numpy", "numba"))


def stamp(scenario: Scenario, cases: Sequence[Case], bidder: Bidder | None) -> dict[str, str]:
    """A digest of each thing that the results depend on, by the name that a user knows it by."""
    digests = {
        "the scenario": hashlib.sha256(scenario.model_dump_json().encode()).hexdigest(),
        "the version of vppsim, numpy or numba": versions(),
        "the bidder": _bidder_digest(bidder),
    }
    for case in cases:
        digests |= _asset_digests(case.scenario)
    for file in input_files(cases):
        with suppress(InputError):  # its reader says why it cannot be read
            digests[str(file)] = digest(file)
    return digests


def _asset_digests(scenario: Scenario) -> dict[str, str]:
    """The code of each kind of asset from another package, in a case or in its baseline."""
    digests = {}
    with suppress(InputError):  # the case fails, and says why
        baseline = baseline_of(scenario) if changes_of(scenario) else None
        for plant in filter(None, (scenario, baseline)):
            for name, spec in plant.site.assets.items():
                digests[f"the code of {spec.kind}"] = code_of(name, spec)
    return digests


def _bidder_digest(bidder: Bidder | None) -> str:
    """A hash of the bidder's source and attributes, as far as they can be read."""
    hashed = hashlib.sha256()
    with suppress(OSError, TypeError):  # a class typed at a prompt has no source
        hashed.update(inspect.getsource(type(bidder)).encode())
    with suppress(pickle.PicklingError, TypeError, AttributeError):
        hashed.update(pickle.dumps(vars(bidder)))
    return hashed.hexdigest()


def unpack(files: Mapping[str, bytes], root: str) -> None:
    """Write each file at its client's path under `root`, so that patterns match the same files."""
    for name, data in files.items():
        copy = Path(_under(root, name))
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(data)


def moved(value: Value, root: str, key: str = "") -> Value:
    """A scenario, or its part under `key`, with every file's path moved under `root`."""
    new: Any = value
    if isinstance(value, BaseModel):
        fields = {name: moved(item, root, name) for name, item in value}
        # An update marks a field as set, so only those that changed are given.
        changed = {name: fields[name] for name, item in value if fields[name] != item}
        new = value.model_copy(update=changed)
    elif isinstance(value, dict):
        new = {name: moved(item, root, str(name)) for name, item in value.items()}
    elif type(value) in (list, tuple):
        new = type(new)(moved(item, root, key) for item in new)
    elif isinstance(value, str) and is_path(key):
        new = _under(root, value)
    return new  # type: ignore[no-any-return]


def _under(root: str, path: str) -> str:
    return root + os.path.splitdrive(path)[1]
