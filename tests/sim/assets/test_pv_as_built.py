"""Inverters and trackers, for a site and for a fleet."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from pvlib import location, modelchain, pvsystem, temperature

import sim
from markets.calendar import Calendar
from scenarios import load
from scenarios.schema.pv import PvSpec
from sim.assets.pv import pv_kwh
from sim.inputs.weather import synthetic_weather

YEAR = Calendar(datetime(2021, 1, 1, tzinfo=timezone(timedelta(hours=8))), 8760, 3600)
TRACKER = pvsystem.SingleAxisTrackerMount(max_angle=60, backtrack=True, gcr=0.35)


def model_chain_kw(weather, mount, mounting):
    """pvlib's own chain of models, with its own solar position: 8 kW of panels on 5 kW."""
    heat = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][mounting]
    panels = {"pdc0": 8 * 0.86, "gamma_pdc": -0.0037}
    array = pvsystem.Array(mount, module_parameters=panels, temperature_model_parameters=heat)
    chain = modelchain.ModelChain(
        pvsystem.PVSystem([array], inverter_parameters={"pdc0": 5 / 0.96}),
        location.Location(weather.location.latitude, weather.location.longitude),
        transposition_model="perez",
        aoi_model="physical",
        spectral_model="no_loss",
    )
    columns = {"ghi": weather.ghi_w_per_m2, "dni": weather.dni_w_per_m2}
    columns |= {"dhi": weather.dhi_w_per_m2, "temp_air": weather.air_c}
    columns |= {"wind_speed": weather.wind_m_per_s}
    chain.run_model(pd.DataFrame(columns, YEAR.starts + pd.Timedelta(minutes=30)))
    return chain.results.ac.fillna(0).to_numpy()


@pytest.mark.parametrize(
    ("tracking", "mount", "mounting"),
    [
        ("fixed", pvsystem.FixedMount(20, 0), "close_mount_glass_glass"),
        ("single-axis", TRACKER, "open_rack_glass_glass"),
    ],
)
def test_output_matches_pvlibs_model_chain(tracking, mount, mounting):
    weather = synthetic_weather(YEAR, np.random.default_rng(1))
    spec = PvSpec(capacity_kw=8, inverter_kw=5, tracking=tracking)
    ours = spec.clipped_kwh(pv_kwh(spec, weather, YEAR), 1.0)
    theirs = model_chain_kw(weather, mount, mounting)
    assert ours.max() == 5 and (ours == 5).sum() > 300
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.003)
    assert np.abs(ours - theirs).sum() < 0.01 * theirs.sum()


@pytest.mark.parametrize(("name", "meter"), [("home-battery", "site"), ("home-battery-vpp", None)])
def test_panels_age_before_they_are_clipped(tmp_path, name, meter):
    """Old panels pay what new ones of their remaining size do, on the same inverter."""
    meter = meter or f"fleet.{next(iter(load(name).fleet))}"
    settings = {"days": 3, "start": "2025-01-01", "finance.years": 2, "agent.kind": "idle"}
    settings |= {f"{meter}.pv.inverter_kw": 3, f"{meter}.homes.count": 2}

    def ledger(capacity_kw, degradation, plant):
        panels = {"capacity_kw": capacity_kw, "degradation_per_year": degradation}
        own = settings | {f"{meter}.pv.{key}": value for key, value in panels.items()}
        results = sim.run(load(name, own), tmp_path / plant)
        assert "inverter-small" in set(results.notes["code"])
        return results.table("ledger").query("plant == @plant").set_index("component")["amount"]

    old, small = ledger(10, 0.3, "old_pv"), ledger(7, 0, "new")
    # The inverter's efficiency is that at the new panels' load, which differs a little.
    assert old.to_dict() == pytest.approx(small.to_dict(), rel=0.01, abs=1)


def test_metered_pv_is_clipped_only_by_an_inverter_that_is_set_with_it(tmp_path):
    times = pd.date_range("2025-01-01", periods=96, freq="30min")
    power_kw = np.where((times.hour >= 10) & (times.hour < 14), 8.0, 0.0)
    pd.DataFrame({"start": times, "pv (kW)": power_kw}).to_csv(tmp_path / "pv.csv", index=False)
    metered = {"site.pv.file": str(tmp_path / "pv.csv")}
    as_it_is = sim.run(load("home-battery", metered), tmp_path / "a")
    clipped = sim.run(load("home-battery", metered | {"site.pv.inverter_kw": 6}), tmp_path / "b")
    assert (as_it_is.intervals["pv_kwh"].max(), clipped.intervals["pv_kwh"].max()) == (4, 3)
    assert "metered-pv-clipped" in set(clipped.notes["code"]) - set(as_it_is.notes["code"])
