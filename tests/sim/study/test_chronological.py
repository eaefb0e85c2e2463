"""`study.lifetimes: chronological`, on hourly steps so that a year takes a fraction of a second."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import sim
from outputs import open_results
from outputs.revalue import revalue
from scenarios import InputError, load
from scenarios.schema.finance import TOP_UP
from sim.study import worker

POWER_KW, ENERGY_KWH, EFFICIENCY = 100, 400, 0.85
HOURS = pd.date_range("2022-01-01", "2026-01-01", freq="h", inclusive="left")
RULES = {"name": "hourly", "utc_offset_hours": 10, "dispatch_minutes": 60}
BATTERY = {"power_kw": POWER_KW, "energy_kwh": ENERGY_KWH, "round_trip_efficiency": EFFICIENCY}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("chronological")


@pytest.fixture(scope="module")
def prices(folder):
    """Four years, each with a daily swing of its own."""
    swing = np.array([60, 25, 80, 40])[HOURS.year - 2022]
    noise = np.random.default_rng(1).uniform(-10, 10, len(HOURS))
    values = 100 - swing * np.cos((HOURS.hour - 5) * np.pi / 12) + noise
    series = pd.Series(np.round(values, 2), HOURS.rename("start"), name="price ($/MWh)")
    series.to_csv(folder / "prices.csv")
    return series


@pytest.fixture(scope="module")
def scenario(folder, prices):
    plant = {
        "market": {"rules": RULES, "prices": {"file": str(folder / "prices.csv")}},
        "site": {"battery": BATTERY | {"initial_soc_kwh": 0}},
        "agent": {"kind": "optimal", "foresight": "perfect", "wear_cost_per_kwh": 0},
        "finance": {"years": 4, "capital": {"battery": {"amount": 1000}}},
        "study": {"lifetimes": "chronological"},
    }
    (folder / "plant.yaml").write_text(json.dumps(plant))
    return lambda settings: load(folder / "plant.yaml", settings)


@pytest.fixture(scope="module")
def four_years(scenario, folder):
    table = {"site.battery.ageing": {"health_by_year": [0.9, 0.8, 0.7, 0.6]}}
    return sim.run(scenario(table), folder / "four")


def best_margin(price_per_mwh, capacity_kwh):
    """A linear program in charge, discharge and stored energy. The loss is on discharge."""
    hours, price = len(price_per_mwh), price_per_mwh.to_numpy() / 1000
    same = sparse.eye(hours)
    balance = sparse.hstack([-same, same / EFFICIENCY, same - sparse.eye(hours, k=-1)])
    bounds = [(0, POWER_KW)] * 2 * hours + [(0, capacity_kwh)] * hours
    cost = np.concatenate([price, -price, np.zeros(hours)])
    return -linprog(cost, A_eq=balance, b_eq=np.zeros(hours), bounds=bounds).fun


def codes(results):
    return set(results.notes["code"])


def test_four_years_each_match_a_linear_program(four_years, prices):
    health = [0.95, 0.85, 0.75, 0.65]
    best = [best_margin(prices[str(2022 + n)], ENERGY_KWH * health[n]) for n in range(4)]
    assert four_years.years["health"].tolist() == pytest.approx(health)
    assert four_years.years["market_margin"].tolist() == pytest.approx(best, rel=0.01)
    trading = four_years.cashflow.query("kind == 'trading' and year > 0").groupby("year")["amount"]
    assert trading.sum().tolist() == pytest.approx(best, rel=0.01)
    assert not codes(four_years) & {"file-looped", "span-looped", "ageing-extrapolated"}


def test_the_cycles_are_those_of_the_mean_year(four_years):
    full_cycles = (four_years.cycles["depth"] * four_years.cycles["cycles_per_year"]).sum()
    years = four_years.years
    assert full_cycles == pytest.approx((years.cycles / EFFICIENCY / years.health).mean(), rel=0.01)


def test_finance_revalues_it(four_years, tmp_path):
    again = revalue(four_years, [], tmp_path / "again")
    for name in "summary", "cashflow", "ledger", "years", "year_summary", "baseline_cashflow":
        pd.testing.assert_frame_equal(again.table(name), four_years.table(name))
    settings = ["finance.years=2", "finance.curves.energy=[1, 0.5]"]
    shorter = revalue(four_years, settings, tmp_path / "shorter")
    expected = four_years.years["market_margin"][:2] * [1, 0.5]
    assert shorter.years["market_margin"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    "setting",
    [
        "finance.years=5",
        "finance.capital.battery.again_in_years=[2]",
        "finance.top_up={in_years: [2], price_per_kwh: 100}",
    ],
)
def test_finance_refuses_what_needs_other_years(four_years, tmp_path, setting):
    with pytest.raises(InputError, match="vppsim run"):
        revalue(four_years, [setting], tmp_path / "out")


def test_the_battery_wears_out_by_its_own_use_and_is_topped_up(scenario):
    settings = {
        "site.battery.ageing": {"fade_per_cycle": 0.0002},
        "site.battery.cycle_life": 700,
        "finance.top_up": {"in_years": [1], "price_per_kwh": 100},
    }
    results = sim.run(scenario(settings), out=False)
    years, paid = results.years, results.cashflow.set_index(["component", "year"])["amount"]
    worn_in = int(years["year"][years["cycles"].cumsum() >= 700].iloc[0])
    assert years["year"][years["replaced"]].tolist() == [worn_in]
    assert paid["battery"][paid["battery"] != 0].to_dict() == {0: -1000, worn_in: -1000}
    lost = 0.0002 * years["cycles"][0]
    assert paid[TOP_UP, 1] == pytest.approx(-100 * ENERGY_KWH * lost)
    assert years["health"][:2].tolist() == pytest.approx([1 - lost / 2] * 2, abs=0.002)


def test_files_give_their_years_in_turn_and_loop(scenario, tmp_path):
    """The prices are the span's two whole years. The load, from other dates, has three."""
    hours = pd.date_range("2011-01-01", "2014-01-01", freq="h", inclusive="left", name="start")
    pd.Series(hours.year - 2010, hours, name="load (kW)").to_csv(tmp_path / "load.csv")
    settings = {"days": 800, "site.homes.file": str(tmp_path / "load.csv"), "agent.kind": "idle"}
    results = sim.run(scenario(settings), out=False)
    for name in "year_summary", "baseline_year_summary":
        years = results.table(name)
        assert years["start"].tolist() == ["2022-01-01", "2023-01-01"] * 2
        assert (years["load_kwh_per_year"] / 8760).tolist() == pytest.approx([1, 2, 3, 1], abs=0.03)
    looped = results.notes.query("code == 'file-looped' and severity == 'warning'")
    assert set(looped["source"]) == {"prices.csv", "load.csv"}
    assert "part-year-unused" in codes(results)


def test_synthetic_prices_and_outages_differ_by_year_and_cases_share_them(scenario):
    settings = {"market.prices": {"file": None, "synthetic": "nem-2025"}, "finance.years": 2}
    study = {"study.runs": 2, "study.sweep": {"site.battery.availability": [1, 0.83]}}
    results = sim.run(scenario(settings | study), out=False)
    margin = results.years["market_margin"].to_numpy().reshape(2, 2, 2)  # case, run, year
    assert margin[0, 0].tolist() == margin[0, 1].tolist()  # the runs redraw only their outages
    assert margin[0, 0, 0] != pytest.approx(margin[0, 0, 1], rel=0.001)
    kept = (margin[1] / margin[0]).ravel()
    assert len(set(kept.round(4))) == 4
    assert kept == pytest.approx(0.83, abs=0.15)


def test_it_resumes_at_the_year_that_it_had_reached(scenario, tmp_path, monkeypatch, same):
    plant = scenario({"site.battery.ageing": {"fade_per_cycle": 0.0002, "depth_exponent": 1.2}})
    whole = sim.run(plant, tmp_path / "whole")
    simulate, starts, stop_at = worker.simulate, [], [2025]

    def watched(inputs, *args):
        if inputs.calendar.start.year in stop_at:
            raise KeyboardInterrupt
        starts.append(inputs.calendar.start.year)
        return simulate(inputs, *args)

    monkeypatch.setattr(worker, "simulate", watched)
    with pytest.raises(KeyboardInterrupt):
        sim.run(plant, tmp_path / "cut")
    starts.clear()
    stop_at.clear()
    same(sim.run(plant, tmp_path / "cut", resume=True), whole)
    assert set(starts) == {2022, 2025}


def test_a_span_under_a_year_is_refused(scenario):
    with pytest.raises(InputError, match="Remove days"):
        sim.run(scenario({"days": 30}), out=False)


def test_the_default_lifetimes_have_the_years_table_too(scenario):
    settings = {"study": None, "days": 7, "site.battery.calendar_life_years": 2.5}
    results = sim.run(scenario(settings), out=False)
    years, throughput = results.years, results.summary["throughput_kwh_per_year"][0]
    assert years["replaced"].tolist() == [False, False, True, False]
    assert years["cycles"].tolist() == pytest.approx([throughput / ENERGY_KWH] * 4)
    trading = results.cashflow.query("kind == 'trading' and year > 0").groupby("year")["amount"]
    assert years["market_margin"].tolist() == pytest.approx(trading.sum().tolist())


def test_two_real_years_from_the_shell(data, tmp_path):
    """The references are linear programs for each year, which no daily bidder can beat."""
    files = [data / "nem-years/PRICE_AND_DEMAND_2024*_NSW1.csv.gz", data / "nem/PRICE_*_NSW1.csv"]
    (tmp_path / "nsw.yaml").write_text(
        f"market: {{rules: nem, prices: {{file: {[str(each) for each in files]}}}}}\n"
        "site: {battery: {power_kw: 1000, energy_kwh: 2000, round_trip_efficiency: 0.85}}\n"
        "agent: {kind: optimal, foresight: perfect}\n"
        "finance: {years: 2}\n"
        "study: {lifetimes: chronological}\n"
    )
    command = [Path(sys.executable).with_name("vppsim"), "run", "nsw.yaml", "--out", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    margins = open_results(tmp_path / "out").years["market_margin"]
    assert margins.tolist() == pytest.approx([469_500, 310_700], rel=0.01)
