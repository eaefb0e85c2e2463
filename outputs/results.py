"""Open a results folder, check that it is sound, and read its tables."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import checksums, manifest, soundness, unhashed
from outputs.folder.tables import keyed, unit_of
from outputs.notes import kept, legacy
from scenarios.faults import Fault, InputError
from scenarios.loader import load
from scenarios.schema.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame


class Results:
    """Stored results. Each table is read when first asked for; `attrs["units"]` has its units."""

    def __init__(self, folder: Path, scenario: Scenario | None = None) -> None:
        """Pass the `scenario` only for a folder that was just written. The checks are skipped."""
        self.folder, self._scenario = folder, scenario
        self.manifest: dict[str, Any] = manifest.read(folder)
        self._frames: dict[str, DataFrame] = {}
        files = [manifest.SCENARIO, *(f"{name}.parquet" for name in self.manifest["tables"])]
        lost = [file for file in files if not (folder / file).exists()]
        if lost:
            raise manifest.damaged(folder, f"it lacks {', '.join(lost)}")
        if scenario is None and checksums.read(folder):
            soundness.refuse_edits(folder, [manifest.FILE, *files])
        elif scenario is None:
            unhashed.check(folder, self.manifest, self.scenario.finance)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @cached_property
    def scenario(self) -> Scenario:
        """The resolved scenario. Its input files need not exist any more."""
        return self._scenario or load(self.folder / manifest.SCENARIO, check_files=False)

    def hold(self) -> None:
        """Read every table now, so that the folder is no longer needed."""
        for name in self.manifest["tables"]:
            self.table(name)

    def table(self, name: str) -> "DataFrame":
        """Any table that `manifest["tables"]` names."""
        if name not in self._frames:
            self._frames[name] = read_frame(self, name)
        return self._frames[name]

    @property
    def summary(self) -> "DataFrame":
        """A row for each run."""
        return self.table("summary")

    @property
    def cashflow(self) -> "DataFrame":
        """A row for each run, project year and component."""
        return self.table("cashflow")

    @property
    def intervals(self) -> "DataFrame":
        """A row for each settlement interval."""
        return self.table("intervals")

    @property
    def services(self) -> "DataFrame":
        """A row for each dispatch interval and product."""
        return self.table("services")

    @property
    def bids(self) -> "DataFrame":
        """A row for each band of each dispatch interval's energy offer."""
        return self.table("bids")

    @property
    def events(self) -> "DataFrame":
        """A row for each event."""
        return self.table("events")

    @property
    def homes(self) -> "DataFrame":
        """A row for each home."""
        return self.table("homes")

    @property
    def years(self) -> "DataFrame":
        """A row for each run and project year: the battery's health, its use and its margin."""
        return self.table("years")

    @property
    def cycles(self) -> "DataFrame":
        """A row for each depth of the battery's cycles."""
        return self.table("cycles")

    @property
    def financing(self) -> "DataFrame":
        """A row for each project year of each run that has tax or debt."""
        return self.table("financing")

    @property
    def notes(self) -> "DataFrame":
        """A row for each warning or other note."""
        return self.table("notes")


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder that `vppsim run` wrote."""
    return Results(Path(folder).expanduser().absolute())


def read_arrow(results: Results, name: str, only: tuple[int, ...] | None = None) -> pa.Table:
    """A table, or `only` the rows of one (case,) or (case, run)."""
    names = results.manifest["tables"]
    if name == "notes" and name not in names:
        return keyed(kept.to_table(_legacy_notes(results)), 0, 0)
    if name not in names:
        message = f"has no table named {name}. Choose from {', '.join(names)}."
        raise InputError(Fault(message, str(results.folder)))
    try:
        with pq.ParquetFile(results.folder / f"{name}.parquet") as file:
            return _rows_of(file, only) if only else file.read()
    except (OSError, pa.ArrowException):
        raise manifest.damaged(results.folder, f"{name}.parquet cannot be read") from None


def kept_notes(results: Results) -> list[kept.KeptNote]:
    """The rows of the `notes` table, as the notes that they were made from."""
    return [kept.from_row(row) for row in results.notes.to_dict("records")]


def _legacy_notes(results: Results) -> list[kept.KeptNote]:
    is_search = "search" in results.manifest["tables"]
    of_search = results.table("search")["notes"][0] if is_search else ()
    return legacy.from_text(results.manifest["notes"], set(of_search))


def _rows_of(file: pq.ParquetFile, keys: tuple[int, ...]) -> pa.Table:
    """Read only the row groups that can hold them, so that a large study costs no memory."""

    def may_hold(group: int) -> bool:
        ranges = (file.metadata.row_group(group).column(key).statistics for key in range(len(keys)))
        pairs = zip(ranges, keys, strict=True)
        return all(each is None or each.min <= wanted <= each.max for each, wanted in pairs)

    groups = list(filter(may_hold, range(file.num_row_groups)))
    table = file.read_row_groups(groups, use_threads=False)  # each thread would hold on to memory
    for column, wanted in enumerate(keys):
        is_wanted = table[column].to_numpy() == wanted
        if not is_wanted.all():
            table = table.filter(is_wanted)
    return table


def read_frame(results: Results, name: str, only: tuple[int, ...] | None = None) -> "DataFrame":
    """As `read_arrow`, but in pandas, with the units in `attrs`."""
    table = read_arrow(results, name, only)
    frame: DataFrame = table.to_pandas()
    frame.attrs["units"] = {column.name: unit_of(column) for column in table.schema}
    return frame


def setting(document: Any, key: str) -> Any:
    """The value at a dotted key of a dumped scenario, or None where it has none."""
    for step in key.split("."):
        if isinstance(document, Mapping):
            document = document.get(step)
        elif isinstance(document, Sequence) and step.isdigit() and int(step) < len(document):
            document = document[int(step)]
        else:
            return None
    return document
