"""Each component of money, against a sum worked by hand."""

import numpy as np
import pytest

import sim
from scenarios import load
from sim.plant import prepare_inputs
from tests.notes import codes, notes_in
from tests.plants import NO_SITE, Always, bare, frames, played, totals, with_series

ONE_HOME = {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 17_520}


def test_every_term_of_behi_2020():
    home = ONE_HOME | {"gamification": None}
    settings = {"days": 1, "site.homes": home, "market.services": None, "agent.kind": "idle"}
    inputs = prepare_inputs(load("south-lake", settings))  # from 08:00 on a Friday
    price, pv = np.full(48, 50.0), np.zeros(48)
    price[[0, 47]], pv[[0, 1]] = -100, 10
    # After the 10% band, 8 kWh go out in each of two intervals. 1 kWh comes in in the others.
    bought, sold = 45 * 0.055 - 0.09, 8 * (0.045 - 0.11)
    network = 26 * 0.15954 + 20 * 0.03646
    assert totals(played(with_series(inputs, price, pv))) == pytest.approx(
        {
            "energy_sales": sold,
            "retailer_margin_exports": -0.05 * 8 * (0.045 + 0.11),
            "energy_purchases": -bought,
            "retailer_margin_imports": -0.05 * (45 * 0.055 + 0.09),
            "network_energy": -network,
            "loss_factor": -0.0603 * network,
            "clean_energy_fee": -46 * 0.02256,
            "ancillary_service_fee": -46 * 0.00372,
            "market_fee": -46 * 0.001029,
            "network_supply": -2.9958,
            "capacity_credits": 0.175 * 146_994.24 / 365,
            "resident_energy": 48 * 0.2639,
            "resident_supply": 0.9463,
        }
    )


def lfas(folder, soc_kwh=0, **rules):
    return bare(
        folder,
        {
            "days": 1,
            "site.battery": {"energy_kwh": 10**5, "initial_soc_kwh": soc_kwh},
            "market.rules": {"services": {"lfas_up": {"minimum_kw": 0} | rules}},
            "market.services.lfas_up.price_per_mw_half_hour": 20,
            "market.agc": {"enablement": 0.5, "mix": {"down": 0, "both": 0}},
        },
    )


def test_an_empty_battery_loses_its_payment_and_twice_as_much_again(tmp_path):
    accounts = played(lfas(tmp_path), Always(100))
    called = (accounts.delivery.commanded_kwh > 0).sum()
    assert 10 < called < 38
    assert totals(accounts) == pytest.approx(
        {"lfas_up": 2 * (48 - called), "shortfall_penalty": -4 * called}
    )


def test_agc_energy_is_metered_or_free(tmp_path):
    scenario = lfas(tmp_path, 10**4, payment="commanded")
    metered = frames(played(scenario, Always(100)))["intervals"]
    free = frames(played(scenario.changed({"market.rules.agc_energy": "free"}), Always(100)))
    free = free["intervals"]
    np.testing.assert_allclose(
        metered.energy_sales, metered.export_kwh * metered.price_per_mwh / 1e3
    )
    np.testing.assert_allclose(free.export_kwh, metered.export_kwh)
    np.testing.assert_allclose(free.profit, 2 * (free.export_kwh > 0), atol=1e-9)


def test_a_small_offer_is_refused_and_the_results_say_why(tmp_path):
    results = sim.run(lfas(tmp_path, 10**4, minimum_kw=1000), tmp_path / "out", bidder=Always(100))
    assert results.services.offered_kw.eq(100).all() and not results.services.enabled_kw.any()
    refusals = notes_in(results, "offers-too-small")
    assert {note.figures["product"] for note in refusals} == set(results.services["product"])
    assert {(note.key, note.figures["minimum_kw"]) for note in refusals} == {
        ("market.aggregator", 1000)
    }


def test_services_share_headroom_and_stored_energy(tmp_path):
    sold = {name: {"price_per_mw_hour": 1} for name in ("regulation_raise", "contingency_raise")}
    market = {"rules": "wem-2023", "services": sold, "aggregator": {"share": 0}}

    def first_enabled_kw(soc_kwh, **schedule):
        settings = {"days": 1 / 48, "market": market, "site.battery.initial_soc_kwh": soc_kwh}
        return played(bare(tmp_path, settings), Always(200, **schedule)).record.enabled_kw[:, 0]

    np.testing.assert_allclose(first_enabled_kw(700, discharge_kw=100), [200, 50])
    np.testing.assert_allclose(first_enabled_kw(70), [200, 70 * 0.85 * 4 - 200])
    np.testing.assert_allclose(first_enabled_kw(0, charge_kw=120), [120, 0])


# 700 kWh at 85% hold 148.75 kW for four hours, and 60 kWh hold 102 kW for a half hour.
@pytest.mark.parametrize(("soc_kwh", "refunded_kw"), [(700, 0), (60, 46.75), (0, 146.75)])
def test_capacity_is_net_of_load_and_refunded_when_unavailable(tmp_path, soc_kwh, refunded_kw):
    settings = {
        "days": 2,
        "market": {"rules": "wem-2023", "capacity": {"price_per_mw_year": 365_000}},
        "site": {"homes": ONE_HOME, "battery": {"initial_soc_kwh": soc_kwh}},
    }
    money = played(bare(tmp_path, settings)).money
    assert money["capacity_credits"].sum() == pytest.approx(2 * 146.75)
    assert money["capacity_refunds"].sum() == pytest.approx(-2 * refunded_kw)


def test_a_schedule_that_is_not_met_pays_the_imbalance_price(tmp_path):
    scenario = bare(tmp_path, {"days": 1, "market.fees.imbalance_per_mwh": 40})
    money = totals(played(scenario, Always(charge_kw=100)))
    assert money["imbalance"] == pytest.approx(-0.04 * (2400 - 700))


def test_pv_is_curtailed_at_the_export_limit_and_at_negative_prices(tmp_path):
    site = {"pv": {"capacity_kw": 1, "curtail_at_negative_price": True}, "homes": ONE_HOME}
    inputs = prepare_inputs(
        bare(tmp_path, {"days": 1 / 16, "site": site | {"export_limit_kw": 100}})
    )
    inputs = with_series(inputs, np.array([10.0, -10, 10]), np.array([80.0, 30, 30]))
    np.testing.assert_allclose(played(inputs).readings.curtailed_kwh, [29, 29, 0])


@pytest.mark.parametrize(
    ("start", "days", "year_days"),
    [
        ("2021-01-01", 365, 365),
        ("2024-01-01", 366, 366),
        ("2021-01-01", 7, 365),
        ("2021-01-01", 500, 365),
    ],
)
def test_any_span_gives_a_years_figures(tmp_path, start, days, year_days):
    settings = {"start": start, "days": days, "market.capacity.price_per_mw_year": 1000}
    settings["market.fees.network.supply_cents_per_day"] = 100
    results = sim.run(bare(tmp_path, settings), tmp_path / "out")
    year = results.cashflow.query("year == 1").set_index("component").amount
    assert year["capacity_credits"] == pytest.approx(175)
    assert year["network_supply"] == pytest.approx(-year_days)
    assert ("short-span" in codes(results)) == (days < 365)


def test_an_ageing_plant_is_also_simulated_at_its_oldest(tmp_path):
    fade = {"ageing": {"calendar_fade_per_year": 0.01}}
    settings = {"days": 3, "site.battery": fade, "site.pv.degradation_per_year": 0.02}
    settings |= {"site.homes": None, "market.services": None, "market.fees": None}
    flow = sim.run(load("south-lake", settings), tmp_path / "out").cashflow
    flow = flow.pivot(index="year", columns="component", values="amount").loc[1:]
    np.testing.assert_allclose(flow.energy_sales / flow.energy_sales[1], 0.98 ** np.arange(20))
    credits = 0.175 * 146_994.24 * (1 - 0.01 * (np.arange(20) + 0.5))
    np.testing.assert_allclose(flow.capacity_credits, credits)


def test_the_charge_that_is_used_up_is_reported(tmp_path):
    scenario = load("south-lake", NO_SITE | {"days": 1})
    results = sim.run(scenario, tmp_path / "out", bidder=Always(discharge_kw=50))
    assert results.summary.soc_change_kwh[0] == pytest.approx(-350)
