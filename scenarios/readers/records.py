"""Small tables that have no times, such as a feeder's buses and branches."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.stored import open_sheet
from scenarios.readers.cells.table import Table, header_with, table_under
from scenarios.readers.cells.units import key
from scenarios.readers.files import Unpacker, contents
from scenarios.readers.limits import refuse


def read_records(
    path: str | Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Floats]:
    """The named columns, and those of `optional` that are there. No cell may be empty."""
    table = open_table(path, columns)
    names = [*columns, *(name for name in optional if table.find(name) is not None)]
    found = {name: table.need(name) for name in names}
    return {name: filled_numbers(table, column) for name, column in found.items()}


def open_table(path: str | Path, columns: Sequence[str]) -> Table:
    """The table under the row that names most of `columns`."""
    members = list(Unpacker().members(contents(Path(path)), str(path)))
    if len(members) != 1:
        refuse(f"this archive must hold one table, not {len(members)}.", str(path))
    sheet = open_sheet(*members[0])
    if (at := header_with(sheet, *columns)) is None:
        wanted = set(map(key, columns))
        at = max(range(len(sheet.head)), key=lambda row: len(wanted & sheet.head_keys[row]))
    return table_under(sheet, at, None)


def filled_numbers(table: Table, column: int, least: float = -np.inf) -> Floats:
    values, name = table.numbers(column).copy(), table.header[column]
    if (empty := np.isnan(values)).any():
        refuse(f"{name} is empty. Give it a value.", table.place(int(empty.argmax())))
    if (wrong := (values < least) | np.isinf(values)).any():
        row = int(wrong.argmax())
        refuse(f"{name} cannot be {values[row]:g}. Correct it.", table.place(row))
    return values
