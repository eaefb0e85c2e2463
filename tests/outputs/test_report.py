import html
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from outputs.folder.manifest import StoredCase
from outputs.outcome import Column
from outputs.revalue import revalue
from scenarios.faults import InputError
from scenarios.loader import load
from scenarios.notes import basis
from sim import run
from sim.commands.compare import compare
from sim.commands.report import report

HOSTILE = "</script><img src=x onerror=alert(1)>"
FORMULAS = "=1+1", "{=2+2}"
KWH = "site.battery.energy_kwh"


@pytest.fixture
def study(tmp_path, keep, scenario, outcome, intervals):
    """Results with every table, and awkward names wherever a user gives one."""
    table = intervals()
    starts, wave = table["start"], table["soc_kwh"].values
    homes = {"load_kwh": Column(wave / 9, "kWh"), "unmanaged_load_kwh": Column(wave / 8, "kWh")}
    sold = "offered_kw", "delivered_kwh", "commanded_kwh", "shortfall_kwh", "revenue"
    billed = "points", "shifted_kwh", "bill", "bill_outside"
    tables = {
        "intervals": table | homes | {"profit": Column(wave / 50, "$")},
        "services": {"start": starts, "product": Column([HOSTILE] * 96)}
        | dict.fromkeys(sold, Column(wave)),
        "events": {"time": Column(starts.values[:2]), "kind": Column(["request", "gate"])}
        | dict.fromkeys(("source", "subject"), Column([HOSTILE] * 2)),
        "bids": {"start": starts, "price_per_mwh": Column(wave), "power_kw": Column(wave - 100)}
        | {"band": Column([1] * 96), "target_kw": Column(wave - 100)}
        | {"dispatched": Column([True] * 96), "self_consume": Column([False] * 96)},
        "homes": {"home": Column([0, 1])} | dict.fromkeys(billed, Column([5.0, 9.0])),
        "plan": {"start": starts, "soc_kwh": table["soc_kwh"], "planned_profit": Column(wave, "$")},
    }
    capital = {name: {"amount": 5, "per": "battery_kwh"} for name in (HOSTILE, *FORMULAS)}
    settings = {"name": HOSTILE, "finance.capital": capital, "site.homes": {"count": 2}}
    settings |= {"site.battery.throughput_life_kwh": 1.5e6}
    cases = [
        StoredCase(name, {KWH: kwh}) for name, kwh in [("=1+1", 100), (HOSTILE, 200), ("big", 400)]
    ]
    runs = [
        outcome(
            {"energy": 500 + 30 * case + 7 * run, "fees": -40},
            **{"case": case, "run": run, "homes": 2, "tables": {} if run else tables},
            **{"bill_per_home": 1504.0, "bill_per_home_outside": 1671.0},
        )
        for case in range(3)
        for run in range(4)
    ]
    note = basis("test", "{words}", words=HOSTILE)
    labels = {"synthetic": ["prices"], "assumed": [KWH], "notes": [note]}
    return keep(tmp_path / "study", scenario(settings), runs, cases=cases, **labels)


def charts(file):
    """Each chart's first plot, by its title."""
    figures = re.findall(r"<figure>(.*?)</figure>", file.read_text(encoding="utf-8"), re.S)
    found = (re.search(r'<h3>(.*?)</h3>.*json">(.*?)</script>', each, re.S) for each in figures)
    return {match[1]: json.loads(match[2])[0][1][0] for match in found if match}


def tile(file, name):
    return html.unescape(re.search(f'<dd id="{name}">(.*?)<', file.read_text(encoding="utf-8"))[1])


def words(results):
    """The page's text, without its charts."""
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<script.*?</script>|<.*?>", "", page, flags=re.S))


def test_capital_at_the_start_is_told_apart_from_later_purchases(tmp_path, keep, scenario, outcome):
    item = {"amount": 1000, "rebate": 200, "again_in_years": [8, 16]}
    plant = scenario({"finance.capital.inverter": item})
    said = words(keep(tmp_path / "again", plant, [outcome({"energy": 400})]))
    assert "about $800 of capital at the start, after any rebates, and about $2,000 in" in said
    assert "paid back after 2.0 years" in said


def test_a_small_gap_between_bills_is_not_lost_in_rounding(tmp_path, keep, scenario, outcome):
    run = outcome({"energy": 9}, homes=2, bill_per_home=276.0, bill_per_home_outside=272.0)
    said = words(keep(tmp_path / "bills", scenario(), [run]))
    assert "pays about $280 a year, which is about $4.00 (1%) more than outside" in said


def test_the_best_year_does_not_hide_the_worst_debt_cover(tmp_path, keep, scenario, outcome):
    # A loan of $1,000 with no interest is repaid at $100 a year.
    loan = {"share": 0.5, "rate": 0, "years": 10}
    plant = scenario({"finance": {"capital": {"plant": {"amount": 2000}}, "debt": loan}})
    cases = [StoredCase(name, {"description": name}) for name in ("lean", "rich")]
    runs = [outcome({"energy": each}, case=case) for case, each in enumerate([60, 300])]
    results = keep(tmp_path / "years", plant, runs, cases=cases)
    assert tile(results.folder / "report.html", "min_debt_cover") == "3.00 times"
    assert "“rich”, the best of 2 cases" in words(results)
    assert "The minimum DSCR is lowest in “lean”, at 0.60 times." in words(results)
    assert "Borrowed" not in re.search("The cases(.*?)lean", words(results), re.S)[1]
    sculpted = revalue(results, ["finance.debt.cover=4"], tmp_path / "sculpted")
    assert re.search(r"The cases.*Borrowed.*lean.*\$150.*rich.*\$750", words(sculpted), re.S)


def test_a_best_size_at_an_end_of_its_sweep_is_said_to_be(tmp_path, keep, scenario, outcome):
    plant = scenario({"study.sweep": {KWH: [100, 400]}})
    cases = [StoredCase(str(kwh), {KWH: kwh}) for kwh in (100, 400)]
    runs = [outcome({"energy": 9 + case}, case=case) for case in range(2)]
    said = words(keep(tmp_path / "sizes", plant, runs, cases=cases))
    assert f"Its {KWH} is at an end of the sweep" in said


def test_the_figures_are_those_of_the_tables(study):
    page = study.folder / "report.html"
    npv, irr, payback = duckdb.sql(
        "select avg(npv), avg(irr), avg(payback_years) "
        f"""from '{study.folder}/summary.parquet' where "{KWH}" = 200"""
    ).fetchall()[0]
    assert tile(page, "npv") == f"${npv:,.0f}"
    assert tile(page, "irr") == f"{irr:.1%}"
    assert tile(page, "payback_years") == f"{payback:.1f} years"
    assert (tile(page, "battery_life_years"), tile(page, "saving")) == ("30.0 years", "$167")
    drawn = charts(page)
    lines = {each["name"]: each["y"] for each in drawn["Cumulative cash flow"]["data"]}
    assert lines["Cumulative"] == pytest.approx(-3000 + 500.5 * np.arange(21))
    assert lines["Cumulative, discounted"][-1] == pytest.approx(npv, abs=0.01)
    bars = [x for each in drawn["Income and costs"]["data"] for x in each["x"]]
    assert sum(bars) == pytest.approx(npv, abs=0.05)
    swept = drawn[f"Results against {KWH}"]["data"][0]
    assert swept["y"] == pytest.approx(study.summary.groupby(KWH)["npv"].mean(), abs=0.01)
    assert drawn["From midnight to midnight"]["data"][0]["x"] == ["2021-01-01 08:30"]


def test_only_what_the_run_has_is_shown(tmp_path, keep, scenario, outcome):
    page = keep(tmp_path / "bare", scenario(), [outcome({"energy": 9})]).folder / "report.html"
    assert list(charts(page)) == [
        "Cumulative cash flow",
        "Income and costs",
        "Throughput, year by year",
    ]
    assert re.findall('<dd id="(.*?)"', page.read_text(encoding="utf-8")) == ["npv"]


def test_the_sensitivity_is_drawn_from_the_base_case(tmp_path, keep, scenario, outcome):
    cases = [StoredCase("base"), StoredCase("low", {KWH: 100}), StoredCase("high", {KWH: 400})]
    runs = [outcome({"energy": each}, case=case) for case, each in enumerate([0, -1, 3])]
    row = {"key": KWH, "low": 100, "high": 400, "npv_low": -12.5, "npv_high": 37.5, "swing": 50.0}
    ranking = {"sensitivity": {name: Column([each]) for name, each in row.items()}}
    results = keep(tmp_path / "ranked", scenario(), runs, study_tables=ranking, cases=cases)
    page = results.folder / "report.html"
    assert tile(page, "npv") == "$0"
    assert [bars["x"] for bars in charts(page)["What matters most"]["data"]] == [[-12.5], [37.5]]


def test_the_figures_are_those_of_the_manuals_queries(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    page, found = run(load("south-lake", ["days=7"])).folder / "report.html", {}
    for example in re.findall(r"```python\n(.*?)```", manual, re.S):
        exec(example, found)
    assert tile(page, "npv") == f"${found['npv']:,.0f}"
    assert tile(page, "irr") == f"{found['irr']:.1%}"
    assert tile(page, "payback_years") == f"{found['payback_years']:.1f} years"
    assert tile(page, "saving") == f"${found['saving']:,.0f}"
    drawn = charts(page)
    assert drawn["Cumulative cash flow"]["data"][1]["y"] == pytest.approx(found["total"], abs=0.01)
    plant = drawn["Throughput against life"]["data"][-1]
    assert plant["x"][0] * 1000 == pytest.approx(found["throughput_kwh_per_year"])
    largest = drawn["Income and costs"]["data"][0]["x"][0]
    assert largest == pytest.approx(found["components"]["present_value"][0], abs=0.01)


def test_long_values_of_a_key_are_told_apart_on_its_axis(tmp_path, keep, scenario, outcome):
    values = {"calm": "x" * 40, "y" * 30: "a" + "x" * 40, "z" * 30: "b" + "x" * 40}
    cases = [StoredCase(name, {"description": value}) for name, value in values.items()]
    runs = [outcome({"energy": case}, case=case) for case in range(3)]
    page = keep(tmp_path / "long", scenario(), runs, cases=cases).folder / "report.html"
    ticks = charts(page)["Results against description"]["data"][0]["x"]
    assert ticks[0] == "calm" and len(set(ticks)) == 3 and max(map(len, ticks)) <= 24


def test_small_components_share_a_bar(tmp_path, keep, scenario, outcome):
    results = keep(tmp_path / "many", scenario(), [outcome({f"c{n}": n - 9.5 for n in range(25)})])
    traces = charts(results.folder / "report.html")["Income and costs"]["data"]
    bars = [x for each in traces for x in each["x"]]
    assert len(bars) == 16
    assert sum(bars) == pytest.approx(results.summary["npv"][0], abs=0.1)


def test_a_run_with_no_money_is_still_kept(tmp_path, keep, scenario, outcome):
    assert keep(tmp_path / "idle", scenario(), [outcome({})]).summary["npv"].tolist() == [0]


def test_a_study_whose_cases_all_failed_names_them(tmp_path, keep, scenario):
    results = keep(tmp_path / "none", scenario(), [], failed=[{"case": 0, "message": "no prices"}])
    assert "base: no prices" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_the_report_is_rebuilt_from_the_folder_alone(study, tmp_path):
    moved = study.folder.rename(tmp_path / "moved")
    before = (moved / "report.html").read_bytes()
    for file in moved / "report.html", moved / "cashflow.xlsx", tmp_path / "bare.yaml":
        file.unlink()
    report(moved)
    assert (moved / "report.html").read_bytes() == before
    assert (moved / "cashflow.xlsx").exists()


def test_the_workbook_adds_up_and_keeps_names_as_text(study):
    file = study.folder / "cashflow.xlsx"
    sheet = CalamineWorkbook.from_path(file).get_sheet_by_name("Cash flow").to_python()
    rows = {row[0]: row[1:] for row in sheet}
    assert rows["NPV"][0] == pytest.approx(study.summary.query("case == 1")["npv"].mean())
    assert rows["Net cash flow"][1:3] == [-3000, 500.5]
    assert [rows[name][1] for name in (HOSTILE, *FORMULAS)] == [-1000] * 3
    with zipfile.ZipFile(file) as book:
        cells = "".join(book.read(name).decode() for name in book.namelist() if "/sheet" in name)
    assert all(re.match(r"SUM\(|IRR\(|[A-Z]+\d+/", f) for f in re.findall("<f.*?>(.*?)<", cells))


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_every_chart_draws_in_a_browser_with_no_error_and_no_network(study, tmp_path):
    page = study.folder / "report.html"
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync enable-logging=stderr dump-dom"
    flags += " virtual-time-budget=3000"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = ["chromium", *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True)
    # The page's own policy blocks any request, and reports it on the console.
    assert "default-src 'none'" in done.stdout
    assert not [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
    body = re.sub(r"<script.*?</script>", "", done.stdout, flags=re.S)
    drawn = [each for each in body.split("<figure>") if 'class="chart"' in each]
    assert len(drawn) == len(charts(page)) == 10
    assert all(re.search(r'class="(trace|hm)\b', each) for each in drawn)
    assert "<img" not in re.sub(r'="[^"]*"', "", body)
    assert f"<h1>{html.escape(HOSTILE)}</h1>" in body


def test_compare_shows_the_settings_that_differ(tmp_path, keep, scenario, outcome, capsys):
    changes = {"name": "other", KWH: 300, "site.pv.capacity_kw": 5}
    first = keep(tmp_path / "[red]a", scenario(), [outcome({"energy": 100})])
    second = keep(tmp_path / "b<i>", scenario(changes), [outcome({HOSTILE: 200}, span_years=0.5)])
    for _ in range(2):  # an earlier comparison is replaced
        compare([first.folder, second.folder], tmp_path / "compare.html")
    out, err = capsys.readouterr()
    assert re.search(r"Net present value +\$1,246 +\$2,492", out)
    differing = out.split("Settings that differ")[-1].split()
    assert differing[:2] == ["[red]a", "b<i>"]
    assert differing[3:] == ["site.pv", "–", "present", KWH, "200", "300"]
    assert "spans differ" in err
    page = (tmp_path / "compare.html").read_text(encoding="utf-8")
    assert HOSTILE not in page
    assert "b<i>" not in page


def test_compare_refuses_bad_folders_and_spares_other_files(tmp_path):
    mine = tmp_path / "mine.html"
    mine.write_text("mine")
    with pytest.raises(InputError, match="two or more"):
        compare([tmp_path], mine)
    with pytest.raises(InputError, match=r"(?s)not a comparison.*no readable.*is not a folder"):
        compare([tmp_path, tmp_path / "absent"], mine)
    assert mine.read_text() == "mine"
