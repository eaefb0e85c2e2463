from datetime import datetime, timedelta, timezone
from functools import cache

import numpy as np
import pytest

from markets.calendar import Calendar
from scenarios.schema.homes import HomesSpec
from sim.assets.homes.estate import PlantForecast, home_streams, simulate_homes
from sim.inputs.weather import synthetic_weather


def _calendar(days=14, step_s=1800, start="2021-01-01 08:00"):
    first = datetime.fromisoformat(start).replace(tzinfo=timezone(timedelta(hours=8)))
    return Calendar(first, round(days * 86_400 / step_s), step_s)


@cache
def _weather(calendar):
    return synthetic_weather(calendar, np.random.default_rng(0))


def _outlook(calendar):
    """Spare PV by day and a dear evening, as in Perth."""
    hour = calendar.minute_of_day / 60
    price = 50 + 30 * np.cos((hour - 21) * np.pi / 12)
    return PlantForecast(600 * np.maximum(np.cos((hour - 12) * np.pi / 12), 0), price + 100, price)


@pytest.fixture(scope="session")
def calendar_of():
    return _calendar


@pytest.fixture(scope="session")
def outlook_of():
    return _outlook


@pytest.fixture(scope="session")
def simulate():
    def simulate(calendar=None, *, seed=1, run=0, weather=None, outlook=None, **keys):
        calendar = calendar or _calendar()
        return simulate_homes(
            HomesSpec.model_validate({"count": 8} | keys),
            calendar,
            lambda: weather or _weather(calendar),
            lambda: outlook or _outlook(calendar),
            home_streams(seed, run),
        )

    return simulate
