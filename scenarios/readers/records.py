"""Tables that are known by the names of their columns, and are not time series.

A feeder's buses and branches are read here. `forecasts`, `sessions` and `home_sizes` find their
tables here too.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.opening import open_sheets
from scenarios.readers.cells.sheet import NO_SETTINGS, Sheet
from scenarios.readers.cells.table import Table, spellings, table_under
from scenarios.readers.cells.units import key
from scenarios.readers.limits import refuse
from scenarios.schema.source import Source


def read_records(
    path: str | Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Floats]:
    """The named columns, and those of `optional` that are there. No cell may be empty."""
    table = open_table(path, columns)
    names = [*columns, *(name for name in optional if table.find(name) is not None)]
    found = {name: table.need(name) for name in names}
    return {name: filled_numbers(table, column) for name, column in found.items()}


def open_table(path: str | Path, columns: Sequence[str], source: Source = NO_SETTINGS) -> Table:
    sheets = list(open_sheets(path, source))
    if len(sheets) != 1:
        refuse(f"this archive must hold one table, not {len(sheets)}.", str(path))
    return table_with(sheets[0], columns)


def table_with(sheet: Sheet, columns: Sequence[str]) -> Table:
    """The table under the first row that names the most of `columns`."""
    wanted = set(map(key, columns))
    named = [
        sum(bool(wanted & spellings(cell)) for cell in row if cell[:1].isalpha())
        for row in sheet.head
    ]
    return table_under(sheet, named.index(max(named)))


def filled_numbers(table: Table, column: int, least: float = -np.inf) -> Floats:
    values, name = table.numbers(column).copy(), table.header[column]
    table.refuse_rows(np.isnan(values), f"{name} is empty. Give it a value.")
    low = values < least
    table.refuse_rows(low, f"{name} cannot be {values[low.argmax()]:g}. Correct it.")
    return values
