"""Rows of a plain table that are not readings: forecasts, nulls and a vendor's repeated prices.

A few rows under a misspelt name are refused here too, or they would make a home of their own.
"""

import re
from difflib import get_close_matches

import numpy as np

from scenarios.notes import basis
from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.table import Groups, Table, listed
from scenarios.readers.cells.units import key, words
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import HOME
from scenarios.readers.tables.layouts import Layout, columns_named

_FORECAST = re.compile(
    r"(forecast|predict|project|predispatch)(ed|ion)?(interval|price|load)?|currentinterval"
    r"|pd|p5|p5min|fcst"
)
_FORECAST_FLAG = re.compile(r"(is)?(forecast|predicted)(flag)?")
_YES, _NO = {"true", "yes", "y", "1"}, {"false", "no", "n", "0", ""}


def readings(table: Table, layout: Layout) -> Table:
    """The rows to read."""
    for header, cell in layout.only.items():
        kept = table.marked(columns_named(table, header)[0], re.compile(key(cell)).fullmatch)
        if not kept.any():
            refuse(f"no row has {cell} under {header}. Export those rows.", table.header_place)
        table = table.where(kept)
    for column, header in enumerate(table.header):
        table = _without_forecasts(table, column)
        if "quality" in key(header):
            table = _without_nulls(table, column)
    return table


def _without_nulls(table: Table, column: int) -> Table:
    """A meter that sent nothing is written as 0, with the quality N. Next to Y, N means no."""
    null = table.marked(column, lambda mark: mark in ("n", "missing", "nodata"))
    if not null.any() or null.all() or "y" in map(key, table.texts(column)):
        return table
    table.note(basis("null-rows", "Rows of null quality are gaps: {count:,}.", count=null.sum()))
    return table.where(~null)


def _without_forecasts(table: Table, column: int) -> Table:
    header = table.header[column]
    if _FORECAST_FLAG.fullmatch(key(header)) and {*map(key, table.texts(column))} <= _YES | _NO:
        forecast = table.marked(column, lambda mark: mark in _YES)
    elif HOME.search(words(header)) or table.holds_numbers(column):
        return table
    else:
        forecast = table.marked(column, _FORECAST.fullmatch)
    if_all = (
        f"{listed([header])} marks every row as a forecast. Supply what happened, or delete "
        "that column to use the forecasts in its place."
    )
    return table.without_forecasts(forecast, if_all, table.place(0))


def refuse_misspelt(table: Table, groups: Groups, times_s: Ints) -> None:
    """A few rows that fit the gaps of a series with nearly their name belong to it.

    "A few" is at most a dozen, and a third of the other's rows: a real home has far more. Only the
    first 100 such names are compared, since matching names is slow. These limits are assumed.
    """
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
