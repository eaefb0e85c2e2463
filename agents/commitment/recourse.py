"""Dispatching the plant on the day, under a unit-commitment bid that is already fixed.

As each interval opens, the rest of the day is optimised again. That interval's load, PV and prices
are now known, and the later ones are taken as forecast. Only the first interval of the result is
used, as in model predictive control.

The day may be worse than any that was planned for, so the limits are soft. If they cannot all hold,
the adequacy margin gives way first, then the reserve, and then the network's limits.
"""

from dataclasses import replace

import numpy as np

from agents.bidder import Actual
from agents.commitment.optimise import optimise
from agents.commitment.planner import Plan
from agents.commitment.program import Instance
from agents.commitment.schedule import DayBid, Dispatch
from agents.commitment.uncertainty import ScenarioSet
from scenarios.plant.units import State


def redispatch(plan: Plan, step: int, state: State, now: Actual) -> Dispatch:
    """The dispatch of interval `step`, with no time axis.

    If the reserve gives way, the units' shares add up to less than the bid.
    """
    day = plan.problem
    forecast = day.forecast.map(lambda values: np.array(values[step:], float))
    for name, value in now._asdict().items():
        getattr(forecast, name)[0] = value
    problem = replace(day, state=state, forecast=forecast, start_minute=day.minute_of_day[step])
    bid = DayBid(plan.bid.on[:, step:], plan.bid.energy_kw[step:], plan.bid.reserve_kw[step:])
    initial = plan.dispatch.map(lambda values: values[..., None, step:])
    found = optimise(Instance(problem, ScenarioSet.certain(forecast), bid, soft=True), initial)
    return found.dispatch.map(lambda values: values[..., 0, 0])


def state_after(plan: Plan, step: int, state: State, done: Dispatch) -> State:
    """The state at the end of interval `step`, if the dispatch `done` is followed exactly."""
    hours, running = plan.problem.step_hours, plan.bid.on[:, step]
    generators = {
        name: state.generators[name].after(bool(running[row]), float(done.output_kw[row]), hours)
        for row, name in enumerate(plan.problem.plant.generators)
    }
    return State(float(done.soc_kwh), generators)
