"""What every weather file has in common, whatever its format."""

import calendar
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.numbers import numbers
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.cells.table import Table
from scenarios.readers.formats.timed import Habits, add
from scenarios.readers.limits import refuse
from scenarios.readers.series import Location, Parsed, Span
from scenarios.readers.weather.fields import GHI, Field
from scenarios.readers.weather.noon import offset_by_sun
from scenarios.schema.source import Source, zone_named

_MISSING = -999  # this or less, as in TMY3's -9900
_INTERPOLATED = "Its sunshine is for instants, and was interpolated to each interval's middle."


@dataclass
class WeatherRecord:
    """A weather file's rows, as it stamps them."""

    format: str
    table: Table
    location: Location | None  # with the zone of the stamps; those of no place are in UTC
    starts_s: Ints  # of each row's interval
    columns: dict[Field, Floats]
    sampled_s: int | None = None  # how far into its interval sunshine was seen, if it is no mean
    notes: list[str] = field(default_factory=list)


def location_in(cells: list[str], mark: str, place: str) -> Location:
    """From the cells of latitude, longitude, altitude and zone."""
    found = Location(*numbers(pa.array(cells), mark, lambda _: place).tolist())
    on_earth = abs(found.latitude) <= 90 and abs(found.longitude) <= 180 and found.altitude_m < 9e3
    if not (on_earth and abs(found.utc_offset_hours) <= 14):
        refuse("this header needs the place's latitude, longitude, zone and altitude.", place)
    return found


def wall_seconds(times: pd.Index) -> Ints:
    return pd.DatetimeIndex(times).tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)


def parsed_from(record: WeatherRecord, source: Source) -> Parsed:
    parsed, table = Parsed(record.format, notes=record.notes), record.table
    starts_s = dated(record.starts_s, parsed.notes)
    step_s = clock.step_of(starts_s, table.place, 3600)
    columns = {each: _checked(each, values, table) for each, values in record.columns.items()}
    if record.sampled_s is not None and (lag := 0.5 - record.sampled_s / step_s):
        for each in [each for each in columns if each.label.unit == GHI.label.unit]:
            columns[each] = _later(columns[each], starts_s, step_s, lag)
            parsed.notes.append(_INTERPOLATED)
    offset_s = _stated_offset_s(record, source, parsed.notes)
    if record.location:
        if GHI in columns:
            sunshine = columns[GHI], starts_s, step_s
            offset_s = offset_by_sun(*sunshine, record.location, offset_s, parsed.notes)
        parsed.location = record.location._replace(utc_offset_hours=offset_s / 3600)
    labelled = {each.label: values for each, values in columns.items()}
    habits = Habits(clock.fixed(offset_s), step_s=step_s)
    add(parsed, table, Stamps(starts_s), labelled, Source(), habits)
    return parsed


def dated(starts_s: Ints, notes: list[str]) -> Ints:
    """A typical year, spliced from many or lacking its leap day, is dated as one year."""
    times = pd.DatetimeIndex(starts_s.astype("datetime64[s]"))
    year, month, day = (np.asarray(part) for part in (times.year, times.month, times.day))
    leap_days = set(year[(month == 2) & (day == 29)])
    spring = set(year[month == 2]) & set(year[month == 3])
    real = 1900 < year.min() <= year.max() < 2200 and not any(
        map(calendar.isleap, spring - leap_days)
    )
    if real and np.array_equal(np.diff(year), np.diff(month) < 0):
        return starts_s
    first = 2000 if leap_days else 2001
    notes.append(f"The weather is a typical year, dated here as {first}.")
    year = first + np.r_[0, np.cumsum(np.diff(month) == -11)].clip(0, 100)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days: Ints = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return days * DAY_S + starts_s % DAY_S


def _checked(kind: Field, values: Floats, table: Table) -> Floats:
    values = np.where(values > _MISSING, values, np.nan)
    if (beyond := (values < kind.least) | (values > kind.most)).any():
        at, (name, unit, *_) = int(beyond.argmax()), kind.label
        refuse(
            f"{name} is {values[at]:g} {unit}, but lies from {kind.least:g} to {kind.most:g}. "
            "Correct it, or empty the cell and set `fill`.",
            table.place(at),
        )
    return values


def _later(values: Floats, starts_s: Ints, step_s: int, lag: float) -> Floats:
    """The values a share of a step later, or as they are beside a gap."""
    side = 1 if lag > 0 else -1
    beside = np.roll(values, -side)
    joined = (np.roll(starts_s, -side) - starts_s == side * step_s) & ~np.isnan(beside)
    return np.where(joined, values + abs(lag) * (beside - values), values)


def _stated_offset_s(record: WeatherRecord, source: Source, notes: list[str]) -> int:
    """The zone in the file, unless the user gives another. Weather keeps standard time."""
    offset_s = round(record.location.utc_offset_hours * 60) * 60 if record.location else 0
    if source.timezone:
        time_s = int(record.starts_s.max().clip(0, 4e9))
        stated_s = Span(time_s, time_s, zone_named(source.timezone)).offset_s or 0
        if stated_s != offset_s:
            ours, its = clock.fixed(stated_s), clock.fixed(offset_s)
            notes.append(f"Its times are read in {ours}, by `timezone`, and not in its own {its}.")
        return stated_s
    return offset_s
