"""Synergy's half-hourly export for a home in Western Australia."""

import numpy as np

from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import header_with, table_under
from scenarios.readers.cells.units import ENERGY
from scenarios.readers.formats.shape import without_footer
from scenarios.readers.formats.timed import AWST, Habits, add, stamps_in
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import Source

_USAGE = ("usage not yet billed", "usage already billed")
_HABITS = Habits(AWST, day_first=True, step_s=1800)


def read_synergy(sheet: Sheet, source: Source) -> Parsed | None:
    found = (
        header_with(sheet, "date", "time", f"{n}{unit}") for n in _USAGE for unit in ("", "kwh")
    )
    if (at := next((at for at in found if at is not None), None)) is None:
        return None
    parsed, table = Parsed("synergy"), table_under(sheet, at, source.decimal)
    table = without_footer(table, table.need("date"), parsed.notes)
    present = (table.find(name, f"{name} kwh") for name in _USAGE)
    usage = np.array([table.numbers(column) for column in present if column is not None])
    drawn = np.where(np.isnan(usage).all(axis=0), np.nan, np.nansum(usage, axis=0))
    columns = {Label("import", ENERGY, "home", "import"): drawn}
    column = table.find("generation", "generation kwh")
    if column is not None and not np.isnan(sent := table.numbers(column)).all():
        columns[Label("export", ENERGY, "home", "export")] = sent
    times = stamps_in(table, [table.need("date"), table.need("time")], source, _HABITS)
    add(parsed, table, times, columns, source, _HABITS)
    return parsed
