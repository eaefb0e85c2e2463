"""Files from the European Commission's Photovoltaic Geographical Information System (PVGIS).

A typical year holds whole weather. An hourly series holds the irradiance on one plane, and perhaps
the PV output that PVGIS models from it. Both come as CSV or JSON, and are stamped in UTC.
"""

import re

import numpy as np
import pandas as pd

from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import Table, header_with, table_under
from scenarios.readers.series import Parsed
from scenarios.readers.weather.fields import AIR, DHI, DNI, GHI, IN_PLANE, OUTPUT, WIND, Field
from scenarios.readers.weather.record import (
    WeatherRecord,
    fields_in,
    location_in,
    parts_of,
    wall_seconds,
)

_STAMP = r"(\d{4})(\d\d)(\d\d):([01]\d|2[0-3])([0-5]\d)"
_FIELDS = {GHI: "G(h)", DNI: "Gb(n)", DHI: "Gd(h)", AIR: "T2m", WIND: "WS10m", OUTPUT: "P"}
_COMPONENTS = ("Gb(i)", "Gd(i)", "Gr(i)")  # on the plane: beam, diffuse and reflected
_LOWEST_SUN_DEG = 2  # below this, the beam on level ground is too slight to tell its strength
_STRONGEST_BEAM = 1414  # W/m², above the air in January


def read_pvgis(sheet: Sheet) -> Parsed | None:
    typical = header_with(sheet, "time(UTC)", "G(h)")
    at = header_with(sheet, "time", "H_sun") if typical is None else typical
    if at is None:
        return None
    table, location = _table(sheet, at), None
    # JSON gives the place next to its records, and CSV gives it above them.
    about = sheet.document or " ".join(cell for row in sheet.head[:at] for cell in row)
    latitude, time_offset = _stated(about, "latitude"), _stated(about, "irradiance.time.offset")
    if latitude:
        cells = [latitude, _stated(about, "longitude"), _stated(about, "elevation") or "0", "0"]
        location = location_in(cells, "point", sheet.place(0))
    year, month, day, hour, minute = parts_of(table, "time", _STAMP, "20250131:1610")
    starts_s = wall_seconds(table, year, month, day) + hour * 3600
    record = WeatherRecord("pvgis", table, location, starts_s, fields_in(table, _FIELDS))
    if typical is None:
        record.sampled_s = int(minute[0]) * 60
        level = float(_stated(about, "slope") or "nan") == 0
        record.columns = _sunshine(record, level) | record.columns
    elif time_offset:
        record.sampled_s = round(float(time_offset) * 3600) % 3600
    if OUTPUT in record.columns:
        table.note(basis("pvgis-output", "Its PV is modelled by PVGIS, not metered."))
    return record.parsed()


def _table(sheet: Sheet, at: int) -> Table:
    """The rows between the header and the legend."""
    rows = np.arange(at + 1, len(sheet))
    while len(rows) and not any(cell[:1].isdigit() for cell in sheet.row(rows[-1])[:1]):
        rows = rows[:-1]
    return table_under(sheet, at, rows)


def _stated(about: str, name: str) -> str:
    """The number in `Slope: 0 deg.`, `"latitude": -32.0` or `"slope": {"value": 0}`."""
    label = rf'{name}(?: \([a-z ]+\))?"?:\s*(?:{{\s*"value":\s*)?'
    found = re.search(label + r"(-?\d{1,5}(?:[.,]\d+)?)", about, re.IGNORECASE)
    return found[1].replace(",", ".") if found else ""


def _sunshine(record: WeatherRecord, level: bool) -> dict[Field, Floats]:
    """An hourly series gives the light on one plane, which is weather if the plane is level."""
    from pvlib import irradiance

    table = record.table
    is_split = all(table.find(name) is not None for name in _COMPONENTS)
    if not is_split and table.find("G(i)") is None:
        return {}
    parts = [table.numbers(table.need(name)) for name in (_COMPONENTS if is_split else ["G(i)"])]
    light, height_deg = np.sum(parts, axis=0), table.numbers(table.need("H_sun"))
    if not level:
        return {IN_PLANE: light}
    if not is_split:
        table.note(basis("erbs", "Erbs’s model split its sunshine into beam and diffuse."))
        days = pd.to_datetime(record.starts_s, unit="s").day_of_year
        split = irradiance.erbs(light, 90 - height_deg, days)
        return {GHI: light, DNI: np.asarray(split["dni"]), DHI: np.asarray(split["dhi"])}
    normal = parts[0] / np.sin(np.radians(np.maximum(height_deg, _LOWEST_SUN_DEG)))
    return {GHI: light, DNI: np.minimum(normal, _STRONGEST_BEAM), DHI: parts[1]}
