"""A project's value must not rest on an accident: one draw of outages, or a missing day."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import sim
from markets.calendar import DAY_S, Calendar
from outputs.revalue import revalue
from scenarios import load
from sim.assets.battery.as_sold import is_out, turns
from tests.notes import codes, figures

BATTERY = {"power_kw": 250, "energy_kwh": 500, "round_trip_efficiency": 0.88}
SEEDS = 1, 2, 3, 8  # in each test, one of these puts an outage on the day that matters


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


def over_seeds(scenario, seeds, column="npv"):
    return [
        sim.run(scenario.changed({"seed": seed}), out=False).summary[column][0] for seed in seeds
    ]


def with_one_dear_day(folder, days, settings):
    """The battery is out one day in five, and one evening pays $15,000."""
    evenings = np.where(np.arange(days) == days // 2, 15_000, 100)
    settings = {"agent.foresight": "perfect", "site.battery.availability": 0.8} | settings
    return on_hourly_prices(folder, dear_evenings(evenings), "2025-01-01", settings)


def test_a_year_with_one_dear_day_is_worth_its_mean_whether_that_day_is_out_or_not(tmp_path):
    scenario = with_one_dear_day(tmp_path, 365, {})
    runs = [sim.run(scenario.changed({"seed": seed}), out=False).summary for seed in SEEDS[:2]]
    missed, caught = sorted(run.trading_profit[0] for run in runs)
    assert caught > 2 * missed
    assert [run.npv[0] for run in runs] == pytest.approx([134_500] * 2, rel=0.003)


@pytest.mark.parametrize("ageing", [None, {"calendar_fade_per_year": 0.02}])
def test_the_npv_hardly_moves_with_the_outage_seed(tmp_path, ageing):
    scenario = with_one_dear_day(tmp_path, 20, {"site.battery.ageing": ageing})
    always = over_seeds(scenario.changed({"site.battery.availability": 1}), [0])[0]
    assert over_seeds(scenario, SEEDS) == pytest.approx([0.8 * always] * len(SEEDS), rel=0.01)


def test_a_warrantys_cycles_are_spent_on_the_days_that_work_whatever_the_age(tmp_path):
    settings = {"site.battery.availability": 0.5, "site.battery.cycles_per_year": 365 / 4}
    settings |= {"agent.foresight": "perfect", "finance.discount_rate": 0}
    prices = dear_evenings([300, 300, 200, 200, 120, 120] * 10)
    ageless = on_hourly_prices(tmp_path, prices, "2025-01-01", settings)
    hardly_ageing = ageless.changed({"site.battery.ageing": {"calendar_fade_per_year": 1e-6}})
    npv, aged_npv = (np.mean(over_seeds(each, SEEDS[:2])) for each in (ageless, hardly_ageing))
    assert aged_npv == pytest.approx(npv, rel=0.03)
    # One day of each pair is out. At best the allowance of 7,500 kWh goes to the ten days at $300,
    # and then to days at $200. Each sells 440 kWh, for $25 of charging.
    best = 10 * (0.3 * 440 - 25) + (7500 / 440 - 10) * (0.2 * 440 - 25)
    assert 0.9 < npv / (20 * best * 365 / 60) <= 1


@pytest.mark.parametrize(("runs", "warned"), [(1, True), (2, False)])
def test_one_chronological_life_says_that_it_rests_on_its_outages(tmp_path, runs, warned):
    study = {"lifetimes": "chronological", "runs": runs}
    scenario = with_one_dear_day(tmp_path, 365, {"study": study, "finance.years": 1})
    assert ("one-life-of-outages" in codes(sim.run(scenario, out=False), "warning")) == warned


def test_the_ledger_has_what_was_settled_and_what_brings_it_to_the_mean(tmp_path):
    scenario = with_one_dear_day(tmp_path, 20, {"site.battery.ageing.fade_per_cycle": 0})
    results = sim.run(scenario, tmp_path / "first")
    ledger, span = results.table("ledger").set_index("component"), results.summary.span_years[0]
    for name in "energy_sales", "energy_purchases":
        settled, adjustment = ledger.loc[name, ["amount", "outage_adjustment"]]
        assert settled * span == pytest.approx(results.intervals[name].sum())
        in_year_1 = results.cashflow.query("year == 1").set_index("component").amount[name]
        assert adjustment and in_year_1 == pytest.approx(settled + adjustment)
    again = revalue(results, [], tmp_path / "again")
    assert again.summary.npv[0] == pytest.approx(results.summary.npv[0])
    assert "outages-averaged" in codes(again)


def test_a_demand_charge_is_the_mean_over_the_days_that_could_set_it(tmp_path):
    load_kwh = np.full((30, 24), 10.0)
    load_kwh[:, 18] = 20
    load_kwh[12, 18] = 60  # if the battery is out on this day, the month's peak is 60 kW
    times = pd.date_range("2025-06-01", periods=load_kwh.size, freq="h", tz="Etc/GMT-10")
    pd.DataFrame({"time": times, "load_kwh": load_kwh.ravel()}).to_csv(
        tmp_path / "load.csv", index=False
    )
    (tmp_path / "site.yaml").write_text(
        "site:\n"
        "  homes: {file: load.csv}\n"
        "  tariff: {cents_per_kwh: 0, demand: [{cents_per_kw_day: 100}]}\n"
        "  battery: {power_kw: 30, energy_kwh: 200, round_trip_efficiency: 1, availability: 0.8}\n"
        "agent: {kind: optimal, foresight: perfect}\n"
        "finance: {years: 1, discount_rate: 0}\n"
    )
    # One time in five it saves nothing. Otherwise it takes its 30 kW off the peak.
    saved = over_seeds(load(tmp_path / "site.yaml"), SEEDS[:2], "added_npv")
    assert saved == pytest.approx([0.8 * 30 * 365] * len(saved), rel=0.01)


@pytest.mark.parametrize(("homes", "share"), [(67, 0.03), (20, 0.2), (500, 0.05)])
def test_a_fleet_has_the_same_number_out_each_day_whatever_the_seed(homes, share):
    for seed in range(20):
        out = is_out(np.arange(365)[:, None], share, turns(homes, np.random.default_rng(seed)))
        assert np.abs(out.sum(axis=1) - share * homes).max() < 1
        assert np.abs(out.sum(axis=0) - share * 365).max() < 1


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
