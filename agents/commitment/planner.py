"""The one bid that serves every scenario, and what it is worth beside two others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agents.commitment.optimise import Optimum, optimise
from agents.commitment.problem import CommitmentProblem
from agents.commitment.schedule import DayBid, Dispatch, cost_error
from agents.commitment.uncertainty import Futures
from agents.solver import InfeasibleError
from scenarios.numerics.arrays import Floats
from scenarios.plant.power_flow import Flow, feeder_flow


class Stage(NamedTuple):
    """How far planning has come."""

    name: str
    done: int
    total: int
    gap: float | None = None  # while the solver searches


Report = Callable[[Stage], None]


@dataclass(frozen=True, eq=False)
class Plan:
    """Profits are expected values on the same scenarios, with piecewise-linear costs."""

    problem: CommitmentProblem
    futures: Futures
    bid: DayBid
    scenario_dispatch: Dispatch
    scenario_profit: Floats  # (scenarios, steps)
    flow: Flow | None  # the AC check: (2, scenarios, steps), the reserve not called and called
    wait_and_see: float | None  # None unless asked for
    mean_value_profit: float | None  # None if that bid cannot be kept in some scenario
    gap: float  # the widest of any solve behind these figures
    timed_out: bool

    @property
    def dispatch(self) -> Dispatch:
        """The expected dispatch."""
        return self.scenario_dispatch.map(lambda values: self.futures.probability @ values)

    @property
    def interval_profit(self) -> Floats:
        return self.futures.probability @ self.scenario_profit

    @property
    def expected_profit(self) -> float:
        return float(self.futures.probability @ self.scenario_profit.sum(1))

    @property
    def cost_error(self) -> float:
        """What the true quadratic costs would add to the expected profit."""
        error = cost_error(self.problem, self.futures, self.scenario_dispatch)
        return float(self.futures.probability @ error.sum(1))


def plan(problem: CommitmentProblem, futures: Futures, report: Report = lambda stage: None) -> Plan:
    """Choose the bid. Raises InputError, naming the limit and the hour, if there is none."""
    mean = _optimise_and_report("mean-value bid", problem, futures.mean(), None, report)
    if len(futures.probability) == 1:
        alone = [mean] if problem.spec.wait_and_see else []
        return _summed_up(problem, futures, mean, mean, alone, [])
    # These come before the large solve, since an impossible scenario is quicker to explain alone.
    alone = []
    if problem.spec.wait_and_see:
        alone = list(_each("wait and see", problem, futures, mean.dispatch, None, report))
    try:
        parts = list(
            _each("mean-value recourse", problem, futures, mean.dispatch, mean.bid, report)
        )
        naive = _joined(problem, futures, parts)
    except InfeasibleError:
        naive = None
    near = (naive or mean).dispatch
    best = _optimise_and_report("stochastic bid", problem, futures, near, report)
    solves = [mean, best, naive or best]
    if naive and naive.expected_profit > best.expected_profit:  # within the gap, it may be
        best = naive
    return _summed_up(problem, futures, best, naive, alone, solves)


def _optimise_and_report(
    name: str, problem: CommitmentProblem, futures: Futures, near: Dispatch | None, report: Report
) -> Optimum:
    report(Stage(name, 0, 1))
    found = optimise(problem, futures, near, progress=lambda at: report(Stage(name, 0, 1, at.gap)))
    report(Stage(name, 1, 1, found.gap))
    return found


def _each(
    name: str,
    problem: CommitmentProblem,
    futures: Futures,
    near: Dispatch,
    bid: DayBid | None,
    report: Report,
) -> Iterator[Optimum]:
    """Each scenario solved alone."""
    count = len(futures.probability)
    for scenario in range(count):
        own = replace(problem, name=f"{problem.name}, in scenario {scenario + 1} of {count},")
        found = optimise(own, futures.only(scenario), near, bid)
        near = found.dispatch  # the next one is often the same prices at another load step
        yield found
        report(Stage(name, scenario + 1, count))


def _joined(problem: CommitmentProblem, futures: Futures, parts: list[Optimum]) -> Optimum:
    """One bid's scenarios, side by side."""
    columns = zip(*(part.dispatch for part in parts), strict=True)
    dispatch = Dispatch(*(np.concatenate(column, -2) for column in columns))
    load_kw, flow = futures.outlook.load_kw, None
    if problem.plant.feeder:
        flow = feeder_flow(problem.plant, load_kw, dispatch.injections_kw())
    return parts[0]._replace(
        dispatch=dispatch,
        profit=np.concatenate([part.profit for part in parts]),
        expected_profit=float(futures.probability @ [part.expected_profit for part in parts]),
        flow=flow,
        gap=max(part.gap for part in parts),
    )


def _summed_up(
    problem: CommitmentProblem,
    futures: Futures,
    best: Optimum,
    naive: Optimum | None,
    alone: list[Optimum],
    others: list[Optimum],
) -> Plan:
    wait_and_see = None
    if alone:  # with foresight the one bid is still open, and within the gap it may be the better
        each = np.maximum([one.expected_profit for one in alone], best.profit.sum(1))
        wait_and_see = float(futures.probability @ each)
    solves = [best, *alone, *others]
    return Plan(
        problem=problem,
        futures=futures,
        bid=best.bid,
        scenario_dispatch=best.dispatch,
        scenario_profit=best.profit,
        flow=best.flow,
        wait_and_see=wait_and_see,
        mean_value_profit=naive.expected_profit if naive else None,
        gap=max(one.gap for one in solves),
        timed_out=any(one.timed_out for one in solves),
    )
