"""The sun's position in each step, by pvlib's analytical formulas and Spencer's (1971) series."""

from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from markets.calendar import HOUR_S, Calendar
from scenarios.numerics.arrays import Floats
from scenarios.readers.series import Location


class Sun(NamedTuple):
    """The sun in the middle of each step."""

    zenith_deg: Floats
    azimuth_deg: Floats
    day_of_year: Floats


def sun_over(location: Location, calendar: Calendar) -> Sun:
    """The sun when the clocks at `location` read as the calendar does, whatever its offset."""
    return _sun(location, calendar.start.replace(tzinfo=None), calendar.steps, calendar.step_s)


@lru_cache(maxsize=4)  # the weather, the panels and every run of a study share one sun
def _sun(location: Location, start: datetime, steps: int, step_s: int) -> Sun:
    from pvlib import solarposition

    middles = pd.date_range(start, periods=steps, freq=f"{step_s}s") + pd.Timedelta(step_s / 2, "s")
    hour = np.asarray((middles - middles.normalize()).total_seconds()) / HOUR_S
    utc_hour = hour - location.utc_offset_hours
    day = np.asarray(middles.day_of_year) + utc_hour / 24
    from_noon_deg = (
        15 * (utc_hour - 12)
        + location.longitude
        + solarposition.equation_of_time_spencer71(day) / 4
    )
    hour_angle = np.radians((from_noon_deg + 180) % 360 - 180)
    angles = np.radians(location.latitude), hour_angle, solarposition.declination_spencer71(day)
    zenith = solarposition.solar_zenith_analytical(*angles)
    azimuth = solarposition.solar_azimuth_analytical(*angles, zenith)
    return Sun(np.degrees(zenith), np.degrees(azimuth), day)
