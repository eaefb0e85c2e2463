"""Checks a weather file's zone against the sun, and chooses the clock on which a run reads it.

A header's zone can be wrong, and a file may come from outside the market. The longitude is more
dependable, since sunshine must centre on solar noon there. The sun's position is worked out only
roughly, from the mean sun's hour angle and a cosine for its declination.
"""

from dataclasses import replace

import numpy as np

from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.series import Location, Series

# How far a market's clock may run ahead of the sun within the market. Adelaide's is 46 minutes.
_LEAST_AHEAD_HOURS, _MOST_AHEAD_HOURS = -0.5, 1.5
_MOST_IN_THE_DARK = 0.01  # of a file's sunshine


def in_market(location: Location, market_offset_s: int) -> Location:
    """The place with the clock that the run reads there: the market's, or else its longitude's."""
    market_hours, solar_hours = market_offset_s / 3600, location.longitude / 15
    inside = _LEAST_AHEAD_HOURS <= market_hours - solar_hours <= _MOST_AHEAD_HOURS
    return location._replace(utc_offset_hours=market_hours if inside else round(solar_hours))


def on_clock(found: dict[str, Series], location: Location) -> dict[str, Series]:
    """The same instants, shown on the clock of `location`."""
    zone = clock.fixed(round(location.utc_offset_hours * 3600))
    return {name: replace(series, zone=zone) for name, series in found.items()}


def offset_by_sun(
    ghi: Floats, starts_s: Ints, step_s: int, location: Location, notes: list[Note]
) -> int:
    """The zone of a file's stamps: the one stated, unless only another puts its light by day."""
    sunshine, middles_s = np.nan_to_num(ghi).clip(0), starts_s + step_s // 2
    stated_s = round(location.utc_offset_hours * 3600)
    margin_deg = 2 + step_s / 2 * 360 / DAY_S  # a whole interval must be dark

    def in_the_dark(offset_s: int) -> float:
        dark = _elevation_deg(middles_s - offset_s, location) < -margin_deg
        return float(sunshine[dark].sum() / sunshine.sum())

    if not sunshine.any() or in_the_dark(stated_s) <= _MOST_IN_THE_DARK:
        return stated_s
    centre = np.angle(sunshine @ np.exp(1j * _hour_angle(middles_s, location)))
    hours = (centre * 12 / np.pi + 10.5) % 24 - 10.5  # zones run from -10 to +13
    found_s = 0 if abs(hours) < 0.75 else stated_s + round(hours - stated_s / 3600) * 3600
    fits = in_the_dark(found_s) <= _MOST_IN_THE_DARK / 5
    outcome = f"So its times are read in {clock.fixed(found_s)}, which fits the sun"
    note = warning(
        "sunshine-at-night",
        "In {zone}, {share:.0%} of its sunshine falls at night. {outcome}.",
        zone=str(clock.fixed(stated_s)),
        share=in_the_dark(stated_s),
        outcome=outcome if fits else "Check its latitude, longitude and zone",
    )
    notes.append(note)
    return found_s if fits else stated_s


def _hour_angle(utc_s: Ints, location: Location) -> Floats:
    """How far the mean sun is past noon, in radians."""
    return np.asarray(np.radians(utc_s % DAY_S / DAY_S * 360 + location.longitude - 180))


def _elevation_deg(utc_s: Ints, location: Location) -> Floats:
    """The sun's height to a few degrees, which is enough to tell night from day."""
    since_solstice = 2 * np.pi * (utc_s / DAY_S + 10) / 365.2422
    declination = np.radians(-23.44) * np.cos(since_solstice)
    latitude = np.radians(location.latitude)
    swing = np.cos(latitude) * np.cos(declination) * np.cos(_hour_angle(utc_s, location))
    return np.asarray(np.degrees(np.arcsin(np.sin(latitude) * np.sin(declination) + swing)))


def solar_noon_notes(ghi: Series, location: Location) -> list[Note]:
    """Over a year, sunshine should centre on the place's solar noon."""
    sunshine = np.nan_to_num(ghi.values).clip(0)
    if ghi.end_s - ghi.start_s < 360 * DAY_S or not sunshine.any():
        return []
    middles_s = ghi.start_s + (np.arange(len(sunshine)) + 0.5) * ghi.step_s
    solar_s = (middles_s + location.longitude / 360 * DAY_S) % DAY_S
    late = (np.average(solar_s, weights=sunshine) - DAY_S / 2) / 60
    note = basis(
        "sunshine-off-noon",
        "Its sunshine centres {minutes:.0f} minutes {side} solar noon; it was not moved.",
        minutes=abs(late),
        side="after" if late > 0 else "before",
    )
    return [note] if abs(late) > 20 else []
