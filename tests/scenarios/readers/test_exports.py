"""Vendors' exports of one invented home.

Its day has 15 kWh of load with a 2 kW peak, 12 of PV, 13 imported and 10 exported.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.readers.align import meter_on, prices_on
from scenarios.readers.summary import summary
from scenarios.readers.tables.layouts import layouts
from scenarios.schema.source import Source
from tests.scenarios.readers.home import EXPORT, IMPORT, LOAD, PV, TIMES, aligned, rows_of, steps

EXPORTS = Path(__file__).with_name("exports")


def export(name, **settings):
    return Source(file=str(EXPORTS / name), **settings)


@pytest.mark.parametrize(
    ("name", "settings", "load", "pv"),
    [
        ("agl-one-register.csv", {}, LOAD, None),
        ("agl-one-register.csv", {"unit": "kWh"}, LOAD, None),
        ("agl-solar.csv", {}, IMPORT, EXPORT),
        ("agl-solar.csv", {"unit": "kWh", "column": "ProfileReadValue"}, IMPORT, EXPORT),
        ("agl-solar.csv", {"column": "E1"}, IMPORT, None),
        ("agl-solar.csv", {"unit": "kW"}, IMPORT / 2, EXPORT / 2),
        ("fronius.csv", {}, LOAD, PV),
        ("tesla.csv", {}, LOAD, PV),
        ("day-rows-read-date.csv", {"unit": "kWh"}, LOAD, None),
        ("vic-distributor-day-rows.csv", {}, IMPORT, EXPORT),
        ("amber-usage.json", {}, IMPORT, EXPORT),
        ("red-energy.csv", {}, IMPORT, EXPORT),
        ("green-button-range.csv", {}, LOAD, None),
        ("running-total.csv", {"fill": "previous"}, LOAD, None),
        ("ninja-pv.csv", {}, None, PV),
        ("ninja-pv.csv", {"unit": "kW"}, None, PV),
    ],
)
def test_the_home_is_read(name, settings, load, pv):
    for role, day in ("load", load), ("pv", pv):
        if day is not None:
            assert aligned(export(name, **settings), role) == pytest.approx(np.tile(day, 2))


def test_pvgis_hours_begin_on_the_hour_in_utc():
    (made,) = meter_on(export("pvgis-hourly.csv"), *steps(offset="+08:00"), "pv").series.values()
    assert made.sum() == pytest.approx(24)
    assert np.flatnonzero(made[:48]).tolist() == np.flatnonzero(PV).tolist()


@pytest.mark.parametrize(
    ("name", "settings", "price"),
    [
        ("amber-prices.json", {}, 80),
        ("amber-prices.json", {"column": "ActualInterval spotPerKwh"}, 80),
        ("amber-prices.json", {"column": "perKwh"}, 250),
        ("amber-prices.json", {"unit": "$/MWh"}, 8),
        ("nemosis-cache.feather", {}, 50),
    ],
)
def test_prices(name, settings, price):
    assert prices_on(export(name, **settings), *steps()).series["energy"] == pytest.approx(price)


@pytest.mark.parametrize(("fill", "middle"), [("zero", 15), ("previous-day", 18)])
def test_filling_one_register_keeps_the_others(fill, middle):
    source = export("nem12-gap-in-one-channel.csv", fill=fill)
    assert aligned(source, days=3).reshape(3, 48).sum(axis=1).tolist() == [18, middle, 18]
    with pytest.raises(InputError, match="E2 has a gap of 1 day"):
        aligned(export("nem12-gap-in-one-channel.csv"), days=3)


def test_daily_totals_are_no_pv():
    with pytest.raises(InputError, match="through the night"):
        aligned(export("daily-totals.csv"), "pv")
    assert aligned(export("daily-totals.csv")).sum() == pytest.approx(30)


def test_a_misspelt_home_is_named_with_its_line():
    with pytest.raises(InputError, match=r":5: AA has only one row.* A misspelt"):
        summary(export("misspelt-home.csv"))


def test_a_running_total_lacks_its_last_interval():
    with pytest.raises(InputError, match=r"from 2025-07-15 23:30. A running total needs"):
        aligned(export("running-total.csv"))
    as_given = summary(export("running-total.csv", readings="interval"))
    assert as_given["series"]["Import kWh"]["min"] == 8000


def test_origin(write):
    rows = [
        f"{kind},{kwh},{time:%Y-%m-%dT%H:%M}:00+10:00,{time + pd.Timedelta('29min'):%Y-%m-%dT%H:%M}"
        for kind, day in (("Consumption", IMPORT), ("Feed In", EXPORT))
        for time, kwh in zip(TIMES, np.tile(day, 2), strict=True)
    ]
    header = "Usage Type,Amount Used,From (date/time),To (date/time)"
    source = Source(file=write("\n".join([header, *rows])))
    assert (aligned(source).sum(), aligned(source, "pv").sum()) == (26, 20)


@pytest.mark.parametrize("battery", [False, True])
def test_solaredge(write, battery):
    columns = {
        "Consumption (W)": LOAD * 2000,
        "System Production (W)": (PV + battery * 0.1) * 2000,
        "Export (W)": EXPORT * 2000,
        "Self Consumption (W)": (PV - EXPORT) * 2000,
        "Import (W)": IMPORT * 2000,
    } | ({"Solar Production (W)": PV * 2000} if battery else {})
    source = Source(file=write(rows_of(columns, "Time", "%m/%d/%Y %H:%M")))
    assert (aligned(source).sum(), aligned(source, "pv").sum()) == pytest.approx((30, 24))


def test_a_controlled_load_is_added_in_day_rows(write):
    header, *rows = (EXPORTS / "vic-distributor-day-rows.csv").read_text().splitlines()
    rows += [
        f"6000000001,2,Controlled Load Consumption,{d}/07/2025,Yes{',0.1' * 48}" for d in (14, 15)
    ]
    assert aligned(Source(file=write("\n".join([header, *rows])))).sum() == pytest.approx(26 + 9.6)


def test_every_layout_names_only_its_own_columns():
    for layout in layouts():
        assert {*layout.time, *layout.meter, *layout.registers, *layout.only} <= {*layout.header}
