"""Columns and values that look like readings of a home, or like its price, and are not."""

import numpy as np
import pytest

from scenarios.faults import InputError
from scenarios.readers.align import meter_on, prices_on
from scenarios.schema.source import Source
from tests.notes import figures
from tests.scenarios.readers.home import HOURS, LOAD, PV, advice, aligned, rows_of, steps
from tests.scenarios.readers.test_tables import long

ONE, OTHER, CLOUD = np.random.default_rng(1).uniform(0.2, 1, (3, 96)).round(3)
SUN = (CLOUD * np.tile((HOURS >= 7) & (HOURS < 17), 2) * 2).round(3)
BOUGHT, SOLD = (ONE - SUN).clip(0), (SUN - ONE).clip(0)


def total(file, role, **settings):
    return sum(meter_on(Source(file=file, **settings), *steps(), role).series.values())


@pytest.mark.parametrize(
    ("text", "role", "right"),
    [
        (rows_of({"Verbrauch kWh": ONE, "Bezug kWh": BOUGHT}), "load", ONE),
        (rows_of({"Logger kWh": ONE * 1.01, "Retailer kWh": ONE}), "load", ONE),
        (rows_of({"1.8.0 kWh": ONE, "2.8.0 kWh": OTHER}), "load", ONE),
        (long({"Revenue": ONE, "Check": ONE * 1.002}, "meter"), "load", ONE),
        (long({700123: BOUGHT, 700124: SOLD}, "meter"), "load", BOUGHT),
        (long({1001: ONE, 1002: OTHER, 1003: ONE + OTHER}, "nmi"), "load", ONE + OTHER),
        (long({"Central": ONE, "High": ONE * 2}, "scenario", "load kwh"), "load", ONE),
        (rows_of({"Buy kWh": BOUGHT, "Sell kWh": SOLD}), "pv", SOLD),
        (rows_of({"P50 kWh": SUN, "P90 kWh": SUN * 0.9}), "pv", SUN),
        (rows_of({"Ppv1 kW": SUN * 1.04, "Ppv2 kW": SUN * 1.04, "Pac kW": SUN * 2}), "pv", SUN),
        (rows_of({"PV1 kW": SUN * 1.04, "PV2 kW": SUN * 1.04, "Output kW": SUN * 2}), "pv", SUN),
    ],
    ids=lambda text: text.partition("\n")[0] if isinstance(text, str) else "",
)
def test_energy_is_not_counted_twice_and_one_choice_is_right(write, text, role, right):
    with pytest.raises(InputError) as refusal:
        total(file := write(text), role)
    assert any(np.allclose(total(file, role, **each), right) for each in advice(refusal.value))


def test_the_homes_without_their_median_are_a_choice(write):
    file = write(rows_of({"Smith": ONE, "Jones": OTHER, "Median": (ONE + OTHER) / 2}))
    with pytest.raises(InputError) as refusal:
        total(file, "load", unit="kWh")
    assert {"column": ["Smith", "Jones"]} in advice(refusal.value)


def test_homes_that_import_nothing_by_day_are_homes(write):
    night = np.where(SUN > 0, 0, [ONE, OTHER])
    file = write(rows_of({"Smith kWh": night[0], "Jones kWh": night[1]}))
    assert total(file, "load") == pytest.approx(night.sum(axis=0))


def test_free_names_are_homes_with_a_note_but_gas_is_not(write):
    file = write(rows_of({"Smith": ONE, "Jones": OTHER, "Gas": CLOUD}))
    found = meter_on(Source(file=file, unit="kWh"), *steps(), "load")
    assert list(found.series) == ["Smith", "Jones"]
    assert figures(found.notes, "sites-assumed")["names"] == "Smith, Jones"


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        ({"Consumption": ONE, "Import kWh": BOUGHT}, ONE),
        ({"General": ONE, "Controlled load kWh": SUN}, ONE + SUN),
    ],
)
def test_a_load_with_no_unit_is_not_passed_over(write, columns, right):
    with pytest.raises(InputError, match="seems to be the load, but has no unit"):
        total(file := write(rows_of(columns)), "load")
    assert total(file, "load", unit="kWh") == pytest.approx(right)


def test_a_spot_price_with_no_unit_is_not_passed_over(write):
    file = write(rows_of({"Spot price": 50, "Network (c/kWh)": 8}))
    with pytest.raises(InputError) as refusal:
        prices_on(Source(file=file), *steps())
    source = Source(file=file, unit="$/MWh", **advice(refusal.value)[0])
    assert prices_on(source, *steps()).series["energy"] == pytest.approx(50)


def test_a_minus_sign_on_load_or_pv(write):
    file = write(rows_of({"Consumption kWh": -LOAD, "Solar kWh": 0.001 - PV}))
    assert aligned(Source(file=file)).sum() == 30
    assert aligned(Source(file=file), "pv") == pytest.approx(np.tile(PV, 2), abs=0.002)
    with pytest.raises(InputError, match="no PV could"):
        aligned(Source(file=write(rows_of({"kWh": -PV}))), "pv")


@pytest.mark.parametrize(("header", "code"), [("kWh", 9999), ("kWh", -99), ("kW", 999.9)])
def test_a_code_that_fills_a_day_stops_the_run(write, header, code):
    with pytest.raises(InputError, match=r":50: .*a code for a missing reading"):
        aligned(Source(file=write(rows_of({header: [*LOAD, *[code] * 48]}))))


def test_null_readings_are_gaps_not_zeros(write):
    null = np.arange(96) // 12 == 5
    columns = {"kWh": np.tile(LOAD, 2) * ~null, "Quality": np.where(null, "N", "A")}
    with pytest.raises(InputError, match="gap of 6 hours"):
        aligned(Source(file=(file := write(rows_of(columns)))))
    assert aligned(Source(file=file, fill="previous-day")).sum() == 30


@pytest.mark.parametrize("zeros", [[7], [3, 7, 11, 55, 59]])
def test_a_running_total_that_drops_out_adds_no_energy(write, zeros):
    totals = 80 + np.tile(LOAD, 2).cumsum() - np.tile(LOAD, 2)
    totals[zeros] = 0
    assert aligned(Source(file=write(rows_of({"Import kWh": totals})), fill="linear")).sum() == 30


@pytest.mark.parametrize("header", ["INTERVALEND", "Half hour ended", "enddatetime"])
def test_more_ways_to_head_an_end(table, header):
    file = table(f"{header},kWh", "2025-07-14 00:30", ONE)
    assert aligned(Source(file=file)) == pytest.approx(ONE)


def test_a_column_of_units_under_a_longer_name(write):
    text = long({"E1": BOUGHT * 1000, "B1": SOLD * 1000}, "Register", "Read", ReadUnit="Wh")
    assert aligned(Source(file=write(text))) == pytest.approx(BOUGHT)
