"""A fleet's `sizes.file`: a row for each home, with its PV, battery and export limit."""

from collections.abc import Sequence

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import key
from scenarios.readers.limits import refuse
from scenarios.readers.records import filled_numbers, open_table

COLUMNS = "pv_kw", "battery_kw", "battery_kwh", "export_limit_kw"


def read_sizes(path: str, homes: Sequence[str]) -> dict[str, Floats]:
    """The columns that it has, in the order of `homes`."""
    table = open_table(path, COLUMNS)
    known = {key(name) for name in (*COLUMNS, "home")}
    unknown = [name for name in table.header if name and key(name) not in known]
    if unknown:
        cure = f"Name it one of home, {', '.join(COLUMNS)}, or remove it."
        refuse(f"the column {listed(unknown[:1])} is not a size. {cure}", table.header_place)
    rows = _rows_of(table, homes)
    found = [name for name in COLUMNS if table.find(name) is not None]
    return {name: filled_numbers(table, table.need(name), least=0)[rows] for name in found}


def _rows_of(table: Table, homes: Sequence[str]) -> Ints:
    if len(table.rows) != len(homes):
        counts = f"{len(table.rows):,} rows for {len(homes):,} homes"
        refuse(f"there are {counts}. Give each home one row.", table.header_place)
    if table.find("home") is None:
        return np.arange(len(homes))
    names = table.text(table.need("home")).to_pylist()
    rows = {name.casefold(): row for row, name in enumerate(names)}
    missing = [name for name in homes if name.casefold() not in rows]
    if missing:
        cure = "Correct the names, or remove the column `home` to go by order."
        refuse(f"there is no row for {listed(missing, 3)}. {cure}", table.header_place)
    return np.array([rows[name.casefold()] for name in homes])
