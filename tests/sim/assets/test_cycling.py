"""Cycles and ageing in whole runs: the `cycles` table, the depth factor and the warnings."""

import pytest
from typer.testing import CliRunner

import sim
from outputs import open_results
from scenarios import load
from sim.cli import app

AGEING = "site.battery.ageing"
BY_DEPTH = {"calendar_fade_per_year": 0, "fade_per_cycle": 1e-3, "depth_exponent": 2}


def run(folder, settings, name="home-battery"):
    return sim.run(load(name, {"days": 7} | settings), folder)


def test_the_life_follows_the_depths_counted_and_is_valued_again_alike(tmp_path):
    results = run(tmp_path / "run", {AGEING: BY_DEPTH, "site.battery.usable_kwh": 20})
    row, cycles = results.summary.iloc[0], results.cycles
    full_cycles = cycles["depth"] @ cycles["cycles_per_year"]
    moved_kwh = results.intervals["soc_kwh"].diff().abs().sum()
    assert full_cycles == pytest.approx(moved_kwh / 2 / (20 / 0.87) / row.span_years)
    wear = cycles["depth"] ** 2 @ cycles["cycles_per_year"]
    assert row.depth_factor == pytest.approx(wear / full_cycles, rel=0.01) and wear < full_cycles
    fade_per_year = 1e-3 * row.throughput_kwh_per_year / 20 * row.depth_factor
    assert row.battery_life_years == pytest.approx(0.3 / fade_per_year)
    assert "ageing-extrapolated" not in set(results.notes["code"])

    CliRunner().invoke(app, ["finance", str(tmp_path / "run"), "--out", str(tmp_path / "again")])
    again = open_results(tmp_path / "again")
    assert again.summary["npv"][0] == pytest.approx(row.npv) and again.cycles.equals(cycles)


def test_a_fleet_counts_cycles_on_its_total_charge(tmp_path):
    group = f"fleet.{next(iter(load('home-battery-vpp').fleet))}"
    settings = {f"{group}.homes.count": 1, f"{group}.battery.ageing": BY_DEPTH}
    results = run(tmp_path, settings | {"agent.kind": "self-consumption"}, "home-battery-vpp")
    row = results.summary.iloc[0]
    assert 0 < row.depth_factor < 1 and 0 < results.cycles["depth"].max() <= 1 + 1e-9
    assert results.homes["battery_life_years"][0] == pytest.approx(row.battery_life_years)
    assert "fleet-depths-pooled" in set(results.notes["code"])


def test_stacked_prices_wear_at_the_depth_of_its_cycles(tmp_path):
    def wear_cost(exponent):
        ageing = {"fade_per_cycle": 1e-5, "depth_exponent": exponent}
        settings = {AGEING: ageing, "agent.kind": "stacked", "site.battery.usable_kwh": 40}
        settings["finance.top_up"] = {"in_years": [5], "price_per_kwh": 300}
        return run(tmp_path / str(exponent), settings).summary.iloc[0]

    plain, by_depth = wear_cost(1), wear_cost(2)
    expected = plain.wear_cost_per_kwh * by_depth.depth_factor
    assert 0 < by_depth.wear_cost_per_kwh < plain.wear_cost_per_kwh
    assert by_depth.wear_cost_per_kwh == pytest.approx(expected, rel=0.2)


WARNINGS = {"over-warranty"} | {
    f"health-table-{end}" for end in ("extended", "cut-short", "from-year-0", "without-limit")
}


@pytest.mark.parametrize(
    ("table", "keys", "expected"),
    [
        ([0.9] * 20, {}, set()),
        ([1, 0.99], {}, {"health-table-extended", "health-table-from-year-0"}),
        ([0.9, 0.6, 0.5], {"cycles_per_year": 50}, {"health-table-cut-short", "over-warranty"}),
        ([0.9] * 20, {"usable_kwh": 0.1}, {"health-table-without-limit"}),
    ],
)
def test_a_table_warns_where_it_may_not_hold(tmp_path, table, keys, expected):
    settings = {f"site.battery.{key}": value for key, value in keys.items()}
    results = run(tmp_path, settings | {f"{AGEING}.health_by_year": table})
    assert WARNINGS & set(results.notes["code"]) == expected
