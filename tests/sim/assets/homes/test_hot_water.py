import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.schema.homes import HotWaterSpec
from sim.assets.homes.days import Days
from sim.assets.homes.hot_water import Showers, heat_tanks
from sim.assets.homes.jobs import NEVER

KWH_PER_LITRE_K = 4.186 / 3600
MINUTE = st.integers(0, 1439)


@settings(max_examples=60)
@given(
    st.lists(st.integers(0, 3 * 1440 - 1), max_size=40),
    st.tuples(*[st.none() | MINUTE] * 3),
    st.sampled_from([80, 220]),
)
def test_a_tank_replayed_minute_by_minute_stays_physical_and_balances(
    calendar_of, minutes, fills, litres
):
    spec, days = HotWaterSpec(tank_litres=litres), Days.of(calendar_of(3, 300, "2021-01-01 00:00"))
    showers = Showers(np.zeros(len(minutes), int), 60 * np.sort(np.array(minutes, int)))
    fill_s = [NEVER if m is None else 60 * (1440 * day + m) for day, m in enumerate(fills)]
    tanks = heat_tanks(spec, showers, np.array([0.9]), np.array([[NEVER, *fill_s]]), days)
    assert list(tanks.periods.start_s[tanks.managed]) == [s for s in fill_s if s != NEVER]

    edges = 60 * np.arange(3 * 1440 + 1)[:, None]
    pumped_s = np.diff(
        np.clip(edges - tanks.periods.start_s, 0, tanks.periods.duration_s).sum(axis=1)
    )
    assert pumped_s.max(initial=0) <= 60 + 1e-6
    full = litres * KWH_PER_LITRE_K * 40
    held, drawn, lost, cold = 0.9 * full, 0, 0, 0
    for minute, seconds in enumerate(pumped_s):
        for _ in range(minutes.count(minute)):
            shower = min(held, 45 * KWH_PER_LITRE_K * 20)
            held, drawn, cold = held - shower, drawn + shower, cold + (shower == held)
        if seconds == 0:  # nothing keeps the pump off below the reserve
            assert held >= (0.75 if fills[minute // 1440] is None else 0.4) * full - 0.01
        loss = 0.05 / 60 * held / full
        held, lost = held + 1.6 * seconds / 3600 - loss, lost + loss
        assert 20 <= 20 + 40 * held / full <= 60.05
    ours = tanks.drawn_kwh[0], tanks.lost_kwh[0], tanks.gained_kwh[0]
    assert ours == pytest.approx((drawn, lost, held - 0.9 * full), abs=0.02)
    assert tanks.cold_showers[0] == cold


def test_a_small_tank_gives_cold_showers_and_the_usual_one_does_not(simulate):
    cold = simulate(hot_water={"tank_litres": 30}).columns["cold_showers"].values
    assert cold.sum() > 0
    assert not simulate(gamification={"reduction": 1}).columns["cold_showers"].values.any()


def test_an_instantaneous_heater_uses_the_heat_that_a_tank_delivers(simulate, calendar_of):
    tank = simulate(calendar_of(100)).columns
    instant = simulate(calendar_of(100), hot_water={"heater": "instantaneous"}).columns
    used_kwh = instant["hot_water_kwh"].values
    assert used_kwh == pytest.approx(tank["tank_drawn_kwh"].values)
    assert used_kwh.mean() == pytest.approx(100 * 180 * KWH_PER_LITRE_K * 20, rel=0.02)
