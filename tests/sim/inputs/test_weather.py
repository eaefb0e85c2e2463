from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from pvlib import solarposition

from markets.calendar import Calendar
from scenarios.schema.pv import PvSpec
from sim.assets.pv import pv_kwh
from sim.inputs.climates import climate_of
from sim.inputs.sun import sun_over
from sim.inputs.weather import read_weather, synthetic_weather

CLIMATE = climate_of("perth")
PERTH = CLIMATE.location
AWST, AEST = timezone(timedelta(hours=8)), timezone(timedelta(hours=10))
ACST = timezone(timedelta(hours=9.5))
SERIES = ("ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2", "air_c", "wind_m_per_s")


def calendar(days, step_s=3600, start=datetime(2021, 1, 1, tzinfo=AWST)):
    return Calendar(start, days * 86_400 // step_s, step_s)


def weather(run, seed=1):
    return synthetic_weather(run, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def days():
    run = calendar(40 * 365)
    drawn = weather(run)
    hourly = pd.DataFrame({"ghi": drawn.ghi_w_per_m2, "air": drawn.air_c}, run.starts)
    return hourly.resample("D").agg(ghi=("ghi", "sum"), low=("air", "min"), high=("air", "max"))


def test_the_sun_agrees_with_nrels_algorithm():
    run = calendar(366, start=datetime(2024, 1, 1, tzinfo=AWST))
    sun = sun_over(PERTH, run)
    middles = run.starts.as_unit("ns") + pd.Timedelta(minutes=30)
    exact = solarposition.get_solarposition(middles, PERTH.latitude, PERTH.longitude)
    assert np.abs(sun.zenith_deg - exact.zenith).max() < 0.7
    low = exact.zenith.between(40, 90).to_numpy()
    assert np.abs((sun.azimuth_deg - exact.azimuth + 180) % 360 - 180)[low].max() < 1


def test_monthly_means_are_perths(days):
    monthly = days.groupby(days.index.month).mean()
    assert monthly.ghi.to_numpy() / 1000 == pytest.approx(CLIMATE.ghi_kwh_per_m2_day, rel=0.04)
    assert monthly.low.to_numpy() == pytest.approx(CLIMATE.min_c, abs=0.7)
    assert monthly.high.to_numpy() == pytest.approx(CLIMATE.max_c, abs=0.7)


def test_cloud_and_heat_come_in_spells(days):
    unusual = days - days.groupby(days.index.day_of_year).transform("mean")
    assert 0.15 < unusual.ghi.autocorr() < 0.4
    assert 0.45 < unusual.high.autocorr() < 0.7
    assert 8 < (days.high > 35).sum() / 40 < 20


def test_beam_and_diffuse_light_sum_to_the_global():
    run = calendar(30, 300)
    drawn, height = weather(run), np.cos(np.radians(sun_over(PERTH, run).zenith_deg))
    assert drawn.dni_w_per_m2 * height + drawn.dhi_w_per_m2 == pytest.approx(drawn.ghi_w_per_m2)
    assert not drawn.ghi_w_per_m2[height < 0].any()
    assert drawn.synthetic and drawn.notes[0].code == "synthetic-weather"


@pytest.mark.parametrize("step_s", [300, 1800, 3600])
@pytest.mark.parametrize("hour", [0, 8, 23])
def test_a_longer_span_keeps_the_earlier_weather(step_s, hour):
    start = datetime(2024, 2, 28, hour, tzinfo=AWST)
    short, long = weather(calendar(1, step_s, start)), weather(calendar(40, step_s, start))
    for name in SERIES:
        early = getattr(short, name)
        assert early == pytest.approx(getattr(long, name)[: len(early)], rel=1e-12)


def test_a_seed_gives_the_same_days_at_any_step():
    fine, coarse = weather(calendar(20, 300)), weather(calendar(20, 3600))
    assert fine.air_c.reshape(-1, 12).mean(axis=1) == pytest.approx(coarse.air_c, abs=0.1)
    daily = [each.ghi_w_per_m2.reshape(20, -1).mean(axis=1) for each in (fine, coarse)]
    assert daily[0] == pytest.approx(daily[1], rel=0.01)


def test_weather_keeps_its_wall_clock_in_another_market():
    west = weather(calendar(3))
    east = weather(calendar(3, start=datetime(2021, 1, 1, tzinfo=AEST)))
    same_instant = weather(calendar(3, start=datetime(2021, 1, 1, 2, tzinfo=AEST)))
    assert np.array_equal(west.ghi_w_per_m2, east.ghi_w_per_m2)
    assert same_instant.ghi_w_per_m2[:70] == pytest.approx(west.ghi_w_per_m2[2:])


def test_a_real_file_keeps_its_sunlight(data):
    read = read_weather(str(data / "weather/perth-tmyx.epw"), calendar(365, 1800))
    assert read.ghi_w_per_m2.sum() / 2000 == pytest.approx(2014, abs=1)
    assert read.location.latitude == pytest.approx(-31.92, abs=0.01)
    assert read.hashes and not read.synthetic


# The Bureau of Meteorology's sunlight and the Clean Energy Council's PV yield, in kWh a day for a
# m² and for a kW, as energy-without-carbon.org/PVOutputCalculation quotes them.
@pytest.mark.parametrize(
    ("city", "sunlight", "pv"),
    [
        ("adelaide", 4.8, 4.2),
        ("brisbane", 5.2, 4.2),
        ("canberra", 4.8, 4.3),
        ("darwin", 5.9, 4.4),
        ("melbourne", 4.2, 3.6),
        ("sydney", 4.6, 3.9),
    ],
)
def test_a_capital_has_its_published_sunlight_and_yield(city, sunlight, pv):
    run = calendar(5 * 365, start=datetime(2021, 1, 1, tzinfo=AEST))
    drawn = synthetic_weather(run, np.random.default_rng(1), city)
    assert drawn.ghi_w_per_m2.mean() * 24 / 1000 == pytest.approx(sunlight, rel=0.03)
    # The Council's guideline is that a system gives at least 90% of its figure.
    assert 0.9 < pv_kwh(PvSpec(capacity_kw=1), drawn, run).mean() * 24 / pv < 1.02
    assert ("assumed" in drawn.notes[0].figures["means"]) == (city not in ("adelaide", "sydney"))


def test_adelaides_weather_falls_at_the_same_instants_on_either_clock():
    start = datetime(2021, 1, 1, 6, tzinfo=AEST)
    runs = [calendar(60, 1800, start.astimezone(zone)) for zone in (AEST, ACST)]
    east, central = (synthetic_weather(run, np.random.default_rng(1), "adelaide") for run in runs)
    assert east.air_c == pytest.approx(central.air_c)
    assert np.array_equal(east.ghi_w_per_m2 > 0, central.ghi_w_per_m2 > 0)
    # 138.6° east is 46 minutes behind the NEM's clock, and the summer sun runs 12 minutes late.
    noon = np.average(runs[0].minute_of_day + 15, weights=east.ghi_w_per_m2)
    assert noon == pytest.approx(12 * 60 + 58, abs=8)
