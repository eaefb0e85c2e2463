import numpy as np
import pytest

from agents import Actual
from agents.commitment.planner import plan
from agents.commitment.problem import CommitmentProblem
from agents.commitment.recourse import redispatch, state_after
from agents.commitment.schedule import Dispatch, profit
from agents.commitment.uncertainty import ScenarioSet
from scenarios.plant.power_flow import feeder_flow
from scenarios.plant.units import Plant, State
from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec


def play(found, load_factor=1.0):
    ahead, state, done = found.problem.forecast, found.problem.state, []
    for step in range(found.problem.steps):
        now = Actual(*(getattr(ahead, name)[step] for name in Actual._fields))
        done.append(redispatch(found, step, state, now._replace(load_kw=now.load_kw * load_factor)))
        state = state_after(found, step, state, done[-1])
    day = Dispatch(*(np.stack(column, -1)[..., None, :] for column in zip(*done, strict=True)))
    flow = feeder_flow(found.problem.plant, ahead.load_kw * load_factor, day.injections_kw())
    return day, flow, state


def test_a_day_that_goes_as_forecast_earns_what_was_planned(stand_in, solve):
    found = solve(stand_in(10, forecast={"call_probability": 0.3}))
    day, flow, state = play(found)
    earned = profit(found.problem, found.scenarios, found.bid, day, flow.import_kw).sum()
    assert earned == pytest.approx(found.expected_profit, abs=0.01)
    assert day.reserve_kw.sum(0)[0] == pytest.approx(found.bid.reserve_kw)
    assert state.generators["engine"].hours == 3


def test_a_heavier_load_is_dispatched_within_the_limits(stand_in, solve):
    found = solve(stand_in(feeder={"min_voltage_pu": 0.964}))
    planned_kw = found.scenario_dispatch.injections_kw()
    load_kw = found.problem.forecast.load_kw * 1.1
    assert feeder_flow(found.problem.plant, load_kw, planned_kw).overstepped().any()
    assert not play(found, 1.1)[1].overstepped().any()


def test_a_load_beyond_the_limits_gets_all_the_help_there_is(stand_in, solve):
    found = solve(stand_in())
    done = redispatch(found, 0, found.problem.state, Actual(400, 0, 0.1, 0.1, 0.1))
    assert done.output_kw[0] == pytest.approx(100)
    assert done.tie_kw == pytest.approx([10])
    assert done.reserve_kw.sum() == pytest.approx(0)


def test_reserve_falls_short_when_the_load_to_shed_is_not_there(outlook):
    engine = GeneratorSpec(max_kw=10, cost_per_kwh=0.2)
    plant = Plant({"engine": engine}, {"works": InterruptibleLoadSpec(max_kw=20, cost_per_kwh=0)})
    ahead = outlook(
        1, load_kw=50, reserve_per_kw_hour=0.5, call_probability=0.5, retail_per_kwh=0.1
    )
    found = plan(
        CommitmentProblem(plant, CommitmentSpec(), State.initial(plant), ahead),
        ScenarioSet.certain(ahead),
    )
    done = redispatch(found, 0, found.problem.state, Actual(12, 0, 0, 0, 0.1))
    assert found.bid.reserve_kw == pytest.approx([30])
    assert done.reserve_kw == pytest.approx([10, 12])
