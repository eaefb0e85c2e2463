"""Small tables that have no times, such as a feeder's buses and branches."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scenarios.arrays import Floats
from scenarios.readers.cells.stored import open_sheet
from scenarios.readers.cells.table import header_with, table_under
from scenarios.readers.cells.units import key
from scenarios.readers.files import Unpacker, contents
from scenarios.readers.limits import refuse


def read_records(
    path: str | Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Floats]:
    """The named columns, and those of `optional` that are there. No cell may be empty."""
    members = list(Unpacker().members(contents(Path(path)), str(path)))
    if len(members) != 1:
        refuse(f"this archive must hold one table, not {len(members)}.", str(path))
    sheet = open_sheet(*members[0])
    if (at := header_with(sheet, *columns)) is None:
        wanted = set(map(key, columns))
        at = max(range(len(sheet.head)), key=lambda row: len(wanted & sheet.head_keys[row]))
    table = table_under(sheet, at, None)
    names = [*columns, *(name for name in optional if table.find(name) is not None)]
    records = {name: table.numbers(table.need(name)).copy() for name in names}
    for name, values in records.items():
        if (empty := np.isnan(values)).any():
            refuse(f"{name} is empty. Give it a value.", table.place(int(empty.argmax())))
    return records
