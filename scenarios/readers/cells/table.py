"""The rows of a sheet that stand under one header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.readers import limits
from scenarios.readers.cells.numbers import decimal_mark, numbers
from scenarios.readers.cells.sheet import Sheet, flags
from scenarios.readers.cells.units import key, split_unit
from scenarios.readers.limits import refuse, within


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: list[str]
    rows: Ints
    mark: str  # the decimal mark
    header_place: str

    def find(self, *names: str) -> int | None:
        """The column that has the first of these names to be found."""
        keys = [key(name) for name in self.header]
        for name in map(key, names):
            if keys.count(name) > 1:
                twice = self.header[keys.index(name)]
                refuse(f"two columns are named {twice}. Rename one.", self.header_place)
            if name in keys:
                return keys.index(name)
        return None

    def need(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            refuse(f"there is no column {names[0]} among {listed(self.header)}.", self.header_place)
        return column

    def text(self, column: int) -> pa.Array:
        return self.sheet.column(column, self.rows)

    def numbers(self, column: int) -> Floats:
        return numbers(self.text(column), self.mark, self.place)

    def place(self, at: int) -> str:
        return self.sheet.place(self.rows[at])

    def where(self, kept: Bools | Ints) -> Self:
        return replace(self, rows=self.rows[kept])

    @property
    def lines(self) -> Ints:
        return self.sheet.lines[self.rows]


def listed(names: Iterable[str], most: int = 12) -> str:
    names = [re.sub(r"[\x00-\x1f]", " ", name[:60]) for name in dict.fromkeys(names) if name]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" * (len(names) > most))


def header_with(sheet: Sheet, *names: str) -> int | None:
    """The first row that holds all of these names."""
    wanted = set(map(key, names))
    return next((at for at, keys in enumerate(sheet.head_keys) if wanted <= keys), None)


def is_units(row: list[str]) -> bool:
    """Whether a row holds only the units of the columns named above it."""
    parts = [split_unit(cell) for cell in row]
    return bool(parts) and all(re.fullmatch(r"[ymdhs_]*(_a|_tt)?", name) for name, _ in parts)


def table_under(sheet: Sheet, at: int, decimal: str | None, rows: Ints | None = None) -> Table:
    """The table whose header is row `at`, or which has none if that is -1."""
    header = sheet.row(at) if at >= 0 else [""] * int(sheet.widths[0])
    rows = np.arange(at + 1, len(sheet)) if rows is None else rows
    within(len(rows) * len(header), limits.CELLS, "cells", sheet.name)
    place = sheet.place(max(at, 0))
    for column, name in [(column, name) for column, name in enumerate(header) if name][:1]:
        # Files that were pasted together repeat their header.
        again = flags(pc.equal(sheet.column(column, rows), name))
        again[again] = [sheet.row(row) == header for row in rows[again]]
        rows = rows[~again]
    if len(rows) and is_units(below := sheet.row(rows[0])):
        pairs = zip_longest(header, below[: len(header)], fillvalue="")
        header = [f"{name} {unit}".strip() if split_unit(unit)[1] else name for name, unit in pairs]
        rows = rows[1:]
    rows = rows[~flags(pc.starts_with(sheet.column(0, rows), "# "))]
    if not len(rows):
        refuse("there are no rows under this header.", place)
    for row in rows[sheet.widths[rows] > len(header)]:
        if any(sheet.row(row)[len(header) :]):
            refuse(
                "this row has more cells than the header. Name every column, and put quotes "
                "round any number that holds the separator.",
                sheet.place(row),
            )
    return Table(sheet, header, rows, decimal or decimal_mark(sheet), place)
