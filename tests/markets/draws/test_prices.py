from datetime import datetime, timedelta, timezone
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numba import njit

from markets.calendar import Calendar
from markets.draws.prices import (
    preset_generator,
    stand_in_notes,
    synthetic_prices,
    synthetic_service_prices,
)
from scenarios.schema.prices import PricesSpec

AWST = timezone(timedelta(hours=8))
NAMES = get_args(get_args(PricesSpec.__annotations__["synthetic"])[0])


def calendar(days, step_s, start=datetime(2021, 1, 1, tzinfo=AWST)):
    return Calendar(start, days * 86_400 // step_s, step_s)


def years(name, step_s, count):
    run = calendar(365, step_s)
    return np.array([synthetic_prices(name, run, np.random.default_rng(n)) for n in range(count)])


def median_daily_range(prices):
    return np.median(np.ptp(prices.reshape(-1, 288), axis=1))


@njit
def arbitrage(prices):
    """What 350 kW and 700 kWh at 85% earn with foresight, a 24th of the charge at a time."""
    worth, mwh = np.zeros(25), 0.7 / 24
    for price in prices[::-1]:
        later = worth.copy()
        for level in range(24):
            worth[level] = max(worth[level], later[level + 1] - price * mwh)
            worth[level + 1] = max(worth[level + 1], later[level] + price * mwh * 0.85)
    return worth[0]


@pytest.fixture(scope="module")
def wem_2021():
    return years("wem-2021", 1800, 100)


@pytest.fixture(scope="module")
def nem_2025():
    return years("nem-2025", 300, 25)


def test_wem_2021_has_the_balancing_markets_spread(wem_2021):
    assert wem_2021.mean() == pytest.approx(49.86, rel=0.02)
    assert wem_2021.std() == pytest.approx(36.78, rel=0.02)
    assert (wem_2021.min(), wem_2021.max()) == (-90.94, 267)
    assert 0.8 < pd.Series(wem_2021[0]).autocorr() < 0.95


def test_wem_2021_has_the_real_months_and_hours(data, wem_2021):
    run, usual = calendar(365, 1800), pd.Series(wem_2021.mean(axis=0))
    months = pd.read_csv(data / "wem/balancing-monthly-statistics.csv", index_col="month")
    real = months.price_mean["2021-01":"2021-12"].to_numpy()
    assert usual.groupby(run.month).mean().to_numpy() == pytest.approx(real, abs=2)
    hours = pd.read_csv(data / "wem/stem-2021-mean-by-hour.csv")
    for number, season in enumerate(["summer", "autumn", "winter", "spring"]):
        inside = run.month % 12 // 3 == number
        shape = usual[inside].groupby(run.minute_of_day[inside] // 60).mean()
        assert shape.corr(hours[season]) > 0.98


@pytest.mark.parametrize(
    ("name", "mean", "negative", "daily_range"),
    [("wem-2024", 79.35, 0.25, 577), ("wem-2026", 108.05, 0.01, 91)],
)
def test_todays_wem(name, mean, negative, daily_range):
    prices = years(name, 300, 30)
    assert prices.mean() == pytest.approx(mean, rel=0.03)
    assert (prices < 0).mean() == pytest.approx(negative, rel=0.1)
    assert median_daily_range(prices) == pytest.approx(daily_range, rel=0.05)


def test_nem_2025_has_the_published_figures(nem_2025):
    assert nem_2025.mean() == pytest.approx(103.32, rel=0.05)
    assert (nem_2025 < 0).mean() == pytest.approx(0.143, abs=0.01)


@pytest.mark.parametrize(("year", "days", "bound"), [(2024, 366, 164_250), (2026, 181, 19_910)])
def test_the_nems_other_years_pay_a_battery_what_the_real_ones_did(year, days, bound):
    run = calendar(days, 300, datetime(year, 1, 1, tzinfo=AWST))
    drawn = (synthetic_prices(f"nem-{year}", run, np.random.default_rng(n)) for n in range(20))
    assert np.mean(list(map(arbitrage, drawn))) == pytest.approx(bound, rel=0.15)


def test_a_note_names_the_months_that_had_no_real_prices():
    def notes(name, days):
        return stand_in_notes(preset_generator(name), calendar(days, 1800))

    assert notes("nem-2026", 181) == notes("nem-2025", 365) == notes("wem-2026", 365) == []
    (note,) = notes("nem-2026", 240)
    assert note.code == "prices-fitted-to-part-year"
    assert note.figures == {"months": "July is like June, August is like May"}


def test_a_battery_earns_what_it_would_on_the_real_nem(data, nem_2025):
    paths = sorted(data.glob("nem/PRICE_AND_DEMAND_2025*"))
    real = pd.concat(map(pd.read_csv, paths)).RRP.to_numpy(copy=True)
    for limits, within in [((-1000, 20_300), 0.1), ((-100, 300), 0.05)]:
        earned = np.mean([arbitrage(year.clip(*limits)) for year in nem_2025])
        assert earned == pytest.approx(arbitrage(real.clip(*limits)), rel=within)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("step_s", [300, 1200, 3600])
def test_a_longer_span_keeps_the_earlier_prices(name, step_s):
    start = datetime(2024, 2, 28, 23, 55, tzinfo=AWST)
    short, long = (
        synthetic_prices(name, calendar(days, step_s, start), np.random.default_rng(1))
        for days in (1, 800)
    )
    assert len(short) == 86_400 // step_s and np.isfinite(long).all()
    assert np.array_equal(short, long[: len(short)])


@pytest.mark.parametrize("name", NAMES)
def test_a_long_step_is_the_mean_of_the_short_ones(name):
    fine, coarse = years(name, 300, 1), years(name, 3600, 1)
    assert np.abs(fine.reshape(-1, 12).mean(axis=1) - coarse).max() <= 0.0101


@pytest.mark.parametrize(("mean", "variation"), [(28.8, 1.0), (7.7, 0.3), (5, 0), (0, 1)])
def test_service_prices_have_their_mean_and_variation(mean, variation):
    run = calendar(20 * 365, 1800)
    prices = synthetic_service_prices(mean, variation, run, np.random.default_rng(1))
    assert prices.mean() == pytest.approx(mean, rel=0.03)
    assert prices.std() == pytest.approx(mean * variation, rel=0.06)
    assert prices.min() >= 0


@pytest.mark.parametrize("step_s", [300, 1800])
def test_service_prices_persist_for_hours_at_any_step(step_s):
    short, long = (
        synthetic_service_prices(10, 1, calendar(days, step_s), np.random.default_rng(1))
        for days in (1, 2000)
    )
    assert pd.Series(np.log(long)).autocorr(6 * 3600 // step_s) == pytest.approx(0.37, abs=0.04)
    assert short == pytest.approx(long[: len(short)], rel=1e-12)
