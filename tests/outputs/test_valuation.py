import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from outputs.money.returns import irr, payback_years
from outputs.money.valuation import value
from outputs.outcome import Ledger
from scenarios.faults import InputError
from tests.notes import codes, figures


def flows(valued):
    frame = pd.DataFrame({name: column.values for name, column in valued.cashflow.items()})
    return frame.pivot(index="year", columns="component", values="amount")


def figure(valued, name):
    return valued.summary[name].values


def test_an_annuity_has_its_closed_form(scenario, outcome):
    costs = {"capital": {"plant": {"amount": 1000}}, "running": {"upkeep": {"amount": 50}}}
    valued = value(outcome({"energy": 200}), scenario({"finance": costs}))
    rate = figure(valued, "irr")
    assert figure(valued, "npv") == pytest.approx(150 * (1 - 1.05**-20) / 0.05 - 1000)
    assert 150 * (1 - (1 + rate) ** -20) / rate == pytest.approx(1000)
    assert figure(valued, "payback_years") == pytest.approx(1000 / 150)
    exact = -np.log(1 - 1000 * 0.05 / 150) / np.log(1.05)
    assert figure(valued, "discounted_payback_years") == pytest.approx(exact, abs=0.01)
    assert figure(valued, "operating_profit") == 150


def test_instalments_rebates_repurchases_and_salvage(scenario, outcome):
    capital = {
        "battery": {"amount": 4, "per": "battery_kwh", "instalments": 4, "rebate": 1},
        "inverter": {"amount": 100, "again_in_years": [3, 30]},
        "heaters": {"amount": 10, "per": "home"},
        "turbine": {"amount": 999, "per": "wind_kw"},
    }
    finance = {"years": 6, "capital": capital, "salvage": 70, "escalation": {"inverter": 0.1}}
    settings = {"finance": finance, "site.battery.calendar_life_years": 4.5}
    table = flows(value(outcome({"energy": 1}, homes=3), scenario(settings)))
    assert table["battery"].tolist() == [-200, -200, -200, -200, 0, -200, -600]
    assert table["battery_rebate"].tolist() == [200, 0, 0, 0, 0, 0, 0]
    assert table["inverter"].tolist() == pytest.approx([-100, 0, 0, -133.1, 0, 0, 0])
    assert table["salvage"].tolist() == [0, 0, 0, 0, 0, 0, 70]
    assert (table["heaters"].sum(), table["turbine"].sum()) == (-30, 0)


def test_simulated_years_repeat_and_escalate_from_the_first(scenario, outcome):
    settings = {"finance": {"years": 5, "escalation": {"sales": 0.1}}}
    run = outcome({"energy": [1, 2], "sales": [100, 100]}, span_years=2)
    table = flows(value(run, scenario(settings)))
    assert table["energy"].tolist() == [0, 1, 2, 1, 2, 1]
    assert table["sales"].tolist() == pytest.approx([0, 100, 110, 121, 133.1, 146.41])


def test_a_refunded_rise_in_the_bills_gains_nothing_from_their_growth(scenario, outcome):
    run = outcome({"resident_energy": 4000, "contract_refunds": -4000})
    valued = value(run, scenario({"finance.escalation": {"resident_energy": 0.03}}))
    assert figure(valued, "npv") == pytest.approx(0, abs=1e-6)


def test_ageing_of_pv_and_battery_add(scenario, outcome):
    settings = {
        "finance.years": 3,
        "site.pv": {"capacity_kw": 1, "degradation_per_year": 0.1},
        "site.battery.ageing": {"calendar_fade_per_year": 0.1},
    }
    # PV earns 1000 and the battery 100, each in step with its health.
    aged = [
        Ledger("old_pv", 0.81, {"energy": np.array([910.0])}),
        Ledger("old_battery", 0.75, {"energy": np.array([1075.0])}),
    ]
    run = outcome({"energy": 1100}, aged=aged)
    valued = value(run, scenario(settings))
    assert flows(valued)["energy"].tolist() == pytest.approx([0, 1095, 985, 885])
    assert codes(valued.notes) == ["span-looped"]
    longer = value(run, scenario(settings | {"finance.years": 4}))
    assert codes(longer.notes, "warning") == ["ageing-extrapolated"]


def test_a_short_span_is_scaled_and_says_so(scenario, outcome):
    settings = {"finance.running.upkeep.amount": 40}
    valued = value(outcome({"energy": 400}, span_years=0.25), scenario(settings))
    assert figure(valued, "operating_profit") == 90
    assert flows(valued).loc[1].sum() == 360
    assert figures(valued.notes, "short-span") == {"years": 0.25}


def test_stored_results_that_hold_only_a_mean_of_their_years_say_so(scenario, outcome):
    valued = value(outcome({"energy": 400}, span_years=1.997), scenario())
    assert codes(valued.notes, "warning") == ["years-averaged"]


def test_results_that_rest_on_one_draw_of_outages_say_so(scenario, outcome):
    stored = value(outcome({"energy": 400}), scenario({"site.battery.availability": 0.9}))
    assert codes(stored.notes, "warning") == ["one-outage-draw"]


def test_a_replacement_that_costs_nothing_is_noted(scenario, outcome):
    settings = {"finance.capital.store.amount": 9, "site.battery.calendar_life_years": 10}
    free = value(outcome({"energy": 1}), scenario(settings))
    assert codes(free.notes, "warning") == ["free-replacement"]
    priced = scenario(settings | {"finance.capital.store.replaced_with_battery": True})
    assert flows(value(outcome({"energy": 1}), priced))["store"].sum() == -18


@pytest.mark.parametrize(
    ("life", "cells_plan", "inverter_plan", "cells", "inverter", "said"),
    [
        (15.5, [10], [10], [0, 10], [0, 10], ("battery-renewed", "year 10")),
        (15.5, [10], [], [0, 10], [0], ("renewal-leaves-out", "inverter")),
        (15.5, [], [10], [0, 16], [0, 10, 16], ("battery-not-renewed", "year 10")),
        (7.5, [10], [], [0, 8, 10, 18], [0, 8, 18], ("worn-before-renewal", "year 10")),
        (9.5, [10], [], [0, 10, 19], [0, 10, 19], ("battery-replaced", "cells, inverter")),
        (10, [10], [], [0, 10], [0, 10], ("battery-renewed", "year 10")),
    ],
)
def test_new_cells_renew_the_battery_and_a_new_inverter_does_not(
    scenario, outcome, life, cells_plan, inverter_plan, cells, inverter, said
):
    capital = {
        "cells": {"amount": 1, "per": "battery_kwh", "again_in_years": cells_plan},
        "inverter": {"amount": 2, "per": "battery_kw", "again_in_years": inverter_plan},
    }
    settings = {"finance.capital": capital, "site.battery.calendar_life_years": life}
    valued = value(outcome({"energy": 1}), scenario(settings))
    for name, years in ("cells", cells), ("inverter", inverter):
        assert flows(valued)[name].tolist() == [-200 * (year in years) for year in range(21)]
    code, named = said
    assert named in figures(valued.notes, code).values()


def test_a_top_up_buys_what_was_lost_and_earns_it_back(scenario, outcome):
    finance = {"years": 4, "top_up": {"in_years": [2, 3], "price_per_kwh": 10}}
    finance |= {"escalation": {"battery_top_up": -0.5}}
    settings = {"finance": finance, "site.battery.ageing": {"calendar_fade_per_year": 0.1}}
    run = outcome({"energy": 100}, aged=[Ledger("old_battery", 0.85, {"energy": np.array([85.0])})])
    table = flows(value(run, scenario(settings)))
    assert table["battery_top_up"].tolist() == pytest.approx([0, 0, -400 / 4, -200 / 8, 0])
    assert table["energy"].tolist() == pytest.approx([0, 95, 85, 95, 95])
    assert "top-up-without-ageing" in codes(value(run, scenario({"finance": finance})).notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"finance.escalation.enrgy": 0.02}, "Did you mean energy"),
        ({"finance.running.energy.amount": 1}, "name of a trading component"),
        ({"finance.running.a.amount": 1, "finance.capital.a.amount": 1}, "two components named a"),
    ],
)
def test_bad_component_names_are_faults(scenario, outcome, settings, message):
    with pytest.raises(InputError, match=message):
        value(outcome({"energy": 1}), scenario(settings))


@pytest.mark.parametrize(
    ("yearly", "reason"),
    [
        ([0, 0], "no outlay"),
        ([0, 5, -20, 5], "no outlay"),
        ([-5, -1], "no year has a net income"),
        ([-100, 150, -100], "negative at every"),
    ],
)
def test_a_missing_irr_is_null_with_its_reason(yearly, reason):
    rate, note = irr(np.array(yearly, float))
    assert rate is None
    assert reason in note


def test_several_irrs_are_all_named():
    rate, note = irr(np.array([-100.0, 230, -132]))
    assert rate == pytest.approx(0.1)
    assert "10.0%, 20.0%" in note


@given(st.floats(1, 1e7), st.lists(st.floats(1, 1e6), min_size=1, max_size=40))
def test_irr_equals_a_bracketed_root(outlay, incomes):
    yearly = np.array([-outlay, *incomes])
    shrink = brentq(lambda x: np.polyval(yearly[::-1], x), 1e-7, 1.1 * outlay, maxiter=2000)
    assert 1 + irr(yearly).rate == pytest.approx(1 / shrink, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize(
    ("yearly", "years"),
    [([0, 5], 0), ([-10, 4, 4], None), ([-10, 5, 5], 2), ([-10, 20, -15, 10], 2.5)],
)
def test_payback_is_the_last_climb_out_of_debt(yearly, years):
    assert payback_years(np.array(yearly, float)) == years
