from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from markets.calendar import Calendar
from scenarios.schema.pv import PvSpec
from sim.assets.pv import pv_kwh
from sim.inputs.weather import read_weather, synthetic_weather

NORTH = [{}]
EAST_WEST = [{"share": 0.5, "azimuth_deg": 90}, {"share": 0.5, "azimuth_deg": 270}]


def year(step_s=1800, offset_hours=8):
    start = datetime(2021, 1, 1, tzinfo=timezone(timedelta(hours=offset_hours)))
    return Calendar(start, 365 * 86_400 // step_s, step_s)


def output(run, seed=1, **keys):
    weather = synthetic_weather(run, np.random.default_rng(seed))
    return pv_kwh(PvSpec(**{"capacity_kw": 1, **keys}), weather, run)


@pytest.mark.parametrize(("step_s", "offset_hours"), [(3600, 8), (1800, 8), (300, 10)])
@pytest.mark.parametrize(("facing", "column"), [(NORTH, "north"), (EAST_WEST, "east_west")])
def test_monthly_yields_on_a_real_file(data, step_s, offset_hours, facing, column):
    run = year(step_s, offset_hours)
    weather = read_weather(str(data / "weather/perth-tmyx.epw"), run)
    kwh = pv_kwh(PvSpec(capacity_kw=1, orientations=facing), weather, run)
    expected = pd.read_csv(data / "weather/perth-monthly.csv")[f"{column}_kwh_per_kw"]
    assert np.bincount(run.month - 1, kwh) == pytest.approx(expected.to_numpy(), rel=0.015)
    assert kwh.sum() == pytest.approx(expected.sum(), rel=0.01)


@pytest.mark.parametrize(("facing", "kwh_per_kw"), [(NORTH, 1586), (EAST_WEST, 1386)])
def test_synthetic_weather_yields_what_perth_does(facing, kwh_per_kw):
    yields = [output(year(), seed, orientations=facing).sum() for seed in range(10)]
    # Synthetic weather runs 1 to 3% high, for the reason in docs/plant.md.
    assert np.mean(yields) == pytest.approx(kwh_per_kw, rel=0.04)


def test_east_peaks_before_west_and_nights_are_dark():
    run = year()
    east, west = (output(run, orientations=[{"azimuth_deg": way}]) for way in (90, 270))
    hour = run.minute_of_day / 60 + 0.25
    assert np.average(hour, weights=east) < 12 < 12.5 < np.average(hour, weights=west)
    assert not (east + west)[(hour < 5) | (hour > 20)].any()


def test_output_stays_within_the_rating():
    kw = output(year(), capacity_kw=810, losses=0) * 2
    assert kw.min() == 0 and 650 < kw.max() <= 810
    assert not output(year(), losses=1).any()


def test_the_step_does_not_change_the_yield():
    assert output(year(300)).sum() == pytest.approx(output(year(3600)).sum(), rel=0.005)


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({}, "needs capacity_kw"),
        ({"file": "pv.csv", "weather": "perth.epw"}, "Set one of them to null"),
        ({"capacity_kw": 1, "orientations": [{"share": 0.5}]}, "sum to 0.5"),
        ({"capacity_kw": 1, "orientations": []}, "sum to 0"),
        ({"file": "pv.csv", "tracking": "single-axis"}, "only modelled PV"),
        ({"capacity_kw": 1, "tracking": "single-axis", "orientations": EAST_WEST}, "and tracking"),
    ],
)
def test_a_bad_array_is_refused(keys, cure):
    with pytest.raises(ValidationError, match=cure):
        PvSpec(**keys)
