"""Finished runs waiting on disk. A part is a folder of consecutive runs of one case."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import tables
from outputs.valuation import Valued

_ROW_GROUP = 250_000


class Part(NamedTuple):
    case: int
    first_run: int
    last_run: int
    path: Path

    def notes(self) -> list[str]:
        return list(json.loads((self.path / "notes.json").read_text(encoding="utf-8")))


def write(folder: Path, batch: Iterable[Valued]) -> None:
    """Write a batch, in any order. Each part appears whole or not at all."""
    ordered = enumerate(sorted(batch, key=lambda valued: (valued.case, valued.run)))
    for _, stretch in groupby(ordered, key=lambda item: (item[1].case, item[1].run - item[0])):
        _write_part(folder, [valued for _, valued in stretch])


def _write_part(folder: Path, runs: Sequence[Valued]) -> None:
    name = f"{runs[0].case}-{runs[0].run}-{runs[-1].run}"
    draft = folder / f"{name}.draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    for table_name, table in _tables(runs).items():
        with pa.ipc.new_file(str(draft / f"{table_name}.arrow"), table.schema) as file:
            file.write_table(table.combine_chunks())
    notes = list(dict.fromkeys(note for valued in runs for note in valued.notes))
    (draft / "notes.json").write_text(json.dumps(notes), encoding="utf-8")
    draft.rename(folder / f"{name}.part")


def _tables(runs: Sequence[Valued]) -> dict[str, pa.Table]:
    pieces = defaultdict(list)
    for valued in runs:
        named = {"cashflow": valued.cashflow, "ledger": valued.ledger, **valued.tables}
        for name, table in named.items():
            if table:
                pieces[name].append(tables.keyed(tables.to_arrow(table), valued.case, valued.run))
    summary = tables.from_rows([valued.summary for valued in runs])
    pieces["summary"] = [tables.keyed(summary, runs[0].case, [valued.run for valued in runs])]
    return {name: tables.stack(each) for name, each in pieces.items()}


def find(folder: Path) -> list[Part]:
    """The whole parts, in (case, run) order."""
    named = ((path, map(int, path.stem.split("-"))) for path in folder.glob("*.part"))
    return sorted(Part(case, first, last, path) for path, (case, first, last) in named)


def table_names(parts: Sequence[Part]) -> set[str]:
    return {file.stem for part in parts for file in part.path.glob("*.arrow")}


def read(parts: Sequence[Part], name: str) -> tuple[pa.Schema, Iterator[pa.Table]]:
    """One table's schema, and its rows a part at a time."""
    files = [str(file) for part in parts if (file := part.path / f"{name}.arrow").exists()]
    schemas = [_schema(file) for file in files] or [tables.EMPTY[name]]
    schema = tables.settled(name, tables.common_schema(schemas))
    return schema, (tables.conform(_rows(file), schema) for file in files)


def _schema(file: str) -> pa.Schema:
    with pa.OSFile(file) as source:
        return pa.ipc.open_file(source).schema


def _rows(file: str) -> pa.Table:
    with pa.OSFile(file) as source:
        return pa.ipc.open_file(source).read_all()


def merge(schema: pa.Schema, pieces: Iterable[pa.Table], file: Path) -> None:
    """Stream pieces into one Parquet file, gathering small ones into row groups."""
    with pq.ParquetWriter(file, schema) as writer:
        waiting, rows = [], 0
        for piece in pieces:
            waiting.append(piece)
            rows += len(piece)
            if rows >= _ROW_GROUP:
                writer.write_table(pa.concat_tables(waiting))
                waiting, rows = [], 0
        if waiting:
            writer.write_table(pa.concat_tables(waiting))
