"""The starters stand alone, come first, and take other prices and sizes with no other change."""

import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import sim
from scenarios import load
from scenarios.library import STARTERS, shipped
from sim.cli import app
from tests.notes import figures


def test_the_list_has_the_starters_first_and_only_scenarios_on_standard_output():
    names = [line.split()[0] for line in CliRunner().invoke(app, ["list"]).stdout.splitlines()]
    assert names[: len(STARTERS)] == [*STARTERS] and sorted(names) == sorted(shipped())


@pytest.mark.parametrize("name", STARTERS)
def test_a_starter_inherits_nothing(name):
    assert "extends" not in yaml.safe_load(shipped()[name].read_text(encoding="utf-8"))


@pytest.fixture
def prices(tmp_path):
    """Two days of 2023, dear in the evening."""
    time = pd.date_range("2023-03-01", periods=2 * 288, freq="5min")
    table = pd.DataFrame({"time": time, "price ($/MWh)": 20 + 300 * time.hour.isin([18, 19])})
    table.to_csv(tmp_path / "prices.csv", index=False)
    return {"market.prices.file": str(tmp_path / "prices.csv")}


@pytest.mark.parametrize("name", ["nem-community-battery", "nem-grid-battery"])
def test_a_price_file_of_any_year_sets_the_span(name, prices):
    start = sim.run(load(name, prices | {"agent.kind": "idle"}), out=False).table("intervals").start
    assert (str(start[0]), len(start)) == ("2023-03-01 00:00:00+10:00", 2 * 288)


def test_a_grid_battery_of_half_the_size_has_half_the_costs(prices):
    half = {"site.battery.power_kw": 50_000, "site.battery.usable_kwh": 100_000}
    whole_npv, half_npv = (
        sim.run(
            load("nem-grid-battery", prices | size | {"agent.kind": "idle"}), out=False
        ).summary.npv.item()
        for size in ({}, half)
    )
    annuity = (1 - 1.08**-20) / 0.08
    assert whole_npv == pytest.approx(-115e6 - 1.6e6 * annuity) == 2 * half_npv


def test_the_grid_battery_sells_no_more_fcas_than_a_small_share_of_its_power(prices):
    services = sim.run(load("nem-grid-battery", prices), out=False).table("services")
    most_kw = services.groupby("product").enabled_kw.max()
    assert len(most_kw) == 10 and most_kw.between(3000, 8000).all()


def test_one_note_names_the_services_that_a_price_file_lacks(prices):
    results = sim.run(load("nem-grid-battery", prices | {"agent.kind": "idle"}), out=False)
    lacking = figures(results, "service-price-not-in-file")["products"]
    assert lacking.startswith("regulation_raise, regulation_lower, raise_1s")


def test_a_loan_sized_by_cover_replaces_the_share_and_shows_for_each_case(prices, tmp_path):
    settings = {"agent.kind": "priority", "finance.debt.cover": 2}
    settings["study.sweep"] = {"site.marginal_loss_factor": [0.9, 1]}
    debts = sim.run(load("nem-grid-battery", prices | settings), tmp_path / "r").summary.debt
    words = ["finance", str(tmp_path / "r"), "--set", "finance.debt.cover=2"]
    printed = CliRunner().invoke(app, words).stdout
    assert 0 < debts[0] < debts[1] and all(f"${debt:,.0f}" in printed for debt in debts)
