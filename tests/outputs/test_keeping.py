"""A user's work is never lost, and an edit never passes for a result."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sim
from outputs import open_results
from outputs.report.write import write_report
from scenarios import InputError, load
from scenarios.loader import dump
from tests.notes import notes_in
from tests.plants import BARE, write_series

RELEASED = Path(__file__).parents[1] / "formats" / "v1" / "results"


@pytest.fixture
def out(tmp_path, keep, scenario, outcome):
    return keep(tmp_path / "results" / "one", scenario(), [outcome({"energy": 1})]).folder


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def edit_table(file, change):
    change(pd.read_parquet(file)).to_parquet(file)


def test_force_keeps_what_the_user_added_or_edited(out, keep, outcome):
    (out / "notes").mkdir()
    own = {"notes/a.txt": b"a", "mine.parquet": b"b", "cashflow.xlsx": b"c"}
    for name, content in own.items():
        (out / name).write_bytes(content)
    write_report(out)
    edit(out / "scenario.yaml", "seed: 1", "seed: 2  # mine")
    own |= {"cashflow-kept.xlsx": own.pop("cashflow.xlsx")}
    own |= {"scenario-kept.yaml": (out / "scenario.yaml").read_bytes()}
    keep(out, load(out / "scenario.yaml"), [outcome({"energy": 2})], force=True)
    assert {name: (out / name).read_bytes() for name in own} == own
    assert len(list(out.glob("*-kept*"))) == 2 and list(out.parent.iterdir()) == [out]
    assert open_results(out).scenario.seed == 2


def test_the_scenario_being_run_is_kept_if_it_would_change(no_report, out, keep, outcome):
    for seed, copies in (1, 0), (2, 1):
        scenario = load(out / "scenario.yaml", {"seed": seed})
        keep(out, scenario, [outcome({"energy": 2})], force=True)
        assert [load(file).seed for file in out.glob("*-kept*")] == [1] * copies


def test_force_tells_our_files_from_a_users_with_no_hashes(no_report, tmp_path, keep, outcome):
    out = shutil.copytree(RELEASED, tmp_path / "old")
    edit(out / "scenario.yaml", "seed:", "# mine\nseed:")
    (out / "mine.txt").touch()
    bare = {"study": None, "finance": None}
    keep(out, load(out / "scenario.yaml", bare), [outcome({"energy": 2})], force=True)
    assert [file.name for file in out.glob("*-kept*")] == ["scenario-kept.yaml"]
    assert (out / "mine.txt").exists()


def test_results_wait_beside_a_folder_in_use(no_report, out, keep, scenario, outcome, monkeypatch):
    rename = Path.rename

    def locked(path, target):
        if path == out:
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(InputError, match=r"new results are in .*one-new\."):
        keep(out, scenario(), [outcome({"energy": 2})], force=True)
    folders = sorted(out.parent.iterdir())
    assert [open_results(each).summary["trading_profit"][0] for each in folders] == [1, 2]


def test_an_edit_is_noticed_but_not_a_change_of_line_ends(no_report, out):
    file = out / "scenario.yaml"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert open_results(out).scenario.seed == 1
    edit(file, "seed: 1", "seed: 2")
    edit_table(out / "ledger.parquet", lambda table: table.assign(amount=5.0))
    with pytest.raises(InputError, match=r"(?s)yaml: was edited.*--out.*parquet: was changed"):
        open_results(out)


@pytest.mark.parametrize(
    "damage",
    [
        lambda out: edit(out / "scenario.yaml", "discount_rate: 0.0", "discount_rate: 0.1"),
        lambda out: edit(out / "manifest.json", '"settings"', '"x": 1, "settings": 3, "y"'),
        lambda out: edit(out / "manifest.json", '"inputs": {}', '"inputs": 4'),
        lambda out: edit_table(out / "summary.parquet", lambda t: t.assign(npv=1.0)),
        lambda out: edit_table(out / "summary.parquet", lambda t: t.drop(columns="span_years")),
        lambda out: edit_table(out / "ledger.parquet", lambda t: t.assign(amount="x")),
        lambda out: edit_table(out / "intervals.parquet", lambda t: t.assign(start="x")),
        lambda out: edit_table(out / "ledger.parquet", lambda t: t.assign(amount=t["amount"] * 2)),
        lambda out: edit_table(out / "ledger.parquet", lambda t: t.assign(amount=float("nan"))),
        lambda out: edit_table(out / "ledger.parquet", lambda t: t[:0]),
        lambda out: edit_table(out / "summary.parquet", lambda t: t.assign(span_years=0.0)),
        lambda out: edit(out / "scenario.yaml", "  capital:\n", "  capital:\n    x: {amount: 5}\n"),
    ],
)
def test_results_with_no_hashes_are_still_checked(tmp_path, damage):
    damage(out := shutil.copytree(RELEASED, tmp_path / "old"))
    with pytest.raises(InputError, match="is damaged"):
        open_results(out)


def test_a_new_report_keeps_an_edited_workbook_with_no_hashes(tmp_path):
    write_report(out := shutil.copytree(RELEASED, tmp_path / "old"))
    (workbook := out / "cashflow.xlsx").write_bytes(b"mine")
    os.utime(workbook, (later := workbook.stat().st_mtime + 60, later))
    write_report(out)
    assert b"mine" in [file.read_bytes() for file in out.glob("cashflow-kept*")]


def test_results_open_with_a_number_that_is_now_out_of_bounds(tmp_path):
    file = shutil.copytree(RELEASED, tmp_path / "old") / "scenario.yaml"
    edit(file, "\nsite:\n", "\nsite:\n  export_limit_kw: 1.0e+15\n")
    stored = open_results(file.parent).scenario
    assert stored.changed({"seed": 3}).site.export_limit_kw == 1e15
    for new in lambda: stored.changed({"site.export_limit_kw": 1e16}), lambda: load(file):
        with pytest.raises(InputError, match="must be at most"):
            new()


def test_a_moved_project_runs_again_and_notices_a_changed_input(no_report, tmp_path):
    def prices(folder, price):
        write_series(folder / "p1.csv", "price_per_mwh", "2021-01-01", 30, [price] * 4)

    def run_again(folder):
        results = sim.run(folder / "scenario.yaml", tmp_path / "again", force=True)
        said = any(
            note.figures["name"] == "p1.csv" and note.figures["how"] == "has changed"
            for note in notes_in(results, "input-changed")
        )
        return results.intervals["price_per_mwh"][0], said

    (here := tmp_path / "here [1]").mkdir()
    prices(here, 10)
    (here / "a.yaml").write_text(BARE)
    (here / "b.yaml").write_text("extends: a.yaml\nmarket: {prices: {file: p*.csv}}")
    sim.run(here / "b.yaml", here / "results" / "b")
    assert run_again(shutil.copytree(here / "results" / "b", tmp_path / "alone")) == (10, False)
    there = shutil.copytree(here, tmp_path / "there")
    prices(there, 20)
    assert run_again(there / "results" / "b") == (20, True)
    shutil.rmtree(there)
    assert run_again(here.rename(there) / "results" / "b") == (10, False)


def test_a_shipped_data_file_is_found_on_another_computer(tmp_path):
    scenario = load("wind-reserve")
    text = dump(scenario, tmp_path).replace("/scenarios/shipped/", "/far/scenarios/shipped/")
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    assert "/far/" in text and load(tmp_path / "a.yaml").site == scenario.site
