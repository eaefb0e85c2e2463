from dataclasses import replace

import numpy as np
import pytest

from agents.commitment.planner import plan
from agents.commitment.problem import CommitmentProblem
from agents.commitment.uncertainty import ScenarioSet
from scenarios.faults import InputError
from scenarios.plant.power_flow import feeder_flow
from scenarios.plant.storage import Storage
from scenarios.plant.units import GeneratorState, Plant, State
from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec, TieLineSpec


def alone(plant, forecast, step_hours=1.0, state=None, **settings):
    spec = CommitmentSpec(**settings)
    return CommitmentProblem(plant, spec, state or State.initial(plant), forecast, step_hours)


def ac_flow(found):
    load_kw = found.scenarios.conditions.load_kw
    return feeder_flow(found.problem.plant, load_kw, found.scenario_dispatch.injections_kw())


def engine(**keys):
    return Plant({"engine": GeneratorSpec(**{"max_kw": 100, "cost_per_kwh": 0.1} | keys)})


def test_the_stand_in_day_is_run_as_the_paper_describes(stand_in, solve):
    found = solve(stand_in())
    hour = np.arange(1, 25)
    running, shedding = (hour < 16) | (hour > 21), np.isin(hour, [7, 8, 11, 12, 13, 14, 15])
    assert found.dispatch.output_kw[0] == pytest.approx(70 * running)
    assert found.dispatch.reserve_kw == pytest.approx(np.array([30 * running, 25 * shedding]))
    assert found.dispatch.soc_kwh[[5, 9, 14, 20, 23]] == pytest.approx([65, 65, 5, 41, 5])
    flow = ac_flow(found)
    assert flow.loss_kw.shape == (2, 1, 24)
    assert found.bid.energy_kw - found.bid.reserve_kw == pytest.approx(flow.import_kw[1, 0])


def test_information_is_worth_something_and_the_plan_repeats(stand_in, solve):
    problem = stand_in(20, uncertain=["prices", "pv"], draws=60, scenarios=5)
    stages = []
    first, second = solve(problem, stages.append), solve(problem)
    assert first.wait_and_see > first.expected_profit > first.mean_value_profit
    assert first.gap <= problem.spec.gap
    assert not first.timed_out
    assert not ac_flow(first).overstepped().any()
    assert (first.bid.energy_kw == second.bid.energy_kw).all()
    assert first.wait_and_see == second.wait_and_see
    assert [s.done for s in stages if s.name == "wait and see"] == [1, 2, 3, 4, 5]
    assert stages[-1][:3] == ("stochastic bid", 1, 1)


def test_the_three_values_in_closed_form(outlook):
    # A load of 0 or 100 kW: the bid of 0 strays by 30 kW on average, and the bid of 30 by 42.
    days = outlook((2, 1), load_kw=[[0], [100]], price=0.1, imbalance_per_kwh=0.02)
    futures = ScenarioSet(days, np.array([0.7, 0.3]))
    found = plan(alone(Plant(), outlook(1)), futures)
    assert found.wait_and_see == pytest.approx(-3)
    assert found.wait_and_see - found.expected_profit == pytest.approx(30 * 0.02)
    assert found.expected_profit - found.mean_value_profit == pytest.approx(12 * 0.02)


def test_a_mean_value_bid_that_cannot_be_kept_has_no_value(outlook):
    days = outlook((2, 1), load_kw=[[10], [90]], price=0.05)
    problem = alone(engine(min_kw=10), outlook(1), exchange_limit_kw=60)
    found = plan(problem, ScenarioSet(days, np.array([0.5, 0.5])))
    assert found.bid.on.all()
    assert found.mean_value_profit is None
    assert found.mean_value_profit is None


@pytest.mark.parametrize("segments", [1, 3, 20])
def test_the_cost_error_is_stated_and_bounded(outlook, solve, segments):
    plant = engine(cost_per_kw2_hour=0.001)
    found = solve(
        alone(plant, outlook(1, load_kw=47, price=1), cost_segments=segments, exchange_limit_kw=0)
    )
    assert found.expected_profit + found.cost_error == pytest.approx(-4.7 - 0.001 * 47**2)
    assert 0 < found.cost_error <= 0.001 * (50 / segments) ** 2


def test_halving_the_interval_changes_nothing(stand_in, solve):
    hourly = stand_in(forecast={"call_probability": 0.3})
    generator = hourly.plant.generators["engine"]
    free = generator.model_copy(update={"ramp_up_kw_per_minute": 4, "ramp_down_kw_per_minute": 4})
    hourly = replace(hourly, plant=replace(hourly.plant, generators={"engine": free}, feeder=None))
    halved = replace(hourly, forecast=hourly.forecast.map(lambda v: v.repeat(2)), step_hours=0.5)
    assert solve(halved).expected_profit == pytest.approx(solve(hourly).expected_profit)


def test_minimum_times_and_ramps_carry_over_from_the_day_before(outlook, solve):
    plant = engine(min_kw=20, min_up_hours=4, ramp_down_kw_per_minute=1)
    state = State(0, {"engine": GeneratorState(True, 100, hours=1.5)})
    found = solve(alone(plant, outlook(7), 0.5, state))
    assert found.dispatch.output_kw[0] == pytest.approx([70, 40, 20, 20, 20, 0, 0])


def test_a_tie_line_trades_both_ways_at_its_price(outlook, solve):
    line = TieLineSpec(price_per_mwh=100, import_limit_kw=10, export_limit_kw=5)
    found = solve(alone(Plant(tie_lines={"next": line}), outlook(2, price=[0.15, 0.06])))
    assert found.bid.energy_kw == pytest.approx([-10, 5])
    assert found.expected_profit == pytest.approx(10 * 0.05 + 5 * 0.04)


def test_no_more_is_shed_than_the_load(outlook, solve):
    works = InterruptibleLoadSpec(max_kw=25, cost_per_kwh=0, hours=["23:00-02:00"])
    plant = Plant(interruptible_loads={"one": works, "two": works})
    found = solve(alone(plant, outlook(3, load_kw=[30, 80, 80], price=1)))
    assert found.dispatch.output_kw.sum(0) == pytest.approx([30, 50, 0])


def test_a_battery_does_not_burn_energy_at_a_negative_price(outlook, solve):
    plant = Plant(storage=Storage(10, 9, 0, 0.9, 0.8, running_cost_per_kwh=0.01))
    found = solve(alone(plant, outlook(3, price=[-1, -0.5, 0.5])))
    assert found.dispatch.battery_kw == pytest.approx([-10, 0, 7.2])
    assert found.expected_profit == pytest.approx(10 + 3.6 - 0.172)


def test_the_adequacy_margin_starts_a_generator_and_holds_back_reserve(outlook, solve):
    ahead = outlook(1, load_kw=100, price=0.05, reserve_per_kw_hour=0.001)
    plant = engine(cost_per_hour=1)
    assert not solve(alone(plant, ahead, exchange_limit_kw=110, adequacy_margin=0.1)).bid.on.any()
    found = solve(alone(plant, ahead, exchange_limit_kw=110, adequacy_margin=0.3))
    assert found.bid.on.all()
    assert found.bid.reserve_kw == pytest.approx([80])


@pytest.mark.parametrize(
    ("limit", "worst"),
    [
        ({"min_voltage_pu": 0.975}, lambda flow: flow.voltage_pu.min()),
        ({"max_voltage_pu": 1.001}, lambda flow: flow.voltage_pu.max()),
        ({"transformer_kva": 100}, lambda flow: flow.transformer_kva.max()),
    ],
)
def test_a_tight_limit_changes_the_schedule_and_then_holds(stand_in, solve, limit, worst):
    loose, problem = solve(stand_in()), stand_in(feeder=limit)
    tight, load_kw = solve(problem), problem.forecast.load_kw
    before = feeder_flow(problem.plant, load_kw, loose.scenario_dispatch.injections_kw())
    after = feeder_flow(problem.plant, load_kw, tight.scenario_dispatch.injections_kw())
    assert before.overstepped().any()
    assert not after.overstepped().any()
    assert worst(after) == pytest.approx(*limit.values(), rel=2e-4)
    assert tight.expected_profit < loose.expected_profit


def on_33_buses(feeder, outlook, **forecast):
    generators = {
        name: GeneratorSpec(max_kw=1500, cost_per_kwh=0.105, bus=bus)
        for name, bus in (("east", 18), ("west", 33))
    }
    return alone(Plant(generators, feeder=feeder), outlook(1, load_kw=3715, **forecast), gap=0)


@pytest.mark.parametrize(("price", "lowest_pu"), [(0.1, 0.9), (0.05, 0.95), (-0.05, 0.95)])
def test_losses_and_voltages_on_33_buses_match_a_search_by_ac_flow(
    ieee33, outlook, solve, price, lowest_pu
):
    problem = on_33_buses(ieee33(min_voltage_pu=lowest_pu), outlook, price=price)
    grid_kw = np.mgrid[0:1001:10, 0:1001:10].reshape(2, -1)
    flow = feeder_flow(problem.plant, 3715.0, np.vstack([grid_kw, 0 * grid_kw]))
    profit = -price * flow.import_kw - 0.105 * grid_kw.sum(0)
    best = profit[flow.voltage_pu.min(0) >= lowest_pu].max()
    found = solve(problem)
    assert ac_flow(found).voltage_pu.min() >= lowest_pu
    assert found.dispatch.output_kw.min() > 100
    assert best - 0.01 <= found.expected_profit <= best + 2


def test_a_line_limit_caps_the_reserve_that_a_call_would_send_down_it(ieee33, outlook, solve):
    feeder = ieee33()
    lines = [b._replace(limit_kva=500) if b.to_bus == 18 else b for b in feeder.branches]
    problem = on_33_buses(replace(feeder, branches=tuple(lines)), outlook, reserve_per_kw_hour=0.01)
    # Bus 18 takes 90 kW and 40 kvar of its own.
    assert solve(problem).dispatch.reserve_kw[0] == pytest.approx(
        [90 + (500**2 - 40**2) ** 0.5], abs=0.05
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"feeder": {"min_voltage_pu": 0.9, "transformer_kva": 70}},
            "transformer's limit of 70 kVA",
        ),
        ({"feeder": {"min_voltage_pu": 0.97}}, "lower voltage limit of 0.97 pu at bus"),
        ({"exchange_limit_kw": 60, "adequacy_margin": 0}, "exchange limit of 60 kW"),
        ({"adequacy_margin": 0.9}, "adequacy margin of 90%"),
    ],
)
def test_an_impossible_day_names_the_limit_and_the_hour(stand_in, solve, change, message):
    load_kw = np.where(np.arange(24) == 18, 230, 100)
    with pytest.raises(InputError, match=rf"{message}.* in hour 19 \(from 18:00\)"):
        solve(stand_in(forecast={"load_kw": load_kw}, **change))


def test_a_solve_that_runs_out_of_time_is_not_passed_off_as_solved(stand_in, solve):
    with pytest.raises(InputError, match="time limit"):
        solve(stand_in(time_limit_s=1e-9))


def test_a_bad_forecast_is_refused(outlook):
    with pytest.raises(InputError, match="sells for more than it costs to buy in hour 2"):
        alone(Plant(), outlook(2, sell_per_kwh=[0, 1]))
