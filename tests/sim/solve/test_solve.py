"""`vppsim solve`, on a week of one home whose battery is simple enough to value by hand."""

import json
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import sim
from outputs import open_results
from outputs.outcome import Column
from outputs.report.search_record import search_of
from scenarios import InputError, load
from sim.cli import app
from sim.solve import verdict
from sim.solve.peak import Peak
from sim.solve.question import ask
from sim.solve.trials import Trial, Trials
from tests.notes import codes, figures, notes_in
from tests.plants import NO_SITE, write_series

PRICE, KWH, KW = "finance.capital.cells.amount", "site.battery.energy_kwh", "site.battery.power_kw"
BREAK_EVEN = f"--vary {PRICE}=0:2000 --until added_npv=0"
HOME = """\
site:
  homes: {file: load.csv}
  pv: {file: pv.csv}
  tariff: {cents_per_kwh: 40, export_cents_per_kwh: 5}
  battery: {power_kw: 3, energy_kwh: 10, round_trip_efficiency: 0.9}
agent: {kind: self-consumption}
finance:
  years: 10
  discount_rate: 0.05
  capital:
    cells: {amount: 400, per: battery_kwh}
    inverter: {amount: 300, per: battery_kw}
    wiring: {amount: 500, part_of: battery}
"""
HOUR, DAY = np.arange(7 * 48) % 48 / 2, np.arange(7 * 48) // 48
PV_KWH = np.where(abs(HOUR - 11) < 4, np.array([2.0, 0.3, 1.1, 1.6, 0.5, 2.4, 0.8])[DAY], 0)
LOAD_KWH = np.where(HOUR >= 17, np.array([1.3, 0.5, 1.9, 0.9, 1.1, 0.7, 2.6])[DAY], 0)


def npv_by_hand(kw, kwh):
    """The battery takes what PV it can, and gives the load what it can. It ends the week empty."""
    stored = saved = 0.0
    for pv_kwh, load_kwh in zip(PV_KWH, LOAD_KWH, strict=True):
        taken = np.minimum(np.minimum(pv_kwh, kw / 2), kwh - stored)
        given = np.minimum(np.minimum(load_kwh, kw / 2), 0.9 * stored)
        stored, saved = stored + taken - given / 0.9, saved + 0.40 * given - 0.05 * taken
    return saved * 365 / 7 * (1 - 1.05**-10) / 0.05 - 400 * kwh - 300 * kw - 500


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    write_series(Path("load.csv"), "load_kwh", "2025-01-06", 30, LOAD_KWH)
    write_series(Path("pv.csv"), "pv_kwh", "2025-01-06", 30, PV_KWH)
    Path("home.yaml").write_text(HOME)
    if "report" not in request.node.name:
        monkeypatch.setattr("outputs.report.write.write_report", lambda *_: None)


def vppsim(words):
    return CliRunner().invoke(app, words.split(), catch_exceptions=False)


def solve(words, scenario="home.yaml", exit_code=0):
    """The JSON, and all that was said beside it."""
    done = vppsim(f"solve {scenario} {words} --json --jobs 1 --out answer")
    assert done.exit_code == exit_code, done.stderr
    answer = json.loads(done.stdout, parse_constant=pytest.fail)
    assert list(answer) == ["settings", "summary"]
    return answer["settings"], answer["summary"], done.stderr


def simulated():
    return open_results("answer").table("trials")["simulated"]


def test_a_break_even_price_needs_one_simulation_and_a_fresh_run_bears_it_out():
    settings, summary, _ = solve(BREAK_EVEN)
    fresh = sim.run(load("home.yaml", settings), out=False).summary.iloc[0]
    assert abs(fresh.added_npv) <= 0.001 * (10 * settings[PRICE] + 1400)
    assert summary["added_npv"] == fresh.added_npv and simulated().sum() == 1
    assert settings[PRICE] == pytest.approx(400 + npv_by_hand(3, 10) / 10, rel=1e-3)


def test_a_small_target_on_a_steep_line_is_met_by_the_value_that_is_printed():
    """A step in the price's fifth digit moves the NPV by ten cents."""
    settings, summary, said = solve(f"--vary {PRICE}=0:2000 --until added_npv=1")
    assert summary["added_npv"] == pytest.approx(1, abs=0.005)
    assert settings[PRICE] == pytest.approx(400 + (npv_by_hand(3, 10) - 1) / 10, abs=0.001)
    assert f"with {PRICE}={settings[PRICE]!r}." in said


def test_no_battery_is_the_first_answer_where_every_size_loses_money():
    best = (npv_by_hand(3, np.linspace(1, 30, 101)) - 1100 * np.linspace(1, 30, 101)).max()
    done = vppsim(f"solve home.yaml --set {PRICE}=1500 --vary {KWH}=1:30 --maximise added_npv")
    assert best < 0 and done.stdout.startswith("Having no battery is better")
    loss = figures(open_results("results/home-solved"), "solve-size-loses-money")["loss"]
    assert loss == pytest.approx(-best, rel=0.01)


def test_a_price_that_steers_the_bids_is_simulated_afresh():
    sets = ["agent.kind=stacked", "site.battery.cycle_life=1500", "days=3"]
    words = f"--set {' --set '.join(sets)} --vary {PRICE}=0:2000 --until added_npv=-9000"
    settings, summary, _ = solve(words)
    fresh = sim.run(load("home.yaml", sets).changed(settings), out=False).summary.iloc[0]
    assert abs(fresh.added_npv + 9000) <= 0.001 * (10 * settings[PRICE] + 1400)
    assert summary["wear_cost_per_kwh"] > 0 and simulated().all()


def test_the_search_starts_again_if_a_fresh_run_contradicts_it(monkeypatch):
    """Here because it is wrongly told that every trial may use the first one's simulation."""
    monkeypatch.setattr("sim.solve.trials.can_reuse", lambda *_: True)
    settings, _, _ = solve(f"--vary {KWH}=1:30 --maximise added_npv")
    best = npv_by_hand(3, np.linspace(1, 30, 101)).max()
    assert npv_by_hand(3, settings[KWH]) >= 0.99 * best and simulated().all()


def test_a_fresh_run_must_bear_out_that_there_is_no_answer(monkeypatch):
    """Valued on the largest battery's savings, every size would seem to beat the target."""
    monkeypatch.setattr("sim.solve.trials.can_reuse", lambda *_: True)
    target = round(float(npv_by_hand(3, 2)))
    settings, _, _ = solve(f"--vary {KWH}=1:4 --until added_npv={target}")
    assert settings[KWH] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("vary", "kw", "kwh"),
    [
        (f"--vary {KWH}=1:30", 3, np.linspace(1, 30, 101)),
        (f"--vary {KW}=1:8 --vary {KWH}=1:30", *np.mgrid[1:8:21j, 1:30:21j]),
    ],
    ids=["one key", "two keys"],
)
def test_the_best_size_is_as_good_as_a_fine_grid_in_a_fifth_of_its_runs(vary, kw, kwh):
    settings, summary, said = solve(f"{vary} --maximise added_npv")
    found, fine = npv_by_hand(settings.get(KW, 3), settings[KWH]), npv_by_hand(kw, kwh)
    assert summary["added_npv"] == pytest.approx(found) and found >= 0.99 * fine.max() > 0
    assert len(simulated()) + 1 <= fine.size / 5 and "an end" not in said
    assert said.startswith("added_npv is highest")


def test_the_answer_is_a_results_folder_with_its_trials_in_the_report():
    done = vppsim(f"solve home.yaml --vary {PRICE}=0:2000 --until added_irr=8%")
    folder = Path("results/home-solved")
    assert done.stdout.startswith("added_irr meets its target of 8%")
    trials = open_results(folder).table("trials")
    assert trials.query("kept").added_irr.item() == pytest.approx(0.08, abs=1e-5)
    page = (folder / "report.html").read_text()
    assert "What was tried" in page and "meets its target" in page and "(kept)" in page
    vppsim(f"report {folder}")
    assert (folder / "report.html").read_text() == page
    again = sim.run(folder / "scenario.yaml", out=False)
    assert again.summary.added_irr[0] == open_results(folder).summary.added_irr[0]
    with pytest.raises(InputError, match="--force"):
        vppsim(f"solve home.yaml {BREAK_EVEN}")


def test_valuing_the_answer_again_drops_a_search_that_is_no_longer_true():
    settings, _, said = solve("--vary finance.discount_rate=1%:9% --maximise added_npv")
    assert settings == {"finance.discount_rate": 0.01} and "Try lowering the low end" in said
    vppsim("finance answer --set finance.discount_rate=0.05 --out later")
    later = open_results("later")
    assert search_of(later) is None and "solve-at-end-of-range" not in codes(later)


def test_a_target_out_of_reach_says_what_to_widen_and_writes_nothing():
    *answer, said = solve(f"--vary {PRICE}=0:100 --until added_npv=0", exit_code=1)
    assert answer == [None, None] and "Try raising the high end" in said
    assert f"${npv_by_hand(3, 10) + 4000:,.0f} at 0" in said
    assert sorted(path.name for path in Path().iterdir()) == ["home.yaml", "load.csv", "pv.csv"]


def test_a_jump_across_the_target_keeps_its_better_side_but_is_no_answer():
    key = "site.battery.calendar_life_years"
    settings, summary, said = solve(f"--vary {key}=6:14 --until added_npv=500", exit_code=1)
    assert settings == {key: 10} and summary["added_npv"] == pytest.approx(npv_by_hand(3, 10))
    assert "jumps over" in said and "replace the battery" in said


def test_years_stay_whole():
    settings, summary, said = solve("--vary finance.years=1:30 --until added_npv=0")
    assert settings["finance.years"] == np.ceil(summary["added_discounted_payback_years"])
    assert type(settings["finance.years"]) is int and "steps over" in said


def test_a_study_is_solved_for_the_mean_of_its_runs():
    sets = " ".join(f"--set {key}=null" for key in NO_SITE) + " --set days=2 --set study.runs=3"
    words = f"{sets} --vary finance.capital.design.amount=0:5e6 --until npv=-1e6"
    _, summary, said = solve(words, "south-lake")
    runs = open_results("answer").summary.npv
    assert runs.nunique() == 3 and summary["npv"] == pytest.approx(runs.mean())
    assert runs.mean() == pytest.approx(-1e6, abs=100) and "mean of 3 runs" in said


def test_costs_and_lives_that_ignore_the_size_are_warned_of():
    sets = "--set finance.capital.cells.per=null --set site.battery.throughput_life_kwh=90000"
    solve(f"{sets} --vary {KWH}=1:4 --maximise added_npv")
    answer = open_results("answer")
    assert figures(answer, "solve-size-unpriced")["size"] == "battery_kwh"
    assert figures(answer, "solve-at-end-of-range")["value"] == 4
    assert "solve-fixed-throughput-life" in codes(answer, "warning")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--until npv=0", "--vary: is missing"),
        (f"--vary {KW}=1:5", "Give one of --until"),
        (f"--vary {KW}=5:1 --maximise npv", f"Did you mean {KW}=1:5?"),
        (f"--vary {KW}=1-5 --maximise npv", "key=low:high"),
        (f"--vary {KW}=1:5 --until npv", "column=value"),
        (f"{BREAK_EVEN} --until added_irr=8%", "--until: is given more than once"),
        (f"--vary {KW}=1:5 --vary {KWH}=1:5 --until npv=0", "takes one --vary"),
        (f"--vary {KW}=1:5 --set {KW}=2 --maximise npv", "also given to --set"),
        (f"--vary {KW}=-1:5 --maximise npv", f"--vary {KW}: {KW} is -1.0, but must be at least 0"),
        ("--vary site.battery.power=1:5 --maximise npv", "Did you mean power_kw?"),
        ("--vary finance.capital.battery.amount=0:9 --until npv=0", "has no battery. Choose"),
        ("--vary finance.years=1.5:9 --until npv=0", "must be a whole number"),
        ("--vary site.pv.losses=0:0.2 --until npv=0", "since PV is metered"),
        (f"{BREAK_EVEN} --set baseline=false", "no plant to compare with"),
        (f"{BREAK_EVEN} --set study.sweep.seed=[1,2]", "--set study.sweep=null"),
        (f"--vary {PRICE}=0:9 --until post_tax_irr=5%", "without finance.tax"),
        (f"--vary {PRICE}=0:9 --until added_nvp=0", "Did you mean added_npv?"),
        (f"--vary {PRICE}=0:9 --until added_irr=8", "Did you mean 8%?"),
        (f"--vary {PRICE}=0:9 --until irr=8%", "no year has a net income"),
        (f"--vary {PRICE}=0:9 --until added_profit=9", "It does move npv"),
    ],
)
def test_a_bad_question_is_refused_with_its_cure(words, told):
    with pytest.raises(InputError) as raised:
        vppsim(f"solve home.yaml {words}")
    assert told in str(raised.value) and not Path("results").exists()


@pytest.mark.parametrize("is_ragged", [True, False])
def test_a_lucky_size_on_a_demand_charge_is_set_beside_its_neighbours(is_ragged):
    sets = {"site.tariff.demand": [{"cents_per_kw_day": 40}]}
    question = ask(load("home.yaml", sets), [f"{KWH}=1:101"], None, "added_npv")
    beside = [400, 700, 500] if is_ragged else [997, 999, 998]
    npvs = dict(zip([1, 49, 50, 51, 52, 101], [0, beside[0], 1000, *beside[1:], 0], strict=True))
    with closing(Trials(question, 1, 1, print)) as trials:
        for kwh, npv in npvs.items():
            trials.tried[kwh,] = Trial({"added_npv": Column(npv, "$")}, 0, True)
        warnings = verdict.of_peak(trials, Peak((50,), True)).warnings
    expected = {"count": 3, "low": "$400", "high": "$700", "median": "$500"}
    assert [note.figures for note in notes_in(warnings)] == ([expected] if is_ragged else [])
