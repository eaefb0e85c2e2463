"""A weather file's rows in any format, and the series that they become.

Each reader makes a `WeatherRecord`, using the parsers here for its place, dates and values.
Its `parsed` then dates a typical year, checks the values, moves sunshine that was sampled at
instants to the middle of each interval, and settles the zone.
"""

import calendar
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from scenarios.notes import Note, basis, routine
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.numbers import numbers
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.cells.table import Table
from scenarios.readers.formats.timed import add
from scenarios.readers.limits import refuse
from scenarios.readers.series import Location, Parsed, Span
from scenarios.readers.weather.fields import GHI, Field
from scenarios.readers.weather.noon import offset_by_sun
from scenarios.schema.source import zone_named

_MISSING = -999  # this or less, as in TMY3's -9900


@dataclass
class WeatherRecord:
    """A weather file's rows, as it stamps them."""

    format: str
    table: Table
    location: Location | None  # with the stamps' zone; a file that gives no place is in UTC
    starts_s: Ints  # of each row's interval
    columns: dict[Field, Floats]
    sampled_s: int | None = None  # how far into its interval sunshine was sampled, if not a mean

    def parsed(self) -> Parsed:
        parsed, table, notes = Parsed(self.format), self.table, self.table.sheet.notes
        starts_s = dated(self.starts_s, notes)
        step_s = clock.step_of(starts_s, table.place, 3600)
        columns = {each: _checked(each, values, table) for each, values in self.columns.items()}
        lag = 0 if self.sampled_s is None else 0.5 - self.sampled_s / step_s
        for each in self.columns:
            if lag and each.label.unit == GHI.label.unit:
                columns[each] = _later(columns[each], starts_s, step_s, lag)
                note = basis("sunshine-sampled", "Its sunshine was interpolated to mid-interval.")
                table.note(note)
        offset_s = _stated_offset_s(self)
        if self.location:
            location = self.location._replace(utc_offset_hours=offset_s / 3600)
            if GHI in columns:
                offset_s = offset_by_sun(columns[GHI], starts_s, step_s, location, notes)
            parsed.location = location._replace(utc_offset_hours=offset_s / 3600)
        times = Stamps(starts_s, zone=clock.fixed(offset_s), step_s=step_s)
        add(parsed, table, times, {each.label: values for each, values in columns.items()})
        return parsed


def location_in(cells: list[str], mark: str, place: str) -> Location:
    """From the cells of latitude, longitude, altitude and zone."""
    found = Location(*numbers(pa.array(cells), mark, lambda _: place).tolist())
    on_earth = abs(found.latitude) <= 90 and abs(found.longitude) <= 180 and found.altitude_m < 9e3
    if not (on_earth and abs(found.utc_offset_hours) <= 14):
        refuse("this header needs the place's latitude, longitude, zone and altitude.", place)
    return found


def fields_in(table: Table, headers: dict[Field, str]) -> dict[Field, Floats]:
    """Those of the fields that the table has a column for."""
    columns = {each: table.find(header) for each, header in headers.items()}
    return {each: table.numbers(at) for each, at in columns.items() if at is not None}


def parts_of(table: Table, header: str, pattern: str, example: str) -> Ints:
    """For each of the pattern's groups, the whole number that it matches in each row."""
    found = [re.fullmatch(pattern, cell) for cell in table.text(table.need(header)).to_pylist()]
    unmatched = np.array([match is None for match in found])
    table.refuse_rows(unmatched, f"write this row's {header} like {example}.")
    return np.array([match.groups() for match in found if match], np.int64).T


def wall_seconds(table: Table, year: ArrayLike, month: ArrayLike, day: ArrayLike) -> Ints:
    """The seconds from 1970 to each row's date."""
    parts = pd.DataFrame({"year": year, "month": month, "day": day})
    dates = pd.to_datetime(parts, errors="coerce").to_numpy("datetime64[s]")
    wrong = np.isnat(dates) | ~np.isin(month, range(1, 13)) | ~np.isin(day, range(1, 32))
    table.refuse_rows(wrong, "this row's date does not exist. Correct it.")
    return dates.astype(np.int64)


def dated(starts_s: Ints, notes: list[Note]) -> Ints:
    """A typical year, spliced from many or lacking its leap day, is dated as one year."""
    times = pd.DatetimeIndex(starts_s.astype("datetime64[s]"))
    year, month, day = (np.asarray(part) for part in (times.year, times.month, times.day))
    leap_days = set(year[(month == 2) & (day == 29)])
    spring = set(year[month == 2]) & set(year[month == 3])
    lacks_leap_day = any(map(calendar.isleap, spring - leap_days))
    real = 1900 < year.min() <= year.max() < 2200 and not lacks_leap_day
    if real and np.array_equal(np.diff(year), np.diff(month) < 0):
        return starts_s
    first = 2000 if leap_days else 2001
    note = routine("typical-year", "The weather is a typical year, dated here as {at}.", at=first)
    notes.append(note)
    year = first + np.r_[0, np.cumsum(np.diff(month) == -11)].clip(0, 100)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days: Ints = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return days * DAY_S + starts_s % DAY_S


def _checked(kind: Field, values: Floats, table: Table) -> Floats:
    values = np.where(values > _MISSING, values, np.nan)
    beyond = (values < kind.least) | (values > kind.most)
    if beyond.any():
        at, (name, unit, *_) = int(beyond.argmax()), kind.label
        refuse(
            f"{name} is {values[at]:g} {unit}, but must lie from {kind.least:g} to {kind.most:g}. "
            "Correct it, or empty the cell and set `fill`.",
            table.place(at),
        )
    return values


def _later(values: Floats, starts_s: Ints, step_s: int, lag: float) -> Floats:
    """The values interpolated to `lag` steps later. One next to a gap stays as it is."""
    side = 1 if lag > 0 else -1
    neighbour = np.roll(values, -side)
    joined = (np.roll(starts_s, -side) - starts_s == side * step_s) & ~np.isnan(neighbour)
    return np.where(joined, values + abs(lag) * (neighbour - values), values)


def _stated_offset_s(record: WeatherRecord) -> int:
    """The zone in the file, unless the user gives another. Weather keeps standard time."""
    file_s = round(record.location.utc_offset_hours * 60) * 60 if record.location else 0
    setting = record.table.sheet.source.timezone
    if not setting:
        return file_s
    time_s = int(record.starts_s.max().clip(0, 4e9))
    offset_s = Span(time_s, time_s, zone_named(setting)).offset_s or 0
    if offset_s != file_s:
        zone = str(clock.fixed(offset_s))
        note = basis("weather-zone-set", "Its zone was changed to {zone} by `timezone`.", zone=zone)
        record.table.note(note)
    return offset_s
