"""A site outside Australia needs its own weather, and its panels face the equator."""

from pathlib import Path

import pvlib
import pytest

from scenarios import InputError, load
from scenarios.loader import dump
from sim.plant import prepare_inputs

PANELS_ABROAD = """
version: 1
site:
  tariff: {timezone: Europe/Berlin, cents_per_kwh: 35, export_cents_per_kwh: 8}
  homes: {count: 1, daily_shape: [1], annual_kwh_per_home: 4000}
  pv: {capacity_kw: 8}
"""
NORTH_CAROLINA = {"site.pv.weather": str(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")}
ABROAD = {"tariff": {"timezone": "Europe/Berlin"}, "homes": {"count": 1}}


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(PANELS_ABROAD)
    return path


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({}, "site.pv.weather"),
        ({"site.tariff.timezone": "+01:00"}, "site.pv.weather"),
        ({"site.tariff.timezone": "Asia/Singapore"}, "site.pv.weather"),  # Perth's offset
        ({"site.pv": None, "fleet.flats": ABROAD}, "fleet.flats.pv.weather"),
    ],
)
def test_a_site_abroad_stops_and_asks_for_a_weather_file(site, settings, key):
    with pytest.raises(InputError, match=key):
        prepare_inputs(load(site, settings | {"days": 1}))


def test_a_site_abroad_that_needs_no_weather_runs(site):
    assert prepare_inputs(load(site, {"days": 1, "site.pv": None})).load_kwh.any()


def test_a_city_that_is_named_for_a_site_abroad_is_warned_of(site):
    inputs = prepare_inputs(load(site, {"days": 1, "weather.synthetic": "melbourne"}))
    notes = {note.code: note for note in inputs.sources.notes}
    assert notes["weather-of-another-country"].figures["zone"] == "Europe/Berlin"


@pytest.mark.parametrize(("facing", "kwh"), [({}, 10_398), ({"azimuth_deg": 0}, 7_487)])
def test_panels_face_the_equator_unless_set_and_rerun_as_stored(site, facing, kwh):
    site.write_text(dump(load(site, NORTH_CAROLINA | {"site.pv.orientations": [facing]})))
    assert prepare_inputs(load(site)).pv_kwh.sum() == pytest.approx(kwh, abs=1)
