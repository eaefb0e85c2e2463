"""EnergyPlus weather (EPW) files: a header that gives the place, then a row for each hour.

The columns have no names, so they are read by position.
"""

import re

import numpy as np

from scenarios.notes import basis
from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.numbers import decimal_mark
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import Table, header_with
from scenarios.readers.limits import refuse
from scenarios.readers.series import Parsed
from scenarios.readers.weather.fields import AIR, DHI, DNI, GHI, WIND
from scenarios.readers.weather.record import WeatherRecord, location_in, wall_seconds

# Each field's column, and the value from which it means "missing".
_FIELDS = {GHI: (13, 9999), DNI: (14, 9999), DHI: (15, 9999), AIR: (6, 99.9), WIND: (21, 999)}
_PVGIS_OFFSET = re.compile(r"Irradiance Time Offset \(h\): ?(-?[01](\.\d+)?)")


def read_epw(sheet: Sheet) -> Parsed | None:
    top, last = header_with(sheet, "location"), header_with(sheet, "data periods")
    if top is None or last is None:
        return None
    mark = decimal_mark(sheet)
    table = Table(sheet, [], np.arange(last + 1, len(sheet)), mark, sheet.place(last))
    if not len(table.rows):
        refuse("there is no weather under this header.", table.header_place)
    cells = [*sheet.row(top), *[""] * 10]
    location = location_in([cells[at] for at in (6, 7, 9, 8)], mark, sheet.place(top))
    columns = {}
    for field, (column, missing) in _FIELDS.items():
        values = table.numbers(column)
        columns[field] = np.where(values < missing, values, np.nan)
    record = WeatherRecord("epw", table, location, _starts(table), columns)
    offset = _PVGIS_OFFSET.search(" ".join(cell for row in sheet.head[top:last] for cell in row))
    if offset or cells[4:6] == ["ECMWF/ERA", "unknown"]:
        table.note(basis("pvgis-utc", "PVGIS writes an EPW in UTC, whatever it says."))
        record.location = location._replace(utc_offset_hours=0)
        # Its offset counts from the hour's end.
        record.sampled_s = round(float(offset[1]) * 3600) % 3600 if offset else None
    return record.parsed()


def _starts(table: Table) -> Ints:
    """Hour 1 ends at 01:00."""
    year, month, day, hour, minute = (np.nan_to_num(table.numbers(c)).astype(int) for c in range(5))
    leap_day = (month == 2) & (day == 29)
    if ((year < 1900) | (year > 2200) | (leap_day & (year % 4 != 0))).any():
        year = np.full(len(year), 1896)  # no real year, and so a typical one; it has a leap day
    wrong = (hour < 1) | (hour > 24) | (minute < 0) | (minute > 60)
    table.refuse_rows(wrong, "this row has no valid hour (1 to 24) and minute.")
    hours_s: Ints = wall_seconds(table, year, month, day) + (hour - 1) * 3600
    per_hour = round(len(hours_s) / len(np.unique(hours_s)))
    if per_hour == 1 or len(np.unique(minute)) == 1:
        return hours_s
    ends_s: Ints = hours_s + np.where(minute, minute, 60) * 60
    return ends_s - 3600 // per_hour
