"""Linear approximations ("cuts") to a feeder's AC power flow, for the unit-commitment program.

The feeder's losses, and the amount by which each of its limits is exceeded, are nonlinear in the
power that the assets inject. Each time that a schedule is checked, `Cuts.learn` takes their
tangents at that schedule, by finite differences. A limit gets a tangent only where it is broken.

A tangent to a convex limit never excludes a feasible schedule, so those tangents accumulate, as in
a cutting-plane method. An upper voltage limit is not convex, so only its newest tangent is kept,
and the optimum under it is a local one.

`injections_kw` has a row for each asset. Its other axes are the reserve not called and called, the
scenario, and the interval.
"""

from typing import NamedTuple

import numpy as np

from agents.commitment.problem import CommitmentProblem
from agents.solver import Linear
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.power_flow import Flow, feeder_flow

_DIFFERENCE_KW = 0.01
# Cuts approach a curved limit from outside, so each is moved slightly inside it.
_MARGIN_KVA = 0.01


class Tangent(NamedTuple):
    """A linear function of the injections, by call (not called, called), scenario and interval."""

    intercept: Floats
    slopes: Floats  # a row for each injection
    where: Bools  # where it applies

    def at(self, injections_kw: Floats) -> Floats:
        """Its value at given injections."""
        return np.asarray(self.intercept + (self.slopes * injections_kw).sum(0))

    def of(self, injections_kw: list[Linear]) -> Linear:
        """The same function of the program's variables."""
        first, *rest = (kw * slope for kw, slope in zip(injections_kw, self.slopes, strict=True))
        total: Linear = sum(rest, first) + self.intercept
        return total


class Cuts:
    """The tangents taken so far."""

    def __init__(self, problem: CommitmentProblem, load_kw: Floats) -> None:
        self._problem, self._load_kw = problem, load_kw
        self.losses: list[Tangent] = []  # the newest is last
        self.limits: dict[int, list[Tangent]] = {}  # by place in `feeder.limits`

    def flow(self, injections_kw: Floats) -> Flow:
        return feeder_flow(self._problem.plant, self._load_kw, injections_kw, self._problem.when)

    def learn(self, injections_kw: Floats, flow: Flow) -> None:
        """Take tangents at `injections_kw`, whose AC solution is `flow`."""
        offsets = _DIFFERENCE_KW * np.eye(len(injections_kw))[..., None, None, None]
        perturbed = self.flow(injections_kw[:, None] + offsets)

        def tangent(value: Floats, moved: Floats, where: Bools) -> Tangent:
            slopes = (moved - value) / _DIFFERENCE_KW
            return Tangent(value - (slopes * injections_kw).sum(0), slopes, where)

        if self.losses:  # the last tangent is kept only where it now understates the losses
            missed_kw = flow.loss_kw - self.losses[-1].at(injections_kw)
            rounding_kw = 1e-5 * flow.loss_kw + 1e-6
            self.losses[-1] = self.losses[-1]._replace(where=missed_kw > rounding_kw)
        everywhere = np.ones(flow.loss_kw.shape, bool)
        self.losses.append(tangent(flow.loss_kw, perturbed.loss_kw, everywhere))
        excess, moved = flow.excess() + _MARGIN_KVA, perturbed.excess() + _MARGIN_KVA
        for index, broken in enumerate(flow.overstepped()):
            known = self.limits.pop(index, [])
            if known and not flow.feeder.limits[index].convex:
                # Here a tangent forbids more than the limit does, so only the newest is kept.
                broken, known = broken | known[0].where, []
            if broken.any():
                known.append(tangent(excess[index], moved[index], broken))
            if known:
                self.limits[index] = known
