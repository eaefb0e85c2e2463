from pathlib import Path

import numpy as np
import pytest

import scenarios
from agents.reserve.problem import Day, Storage


@pytest.fixture(scope="session")
def wind_day():
    """The plant of Nguyen 2021, §4.1, on the shipped curves."""
    file = Path(scenarios.__file__).parent / "shipped" / "wind-day.csv"
    _, load, wind, buy, sell = np.loadtxt(file, delimiter=",", skiprows=1).T
    flat = (np.full(24, value) for value in (0.00838, 0.1089, 0.05))
    storage = Storage(10_000, 20_000, 0, 0.9, 0.9)
    rules = {"min_offer_kw": 1000, "min_contract_hours": 3}
    return Day(load * 1e3, wind * 1e3, buy / 1e3, sell / 1e3, *flat, storage, **rules)


@pytest.fixture(scope="session")
def small_day():
    """Makes a random day of a few intervals."""

    def make(seed, count=4, **changes):
        random = np.random.default_rng(seed)
        hours = float(random.choice([0.5, 1]))
        ranges = (5, 20), (5, 30), (0.04, 0.13), (0.05, 0.1), (0, 0.08), (0.1, 0.2), (0, 0.3)
        settings = {
            "storage": Storage(10, 14, 2, 0.9, 0.85),
            "hours": hours,
            "min_offer_kw": 2,
            "min_contract_hours": hours * (1 + seed % 2),
            "min_off_hours": hours * (seed % 3),
            "start_kwh": [None, 9.0][seed // 2 % 2],
        }
        return Day(*(random.uniform(*ends, count) for ends in ranges), **settings | changes)

    return make
