"""The weather in each step: from a file, or synthetic for an Australian capital city.

Synthetic weather keeps a city's monthly means. Global horizontal irradiance (GHI) is Haurwitz's
clear sky times a random clearness, which persists over days and over hours. The Erbs model splits
it into direct normal (DNI) and diffuse horizontal (DHI) irradiance. The air's temperature moves
between random daily lows and highs, which are warmer on fine days.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from typing import get_args

import numpy as np

from markets.calendar import HOUR_S, Calendar
from markets.draws.persistence import persistent_normal
from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.align import weather_on
from scenarios.readers.series import Location
from scenarios.readers.weather.noon import in_market
from scenarios.schema.scenario import Scenario
from scenarios.schema.source import Source
from scenarios.schema.weather import City
from sim.inputs.climates import Climate, climate_of
from sim.inputs.sun import Sun, sun_over
from sim.inputs.zone import SiteZone, is_abroad

DAWN_HOUR, WARMEST_HOUR = 5.5, 14.5


@dataclass(frozen=True, eq=False)
class Weather:
    """Means over each step, by the wall clock of `location`."""

    ghi_w_per_m2: Floats
    dni_w_per_m2: Floats
    dhi_w_per_m2: Floats
    air_c: Floats
    wind_m_per_s: Floats
    location: Location
    notes: tuple[Note, ...] = ()
    hashes: Mapping[str, str] = field(default_factory=dict)
    synthetic: bool = False
    filled: int = 0


def read_weather(path: str, calendar: Calendar, settings: Source | None = None) -> Weather:
    """A weather file aligned to the run, keeping its season and its time of day."""
    reading, location = weather_on(path, calendar.starts, calendar.step_s, settings)
    return Weather(
        ghi_w_per_m2=reading.series["ghi"],
        dni_w_per_m2=reading.series["dni"],
        dhi_w_per_m2=reading.series["dhi"],
        air_c=reading.series["air_c"],
        wind_m_per_s=reading.series["wind_m_per_s"],
        location=location,
        notes=reading.notes,
        hashes=reading.hashes,
        filled=reading.filled,
    )


def synthetic_weather(
    calendar: Calendar, rng: np.random.Generator, city: City | None = None
) -> Weather:
    """A city's seasons, with cloudy and hot spells. A seed gives the same days at any step."""
    from pvlib import irradiance

    climate = climate_of(city or "perth")
    location = _on_the_runs_clock(climate.location, calendar) if city else climate.location
    ahead_hours = location.utc_offset_hours - climate.location.utc_offset_hours
    spells, clouds, heat, nights, winds = rng.spawn(5)
    first_hour = calendar.start.hour + calendar.start.minute / 60
    # Hours since midnight of the day before the run, whose afternoon the first night cools from.
    hours = 24 + first_hour + (np.arange(calendar.steps) + 0.5) * calendar.step_hours
    dates = np.datetime64(calendar.start.date()) + np.arange(-1, int(hours[-1] // 24) + 1)
    month = dates.astype("datetime64[M]").astype(np.int64) % 12
    fine = persistent_normal(len(dates), 1.0, spells)
    warm = 0.3 * fine + np.sqrt(1 - 0.3**2) * persistent_normal(len(dates), 2.0, heat)

    sun = sun_over(location, calendar)
    ghi = _clear_sky_w_per_m2(sun) * _clearness(
        hours, _mean_clearness(climate)[month], fine, clouds
    )
    split = irradiance.erbs(ghi, sun.zenith_deg, sun.day_of_year)
    note = basis(
        "synthetic-weather",
        "The weather is synthetic, drawn around {city}'s {means}.",
        key="weather.synthetic",
        city=(city or "perth").title(),
        means="assumed monthly means" if climate.assumed else "monthly means",
    )
    return Weather(
        ghi_w_per_m2=ghi,
        dni_w_per_m2=split["dni"],
        dhi_w_per_m2=split["dhi"],
        air_c=_air_c(hours - ahead_hours, climate, month, warm, nights),
        wind_m_per_s=_wind_m_per_s(hours, len(dates), winds),
        location=location,
        notes=(note,),
        synthetic=True,
    )


def check_city(scenario: Scenario, site: SiteZone | None, calendar: Calendar) -> list[Note]:
    """Warn where synthetic weather is not of the site's place. Refuse Perth's by default abroad."""
    if site and site.key == "weather.synthetic":
        site = None  # the city is no evidence for itself
    zone, key = site or (calendar.start.tzinfo, "the run's clock")
    if not (zone and is_abroad(zone, calendar)):
        return list(_perth_by_default(scenario))
    # A market's clock alone is weaker evidence, since written-out rules often leave it at UTC.
    if not scenario.weather and (site or not scenario.has_market):
        message = (
            f"The site's time zone is {zone}, but synthetic weather is only for Australia's "
            "capitals. Name an EPW, TMY3, NSRDB or PVGIS file in site.pv.weather. With no PV, also "
            "set site.pv.capacity_kw to 0."
        )
        raise InputError(Fault(message, key="site.pv" if scenario.site.pv else "site.homes"))
    note = warning(
        "weather-of-another-country",
        "The weather is {city}'s, though {setting} puts the site in {zone}. Name a weather file in "
        "site.pv.weather.",
        key="site.pv.weather",
        city=scenario.weather.synthetic.title() if scenario.weather else "Perth",
        setting=key,
        zone=str(zone),
    )
    return [note]


def _perth_by_default(scenario: Scenario) -> Iterator[Note]:
    """A warning, if no city is named and the market or a tariff is plainly east of Perth."""
    homes = scenario.site.homes
    tariffs = [scenario.meter_tariff, *([homes.tariff, homes.tariff_outside] if homes else [])]
    states = {tariff.holiday_state for tariff in tariffs if tariff} - {None, "WA"}
    if not scenario.weather and (states or scenario.market.rules.utc_offset_hours >= 9.5):
        yield warning(
            "weather-is-perths",
            "The weather is Perth's, though the market or the tariff is further east. Set "
            "weather.synthetic to one of {cities}.",
            key="weather.synthetic",
            cities=", ".join(get_args(City)),
        )


def _on_the_runs_clock(location: Location, calendar: Calendar) -> Location:
    """As for a file: at its true instants within the market, and else at its own time of day."""
    offset = calendar.start.utcoffset() or timedelta()
    placed = in_market(location, int(offset.total_seconds()))
    return placed if timedelta(hours=placed.utc_offset_hours) == offset else location


def _clear_sky_w_per_m2(sun: Sun) -> Floats:
    """Haurwitz's clear sky, which is for the mean distance to the sun, scaled to the day's."""
    from pvlib import irradiance

    height = np.maximum(np.cos(np.radians(sun.zenith_deg)), 1e-9)
    nearness = irradiance.get_extra_radiation(sun.day_of_year, solar_constant=1.0)
    return np.asarray(1.04 * 1098 * nearness * height * np.exp(-0.059 / height))


@cache
def _mean_clearness(climate: Climate) -> Floats:
    """The share of the clear sky's light that reaches the ground, by month."""
    year = Calendar(datetime(2021, 1, 1), steps=8760, step_s=HOUR_S)
    clear = _clear_sky_w_per_m2(sun_over(climate.location, year))
    mean_w_per_m2 = np.bincount(year.month - 1, clear) / np.bincount(year.month - 1)
    return np.asarray(np.array(climate.ghi_kwh_per_m2_day) * 1000 / 24 / mean_w_per_m2)


def _clearness(hours: Floats, usual: Floats, fine: Floats, rng: np.random.Generator) -> Floats:
    """Spells of days with passing cloud on top: mostly near 1, with a tail of dull hours."""
    from scipy.special import ndtr

    passing = persistent_normal(24 * len(usual), 2.0, rng)
    rank = ndtr(np.sqrt(0.75) * np.repeat(fine, 24) + np.sqrt(0.25) * passing)
    mean = np.repeat(usual, 24)
    hourly = rank ** (1 / mean - 1)  # a uniform rank to this power has that mean
    return np.asarray(np.interp(hours, np.arange(len(hourly)) + 0.5, hourly))


def _air_c(
    hours: Floats, climate: Climate, month: Ints, warm: Floats, rng: np.random.Generator
) -> Floats:
    """Half a cosine from each dawn's low to the afternoon's high, and on to the next low."""
    lows = np.take(climate.min_c, month) + 1.5 * warm + 1.8 * rng.standard_normal(len(month))
    highs = np.maximum(np.take(climate.max_c, month) * (1 + climate.high_spread * warm), lows + 1)
    turns_c = np.column_stack([lows, highs]).ravel()
    turn_hours = np.add.outer(24 * np.arange(len(month)), [DAWN_HOUR, WARMEST_HOUR]).ravel()
    last = np.searchsorted(turn_hours, hours) - 1
    gone = (hours - turn_hours[last]) / np.diff(turn_hours)[last]
    return np.asarray(turns_c[last] + np.diff(turns_c)[last] * (1 - np.cos(np.pi * gone)) / 2)


def _wind_m_per_s(hours: Floats, days: int, rng: np.random.Generator) -> Floats:
    """Calm nights and an afternoon sea breeze, stronger on some days than others."""
    strength = np.exp(0.4 * persistent_normal(days, 1.5, rng) - 0.4**2 / 2)
    breeze = 2.7 + 1.1 * np.cos((hours - 15) * np.pi / 12)
    return np.asarray(breeze * np.interp(hours, 24 * np.arange(days) + 12, strength))
