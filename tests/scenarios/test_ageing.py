"""The ageing model: tables, exponents, rainflow counts, and a life taken a year at a time."""

from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios import InputError, load
from scenarios.life.battery_life import battery_life_years, renewals, top_ups
from scenarios.life.cycles import count_cycles
from scenarios.life.health import battery_health_by_year
from scenarios.life.wear_cost import wear_cost_per_kwh
from scenarios.life.year_by_year import BatteryState, Use, advance_year, health
from scenarios.schema.battery import BatterySpec
from scenarios.schema.finance import FinanceSpec

TABLE = "site.battery.ageing.health_by_year"


def battery(ageing, **keys):
    return BatterySpec(power_kw=50, energy_kwh=100, round_trip_efficiency=1, ageing=ageing, **keys)


def by_size(cycles, usable_range):
    counts = Counter()
    for depth, number in zip(*cycles, strict=True):
        counts[depth * usable_range] += number
    return counts


def lived(spec, finance, uses):
    years, state = [], BatteryState()
    for year, use in enumerate(uses, start=1):
        years.append(advance_year(spec, finance, year, state, use))
        state = years[-1].end
    return years


def test_rainflow_counts_match_the_worked_example_of_astm_e1049():
    peaks = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    with_slopes_and_rests = np.repeat(np.interp(np.arange(33) / 4, np.arange(9), peaks), 2)
    for series in peaks, with_slopes_and_rests:
        counted = by_size(count_cycles(series + 4.0, 16), 16)
        assert counted == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@settings(max_examples=300)
@given(st.lists(st.integers(0, 8), max_size=200))
def test_cycles_are_the_librarys_and_hold_all_the_movement(levels):
    cycles = count_cycles(np.array(levels, float), 8)
    expected = {size: number for size, number in rainflow.count_cycles(levels) if size}
    assert by_size(cycles, 8) == expected
    bands = cycles.in_bands()
    assert bands.depth @ bands.number == pytest.approx(np.abs(np.diff(levels)).sum() / 16)


def test_a_kwh_in_a_shallow_cycle_wears_less():
    quarter_cycles = count_cycles(np.tile([10.0, 35.0], 50), 100)
    assert quarter_cycles.depth_factor(1.5) == pytest.approx(0.5)
    assert quarter_cycles.depth_factor(1) == count_cycles(np.ones(9), 1).depth_factor(2) == 1
    spec = battery({"fade_per_cycle": 1e-4, "end_of_life_health": 0.7})
    assert battery_life_years(spec, 30_000, 0.5) == pytest.approx(20)
    finance = FinanceSpec(years=5, top_up={"in_years": [2], "price_per_kwh": 300})
    full = wear_cost_per_kwh(spec, finance, 30_000)
    assert wear_cost_per_kwh(spec, finance, 30_000, 0.5) == pytest.approx(full / 2) and full > 0


@pytest.mark.parametrize(("cycles_a_day", "blast_lite"), [(0, 0.963), (1, 0.897), (2, 0.811)])
def test_lfp_is_within_two_points_of_blast_lite_at_ten_years(cycles_a_day, blast_lite):
    spec = load("home-battery", {"site.battery.preset": "lfp"}).site.battery
    years = lived(spec, FinanceSpec(), [Use(365 * cycles_a_day * spec.quoted_kwh)] * 10)
    assert health(spec, years[-1].end) == pytest.approx(blast_lite, abs=0.02)


def test_fade_with_time_follows_its_exponent():
    spec = battery(
        {"calendar_fade_per_year": 0.1, "calendar_exponent": 0.5, "end_of_life_health": 0.7}
    )
    assert battery_life_years(spec, 0) == pytest.approx(9)
    ages = (np.arange(20_000) + 0.5) / 1000 % 9
    means = (1 - 0.1 * np.sqrt(ages)).reshape(20, -1).mean(axis=1)
    assert battery_health_by_year(spec, 0, FinanceSpec()) == pytest.approx(means, abs=1e-5)


def test_a_table_runs_at_the_mean_of_each_years_ends_and_its_last_fall_goes_on():
    spec = battery({"health_by_year": [0.94, "92%", 0.9], "end_of_life_health": 0.86})
    assert battery_life_years(spec, 1e6) == pytest.approx(5)
    expected = [0.97, 0.93, 0.91, 0.89, 0.87, 0.97, 0.93]
    assert battery_health_by_year(spec, 1e6, FinanceSpec(years=7)) == pytest.approx(expected)
    assert battery_life_years(battery({"health_by_year": [0.9, 0.9]}), 0) is None


def test_a_table_replaces_the_presets_model():
    ageing = load("home-battery", {TABLE: [0.95]}).site.battery.ageing
    assert (ageing.fade_per_cycle, ageing.calendar_exponent) == (0, 1)
    assert ageing.end_of_life_health == 0.7


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({TABLE: [0.95, 0.9, 0.92]}, "rises from 0.9 to 0.92 in year 3"),
        ({TABLE: [95, 93]}, "Write 95% or 0.95"),
        ({TABLE: []}, "is empty"),
        ({TABLE: [0.9], "site.battery.ageing.fade_per_cycle": 1e-5}, "replaces the model"),
        (
            {"site.battery.preset": "lfp", "site.battery.ageing.rebalance_every_years": 2},
            "straight line",
        ),
    ],
)
def test_bad_ageing_is_refused(keys, cure):
    with pytest.raises(InputError, match=cure):
        load("home-battery", keys)


MODEL = {"calendar_fade_per_year": 0.013, "fade_per_cycle": 7e-5}


@settings(max_examples=150, deadline=None)
@given(
    ageing=st.sampled_from(
        [
            {},
            MODEL,
            MODEL | {"calendar_exponent": 0.5},
            MODEL | {"rebalance_every_years": 0.7, "rebalance_recovers": 0.4},
            MODEL | {"rebalance_every_years": 2, "rebalance_recovers": 1},
            {"health_by_year": [0.95, 0.92, 0.9, 0.9, 0.87]},
        ]
    ),
    end=st.sampled_from([None, 0.7, 0.9]),
    limit=st.sampled_from(
        [{}, {"calendar_life_years": 10}, {"calendar_life_years": 0.4}, {"cycle_life": 2500}]
    ),
    use=st.builds(Use, st.sampled_from([0, 36_500]), st.sampled_from([1, 0.6])),
    planned=st.sets(st.integers(1, 21), max_size=2),
    topped=st.sets(st.integers(1, 21), min_size=1, max_size=3),
)
def test_a_year_at_a_time_equals_the_whole_life_at_once(ageing, end, limit, use, planned, topped):
    spec = battery(ageing | {"end_of_life_health": end}, **limit)
    finance = FinanceSpec(
        capital={"battery": {"amount": 1, "again_in_years": planned}},
        top_up={"in_years": topped, "price_per_kwh": 1},
    )
    years, (kwh, depth) = lived(spec, finance, [use] * 20), use
    worn_at = renewals(battery_life_years(spec, kwh, depth), finance).worn_at
    assert [time for year in years for time in year.worn_at] == pytest.approx(worn_at)
    bought, means = (
        top_ups(spec, kwh, finance, depth),
        battery_health_by_year(spec, kwh, finance, depth),
    )
    assert [year.top_up for year in years] == pytest.approx(bought[1:], abs=1e-8)
    assert [year.mean_health for year in years] == pytest.approx(means, abs=1e-8)


def test_each_year_wears_by_its_own_use():
    spec = battery({"fade_per_cycle": 1e-3, "end_of_life_health": 0.7})
    years = lived(spec, FinanceSpec(), [Use(10_000), Use(0), Use(80_000, 0.5)])
    assert [year.mean_health for year in years] == pytest.approx([0.95, 0.9, 0.85])
    assert years[2].worn_at == (2.5,) and health(spec, years[2].end) == pytest.approx(0.8)
