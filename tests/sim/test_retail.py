"""A meter on a retail plan, its limits, and a battery as it is sold."""

import numpy as np
import pytest

import sim
from agents import Bid, Bidder
from scenarios import InputError, load
from scenarios.life.battery_life import battery_life_years
from sim.plant import prepare_inputs
from tests.notes import codes
from tests.plants import Always, bare, course, frames, played, totals, with_series, write_series

SITE = """
site:
  tariff:
    supply_cents_per_day: 100
    cents_per_kwh: 20
    export_cents_per_kwh: 5
    periods: [{hours: 15:00-21:00, cents_per_kwh: 50}]
    demand: [{hours: 15:00-21:00, cents_per_kw_day: 30}]
  homes: {file: load.csv}
  pv: {file: pv.csv}
"""
BATTERY = {"site.battery": {"power_kw": 5, "usable_kwh": 9, "round_trip_efficiency": 0.9}}


@pytest.fixture
def home(tmp_path):
    """Two days of 1 kW, with 4 kW for an hour from 18:00, and 3 kW of PV from 10:00 to 14:00."""
    hour = np.arange(96) % 48 / 2
    load_kw, pv_kw = np.where(hour // 1 == 18, 4, 1), 3 * ((hour >= 10) & (hour < 14))
    write_series(tmp_path / "load.csv", "load (kW)", "2023-06-01", 30, load_kw)
    write_series(tmp_path / "pv.csv", "pv (kW)", "2023-06-01", 30, pv_kw)
    (tmp_path / "home.yaml").write_text(SITE)
    return lambda settings=(): load(tmp_path / "home.yaml", settings)


def test_a_bill_needs_no_market_and_takes_its_span_from_the_load(home, tmp_path):
    results = sim.run(home(), tmp_path / "out")
    table = results.intervals
    assert (len(table), str(table.start[0])) == (96, "2023-06-01 00:00:00+10:00")
    bill = {"energy": -2 * (14 * 0.2 + 9 * 0.5), "exports": 0.8, "supply": -2, "demand": -2.4}
    assert {name: table[f"bill_{name}"].sum() for name in bill} == pytest.approx(bill)
    assert results.summary.operating_profit[0] == pytest.approx(sum(bill.values()))
    assert not results.manifest["synthetic"]
    again = sim.run(tmp_path / "out/scenario.yaml", tmp_path / "again")
    assert again.summary.operating_profit[0] == results.summary.operating_profit[0]


def test_a_bidder_sees_the_rates_and_the_months_peak(home):
    class Watching(Bidder):
        def bid(self, view, gate):
            if gate.start == 48:
                self.seen = view.forecast(77, 79), view.peaks_kw(), view.metered_kwh(36)[:3]
            return Bid(hold_import_kw=2.5, hold_export_kw=0)

    played(home(BATTERY), bidder := Watching())
    forecast, peaks_kw, metered_kwh = bidder.seen
    np.testing.assert_allclose(
        [forecast.buy_per_kwh, forecast.sell_per_kwh], [[0.2, 0.5], [0.05] * 2]
    )
    np.testing.assert_allclose([*peaks_kw, *metered_kwh], [2.5, 1.25, 1.25, 0.5])


def test_holding_both_at_zero_is_self_consumption(home):
    held = played(home(BATTERY), Always(charge_kw=3, hold_import_kw=0, hold_export_kw=0))
    following = played(home(BATTERY | {"agent.kind": "self-consumption"}))
    np.testing.assert_allclose(course(held).soc_kwh, course(following).soc_kwh)


def test_usable_energy_is_what_a_full_battery_delivers(home, tmp_path):
    scenario = home(BATTERY | {"site.battery.min_soc_kwh": 1, "site.battery.initial_soc_kwh": 11})
    assert course(played(scenario, Always(discharge_kw=5))).discharge_kwh.sum() == pytest.approx(9)
    priced = scenario.changed({"finance.capital.battery": {"amount": 100, "per": "battery_kwh"}})
    assert sim.run(priced, tmp_path / "out").cashflow.query("year == 0").amount.sum() == -900
    assert scenario.changed({"site.battery.usable_kwh": 18}).site.battery.energy_kwh == 21


def test_the_battery_charges_within_the_import_limit_and_load_beyond_it_is_warned_of(
    home, tmp_path
):
    scenario = home(BATTERY | {"site.import_limit_kw": 3})
    results = sim.run(scenario, tmp_path / "out", bidder=Always(charge_kw=5))
    assert results.intervals.charge_kwh[0] == 1
    assert results.summary.over_import_limit_kwh[0] == pytest.approx(2)
    assert "over-import-limit" in codes(results)


def test_a_service_that_lowers_keeps_to_the_import_limit(tmp_path):
    market = {"aggregator": {"share": 0}, "services": {"lfas_down": {"price_per_mw_hour": 1}}}
    scenario = bare(tmp_path, {"days": 1, "market": market, "site.import_limit_kw": 100})
    assert (played(scenario, Always(350, charge_kw=30)).record.enabled_kw[0, :2] == 70).all()


def test_a_battery_that_is_out_does_nothing_and_refunds_its_credits(tmp_path):
    market = {"rules": "wem-2023", "capacity": {"price_per_mw_year": 1e5}}
    settings = {"days": 10, "market": market, "site.battery.availability": 0.8}
    huge = {"site.battery.energy_kwh": 1e5, "site.battery.initial_soc_kwh": 1e5}
    accounts = played(bare(tmp_path, settings | huge), Always(discharge_kw=10))
    daily_kwh = course(accounts).discharge_kwh.reshape(10, -1).sum(axis=1)
    assert sorted(daily_kwh.round()) == [0] * 2 + [240] * 8
    money = totals(accounts)
    assert money["capacity_refunds"] == pytest.approx(-0.2 * money["capacity_credits"])


def test_a_rule_that_passes_the_warranty_is_warned_of(home, tmp_path):
    settings = BATTERY | {"site.battery.cycles_per_year": 100, "agent.kind": "self-consumption"}
    assert "over-warranty" in codes(sim.run(home(settings), tmp_path / "out"))


def test_a_controlled_load_is_billed_apart(home, tmp_path):
    file = write_series(tmp_path / "tank.csv", "load (kW)", "2023-06-01", 30, [0.5] * 96)
    circuit = {"site.controlled_load.file": file}
    rate = {"site.tariff.controlled_load": {"cents_per_kwh": 10, "supply_cents_per_day": 5}}
    expected = totals(played(home())) | {"bill_controlled_load": -2.5}
    assert totals(played(home(circuit | rate))) == pytest.approx(expected)
    with pytest.raises(InputError, match="no rate for it"):
        played(home(circuit))


def test_pv_is_turned_down_where_exports_are_charged(home):
    settings = {"site.tariff.export_cents_per_kwh": -1, "site.pv.curtail_at_negative_price": True}
    assert not frames(played(home(settings)))["intervals"].export_kwh.any()


def test_a_network_tariffs_export_rate_is_paid_and_forecast(tmp_path):
    settings = {"days": 1 / 24, "market.fees.network.export_cents_per_kwh": -2}
    settings |= {"agent": {"kind": "optimal", "foresight": "perfect"}}
    inputs = prepare_inputs(bare(tmp_path, settings | {"site.battery.initial_soc_kwh": 700}))
    money = totals(played(with_series(inputs, np.array([10.0, 50]))))
    assert money == pytest.approx({"energy_sales": 8.75, "network_exports": -3.5})


@pytest.mark.parametrize(
    ("plan", "scale", "battery", "bill"),
    [
        ("agl", 1, False, 1669.54),
        ("globird", 1, False, 1732.11),
        ("red", 1, False, 1777.31),
        ("red", 1, True, 1749.80),
        ("red", 6, False, 1139.88),
        ("red", 6, True, 463.30),
    ],
)
def test_a_real_homes_bill_on_real_plans(home, data, plan, scale, battery, bill):
    meter = {"file": str(data / "homes/ausgrid-customer-12.csv"), "unit": "kW"}
    meter["timezone"] = "Australia/Sydney"
    (file,) = data.glob(f"tariffs/cdr-{plan}*.json")
    tariff = {"file": str(file)} | ({"feed_in_option": 1} if plan == "red" else {})
    site = {"tariff": tariff, "homes": meter | {"column": "GC"}, "pv": meter | {"column": "GG"}}
    if battery:
        site["battery"] = {"power_kw": 5, "energy_kwh": 10, "round_trip_efficiency": 0.9}
    scenario = home({"site.tariff": None, "site": site, "agent.kind": "self-consumption"})
    inputs = prepare_inputs(scenario)
    accounts = played(with_series(inputs, pv_kwh=scale * inputs.nominal_pv_kwh))
    assert -accounts.trading_profit == pytest.approx(bill, abs=0.1)


def test_a_datasheets_cycles_are_of_its_usable_energy(home):
    spec = home(BATTERY | {"site.battery.cycle_life": 4000}).site.battery
    assert battery_life_years(spec, 9 * 400) == pytest.approx(10)
