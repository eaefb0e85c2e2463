import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from outputs.folder.manifest import StoredCase
from outputs.outcome import Column, Ledger
from outputs.revalue import revalue
from scenarios.faults import InputError
from sim.commands.finance import finance
from sim.commands.run import print_results
from tests.notes import notes_in

SETTINGS = {
    "market.prices.file": "/gone/prices.csv",
    "site.pv": {"capacity_kw": 10, "degradation_per_year": 0.01},
    "finance.capital.battery": {"amount": 5, "per": "battery_kwh"},
}
CASES = [StoredCase(f"{kwh} kWh", {"site.battery.energy_kwh": kwh}) for kwh in (100, 400)]


@pytest.fixture
def runs(outcome, intervals):
    aged = [Ledger("old_pv", 0.99**19, {"energy": np.array([150.0, 90.0])})]
    return [
        outcome(
            {"energy": [200 + run, 100 + case], "fees": [-5, -6]},
            **{"case": case, "run": run, "span_years": 2, "aged": aged},
            tables={} if run else {"intervals": intervals()},
        )
        for case in range(2)
        for run in range(3)
    ]


def test_revaluing_equals_valuing_afresh(tmp_path, keep, scenario, runs):
    first = keep(tmp_path / "first", scenario(SETTINGS), runs, cases=CASES)
    changes = {"finance.discount_rate": 0.08, "finance.capital.battery.amount": 2}
    fresh = keep(tmp_path / "fresh", scenario(SETTINGS | changes), runs, cases=CASES)
    again = revalue(first, [f"{key}={each}" for key, each in changes.items()], tmp_path / "again")
    assert again.summary["npv"][0] != first.summary["npv"][0]
    assert again.manifest == fresh.manifest
    for name in fresh.manifest["tables"]:
        assert_frame_equal(again.table(name), fresh.table(name))


def test_the_sensitivity_ranking_is_valued_again(tmp_path, keep, scenario, runs):
    row = {"key": "site.battery.energy_kwh", "low": 100, "high": 400, "case_low": 0, "case_high": 1}
    row |= {"npv_low": 0.0, "npv_high": 0.0, "swing": 0.0}
    stale = {"sensitivity": {name: Column([each]) for name, each in row.items()}}
    first = keep(tmp_path / "first", scenario(SETTINGS), runs, study_tables=stale, cases=CASES)
    again = revalue(first, ["finance.discount_rate=0.1"], first.folder, force=True)
    low, high = again.summary.groupby("case")["npv"].mean()
    assert again.table("sensitivity")["swing"][0] == pytest.approx(low - high)


def test_only_finance_keys_that_no_case_sets_may_change(tmp_path, keep, scenario, outcome):
    cases = [StoredCase("a", {"finance.years": 5})]
    first = keep(tmp_path / "first", scenario(), [outcome({"energy": 1})], cases=cases)
    with pytest.raises(InputError, match=r"(?s)only finance keys.*cases set finance\.years"):
        revalue(first, ["seed=2", "finance.years=3"], tmp_path / "again")
    assert not (tmp_path / "again").exists()


WORN = {
    "agent.kind": "stacked",
    "site.battery.throughput_life_kwh": 700_000,
    "finance.capital": {"battery": {"amount": 90_000}, "fence": {"amount": 500}},
}


def stale(results):
    return [note.figures["keys"] for note in notes_in(results, "stale-bids")]


@pytest.mark.parametrize(
    ("settings", "changes", "key"),
    [
        ({}, ["finance.years=12", "finance.salvage=5"], "finance.years"),
        ({}, ["finance.capital.battery.again_in_years=[7, 14]"], "finance.capital"),
        ({}, ["finance.capital.fence.amount=9", "finance.salvage=5"], None),
        ({"agent.wear_cost_per_kwh": 0.05}, ["finance.years=12"], None),
        ({"site.battery.throughput_life_kwh": 1e9}, ["finance.years=12"], None),
    ],
)
def test_it_says_when_the_bids_depended_on_a_changed_key(
    tmp_path, keep, scenario, outcome, no_report, settings, changes, key
):
    run = outcome({"energy": 1}, wear_cost_per_kwh=0.05)
    first = keep(tmp_path / "first", scenario(WORN | settings), [run])
    said = stale(revalue(first, changes, tmp_path / "again"))
    assert said == ([key] if key else [])


def test_bids_stay_stale_until_the_key_is_put_back(tmp_path, keep, scenario, outcome):
    run = outcome({"energy": 1}, wear_cost_per_kwh=0.05)
    first = keep(tmp_path / "first", scenario(WORN), [run], cases=CASES[:1])
    shorter = revalue(first, ["finance.years=12"], tmp_path / "shorter")
    later = revalue(shorter, ["finance.salvage=5"], tmp_path / "later")
    assert len(stale(later)) == 1
    assert "bids depended on finance.years" in (later.folder / "report.html").read_text("utf-8")
    assert not stale(revalue(later, ["finance.years=20"], tmp_path / "back"))


def test_the_command_prints_and_leaves_the_folder_alone(tmp_path, keep, scenario, outcome, capsys):
    first = keep(tmp_path / "first", scenario(), [outcome({"energy": 100})])
    before = {file: file.read_bytes() for file in first.folder.iterdir()}
    finance(first.folder, ["finance.discount_rate=0"])
    assert "$2,000" in capsys.readouterr().out
    assert {file: file.read_bytes() for file in first.folder.iterdir()} == before


def test_the_headline_keeps_names_as_text(tmp_path, keep, scenario, outcome, capsys):
    named = scenario({"name": "[/red] :smile:"})
    results = keep(tmp_path / "a", named, [outcome({"energy": 1})], synthetic=["[b]prices"])
    print_results(results, None)
    out, err = capsys.readouterr()
    assert "[/red] :smile:" in out
    assert "Synthetic, not measured: [b]prices" in err
    assert "no outlay" in err
