"""The readers' entry point: prices, meter data and weather, aligned to the steps of a run.

Each `..._on` function reads a source's files, picks the series that the run needs, checks them, and
returns a value for each step. `starts` holds the steps' start times on the market's clock.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.faults import InputError
from scenarios.notes import Note, basis, warning
from scenarios.readers import clock
from scenarios.readers.borrow import Steps
from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import PRICE, SERVICE, words
from scenarios.readers.channels import Role, meters
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import NET_LOAD
from scenarios.readers.names import column_setting
from scenarios.readers.plausibility import refuse_impossible, value_warnings
from scenarios.readers.read import Data, read
from scenarios.readers.registers import exports_on_import_dates
from scenarios.readers.resample import Reading as Reading
from scenarios.readers.resample import Resampler
from scenarios.readers.series import Label, Location, Series
from scenarios.readers.weather import fields
from scenarios.readers.weather.noon import in_market, on_clock, solar_noon_notes
from scenarios.schema.source import Source

_SPOT = re.compile(r"\b(spot|rrp|wholesale|balancing)\b|^(energy )?price( ?[(\[$].*| per .*)?$")


def _energy_price(data: Data) -> Series:
    series = data.series.get("energy")
    if series is None or series.label.unit != PRICE:
        prices = [each.label for each in data.series.values() if each.label.unit == PRICE]
        choices = " or ".join(column_setting([each.meter or each.name]) for each in prices[:12])
        refuse(
            f"it is not clear which of {listed(data.series)} is the energy price. "
            + (f"Set `column`: either {choices}." if choices else "Set `column` and `unit`."),
            data.place,
        )
    # A column with no unit is left out, but another price must not stand in for the spot price.
    spot = [label.short_name for label in data.unitless if _SPOT.search(words(label.name))]
    if spot and not _SPOT.search(words(series.label.meter)):
        refuse(
            f"{listed(spot[:1])} seems to be the energy price, but has no unit. Set `unit`, such "
            f"as $/MWh, with {column_setting(spot[:1])}. If another column is meant, name that.",
            data.place,
        )
    refuse_impossible([series], "price")
    return series


def price_span(source: Source, utc_offset_hours: float) -> tuple[datetime, datetime]:
    """When the energy prices begin and end, on the market's clock."""
    return _span(_energy_price(read(source)), utc_offset_hours)


def price_interval_s(source: Source) -> int:
    """The shortest interval for which a file has prices."""
    series = read(source).series.values()
    return min(each.step_s for each in series if each.label.unit in (PRICE, SERVICE))


def meter_span(source: Source, role: Role, utc_offset_hours: float) -> tuple[datetime, datetime]:
    """From when the first of a file's meters begins to when the last ends."""
    found = meters(read(source), source, role, [])
    spans = [_span(each, utc_offset_hours) for each in found.values()]
    return min(start for start, _ in spans), max(end for _, end in spans)


def _span(series: Series, utc_offset_hours: float) -> tuple[datetime, datetime]:
    market = clock.fixed(utc_offset_hours * 3600)
    behind_s = 0 if series.zone else round(utc_offset_hours * 3600)
    start, end = (clock.moment(time - behind_s, market) for time in (series.start_s, series.end_s))
    return start, end


def prices_on(
    source: Source,
    starts: pd.DatetimeIndex,
    step_s: int,
    *,
    borrow: bool = False,
    sold: Collection[str] | None = None,
) -> Reading:
    """Each step's mean price: `energy` in $/MWh, and the services, or those `sold`, in $/MW/h."""
    data = read(source)
    energy, steps = _energy_price(data), Steps.of(starts, step_s)
    notes = value_warnings([energy])
    if not borrow and energy.span.is_outside(steps.offset_s):
        notes.append(warning("prices-elsewhere", "Its clock is not this market’s. Check `rules`."))
    priced = {n: each for n, each in data.series.items() if each.label.unit in (PRICE, SERVICE)}
    unsold = [name for name in priced if sold is not None and name not in ("energy", *sold)]
    if sold and unsold:
        note = basis(
            "services-unsold",
            "Not used, since no such service is sold: {names}.",
            names=", ".join(unsold),
        )
        notes.append(note)
    resampler = Resampler(data, source, steps, "weekday" if borrow else "instant", notes)
    return resampler.reading({name: each for name, each in priced.items() if name not in unsold})


def meter_on(
    source: Source, starts: pd.DatetimeIndex, step_s: int, role: Role, load: Source | None = None
) -> Reading:
    """Each meter's kWh in each step, borrowed from another year or place if need be.

    `load` is that of the same meters, where the role is PV.
    """
    notes: list[Note] = []
    data, steps = read(source), Steps.of(starts, step_s)
    found, exports = meters(data, source, role, notes), {}
    refuse_impossible(found.values(), role)
    if load and load.file:
        with suppress(InputError):  # the load's own reading says what is wrong with it
            loads = meters(read(load), load, "load", []).values()
            exports = exports_on_import_dates(found, loads, notes)
    found |= exports
    if data.location:  # output that was modelled from the weather
        found = on_clock(found, in_market(data.location, steps.offset_s))
    notes += value_warnings(found.values(), role, steps.offset_s)
    # A meter's exports must be borrowed from the same day as its imports.
    as_load = role == "load" or (role == "pv" and (exports or is_net(source, role)))
    return Resampler(data, source, steps, "weekday" if as_load else "season", notes).reading(found)


def meter_labels(source: Source | None, role: Role) -> list[Label]:
    """What a file says of each series that is read from it. Empty if there is no file."""
    if not (source and source.file):
        return []
    return [series.label for series in meters(read(source), source, role, []).values()]


def is_net(source: Source, role: Role) -> bool:
    """Whether the load or the PV is only what crossed a revenue meter."""
    kinds = NET_LOAD if role == "load" else ("export",)
    return any(label.kind in kinds for label in meter_labels(source, role))


def weather_on(
    path: str | Path,
    starts: pd.DatetimeIndex,
    step_s: int,
    settings: Source | None = None,
    names: Collection[str] = fields.NAMES,
) -> tuple[Reading, Location]:
    """Each step's mean weather, and its place with the clock that the run reads there."""
    kept = settings.model_dump(include=fields.SETTINGS) if settings else {}
    source, steps = Source(file=str(path), **kept), Steps.of(starts, step_s)
    if settings:
        source = source.in_year(settings._year)
    data = read(source)
    found, location = fields.needed(data.series, names, data.location, data.place)
    location = in_market(location, steps.offset_s)
    notes = solar_noon_notes(found["ghi"], location) if "ghi" in found else []
    resampler = Resampler(data, source, steps, "season", notes, weather=True)
    return resampler.reading(on_clock(found, location)), location


def read_signal(source: Source) -> tuple[Reading, int]:
    """A regulation signal per unit, positive to raise, and the seconds between its values."""
    data = read(source)
    series = data.series.get("signal")
    if series is None:
        refuse("this is no regulation signal. Give it the header `seconds,signal`.", data.place)
    # Its steps are its own intervals, so only its gaps are dealt with.
    steps = Steps(series.start_s + np.arange(len(series.values)) * series.step_s, series.step_s, 0)
    reading = Resampler(data, source, steps, "instant", []).reading({"signal": series})
    return reading, series.step_s
