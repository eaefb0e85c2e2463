"""One clear sky, written as each publisher writes it, gives the same PV at the same time."""

import json
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from markets.calendar import Calendar
from scenarios import load
from scenarios.faults import InputError
from scenarios.readers.align import meter_on
from scenarios.readers.read import read
from scenarios.schema.pv import PvSpec
from scenarios.schema.source import Source
from sim.assets.pv import pv_kwh
from sim.inputs.weather import read_weather
from sim.plant import prepare_inputs
from tests.notes import codes

PERTH, ADELAIDE = (-32.0, 116.0), (-34.9, 138.6)
SAMPLES = Path(pvlib.__file__).parent / "data"


@cache
def sky(place, zone, seen_minutes=30, minutes=60):
    """Six days by the wall clock of `zone`, with the sun as it is some way into each interval."""
    starts = pd.date_range("2025-07-12", "2025-07-18", freq=f"{minutes}min", inclusive="left")
    seen = (starts + pd.Timedelta(minutes=seen_minutes - 60 * zone)).tz_localize("UTC")
    height = pvlib.solarposition.get_solarposition(seen, *place)["elevation"].clip(lower=0)
    light = pvlib.clearsky.simplified_solis(height).assign(height=height)
    light["ghi"] = light["dhi"] + light["dni"] * np.sin(np.radians(height))
    return list(light.round(2).set_axis(starts).itertuples())


def epw(place, zone, header_zone=None, comment="", seen_minutes=30):
    named = zone if header_zone is None else header_zone
    head = (
        f"LOCATION,x,,,,,{place[0]},{place[1]},{named},20\nCOMMENTS 2,{comment}\nDATA PERIODS,1\n"
    )
    return head + "".join(
        f"{time:%Y,%m,%d},{time.hour + 1},0,?,15{',0' * 6},{ghi},{dni},{dhi}{',0' * 5},7\n"
        for time, ghi, dni, dhi, _ in sky(place, zone, seen_minutes)
    )


def tmy3(place, zone):
    head = f'1,"A, B",WA,{zone},{place[0]},{place[1]},20\nDate (MM/DD/YYYY),Time (HH:MM),'
    head += "GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Wspd (m/s)\n"
    return head + "".join(
        f"{time:%m/%d/%Y},{time.hour + 1:02}:00,{ghi},{dni},{dhi},15,7\n"
        for time, ghi, dni, dhi, _ in sky(place, zone)
    )


def nsrdb(place, zone, seen_minutes=30, minutes=60, source="NSRDB"):
    wind = 7 / 5 ** (1 / 7) if source == "NSRDB" else 7
    head = (
        f"Source,Latitude,Longitude,Time Zone,Elevation\n{source},{place[0]},{place[1]},{zone},20"
    )
    head += "\nYear,Month,Day,Hour,Minute,Temperature,DHI,DNI,GHI,Wind Speed\n"
    return head + "".join(
        f"{time:%Y,%m,%d,%H},{time.minute + seen_minutes},15,{dhi},{dni},{ghi},{wind}\n"
        for time, ghi, dni, dhi, _ in sky(place, zone, seen_minutes, minutes)
    )


def pvgis_rows(place, kind):
    for time, ghi, dni, dhi, height in sky(place, 0, 10):
        stamp = {"time": f"{time:%Y%m%d:%H}10", "P": ghi, "H_sun": height}
        yield {
            "typical": {
                "time(UTC)": f"{time:%Y%m%d:%H}00",
                "G(h)": ghi,
                "Gb(n)": dni,
                "Gd(h)": dhi,
            },
            "parts": stamp | {"Gb(i)": ghi - dhi, "Gd(i)": dhi, "Gr(i)": 0},
            "whole": stamp | {"G(i)": ghi},
        }[kind] | {"T2m": 15, "WS10m": 7}


def pvgis(place, kind, slope=0):
    head = f"Latitude (decimal degrees):\t{place[0]}\nLongitude (decimal degrees):\t{place[1]}\n"
    head += (
        "Irradiance Time Offset (h): 0.1667\n" if kind == "typical" else f"Slope: {slope} deg.\n"
    )
    rows = pd.DataFrame(pvgis_rows(place, kind)).to_csv(index=False)
    return f"{head}\n{rows}\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c), 2001-2025\n"


def pvgis_json(place, kind):
    location = {"latitude": place[0], "longitude": place[1], "irradiance_time_offset": 0.1667}
    inputs = {"location": location, "mounting_system": {"fixed": {"slope": {"value": 0}}}}
    return json.dumps({"inputs": inputs, "outputs": {"hourly": list(pvgis_rows(place, kind))}})


@pytest.fixture
def save(tmp_path):
    def write(text):
        (path := tmp_path / "weather.csv").write_text(text)
        return str(path)

    return write


def days(market_hours=10):
    return Calendar(datetime(2025, 7, 14, tzinfo=timezone(timedelta(hours=market_hours))), 96, 1800)


def output(file, market_hours=10, **settings):
    """The kWh from 10 kW, the hour on which they centre, and the notes."""
    spec, run = PvSpec(capacity_kw=10, **settings), days(market_hours)
    kwh = pv_kwh(spec, weather := read_weather(file, run, spec), run)
    return kwh.sum(), np.average(np.arange(96) % 48 / 2 + 0.25, weights=kwh), weather.notes


def solar_noon_hour(place, zone):
    day = pd.DatetimeIndex(["2025-07-14"], tz=timezone(timedelta(hours=zone)))
    noon = pvlib.solarposition.sun_rise_set_transit_spa(day, *place)["transit"].iloc[0]
    return noon.hour + noon.minute / 60


WRITERS = {
    "epw in UTC": lambda place: epw(place, 0),
    "epw in Adelaide's zone": lambda place: epw(place, 9.5),
    "epw in New York's zone": lambda place: epw(place, -5),
    "epw under the wrong zone": lambda place: epw(place, 0, header_zone=9.5),
    "pvgis epw": lambda place: epw(place, 0, 8, "Irradiance Time Offset (h):-0.8333", 10),
    "tmy3": lambda place: tmy3(place, 9.5),
    "tmy3 from a spreadsheet": lambda place: tmy3(place, 8).replace(",", ";").replace(".", ","),
    "nsrdb": lambda place: nsrdb(place, 9.5),
    "nsrdb half hours": lambda place: nsrdb(place, 0, 0, 30),
    "nsrdb's layout": lambda place: nsrdb(place, 8, source="Invented"),
    "pvgis typical": lambda place: pvgis(place, "typical"),
    "pvgis typical json": lambda place: pvgis_json(place, "typical"),
    "pvgis parts": lambda place: pvgis(place, "parts"),
    "pvgis parts json": lambda place: pvgis_json(place, "parts"),
    "pvgis whole": lambda place: pvgis(place, "whole"),
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("place", "zone"), [(PERTH, 8), (ADELAIDE, 10)])
def test_sunshine_is_placed_by_the_sun(save, kind, place, zone):
    """In the NEM, Adelaide's noon falls at its true instant, and Perth's at its time of day."""
    expected_kwh, *_ = output(save(epw(place, zone)))
    kwh, centre, _ = output(file := save(WRITERS[kind](place)))
    assert kwh == pytest.approx(expected_kwh, rel=0.06 if "whole" in kind else 0.02)
    assert centre == pytest.approx(solar_noon_hour(place, zone), abs=0.08)
    assert read_weather(file, days()).wind_m_per_s == pytest.approx(7)


def test_a_file_in_utc_is_its_local_twin(save):
    assert output(save(epw(PERTH, 0)))[:2] == pytest.approx(output(save(epw(PERTH, 8)))[:2])


def test_a_zone_is_overruled_only_with_a_note(save):
    assert "sunshine-at-night" in codes(output(save(epw(PERTH, 0, 8)))[2], "warning")
    _, centre, notes = output(save(epw(PERTH, 9, 8)), timezone="+09:00")
    assert centre == pytest.approx(solar_noon_hour(PERTH, 8), abs=0.08)
    assert "weather-zone-set" in codes(notes)


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_real_tmy3_files_keep_every_hour(name):
    rows = pd.read_csv(SAMPLES / name, skiprows=1)
    data = read(Source(file=str(SAMPLES / name)))
    for ours, its in {"ghi": "GHI (W/m^2)", "dni": "DNI (W/m^2)", "air_c": "Dry-bulb (C)"}.items():
        assert data.series[ours].values.tolist() == rows[its].tolist()
    assert codes(data.notes) == ["typical-year"]


def test_pvgis_on_a_slope_is_output_but_not_weather(save):
    file, run = save(pvgis(PERTH, "whole", slope=30)), days()
    with pytest.raises(InputError, match=r"slope of 0.*as `file`"):
        output(file)
    (kwh,) = meter_on(Source(file=file), run.starts, 1800, "pv").series.values()
    assert kwh[:48].sum() == pytest.approx(sum(row.ghi for row in sky(PERTH, 0, 10)[40:64]) / 1000)
    assert kwh[:48].argmax() == 24


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("07/13/2025,01:00,0.0", "07/13/2025,01:00,x1", ":27: "),
        ("07/13/2025,01:00,0.0", "07/13/2025,01:00,5000", ":27: ghi is 5000"),
        ("07/13/2025,01:00", "13/07/2025,01:00", ":27: write this row's Date"),
        ("07/13/2025,01:00", "02/31/2025,01:00", "does not exist"),
        ("DNI (W/m^2)", "Beam", "no dni"),
        ("-32.0,116.0", "116.0,-32.0", ":1: .*latitude"),
    ],
)
def test_faults_are_named(save, old, new, message):
    with pytest.raises(InputError, match=message):
        output(save(tmy3(PERTH, 8).replace(old, new)))


def test_pvgis_output_is_a_pv_file(save):
    times = pd.date_range("2025-07-13 16:10", periods=48, freq="h")
    rows = [f"{time:%Y%m%d:%H%M},{3000.0 * (2 <= time.hour < 6)},0,0,15,3,0.0" for time in times]
    head = "Latitude (decimal degrees):\t-32.000\nLongitude (decimal degrees):\t116.000\n\n"
    source = Source(file=save("\n".join([head + "time,P,G(i),H_sun,T2m,WS10m,Int", *rows])))
    (kwh,) = meter_on(source, days().starts, 1800, "pv").series.values()
    assert kwh.tolist() == ([0] * 20 + [1.5] * 8 + [0] * 20) * 2


def prepared(tmp_path, site):
    scenario = {"start": "2025-07-14", "days": 2, "market": {"rules": "nem"}, "site": site}
    (path := tmp_path / "site.yaml").write_text(json.dumps(scenario))
    return prepare_inputs(load(path))


def generated(inputs):
    """The wind's output where there is a turbine, and otherwise the PV's."""
    return next(iter(inputs.other_renewables_kwh.values()), inputs.pv_kwh)


@pytest.mark.parametrize("asset", ["pv", "wind"])
def test_fill_mends_the_weather(save, tmp_path, asset):
    rows = epw(PERTH, 8).splitlines()
    spec = {"capacity_kw": 10, "weather": save("\n".join(rows))}
    whole = generated(prepared(tmp_path, {asset: spec}))
    save("\n".join(row for row in rows if not row.startswith("2025,07,14,12,")))
    with pytest.raises(InputError, match=r"gap of 1 hour from 2025-07-14 11:00.*`fill`"):
        prepared(tmp_path, {asset: spec})
    inputs = prepared(tmp_path, {asset: spec | {"fill": "previous-day"}})
    assert generated(inputs) == pytest.approx(whole, rel=0.01)
    assert inputs.sources.filled == {"pv": 5, "wind": 1}[asset]
