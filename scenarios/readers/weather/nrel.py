"""The weather files of the US National Renewable Energy Laboratory (NREL).

A typical meteorological year (TMY3) has hourly means, stamped at the hour's end. The National Solar
Radiation Database (NSRDB) has values at instants, and wind at a height of 2 m.
"""

import numpy as np

from scenarios.notes import basis
from scenarios.readers import clock
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import header_with, table_under
from scenarios.readers.cells.units import key
from scenarios.readers.series import Parsed
from scenarios.readers.weather.fields import AIR, DHI, DNI, GHI, LOW_WIND, WIND
from scenarios.readers.weather.record import (
    WeatherRecord,
    dated,
    fields_in,
    location_in,
    parts_of,
    wall_seconds,
)

_DATE, _TIME = "Date (MM/DD/YYYY)", "Time (HH:MM)"
_TMY3 = {GHI: "GHI (W/m^2)", DNI: "DNI (W/m^2)", DHI: "DHI (W/m^2)"}
_TMY3 |= {AIR: "Dry-bulb (C)", WIND: "Wspd (m/s)"}
_NSRDB = {GHI: "GHI", DNI: "DNI", DHI: "DHI", AIR: "Temperature", WIND: "Wind Speed"}
_CLOCK = ("Year", "Month", "Day", "Hour")
_PLACE = ("latitude", "longitude", "elevation", "timezone")


def read_tmy3(sheet: Sheet) -> Parsed | None:
    at = header_with(sheet, _DATE, _TIME, _TMY3[GHI])
    if at is None:
        return None
    table, above = table_under(sheet, at), max(at - 1, 0)
    station = [*sheet.row(above), *[""] * 7] if at else [""] * 7
    location = location_in([station[i] for i in (4, 5, 6, 3)], table.mark, sheet.place(above))
    month, day, year = parts_of(table, _DATE, r"(0?[1-9]|1[0-2])/(\d\d?)/(\d{4})", "01/31/1988")
    (hour,) = parts_of(table, _TIME, r"([01]?\d|2[0-4]):00(?::00)?", "13:00")
    starts_s = wall_seconds(table, year, month, day) + (hour - 1) * 3600
    return WeatherRecord("tmy3", table, location, starts_s, fields_in(table, _TMY3)).parsed()


def read_nsrdb(sheet: Sheet) -> Parsed | None:
    top, at = header_with(sheet, "latitude", "longitude", "time zone"), header_with(sheet, *_CLOCK)
    if top is None or at != top + 2 or not sheet.head_keys[at] & set(map(key, _NSRDB.values())):
        return None
    table = table_under(sheet, at)
    about = dict(zip(map(key, sheet.row(top)), sheet.row(top + 1), strict=False))
    cells = [({"elevation": "0"} | about).get(name, "") for name in _PLACE]
    location = location_in(cells, table.mark, sheet.place(top + 1))
    year, month, day, hour = (table.numbers(table.need(name)) for name in _CLOCK)
    minutes = table.find("minute")
    minute = np.zeros(len(hour)) if minutes is None else table.numbers(minutes)
    valid = np.isin(hour, range(24)) & np.isin(minute, range(60))
    table.refuse_rows(~valid, "this row has no valid hour (0 to 23) and minute.")
    times_s = wall_seconds(table, year, month, day) + (hour * 3600 + minute * 60).astype(np.int64)
    into_s = int(times_s[0] % clock.step_of(dated(times_s, []), table.place, 3600))
    record = WeatherRecord("nsrdb", table, location, times_s - into_s, fields_in(table, _NSRDB))
    if about.get("source", "").upper() == "NSRDB":  # other publishers use its layout for means
        record.sampled_s = None if minutes is None else into_s
        if WIND in record.columns:
            record.columns[LOW_WIND] = record.columns.pop(WIND)
            note = basis("wind-at-2-m", "Its wind is raised from 2 m to 10 m by the 1/7 power law.")
            table.note(note)
    return record.parsed()
