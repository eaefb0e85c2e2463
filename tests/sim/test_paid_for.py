"""The plant is paid only for what it can really do. Each case once gave more."""

from pathlib import Path

import numpy as np
import pytest

import sim
from markets.limits import cap_per_mwh
from scenarios import InputError, load
from sim.inputs.inputs import calendar_of
from sim.plant import prepare_inputs
from tests.notes import codes, figures
from tests.plants import Always, bare, course, frames, played, totals, with_series, write_series

CASES = Path(__file__).parent / "cases"
FLAT_HOME = {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 40 * 8760}
TRIPS = {"market.agc.contingency.raise_per_year": 3000}


def case(name, settings=()):
    return load(CASES / f"{name}.yaml", settings)


def lfas(folder, product, settings):
    rules = {"agc_energy": "free", "services": {product: {"payment": "commanded"}}}
    market = {"rules": rules, "aggregator": {"share": 0}, "agc": {"enablement": 0.9}}
    market["services"] = {product: {"price_per_mw_hour": 60}}
    return bare(folder, {"days": 2, "market": market} | settings)


@pytest.mark.parametrize(
    ("product", "soc_kwh", "schedule"),
    [("lfas_down", 0, "discharge_kw"), ("lfas_up", 700, "charge_kw")],
)
def test_cancelling_a_schedule_that_could_not_run_delivers_nothing(
    tmp_path, product, soc_kwh, schedule
):
    scenario = lfas(tmp_path, product, {"site.battery.initial_soc_kwh": soc_kwh})
    made = frames(played(scenario, Always(350, **{schedule: 350})))
    services, intervals = made["services"], made["intervals"]
    assert not intervals.charge_kwh.any() and not intervals.discharge_kwh.any()
    np.testing.assert_allclose(services[["delivered_kwh", "revenue"]], 0, atol=1e-9)
    np.testing.assert_allclose(
        intervals[["settled_export_kwh", "settled_import_kwh"]], 0, atol=1e-9
    )
    called = (services.commanded_kwh > 0).sum()
    assert services.penalty.sum() == pytest.approx(-2 * called * 0.35 * 30)


def test_pausing_a_schedule_that_can_run_is_delivery(tmp_path):
    full = {"site.battery": {"energy_kwh": 10**5, "initial_soc_kwh": 10**5}}
    delivery = played(lfas(tmp_path, "lfas_down", full), Always(350, discharge_kw=350)).delivery
    assert delivery.commanded_kwh.sum() > 1000 and not delivery.shortfall_kwh.any()


def test_a_full_battery_cannot_raise_by_pausing_its_charge():
    sold = {"market.services.regulation_raise.price_per_mw_hour": 1, "days": 1 / 48}
    sold["market.rules.services.regulation_raise.through_aggregator"] = True
    record = played(case("fcas-not-coenabled", sold), Always(250, charge_kw=250)).record
    assert record.enabled_kw[0, 0] + record.enabled_kw[-1, 0] == pytest.approx(250)


def test_obeying_the_agc_is_no_imbalance():
    money = played(case("agc-charged-as-imbalance")).money
    assert money["lfas_up"].sum() > 1000
    np.testing.assert_allclose(money["imbalance"], 0, atol=1e-9)


def test_contingency_products_are_enabled_side_by_side():
    assert played(case("fcas-not-coenabled", {"days": 1})).trading_profit == pytest.approx(1680 / 7)


@pytest.mark.parametrize(("share", "paid"), [(0.5, 120), ({"raise_1s": 0, "raise_6s": 0.2}, 132)])
def test_a_product_takes_no_more_than_is_accredited(share, paid):
    scenario = case("fcas-not-coenabled", {"days": 1, "site.battery.accredited_share": share})
    assert played(scenario, Always(250)).trading_profit == pytest.approx(paid)


def test_an_unknown_product_cannot_be_accredited():
    with pytest.raises(InputError, match="raise_6s"):
        case("fcas-not-coenabled", {"site.battery.accredited_share": {"raise_6sec": 0.5}})


def test_a_call_draws_the_shared_power_once():
    large = {"days": 1, "site.battery": {"energy_kwh": 10**4, "initial_soc_kwh": 10**4}}
    accounts = played(case("fcas-not-coenabled", large | TRIPS), Always(250))
    longest_hours = accounts.calls.called_hours[-1].sum()
    assert course(accounts).discharge_kwh.sum() == pytest.approx(250 * longest_hours)
    assert accounts.delivery.commanded_kwh.sum() == pytest.approx(250 * longest_hours)
    assert longest_hours > 0.5 and not accounts.delivery.shortfall_kwh.any()


def test_an_aggregator_does_not_open_regulation_in_the_nem(tmp_path):
    sold = {"days": 1 / 24, "market.services.regulation_raise.price_per_mw_hour": 10}
    results = sim.run(case("fcas-not-coenabled", sold), tmp_path / "out", bidder=Always(100))
    assert not results.services.query("product == 'regulation_raise'").enabled_kw.any()
    assert figures(results, "offers-too-small-even-aggregated")["product"] == "regulation_raise"


@pytest.mark.parametrize(
    ("start", "caps"),
    [("2025-06-30 23:55", [17_500, 20_300]), ("2026-06-30 23:55", [20_300, 23_200])],
)
def test_the_price_cap_follows_the_date(start, caps):
    scenario = case("fcas-not-coenabled", {"start": start})
    assert cap_per_mwh(scenario.market.rules.energy, calendar_of(scenario))[:2].tolist() == caps


@pytest.mark.parametrize(
    ("name", "settings", "credits_kw"),
    [
        ("credits-behind-export-limit", {}, 0),
        ("lithium-credits", {}, 152.25),
        ("lithium-credits", {"site.export_limit_kw": 60}, 60),
        ("lithium-credits", {"site.homes": FLAT_HOME}, 112.25),
        ("lithium-credits", {"market.rules": "wem-2021", "site.export_limit_kw": 60}, 175),
        (
            "credits-behind-export-limit",
            {"site.homes": FLAT_HOME, "market.rules.capacity.net_of_load": False},
            40,
        ),
    ],
)
def test_credits_follow_the_power_that_lasts_at_the_connection(name, settings, credits_kw):
    money = totals(played(case(name, settings | {"days": 1})))
    assert money.get("capacity_credits", 0) == pytest.approx(credits_kw * 216.092 / 365)
    assert money.get("capacity_refunds", 0) == pytest.approx(0)


def test_credits_are_refunded_for_each_interval_of_the_window():
    money = totals(played(case("empty-in-window")))
    refunded = -money["capacity_refunds"] / money["capacity_credits"]
    assert refunded == pytest.approx(1075 / 3108, abs=0.01)


def test_stacked_keeps_its_credits_available():
    money = totals(played(case("empty-in-window", {"days": 6, "agent.kind": "stacked"})))
    assert -money.get("capacity_refunds", 0) < 0.03 * money["capacity_credits"]


def test_a_battery_adds_its_whole_power_where_the_load_is_charged():
    settings = {"days": 2, "site.homes": FLAT_HOME, "market.capacity.charges_load": True}
    empty = played(case("lithium-credits", settings | {"site.battery.initial_soc_kwh": 0}))
    with_it = played(case("lithium-credits", settings))
    without = played(case("lithium-credits", settings | {"site.battery": None}))
    per_kw = 2 * 216.092 / 365
    assert totals(without)["capacity_charge"] == pytest.approx(-40 * per_kw)
    assert with_it.trading_profit - without.trading_profit == pytest.approx(152.25 * per_kw)
    assert empty.trading_profit == pytest.approx(without.trading_profit)


def test_an_empty_battery_that_is_paid_until_it_is_called_is_told_of(tmp_path):
    paid = {"market.rules.services.lfas_up.payment": "enabled", "market.agc.enablement": 0.3}
    results = sim.run(lfas(tmp_path, "lfas_up", paid), tmp_path / "out", bidder=Always(350))
    assert "service-unbacked" in codes(results, "warning")


def test_the_starting_space_is_not_filled_for_pay_again_and_again(tmp_path):
    file = write_series(tmp_path / "p.csv", "price ($/MWh)", "2021-01-01", 30, [-100] * 48)
    scenario = bare(tmp_path, {"market.prices.file": file})
    summary = sim.run(scenario, tmp_path / "out", bidder=Always(charge_kw=350)).summary
    assert (summary.operating_profit[0], summary.npv[0]) == pytest.approx((70, 0))


def test_a_marginal_loss_factor_scales_the_energy_settled_both_ways(tmp_path):
    settings = {"days": 1 / 24, "site.marginal_loss_factor": 0.9, "site.homes": FLAT_HOME}
    inputs = prepare_inputs(bare(tmp_path, settings | {"market.fees.network.cents_per_kwh": 10}))
    inputs = with_series(inputs, np.array([100.0, 200]), np.array([0.0, 50]))
    assert totals(played(inputs)) == pytest.approx(
        {"energy_purchases": -1.8, "energy_sales": 5.4, "network_energy": -2}
    )


@pytest.mark.parametrize(("factor", "trades"), [(1.0, True), (0.8, False)])
def test_a_bidder_sees_the_loss_factor(tmp_path, factor, trades):
    settings = {"days": 1 / 24, "site.marginal_loss_factor": factor}
    settings["agent"] = {"kind": "optimal", "foresight": "perfect", "wear_cost_per_kwh": 0.09}
    inputs = with_series(prepare_inputs(bare(tmp_path, settings)), np.array([0.0, 100]))
    assert course(played(inputs)).discharge_kwh.any() == trades


def test_the_plant_does_not_keep_the_gst(tmp_path):
    tariff = {"cents_per_kwh": 33, "supply_cents_per_day": 110, "gst": "remit"}
    money = totals(
        played(bare(tmp_path, {"days": 1, "site.homes": FLAT_HOME | {"tariff": tariff}}))
    )
    assert (money["resident_energy"], money["resident_supply"]) == pytest.approx((288, 1))


def test_the_starting_charge_is_not_sold_again_every_fortnight(tmp_path):
    summary = sim.run(case("free-starting-charge"), tmp_path / "out").summary
    assert summary.operating_profit[0] == pytest.approx(17)
    assert summary.npv[0] == pytest.approx(0, abs=1e-6)


def test_nor_is_it_sold_again_as_regulation(tmp_path):
    scenario = lfas(tmp_path, "lfas_up", {"site.battery.initial_soc_kwh": 700})
    prompt = {"market.rules.services.lfas_up": {"gate_lead_minutes": 0, "block_minutes": 30}}
    summary = sim.run(scenario.changed(prompt | {"agent.kind": "expert"}), tmp_path / "out").summary
    assert summary.operating_profit[0] > 10
    assert summary.npv[0] == pytest.approx(0, abs=1e-6)


def test_a_days_plan_does_about_as_well_as_self_consumption_behind_an_export_limit():
    assert played(case("export-limit-day-plan")).trading_profit == pytest.approx(-283.89, abs=5)


def test_a_days_plan_values_the_energy_that_it_leaves(tmp_path):
    settings = {"days": 2, "agent": {"kind": "optimal", "foresight": "perfect"}}
    inputs = with_series(prepare_inputs(bare(tmp_path, settings)), np.repeat([10.0, 100], 48))
    assert played(inputs).trading_profit == pytest.approx(700 * (0.85 * 0.1 - 0.01))


def test_life_follows_size(tmp_path):
    settings = {"days": 10, "site.homes": None, "site.pv": None}
    settings |= {"site.battery.initial_soc_kwh": 0, "site.battery.calendar_life_years": None}
    lives = sim.run(case("size-sweep-inherits-life", settings), tmp_path / "out").summary
    np.testing.assert_allclose(lives.battery_life_years, lives.battery_life_years[0])
