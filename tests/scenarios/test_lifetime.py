import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.life.battery_life import battery_life_years, renewals
from scenarios.life.health import battery_health_by_year, pv_health_by_year
from scenarios.schema.battery import BatterySpec
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.pv import PvSpec


def battery(**keys):
    return BatterySpec(power_kw=350, energy_kwh=700, round_trip_efficiency=0.85, **keys)


@pytest.mark.parametrize(("throughput", "life"), [(0, 25), (302_700, 25), (544_300, 23.9)])
def test_life_is_the_first_limit_met(throughput, life):
    spec = battery(throughput_life_kwh=13e6, calendar_life_years=25)
    assert battery_life_years(spec, throughput) == pytest.approx(life, abs=0.05)


def test_cycle_life_follows_the_size():
    assert battery_life_years(battery(cycle_life=3650), 700 * 365) == pytest.approx(10)


def test_no_limit_and_no_battery_have_no_life():
    assert battery_life_years(battery(), 1e6) is None
    assert battery_life_years(None, 0) is None
    assert battery_health_by_year(None, 0, FinanceSpec(years=3)).tolist() == [1, 1, 1]


def test_pv_is_new_in_its_first_year():
    spec = PvSpec(capacity_kw=1, degradation_per_year=0.1)
    assert pv_health_by_year(spec, 3) == pytest.approx([1, 0.9, 0.81])


@pytest.mark.parametrize(
    ("life", "years"),
    [(None, []), (20, []), (10, [10]), (9.5, [10, 19]), (19.9, [20]), (20 / 3, [7, 14])],
)
def test_replacements_fall_in_the_year_of_wearing_out(life, years):
    assert renewals(life, FinanceSpec()).worn_in_years().tolist() == years


def test_a_battery_can_wear_out_twice_in_a_year():
    assert renewals(0.4, FinanceSpec(years=2)).worn_in_years().tolist() == [1, 1, 2, 2]


@settings(max_examples=40)
@given(
    fade=st.sampled_from([0.007, 0.023, 0.061]),
    period=st.sampled_from([None, 0.5, 1, 3]),
    recovers=st.sampled_from([0, 0.3, 0.9, 1]),
    end=st.sampled_from([None, 0.62, 0.83]),
    calendar=st.sampled_from([None, 7.25]),
)
def test_health_and_life_match_stepping_through_time(fade, period, recovers, end, calendar):
    ageing = {"calendar_fade_per_year": fade / 2, "fade_per_cycle": fade / 200}
    ageing |= {"rebalance_every_years": period, "rebalance_recovers": recovers}
    spec = battery(ageing=ageing | {"end_of_life_health": end}, calendar_life_years=calendar)
    steps, age, lost, recent, lives, health = 1000, 0, 0.0, 0.0, [], []
    for _ in range(20 * steps):
        health.append(1 - lost - fade / steps / 2)
        age, lost, recent = age + 1, lost + fade / steps, recent + fade / steps
        if 1 - lost <= (end or 0) or age >= (calendar or 99) * steps:
            lives.append(age / steps)
            age, lost, recent = 0, 0.0, 0.0
        elif period and age % round(period * steps) == 0:
            lost, recent = lost - recovers * recent, 0.0
    stepped = np.reshape(health, (20, steps)).mean(axis=1)
    assert battery_health_by_year(spec, 70_000, FinanceSpec()) == pytest.approx(stepped, abs=3e-3)
    life = battery_life_years(spec, 70_000)
    assert life == pytest.approx(lives[0], abs=2e-3) if lives else life is None or life > 20


@given(
    life=st.sampled_from([2.25, 7.25, 30]),
    planned=st.sets(st.integers(1, 22), max_size=3),
    topped=st.sets(st.integers(1, 22), min_size=1, max_size=3),
)
def test_planned_replacements_and_top_ups_match_stepping_through_time(life, planned, topped):
    spec = battery(ageing={"calendar_fade_per_year": 0.02}, calendar_life_years=life)
    finance = FinanceSpec(
        capital={"battery": {"amount": 1, "again_in_years": planned}},
        top_up={"in_years": topped, "price_per_kwh": 1},
    )
    age, lost, health = 0.0, 0.0, []
    for year in range(1, 21):
        worn = False
        for _ in range(4):
            health.append(1 - lost - 0.0025)
            age, lost = age + 0.25, lost + 0.005
            if age == life:
                age, lost, worn = 0.0, 0.0, True
        if year in planned and not worn:
            age, lost = 0.0, 0.0
        if year in topped:
            lost = 0.0
    assert battery_health_by_year(spec, 0, finance) == pytest.approx(
        np.reshape(health, (20, 4)).mean(1)
    )
