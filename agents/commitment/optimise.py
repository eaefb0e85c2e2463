"""Solve, check by AC power flow, add cuts, and solve again until the schedule passes."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.commitment.cuts import Cuts
from agents.commitment.problem import CommitmentProblem
from agents.commitment.program import Program
from agents.commitment.schedule import DayBid, Dispatch, best_energy_bid, profit
from agents.commitment.uncertainty import Futures
from agents.solver import InfeasibleError, Progress, Solution
from scenarios.faults import Fault
from scenarios.numerics.arrays import Floats
from scenarios.plant.power_flow import Flow

_ROUNDS_FOR_LOSSES, _ROUNDS_FOR_LIMITS = 20, 40
_NOISE = 1e-6


class Optimum(NamedTuple):
    """A bid and its dispatch in each scenario, valued with the AC losses."""

    bid: DayBid
    dispatch: Dispatch
    profit: Floats  # (scenarios, steps)
    expected_profit: float
    flow: Flow | None
    gap: float
    timed_out: bool


def optimise(
    problem: CommitmentProblem,
    futures: Futures,
    near: Dispatch | None = None,
    bid: DayBid | None = None,
    soft: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Optimum:
    """The best schedule, or the best dispatch under `bid`. The feeder is first seen from `near`."""
    cuts, load_kw = Cuts(problem, futures.outlook.load_kw), futures.outlook.load_kw
    if problem.plant.feeder and near:
        injections_kw = near.injections_kw()
        injections_kw = np.broadcast_to(injections_kw, (len(injections_kw), 2, *load_kw.shape))
        cuts.learn(injections_kw, cuts.flow(injections_kw))
    best = None
    for rounds in range(1, _ROUNDS_FOR_LIMITS + 1):
        program, solution = _solve(problem, futures, cuts, bid, soft, progress)
        found = _valued(problem, futures, cuts, program, solution, bid)
        if (flow := found.flow) is None:
            return found
        injections_kw = found.dispatch.injections_kw()
        settled = _losses_agree(problem, futures, cuts, flow, injections_kw)
        if soft:
            if settled and _conceded(cuts, flow, injections_kw):
                return found
        elif not flow.overstepped().any():
            if best is None or found.expected_profit >= best.expected_profit:
                best = found
            close = _gap(solution.objective, best.expected_profit) <= problem.spec.gap / 2 + _NOISE
            if (settled and close) or rounds >= _ROUNDS_FOR_LOSSES or solution.timed_out:
                break
        cuts.learn(injections_kw, flow)
    if soft:
        return found
    if best is None:
        raise _unsolved(problem, cuts.flow(injections_kw))
    return best._replace(gap=_gap(solution.bound, best.expected_profit), timed_out=found.timed_out)


def _gap(bound: float, profit: float) -> float:
    """A share of the profit, or of a dollar if the profit is smaller."""
    return max(bound - profit, 0.0) / max(abs(profit), 1.0)


def _unsolved(problem: CommitmentProblem, flow: Flow) -> InfeasibleError:
    breach = next(flow.breaches())
    limit = f"{breach.limit} in {problem.when(breach.step)}"
    return InfeasibleError(Fault(f"{problem.name} found no schedule that keeps {limit}."))


def _conceded(cuts: Cuts, flow: Flow, injections_kw: Floats) -> bool:
    """Whether the program knew of every breach, and so had no way to avoid it."""
    unforeseen = flow.excess()
    for index, tangents in cuts.limits.items():
        unforeseen[index] -= np.max([t.at(injections_kw).clip(0) * t.where for t in tangents], 0)
    return bool((unforeseen <= _NOISE).all())


def _losses_agree(
    problem: CommitmentProblem, futures: Futures, cuts: Cuts, flow: Flow, injections_kw: Floats
) -> bool:
    """Whether the losses that were planned for are within `gap` of the energy at stake."""
    if not cuts.losses:
        return False
    error_kw = abs(flow.loss_kw - cuts.losses[-1].at(injections_kw))
    size_kw = np.maximum(futures.outlook.load_kw, abs(injections_kw).sum(0))
    allowed_kw = max(problem.spec.gap, _NOISE) * size_kw
    return bool(futures.probability @ (error_kw - allowed_kw).sum((0, 2)) <= _NOISE)


def _valued(
    problem: CommitmentProblem,
    futures: Futures,
    cuts: Cuts,
    program: Program,
    solution: Solution,
    bid: DayBid | None,
) -> Optimum:
    dispatch = program.dispatch(solution)
    injections_kw = dispatch.injections_kw()
    flow = cuts.flow(injections_kw) if problem.plant.feeder else None
    import_kw = flow.import_kw if flow else futures.outlook.load_kw - injections_kw.sum(0)
    if bid is None:
        reserve_kw = solution[program.reserve_kw].clip(0)
        energy_kw = best_energy_bid(futures, import_kw, reserve_kw)
        bid = DayBid(solution[program.on] > 0.5, energy_kw, reserve_kw)
    earned = profit(problem, futures, bid, dispatch, import_kw)
    expected = float(futures.probability @ earned.sum(1))
    gap = _gap(solution.bound, expected)
    return Optimum(bid, dispatch, earned, expected, flow, gap, solution.timed_out)


def _solve(
    problem: CommitmentProblem,
    futures: Futures,
    cuts: Cuts,
    bid: DayBid | None,
    soft: bool,
    progress: Callable[[Progress], None] | None,
) -> tuple[Program, Solution]:
    """The relaxation is tight, so it or its rounding is usually the answer, with no search."""
    spec, program = problem.spec, Program(problem, futures, cuts, bid, soft)
    solution = program.model.solve(spec.time_limit_s)
    on, bound = solution[program.on], solution.bound
    if abs(on - on.round()).max(initial=0) > _NOISE:
        gap = spec.gap / 2  # the other half is left for the losses
        program.model.bound(program.on, on.round(), on.round())
        rounded = program.model.attempt(spec.time_limit_s)
        if rounded and _gap(bound, rounded.objective) <= gap:
            solution = replace(rounded, bound=bound)
        else:
            whole = Program(problem, futures, cuts, whole=True)
            start = rounded.values if rounded else None
            solution = whole.model.solve(spec.time_limit_s, gap, progress, start)
            solution = replace(solution, bound=min(bound, solution.bound))
            program.model.bound(program.on, solution[program.on], solution[program.on])
    return program, _one_way_storage(problem, program, solution)


def _one_way_storage(problem: CommitmentProblem, program: Program, first: Solution) -> Solution:
    """Where the battery would burn energy by charging and discharging at once, pick one way."""
    solution = first
    while True:
        charge_kw, discharge_kw = solution[program.charge_kw], solution[program.discharge_kw]
        if not (both := np.minimum(charge_kw, discharge_kw) > _NOISE).any():
            return replace(first, values=solution.values, objective=solution.objective)
        program.model.bound(program.charge_kw[both & (charge_kw < discharge_kw)], 0, 0)
        program.model.bound(program.discharge_kw[both & (charge_kw >= discharge_kw)], 0, 0)
        solution = program.model.solve(problem.spec.time_limit_s)
