"""Kinds of asset from another package: the manual's pump, installed by pip, and some others."""

import os
import subprocess
import sys
import zipfile
from contextlib import nullcontext
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field
from typer.testing import CliRunner

import sim
from outputs import open_results
from outputs.revalue import revalue
from scenarios import InputError, load
from sim.assets.outside import installed
from sim.bound.earnings import most_trading_profit, without_battery
from sim.cli import app
from sim.plant import money_names, prepare_inputs
from tests.notes import codes, figures
from tests.pages import ROOT, blocks
from tests.plants import Always, bare, course, frames, played, write_series

PLANT = """\
days: 2
market: {rules: wem-2021}
site:
  battery: {power_kw: 350, energy_kwh: 700, round_trip_efficiency: 0.85}
  assets:
    pump:
      kind: my-pump
      power_kw: 50
agent: {kind: idle}
finance:
  capital:
    pump: {amount: 400, per: pump.power_kw}
"""
FULL = {"site.battery.initial_soc_kwh": 700}
REGULATION = {
    "market.services": {"lfas_up": {"price_per_mw_hour": 20}},
    "market.agc": {"enablement": 0.9},
    "market.aggregator": {"share": 0},  # so that small offers are taken
}


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    """A folder into which pip has installed the pump. A wheel needs no build tool or network."""
    folder, info = tmp_path_factory.mktemp("pump"), "my_pump-1.0.dist-info"
    code = dict(blocks(ROOT / "docs/own-asset.md"))["py"]
    files = {
        "my_pump.py": code,
        f"{info}/METADATA": "Metadata-Version: 2.1\nName: my-pump\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": "[vppsim.assets]\nmy-pump = my_pump:Pump\n",
        f"{info}/RECORD": "",
    }
    wheel = folder / "my_pump-1.0-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    flags = ["--no-deps", "--no-index", "--disable-pip-version-check", "--quiet"]
    pip = [sys.executable, "-m", "pip", "install", *flags, "--target", folder / "site", wheel]
    subprocess.run(pip, check=True)
    return folder / "site"


@pytest.fixture
def plant(target, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(target)
    monkeypatch.setenv("PYTHONPATH", str(target), prepend=os.pathsep)
    monkeypatch.setattr(installed, "_found", {})
    (tmp_path / "plant.yaml").write_text(PLANT)
    return lambda settings=(): load(tmp_path / "plant.yaml", settings)


def test_a_plain_run_and_its_baseline_both_pump(plant, tmp_path):
    results = sim.run(plant(), tmp_path / "out")
    table, summary = results.intervals, results.summary.iloc[0]
    night = table.start.dt.hour < 3
    np.testing.assert_allclose(table.import_kwh, 25 * night)
    np.testing.assert_allclose(table.pump_water_m3, 50 * night)
    bought = 25 * table.price_per_mwh[night].sum() / 1000
    assert summary.operating_profit == pytest.approx(150 - bought)
    assert summary.pump_water_m3 == 600
    assert summary.added_profit == pytest.approx(0, abs=1e-9)
    cash = results.cashflow.groupby(["component", "year"]).amount.sum()
    assert cash["pump", 0] == -20_000 and cash["pump_water_sales", 1] == pytest.approx(75 * 365)


def test_a_baseline_without_it_neither_pumps_nor_pays(plant):
    summary = sim.run(plant({"baseline": {"site.assets.pump": None}}), False).summary.iloc[0]
    assert summary.added_profit == pytest.approx(summary.operating_profit)
    assert summary.added_npv == pytest.approx(summary.npv)


def test_a_cost_that_is_named_after_it_is_not_paid_without_it(plant):
    costs = {
        "finance.capital.pump_installation": {"amount": 777},
        "finance.running.yearly_pump_service": {"amount": 55},
        "baseline": {"site.assets.pump": None},
    }
    results = sim.run(plant(costs), False)
    assert results.summary.baseline_npv[0] == pytest.approx(0)
    assert "baseline-still-pays" not in codes(results)


@pytest.mark.parametrize(
    ("gone", "code"),
    [({}, "addition-is-free"), ({"site.battery": None}, "added-asset-unpriced")],
)
def test_adding_it_for_nothing_is_warned_of(plant, gone, code):
    settings = {
        "finance.capital.pump": None,
        "finance.capital.battery": {"amount": 400, "per": "battery_kwh"},
        "site.pv": {"capacity_kw": 1},
        "baseline": {"site.assets.pump": None} | gone,
    }
    assert code in codes(sim.run(plant(settings), False), "warning")


@pytest.mark.parametrize(
    ("settings", "is_late"),
    [
        ({"agent.kind": "optimal", "site.import_limit_kw": 100}, True),
        ({"agent.kind": "optimal", "market.fees.network.cents_per_kwh": 10}, True),
        ({"agent.kind": "optimal"}, False),  # at one price, the load changes no plan
        ({"agent.kind": "self-consumption", "site.import_limit_kw": 100}, False),
    ],
)
def test_load_that_the_bidder_could_not_plan_for_is_warned_of(plant, settings, is_late):
    assert ("asset-declared-late" in codes(sim.run(plant(settings), False), "warning")) == is_late


def test_a_study_is_not_resumed_with_other_code(plant, target, tmp_path, monkeypatch):
    def stop_half_way(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    scenario = plant({"study.sweep.seed": [1, 2, 3, 4]})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("sim.runner.progress_bar", lambda title: nullcontext(stop_half_way))
        sim.run(scenario, tmp_path / "out")
    with (target / "my_pump.py").open("a") as module:
        module.write("# edited\n")
    with pytest.raises(InputError, match="the code of my-pump changed"):
        sim.run(scenario, tmp_path / "out", resume=True)


def test_a_search_for_its_size_warns_as_for_any_asset(plant, tmp_path):
    words = "--set finance.capital.pump.per=null --set days=1 --maximise npv"
    vary = "site.assets.pump.power_kw=10:20"
    paths = [str(tmp_path / "plant.yaml"), "--out", str(tmp_path / "out")]
    done = CliRunner().invoke(app, ["solve", *paths, "--vary", vary, *words.split()])
    assert done.exit_code == 0, done.exception
    answer = open_results(tmp_path / "out")
    assert figures(answer, "solve-size-unpriced")["size"] == "pump.power_kw"


def test_it_pumps_in_every_run_of_a_study_on_one_core_or_two(plant, tmp_path):
    study = {"runs": 3, "sweep": {"site.assets.pump.power_kw": [50, 10]}}
    scenario = plant(REGULATION | FULL | {"agent.kind": "expert", "study": study})
    one, two = (sim.run(scenario, tmp_path / str(jobs), jobs=jobs).summary for jobs in (1, 2))
    assert one.pump_water_m3.tolist() == [600] * 3 + [120] * 3
    assert one.trading_profit.nunique() == 6
    assert one.equals(two)


def test_stored_results_open_and_revalue_without_the_package(plant, target, tmp_path):
    npv = sim.run(plant(), tmp_path / "out").summary.npv[0]
    sys.path.remove(str(target))
    installed._found.clear()
    stored = open_results(tmp_path / "out")
    dearer = revalue(stored, ["finance.capital.pump.amount=500"], tmp_path / "again")
    assert dearer.summary.npv[0] == pytest.approx(npv - 100 * 50)
    with pytest.raises(InputError, match="no installed package provides"):
        sim.run(stored.scenario, False)


def test_the_battery_follows_its_load(plant):
    settings = {"site.battery.initial_soc_kwh": 200, "agent.kind": "self-consumption"}
    table = frames(played(plant(settings)))["intervals"]
    assert table.discharge_kwh.sum() == pytest.approx(170)
    np.testing.assert_allclose(table.import_kwh + table.discharge_kwh, table.pump_net_load_kwh)


def test_it_backs_a_service_and_shares_the_export_limit(plant):
    settings = REGULATION | {"site.assets.pump.sells_services": True}
    tables = frames(played(plant(settings | {"site.battery": None}), Always(50)))
    services = tables["services"]
    assert (services.enabled_kw == 50 * (services.start.dt.hour < 3)).all()
    assert services.delivered_kwh.sum() > 10 and not services.shortfall_kwh.any()
    assert tables["intervals"].import_kwh.sum() == pytest.approx(300 - services.delivered_kwh.sum())
    limited = played(
        plant(
            settings
            | {
                "site.export_limit_kw": 20,
                "site.battery.energy_kwh": 7000,
                "site.battery.initial_soc_kwh": 7000,
            }
        ),
        Always(400),
    )
    night = services.start.dt.hour < 3
    assert (limited.record.enabled_kw[0] == np.where(night, 20 + 50, 20)).all()


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("kind: my-pump", "kind: my-pomp", 7, "Did you mean my-pump?"),
        ("power_kw: 50", "power_kw: 50\n      hour: 2", 9, "Did you mean hours?"),
        ("power_kw: 50", "power_kw: 50\n      hours: lots", 9, "valid number"),
        ("power_kw: 50", "power_kw: 50\n      hours: true", 9, "should be a number"),
        ("power_kw: 50", "power_kw: -5", 6, "power_kw must be above 0"),
        ("per: pump.", "per: pmp.", 12, "Did you mean pump.power_kw?"),
        ("    pump:\n", "    bill:\n", 6, "Rename it"),
    ],
)
def test_a_wrong_scenario_is_refused_at_its_line(plant, tmp_path, old, new, line, words):
    (tmp_path / "plant.yaml").write_text(PLANT.replace(old, new))
    with pytest.raises(InputError) as caught:
        sim.run(plant({"study.runs": 2}), False)
    fault = caught.value.faults[0]
    assert fault.place.endswith(f"plant.yaml:{line}") and words in fault.message


@dataclass
class Hydro(sim.Asset):
    """Generates what a file says, less a random share."""

    flow_file: str
    loss: Annotated[float, Field(ge=0, le=1)] = 0.0
    repeatable = True

    def process(self, site):
        kept = 1 - self.loss * site.random("loss").random() if self.loss else 1
        site.add_generation(0, kept * site.read_kw(self.flow_file, generation=True))

    def statement(self, site):
        return sim.Statement(levels={"step": np.arange(site.steps)}, warnings=["{Dry} years."])


class Scripted(sim.Asset):
    """Each test gives it its methods."""


@pytest.fixture
def site_with(tmp_path, monkeypatch):
    points = {name: f"{__name__}:{name}" for name in ("Hydro", "Scripted")}
    found = {name: EntryPoint(name, value, installed.GROUP) for name, value in points.items()}
    monkeypatch.setattr(installed, "_found", found)
    span = {"start": "2021-01-04", "days": 1}
    return lambda asset, settings=(): bare(
        tmp_path, span | {"site.assets.x": asset} | dict(settings)
    )


@pytest.fixture
def hydro(tmp_path):
    file = write_series(tmp_path / "flow.csv", "generation_kw", "2021-01-04", 30, [80] * 48)
    return {"kind": "Hydro", "flow_file": file}


def test_generation_from_a_file_is_curtailed_at_the_export_limit(site_with, hydro):
    results = sim.run(site_with(hydro, {"site.export_limit_kw": 30}), False)
    table = results.intervals
    assert (table.export_kwh == 15).all() and (table.curtailed_kwh == 25).all()
    assert table.x_step.tolist() == list(range(48))
    assert "flow.csv" in str(results.manifest["inputs"])
    assert "asset-warning" in codes(results, "warning")


@pytest.mark.parametrize(("limit_kw", "lost_kwh"), [(30, [50 * 24]), (80, [])])
def test_money_for_curtailed_energy_is_warned_of(site_with, hydro, monkeypatch, limit_kw, lost_kwh):
    monkeypatch.setattr(Hydro, "statement", reports(money={"certificates": np.ones(48)}))
    accounts = played(site_with(hydro, {"site.export_limit_kw": limit_kw}))
    notes = [note for each in accounts.statements for note in each.notes]
    assert [note.figures["kwh"] for note in notes if note.code == "asset-curtailed"] == lost_kwh


def test_a_bidder_sees_generation_and_the_bound_counts_it(site_with, hydro):
    class Looking(Always):
        def on_start(self, view):
            self.pv_kw = view.forecast(0, 48).pv_kw

    bidder = Looking(self_consume=True)
    accounts = played(site_with(hydro, {"site.import_limit_kw": 0}), bidder)
    assert (bidder.pv_kw == 80).all() and course(accounts).soc_kwh[-1] == 700
    # With no imports, the battery can trade only by storing what the asset generates.
    assert most_trading_profit(accounts) > without_battery(accounts).trading_profit + 1


def test_its_draws_differ_by_run_and_are_the_same_in_the_baseline(site_with, hydro):
    scenario = site_with(hydro | {"loss": 0.5}, {"study.runs": 3})
    first, again = (sim.run(scenario, False).summary for _ in range(2))
    assert first.x_net_load_kwh_per_year.nunique() == 3 and first.equals(again)
    np.testing.assert_allclose(first.added_profit, 0, atol=1e-9)


def test_no_run_is_reused_unless_it_says_that_it_is_repeatable(site_with, monkeypatch):
    counter = iter(range(1, 100))
    monkeypatch.setattr(Scripted, "process", lambda _, site: site.add_load(0, next(counter)))
    summary = sim.run(site_with({"kind": "Scripted"}, {"study.runs": 3}), False).summary
    assert summary.trading_profit.nunique() == 3 and next(counter) == 7


def test_it_sees_no_price_before_its_step_has_ended(site_with, monkeypatch):
    seen = []

    def process(_, site):
        for step in 0, 5, 47, 48:
            yield step
            seen.append((site.step, len(site.past_prices()), len(site.net_load_kwh())))

    monkeypatch.setattr(Scripted, "process", process)
    played(site_with({"kind": "Scripted"}))
    assert seen == [(0, 0, 0), (5, 5, 5), (47, 47, 47)]


def test_a_check_finds_the_names_of_its_money(plant):
    assert "pump_water_sales" in money_names(prepare_inputs(plant()))


def changes_the_past(_, site):
    yield 3
    site.add_load(2, 1.0)


def reports(**fields):
    return lambda _, site: sim.Statement(**fields)


@pytest.mark.parametrize(
    ("method", "code", "words"),
    [
        ("process", changes_the_past, "changed step 2"),
        ("process", lambda _, site: (step for step in (4, 4)), "yielded 4"),
        ("process", lambda _, site: (step for step in (0.5,)), "yielded 0.5"),
        ("process", lambda _, site: [1], "returned [1]"),
        ("process", lambda _, site: site.add_load(0, np.nan), "gave nan"),
        ("process", lambda _, site: site.add_load(0, -1), "took back more load"),
        ("process", lambda _, site: site.stand_by(0, 5), "service_kw of 0"),
        ("process", lambda _, site: site.read_kw("a.csv", fill="guess"), "a wrong fill"),
        ("statement", lambda _, site: None, "Return a sim.Statement"),
        ("statement", reports(money={"sales": 5.0}), "each of the 48 steps"),
        ("statement", reports(flows={"m3": [np.inf] * 48}), "inf at step 0"),
        ("statement", reports(flows={"net_load_kwh": [0] * 48}), "two results named"),
        ("statement", reports(figures={"size": "big"}), "Give a number"),
        ("statement", reports(notes="One."), "list of sentences"),
    ],
)
def test_wrong_code_is_refused_at_its_line(site_with, monkeypatch, method, code, words):
    monkeypatch.setattr(Scripted, method, code)
    with pytest.raises(InputError) as caught:
        played(site_with({"kind": "Scripted"}))
    (fault,) = caught.value.faults
    assert fault.place.startswith(f"{__file__}:") and words in fault.message


def test_its_money_cannot_merge_with_ours(site_with, monkeypatch):
    monkeypatch.setattr(Scripted, "statement", reports(money={"up": np.ones(48)}))
    scenario = site_with(None, REGULATION | {"site.assets.lfas": {"kind": "Scripted"}})
    with pytest.raises(InputError, match="reports lfas_up"):
        assert played(scenario).money
