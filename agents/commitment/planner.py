"""A day's unit-commitment bid, and its value against the two usual benchmarks.

The *bid* is which generators run, and the energy and reserve that are traded. A *dispatch* is what
each asset then does. Three problems are solved on the same scenarios, or possible days:

- The stochastic problem: one bid for all the scenarios, each with its own dispatch. This is the
  bid that is made.
- The mean-value problem: a bid made for the average day alone, and then kept in every scenario.
  The stochastic bid's gain over it is the value of the stochastic solution.
- Wait and see: a separate bid for each scenario, as if the day were known. Its gain over the
  stochastic bid is the value of perfect information.

Each solve is only within a gap of its optimum. So where a more restricted solution happens to earn
more, it is used instead, and neither value is ever negative.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agents.commitment.optimise import Optimum, optimise
from agents.commitment.problem import CommitmentProblem
from agents.commitment.program import Instance
from agents.commitment.schedule import DayBid, Dispatch, cost_error
from agents.commitment.uncertainty import ScenarioSet
from agents.solver import InfeasibleError
from scenarios.numerics.arrays import Floats


class Stage(NamedTuple):
    """How far planning has come."""

    name: str
    done: int
    total: int
    gap: float | None = None  # while the solver searches


Report = Callable[[Stage], None]


@dataclass(frozen=True, eq=False)
class Plan:
    """The bid and its results. Profits use the piecewise-linear costs."""

    problem: CommitmentProblem
    scenarios: ScenarioSet
    bid: DayBid
    scenario_dispatch: Dispatch
    scenario_profit: Floats  # (scenarios, steps)
    wait_and_see: float | None  # None unless asked for
    mean_value_profit: float | None  # None if that bid cannot be kept in some scenario
    gap: float  # the widest of any solve behind these figures
    timed_out: bool

    @property
    def dispatch(self) -> Dispatch:
        """The expected dispatch."""
        return self.scenario_dispatch.map(lambda values: self.scenarios.probability @ values)

    @property
    def interval_profit(self) -> Floats:
        return self.scenarios.probability @ self.scenario_profit

    @property
    def expected_profit(self) -> float:
        return float(self.scenarios.probability @ self.scenario_profit.sum(1))

    @property
    def cost_error(self) -> float:
        """What the true quadratic costs would add to the expected profit."""
        error = cost_error(self.problem, self.scenarios, self.scenario_dispatch)
        return float(self.scenarios.probability @ error.sum(1))


def plan(
    problem: CommitmentProblem, scenarios: ScenarioSet, report: Report = lambda stage: None
) -> Plan:
    """Choose the bid. Raises InputError, naming the limit and the hour, if there is none."""
    instance = Instance(problem, scenarios)
    mean = _optimise_and_report("mean-value bid", Instance(problem, scenarios.mean()), None, report)
    if len(scenarios.probability) == 1:
        foreseen = [mean] if problem.spec.wait_and_see else []
        return _as_plan(instance, mean, mean, foreseen, [])
    # These come before the large solve, since an impossible scenario is quicker to explain alone.
    foreseen = []
    if problem.spec.wait_and_see:
        foreseen = list(_each("wait and see", instance, mean.dispatch, report))
    try:
        under_mean_bid = instance._replace(bid=mean.bid)
        parts = list(_each("mean-value recourse", under_mean_bid, mean.dispatch, report))
        mean_value = _joined(scenarios, parts)
    except InfeasibleError:
        mean_value = None
    best = _optimise_and_report("stochastic bid", instance, (mean_value or mean).dispatch, report)
    solves = [mean, best, mean_value or best]
    if mean_value and mean_value.expected_profit > best.expected_profit:
        best = mean_value
    return _as_plan(instance, best, mean_value, foreseen, solves)


def _optimise_and_report(
    name: str, instance: Instance, initial: Dispatch | None, report: Report
) -> Optimum:
    report(Stage(name, 0, 1))
    found = optimise(instance, initial, lambda at: report(Stage(name, 0, 1, at.gap)))
    report(Stage(name, 1, 1, found.gap))
    return found


def _each(name: str, instance: Instance, initial: Dispatch, report: Report) -> Iterator[Optimum]:
    """Solve each scenario alone: under the instance's bid, or else with a bid of its own."""
    problem, scenarios, bid, _ = instance
    count = len(scenarios.probability)
    for scenario in range(count):
        own = replace(problem, name=f"{problem.name}, in scenario {scenario + 1} of {count},")
        found = optimise(Instance(own, scenarios.only(scenario), bid), initial)
        initial = found.dispatch  # the next one is often the same prices at another load step
        yield found
        report(Stage(name, scenario + 1, count))


def _joined(scenarios: ScenarioSet, parts: list[Optimum]) -> Optimum:
    """Combine the results of one bid's scenarios, which were solved separately."""
    columns = zip(*(part.dispatch for part in parts), strict=True)
    dispatch = Dispatch(*(np.concatenate(column, -2) for column in columns))
    return parts[0]._replace(
        dispatch=dispatch,
        profit=np.concatenate([part.profit for part in parts]),
        expected_profit=float(scenarios.probability @ [part.expected_profit for part in parts]),
        flow=None,
        gap=max(part.gap for part in parts),
    )


def _as_plan(
    instance: Instance,
    best: Optimum,
    mean_value: Optimum | None,
    foreseen: list[Optimum],
    others: list[Optimum],
) -> Plan:
    """`foreseen` are the wait-and-see solves. `others` count only for the gap and timing out."""
    problem, scenarios, *_ = instance
    wait_and_see = None
    if foreseen:
        each = np.maximum([one.expected_profit for one in foreseen], best.profit.sum(1))
        wait_and_see = float(scenarios.probability @ each)
    solves = [best, *foreseen, *others]
    return Plan(
        problem=problem,
        scenarios=scenarios,
        bid=best.bid,
        scenario_dispatch=best.dispatch,
        scenario_profit=best.profit,
        wait_and_see=wait_and_see,
        mean_value_profit=mean_value.expected_profit if mean_value else None,
        gap=max(one.gap for one in solves),
        timed_out=any(one.timed_out for one in solves),
    )
