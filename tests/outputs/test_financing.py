import re
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import sim
from outputs.folder.manifest import StoredCase
from outputs.money.cashflow import Line
from outputs.money.financing import project_of, with_debt
from outputs.money.valuation import value
from outputs.report.subject import Subject
from outputs.report.workbook import workbook
from outputs.revalue import revalue
from outputs.wording.figures import FINANCING, irr_notes, shown
from scenarios.faults import InputError
from scenarios.schema.finance import FinanceSpec
from sim.study.statistics import print_study
from tests import fleets
from tests.notes import codes

LEVEL, SCULPTED = (
    {"share": 0.6, "rate": 0.065, "years": 10},
    {"cover": 1.35, "rate": 0.065, "years": 10},
)
PLANT = {"years": 15, "capital": {"plant": {"amount": 1e6}}, "tax": {"rate": 0.3}, "debt": LEVEL}
AWKWARD = PLANT | {
    "capital": {
        "=cells": {"amount": 45e4, "rebate": 5e4, "instalments": 3, "again_in_years": [1, 14]},
        "inverter": {"amount": 6e5, "life_years": 7.5},
        "meter": {"amount": 1e4, "life_years": 1.5, "again_in_years": [8, 15]},
    },
    "running": {"upkeep": {"amount": 9000}},
    "salvage": 9e5,
}


def years_of(valued):
    return pd.DataFrame({name: each.values for name, each in valued.tables["financing"].items()})


def figures(valued, *names):
    return [valued.summary[name].values for name in names]


@pytest.mark.parametrize(
    ("income", "life", "irrs", "cover"),
    [
        (180_000, 20, [0.16076, 0.11962, 0.18713], 1.6672),
        (130_000, 10, [0.09803, 0.07780, 0.10271], 1.2051),
    ],
)
def test_the_returns_match_a_separate_program(scenario, outcome, income, life, irrs, cover):
    finance = PLANT | {"tax": {"rate": 0.3, "life_years": life}}
    valued = value(outcome({"energy": income}), scenario({"finance": finance}))
    assert figures(valued, "irr", "post_tax_irr", "equity_irr") == pytest.approx(irrs, abs=5e-6)
    assert figures(valued, "min_debt_cover", "debt") == pytest.approx([cover, 6e5], abs=5e-5)


@pytest.mark.parametrize(
    ("method", "taken"),
    [("prime-cost", [0, 20, 20, 45, 45 + 50]), ("diminishing-value", [0, 40, 20, 60, 10 + 50])],
)
def test_an_item_is_depreciated_on_its_price_however_it_is_paid(scenario, outcome, method, taken):
    item = {"amount": 100, "rebate": 20, "instalments": 4, "again_in_years": [2], "life_years": 4}
    finance = {"years": 4, "capital": {"plant": item}, "tax": {"rate": 0.5, "depreciation": method}}
    table = years_of(value(outcome({"energy": 30}), scenario({"finance": finance})))
    assert table["depreciation"].tolist() == pytest.approx(taken)


@settings(max_examples=40)
@given(
    incomes=st.lists(st.integers(-50, 400), min_size=15, max_size=15),
    debt=st.sampled_from([LEVEL, SCULPTED]),
    rate=st.sampled_from([0, 0.065, 0.4]),
)
def test_the_books_balance_year_by_year(incomes, debt, rate):
    lines = [
        Line("plant", "capital", np.append(-1e3, np.zeros(15))),
        Line("energy", "trading", np.array([0.0, *incomes])),
    ]
    project = project_of(lines, FinanceSpec(**PLANT | {"debt": debt | {"rate": rate}}))
    owned = with_debt(project)
    owed, loss = owned.balance[0], 0.0
    for year, income in enumerate(incomes, start=1):
        profit = income - rate * owed - project.depreciation[year] - loss
        loss, owed = max(-profit, 0), owed * (1 + rate) - owned.service[year]
        assert owned.tax[year] == pytest.approx(0.3 * max(profit, 0), abs=1e-6)
        assert owned.balance[year] == pytest.approx(owed, abs=1e-6)
    assert not owned.balance[10:].any()
    assert project.depreciation.sum() == pytest.approx(1e3)
    spent = owned.tax.sum() + owned.interest.sum()
    assert owned.equity_cash.sum() == pytest.approx(sum(incomes) - 1e3 - spent, abs=1e-6)
    assert owned.balance[0] < 1e3 + 1e-6
    if "cover" in debt and owned.balance[0] < 1e3 - 1e-6:
        assert owned.dscr[owned.service > 0] == pytest.approx(1.35)


@pytest.mark.parametrize(
    ("income", "changes", "notes"),
    [
        (180_000, {}, []),
        (70_000, {}, ["debt-service-uncovered"]),
        (900_000, {"debt": SCULPTED}, ["all-borrowed"]),
        (-5, {"debt": SCULPTED}, ["nothing-borrowed"]),
        (180_000, {"capital": {}}, ["nothing-borrowed"]),
    ],
)
def test_a_doubtful_loan_is_noted(scenario, outcome, income, changes, notes):
    valued = value(outcome({"energy": income}), scenario({"finance": PLANT | changes}))
    assert codes(valued.notes) == ["span-looped", *notes]


def test_one_reason_for_several_missing_irrs_is_given_once():
    summary = pd.DataFrame({"irr_note": ["no outlay"], "equity_irr_note": ["no outlay"]})
    summary[["irr", "equity_irr"]] = None
    assert irr_notes(summary) == ["IRR; Equity IRR: no outlay."]
    several = pd.DataFrame({"irr": [0.1, 0.2, 0.3], "irr_note": ["1 or 9", "2 or 8", None]})
    assert irr_notes(several) == ["IRR, in some runs: 1 or 9."]


@pytest.mark.parametrize(
    ("debt", "message"),
    [
        (LEVEL | SCULPTED, "both share and cover"),
        ({"rate": 0.05, "years": 5}, "needs share"),
        (LEVEL | {"years": 16}, "Shorten finance.debt.years"),
    ],
)
def test_a_loan_that_cannot_be_meant_is_refused(scenario, debt, message):
    with pytest.raises(InputError, match=message):
        scenario({"finance": PLANT | {"debt": debt}})


def test_tax_and_debt_come_and_go_on_valuing_again(tmp_path, keep, scenario, outcome, no_report):
    first = keep(tmp_path / "first", scenario({"finance": PLANT}), [outcome({"energy": 180_000})])
    bare = revalue(first, ["finance.debt=null", "finance.tax=null"], tmp_path / "bare")
    assert bare.summary[["post_tax_irr", "equity_irr", "min_debt_cover"]].isna().all(axis=None)
    assert bare.financing.empty
    assert bare.summary["npv"][0] == first.summary["npv"][0]
    back = revalue(bare, [f"finance.debt={LEVEL}", "finance.tax.rate=30%"], tmp_path / "back")
    for name in "summary", "financing":
        pd.testing.assert_frame_equal(back.table(name), first.table(name))


def test_a_study_of_debt_is_judged_on_equity(tmp_path, keep, scenario, outcome, capsys):
    cases = [StoredCase(f"{share:.0%}", {"finance.debt.share": share}) for share in (0.3, 0.6)]
    runs = [outcome({"energy": 18e4 + r}, case=c, run=r) for c in range(2) for r in range(2)]
    print_study(keep(tmp_path / "study", scenario({"finance": PLANT}), runs, cases=cases))
    said = capsys.readouterr().out
    assert "The highest equity IRR is that of “60%”, at 18.7%." in said
    assert "Minimum DSCR, over the runs" in said
    page = (tmp_path / "study" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("for 60% of year 0", "$39,000", "1.67 times"))


def recalculated(folder, count):
    """The workbooks `0.xlsx`, `1.xlsx` and so on in a folder, as LibreOffice recalculates them."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done"]
    files = [f"{number}.xlsx" for number in range(count)]
    subprocess.run([*command, *files], cwd=folder, capture_output=True, timeout=300, check=True)
    return [folder / "done" / file for file in files]


def edited(source, target, old, new):
    """A workbook with one number typed over another, and no stored value to fall back on."""
    with zipfile.ZipFile(source) as book, zipfile.ZipFile(target, "w") as copy:
        for name in book.namelist():
            text = re.sub(r"</f><v>[^<]*</v>", "</f>", book.read(name).decode())
            copy.writestr(name, text.replace(f"<v>{old}</v>", f"<v>{new}</v>"))


def cells_of(file):
    book = CalamineWorkbook.from_path(file)
    sheets = (name for name in book.sheet_names if name != "Basis")
    return [cell for n in sheets for row in book.get_sheet_by_name(n).to_python() for cell in row]


def numbers_of(file):
    return [cell for cell in cells_of(file) if not isinstance(cell, str)]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not on the PATH")
def test_the_workbook_recalculated_at_another_rate_equals_valuing_again(
    tmp_path, keep, scenario, outcome, no_report
):
    prime = {"tax": {"rate": 0.3, "depreciation": "prime-cost"}}
    trials = [
        (PLANT, "finance.debt.rate", 0.065, 0.08),
        (PLANT | {"debt": None}, "finance.tax.rate", 0.3, 0.25),
        (PLANT | {"tax": None, "debt": SCULPTED}, "finance.debt.cover", 1.35, 1.9),
        (AWKWARD | prime, "finance.capital.inverter.life_years", 7.5, 3.5),
        (AWKWARD | {"debt": SCULPTED}, "finance.debt.rate", 0.065, 0.16),
        (AWKWARD | {"debt": SCULPTED}, "finance.tax.rate", 0.3, 0.25),  # the whole outlay is lent
    ]
    run, wanted = outcome({"energy": [150_000, 260_000]}, span_years=2), []
    for number, (finance, key, old, new) in enumerate(trials):
        first = keep(tmp_path / "first", scenario({"finance": finance}), [run], force=True)
        wanted.append(revalue(first, [f"{key}={new}"], tmp_path / f"again-{number}"))
        (tmp_path / "first.xlsx").write_bytes(workbook(Subject(first)))
        edited(tmp_path / "first.xlsx", tmp_path / f"{number}.xlsx", old, new)
    for file, again in zip(recalculated(tmp_path, len(trials)), wanted, strict=True):
        cells = cells_of(file)
        for figure in (each for each in shown(again.summary) if each in FINANCING):
            found = cells[cells.index(figure.label) + 1]
            assert found == pytest.approx(again.summary[figure.column][0], rel=1e-7)
        (tmp_path / "again.xlsx").write_bytes(workbook(Subject(again)))
        stored = pytest.approx(numbers_of(tmp_path / "again.xlsx"), rel=1e-7, abs=1e-4)
        assert numbers_of(tmp_path / "done" / file) == stored


def book_of(results, folder):
    (folder / "book.xlsx").write_bytes(workbook(Subject(results)))
    return cells_of(folder / "book.xlsx")


def assert_the_workbook_agrees(results, folder):
    cells = book_of(results, folder)
    for figure in FINANCING:
        wanted = pytest.approx(results.summary[figure.column][0])
        assert cells[cells.index(figure.label) + 1] == wanted


@pytest.fixture
def home(tmp_path):
    tariff = {"cents_per_kwh": 40, "export_cents_per_kwh": 3}
    return fleets.write_meters(tmp_path, 2, days=2) | {"battery": fleets.BATTERY, "tariff": tariff}


def test_homes_with_no_market_borrow_against_what_is_added_everywhere(tmp_path, home, no_report):
    finance = PLANT | {"capital": {"battery": {"amount": 300, "per": "battery_kwh"}}}
    sections = {"fleet": {"street": home}, "baseline": {"fleet.street.battery": None}}
    results = sim.run(fleets.scenario(tmp_path, **sections, finance=finance), out=tmp_path / "out")
    row = results.summary.iloc[0]
    payment = 0.6 * 6000 * 0.065 / (1 - 1.065**-10)
    saved, tax = row.baseline_site_bill - row.site_bill, results.table("financing")["tax"][10]
    assert row.min_debt_cover == pytest.approx((saved - tax) / payment)
    assert shown(results.summary)[0].column == "added_npv"
    assert_the_workbook_agrees(results, tmp_path)


def test_an_avoided_purchase_is_depreciated_on_its_own_terms(tmp_path, home, no_report):
    finance = PLANT | {"capital": {"battery": {"amount": 3000}}}
    finance["tax"] = {"rate": 0.3, "depreciation": "prime-cost", "life_years": 10}
    generator = {"amount": 1200, "instalments": 3, "life_years": 4}
    baseline = {"site.battery": None, "finance.capital.generator": generator}
    plant = {"site": home, "agent": {"kind": "self-consumption"}, "finance": finance}
    results = sim.run(fleets.scenario(tmp_path, **plant, baseline=baseline), out=tmp_path / "out")
    wanted = [0] + [3000 / 10 - 1200 / 4] * 4 + [3000 / 10] * 6 + [0] * 5
    assert results.table("financing")["depreciation"].tolist() == pytest.approx(wanted, abs=1e-9)
    assert_the_workbook_agrees(results, tmp_path)
    with pytest.raises(InputError, match="instalments cannot change where what is added is taxed"):
        baseline = {"finance.capital.battery.instalments": 2}
        sim.run(fleets.scenario(tmp_path, **plant, baseline=baseline), out=False)


def test_a_studys_workbook_gives_the_cover_that_its_mean_hides(
    tmp_path, keep, scenario, outcome, no_report
):
    years = [100_000, 300_000]
    runs = [outcome({"energy": years[::way]}, run=n, span_years=2) for n, way in enumerate((1, -1))]
    results = keep(tmp_path / "out", scenario({"finance": PLANT | {"tax": None}}), runs)
    cover = 100_000 / (600_000 * 0.065 / (1 - 1.065**-10))
    assert any(f"averages {cover:.2f} times" in str(cell) for cell in book_of(results, tmp_path))


@pytest.mark.parametrize("again", [[], [5]])
def test_a_bad_year_does_not_hide_a_purchase_during_the_loan(scenario, outcome, again):
    finance = PLANT | {"capital": {"plant": {"amount": 1e6, "again_in_years": again}}}
    run = outcome({"energy": [300_000, 10_000]}, span_years=2)
    notes = codes(value(run, scenario({"finance": finance})).notes)
    assert "debt-service-uncovered" in notes and ("capital-during-loan" in notes) == bool(again)
