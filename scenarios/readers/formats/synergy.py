"""Synergy's half-hourly export for a home in Western Australia.

Import is split over two columns, billed and not yet billed, of which either may be blank or absent.
"""

import numpy as np

from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import header_with, table_under
from scenarios.readers.cells.units import ENERGY
from scenarios.readers.formats.timed import AWST, Convention, add, intervals_in
from scenarios.readers.series import Label, Parsed

_USAGE = ("usage not yet billed", "usage already billed")
_CONVENTION = Convention(AWST, ends=False, day_first=True, step_s=1800)


def read_synergy(sheet: Sheet) -> Parsed | None:
    names = [name + unit for name in _USAGE for unit in ("", " kwh")]
    headers = {header_with(sheet, "date", "time", name) for name in names} - {None}
    if not headers:
        return None
    parsed, table = Parsed("synergy"), table_under(sheet, headers.pop() or 0)
    table = table.without_footer(table.need("date"))
    usage = np.array([table.numbers(at) for at in map(table.find, _USAGE) if at is not None])
    imports = np.where(np.isnan(usage).all(axis=0), np.nan, np.nansum(usage, axis=0))
    columns = {Label("import", ENERGY, "home", "import"): imports}
    exports = table.find("generation")
    if exports is not None and not np.isnan(table.numbers(exports)).all():
        columns[Label("export", ENERGY, "home", "export")] = table.numbers(exports)
    times = intervals_in(table, [table.need("date"), table.need("time")], _CONVENTION)
    add(parsed, table, times, columns)
    return parsed
