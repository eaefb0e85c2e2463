import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from scenarios.schema.homes import BuildingSpec
from sim.assets.homes.appliances import read_appliances
from sim.assets.homes.building import Schedule, condition, switched_on_share
from sim.assets.homes.days import Days


def one_home(spec, calendar, outdoor_c, ghi=0.0, share_on=1.0):
    days, each = Days.of(calendar), np.ones(calendar.steps)
    load_kwh, envelope = np.zeros((1, calendar.steps)), np.array([spec.envelope_kw_per_k])
    weather = outdoor_c * each, ghi * each
    schedule = Schedule(share_on * each, np.full((len(days), 1), 0.5), days.of_step)
    return condition(spec, envelope, weather, schedule, calendar.step_s, load_kwh), load_kwh[0]


def test_an_empty_house_follows_the_differential_equation(calendar_of):
    spec = BuildingSpec()

    def slope(_, temperatures):
        air, structure = temperatures
        inward = spec.structure_kw_per_k * (structure - air)
        outdoors = spec.envelope_kw_per_k * (35 - air) + spec.internal_gain_kw
        sun = 0.5 * spec.solar_aperture_m2
        return (inward + outdoors) / spec.air_kwh_per_k, (sun - inward) / spec.structure_kwh_per_k

    rooms, load_kwh = one_home(spec, calendar_of(1, 3600), 35, 500, share_on=0)
    expected_c = solve_ivp(slope, (0, 24), [24, 24], rtol=1e-10, atol=1e-10).y[0, -1]
    assert rooms.hottest_c[0] == pytest.approx(expected_c, abs=1e-6)
    assert not load_kwh.any() and rooms.uncomfortable_hours[0] == 0


@pytest.mark.parametrize(("outdoor_c", "indoor_c", "sign"), [(13, 21, 1), (31, 25, -1)])
def test_the_thermostat_cycles_and_makes_up_the_heat_flow(calendar_of, outdoor_c, indoor_c, sign):
    spec = BuildingSpec(envelope_kw_per_k=0.2)
    rooms, load_kwh = one_home(spec, calendar_of(60, 300), outdoor_c)
    heat_kw = sign * (0.2 * (indoor_c - outdoor_c) - spec.internal_gain_kw)
    assert load_kwh[2000:].mean() * 12 == pytest.approx(heat_kw / 3, rel=0.03)
    assert set(np.round(load_kwh * 12, 9)) == {0, 0.9}
    assert np.abs(np.diff(load_kwh > 0)).mean() < 0.5  # hysteresis: no chatter
    assert rooms.uncomfortable_hours[0] == 0
    coarse = one_home(spec, calendar_of(60, 3600), outdoor_c)[1]
    assert coarse == pytest.approx(load_kwh.reshape(-1, 12).sum(axis=1))


def test_a_unit_too_small_for_the_weather_leaves_hours_uncomfortable(calendar_of):
    rooms, load_kwh = one_home(BuildingSpec(), calendar_of(20), 0)
    assert rooms.uncomfortable_hours[0] > 19 * 24
    assert load_kwh[-1] == pytest.approx(0.45)


@settings(max_examples=40)
@given(
    st.floats(0.02, 2),
    st.floats(0.05, 3),
    st.just(0) | st.floats(0.01, 8),
    st.sampled_from([300, 3600]),
)
def test_rooms_stay_between_what_could_heat_and_cool_them(
    calendar_of, envelope, air, unit_kw, step_s
):
    spec = BuildingSpec(
        envelope_kw_per_k=envelope,
        air_kwh_per_k=air,
        air_conditioner_heat_kw=unit_kw,
        internal_gain_kw=0,
    )
    calendar = calendar_of(4, step_s)
    outdoor_c = np.random.default_rng(0).uniform(5, 40, calendar.steps)
    rooms, load_kwh = one_home(spec, calendar, outdoor_c)
    overshoot_k = unit_kw / 12 / air
    assert rooms.coldest_c[0] >= min(5, 24 - overshoot_k)
    assert rooms.hottest_c[0] <= max(40, 22 + overshoot_k)
    assert 0 <= load_kwh.min() <= load_kwh.max() <= unit_kw / 3 * step_s / 3600 + 1e-9


@pytest.mark.parametrize(
    ("when", "share"),
    [("2021-01-02 17:00", 0.85), ("2021-07-01 07:00", 0.6), ("2021-04-01 12:00", 0.5)],
)
def test_units_are_switched_on_as_tables_2_to_4_say(calendar_of, when, share):
    days = Days.of(calendar_of(1, start=when))
    assert switched_on_share(read_appliances(None)[0], days)[0] == share
