"""Solving the unit-commitment program on a feeder whose AC power flow is not linear.

1. Solve the linear program, in which losses follow a tangent to the last AC solution.
2. Run the AC power flow for every scenario and interval, with the reserve called and not.
3. Add a linear cut for each voltage, line or transformer limit that was broken.
4. Repeat until every limit holds and the two models agree on the losses. If only the losses
   disagree, stop after 20 rounds.

The profit is then counted with the AC losses. The gap compares it with the last linear solution, so
on a feeder it is an estimate and not a proof. With no feeder, one round is enough.

In a *soft* instance, used on the day, a limit may be broken at a penalty. There the rounds end once
the cuts predict every breach and the losses agree.

Step 1 first lets generators be partly on. That relaxation is tight, so it or its rounding is
usually within the gap, and branch and bound is seldom needed. At a negative price the program would
charge and discharge the battery at once, to waste energy. The lesser direction is then closed and
the program solved again, and the profit that this loses counts in the gap.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.commitment.cuts import Cuts
from agents.commitment.problem import CommitmentProblem
from agents.commitment.program import Instance, Program
from agents.commitment.schedule import DayBid, Dispatch, best_energy_bid, profit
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
    flow: Flow | None  # the AC power flow, where one was solved for this dispatch
    gap: float
    timed_out: bool


def optimise(
    instance: Instance,
    initial: Dispatch | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Optimum:
    """The best schedule found. The feeder is first linearised about `initial`, if that is given."""
    problem, load_kw = instance.problem, instance.scenarios.conditions.load_kw
    cuts = Cuts(problem, load_kw)
    if problem.plant.feeder and initial:
        injections_kw = initial.injections_kw()
        injections_kw = np.broadcast_to(injections_kw, (len(injections_kw), 2, *load_kw.shape))
        cuts.learn(injections_kw, cuts.flow(injections_kw))
    best = None
    for rounds in range(1, _ROUNDS_FOR_LIMITS + 1):
        program, solution = _solve(instance, cuts, progress)
        found = _valued(instance, cuts, program, solution)
        flow = found.flow
        if flow is None:
            return found
        injections_kw = found.dispatch.injections_kw()
        losses_agree = _losses_agree(instance, cuts, flow, injections_kw)
        if instance.soft:
            if losses_agree and _breaches_predicted(cuts, flow, injections_kw):
                return found
        elif not flow.overstepped().any():
            if best is None or found.expected_profit >= best.expected_profit:
                best = found
            close = _gap(solution.objective, best.expected_profit) <= problem.spec.gap / 2 + _NOISE
            if (losses_agree and close) or rounds >= _ROUNDS_FOR_LOSSES or solution.timed_out:
                break
        cuts.learn(injections_kw, flow)
    if instance.soft:
        return found
    if best is None:
        raise _infeasible(problem, cuts.flow(injections_kw))
    return best._replace(gap=_gap(solution.bound, best.expected_profit), timed_out=found.timed_out)


def _gap(bound: float, profit: float) -> float:
    """How far the bound is above the profit, as a share of it, or of a dollar if that is more."""
    return max(bound - profit, 0.0) / max(abs(profit), 1.0)


def _infeasible(problem: CommitmentProblem, flow: Flow) -> InfeasibleError:
    breach = next(flow.breaches())
    limit = f"{breach.limit} in {problem.when(breach.step)}"
    return InfeasibleError(Fault(f"{problem.name} found no schedule that keeps {limit}."))


def _breaches_predicted(cuts: Cuts, flow: Flow, injections_kw: Floats) -> bool:
    """Whether the cuts predicted every breach, so that another round would not help."""
    unforeseen = flow.excess()
    for index, tangents in cuts.limits.items():
        unforeseen[index] -= np.max([t.at(injections_kw).clip(0) * t.where for t in tangents], 0)
    return bool((unforeseen <= _NOISE).all())


def _losses_agree(instance: Instance, cuts: Cuts, flow: Flow, injections_kw: Floats) -> bool:
    """Whether the losses that were planned for are within `gap` of the energy at stake."""
    if not cuts.losses:
        return False
    problem, scenarios = instance.problem, instance.scenarios
    error_kw = abs(flow.loss_kw - cuts.losses[-1].at(injections_kw))
    size_kw = np.maximum(scenarios.conditions.load_kw, abs(injections_kw).sum(0))
    allowed_kw = max(problem.spec.gap, _NOISE) * size_kw
    return bool(scenarios.probability @ (error_kw - allowed_kw).sum((0, 2)) <= _NOISE)


def _valued(instance: Instance, cuts: Cuts, program: Program, solution: Solution) -> Optimum:
    """A solution's schedule, and its profit with the AC losses."""
    problem, scenarios, bid, _ = instance
    dispatch = program.dispatch(solution)
    injections_kw = dispatch.injections_kw()
    flow = cuts.flow(injections_kw) if problem.plant.feeder else None
    import_kw = flow.import_kw if flow else scenarios.conditions.load_kw - injections_kw.sum(0)
    if bid is None:
        reserve_kw = solution[program.reserve_kw].clip(0)
        energy_kw = best_energy_bid(scenarios, import_kw, reserve_kw)
        bid = DayBid(solution[program.on] > 0.5, energy_kw, reserve_kw)
    earned = profit(problem, scenarios, bid, dispatch, import_kw)
    expected = float(scenarios.probability @ earned.sum(1))
    gap = _gap(solution.bound, expected)
    return Optimum(bid, dispatch, earned, expected, flow, gap, solution.timed_out)


def _solve(
    instance: Instance, cuts: Cuts, progress: Callable[[Progress], None] | None
) -> tuple[Program, Solution]:
    """Solve the relaxation, then try its rounding, and only then branch and bound."""
    spec, program = instance.problem.spec, Program(instance, cuts)
    solution = program.model.solve(spec.time_limit_s)
    on, bound = solution[program.on], solution.bound
    if abs(on - on.round()).max(initial=0) > _NOISE:
        gap = spec.gap / 2  # the other half is left for the losses
        program.model.bound(program.on, on.round(), on.round())
        rounded = program.model.attempt(spec.time_limit_s)
        if rounded and _gap(bound, rounded.objective) <= gap:
            solution = replace(rounded, bound=bound)
        else:
            exact = Program(instance, cuts, integer=True)
            start = rounded.values if rounded else None
            solution = exact.model.solve(spec.time_limit_s, gap, progress, start)
            solution = replace(solution, bound=min(bound, solution.bound))
            program.model.bound(program.on, solution[program.on], solution[program.on])
    return program, _one_way_storage(instance.problem, program, solution)


def _one_way_storage(problem: CommitmentProblem, program: Program, first: Solution) -> Solution:
    """Where the battery would burn energy by charging and discharging at once, pick one way."""
    solution = first
    while True:
        charge_kw, discharge_kw = solution[program.charge_kw], solution[program.discharge_kw]
        both = np.minimum(charge_kw, discharge_kw) > _NOISE
        if not both.any():
            return replace(first, values=solution.values, objective=solution.objective)
        program.model.bound(program.charge_kw[both & (charge_kw < discharge_kw)], 0, 0)
        program.model.bound(program.discharge_kw[both & (charge_kw >= discharge_kw)], 0, 0)
        solution = program.model.solve(problem.spec.time_limit_s)
