"""PV and wind are cut only where a further kWh exported would lose money."""

import numpy as np
import pytest

from agents import Bidder
from sim.bound.earnings import most_trading_profit, without_battery
from sim.plant import prepare_inputs
from tests import fleets
from tests.plants import Always, bare, course, played, totals, with_series, write_series

HOUR = np.arange(48) / 2
SUN_KWH = np.where((HOUR >= 10) & (HOUR < 14), 5.0, 0.0)  # 40 kWh a day
RULES = {"preset": "nem", "dispatch_minutes": 30, "energy": {"gate_lead_minutes": 0}}
RULES |= {"services": None}
PV = {"capacity_kw": 1, "curtail_at_negative_price": True}


def allowance(free_kwh, cents, per="day"):
    return {"export_blocks": [{"above_kwh": free_kwh, "per": per, "cents_per_kwh": cents}]}


def sunny(folder, noon_per_mwh, settings, days=1):
    base = {"market.rules": RULES, "start": "2025-06-01", "days": days, "site.pv": PV}
    inputs = prepare_inputs(bare(folder, base | settings))
    prices = np.where(SUN_KWH > 0, noon_per_mwh, 80.0)
    return with_series(inputs, np.tile(prices, days), np.tile(SUN_KWH, days))


@pytest.mark.parametrize(
    ("price", "fees", "loss_factor", "export_kwh", "profit"),
    [
        (-20, {"network": {"export_cents_per_kwh": 5}}, 1, 40, 1.20),
        (-50, {"network": {"export_cents_per_kwh": 5}}, 1, 40, 0),  # it loses nothing
        (-52, {"network": {"export_cents_per_kwh": 5}}, 1, 0, 0),
        (-52, {"network": {"export_cents_per_kwh": 5}}, 0.9, 40, 40 * (0.05 - 0.0468)),
        (-48, {"network": {"export_cents_per_kwh": 5}, "retailer_margin": 0.1}, 1, 0, 0),
        (10, {"network": {"export_cents_per_kwh": -2}}, 1, 0, 0),
        (10, {"network": allowance(7, -2)}, 1, 7, 0.07),
        (30, {"network": allowance(7, -2)}, 1, 40, 1.2 - 33 * 0.02),
        (-20, {"network": {"export_cents_per_kwh": 5} | allowance(12, 1)}, 1, 12, 0.36),
    ],
)
def test_a_site_exports_until_a_further_kwh_loses(
    tmp_path, price, fees, loss_factor, export_kwh, profit
):
    settings = {"market.fees": fees, "site.marginal_loss_factor": loss_factor}
    accounts = played(sunny(tmp_path, price, settings, days=2))
    by_day_kwh = accounts.readings.net_export_kwh.reshape(2, -1).sum(axis=1)
    assert by_day_kwh == pytest.approx([export_kwh] * 2)
    assert accounts.trading_profit == pytest.approx(2 * profit)


def test_an_allowance_is_counted_where_steps_settle_together(tmp_path):
    settings = {"market.rules": "wem-2023", "start": "2025-06-01", "days": 1, "site.pv": PV}
    inputs = prepare_inputs(bare(tmp_path, settings | {"market.fees.network": allowance(7.3, -2)}))
    inputs = with_series(inputs, np.full(288, 10.0), np.repeat(SUN_KWH / 6, 6))
    assert played(inputs).readings.net_export_kwh.sum() == pytest.approx(7.3)


def test_a_retail_plans_allowance_is_used_and_no_more(tmp_path):
    tariff = {"cents_per_kwh": 30, "export_cents_per_kwh": 4} | allowance(6, -1)
    pv = {"file": write_series(tmp_path / "pv.csv", "pv (kWh)", "2025-06-01", 30, SUN_KWH)}
    site = {"tariff": tariff, "pv": pv | {"curtail_at_negative_price": True}}
    assert totals(played(fleets.scenario(tmp_path, site=site))) == pytest.approx(
        {"bill_exports": 0.24}
    )


def test_the_energy_position_foresees_the_cut(tmp_path):
    """An allowance over several days counts both what has settled and what is still to come."""
    fees = {"network": allowance(30 * 25, -2, "month"), "imbalance_per_mwh": 100}
    settings = {"market.fees": fees, "agent.foresight": "perfect"}
    settings["market.rules.energy.gate_lead_minutes"] = 30
    accounts = played(sunny(tmp_path, 10, settings, days=3), Bidder())
    assert accounts.readings.net_export_kwh.sum() == pytest.approx(75)
    assert accounts.money["imbalance"].sum() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("kind", ["optimal", "stacked"])
@pytest.mark.parametrize(("noon", "cents", "stores"), [(-20, 12, False), (70, -15, True)])
def test_a_planner_stores_the_pv_that_would_be_cut_and_no_other(
    tmp_path, kind, noon, cents, stores
):
    """Storing costs 6 c a kWh, and the evening pays 8 c: it is worth it only for free energy."""
    periods = [{"hours": "10:00-14:00", "export_cents_per_kwh": cents}]
    settings = {"market.fees.network": {"cents_per_kwh": 50, "periods": periods}}
    settings["site.battery"] = {"power_kw": 10, "energy_kwh": 20, "running_cost_per_kwh": 0.03}
    settings["agent"] = {"kind": kind, "foresight": "perfect"}
    accounts = played(sunny(tmp_path, noon, settings))
    assert course(accounts).charge_kwh.sum() == pytest.approx(20 * stores, abs=0.5)
    assert accounts.readings.curtailed_kwh.sum() == pytest.approx(20 * stores, abs=0.5)


def test_optimal_stores_what_an_allowance_leaves_over(tmp_path):
    periods = [{"hours": "10:00-14:00", "export_cents_per_kwh": 0} | allowance(10, -15)]
    settings = {"market.fees.network": {"cents_per_kwh": 50, "periods": periods}}
    settings["site.battery"] = {"power_kw": 10, "energy_kwh": 20}
    settings["agent"] = {"kind": "optimal", "foresight": "perfect"}
    accounts = played(sunny(tmp_path, 75, settings))
    assert accounts.trading_profit == pytest.approx(10 * 0.075 + 20 * 0.85 * 0.08)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_stays_above_every_bidder(tmp_path, seed):
    rng = np.random.default_rng(seed)
    network = {"cents_per_kwh": 5, "export_cents_per_kwh": float(rng.uniform(-4, 4))}
    if seed % 3:
        network |= allowance(float(rng.uniform(2, 30)), float(rng.uniform(-6, 4)))
    settings = {"market.fees": {"network": network, "retailer_margin": 0.1}}
    settings |= {"site.battery": {"power_kw": 4, "energy_kwh": 8}, "agent.foresight": "perfect"}
    settings |= {"site.export_limit_kw": 8 if seed % 2 else None, "agent.kind": "optimal"}
    inputs = with_series(sunny(tmp_path, 0, settings, days=2), rng.normal(10, 40, 96))
    planned = played(inputs)
    bound = most_trading_profit(planned)
    others = fleets.Hostile(seed, ("schedule", "follow", "hold")), Always(), Always(charge_kw=1)
    for accounts in planned, without_battery(planned), *(played(inputs, each) for each in others):
        assert accounts.trading_profit <= bound + 1e-9


@pytest.mark.parametrize(
    ("joined", "network", "tariff", "export_kwh"),
    [
        (True, {"export_cents_per_kwh": 5}, {}, 40),
        (True, {"export_cents_per_kwh": 1}, {}, 0),
        (True, {"export_cents_per_kwh": 5} | allowance(12, 1), allowance(6, -1), 12),
        (False, {"export_cents_per_kwh": 5} | allowance(12, 1), allowance(6, -1), 6),
    ],
)
def test_each_home_of_a_fleet_follows_the_same_rule(tmp_path, joined, network, tariff, export_kwh):
    def file(name, header, values):
        return {"file": write_series(tmp_path / f"{name}.csv", header, "2025-06-01", 30, values)}

    group = {
        "homes": file("load", "load (kWh)", np.where(SUN_KWH > 0, 0, 0.1)) | {"count": 3},
        "pv": file("pv", "pv (kWh)", SUN_KWH) | {"curtail_at_negative_price": True},
        "battery": fleets.BATTERY | {"initial_soc_kwh": 10, "min_soc_kwh": 10 - 1e-9},
        "tariff": {"cents_per_kwh": 30} | tariff,
        "network": network,
        "joined": joined,
    }
    prices = file("prices", "price_per_mwh", np.where(SUN_KWH > 0, -20, 80))
    market = {"rules": RULES, "prices": prices}
    plant = fleets.scenario(tmp_path, market=market, fleet={"a": group}, agent={"kind": "idle"})
    curtailed_kwh = played(plant).all_readings.curtailed_kwh.sum()
    assert curtailed_kwh == pytest.approx(3 * (40 - export_kwh), abs=1e-6)
