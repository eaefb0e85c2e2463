"""Tables with a row for each day and a column for each time, as Ausgrid's are."""

from zoneinfo import ZoneInfo

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S, Stamps, time_of_day
from scenarios.readers.cells.table import Table, table_under
from scenarios.readers.cells.units import ENERGY, PRICE, conversion, key, words
from scenarios.readers.formats.shape import NAMING, is_time
from scenarios.readers.formats.timed import Habits, add, groups, stamps_in
from scenarios.readers.limits import refuse
from scenarios.readers.names import kind_of
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import Source

_FEWEST_COLUMNS = 24


def read_days(sheet: Sheet, source: Source) -> Parsed | None:
    for at, (row, keys) in enumerate(zip(sheet.head, sheet.head_keys, strict=True)):
        if keys & {"date", "day"} and sum(map(is_time, row)) >= _FEWEST_COLUMNS:
            return _read(table_under(sheet, at, source.decimal), source)
    return None


def _read(table: Table, source: Source) -> Parsed:
    columns = [at for at, name in enumerate(table.header) if is_time(name)]
    if (np.diff(_times(table, columns)) < 0).sum() > 1:
        columns.reverse()
    step_s = _step(table, columns)
    if table.find("consumption category") is not None:
        parsed, unit = Parsed("ausgrid"), ENERGY
        habits = Habits(ZoneInfo("Australia/Sydney"), day_first=True, step_s=step_s)
        keys = [table.need("customer"), table.need("consumption category")]
    else:
        cure = "no unit is known for these values. Set `unit`, such as kWh, kW or $/MWh."
        parsed, habits = Parsed("table of days"), Habits(step_s=step_s)
        unit = source.unit or refuse(cure, table.header_place)
        keys = [at for at, name in enumerate(table.header) if NAMING.fullmatch(words(name))]
    days = stamps_in(table, [table.need("date", "day")], source, habits)
    parsed.notes += days.notes
    values = np.column_stack([table.numbers(column) for column in columns])
    for names, rows in groups(table, keys).items():
        if parsed.format == "ausgrid" and key(names[1]) not in ("gc", "cl", "gg"):
            refuse("the category must be GC, CL or GG.", table.place(rows[0]))
        name = " ".join(names) or ("energy" if conversion(unit, 1)[0] == PRICE else "meter")
        label = Label(name, unit, names[0] if names else name, kind_of(" ".join(names[-1:])))
        sheet, flat = table.sheet, values[rows].ravel()
        add_days(parsed, sheet, table.rows[rows], days.wall_s[rows], label, flat, source, habits)
    return parsed


def _times(table: Table, columns: list[int]) -> Ints:
    return np.array([(time_of_day(table.header[at]) or (0,))[0] for at in columns])


def _step(table: Table, columns: list[int]) -> int:
    """The columns must span the day from midnight, headed by their starts or by their ends."""
    step_s = DAY_S // len(columns)
    times = _times(table, columns)
    starts = np.arange(len(columns)) * step_s
    even = any(((times - starts - lag) % DAY_S == 0).all() for lag in (0, step_s))
    if DAY_S % len(columns) or not even:
        refuse("the times in this header must step evenly through one day.", table.header_place)
    return step_s


def add_days(
    parsed: Parsed,
    sheet: Sheet,
    rows: Ints,
    days_s: Ints,
    label: Label,
    values: Floats,
    source: Source,
    habits: Habits,
) -> None:
    """Add rows that each hold a day's intervals from midnight."""
    count = len(values) // len(rows)
    if (days_s % DAY_S).any():
        refuse(
            "this row holds a day, so its date takes no time.",
            sheet.place(rows[(days_s % DAY_S).argmax()]),
        )
    order = np.argsort(days_s, kind="stable")
    starts = Stamps((days_s[order, None] + np.arange(count) * (DAY_S // count)).ravel())
    table = Table(sheet, [], np.repeat(rows[order], count), "", sheet.name)
    columns = {label: values.reshape(-1, count)[order].ravel()}
    add(parsed, table, starts, columns, Source(timezone=source.timezone), habits)
