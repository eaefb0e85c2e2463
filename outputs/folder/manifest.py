"""`manifest.json`: what made a results folder, and what its figures rest on.

docs/results.md lists its keys.
"""

import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from outputs.notes.kept import KeptNote, as_text
from scenarios.faults import Fault, InputError

FORMAT_VERSION = 1
FILE = "manifest.json"
SCENARIO = "scenario.yaml"
_NEEDED = "format_version name versions tables inputs synthetic assumed notes path cases failed"
_LIBRARIES = "vppsim numpy pandas pyarrow scipy simpy numba pvlib highspy power-grid-model pyxirr"


@dataclass(frozen=True)
class StoredCase:
    name: str = "base"
    settings: Mapping[str, Any] = field(default_factory=dict)  # by dotted key, as JSON values


@dataclass(frozen=True)
class Provenance:
    """What results rest on, beyond what their tables say."""

    inputs: Mapping[str, str] = field(default_factory=dict)  # each file's hash
    synthetic: Sequence[str] = ()  # the inputs that were generated, not read
    assumed: Sequence[str] = ()  # the keys whose values have no source
    notes: Sequence[KeptNote] = ()
    path: str = "events"  # simulated event by event, "fast" by the compiled loop, or "mixed"
    cases: Sequence[StoredCase] = (StoredCase(),)  # a case's number is its place here
    failed: Sequence[Mapping[str, Any]] = ()  # each with `case` and `message`
    departures: Sequence[Mapping[str, Any]] = ()  # from the market's preset
    dated: Sequence[Mapping[str, Any]] = ()  # figures marked "as of" some date
    finance_places: Mapping[str, str] = field(default_factory=dict)  # "file:line", by dotted key

    @classmethod
    def of(cls, manifest: Mapping[str, Any], notes: Sequence[KeptNote]) -> "Provenance":
        """That of stored results, whose manifest has its notes only as text."""
        stored = {name: manifest[name] for name in cls.__dataclass_fields__ if name in manifest}
        cases = [StoredCase(case["name"], case["settings"]) for case in manifest["cases"]]
        return replace(cls(**stored), cases=cases, notes=notes)

    def as_manifest(self) -> dict[str, Any]:
        """Its entries in the manifest."""
        case_names = [case.name for case in self.cases]
        texts = [as_text(note, case_names) for note in self.notes]
        return asdict(replace(self, notes=())) | {"notes": texts}


def write(folder: Path, name: str, provenance: Provenance, tables: Iterable[str]) -> None:
    manifest = {
        "format": "vppsim",
        "format_version": FORMAT_VERSION,
        "name": name,
        "versions": {"python": platform.python_version(), **_versions()},
        "tables": sorted(tables),
        **provenance.as_manifest(),
    }
    text = json.dumps(manifest, indent=2, ensure_ascii=False, default=str)
    (folder / FILE).write_text(text + "\n", encoding="utf-8")


def _versions() -> dict[str, str]:
    names = _LIBRARIES.split()
    return {name: found.version for name in names for found in metadata.distributions(name=name)}


def _parse(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and manifest.get("format") == "vppsim" else None


def is_results_folder(folder: Path) -> bool:
    """Other programs write files of the same name, so the manifest must say that it is ours."""
    return _parse(folder) is not None


def inputs_of(folder: Path) -> dict[str, str]:
    """The hash of each file that a folder's run read; nothing if it holds no sound results."""
    try:
        return dict(read(folder)["inputs"])
    except InputError:
        return {}


def table_files(folder: Path) -> list[str]:
    names = (_parse(folder) or {}).get("tables")
    return [f"{name}.parquet" for name in names] if isinstance(names, list) else []


def read(folder: Path) -> dict[str, Any]:
    """The manifest of a folder that this version can read."""
    manifest, place = _parse(folder), str(folder)
    if manifest is None:
        what = f"has no readable vppsim {FILE}" if folder.is_dir() else "is not a folder"
        raise InputError(Fault(f"{what}. Name a folder that `vppsim run` wrote.", place))
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"has format version {version}, but this vppsim reads up to {FORMAT_VERSION}."
        raise InputError(Fault(f"{message} Upgrade vppsim.", place))
    lost = [key for key in _NEEDED.split() if manifest.get(key) is None]
    if lost:
        raise damaged(folder, f"{FILE} lacks {', '.join(lost)}")
    try:
        _shape().validate_python(manifest)
    except ValidationError as error:
        key = error.errors()[0]["loc"][0]
        raise damaged(folder, f"{FILE} has a bad value under {key}") from None
    if not all({"name", "settings"} <= case.keys() for case in manifest["cases"]):
        raise damaged(folder, f"{FILE} has a case with no name or settings")
    return manifest


@cache
def _shape() -> TypeAdapter[Provenance]:
    """A validator of the manifest's types. It is built on first use, since that is slow."""

    @dataclass(frozen=True, kw_only=True)
    class Manifest(Provenance):
        name: str
        versions: dict[str, str]
        tables: list[str]
        notes: list[str]  # type: ignore[assignment]

    return TypeAdapter(Manifest)


def damaged(folder: Path, how: str) -> InputError:
    return InputError(Fault(f"is damaged: {how}. Run its scenario again.", str(folder)))
