"""Tables with a row for each day and a column for each time of day.

Victorian distributors' exports and Ausgrid's solar home data have this shape. Their other columns
are keys, which are found and labelled as in any long table.
"""

import re

import numpy as np

from scenarios.readers import clock
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S, Stamps, is_date, is_time, range_start
from scenarios.readers.cells.table import Table, table_under
from scenarios.readers.cells.units import words
from scenarios.readers.formats.timed import add, starts_in_days, times_in, zone_column
from scenarios.readers.limits import refuse
from scenarios.readers.series import Parsed
from scenarios.readers.tables import rows
from scenarios.readers.tables.choose import choose
from scenarios.readers.tables.keys import find_keys, holds_readings
from scenarios.readers.tables.labels import label_series
from scenarios.readers.tables.layouts import recognise
from scenarios.readers.tables.timing import EDIT_TIME

_FEWEST_COLUMNS = 24


def read_day_rows(sheet: Sheet) -> Parsed | None:
    for at, row in enumerate(sheet.head):
        if len(row) > _FEWEST_COLUMNS and sum(map(is_time, row)) >= _FEWEST_COLUMNS:
            return _read(table_under(sheet, at))
    return None


def _read(table: Table) -> Parsed:
    layout, _ = recognise(table.sheet, day_rows=True)
    date, columns = _date_column(table), _time_columns(table)
    parsed = Parsed(layout.format if layout.name else "table of days")
    table = rows.readings(table.without_footer(date), layout)
    days = times_in(table, [date], layout.convention)
    zone = days.zone
    if zone is None and days.offsets_s is not None and zone_column(table) is not None:
        zone = clock.fixed(days.offsets_s.min().item())
    others = [at for at, name in enumerate(table.header) if name and at not in (date, *columns)]
    numbers = [column for column in others if holds_readings(table, column, days.wall_s)]
    keys = find_keys(table, sorted({*others} - {*numbers}), numbers, days.wall_s, layout)
    grouped = table.groups(keys.columns)
    # The first column of values stands for them all.
    found = choose(label_series(table, grouped, keys, {columns[0]: "meter"}, layout), table, parsed)
    starts_s = starts_in_days(table, days.wall_s, len(columns))
    values = np.column_stack([table.numbers(column) for column in columns])
    for each in found:
        at = grouped[each.keys][np.argsort(days.wall_s[grouped[each.keys]], kind="stable")]
        times = Stamps(starts_s[at].ravel(), zone=zone)
        add(parsed, table.where(at.repeat(len(columns))), times, {each.label: values[at].ravel()})
    return parsed


def _date_column(table: Table) -> int:
    first = table.sheet.row(table.rows[0])[: len(table.header)]
    dated = [at for at, cell in enumerate(first) if is_date(cell)]
    named = [at for at, name in enumerate(table.header) if re.search("date|day", words(name))]
    found = [at for at in dated or named if not EDIT_TIME.search(words(table.header[at]))]
    return found[0] if found else table.need("date")


def _time_columns(table: Table) -> list[int]:
    """In order of time. They must span the day, headed by their starts or by their ends."""
    columns = [at for at, name in enumerate(table.header) if is_time(name)]
    clocks = (range_start(table.header[at]) for at in columns)
    times_s, step_s = np.array([each[0] for each in clocks if each]), DAY_S // len(columns)
    order = -1 if (np.diff(times_s) < 0).sum() > 1 else 1
    lags_s = set((times_s[::order] - np.arange(len(columns)) * step_s) % DAY_S)
    if DAY_S % len(columns) or lags_s not in ({0}, {step_s}):
        refuse("the times in this header must step evenly through one day.", table.header_place)
    return columns[::order]
