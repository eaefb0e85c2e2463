"""What the turbines give."""

import numpy as np

from markets.calendar import Calendar
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import Reading, weather_on
from scenarios.schema.wind import WindSpec

FROM_WEATHER = (
    "The wind output comes from a weather station's wind at 10 m, through a power curve. That is a "
    "rough guide to a site's yield: give site.wind.file where there is a record."
)
_MEASURED_AT_M = 10.0
_OVERSHOOT = 1.05  # a meter may read a little above the rating


def read_speed(path: str, spec: WindSpec, calendar: Calendar) -> Reading:
    """The wind alone from a weather file, so that a gap in its sunshine does not matter."""
    return weather_on(path, calendar.starts, calendar.step_s, spec, ["wind_m_per_s"])[0]


def curve_kw(spec: WindSpec, wind_m_per_s: Floats) -> Floats:
    """The power curve, at the speed that the power law gives for the hub."""
    hub_m_per_s = wind_m_per_s * (spec.hub_height_m / _MEASURED_AT_M) ** spec.shear_exponent
    speeds, shares = np.transpose(spec.power_curve)
    share: Floats = np.interp(hub_m_per_s, speeds, shares, 0, 0)
    return share * spec.capacity_kw * (1 - spec.losses)


def scaled_kw(spec: WindSpec, profile_kw: Floats) -> Floats:
    """A record of output, for turbines of this rating."""
    rating_kw = spec.profile_capacity_kw or spec.capacity_kw
    if profile_kw.max() > rating_kw * _OVERSHOOT:
        message = (
            f"site.wind reaches {profile_kw.max():,.0f} kW, from turbines of {rating_kw:,.0f} kW. "
            "Check the unit, or set profile_capacity_kw to the rating behind the data."
        )
        raise InputError(Fault(message, key="site.wind"))
    return profile_kw * (spec.capacity_kw / rating_kw if rating_kw else 1.0)
