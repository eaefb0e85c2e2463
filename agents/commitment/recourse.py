"""Keeping a bid, once an interval's load, sunshine and prices are known."""

from dataclasses import replace

import numpy as np

from agents.bidder import Actual
from agents.commitment.optimise import optimise
from agents.commitment.planner import Plan
from agents.commitment.schedule import DayBid, Dispatch
from agents.commitment.uncertainty import Futures
from scenarios.plant.units import State


def redispatch(plan: Plan, step: int, state: State, now: Actual) -> Dispatch:
    """The dispatch of interval `step`, with no time axis. The later ones are seen as forecast.

    Limits that cannot all hold give way: first the adequacy margin, then the reserve, whose shares
    then add up to less than the bid, and then the network's.
    """
    whole = plan.problem
    ahead = whole.forecast.map(lambda values: np.array(values[step:], float))
    for name, value in now._asdict().items():
        getattr(ahead, name)[0] = value
    problem = replace(whole, state=state, forecast=ahead, start_minute=whole.minute_of_day[step])
    bid = DayBid(plan.bid.on[:, step:], plan.bid.energy_kw[step:], plan.bid.reserve_kw[step:])
    near = plan.dispatch.map(lambda values: values[..., None, step:])
    found = optimise(problem, Futures.certain(ahead), near, bid, soft=True)
    return found.dispatch.map(lambda values: values[..., 0, 0])


def state_after(plan: Plan, step: int, state: State, done: Dispatch) -> State:
    """The state at the end of interval `step`, had the battery done just as it was told."""
    hours, running = plan.problem.step_hours, plan.bid.on[:, step]
    generators = {
        name: state.generators[name].after(bool(running[row]), float(done.output_kw[row]), hours)
        for row, name in enumerate(plan.problem.plant.generators)
    }
    return State(float(done.soc_kwh), generators)
