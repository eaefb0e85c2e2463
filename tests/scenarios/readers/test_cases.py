"""Small files that are easy to misread, each with its right value. All are invented."""

from pathlib import Path

import numpy as np
import pytest

from scenarios import load
from scenarios.faults import InputError
from scenarios.readers.align import meter_on
from scenarios.readers.cells.units import split_unit
from scenarios.readers.summary import summary
from scenarios.schema.source import Source
from sim.inputs.meter_warnings import meter_warnings
from sim.plant import prepare_inputs
from tests.notes import codes
from tests.plants import played, totals
from tests.scenarios.readers.home import EXPORT, HOURS, IMPORT, LOAD, PV, aligned, rows_of, steps

CASES = Path(__file__).with_name("cases")


def case(name, **settings):
    return Source(file=str(CASES / name), **settings)


def series_totals(source):
    return {name: each["total"] for name, each in summary(source)["series"].items()}


def test_returned_energy_is_export():
    source = case("shelly-utc.csv")
    assert (aligned(source).sum(), aligned(source, "pv").sum()) == pytest.approx((26, 20))


def test_exports_under_an_unknown_name_are_no_home_in_any_zone(write):
    text = (CASES / "shelly-utc.csv").read_text().replace("Returned", "Rueckgabe")
    with pytest.raises(InputError, match="count energy twice"):
        aligned(Source(file=write(text)))


@pytest.mark.parametrize("fill", [None, "previous"])
def test_registers_that_take_turns_have_no_gaps(write, fill):
    long = case("day-and-night-registers.csv", column=("Night", "Day"), fill=fill)
    assert aligned(long).sum() == 39
    by_day = (HOURS >= 7) & (HOURS < 22)
    day, night = np.where(by_day, 0.5, np.nan), np.where(by_day, np.nan, 0.25)
    file = write(rows_of({"Day kWh": day, "Night kWh": night}))
    wide = Source(file=file, column=("Night", "Day"), fill=fill)
    assert aligned(wide).sum() == 39


def test_a_year_with_no_panels_borrows_no_exports():
    inputs = prepare_inputs(load(CASES / "panels-added-later.yaml"))
    assert inputs.pv_kwh.sum() == pytest.approx(2920)
    assert "exports-shorter-than-imports" in codes(inputs.sources.notes, "warning")


def test_true_generation_is_still_borrowed(write):
    whole = Source(file=write(rows_of({"Consumption kWh": LOAD}), "load.csv"))
    one_day = "\n".join(rows_of({"Generation kWh": PV}).splitlines()[:49])
    pv = Source(file=write(one_day), repeat=True)
    assert sum(meter_on(pv, *steps(), "pv", whole).series.values()).sum() == 24


@pytest.mark.parametrize(
    ("name", "dollars"), [("forecast-zone-column", 88), ("cars-vehicle-id", 112)]
)
def test_forecasts_and_sessions_know_zones_and_keys(name, dollars):
    money = totals(played(load(CASES / f"{name}.yaml")))
    assert abs(sum(money.values())) == pytest.approx(dollars, abs=0.5)


def test_emissions_intensity_is_left_out():
    assert list(series_totals(case("opennem-intensity.csv"))) == ["Wind -  MW", "energy"]
    for header in "Grid (gCO2/kWh)", "t CO2/MWh", "kg per MWh", "tCO2-e/MWh":
        assert split_unit(header)[1] == "other"


def test_origins_two_registers_of_one_name_are_added(write):
    assert aligned(case("origin-controlled-load.csv")).sum() == 32
    header, *rows = (CASES / "origin-controlled-load.csv").read_text().splitlines()
    pasted_twice = write("\n".join([header, *rows[::3], *rows[::3]]))
    assert aligned(Source(file=pasted_twice)).sum() == 26


def test_solaredge_json_has_its_unit_outside_its_records():
    source = case("solaredge-zone.json")
    assert summary(source)["start"] == "2025-07-14T00:00:00+10:00"
    assert aligned(source, "pv") == pytest.approx(np.tile(PV, 2))


def entry(content, **links):
    tags = (f'<link rel="{rel}" href="{each}"/>' for rel in links for each in links[rel].split())
    return f"<entry>{''.join(tags)}<content>{content}</content></entry>"


def green_button(doctype=""):
    """Imports in Wh, exports in thousandths of a Wh, and gas in therms."""
    entries = [
        entry("<e:UsagePoint/>", self="U/1", related="U/1/M"),
        entry("<e:LocalTimeParameters><e:tzOffset>36000</e:tzOffset></e:LocalTimeParameters>"),
    ]
    start_s = int(steps()[0][0].timestamp())
    for at, (day, flow, power, unit) in enumerate(
        [(IMPORT, 1, 0, 72), (EXPORT, 19, -3, 72), (LOAD, 1, 0, 169)]
    ):
        fields = {"flowDirection": flow, "powerOfTenMultiplier": power, "uom": unit}
        kind = "".join(f"<e:{tag}>{code}</e:{tag}>" for tag, code in fields.items())
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>1800</e:duration>"
            f"<e:start>{start_s + 1800 * step}</e:start></e:timePeriod>"
            f"<e:value>{kwh * 10 ** (3 - power):.0f}</e:value></e:IntervalReading>"
            for step, kwh in enumerate(np.tile(day, 2))
        )
        entries += [
            entry("<e:MeterReading/>", self=f"U/1/M/{at}", up="U/1/M", related=f"T/{at} B/{at}"),
            entry(f"<e:ReadingType>{kind}</e:ReadingType>", self=f"T/{at}"),
            entry(f"<e:IntervalBlock>{readings}</e:IntervalBlock>", up=f"B/{at}"),
        ]
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>{doctype}<feed {spaces}>{"".join(entries)}</feed>'
    )


def test_green_button_xml(write):
    source = Source(file=write(green_button(), "usage.xml"))
    assert series_totals(source) == {"meter 1 import": 26, "meter 1 export": 20}
    assert aligned(source) == pytest.approx(np.tile(IMPORT, 2))
    assert aligned(source, "pv") == pytest.approx(np.tile(EXPORT, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (green_button('<!DOCTYPE feed [<!ENTITY a "1">]>'), "DOCTYPE"),
        (green_button()[:900], "damaged"),
        (green_button().replace(">72<", ">169<"), "no Green Button readings"),
        (green_button().replace("T/0", "T/9", 1), "links do not show"),
    ],
    ids=["entities", "cut short", "gas", "no link"],
)
def test_xml_that_cannot_be_read(write, text, message):
    with pytest.raises(InputError, match=message):
        summary(Source(file=write(text)))


@pytest.mark.parametrize(("zone", "warned"), [("null", True), ("UTC+10", False)])
def test_a_load_with_no_zone_on_spot_prices_is_warned_of(table, write, zone, warned):
    table("time,kwh", "2025-01-14", LOAD)
    homes = f"{{file: data.csv, timezone: {zone}}}"
    text = f"start: 2025-01-14\ndays: 1\nmarket: {{rules: nem}}\nsite: {{homes: {homes}}}"
    scenario = load(write(text, "site.yaml"))
    notes = meter_warnings(scenario, prepare_inputs(scenario).calendar)
    assert ("load-zone-unstated" in codes(notes, "warning")) == warned
