"""Rows that are no readings: forecasts, nulls, a vendor's repeats, and misspelt names."""

import re
from difflib import get_close_matches

import numpy as np

from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import distinct
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import key, words
from scenarios.readers.formats.shape import holds_numbers
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import HOME
from scenarios.readers.tables.layouts import Layout, columns_named

_FORECAST = re.compile(
    r"(forecast|predict|project|predispatch)(ed|ion)?(interval|price|load)?|currentinterval"
    r"|pd|p5|p5min|fcst"
)
_FORECAST_FLAG = re.compile(r"(is)?(forecast|predicted)(flag)?")


def readings(table: Table, notes: list[str]) -> Table:
    return _without_nulls(_without_forecasts(table, notes), notes)


def _without_nulls(table: Table, notes: list[str]) -> Table:
    """A meter that sent nothing is written as 0, with the quality N."""
    for column in (at for at, name in enumerate(table.header) if "quality" in key(name)):
        names, which = distinct(table.text(column))
        marks = [key(name) for name in names]
        null = np.isin(marks, ("n", "missing", "nodata"))[which]
        if null.any() and not null.all() and "y" not in marks:
            header = listed([table.header[column]])
            notes.append(f"Rows that {header} marks as having no reading are gaps: {null.sum():,}.")
            table = table.where(~null)
    return table


def _without_forecasts(table: Table, notes: list[str]) -> Table:
    for column, header in enumerate(table.header):
        flagged = _FORECAST_FLAG.fullmatch(key(header))
        if HOME.search(words(header)) or (holds_numbers(table, column) and not flagged):
            continue
        names, which = distinct(table.text(column))
        marks = [bool(_FORECAST.fullmatch(key(name))) for name in names]
        if flagged and {*map(key, names)} <= {"true", "yes", "y", "1", "false", "no", "n", "0", ""}:
            marks = [key(name) in ("true", "yes", "y", "1") for name in names]
        forecast = np.array(marks)[which]
        if forecast.all():
            refuse(
                f"{listed([header])} marks every row as a forecast. Supply what happened, or "
                "delete that column to use the forecasts in its place.",
                table.place(0),
            )
        if forecast.any():
            notes.append(f"Rows that {listed([header])} marks as forecasts were left out.")
            table = table.where(~forecast)
    return table


def of_layout(table: Table, layout: Layout) -> Table:
    """The rows that a vendor's layout says to read."""
    for header, cell in layout.only.items():
        names, which = distinct(table.text(columns_named(table, header)[0]))
        kept = np.array([key(name) == key(cell) for name in names])[which]
        if not kept.any():
            refuse(f"no row has {cell} under {header}. Export those rows.", table.header_place)
        table = table.where(kept)
    return table


def refuse_strays(table: Table, groups: dict[tuple[str, ...], Ints], times_s: Ints) -> None:
    """A few rows that fit the gaps of a series with nearly their name belong to it."""
    rows_of = {" ".join(cells): rows for cells, rows in groups.items()}
    most = max(map(len, rows_of.values()))
    small = [name for name, rows in rows_of.items() if len(rows) <= min(most // 3, 12)]
    for name in small[:100]:
        rows = rows_of[name]
        larger = [each for each in rows_of if len(rows_of[each]) >= 3 * len(rows)]
        for other in get_close_matches(name, larger, 5):
            own, others = times_s[rows], times_s[rows_of[other]]
            inside = others.min() < own.min() and own.max() < others.max()
            if (inside or len(rows) == 1) and not np.isin(own, others).any():
                count = "one row" if len(rows) == 1 else f"{len(rows)} rows"
                refuse(
                    f"{listed([name])} has only {count}, where {listed([other])} has none. "
                    f"If it is {listed([other])} misspelt, correct it; if not, delete it.",
                    table.place(rows[0]),
                )
