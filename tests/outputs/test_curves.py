"""Curves, capture and residual value, from the scenario to the workbook."""

import hashlib
import shutil
from dataclasses import replace

import pytest
import pyxirr
import xlsxwriter

import sim
from outputs import open_results
from outputs.folder.manifest import Provenance
from outputs.money.valuation import value, value_case
from outputs.report.subject import Subject
from outputs.report.workbook import workbook
from outputs.revalue import revalue
from outputs.store import store
from outputs.wording.figures import FINANCING
from scenarios import InputError, load
from scenarios.baseline import baseline_of
from tests.notes import codes
from tests.outputs.test_financing import cells_of, edited, numbers_of, recalculated

ENERGY, SERVICES, CAPTURE = [1, 0.91, 0.83], [1, 0.53], [0.87, 0.71]
SITE = {
    "market.rules": "nem",
    "market.services.raise_6s.price_per_mw_hour": 1,
    "market.services.raise_60s.price_per_mw_hour": 1,
    "site.pv.capacity_kw": 50,
    "site.battery.calendar_life_years": 7.5,
}
FINANCE = {
    "years": 10,
    "discount_rate": 0.07,
    "capital": {"battery": {"amount": 200, "per": "battery_kwh"}, "pv": {"amount": 30_000}},
    "running": {"upkeep": {"amount": 900}},
    "escalation": {"energy_sales": 0.03, "battery": -0.04},
    "curves": {"energy": ENERGY, "services": SERVICES, "upkeep": 1.25, "battery": [1, 0.5]},
    "capture": CAPTURE,
    "residual": "unused-life",
    "tax": {"rate": 0.3, "depreciation": "prime-cost", "life_years": 5},
    "debt": {"share": 0.5, "rate": 0.06, "years": 10},
}
MONEY = {
    "energy_sales": 30_000,
    "energy_purchases": -8000,
    "retailer_margin_exports": -600,
    "raise_6s": 5000,
    "raise_60s": 1000,
    "aggregator_share": -1200,
    "capacity_credits": 2000,
}
PV_ALONE = {"energy_sales": 4000, "retailer_margin_exports": -80}


@pytest.fixture
def run(outcome):
    def make(money=MONEY, **figures):
        alone = outcome(PV_ALONE, run=figures.get("run", 0))
        return replace(outcome(money, **figures), baseline=alone)

    return make


def plain_model():
    """The project of `FINANCE`, a year at a time. Gives its NPV, equity IRR and minimum DSCR."""
    replacement = 40_000 * 0.96**8 * 0.5  # it wears out after 7.5 years, which is in year 8
    payment, balance = 35_000 * 0.06 / (1 - 1.06**-10), 35_000
    npv, equity, covers, loss = -70_000, [-35_000], [], 0
    for year in range(1, 11):
        energy, services, kept = (c[min(year, len(c)) - 1] for c in (ENERGY, SERVICES, CAPTURE))
        growth = 1.03 ** (year - 1)
        traded = (29_400 * growth - 8000) * energy + 4800 * services
        margin = traded - 3920 * growth * energy
        operating = traded - (1 - kept) * margin + 2000 - 900 * 1.25
        residual = replacement * 5 / 7.5 if year == 10 else 0
        bought = replacement if year == 8 else 0
        depreciation = 14_000 if year <= 5 else {9: 0.2, 10: 0.8}.get(year, 0) * replacement
        profit = operating + residual - depreciation - 0.06 * balance - loss
        tax, loss = 0.3 * max(profit, 0), max(-profit, 0)
        balance = 1.06 * balance - payment
        npv += (operating + residual - bought) / 1.07**year
        equity.append(operating + residual - bought - tax - payment)
        covers.append((operating - tax) / payment)
    return npv, pyxirr.irr(equity), min(covers)


def figures(valued, suffix=""):
    names = "npv", "equity_irr", "min_debt_cover"
    return [valued.summary[name + suffix].values for name in names]


def test_the_sums_match_a_plain_cash_flow_model(scenario, run):
    (valued,) = value_case([run()], scenario(SITE | {"finance": FINANCE}))
    assert figures(valued) == pytest.approx(plain_model())
    sales = [3920 * 1.03**at * ENERGY[min(at, 2)] for at in range(10)]
    alone = -30_000 + sum((each - 1125) / 1.07**year for year, each in enumerate(sales, 1))
    assert valued.summary["baseline_npv"].values == pytest.approx(alone)
    assert {"curves-applied", "capture-applied"} <= set(codes(valued.notes))
    assert not {"capture-beyond-battery", "unused-life-ignored"} & set(codes(valued.notes))


def test_a_components_own_curve_outranks_its_groups_and_a_fee_follows_by_size(scenario, outcome):
    finance = {"years": 1, "discount_rate": 0, "curves": {"services": 0, "raise_60s": 2}}
    valued = value(outcome(MONEY), scenario(SITE | {"finance": finance}))
    assert valued.summary["npv"].values == pytest.approx(23_400 + 0.8 * 2000)


def test_the_real_median_is_a_capture_and_takes_the_place_of_any_other(scenario, run):
    # The margin is $22,280, and could have been $40,000.
    bound = {"share_of_bound": 0.6, "battery_earnings": 24_280, "perfect_foresight_bound": 45_920}

    def valued(capture):
        plant = scenario(SITE | {"finance": FINANCE | {"capture": capture}})
        return value(run(**bound), plant, baseline_of(plant))

    wanted = pytest.approx(figures(valued(0.38 * 40_000 / 22_280)))
    assert figures(valued(None), "_at_real_median") == wanted
    assert figures(valued(0.5), "_at_real_median") == wanted


def test_capture_warns_where_it_is_not_the_batterys(scenario, outcome):
    whole = value(outcome(MONEY), scenario(SITE | {"finance.capture": 0.5, "baseline": False}))
    assert "capture-beyond-battery" in codes(whole.notes)
    bill = value(outcome({"bill_energy": -900}), scenario({"finance.capture": 0.5}))
    assert "capture-without-margin" in codes(bill.notes)


def test_a_late_replacement_is_credited_or_else_warned_of(scenario, outcome):
    def valued(life_years=14.5, residual=None, **item):
        finance = {"years": 15, "capital": {"battery": {"amount": 8000} | item}}
        life = {"site.battery.calendar_life_years": life_years}
        return value(outcome({}), scenario(life | {"finance": finance | {"residual": residual}}))

    def credit(*life_years, **item):
        unset, credited = (valued(*life_years, residual=r, **item) for r in (None, "unused-life"))
        return (credited.summary["npv"].values - unset.summary["npv"].values) * 1.05**15

    assert credit() == credit(instalments=3) == pytest.approx(8000 * 14 / 14.5)
    assert credit(15) == 0
    assert credit(20, rebate=1000) == pytest.approx(8000 * 5 / 20)
    assert credit(20, again_in_years=[12]) == pytest.approx(8000 * 17 / 20)
    (note,) = (note for note in valued().notes if note.code == "unused-life-ignored")
    assert note.figures == pytest.approx({"years": 0.5, "present_value": credit() / 1.05**15})
    assert "unused-life-ignored" not in codes(valued(7.6).notes)
    assert "residual-without-life" in codes(valued(None, "unused-life").notes)


@pytest.mark.parametrize(
    "text",
    [
        "year,energy,capture\n1,1,0.8\n2,0.955,0.7\n",
        "\ufeffOurs\r\nYear,Energy,Capture,\r\n2027,9,9%,\r\n2028,100%,80%,\r\n2029,95.5%,70%,",
        "Calendar year;Capture (%);Energy\n2029;70;0,955\n2028;80;1\n",
        None,
    ],
)
def test_a_file_is_read_as_a_spreadsheet_saves_it(scenario, tmp_path, text):
    file = tmp_path / "curves"
    if text:
        file.write_bytes(text.encode())
    else:
        with xlsxwriter.Workbook(file) as book:
            sheet = book.add_worksheet()
            for row, cells in enumerate([["Year", "Energy", "Capture"], [2028, 1, 0.8]]):
                sheet.write_row(row, 0, cells)
            sheet.write_row(2, 0, [2029, 0.955, 0.7])
    plant = scenario({"finance": {"years": 2, "first_year": 2028, "curves": {"file": file}}})
    assert plant.finance.curves_by_year()["energy"] == pytest.approx([1, 1, 0.955])
    assert plant.finance.capture_by_year() == pytest.approx([1, 0.8, 0.7])
    finance = plant.changed({"finance.curves.energy": "50%", "finance.capture": 1}).finance
    assert finance.curves_by_year()["energy"][2] == 0.5 and finance.capture_by_year()[2] == 1


@pytest.mark.parametrize(
    ("settings", "text", "fault"),
    [
        ({"finance.capture": 95}, "", "capture is 95, but must lie between 0 and 1. For 95%, w"),
        ({"finance.capture": [0.9, 95]}, "", "For 95%, write 0.95"),
        ({"finance.curves.energy": [100, 95]}, "", "energy is .* For 100%, write 1"),
        ({"finance.curves.energy": []}, "", "must be a number, or a list"),
        ({"finance.curves.energy": "low.csv"}, "", "a path under file"),
        ({"finance.curves.enrgy": 1}, "", "enrgy names no component .* Did you mean energy?"),
        ({"baseline": {"finance.curves.energy": 0.5}}, "", "finance.curves cannot change"),
        ({}, "year,energy\n1,1\n2,95", "curves.csv:3: energy is 95, .* write 0.95"),
        ({}, "year,capture (%)\n1,0.8\n2,", "curves.csv:1: capture has % .* means 80%, remove"),
        ({}, "year,energy %\n1,1.2\n2,90%", "its 1.2 would be only 1.2%"),
        ({}, "year,energy\n1,1\n3,1", "curves.csv: energy has no value for year 2"),
        ({}, "year,energy\n1,1\n2,", "energy has no value for year 2"),
        ({}, "year,energy\n1,1\n1,1", "curves.csv:3: this year has a row already"),
        ({}, "year,energy\n2028,1\n2029,1", "Set finance.first_year"),
        ({"finance.first_year": 2029}, "year,energy\n2028,1\n2029,1", "no value for year 2030"),
        ({}, "year,enrgy\n1,1\n2,1", "has a column enrgy, which names no component"),
        ({}, "energy\n1\n1", "no column year among energy"),
    ],
)
def test_bad_curves_are_refused(scenario, outcome, tmp_path, settings, text, fault):
    (tmp_path / "curves.csv").write_text(text)
    file = {"finance.curves.file": tmp_path / "curves.csv"} if text else {}
    with pytest.raises(InputError, match=fault) as raised:
        value_case([outcome(MONEY)], scenario({"finance.years": 2} | file | settings))
    assert len(raised.value.faults) == 1


def test_a_study_of_files_is_valued_again_after_it_has_moved_and_they_have_gone(scenario, tmp_path):
    files = [tmp_path / "project" / name / "curves.csv" for name in ("high", "low")]
    for file, level in zip(files, (1, 0.5), strict=True):
        file.parent.mkdir(parents=True)
        file.write_text(f"year,energy\n1,{level}\n2,{level}\n")
    hashes = {str(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    study = {"study.sweep.finance.curves.file": files, "finance.years": 2}
    plant = scenario(study | {"days": 2, "agent.kind": "priority"})
    first = sim.run(plant, tmp_path / "project" / "out").summary
    assert first.npv[1] == pytest.approx(first.npv[0] / 2) and first.npv[0]
    (tmp_path / "project" / "out").rename(tmp_path / "moved")
    shutil.rmtree(tmp_path / "project")
    again = revalue(open_results(tmp_path / "moved"), ["finance.capture=0.5"], tmp_path / "again")
    assert again.summary.npv.tolist() == pytest.approx((first.npv / 2).tolist())
    assert open_results(again.folder).manifest["inputs"] == hashes


def test_an_edited_file_is_read_only_when_named_or_run_again(
    scenario, outcome, keep, tmp_path, no_report
):
    file = tmp_path / "curves.csv"
    file.write_text("year,energy\n1,0.5\n")
    finance = {"years": 1, "discount_rate": 0, "curves": {"file": file}}
    first = keep(tmp_path / "a", scenario({"finance": finance}), [outcome({"energy_sales": 100})])
    file.write_text("year,energy\n1,0.25\n")
    assert revalue(first, [], tmp_path / "b").summary.npv[0] == 50
    named = revalue(first, [f"finance.curves.file={file}"], tmp_path / "c")
    assert named.summary.npv[0] == 25 and named.manifest["inputs"] != first.manifest["inputs"]
    assert load(first.folder / "scenario.yaml").finance.curves_by_year()["energy"][1] == 0.25
    assert not revalue(first, ["finance.curves=null"], tmp_path / "d").manifest["inputs"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not on the PATH")
def test_the_workbook_recalculated_with_other_curves_equals_valuing_again(
    tmp_path, scenario, run, no_report
):
    sculpted = FINANCE | {"debt": {"cover": 3.1, "rate": 0.06, "years": 10}}
    apart = FINANCE | {"curves": {"raise_6s": SERVICES, "energy": 0}}
    study = [run(), run(MONEY | {"raise_60s": 9000}, run=1)]
    trials = [
        (FINANCE, [run()], "finance.curves.energy=[1, 0.61, 0.83]", 0.91, 0.61),
        (sculpted, [run()], "finance.capture=[0.87, 0.45]", 0.71, 0.45),
        (apart, study, "finance.curves.raise_6s=[1, 1.7]", 0.53, 1.7),
    ]
    wanted = []
    for number, (finance, runs, setting, old, new) in enumerate(trials):
        plant = scenario(SITE | {"finance": finance})
        with store(tmp_path / f"first-{number}", plant) as staging:
            staging.add(value_case(runs, plant))
            first = staging.finish(Provenance())
        wanted.append(revalue(first, [setting], tmp_path / f"again-{number}"))
        (tmp_path / "first.xlsx").write_bytes(workbook(Subject(first)))
        edited(tmp_path / "first.xlsx", tmp_path / f"{number}.xlsx", old, new)
    for file, again in zip(recalculated(tmp_path, len(trials)), wanted, strict=True):
        cells, summary = cells_of(file), again.summary
        npvs = [cells[at + 1] for at, cell in enumerate(cells) if cell == "NPV"]
        assert npvs == pytest.approx([summary.npv.mean(), summary.added_npv.mean()], rel=1e-9)
        for figure in FINANCING if len(summary) == 1 else ():
            found = cells[cells.index(figure.label) + 1]
            assert found == pytest.approx(summary[figure.column][0], rel=1e-7)
        (tmp_path / "again.xlsx").write_bytes(workbook(Subject(again)))
        stored = pytest.approx(numbers_of(tmp_path / "again.xlsx"), rel=1e-7, abs=1e-4)
        assert numbers_of(tmp_path / "done" / file) == stored
