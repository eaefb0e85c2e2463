"""Rows that each hold a day's intervals."""

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.cells.table import Table
from scenarios.readers.formats.timed import Habits, add
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import Source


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
