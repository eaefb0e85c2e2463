"""Each home keeps its own meter's series, and a cost counts the homes that it is for."""

import numpy as np
import pandas as pd
import pytest

import sim
from agents import Bidder
from scenarios import InputError
from scenarios.loading.unused import unused_settings
from sim.accounts.summary import notes
from sim.inputs.inputs import calendar_of
from sim.inputs.meter_warnings import meter_warnings
from sim.plant import prepare_inputs
from tests.fleets import BATTERY, TARIFF, scenario, write_meters
from tests.notes import codes, figures
from tests.plants import Always, frames, played, profit

MARKET = {"rules": "wem-2021"}
SPAN = {"start": "2025-01-20 08:00", "days": 2}
FLAT = {"daily_shape": [1], "annual_kwh_per_home": 4000}
SUN = np.abs(np.arange(48) - 24) < 8


def write_nem12(folder, meters):
    """`meters` has, for each NMI and channel, a row of half hours for each day."""
    lines = ["100,NEM12,202503010000,MDP,RETAILER"]
    for nmi, channels in meters.items():
        for name, days in channels.items():
            lines.append(f"200,{nmi},{''.join(channels)},{name},{name},N1,M1,kWh,30,")
            for date, kwh in zip(pd.date_range("2025-01-20", periods=len(days)), days, strict=True):
                values = ",".join(f"{each:.3f}" for each in kwh)
                lines.append(f"300,{date:%Y%m%d},{values},A,,,20250301000000,")
    (folder / "meters.csv").write_text("\n".join([*lines, "900\n"]))
    return {"homes": {"file": "meters.csv"}, "pv": {"file": "meters.csv"}}


@pytest.mark.parametrize("exports_kwh", [[0, 2, 0], [0, 2, 1], [3, 2, 1]])
def test_only_the_meters_that_export_have_pv(tmp_path, exports_kwh):
    meters = {
        f"410000000{n}": {"E1": [~SUN * (n + 1.0)]} | ({"B1": [SUN * kwh]} if kwh else {})
        for n, kwh in enumerate(exports_kwh)
    }
    group = write_nem12(tmp_path, meters) | {"tariff": {"export_cents_per_kwh": 100}}
    homes = frames(played(scenario(tmp_path, fleet={"a": group})))["homes"]
    assert homes["home"].tolist() == list(meters)
    assert (-homes["bill"] / 365).tolist() == pytest.approx(SUN.sum() * np.array(exports_kwh))


def test_a_reused_meters_exports_stay_in_step_with_its_imports(tmp_path):
    class Looks(Bidder):
        def on_start(self, view):
            self.pv_kwh = view.forecast(0, view.calendar.steps).pv_kw / 2

    net_kwh = 1.0 - 3 * SUN * (np.arange(14) < 7)[:, None]  # a sunny week, and a dull one
    group = write_nem12(tmp_path, {"4100000000": {"E1": net_kwh.clip(0), "B1": (-net_kwh).clip(0)}})
    group["homes"]["count"], group["tariff"] = 3, {"cents_per_kwh": 100}
    rest = {"market": {"rules": {"name": "half hours", "utc_offset_hours": 10}}, "days": 14}
    rest["market"]["rules"] |= {"dispatch_minutes": 30, "synthetic_prices": "nem-2025"}
    rest |= {"start": "2025-01-20", "agent": {"foresight": "perfect"}}
    tables = frames(played(scenario(tmp_path, fleet={"a": group}, **rest), bidder := Looks()))
    assert np.allclose(tables["homes"]["bill"], net_kwh.clip(0).sum() * 365 / 14)
    assert np.allclose(bidder.pv_kwh, tables["intervals"]["pv_kwh"])


def test_a_tables_pv_kw_does_not_scale_a_meters_exports(tmp_path):
    group = write_nem12(tmp_path, {"4100000000": {"E1": [~SUN * 1.0], "B1": [SUN * 1.0]}})
    group["pv"]["capacity_kw"], group["sizes"] = 5, {"file": "sizes.csv"}
    (tmp_path / "sizes.csv").write_text("home,pv_kw\n4100000000,10\n")
    with pytest.raises(InputError, match="exports cannot be scaled"):
        prepare_inputs(scenario(tmp_path, fleet={"a": group}))


def test_a_bidder_plans_on_a_groups_own_network_tariff(tmp_path):
    group, network = write_meters(tmp_path, days=3) | {"battery": BATTERY}, {"cents_per_kwh": 15}
    rest = SPAN | {"agent": {"kind": "optimal", "foresight": "perfect"}}
    own = scenario(tmp_path, fleet={"a": group | {"network": network}}, market=MARKET, **rest)
    market = MARKET | {"fees": {"network": network}}
    common = scenario(tmp_path, fleet={"a": group}, market=market, **rest)
    assert profit(played(own)) == pytest.approx(profit(played(common)))


def test_a_cost_that_is_part_of_the_fleet_counts_only_the_pool(tmp_path):
    fleet = {
        "in": {"homes": FLAT | {"count": 2}, "battery": BATTERY},
        "out": {"homes": FLAT | {"count": 5}, "battery": BATTERY, "joined": False},
    }
    capital = {
        "enrolment": {"amount": 100, "per": "home", "part_of": "fleet"},
        "subsidy": {"amount": 1, "per": "battery_kwh", "part_of": "fleet"},
        "letters": {"amount": 1, "per": "home"},
        "cells": {"amount": 1, "per": "battery_kwh"},
    }
    finance = {"capital": capital, "tax": {"rate": 0.3}}
    plant = scenario(tmp_path, fleet=fleet, market=MARKET, finance=finance, **SPAN)
    results = sim.run(plant, out=False)
    paid = results.table("cashflow").query("year == 0").set_index("component")["amount"]
    assert paid[list(capital)].tolist() == [-200, -20, -7, -70]
    assert figures(results, "cost-beyond-pool") == {"costs": "letters, cells"}
    assert figures(results, "baseline-pays-pool-costs") == {"costs": "cells"}
    assert "whole-retailer-financed" in codes(results)


def test_a_large_pool_that_uses_up_its_allowance_has_a_note_on_each(tmp_path):
    battery = BATTERY | {"initial_soc_kwh": 10}
    group = {"homes": FLAT | {"count": 2000}, "battery": battery, "contract": {"kwh_per_year": 400}}
    plant = scenario(tmp_path, fleet={"a": group}, market=MARKET, **SPAN)
    selling, resting = (codes(notes(played(plant, Always(discharge_kw=kw)))) for kw in (1e4, 0))
    for code in "could-move-price", "allowance-used-up":
        assert code in selling
        assert code not in resting


def test_settings_that_cannot_reach_a_fleet_are_named(tmp_path):
    car = {"charger_kw": 7, "kwh_per_day": 8, "charging": "managed"}
    group = {"homes": FLAT | {"count": 1}, "sizes": {"pv_spread": 0.2}, "vehicle": car}
    group["network"] = {"cents_per_kwh": 9}
    unused = unused_settings(scenario(tmp_path, fleet={"a": group}, site={"export_limit_kw": 5}))
    assert [note.figures["keys"] for note in unused] == [
        "site.export_limit_kw",
        "fleet.a.sizes.pv_spread",
        "fleet.a.network",
        "fleet.a.vehicle.charging",
    ]

    (tmp_path / "sizes.csv").write_text("battery_kwh\n10\n")
    group["sizes"] = {"file": "sizes.csv"}
    found = notes(played(prepare_inputs(scenario(tmp_path, fleet={"a": group}, days=1))))
    assert figures(found, "size-column-unused")["column"] == "battery_kwh"


def test_a_fleets_meters_are_checked_against_its_tariff(tmp_path):
    plain = scenario(tmp_path, fleet={"a": write_meters(tmp_path, days=1) | {"tariff": TARIFF}})
    assert codes(meter_warnings(plain, calendar_of(plain)))[0] == "readings-zone-unstated"
    group = write_nem12(tmp_path, {"4100000000": {"E1": [SUN + 1.0], "E2": [~SUN * 1.0]}})
    two = scenario(tmp_path, fleet={"a": {"homes": group["homes"], "tariff": TARIFF}})
    assert "controlled-load-in-homes" in codes(meter_warnings(two, calendar_of(two)))


@pytest.mark.parametrize(
    ("homes", "clock", "code"),
    [
        ({"timezone": "+10:00"}, {"timezone": None, "state": "NSW"}, "tariff-zone-unstated"),
        ({"timezone": "Australia/Perth"}, {"timezone": "Australia/Perth"}, "tariff-out-of-step"),
        (
            {"file": None, "count": 1, "timezone": "Australia/Sydney"},
            {"timezone": None},
            "tariff-zone-unstated",
        ),
    ],
)
def test_a_load_and_a_tariff_on_two_clocks_are_noted(tmp_path, homes, clock, code):
    group = {"homes": write_meters(tmp_path, days=1)["homes"] | homes, "tariff": TARIFF | clock}
    plant = scenario(tmp_path, fleet={"a": group}, market={"rules": "nem"}, days=1)
    (note,) = meter_warnings(plant, calendar_of(plant))
    assert note.code == code
