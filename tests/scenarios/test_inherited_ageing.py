"""What a scenario that extends a starter inherits of its battery's ageing and residual value."""

import pytest

from scenarios import load
from scenarios.loading.warnings import setting_warnings


def warnings_of(name, settings):
    return {note.code: note for note in setting_warnings(load(name, settings), ())}


def test_another_lithium_preset_changes_only_the_ageing(tmp_path):
    file = tmp_path / "site.yaml"
    file.write_text("extends: nem-grid-battery\nsite: {battery: {preset: lithium-ion}}")
    battery, starter = load(file).site.battery, load("nem-grid-battery").site.battery
    assert (battery.cycles_per_year, battery.round_trip_efficiency) == (365, 0.85)
    assert (battery.ageing.calendar_fade_per_year, battery.ageing.calendar_exponent) == (0.01, 1)
    assert battery.name == "lithium-ion"
    same = {"exclude": {"name", "ageing"}}
    assert battery.model_dump(**same) == starter.model_dump(**same)


def test_another_technology_takes_no_warranty():
    flow = {"site.battery": {"preset": "vanadium-flow", "energy_kwh": 400_000}}
    battery = load("nem-grid-battery", flow).site.battery
    assert battery.cycles_per_year is None


@pytest.mark.parametrize(
    ("name", "meter"), [("home-battery", "site"), ("home-battery-vpp", "fleet.solar-homes")]
)
def test_a_fade_that_inherits_an_exponent_is_warned_of(name, meter):
    fade = {f"{meter}.battery.ageing.calendar_fade_per_year": 0.02}
    key = f"{meter}.battery.ageing.calendar_exponent"
    note = warnings_of(name, fade)["fade-inherits-exponent"]
    assert note.key == key and note.figures["lost"] == pytest.approx(0.0632, abs=1e-4)
    for settings in {}, fade | {key: 0.5}, fade | {key: 1}:
        assert "fade-inherits-exponent" not in warnings_of(name, settings)


def test_salvage_that_inherits_a_residual_value_is_warned_of():
    code, salvage = "salvage-beside-residual", {"finance.salvage": 1500}
    assert code in warnings_of("home-battery", salvage)
    for residual in None, "unused-life":
        assert code not in warnings_of("home-battery", salvage | {"finance.residual": residual})
    assert code not in warnings_of("home-battery", {"finance.salvage": -500})
