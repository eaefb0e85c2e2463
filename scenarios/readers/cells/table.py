"""The rows of a sheet that stand under one header.

Every reader reaches its cells through a `Table`, so all of them treat titles, footers, rows of
units, decimal marks, regions and the spelling of names alike.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest
from typing import Self
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.readers import limits
from scenarios.readers.cells.numbers import blank, decimal_mark, numbers, numeric
from scenarios.readers.cells.sheet import Sheet, distinct, flags
from scenarios.readers.cells.stamps import ZONE_ABBREVIATION, ZONE_NAME, is_date
from scenarios.readers.cells.units import key, split_unit, words
from scenarios.readers.limits import refuse, within

Groups = dict[tuple[str, ...], Ints]  # the rows that have each combination of key cells


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: list[str]
    rows: Ints  # their positions in the sheet
    mark: str  # the decimal mark: "point" or "comma"
    header_place: str

    def find(self, *names: str) -> int | None:
        """The column with the first of these names, or else with that name and a unit or zone."""
        for name in map(key, names):
            found = [at for at, header in enumerate(self.header) if key(header) == name]
            found = found or [at for at, each in enumerate(self.header) if name in spellings(each)]
            if len(found) > 1:
                twice = self.header[found[0]]
                refuse(f"two columns are named {twice}. Rename one.", self.header_place)
            if found:
                return found[0]
        return None

    def need(self, *names: str) -> int:
        column = self.find(*names)
        if column is None:
            refuse(f"there is no column {names[0]} among {listed(self.header)}.", self.header_place)
        return column

    def text(self, column: int) -> pa.Array:
        return self.sheet.column(column, self.rows)

    def texts(self, column: int) -> list[str]:
        """Each different text in a column, in order of appearance."""
        return list(pc.unique(self.text(column)).to_pylist())

    def numbers(self, column: int) -> Floats:
        return numbers(self.text(column), self.mark, self.place)

    def holds_numbers(self, column: int) -> bool:
        """Whether a column is mostly numbers, judged by its first 40 cells that are not blank."""
        sample = self.sheet.column(column, self.rows[:40])
        if blank(sample).any():
            cells = self.text(column)
            sample = cells.filter(~blank(cells))[:40]
        return bool(0 < len(sample) <= numeric(sample).sum() * 2)

    def marked(self, column: int, test: Callable[[str], object]) -> Bools:
        """Which rows have a cell that passes the test, once case and punctuation are removed."""
        texts, which = distinct(self.text(column))
        return np.array([bool(test(key(text))) for text in texts])[which]

    def place(self, at: int) -> str:
        return self.sheet.place(self.rows[at])

    def note(self, note: Note) -> None:
        self.sheet.notes.append(note)

    def refuse_rows(self, wrong: Bools, message: str) -> None:
        """Stop at the first row that is wrong, if any is."""
        if wrong.any():
            refuse(message, self.place(int(wrong.argmax())))

    def where(self, kept: Bools | Ints) -> Self:
        return replace(self, rows=self.rows[kept])

    def without_footer(self, time_column: int) -> Self:
        """Leave out the last few rows if they have words for a time, as a total does."""
        tail = self.text(time_column)[-10:]
        wordy = flags(pc.match_substring_regex(tail, r"^(\D*$|\D{4})"))
        wordy &= ~np.array([is_date(cell) for cell in tail.to_pylist()])
        count = int(np.cumprod(wordy[::-1]).sum())
        if not count or count == len(self.rows):
            return self
        line = self.lines[-count]
        self.note(basis("footer", "Its footer, from line {line}, was left out.", line=line))
        return self.where(np.arange(len(self.rows) - count))

    def without_forecasts(self, is_forecast: Bools, if_all: str, place: str) -> Self:
        """Leave out rows of forecasts. A table of nothing else is refused with `if_all`."""
        count = is_forecast.sum()
        if is_forecast.all():
            refuse(if_all, place)
        if count:
            self.note(basis("forecast-rows", "Rows of forecasts were left out: {n:,}.", n=count))
        return self.where(~is_forecast)

    def groups(self, columns: list[int]) -> Groups:
        """The rows that share each combination of the cells in `columns`, in any letter case."""
        if not columns:
            return {(): np.arange(len(self.rows))}
        for column in columns:
            self.refuse_rows(
                flags(pc.equal(self.text(column), "")),
                f"{self.header[column]} is empty, so this row belongs to no series. Fill it in, "
                "and unmerge any merged cells.",
            )
        joined = pc.binary_join_element_wise(*map(self.text, columns), pa.scalar("\0"))
        texts, which = distinct(joined)
        alike = [normalize("NFKC", each).casefold().rstrip(".") for each in texts]
        group_of_row = distinct(pa.array(alike))[1][which]
        order = np.argsort(group_of_row, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(group_of_row[order])) + 1)
        return {tuple(texts[which[rows[0]]].split("\0")): rows for rows in parts}

    def one_region(self) -> tuple[Self | None, str]:
        """The rows of the `region` setting and its name, or else None and the regions there are."""
        column, region = self.find("regionid", "region"), self.sheet.source.region
        if column is None or split_unit(self.header[column])[1]:  # `Region (MW)` is a reading
            return self, ""
        found = {name.upper(): rows for (name,), rows in self.groups([column]).items()}
        if region is None and len(found) > 1:
            refuse(f"set `region` to one of {listed(found)}.", self.header_place)
        wanted = (region or next(iter(found))).strip().upper()
        name = wanted if wanted in found else f"{wanted}1"
        return (self.where(found[name]), name) if name in found else (None, listed(found))

    @property
    def lines(self) -> Ints:
        return self.sheet.lines[self.rows]


@lru_cache(maxsize=65_536)
def spellings(header: str) -> frozenset[str]:
    """The keys that a header goes by: as it stands, without its unit, and without its zone."""
    unzoned = ZONE_ABBREVIATION.sub("", words(re.sub(ZONE_NAME, "", header)))
    return frozenset(map(key, (header, split_unit(header)[0], unzoned)))


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names from a file, made short and printable for a message."""
    names = [re.sub(r"[\x00-\x1f]", " ", name[:60]) for name in dict.fromkeys(names) if name]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def header_with(sheet: Sheet, *names: str) -> int | None:
    """The first row that holds all of these names."""
    wanted = set(map(key, names))
    return next((at for at, keys in enumerate(sheet.head_keys) if wanted <= keys), None)


def is_units(row: list[str]) -> bool:
    """Whether a row holds only units, or formats such as dd/mm/yyyy, for the columns above it."""
    parts = [split_unit(cell) for cell in row]
    return bool(parts) and all(re.fullmatch(r"[ymdhs_]*(_a|_tt)?", name) for name, _ in parts)


def table_under(sheet: Sheet, at: int, rows: Ints | None = None) -> Table:
    """The table whose header is row `at`, or which has none if that is -1."""
    header = sheet.row(at) if at >= 0 else [""] * int(sheet.widths[0])
    rows = np.arange(at + 1, len(sheet)) if rows is None else rows
    within(len(rows) * len(header), limits.CELLS, "cells", sheet.name)
    place = sheet.place(max(at, 0))
    if any(header):  # files that were pasted together repeat their header
        name = next(filter(None, header))
        again = flags(pc.equal(sheet.column(header.index(name), rows), name))
        again[again] = [sheet.row(row) == header for row in rows[again]]
        rows = rows[~again]
    if len(rows) and is_units(sheet.row(rows[0])):
        pairs = zip_longest(header, sheet.row(rows[0])[: len(header)], fillvalue="")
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
    return Table(sheet, header, rows, decimal_mark(sheet), place)
