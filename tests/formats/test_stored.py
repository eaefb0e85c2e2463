"""What an earlier release stored must open whole, and run again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import agents
import outputs
import scenarios
import sim
from outputs.report.write import write_report
from outputs.revalue import revalue

FIRST, FLEET = (Path(__file__).parent / name for name in ("v1", "v1-fleet"))
every_sample = pytest.mark.parametrize("folder", [FIRST, FLEET], ids=lambda folder: folder.name)
either_scenario = pytest.mark.parametrize("file", ["site.yaml", "results/scenario.yaml"])


def assert_holds(results, stored, names):
    """Later releases may add columns, but keep these."""
    for name in names:
        table = pd.read_parquet(stored / f"{name}.parquet")
        pd.testing.assert_frame_equal(results.table(name)[table.columns], table, atol=1e-6)


def tables_in(folder):
    return [file.stem for file in folder.glob("*.parquet")]


@every_sample
def test_results_open_whole_and_can_be_valued_and_reported(folder, tmp_path):
    copy = shutil.copytree(folder / "results", tmp_path / "results")
    results = outputs.open_results(copy)
    assert results.manifest["format_version"] == 1
    assert_holds(results, copy, tables_in(copy))
    valued = {"summary", "cashflow", "financing", "baseline_summary"} & set(tables_in(copy))
    assert_holds(revalue(results, [], tmp_path / "again"), copy, valued)
    write_report(copy)
    assert "Net present value" in (copy / "report.html").read_text(encoding="utf-8")


@either_scenario
def test_the_fleet_runs_again_to_the_same_tables_but_for_daylight_saving(file, tmp_path):
    """Its simulated homes and cars now keep Sydney's clock. Held to standard time, they match."""
    stored = FLEET / "results"
    scenario = scenarios.load(FLEET / file, {"fleet.drivers.homes.timezone": "+10:00"})
    assert_holds(sim.run(scenario, tmp_path / "out"), stored, tables_in(stored))


@either_scenario
def test_the_first_sample_runs_again_to_the_same_tables_but_for_corrections(file, tmp_path):
    again = sim.run(FIRST / file, tmp_path / "out")
    for name in tables_in(FIRST / "results"):
        stored = pd.read_parquet(FIRST / "results" / f"{name}.parquet")
        both = (uncorrected(name, table[stored.columns]) for table in (again.table(name), stored))
        for now, then in zip(*both, strict=True):
            pd.testing.assert_frame_equal(now, then, atol=1e-6, check_categorical=False)
    taken_back = again.cashflow.query("component == 'starting_charge'").groupby(["case", "run"])
    npv = again.summary.npv - taken_back.present_value.sum().to_numpy()
    stored = pd.read_parquet(FIRST / "results/summary.parquet")
    assert npv[stored.case == 0].tolist() == pytest.approx(stored.npv[stored.case == 0].tolist())


def uncorrected(name, table):
    """The parts of the first sample's table that these corrections leave as they were.

    - The starting charge is no longer income in every year. `starting_charge` takes it back, and
      the returns move with it.
    - `optimal`, which is case 1, values the energy that a day leaves, and follows the real load.
    """
    if "component" in table:
        table = table[table.component != "starting_charge"]
    if name == "summary":
        table = table.drop(columns=table.filter(regex="npv|irr|payback").columns)
    inputs = [c for c in ("start", "price_per_mwh", "pv_kwh", "load_kwh", "bill") if c in table]
    yield table[table.case == 0].reset_index(drop=True)
    yield table.loc[table.case == 1, ["run", *inputs]].drop_duplicates().reset_index(drop=True)


def test_the_public_names_stand():
    promised = {
        sim: {"run", "FailedCasesError", "Environment", "Asset", "Statement"},
        scenarios: {"load", "Scenario", "InputError"},
        outputs: {"open_results", "Results"},
        agents: {"Bidder", "Bid", "Gate", "View", "Actual", "BandPrices"},
    }
    for package, names in promised.items():
        assert set(package.__all__) == names
        assert all(callable(getattr(package, name)) for name in names)
