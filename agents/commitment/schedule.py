"""What the planner decides, and what that earns (Karimyan 2016, eq. 10)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.commitment.problem import CommitmentProblem
from agents.commitment.uncertainty import Futures
from markets.costs import commitment_cost, output_cost, storage_cost, tie_line_cost
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.units import Unit


class DayBid(NamedTuple):
    """What is fixed at the gate, for each interval."""

    on: Bools  # a row for each generator
    energy_kw: Floats  # bought from the market; a sale is negative. A call lowers it by the reserve
    reserve_kw: Floats


class Dispatch(NamedTuple):
    """What each asset does. The last axis is time; before it, any scenarios; first, any names."""

    output_kw: Floats  # a row for each of `plant.units`: generated or shed, with no call
    reserve_kw: Floats  # the same rows: what a call adds
    tie_kw: Floats  # a row for each tie line; imports are positive
    battery_kw: Floats  # discharge is positive
    pv_kw: Floats  # what is left after curtailment
    soc_kwh: Floats  # at the interval's end

    def map(self, change: Callable[[Floats], Floats]) -> "Dispatch":
        return Dispatch(*map(change, self))

    def units_kw(self) -> Floats:
        """Each unit's power, with a second axis for the reserve not called and called."""
        return np.stack([self.output_kw, self.output_kw + self.reserve_kw], 1)

    def injections_kw(self) -> Floats:
        """The same for every asset, in the order of `plant.buses`."""
        others = np.concatenate([self.tie_kw, [self.battery_kw, self.pv_kw]])
        return np.concatenate([self.units_kw(), np.stack([others, others], 1)])


def breakpoints(unit: Unit, segments: int) -> tuple[Floats, Floats]:
    """Powers, and the cost of an hour at each. Between them the planner's cost is straight."""
    count = segments if unit.cost_per_kw2_hour else 1
    power_kw = np.linspace(getattr(unit, "min_kw", 0.0), unit.max_kw, count + 1)
    return power_kw, output_cost(unit, power_kw, 1.0)


def cost_error(problem: CommitmentProblem, futures: Futures, dispatch: Dispatch) -> Floats:
    """How far the straight pieces overstate the quadratic costs: (scenarios, steps)."""
    error = np.zeros(futures.call_weights.shape)
    for unit, power_kw in zip(problem.plant.units.values(), dispatch.units_kw(), strict=True):
        straight = np.interp(power_kw, *breakpoints(unit, problem.spec.cost_segments))
        error += (straight - output_cost(unit, power_kw, 1.0)) * (power_kw > 1e-6)
    return np.asarray((error * futures.call_weights).sum(0) * problem.step_hours)


def best_energy_bid(futures: Futures, import_kw: Floats, reserve_kw: Floats) -> Floats:
    """The bid that leaves the least imbalance: the median of what would have been right."""
    right_kw = np.concatenate([import_kw[0], import_kw[1] + reserve_kw])
    weights = np.concatenate(futures.call_weights * futures.probability[:, None])
    return np.quantile(right_kw, 0.5, axis=0, weights=weights, method="inverted_cdf")


def profit(
    problem: CommitmentProblem, futures: Futures, bid: DayBid, dispatch: Dispatch, import_kw: Floats
) -> Floats:
    """The profit of each scenario and interval, averaged over the call."""
    ahead, hours, plant = futures.outlook, problem.step_hours, problem.plant
    shed_kw = dispatch.units_kw()[len(plant.generators) :].sum(0)
    promised_kw = np.stack([bid.energy_kw, bid.energy_kw - bid.reserve_kw])[:, None]
    an_hour = (
        ahead.retail_per_kwh * (ahead.load_kw - shed_kw)
        + ahead.reserve_per_kw_hour * bid.reserve_kw
        - np.where(import_kw > 0, ahead.buy_per_kwh, ahead.sell_per_kwh) * import_kw
        - ahead.imbalance_per_kwh * abs(import_kw - promised_kw)
    )
    for unit, power_kw in zip(plant.units.values(), dispatch.units_kw(), strict=True):
        an_hour -= output_cost(unit, power_kw, 1.0)
    earned = (an_hour * futures.call_weights).sum(0) * hours
    return np.asarray(
        earned - _other_costs(problem, bid, dispatch) - cost_error(problem, futures, dispatch)
    )


def _other_costs(problem: CommitmentProblem, bid: DayBid, dispatch: Dispatch) -> Floats:
    plant, hours = problem.plant, problem.step_hours
    out_kwh = dispatch.battery_kw * hours
    cost = storage_cost(plant.storage.running_cost_per_kwh, (-out_kwh).clip(0), out_kwh.clip(0))
    for (name, generator), on in zip(plant.generators.items(), bid.on, strict=True):
        cost += commitment_cost(generator, on, problem.state.generators[name].on, hours)
    for line, import_kw in zip(plant.tie_lines.values(), dispatch.tie_kw, strict=True):
        cost += tie_line_cost(line, import_kw * hours)
    return cost
