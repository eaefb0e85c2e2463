import pytest

from agents.stacked.wear import _life_years, _replacement_cost, wear_cost_per_kwh
from outputs.lifetime import battery_life_years
from scenarios import load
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


def test_it_agrees_with_the_valuation_on_life_and_on_what_is_replaced():
    scenario = load("nem-community-battery")
    battery = scenario.site.battery
    assert _replacement_cost(battery, scenario.finance) == 450 * 500 + 300 * 250
    for kwh_per_year in (1e4, 2e5, 1e6):
        life = battery_life_years(battery, kwh_per_year)
        assert _life_years(battery, kwh_per_year) == pytest.approx(life)
