"""Finished runs waiting on disk, until they are merged into a results folder.

A part is a folder that holds consecutive runs of one case: an Arrow file for each table, and
`label.json` with its notes. It is written under a draft name and then renamed, so it appears whole
or not at all. Parts keep a large study out of memory, and let one that was cut short be resumed.

Its name is `CASE-FIRST_RUN-LAST_RUN.part`. A run is *valued* once its simulated money has been
turned into a cash flow and summary figures, and a note's *stage* says which of the two steps made
it. A run's baseline, the plant that it is compared with, has tables of its own in the same part.
"""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import tables
from outputs.money.valuation import Valued
from outputs.notes import kept
from outputs.notes.kept import KeptNote, Stage
from scenarios.notes import Note

_ROW_GROUP = 250_000  # rows
_DICTIONARY_BYTES = 2**16  # past this, Parquet stops looking for a column's repeated values


class Part(NamedTuple):
    """A part on disk."""

    case: int
    first_run: int
    last_run: int
    path: Path

    def notes(self, stage: Stage) -> list[Note]:
        """The notes of the part's `simulation`, or of its `valuation`."""
        notes = map(kept.from_row, self._label()["note_rows"])
        return [each.note for each in notes if each.stage == stage]

    def about(self) -> dict[str, Any]:
        """What the runs read and how they were simulated, as `Packed.about` had it."""
        return dict(self._label()["about"])

    def is_whole(self) -> bool:
        """Whether it can be resumed.

        A power cut can leave files that were named but never written, and a part from before the
        `notes` table has its notes only as text.
        """
        try:
            label = self._label()
            files = (str(self.path / f"{name}.arrow") for name in label["tables"])
            return "note_rows" in label and all(map(_schema, files))
        except (OSError, ValueError):
            return False

    def _label(self) -> Any:
        return json.loads((self.path / "label.json").read_text(encoding="utf-8"))


class Packed(NamedTuple):
    """A part in memory, as a worker sends it back."""

    case: int
    first_run: int
    last_run: int
    tables: Mapping[str, pa.Table]
    notes: list[KeptNote]
    about: Mapping[str, Any]  # what the runs read and how they were simulated, as JSON values


def write(folder: Path, batch: Iterable[Valued]) -> None:
    """Write valued runs, given in any order, as a part for each stretch of consecutive runs."""
    # Along a stretch of consecutive runs, the run's number less its index stays the same.
    ordered = enumerate(sorted(batch, key=lambda valued: (valued.case, valued.run)))
    for _, stretch in groupby(ordered, key=lambda item: (item[1].case, item[1].run - item[0])):
        keep(folder, pack([valued for _, valued in stretch], {}))


def pack(
    runs: Sequence[Valued], about: Mapping[str, Any], simulation_notes: Iterable[Note] = ()
) -> Packed:
    """Consecutive runs of one case, as tables."""
    valuation_notes = (note for valued in runs for note in valued.notes)
    notes = [KeptNote(note, "simulation") for note in kept.distinct(simulation_notes)]
    notes += [KeptNote(note, "valuation") for note in kept.distinct(valuation_notes)]
    return Packed(runs[0].case, runs[0].run, runs[-1].run, _tables(runs), notes, about)


def keep(folder: Path, packed: Packed) -> None:
    """Put a packed part on disk, in place of any with the same runs."""
    name = f"{packed.case}-{packed.first_run}-{packed.last_run}"
    draft = folder / f"{name}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    for table_name, table in packed.tables.items():
        with pa.ipc.new_file(str(draft / f"{table_name}.arrow"), table.schema) as file:
            file.write_table(table)
    note_rows = [kept.to_row(note) for note in packed.notes]
    label = {"tables": list(packed.tables), "note_rows": note_rows, "about": packed.about}
    (draft / "label.json").write_text(json.dumps(label), encoding="utf-8")
    shutil.rmtree(folder / f"{name}.part", ignore_errors=True)
    draft.rename(folder / f"{name}.part")


def _tables(runs: Sequence[Valued]) -> dict[str, pa.Table]:
    case, details = runs[0].case, defaultdict(list)
    for valued in runs:
        for name, table in valued.tables.items():
            if table:
                details[name].append(tables.keyed(tables.to_arrow(table), case, valued.run))
    made = {name: tables.stack(each).combine_chunks() for name, each in details.items()}
    baselines = [valued.baseline for valued in runs if valued.baseline]
    if baselines:
        made |= {tables.BASELINE + name: table for name, table in _valued_tables(baselines).items()}
    years = tables.from_runs([each.years for each in runs], case, [each.run for each in runs])
    return made | _valued_tables(runs) | {"years": years}


def _valued_tables(runs: Sequence[Valued]) -> dict[str, pa.Table]:
    case, numbers = runs[0].case, [valued.run for valued in runs]
    made = {
        "summary": tables.keyed(tables.from_rows([each.summary for each in runs]), case, numbers),
        "cashflow": tables.from_runs([each.cashflow for each in runs], case, numbers),
        "ledger": tables.from_runs([each.ledger for each in runs], case, numbers),
    }
    rows = [row for each in runs for row in each.year_summary]
    if rows:
        run_of_row = [each.run for each in runs for _ in each.year_summary]
        made["year_summary"] = tables.keyed(tables.from_rows(rows), case, run_of_row)
    return made


def find(folder: Path) -> list[Part]:
    """The whole parts, in (case, run) order."""
    named = ((path, map(int, path.stem.split("-"))) for path in folder.glob("*.part"))
    return sorted(Part(case, first, last, path) for path, (case, first, last) in named)


def notes(parts: Iterable[Part], stage: Stage) -> list[KeptNote]:
    """The notes that one stage made in all these parts, each once, with its cases."""
    by_case: dict[int, list[Note]] = defaultdict(list)
    for part in parts:
        by_case[part.case] += part.notes(stage)
    return kept.over_cases(by_case, stage)


def table_names(parts: Sequence[Part]) -> set[str]:
    return {file.stem for part in parts for file in part.path.glob("*.arrow")}


def read(parts: Sequence[Part], name: str) -> tuple[pa.Schema, Iterator[pa.Table]]:
    """One table's schema, and its rows a part at a time."""
    paths = (part.path / f"{name}.arrow" for part in parts)
    files = [str(path) for path in paths if path.exists()]
    schemas = [_schema(file) for file in files] or [tables.EMPTY[name]]
    schema = tables.with_nulls_typed(name, tables.common_schema(schemas))
    return schema, (tables.conform(_rows(file), schema) for file in files)


def _schema(file: str) -> pa.Schema:
    with pa.OSFile(file) as source:
        return pa.ipc.open_file(source).schema


def _rows(file: str) -> pa.Table:
    with pa.OSFile(file) as source:
        return pa.ipc.open_file(source).read_all()


def merge(schema: pa.Schema, pieces: Iterable[pa.Table], file: Path) -> None:
    """Stream pieces into one Parquet file, gathering small ones into row groups."""
    with pq.ParquetWriter(file, schema, dictionary_pagesize_limit=_DICTIONARY_BYTES) as writer:
        waiting, rows = [], 0
        for piece in pieces:
            waiting.append(piece)
            rows += len(piece)
            if rows >= _ROW_GROUP:
                writer.write_table(pa.concat_tables(waiting))
                waiting, rows = [], 0
        if waiting:
            writer.write_table(pa.concat_tables(waiting))
