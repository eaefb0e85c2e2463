"""What a run asks of its data files."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.faults import InputError
from scenarios.readers import clock, gaps
from scenarios.readers.borrow import Steps, elsewhere
from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import PRICE, SERVICE
from scenarios.readers.channels import Role, meters
from scenarios.readers.doubts import doubts, refuse_impossible
from scenarios.readers.exports import beside_imports
from scenarios.readers.files import paths
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import NET_LOAD
from scenarios.readers.names import column_setting
from scenarios.readers.read import Data, read
from scenarios.readers.records import read_records
from scenarios.readers.resample import Reading, Resampler, reading
from scenarios.readers.series import Label, Location, Series
from scenarios.readers.unitless import refuse_better_price
from scenarios.readers.weather import fields
from scenarios.readers.weather.noon import in_market, on_clock, weather_doubts
from scenarios.schema.source import Source

__all__ = [
    "Location",
    "Reading",
    "is_net",
    "meter_labels",
    "meter_on",
    "meter_span",
    "paths",
    "price_span",
    "prices_on",
    "read_records",
    "read_signal",
    "weather_on",
]


def _energy(data: Data) -> Series:
    series = data.series.get("energy")
    if series is None or series.label.unit != PRICE:
        prices = [each.label for each in data.series.values() if each.label.unit == PRICE]
        choices = " or ".join(column_setting([each.meter or each.name]) for each in prices[:12])
        refuse(
            f"it is not clear which of {listed(data.series)} is the energy price. "
            + (f"Set `column`: either {choices}." if choices else "Set `column` and `unit`."),
            data.place,
        )
    refuse_better_price(data, series)
    refuse_impossible([series], "price")
    return series


def price_span(source: Source, utc_offset_hours: float) -> tuple[datetime, datetime]:
    """When the energy prices begin and end, on the market's clock."""
    return _span(_energy(read(source)), utc_offset_hours)


def meter_span(source: Source, role: Role, utc_offset_hours: float) -> tuple[datetime, datetime]:
    """From when the first of a file's meters begins to when the last ends."""
    spans = [
        _span(each, utc_offset_hours) for each in meters(read(source), source, role, []).values()
    ]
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
    energy = _energy(data)
    layer = Resampler(data, source, Steps.of(starts, step_s), "weekday" if borrow else "instant")
    if not borrow and elsewhere(energy.span, layer.steps):
        layer.notes.append("Its clock is not this market's. Check that `rules` suits the prices.")
    layer.notes += doubts([energy])
    priced = {n: each for n, each in data.series.items() if each.label.unit in (PRICE, SERVICE)}
    if sold is not None:
        if sold and (others := [name for name in priced if name not in ("energy", *sold)]):
            layer.notes.append(f"Not used, since no such service is sold: {', '.join(others)}.")
        priced = {name: each for name, each in priced.items() if name in ("energy", *sold)}
    return layer.reading({name: layer.lay(each) for name, each in priced.items()})


def meter_on(
    source: Source, starts: pd.DatetimeIndex, step_s: int, role: Role, load: Source | None = None
) -> Reading:
    """Each meter's kWh in each step, borrowed from another year or place if need be.

    `load` is that of the same meters, where the role is PV.
    """
    data = read(source)
    # A meter's exports must come from the same day as its imports, or the two would cancel.
    as_load = role == "load" or (role == "pv" and is_net(source, role))
    layer = Resampler(data, source, Steps.of(starts, step_s), "weekday" if as_load else "season")
    found = meters(data, source, role, layer.notes)
    refuse_impossible(found.values(), role)
    if as_load and load and load.file:
        with suppress(InputError):  # the load's own reading says what is wrong with it
            loads = meters(read(load), load, "load", []).values()
            found = beside_imports(found, loads, layer.notes)
    if data.location:  # output that was modelled from the weather
        found = on_clock(found, in_market(data.location, layer.steps.offset_s))
    layer.notes += doubts(found.values(), role, layer.steps.offset_s)
    return layer.reading({name: layer.lay(each) for name, each in found.items()})


def meter_labels(source: Source | None, role: Role) -> list[Label]:
    """What a file says of each series that is read from it. None where there is no file."""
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
    data = read(source)
    found, location = fields.needed(data.series, names, data.location, data.place)
    location = in_market(location, steps.offset_s)
    layer = Resampler(data, source, steps, "season", weather=True)
    if "ghi" in found:
        layer.notes += weather_doubts(found["ghi"], location)
    laid = {name: layer.lay(each) for name, each in on_clock(found, location).items()}
    return layer.reading(laid), location


def read_signal(source: Source) -> tuple[Reading, int]:
    """A regulation signal per unit, positive to raise, and the seconds between its values."""
    data = read(source)
    if (series := data.series.get("signal")) is None:
        refuse("this is no regulation signal. Give it the header `seconds,signal`.", data.place)
    missing = np.flatnonzero(np.isnan(series.values))
    values = gaps.filled(series, missing, source.fill).copy()
    return reading(data, source, {"signal": values}, [], len(missing)), series.step_s
