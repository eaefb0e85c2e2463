"""A project's value must not rest on an accident: a missing day, or how a cost is written."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import sim
from markets.calendar import DAY_S, Calendar
from outputs.revalue import revalue
from scenarios import load
from tests.notes import codes, figures

BATTERY = {"power_kw": 250, "energy_kwh": 500, "round_trip_efficiency": 0.88}


def on_hourly_prices(folder, prices, start, settings):
    """A bare battery under `optimal`, on a price for each hour from `start`."""
    times = pd.date_range(start, periods=len(prices), freq="h", tz="Etc/GMT-10")
    pd.DataFrame({"time": times, "price_per_mwh": prices}).to_csv(folder / "p.csv", index=False)
    (folder / "plant.yaml").write_text(
        "market: {rules: {utc_offset_hours: 10, dispatch_minutes: 60}, prices: {file: p.csv}}\n"
        f"site: {{battery: {BATTERY}}}\n"
        "agent: {kind: optimal}\n"
    )
    return load(folder / "plant.yaml", settings)


def dear_evenings(evening_prices):
    """Hourly prices of $50, but for three hours of each day's evening."""
    prices = np.full((len(evening_prices), 24), 50.0)
    prices[:, 17:20] = np.reshape(evening_prices, (-1, 1))
    return prices.ravel()


def project_years(start, daily):
    """Twenty years, made from an amount for each day."""
    return np.resize(Calendar(start, len(daily), DAY_S).yearly(daily), 20)


def test_a_span_a_day_short_of_two_years_shows_its_bad_year(tmp_path):
    finance = {
        "capital": {"battery": {"amount": 300_000}},
        "debt": {"share": 0.5, "rate": 0.065, "years": 10},
    }
    prices = dear_evenings([400] * 366 + [150] * 365)
    scenario = on_hourly_prices(tmp_path, prices, "2024-01-01", {"days": 730, "finance": finance})
    results = sim.run(scenario, tmp_path / "first")
    assert results.summary.min_debt_cover[0] == pytest.approx(0.72, abs=0.01)
    assert figures(results, "span-looped")["project_years"] == 20
    assert revalue(results, [], tmp_path / "again").summary.npv[0] == results.summary.npv[0]


@pytest.mark.parametrize("start", ["2023-01-01", "2024-02-29", "2023-03-01", "2021-07-15"])
def test_one_day_more_or_less_moves_no_year_by_more_than_a_day_or_two(start):
    first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    daily = np.random.default_rng(0).uniform(0.5, 1, 1500) * np.repeat([1, 0.1, 0.6, 0.3], 375)
    near_whole_years = [days + near for days in (365, 730, 1095, 1460) for near in range(-2, 3)]
    for days in [*near_whole_years, *range(400, 1490, 59)]:
        shorter, longer = (project_years(first, daily[:count]) for count in (days, days + 1))
        assert np.abs(longer - shorter).max() <= 2 * daily.max()


@pytest.mark.parametrize("days", [400, 547, 729, 732, 1058, 1300])
def test_every_project_year_has_each_season_once_and_the_first_are_as_simulated(days):
    start = datetime(2025, 1, 1, tzinfo=UTC)
    dates = pd.date_range(start, periods=days)
    january = np.where(dates.month == 1, 1.0, 0.0)
    assert project_years(start, january).tolist() == [31] * 20
    daily = np.random.default_rng(1).random(days)
    whole = pd.Series(daily).groupby(dates.year).sum().to_numpy()[:-1]
    assert project_years(start, daily)[: len(whole)] == pytest.approx(whole)


@pytest.mark.parametrize(("size", "warned"), [("usable_kwh", True), ("energy_kwh", False)])
def test_a_reserve_either_costs_something_or_is_said_to_be_free(size, warned):
    sweep = {"site.battery.min_soc_kwh": [0, 3]}
    settings = {"days": 14, f"site.battery.{size}": 10, "study.sweep": sweep}
    results = sim.run(load("home-battery", settings), out=False)
    with_none, with_reserve = results.summary.added_profit
    assert ("reserve-is-free" in codes(results, "warning")) == warned
    assert (with_reserve == pytest.approx(with_none)) == warned
