import statistics

import numpy as np
import pytest
from typer.testing import CliRunner

import sim
from agents.rules import Expert
from outputs.wording.figures import about
from scenarios import InputError, load
from sim import plant, simulation
from sim.cli import app
from sim.study import sharing
from sim.study.statistics import print_study, spread
from tests.notes import codes
from tests.sim.study.bidders import Forgetful, Fussy

POWER = "site.battery.power_kw"


def counted(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or real(*a, **k))
    return calls


def test_run_17_is_the_same_alone_and_in_any_study(study, tmp_path, monkeypatch):
    alone = simulation.simulate(plant.prepare_inputs(study(), run=17), Expert()).outcome
    prepared = counted(monkeypatch, plant, "prepare_inputs")
    results = sim.run(study(runs=20, sweep={POWER: [100, 350]}, detail_runs=[3]), tmp_path / "a")
    profits = results.summary.set_index(["case", "run"])["trading_profit"]
    assert profits[1, 17] == alone.figures["trading_profit"].values
    assert profits[1].nunique() == 20 and len(prepared) == 1
    assert results.manifest["path"] == "fast"
    assert results.cashflow.groupby(["case", "run"]).ngroups == 40
    assert set(zip(results.intervals["case"], results.intervals["run"], strict=True)) == {
        (0, 3),
        (1, 3),
    }
    starts = results.events.query("kind == 'command_start'").groupby("case")["time"].apply(set)
    assert len(starts[0] & starts[1]) > 0.9 * len(starts[0])  # the cases share their draws


@pytest.mark.parametrize(
    ("redraw", "moves"),
    [
        ("agc", {"discharge_kwh"}),
        ("prices", {"price_per_mwh"}),
        ("homes", {"load_kwh"}),
        ("weather", {"pv_kwh", "load_kwh"}),
    ],
)
def test_only_what_is_redrawn_differs(tmp_path, redraw, moves):
    settings = {"days": 2, "site.homes.count": 3, "site.homes.gamification": None}
    spec = {"runs": 2, "redraw": redraw, "detail_runs": "all"}
    scenario = load("south-lake", settings | {"study": spec})
    table = sim.run(scenario, tmp_path / "a").intervals
    first, second = (run.reset_index() for _, run in table.groupby("run"))
    columns = "discharge_kwh", "price_per_mwh", "load_kwh", "pv_kwh"
    assert {name for name in columns if not first[name].equals(second[name])} == moves
    afresh = plant.prepare_inputs(scenario, run=1)
    assert np.array_equal(second["load_kwh"], afresh.load_kwh)
    assert np.array_equal(second["pv_kwh"], afresh.pv_kwh)


def test_shared_inputs_are_those_that_each_case_would_prepare():
    spec = {"runs": 2, "redraw": ["prices"]}
    base, supply = (
        load("south-lake", {"days": 9, "site.homes.count": 4, "study": spec}),
        sharing.InputCache(),
    )
    for change in {}, {POWER: 9}, {"site.pv.capacity_kw": 5}, {"uncertainty.energy_price": 0.5}:
        for run in 1, 0:
            scenario = base.changed(change)
            shared, own = supply.inputs(scenario, run), plant.prepare_inputs(scenario, run)
            assert (shared.scenario, shared.run) == (scenario, run)
            assert np.array_equal(shared.net_load_kwh, own.net_load_kwh)
            assert np.array_equal(shared.price_per_mwh, own.price_per_mwh)


@pytest.mark.parametrize(("redraw", "plays"), [(["agc"], 1), (["agc", "forecasts"], 4)])
def test_a_run_that_no_draw_reaches_is_simulated_once(study, tmp_path, monkeypatch, redraw, plays):
    played = counted(monkeypatch, simulation, "play")
    agent = {"agent": {"kind": "optimal", "forecast": {"error": 0.3}}}
    results = sim.run(study(agent, runs=4, redraw=redraw), tmp_path / "a")
    assert results.summary["run"].tolist() == [0, 1, 2, 3]
    assert len(played) == results.summary["npv"].nunique() == plays
    assert ("runs-all-alike" in codes(results)) == (plays == 1)


def test_each_run_gets_its_own_copy_of_a_bidder(study, tmp_path):
    results = sim.run(study(runs=3), tmp_path / "a", bidder=Forgetful())
    assert results.summary["gates"].tolist() == [96] * 3
    assert results.manifest["path"] == "events"
    quick = sim.run(study(runs=3), tmp_path / "b")
    assert results.summary["npv"].equals(quick.summary["npv"])


def test_a_failed_case_is_named_and_the_others_are_kept(study, tmp_path):
    with pytest.raises(sim.FailedCasesError, match=r"power_kw 200.*not this one") as caught:
        sim.run(study(runs=2, sweep={POWER: [100, 200, 300]}), tmp_path / "a", bidder=Fussy())
    results = caught.value.results
    assert results.summary[POWER].tolist() == [100, 100, 300, 300]
    assert [failure["case"] for failure in results.manifest["failed"]] == [1]


def test_the_command_fails_with_a_case(tmp_path):
    (tmp_path / "bad.csv").write_text("nothing of use\n")
    (tmp_path / "s.yaml").write_text(
        "extends: south-lake\ndays: 1\nsite: {homes: null, pv: null}\n"
        "study: {runs: 2, cases: {good: {}, bad: {market.agc.file: bad.csv}}}\n"
    )
    done = CliRunner().invoke(app, ["run", str(tmp_path / "s.yaml"), "--out", str(tmp_path / "a")])
    assert done.exit_code == 1
    assert "Case “bad” failed" in done.stderr and "best case by NPV is “good”" in done.stdout


def test_the_spread_and_the_best_size(study, tmp_path, capsys):
    results = sim.run(study(runs=11, sweep={POWER: [50, 350, 100]}), tmp_path / "a")
    npvs = sorted(results.summary.query("case == 1")["npv"])
    mean, sd = statistics.mean(npvs), statistics.stdev(npvs)
    expected = [mean, sd / 11**0.5, sd, npvs[1], npvs[5], npvs[9]]
    assert spread(results.summary).loc[1].tolist() == pytest.approx(expected)
    print_study(results)
    said = capsys.readouterr().out
    assert f"“power_kw 350”, at {about(mean)}" in said and "an end of the sweep" in said


def test_sensitivity_ranks_by_swing(study, tmp_path):
    ends = {
        "finance.capital.design.amount": [0, 10],
        "finance.capital.transformer.amount": [9e4, 0],
    }
    results = sim.run(study(runs=2, sensitivity=ends), tmp_path / "a")
    table = results.table("sensitivity")
    assert table["key"].tolist() == list(ends)[::-1]
    assert table["swing"].tolist() == pytest.approx([9e4, 10])
    base = results.summary.query("case == 0")["npv"].mean()
    assert table["npv_high"][0] == pytest.approx(base + 50_000)


def test_the_stored_scenario_runs_again_to_the_same_tables(study, tmp_path, same):
    cases = {"paper": {}, "energy": {"market.services": None, "agent.kind": "priority"}}
    first = sim.run(study(runs=2, cases=cases, sweep={POWER: [50, 60]}), tmp_path / "a")
    same(first, sim.run(first.folder / "scenario.yaml", tmp_path / "b"))


@pytest.mark.parametrize(
    "varied",
    [
        {"sweep": {"agent.kind": ["idle", "expert"]}},
        {"cases": {"a": {"agent.kind": "idle"}, "b": {"agent.kind": "expert"}}},
    ],
)
def test_a_bidder_that_no_case_would_use_is_refused(study, tmp_path, varied):
    with pytest.raises(InputError, match=r"never bid.*add python:Forgetful"):
        sim.run(study(**varied), tmp_path / "a", bidder=Forgetful())
    assert not (tmp_path / "a").exists()


def test_a_bidder_is_swept_beside_others_by_its_name(study, tmp_path):
    scenario = study(sweep={"agent.kind": ["idle", "python:Forgetful"]})
    summary = sim.run(scenario, tmp_path / "a", bidder=Forgetful()).summary
    assert (summary["gates"] > 0).tolist() == [False, True]
