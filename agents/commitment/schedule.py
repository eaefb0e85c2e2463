"""The unit-commitment planner's decisions, and the profit that they make.

A `DayBid` is fixed at the gate. A `Dispatch` may differ from one scenario to another. The profit is
retail sales and reserve payments, less the costs of energy at the meter, imbalance, tie lines and
the units (Karimyan 2016, eq. 10; doi:10.1049/iet-gtd.2015.0715). Each interval is valued with the
reserve called and not called, weighted by the chance of a call. Called energy is settled at the
meter.

A *unit* is a generator or an interruptible load. Its quadratic cost is planned as `cost_segments`
straight pieces. These overstate an hour's cost by at most `cost_per_kw2_hour` times the square of
half a piece's width.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.commitment.problem import CommitmentProblem
from agents.commitment.uncertainty import ScenarioSet
from markets.costs import commitment_cost, output_cost, storage_cost, tie_line_cost
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.units import Unit


class DayBid(NamedTuple):
    """What is fixed at the gate, for each interval."""

    on: Bools  # a row for each generator
    energy_kw: Floats  # bought from the market; a sale is negative. A call lowers it by the reserve
    reserve_kw: Floats


class Dispatch(NamedTuple):
    """What each asset does. The axes are any named assets, then any scenarios, then time."""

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
        """Every asset's power, in the order of `plant.buses`, with the same second axis."""
        others = np.concatenate([self.tie_kw, [self.battery_kw, self.pv_kw]])
        return np.concatenate([self.units_kw(), np.stack([others, others], 1)])


def breakpoints(unit: Unit, segments: int) -> tuple[Floats, Floats]:
    """Powers, and the cost of an hour at each. Between them the planner's cost is straight."""
    count = segments if unit.cost_per_kw2_hour else 1
    power_kw = np.linspace(getattr(unit, "min_kw", 0.0), unit.max_kw, count + 1)
    return power_kw, output_cost(unit, power_kw, 1.0)


def cost_error(problem: CommitmentProblem, scenarios: ScenarioSet, dispatch: Dispatch) -> Floats:
    """How far the straight pieces overstate the quadratic costs: (scenarios, steps)."""
    error = np.zeros(scenarios.call_weights.shape)
    for unit, power_kw in zip(problem.plant.units.values(), dispatch.units_kw(), strict=True):
        straight = np.interp(power_kw, *breakpoints(unit, problem.spec.cost_segments))
        error += (straight - output_cost(unit, power_kw, 1.0)) * (power_kw > 1e-6)
    return np.asarray((error * scenarios.call_weights).sum(0) * problem.step_hours)


def best_energy_bid(scenarios: ScenarioSet, import_kw: Floats, reserve_kw: Floats) -> Floats:
    """The energy bid with the least expected imbalance.

    Imbalance costs the same either way, so this is the weighted median of the bids that would have
    been exact in each scenario, with a call and without.
    """
    exact_kw = np.concatenate([import_kw[0], import_kw[1] + reserve_kw])
    weights = np.concatenate(scenarios.call_weights * scenarios.probability[:, None])
    return np.quantile(exact_kw, 0.5, axis=0, weights=weights, method="inverted_cdf")


def profit(
    problem: CommitmentProblem,
    scenarios: ScenarioSet,
    bid: DayBid,
    dispatch: Dispatch,
    import_kw: Floats,
) -> Floats:
    """The profit of each scenario and interval, with piecewise-linear costs.

    `import_kw` is the power at the meter, with the reserve not called and called.
    """
    conditions, hours, plant = scenarios.conditions, problem.step_hours, problem.plant
    shed_kw = dispatch.units_kw()[len(plant.generators) :].sum(0)
    promised_kw = np.stack([bid.energy_kw, bid.energy_kw - bid.reserve_kw])[:, None]
    per_hour = (
        conditions.retail_per_kwh * (conditions.load_kw - shed_kw)
        + conditions.reserve_per_kw_hour * bid.reserve_kw
        - np.where(import_kw > 0, conditions.buy_per_kwh, conditions.sell_per_kwh) * import_kw
        - conditions.imbalance_per_kwh * abs(import_kw - promised_kw)
    )
    for unit, power_kw in zip(plant.units.values(), dispatch.units_kw(), strict=True):
        per_hour -= output_cost(unit, power_kw, 1.0)
    earned = (per_hour * scenarios.call_weights).sum(0) * hours
    return np.asarray(
        earned - _other_costs(problem, bid, dispatch) - cost_error(problem, scenarios, dispatch)
    )


def _other_costs(problem: CommitmentProblem, bid: DayBid, dispatch: Dispatch) -> Floats:
    """The costs that a call does not change: the battery, commitment and tie lines."""
    plant, hours = problem.plant, problem.step_hours
    out_kwh = dispatch.battery_kw * hours
    cost = storage_cost(plant.storage.running_cost_per_kwh, (-out_kwh).clip(0), out_kwh.clip(0))
    for (name, generator), on in zip(plant.generators.items(), bid.on, strict=True):
        cost += commitment_cost(generator, on, problem.state.generators[name].on, hours)
    for line, import_kw in zip(plant.tie_lines.values(), dispatch.tie_kw, strict=True):
        cost += tie_line_cost(line, import_kw * hours)
    return cost
