"""What a plant adds to its baseline, against separate runs and sums done by hand."""

from pathlib import Path

import numpy as np
import pytest
import pyxirr
from python_calamine import CalamineWorkbook

import sim
from outputs.report.compare import compare_results
from outputs.report.terminal import print_headline
from outputs.report.write import write_report
from outputs.revalue import revalue
from scenarios import InputError, load
from sim.study import baselines
from sim.study.statistics import verdict
from tests.notes import codes, figures, notes_in
from tests.plants import Always, bare, write_series

HOME = """
site:
  tariff:
    supply_cents_per_day: 100
    cents_per_kwh: 20
    periods: [{hours: 15:00-21:00, cents_per_kwh: 50}]
  homes: {file: load.csv}
  pv: {file: pv.csv}
  battery: {power_kw: 5, energy_kwh: 4, round_trip_efficiency: 1}
agent: {kind: self-consumption}
finance:
  years: 10
  capital:
    home_battery: {amount: 2000}
    switchboard: {amount: 500, part_of: battery}
    panels: {amount: 4000, part_of: site}
"""
SAVED_A_DAY = 1 * 0.2 + 3 * 0.5  # the stored 4 kWh serve the load from 14:00 to 18:00
ANNUITY = sum(1.05**-year for year in range(1, 11))
SMALL = {"days": 2, "site.homes.count": 2, "site.pv.degradation_per_year": 0.01}


@pytest.fixture
def home(tmp_path):
    """30 June and 1 July, with a load of 1 kW, and 3 kW of PV from 10:00 to 14:00."""
    hour = np.arange(96) % 48 / 2
    sunny = (hour >= 10) & (hour < 14)
    write_series(tmp_path / "load.csv", "load (kW)", "2023-06-30", 30, np.ones(96))
    write_series(tmp_path / "pv.csv", "pv (kW)", "2023-06-30", 30, 3 * sunny)
    (tmp_path / "home.yaml").write_text(HOME)
    return lambda settings=(): load(tmp_path / "home.yaml", settings)


def test_a_battery_that_saves_nothing_adds_minus_its_cost(home, tmp_path):
    unsaid = {"finance.capital.panels.part_of": None}
    results = sim.run(home({"agent.kind": "idle"} | unsaid), tmp_path / "out")
    row = results.summary.iloc[0]
    assert (row.added_npv, row.added_profit) == pytest.approx((-2500, 0))
    assert figures(results, "baseline-leaves-out") == {"costs": "home_battery, switchboard"}
    assert figures(results, "baseline-buys-too")["costs"] == "panels"


def test_a_bill_comes_first_and_debt_is_figured_on_the_saving(home, tmp_path, capsys):
    debt = {"finance.debt": {"share": 0.5, "rate": 0, "years": 5}}
    results = sim.run(home(debt), tmp_path / "out")
    row = results.summary.iloc[0]
    saved = 2 * SAVED_A_DAY / row.span_years
    assert row.added_npv == pytest.approx(saved * ANNUITY - 2500)
    assert row.added_irr == pytest.approx(pyxirr.irr([-2500, *[saved] * 10]))
    assert row.added_payback_years == pytest.approx(2500 / saved)
    assert (row.debt, row.min_debt_cover) == pytest.approx((1250, saved / 250))
    bills = results.table("bills")
    assert bills.month.tolist() == ["2023-06", "2023-07"]
    assert bills.baseline_bill.tolist() == pytest.approx([1 + 14 * 0.2 + 6 * 0.5] * 2)
    assert (bills.baseline_bill - bills.bill).tolist() == pytest.approx([SAVED_A_DAY] * 2)
    print_headline(results)
    said = capsys.readouterr().out
    assert said.index("What the battery adds") < said.index("2023-07") < said.index("whole site")
    page, book = write_report(results.folder)
    assert "whoever pays the site’s bill" in page.read_text(encoding="utf-8")
    sheets = map(CalamineWorkbook.from_path(book).get_sheet_by_name, ("Cash flow", "Whole site"))
    npvs = [sheet.to_python()[3][1] for sheet in sheets]
    assert npvs == pytest.approx([row.added_npv, row.npv])


@pytest.mark.parametrize(
    ("name", "settings", "changes"),
    [
        ("south-lake", SMALL, None),
        ("south-lake-2026", SMALL, None),
        ("south-lake", SMALL | {"market.fees.imbalance_per_mwh": 50}, None),
        ("south-lake", SMALL, {"site.battery.power_kw": 100, "site.pv.capacity_kw": 50}),
    ],
)
def test_it_is_the_difference_of_two_runs_on_the_same_draws(name, settings, changes, tmp_path):
    settings = settings | {"study": {"runs": 2, "redraw": ["agc", "prices"]}}
    both = sim.run(load(name, settings | {"baseline": changes or True}), tmp_path / "a").summary
    settings |= (changes or {"site.battery": None}) | {"baseline": False}
    alone = sim.run(load(name, settings), tmp_path / "b").summary
    assert both.added_npv.tolist() == pytest.approx((both.npv - alone.npv).tolist())
    profit = both.operating_profit - alone.operating_profit
    assert both.added_profit.tolist() == pytest.approx(profit.tolist())
    assert alone.added_npv.isna().all()


def test_a_battery_alone_adds_everything(tmp_path):
    costs = {"finance.capital.grid": {"amount": 900}, "market.fees.network.supply_cents_per_day": 5}
    results = sim.run(bare(tmp_path, {"days": 1} | costs), tmp_path / "a")
    assert results.summary.added_npv[0] == results.summary.npv[0] < -900
    again = revalue(results, ["finance.capital.grid.part_of=site"], tmp_path / "b").summary
    assert again.added_npv[0] == pytest.approx(again.npv[0] + 900)


def test_runs_and_cases_share_one_baseline(study, tmp_path, monkeypatch):
    calls, simulate = [], baselines.simulate_baseline
    monkeypatch.setattr(
        baselines, "simulate_baseline", lambda *given: calls.append(given) or simulate(*given)
    )
    sweep = {"site.battery.power_kw": [100, 200], "market.agc.enablement": [0.5, 0.9]}
    results = sim.run(study({"site.pv.capacity_kw": 9}, runs=3, sweep=sweep), tmp_path / "a")
    assert len(calls) == 1 and results.summary.baseline_npv.count() == 12


def test_valuing_again_gives_what_a_fresh_run_does(home, tmp_path):
    named = {"baseline": {"site.battery": None, "site.pv": None}}
    settings = ["finance.discount_rate=0.09", "finance.capital.panels.part_of=pv"]
    again = revalue(sim.run(home(named), tmp_path / "a"), settings, tmp_path / "b")
    fresh = sim.run(load(tmp_path / "a/scenario.yaml", settings), tmp_path / "c")
    assert (
        again.summary.equals(fresh.summary) and again.manifest["notes"] == fresh.manifest["notes"]
    )
    assert fresh.table("baseline_cashflow").query("year == 0").amount.sum() == 0


def test_a_case_with_no_battery_is_the_baseline_and_pays_for_none(home, tmp_path, capsys):
    cases = {"with": {}, "without": {"site.battery": None}}
    results = sim.run(home({"study.cases": cases}), tmp_path / "a")
    for each in results, revalue(results, ["finance.discount_rate=0.1"], tmp_path / "b"):
        assert each.summary.npv[1] == pytest.approx(each.summary.baseline_npv[0])
    print_headline(results)
    row = next(line for line in capsys.readouterr().out.splitlines() if "without" in line)
    assert row.split()[1:4] == ["–"] * 3


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"site.battery": None}, {"cost-of-absent-asset": {"costs": "home_battery"}}),
        ({"baseline": {"site.battery.energy_kwh": 2}}, {"addition-is-free": {}}),
        (
            {"finance.capital.home_battery": None, "finance.capital.switchboard": None},
            {"addition-is-free": {}},
        ),
        (
            {"finance.escalation.bill_energy": 0.03},
            {"bill-partly-escalated": {"parts": "bill_supply"}},
        ),
        ({"site.homes": None, "site.pv": None, "days": 1}, {"baseline-pays-supply-charge": {}}),
        (
            {"site.battery.availability": 0.9, "site.tariff.demand": [{"cents_per_kw_day": 40}]},
            {"outages-set-peaks": {}},
        ),
        ({"site.tariff.gst": "remit"}, {"gst-remit-on-own-bill": {}}),
        ({"site.tariff.cents_per_kwh": 30}, {}),
        (
            {"finance.debt": {"share": 0.5, "rate": 0, "years": 5}}
            | {"finance.capital.home_battery.again_in_years": [4]},
            {"capital-during-loan": {}},
        ),
        ({"site.tariff.timezone": "Australia/Sydney"}, {}),  # it is winter
        (
            {"site.tariff.timezone": "Australia/Sydney", "start": "2023-01-05", "days": 1}
            | {"site.homes.repeat": True, "site.pv.repeat": True},
            {
                "readings-zone-unstated": {
                    "settings": "site.homes.timezone and site.pv.timezone",
                    "zone": "Australia/Sydney",
                }
            },
        ),
        (
            {"site.homes.timezone": "Australia/Sydney", "start": "2023-01-05", "days": 1}
            | {"site.homes.repeat": True, "site.pv.repeat": True},
            {"tariff-zone-unstated": {"owner": "site", "zone": "Australia/Sydney"}},
        ),
    ],
)
def test_what_would_mislead_is_said(home, tmp_path, settings, expected):
    found = notes_in(sim.run(home(settings), tmp_path / "a"))
    for code, named in expected.items():
        assert named.items() <= figures(found, code).items()
    if not expected:
        assert set(codes(found, "warning")) <= {"short-span"}


def test_a_rate_set_under_inherited_periods_gets_a_warning(home, tmp_path):
    (tmp_path / "flat.yaml").write_text("extends: home.yaml\nsite: {tariff: {cents_per_kwh: 30}}")
    first = notes_in(sim.run(load(tmp_path / "flat.yaml"), tmp_path / "a"))[0]
    assert first.code == "rate-under-inherited-periods"
    assert first.figures["periods"] == "site.tariff.periods"


def test_a_controlled_load_that_is_billed_as_general_load_gets_a_warning(home, tmp_path):
    both = tmp_path / "nem12.csv"
    register = "200,6001234567,E1E2,{0},{0},N1,1,kWh,30,\n300,20230630," + "0.5," * 48 + "A,,,,\n"
    rows = "".join(map(register.format, ("E1", "E2")))
    both.write_text(f"100,NEM12,202307010000,FROM,TO\n{rows}900\n")
    settings = {"site.homes.file": str(both), "site.pv": None}
    for name, column in ("a", None), ("b", "E1"):
        results = sim.run(home(settings | {"site.homes.column": column}), tmp_path / name)
        assert ("controlled-load-in-homes" in codes(results)) == (not column)


def test_a_whole_bill_escalates_under_one_name(home, tmp_path):
    row = sim.run(home({"finance.escalation.bill": 0.05}), tmp_path / "a").summary.iloc[0]
    # Growth at the discount rate leaves each of the ten years worth the same.
    assert row.npv == pytest.approx(-row.site_bill * 10 / 1.05 - 6500)


def test_a_comparison_leads_with_what_is_added_or_else_the_bill(home, tmp_path, capsys):
    a = sim.run(home(), tmp_path / "a")
    b = sim.run(home({"site.battery": None}), tmp_path / "b")
    compare_results([a.folder, a.folder], tmp_path / "page.html")
    said = capsys.readouterr().out
    assert said.index("Added net present value") < said.index("Net present value")
    print_headline(b)
    said = capsys.readouterr().out
    assert said.index("A year’s bill") < said.index("Net present value")


def test_the_terminal_and_the_report_agree_where_only_debt_differs(home, tmp_path):
    debt = {"finance.debt": {"share": 0.5, "rate": 0.02, "years": 5}}
    results = sim.run(home(debt | {"study.sweep.finance.debt.share": [0.2, 0.7]}), tmp_path / "a")
    assert "equity IRR is that of “share 0.7”" in " ".join(verdict(results))
    assert "share 0.7 (best)" in write_report(results.folder)[0].read_text(encoding="utf-8")


def test_a_users_bidder_is_not_asked_to_bid_for_no_battery(home, tmp_path):
    class NeedsBattery(Always):
        def on_start(self, view):
            assert view.battery.power_kw

    results = sim.run(home(), tmp_path / "a", bidder=NeedsBattery(self_consume=True))
    assert results.summary.added_profit[0] == pytest.approx(2 * SAVED_A_DAY)


def test_a_null_in_the_baseline_outlasts_being_set_again(home):
    scenario = home(["baseline={site.pv: null}", "baseline={site.pv: null, site.battery: null}"])
    assert scenario.changed({"seed": 2}).baseline == {"site.pv": None, "site.battery": None}


@pytest.mark.parametrize(
    ("baseline", "cure"),
    [
        ("none", "must be false, or changes"),
        ({"site.batery": None}, "In the baseline, .* Did you mean battery"),
        ({"finance.years": 5}, "finance.years cannot change"),
        ({"days": 1}, "the span differs"),
        ({"agent.kind": "idel"}, "Did you mean idle"),
    ],
)
def test_a_baseline_that_cannot_be_compared_is_refused(home, tmp_path, baseline, cure):
    with pytest.raises(InputError, match=cure):
        sim.run(home({"baseline": baseline}), tmp_path / "a")


def test_homes_keep_their_weather_in_a_baseline_with_no_pv():
    weather = Path(__file__).parents[2] / "scenarios/cases/wind.epw"
    plant = {"start": "2025-07-13 08:00", "days": 2, "site.pv.weather": str(weather)}
    plant |= {"site.homes.count": 3, "site.battery": None, "market.services": None}
    removed, unrated = (
        sim.run(load("south-lake", plant | {"baseline": change}), out=False)
        for change in ({"site.pv": None}, {"site.pv.capacity_kw": 0})
    )
    assert removed.summary.added_npv[0] == pytest.approx(unrated.summary.added_npv[0])
    assert not any("weather" in each for each in removed.manifest["synthetic"])
