"""Whatever is bid, every home keeps its limits and its contract, and the money adds up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import Bid, Bidder
from markets.tariffs import Bill, align_tariff
from sim.assets.fleet.asset import PooledFleet
from sim.assets.fleet.homes import HomeBatteries
from sim.assets.fleet.pool import Pool
from sim.plant import prepare_inputs
from tests.fleets import BATTERY, TARIFF, Hostile, scenario, write_meters
from tests.plants import Always, frames, played, totals, with_series

SLACK = 1e-7
SERVICES = {"price_per_mw_hour": 30}
PRODUCTS = {
    "up": {"direction": "raise"},
    "down": {"direction": "lower"},
    "trip": {"direction": "raise", "kind": "contingency", "sustain_minutes": 10},
}


def market(checks=False, agc=None, **more):
    rules = {"name": "test", "utc_offset_hours": 10, "dispatch_minutes": 30}
    products = {name: each | {"gate_lead_minutes": 30} for name, each in PRODUCTS.items()}
    return {
        "rules": rules | {"services": products, "checks_stored_energy": checks} | more,
        "prices": {"synthetic": "nem-2025"},
        "services": dict.fromkeys(PRODUCTS, SERVICES),
        "agc": agc or {"enablement": 0.7},
        "fees": {"network": TARIFF},
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fleet")


@pytest.fixture(scope="module")
def meters(folder):
    return write_meters(folder, days=3, start="2025-01-30")


def watched(plant, bidder):
    """The accounts, and every home as each step ended: a row a step, and a column a home."""
    steps, close = [], Pool.close

    def closing(pool, step):
        if not pool._has_diverged:  # so that its own homes are run, and can be seen
            pool._has_diverged = True
        close(pool, step)
        steps.append(np.vstack(pool.homes))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pool, "close", closing)
        accounts = played(plant, bidder)
    return accounts, HomeBatteries.of(np.array(steps).transpose(1, 0, 2))


@settings(max_examples=20)
@given(
    seed=st.integers(0, 999),
    reserve=st.sampled_from([0, 0.3, 1]),
    cap_kwh=st.sampled_from([None, 0, 400]),
    limit_kw=st.sampled_from([None, 0, 1.5]),
    offline=st.sampled_from([0, 0.4]),
    flags=st.lists(st.booleans(), min_size=4, max_size=4),
)
def test_limits_contracts_and_money_hold(
    folder, meters, seed, reserve, cap_kwh, limit_kw, offline, flags
):
    checks, signal, beside_site, refunds = flags
    contract = {"reserve": reserve, "kwh_per_year": cap_kwh, "refunds_extra_bill": refunds}
    group = meters | {
        "battery": BATTERY | {"min_soc_kwh": 1, "availability": 0.9},
        "sizes": {"pv_spread": 0.5, "battery_spread": 0.6},
        "vehicle": {"charger_kw": 2, "kwh_per_day": 20, "spread_hours": 6, "charging": "managed"},
        "export_limit_kw": limit_kw,
        "offline": offline,
        "tariff": TARIFF,
        "contract": contract | {"cents_per_kwh": 45, "credit_per_year": 100},
    }
    plant = scenario(
        folder,
        fleet={"a": group, "b": group | {"vehicle": None}},
        site={"battery": BATTERY} if beside_site else {},
        market=market(checks, {"utilisation": {"step_seconds": 300}} if signal else None),
        start="2025-01-30",
        days=3,
        seed=seed,
    )
    accounts, homes = watched(plant, Hostile(seed))
    tables, years = frames(accounts), accounts.calendar.years
    check_batteries(homes, np.inf if cap_kwh is None else cap_kwh * years)
    check_meters(homes, np.inf if limit_kw is None else limit_kw)
    check_cars(accounts, homes)

    bill = Bill(align_tariff(plant.fleet["a"].tariff, accounts.calendar), len(tables["homes"]))
    metered = bill.add(homes.import_kwh.T, homes.export_kwh.T).by_meter()
    table, money = tables["homes"], totals(accounts)
    assert np.allclose(table["meter_bill"] * years, metered)
    received = sum(v for name, v in money.items() if name.startswith(("resident_", "contract_")))
    assert received == pytest.approx(table["bill"].sum() * years)
    if refunds:
        assert (table["bill"] <= table["bill_outside"] - 100 + SLACK).all()
    if not beside_site:
        network = sum(v for name, v in money.items() if name.startswith("network_"))
        assert -network == pytest.approx(metered.sum())
    each = tables["intervals"]
    made = each["pv_kwh"] - each["curtailed_kwh"] + each["discharge_kwh"] + each["import_kwh"]
    assert np.allclose(
        made, each[["load_kwh", "vehicle_kwh", "charge_kwh", "export_kwh"]].sum(axis=1)
    )


def check_batteries(homes, cap_kwh):
    before_kwh = np.vstack([homes.batteries.min_soc_kwh[:1], homes.soc_kwh[:-1]])
    assert np.allclose(homes.soc_kwh - before_kwh, homes.charge_kwh - homes.discharge_kwh / 0.88)
    assert (homes.soc_kwh >= homes.batteries.min_soc_kwh - SLACK).all()
    assert (homes.soc_kwh <= homes.batteries.energy_kwh + SLACK).all()
    assert (homes.charge_kwh + homes.discharge_kwh <= homes.batteries.power_kw / 2 + SLACK).all()
    needed_kwh = homes.load_kwh + homes.vehicle_kwh - homes.pv_kwh
    output_kwh = homes.discharge_kwh - homes.charge_kwh
    taken_kwh = np.maximum(output_kwh - np.maximum(needed_kwh, 0), 0)
    assert np.allclose(taken_kwh.sum(axis=0), homes.taken_kwh[-1])
    assert (taken_kwh.sum(axis=0) <= cap_kwh + SLACK).all()
    assert (homes.soc_kwh >= homes.reserve_kwh - SLACK)[taken_kwh > SLACK].all()
    most_kwh = np.minimum(
        homes.batteries.power_kw / 2, (before_kwh - homes.batteries.min_soc_kwh) * 0.88
    )
    least_kwh = np.maximum(-homes.batteries.power_kw / 2, before_kwh - homes.batteries.energy_kwh)
    offline = homes.online == 0
    assert np.allclose(output_kwh[offline], needed_kwh.clip(least_kwh, most_kwh)[offline])


def check_meters(homes, limit_kw):
    used_kwh = homes.load_kwh + homes.vehicle_kwh + homes.charge_kwh + homes.export_kwh
    pv_used_kwh = used_kwh - homes.discharge_kwh - homes.import_kwh
    assert (pv_used_kwh >= -SLACK).all() and (pv_used_kwh <= homes.pv_kwh + SLACK).all()
    assert (homes.export_kwh <= limit_kw / 2 + SLACK).all()


def check_cars(accounts, homes):
    """By the end of the step in which it leaves, each has had all that its charger could give."""
    visits, end_s = accounts.inputs.fleet["a"].visits, accounts.calendar.span_s
    step_ends_s = np.arange(1, accounts.calendar.steps + 1) * 1800
    for home, (first, stop) in enumerate(zip(visits.first, visits.stop, strict=True)):
        arrives_s, leaves_s = (s[first:stop].clip(0, end_s) for s in visits[:2])
        due_kwh = np.minimum(visits.asked_kwh[first:stop], 2 * (leaves_s - arrives_s) / 3600)
        given_kwh = homes.vehicle_kwh[:, home]
        assert given_kwh.sum() == pytest.approx(due_kwh.sum())
        assert (given_kwh.cumsum() >= (leaves_s <= step_ends_s[:, None]) @ due_kwh - SLACK).all()
        ends_s = step_ends_s[:, None]
        home_s = np.minimum(leaves_s, ends_s) - np.maximum(arrives_s, ends_s - 1800)
        assert (given_kwh <= 2 * home_s.clip(0).sum(axis=1) / 3600 + SLACK).all()


def plant_of(folder, meters, group=None, **market_settings):
    group = meters | {"battery": BATTERY} | (group or {})
    span = {"start": "2025-01-30", "days": 3}
    return scenario(folder, fleet={"a": group}, market=market(**market_settings), **span)


def test_taking_the_homes_as_they_run_outside_changes_nothing(folder, meters):
    class Late(Hostile):
        def bid(self, view, gate):
            return super().bid(view, gate) if gate.start > 60 else None

    plant = plant_of(
        folder, meters, {"tariff": TARIFF, "vehicle": {"charger_kw": 7, "kwh_per_day": 8}}
    )
    assert totals(played(plant, Late(1))) == pytest.approx(totals(watched(plant, Late(1))[0]))


def test_delivery_is_what_the_pool_did_less_what_it_would_have_done(folder, meters):
    class Raises(Bidder):
        def bid(self, view, gate):
            return Bid(offers_kw={"up": 20.0} if "up" in gate.services else None)

    plant = plant_of(folder, meters, {"contract": {"kwh_per_year": 400}})
    accounts, homes = watched(plant, Raises())
    moved_kwh = (homes.discharge_kwh - homes.charge_kwh - homes.running_kw / 2).sum(axis=1)
    commanded_kwh, short_kwh = (each.sum(axis=0) for each in accounts.delivery)
    assert np.allclose(commanded_kwh - short_kwh, moved_kwh)
    assert 0 < short_kwh.sum() < commanded_kwh.sum()


def test_a_schedule_is_met_while_any_home_can_and_wears_them_alike(folder, meters):
    class Cycles(Bidder):
        def bid(self, view, gate):
            power_kw = 6.0 if np.arange(gate.start, gate.stop)[0] // 8 % 2 else -7.0
            bid = Bid(charge_kw=max(-power_kw, 0.0), discharge_kw=max(power_kw, 0.0))
            return bid if gate.energy else None

    accounts, homes = watched(
        plant_of(folder, meters, {"sizes": {"battery_spread": 0.5}}), Cycles()
    )
    assert np.allclose(homes.discharge_kwh.sum(axis=1)[8:16], 3.0)
    table = frames(accounts)["homes"]
    cycles = table["throughput_kwh_per_year"] / table["battery_kwh"]
    assert cycles.max() < 1.15 * cycles.min()


def test_price_bands_move_the_pool(folder, meters):
    bands = [(-1e6, -4.0), (100.0, 4.0)]
    inputs = prepare_inputs(plant_of(folder, meters, energy={"price_bands": 2}))
    inputs = with_series(inputs, np.resize([0.0, 0.0, 500.0], inputs.calendar.steps))
    each = frames(played(inputs, Always(bands=bands)))["intervals"]
    assert (each["discharge_kwh"] - each["charge_kwh"])[3:9].tolist() == pytest.approx(
        [-2, -2, 2] * 2
    )


def test_the_bidder_sees_one_battery_and_the_price_of_taking(folder, meters):
    class Looks(Bidder):
        def on_start(self, view):
            self.seen = view.battery.power_kw, view.battery.energy_kwh, view.taking_per_kwh

    group = meters | {"battery": BATTERY, "contract": {"cents_per_kwh": 45}}
    fleet = {"in": group, "out": group | {"joined": False}}
    plant = scenario(
        folder, fleet=fleet, site={"battery": BATTERY}, market=market(), start="2025-01-30", days=1
    )
    assert played(plant, bidder := Looks()).asset(PooledFleet)
    assert bidder.seen == pytest.approx((25, 50, 0.45 * 20 / 25))
