"""One rule says which costs are the battery's, however they are written."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outputs.money.valuation import value
from outputs.outcome import Column, Ledger, Outcome
from scenarios import load
from scenarios.baseline import baseline_of
from scenarios.life.wear_cost import wear_cost_per_kwh
from tests.notes import codes, figures

SIZES = {"battery_kw": 100, "battery_kwh": 200}
PER = {
    "battery_cells": "battery_kwh",
    "battery_inverter": "battery_kw",
    "bess_installation": "battery_kwh",
}


def test_cells_priced_as_a_total_are_bought_again(scenario, outcome):
    battery = {"power_kw": 250, "energy_kwh": 500, "calendar_life_years": 10}
    capital = {
        "battery_cells": {"amount": 225_000},
        "battery_inverter": {"amount": 300, "per": "battery_kw"},
    }
    plant = scenario({"site.battery": battery, "finance.capital": capital})
    valued = value(outcome({"energy_sales": 0}), plant)
    assert valued.summary["npv"].values == pytest.approx(-300_000 * (1 + 1.05**-10))


@pytest.fixture(scope="module")
def home():
    battery = {"power_kw": 100, "usable_kwh": 200, "ageing": None, "cycle_life": 3000}
    return load("home-battery", {"site.battery": battery, "finance.escalation": None})


@settings(max_examples=25)
@given(
    totals=st.sets(st.sampled_from(list(PER)), min_size=1),
    planned=st.sets(st.sampled_from(list(PER))),
    throughput_kwh=st.floats(30_000, 150_000),
)
def test_a_cost_gives_the_same_result_as_a_total_or_per_unit(home, totals, planned, throughput_kwh):
    def results(as_totals):
        capital = {"battery": None, "battery_installation": None}
        for name, per in PER.items():
            price = {"amount": 7 * SIZES[per]} if name in as_totals else {"amount": 7, "per": per}
            capital[name] = price | {"again_in_years": [6] if name in planned else []}
        plant = home.changed({"finance.capital": capital})
        known = {"trading_profit": 0, "throughput_kwh_per_year": throughput_kwh, "home_count": 1}
        columns = {name: Column(each) for name, each in known.items()}
        valued = value(Outcome(0, 0, 1.0, (Ledger("new", 1.0, {}),), columns), plant)
        wear = wear_cost_per_kwh(plant.site.battery, plant.finance, throughput_kwh)
        assert not baseline_of(plant).finance.capital
        return [wear, *valued.cashflow["amount"].values]

    assert results(totals) == pytest.approx(results(()))


@pytest.mark.parametrize(
    ("name", "item", "replaced"),
    [
        ("slab", {"part_of": "battery"}, True),
        ("battery_slab", {"replaced_with_battery": False}, False),
        ("battery_ready_inverter", {"part_of": "pv"}, False),
        ("packs", {"per": "battery_kwh", "part_of": "site"}, True),
        ("connection", {}, False),
    ],
)
def test_what_is_replaced_with_the_battery(scenario, name, item, replaced):
    finance = scenario({f"finance.capital.{name}": {"amount": 1} | item}).finance
    assert (name in finance.battery_items()) == replaced


def test_a_total_that_may_be_the_cells_is_asked_about(scenario, outcome):
    capital = {"packs": {"amount": 9}, "inverter": {"amount": 1, "per": "battery_kw"}}
    plant = scenario({"finance.capital": capital, "site.battery.calendar_life_years": 10})
    run = outcome({"energy_sales": 1})
    assert figures(value(run, plant).notes, "cells-may-be-free") == {"items": "packs"}
    answered = plant.changed({"finance.capital.packs.replaced_with_battery": False})
    assert not codes(value(run, answered).notes, "warning")
