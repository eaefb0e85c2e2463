"""Tables with a row for each day and a column for each time."""

import re
from zoneinfo import ZoneInfo

import numpy as np

from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S, is_date, time_of_day
from scenarios.readers.cells.table import Table, table_under
from scenarios.readers.cells.units import ENERGY, key, words
from scenarios.readers.formats import shape
from scenarios.readers.formats.days import add_days
from scenarios.readers.formats.timed import Habits, groups, stamps_in
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import kind_of
from scenarios.readers.series import Label, Parsed
from scenarios.readers.tables import rows
from scenarios.readers.tables.choose import choose
from scenarios.readers.tables.keys import find_keys, is_identifier
from scenarios.readers.tables.labels import Value, label_columns
from scenarios.readers.tables.layouts import Layout, recognise
from scenarios.schema.source import Source

_FEWEST_COLUMNS = 24


def read_day_rows(sheet: Sheet, source: Source) -> Parsed | None:
    for at, row in enumerate(sheet.head):
        if len(row) > _FEWEST_COLUMNS and sum(map(shape.is_time, row)) >= _FEWEST_COLUMNS:
            return _read(table_under(sheet, at, source.decimal), source)
    return None


def _read(table: Table, source: Source) -> Parsed:
    columns = [at for at, name in enumerate(table.header) if shape.is_time(name)]
    if (np.diff(_times(table, columns)) < 0).sum() > 1:
        columns.reverse()
    layout, date, step_s = recognise(table.sheet)[0], _date_column(table), _step(table, columns)
    if ausgrid := table.find("consumption category") is not None:
        parsed = Parsed("ausgrid")
        habits = Habits(ZoneInfo("Australia/Sydney"), day_first=True, step_s=step_s)
    else:
        parsed = Parsed(layout.format if layout.name else "table of days")
        habits = Habits(day_first=layout.day_first, step_s=step_s)
    table = rows.readings(shape.without_footer(table, date, parsed.notes), parsed.notes)
    days = stamps_in(table, [date], source, habits)
    parsed.notes += days.notes
    if ausgrid:
        found = _of_ausgrid(table)
    else:
        others = [at for at in range(len(table.header)) if at != date and at not in columns]
        found = _of_any(table, others, columns[0], days.wall_s, layout, source, parsed)
    values = np.column_stack([table.numbers(column) for column in columns])
    for label, at in found.items():
        flat = values[at].ravel()
        add_days(parsed, table.sheet, table.rows[at], days.wall_s[at], label, flat, source, habits)
    return parsed


def _date_column(table: Table) -> int:
    first = table.sheet.row(table.rows[0])[: len(table.header)]
    dated = [at for at, cell in enumerate(first) if is_date(cell)]
    named = [at for at, name in enumerate(table.header) if re.search("date|day", words(name))]
    found = [at for at in dated or named if not shape.CLERICAL.search(words(table.header[at]))]
    return found[0] if found else table.need("date")


def _of_ausgrid(table: Table) -> dict[Label, Ints]:
    found = {}
    keys = [table.need("customer"), table.need("consumption category")]
    for (customer, category), at in groups(table, keys).items():
        if key(category) not in ("gc", "cl", "gg"):
            refuse("the category must be GC, CL or GG.", table.place(at[0]))
        found[Label(f"{customer} {category}", ENERGY, customer, kind_of(category))] = at
    return found


def _of_any(
    table: Table,
    others: list[int],
    first: int,
    days_s: Ints,
    layout: Layout,
    source: Source,
    parsed: Parsed,
) -> dict[Label, Ints]:
    """Each series and its rows. `first` is the first column of values, and stands for them all."""
    others = [column for column in others if table.header[column]]
    numbers = [c for c in others if shape.holds_numbers(table, c)]
    numbers = [c for c in numbers if not is_identifier(table, c, days_s)]
    codes = [c for c in numbers if not kind_of(table.header[c])]
    keys = find_keys(table, sorted({*others} - {*numbers}), codes, days_s, layout)
    grouped = groups(table, keys.columns)
    value = Value(first, "meter", unit=layout.unit, listed=bool(layout.name))
    found = choose(label_columns(table, grouped, keys, [value], layout), table, source, parsed)
    return {each.label: grouped[each.keys] for each in found}


def _times(table: Table, columns: list[int]) -> Ints:
    clocks = (time_of_day(shape.start_of_range(table.header[at])) for at in columns)
    return np.array([clock[0] for clock in clocks if clock])


def _step(table: Table, columns: list[int]) -> int:
    """The columns must span the day from midnight, headed by their starts or by their ends."""
    step_s = DAY_S // len(columns)
    times = _times(table, columns)
    starts = np.arange(len(columns)) * step_s
    even = any(((times - starts - lag) % DAY_S == 0).all() for lag in (0, step_s))
    if DAY_S % len(columns) or not even:
        refuse("the times in this header must step evenly through one day.", table.header_place)
    return step_s
