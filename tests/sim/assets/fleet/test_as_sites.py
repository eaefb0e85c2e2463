"""A fleet's homes fare as the same homes would as sites."""

import os
from dataclasses import replace

import numpy as np
import pytest

from sim.plant import prepare_inputs
from tests.fleets import BATTERY, TARIFF, Hostile, scenario, write_meters
from tests.plants import frames, played, profit, totals

SELF = {"kind": "self-consumption"}


def bills_as_sites(folder, group, loads_kwh, **span):
    inputs = prepare_inputs(scenario(folder, site=group, agent=SELF, **span))
    alone = (replace(inputs, homes=replace(inputs.homes, load_kwh=kwh[None])) for kwh in loads_kwh)
    return [-profit(played(each)) / inputs.calendar.years for each in alone]


def check_bills(folder, group, **span):
    loads_kwh = prepare_inputs(scenario(folder, site=group, **span)).homes.load_kwh
    accounts = played(scenario(folder, fleet={"all": group}, agent=SELF, **span))
    homes = frames(accounts)["homes"]
    assert homes["bill"].tolist() == pytest.approx(
        bills_as_sites(folder, group, loads_kwh, **span), abs=0.001
    )
    assert -profit(accounts) == pytest.approx(homes["bill"].sum() * accounts.calendar.years)
    return homes


def check_same_money(one, other):
    ones, others = totals(one), totals(other)
    for name in ones | others:
        assert others.get(name, 0) == pytest.approx(ones.get(name, 0), abs=1e-6), name


def test_each_home_has_the_bill_that_it_has_as_a_site(tmp_path):
    battery = BATTERY | {"min_soc_kwh": 1}
    group = write_meters(tmp_path) | {"battery": battery, "export_limit_kw": 2, "tariff": TARIFF}
    assert check_bills(tmp_path, group)["bill"].nunique() == 4


def test_so_has_each_of_67_real_homes(tmp_path, data):
    """A fortnight across a month's end. `make fleet` runs the whole year."""
    homes = {"file": str(data / "homes/sgsc-67-homes-2013.csv.gz"), "unit": "kWh", "fill": "zero"}
    group = {"homes": homes, "pv": {"capacity_kw": 6.6}, "battery": BATTERY, "tariff": TARIFF}
    span = {} if os.environ.get("VPPSIM_EXHAUSTIVE") else {"start": "2013-03-27", "days": 14}
    assert len(check_bills(tmp_path, group | {"export_limit_kw": 3}, **span)) == 67


@pytest.mark.parametrize("agent", ["hostile", "optimal", "priority"])
@pytest.mark.parametrize("rules", ["nem", "wem-2023"])
def test_a_fleet_of_one_trades_as_a_site_does(tmp_path, rules, agent):
    home = write_meters(tmp_path, homes=1, days=4) | {"battery": BATTERY}
    fees = {"network": TARIFF, "retailer_margin": 0.05, "loss_factor": 0.1, "imbalance_per_mwh": 9}
    rest = {"market": {"rules": rules, "fees": fees}, "start": "2025-01-20 08:00", "days": 2}
    rest["agent"] = {} if agent == "hostile" else {"kind": agent}
    one, other = (
        played(
            scenario(tmp_path, **plant, **rest),
            Hostile(1, ("rest", "schedule", "follow", "hold")) if agent == "hostile" else None,
        )
        for plant in ({"site": home}, {"fleet": {"one": home}})
    )
    check_same_money(one, other)
    for name in ("soc_kwh", "import_kwh", "export_kwh"):
        assert np.allclose(frames(other)["intervals"][name], frames(one)["intervals"][name])


@pytest.mark.parametrize("agc", [{"enablement": 0.8}, {}], ids=["commands", "signal"])
def test_a_fleet_of_one_answers_calls_as_a_site_does(tmp_path, agc):
    home = write_meters(tmp_path, homes=1, days=4) | {"battery": BATTERY | {"initial_soc_kwh": 5}}
    product = {"minimum_kw": 0, "gate_lead_minutes": 30}
    products = {way: product | {"direction": way} for way in ("raise", "lower")}
    rules = {"name": "test", "utc_offset_hours": 10, "dispatch_minutes": 30, "services": products}
    market = {
        "rules": rules | {"checks_stored_energy": True},
        "prices": {"synthetic": "nem-2025"},
        "services": {name: {"price_per_mw_hour": 20} for name in products},
        "agc": agc,
    }
    rest = {"market": market, "start": "2025-01-20", "days": 2}
    one, other = (
        played(scenario(tmp_path, **plant, **rest), Hostile(2, ("rest",)))
        for plant in ({"site": home}, {"fleet": {"one": home}})
    )
    assert one.delivery.commanded_kwh.sum() > 5
    check_same_money(one, other)
    assert np.allclose(other.delivery, one.delivery)
