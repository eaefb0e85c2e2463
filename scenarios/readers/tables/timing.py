"""Finds a plain table's header, and the columns that give each row's time.

The header is the row above the first dated rows, or above a row of units that precedes them:

    Exported,2025-02-01         a title, which may hold a date too
    Time,Load                   the header
    ,kW                         units
    2025-01-01 00:00,1.2        the first row of data

Only the sheet's first rows, its `head`, are searched. `formats.timed` then reads the times.
"""

import re
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from scenarios.readers.cells.numbers import numeric
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import is_date, is_numeric_date, is_time
from scenarios.readers.cells.table import Table, header_with, is_units
from scenarios.readers.cells.units import words
from scenarios.readers.formats.timed import END_HEADER, HOUR_HEADERS, zone_column
from scenarios.readers.limits import refuse

EDIT_TIME = re.compile(r"extract|updat|creat|chang|modif|publish|as at")  # not an interval's time
_TIME_HEADER = re.compile(r"time|date|stamp|\b(day|interval|period|start|end|from|ts|unix|epoch)\b")
_DATE_PARTS = ("year", "month", "day")
_MOST_TITLE_ROWS = 12  # from a dated title to the first row of data
_LEADING_COLUMNS = 5  # in which a header is expected to name its time


class Timing(NamedTuple):
    columns: list[int]  # a stamp; a date and a time; or a year, a month, a day and a time
    taken: set[int | None]  # every column that holds a date, a time or a zone; None is no column


def find_header(sheet: Sheet) -> int:
    """The header's row, or -1 if the table has none."""
    head, parts = sheet.head, _header_of_date_parts(sheet)
    if parts is not None:
        return parts
    dated = [at for at, row in enumerate(head) if _date_columns(row, head[at - 1] if at else [])]
    if not dated:
        refuse(
            "this is no format that vppsim knows, and it has no column of dates. Give it a "
            "header and rows such as `time,price ($/MWh)` and `2025-01-31 16:30,85.2`.",
            sheet.place(0),
        )
    # The first dated row was only a title if a header soon follows it, with dated rows below.
    first = dated[0]
    candidates = (at - 1 for at in dated if first < at - 1 and at < first + _MOST_TITLE_ROWS)
    found = next((at for at in candidates if _is_header(head[at], head[:at])), first - 1)
    return found - 1 if found > 0 and is_units(head[found]) else found


def _header_of_date_parts(sheet: Sheet) -> int | None:
    """The header of a table whose year, month and day stand in columns of their own."""
    at = header_with(sheet, *_DATE_PARTS)
    below = [] if at is None else sheet.head[at + 1 : at + 3]
    return None if any(is_date(cell) for row in below for cell in row) else at


def _date_columns(row: list[str], header: list[str]) -> list[int]:
    written = [column for column, cell in enumerate(row) if is_date(cell)]
    if written:
        return written
    # A bare number is a date only under a header that says so, or in a first column with none.
    named = [at for at, name in enumerate(header[: len(row)]) if _TIME_HEADER.search(words(name))]
    return [at for at in named or ([0] if header[:1] == [""] else []) if is_numeric_date(row[at])]


def _is_header(row: list[str], above: list[list[str]]) -> bool:
    """Whether a row names columns, and is not a damaged row of the table above it."""
    if row in above or any(map(is_date, row)):
        return False
    # Below a row with a date and a number, which may be data, a header must name a time column.
    follows_data = any(any(map(is_date, each)) and numeric(pa.array(each)).any() for each in above)
    names_time = any(_TIME_HEADER.search(words(cell)) for cell in row[:_LEADING_COLUMNS])
    return names_time or not follows_data


def find_timing(table: Table) -> Timing:
    sample = [table.sheet.row(row)[: len(table.header)] for row in table.rows[:3]]
    times = [at for at, cell in enumerate(sample[0]) if is_time(cell)]

    def rank(column: int) -> tuple[bool, ...]:
        """Of several, prefer an interval's start, with its time of day, on a named clock."""
        name = words(table.header[column])
        timed = any(":" in cell for row in sample for cell in row[column : column + 1])
        unzoned = not re.search("local|utc|gmt", name)
        return bool(EDIT_TIME.search(name)), not timed, bool(END_HEADER.search(name)), unzoned

    if _header_of_date_parts(table.sheet) is None:
        dates = _date_columns(sample[0], table.header)
        if not dates:
            refuse("this row has no date. Write it like 2025-01-31 16:30.", table.place(0))
        columns = [min(dates, key=rank)]
    else:
        columns = dates = [table.need(name) for name in _DATE_PARTS]
    # Stamps hold their own time of day unless all are at midnight. So may numeric dates.
    own_time = r"[ T](0?[1-9]|[12]\d):\d\d|:[1-5]\d|^(\d{5}[.,]\d+|\d{10,})$"
    if not pc.any(pc.match_substring_regex(table.text(columns[0]), own_time)).as_py():
        time = min(times, key=rank) if times else table.find(*HOUR_HEADERS)
        columns = columns if time is None else [*columns, time]
    return Timing(columns, {*dates, *times, *columns, zone_column(table)})
