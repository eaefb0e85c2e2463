import pytest

from scenarios.life.wear_cost import wear_cost_per_kwh
from scenarios.schema.battery import BatterySpec
from scenarios.schema.finance import FinanceSpec

SIZE = {"power_kw": 100, "energy_kwh": 200, "round_trip_efficiency": 0.9}
CAPITAL = {"cells": {"amount": 500, "per": "battery_kwh"}, "fence": {"amount": 9000}}


def test_wear_is_free_where_it_brings_no_replacement():
    finance = FinanceSpec(capital=CAPITAL)
    assert wear_cost_per_kwh(BatterySpec(**SIZE, throughput_life_kwh=1e6), finance, 40_000) == 0
    by_age = BatterySpec(**SIZE, throughput_life_kwh=1e6, calendar_life_years=8)
    assert wear_cost_per_kwh(by_age, finance, 100_000) == 0


def test_over_many_undiscounted_lives_wear_is_the_price_over_the_life():
    finance = FinanceSpec(capital=CAPITAL, discount_rate=0, years=100)
    battery = BatterySpec(**SIZE, throughput_life_kwh=1e5)
    assert wear_cost_per_kwh(battery, finance, 200_000) == pytest.approx(100_000 / 1e5, rel=0.03)


def test_wear_is_free_where_the_plan_replaces_the_battery_first():
    battery = BatterySpec(**SIZE, throughput_life_kwh=1.5e6)
    planned = FinanceSpec(capital={"cells": CAPITAL["cells"] | {"again_in_years": [10]}})
    assert wear_cost_per_kwh(battery, FinanceSpec(capital=CAPITAL), 100_000) > 0.01
    assert wear_cost_per_kwh(battery, planned, 100_000) == 0


def test_wear_costs_the_capacity_that_a_top_up_must_buy():
    battery = BatterySpec(**SIZE, ageing={"fade_per_cycle": 1e-5})
    finance = FinanceSpec(discount_rate=0, top_up={"in_years": [10], "price_per_kwh": 300})
    # A kWh discharged takes 0.00001 kWh of capacity, which is made up for half of the project.
    assert wear_cost_per_kwh(battery, finance, 50_000) == pytest.approx(300 * 1e-5 / 2)
