"""The European Commission's PVGIS: typical years and hourly series, as CSV or JSON."""

import json
import re
from functools import partial

import numpy as np
import pandas as pd

from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import Table, header_with, table_under
from scenarios.readers.weather.fields import DHI, DNI, GHI, IN_PLANE, OUTPUT, Field
from scenarios.readers.weather.frames import fields_in, numbers_in, read_with, times_in
from scenarios.readers.weather.record import WeatherRecord, location_in, wall_seconds
from scenarios.schema.source import Source
from scenarios.text import decode

_STAMP = r"\d{8}:\d{4}"
_TYPICAL = ("G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m")
_HOURLY = ("P", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "H_sun", "T2m", "WS10m")
_PARTS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
_LOWEST_SUN_DEG = 2  # below this, the beam on level ground is too slight to tell its strength
_STRONGEST_BEAM = 1414  # W/m², above the air in January


def read_pvgis(sheet: Sheet, source: Source, data: bytes) -> WeatherRecord | None:
    typical = header_with(sheet, "time(UTC)", "G(h)")
    at = header_with(sheet, "time", "H_sun") if typical is None else typical
    if at is None:
        return None
    table = _table(sheet, at, source)
    # JSON has the place beside its records, and CSV has it above them.
    about = " ".join(cell for row in sheet.head[:at] for cell in row)
    if not at and b'"inputs"' in data:
        about = decode(data, sheet.name)
    location = None
    if latitude := _stated(about, "latitude"):
        cells = [latitude, _stated(about, "longitude"), _stated(about, "elevation") or "0", "0"]
        location = location_in(cells, "point", sheet.place(0))
    frame = _hourly(table) if typical is None else _typical(table)
    times_s = wall_seconds(frame.index)
    record = WeatherRecord("pvgis", table, location, times_s - times_s % 3600, fields_in(frame))
    if typical is None:
        record.sampled_s = int(times_s[0] % 3600)
        level = float(_stated(about, "slope") or "nan") == 0
        record.columns = _sunshine(frame, level, record.notes) | record.columns
    elif offset := _stated(about, "irradiance.time.offset"):
        record.sampled_s = round(float(offset) * 3600) % 3600
    if "P" in frame:
        record.columns[OUTPUT] = frame["P"].to_numpy(np.float64)
        record.notes.append("Its PV output is modelled by PVGIS, not metered.")
    return record


def _table(sheet: Sheet, at: int, source: Source) -> Table:
    """The rows between the header and the legend."""
    rows = np.arange(at + 1, len(sheet))
    while len(rows) and not any(cell[:1].isdigit() for cell in sheet.row(rows[-1])[:1]):
        rows = rows[:-1]
    return table_under(sheet, at, source.decimal, rows)


def _stated(about: str, name: str) -> str:
    """The number in `Slope: 0 deg.`, `"latitude": -32.0` or `"slope": {"value": 0}`."""
    label = rf'{name}(?: \([a-z ]+\))?"?:\s*(?:{{\s*"value":\s*)?'
    found = re.search(label + r"(-?\d{1,5}(?:[.,]\d+)?)", about, re.IGNORECASE)
    return found[1].replace(",", ".") if found else ""


def _as_json(part: str, table: Table, time: str, columns: dict[str, Floats]) -> str:
    """pvlib reads JSON of any length, but a typical year's CSV only if no row is missing."""
    stamps = {time: times_in(table, time, _STAMP, "20250131:1610")}
    rows = stamps | {name: values.tolist() for name, values in columns.items()}
    outputs = {part: rows, "months_selected": []}
    return json.dumps({"inputs": {}, "meta": {"inputs": {}}, "outputs": outputs})


def _typical(table: Table) -> pd.DataFrame:
    from pvlib import iotools

    text = _as_json("tmy_hourly", table, "time(UTC)", numbers_in(table, _TYPICAL))
    return read_with(partial(iotools.read_pvgis_tmy, pvgis_format="json"), text, table)


def _hourly(table: Table) -> pd.DataFrame:
    from pvlib import iotools

    columns = numbers_in(table, _HOURLY) | {"Int": np.zeros(len(table.rows))}
    text = _as_json("hourly", table, "time", columns)
    return read_with(partial(iotools.read_pvgis_hourly, pvgis_format="json"), text, table)


def _sunshine(frame: pd.DataFrame, level: bool, notes: list[str]) -> dict[Field, Floats]:
    """An hourly series gives the light on one plane, which is weather if the plane is level."""
    from pvlib import irradiance

    parted = all(name in frame for name in _PARTS)
    if not parted and "poa_global" not in frame:
        return {}
    light = frame[_PARTS if parted else ["poa_global"]].to_numpy(np.float64).sum(axis=1)
    if not level:
        return {IN_PLANE: light}
    height_deg = frame["solar_elevation"].to_numpy(np.float64)
    if not parted:
        notes.append("Its sunshine was split into beam and diffuse by Erbs's model.")
        split = irradiance.erbs(light, 90 - height_deg, pd.DatetimeIndex(frame.index).day_of_year)
        return {GHI: light, DNI: np.asarray(split["dni"]), DHI: np.asarray(split["dhi"])}
    beam, diffuse, _ = frame[_PARTS].to_numpy(np.float64).T
    normal = beam / np.sin(np.radians(np.maximum(height_deg, _LOWEST_SUN_DEG)))
    return {GHI: light, DNI: np.minimum(normal, _STRONGEST_BEAM), DHI: diffuse}
