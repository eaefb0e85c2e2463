"""The feeder as a linear program sees it: tangents to the AC solution, added as they are needed."""

from typing import NamedTuple

import numpy as np

from agents.commitment.problem import CommitmentProblem
from agents.solver import Linear
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.power_flow import Flow, feeder_flow

_NUDGE_KW = 0.01
# Cuts close in on a curved limit from outside, so they aim just inside it.
_MARGIN_KVA = 0.01


class Tangent(NamedTuple):
    """A linear function of the injections, for each call state, scenario and interval."""

    intercept: Floats
    slopes: Floats  # a row for each injection
    where: Bools

    def at(self, injections_kw: Floats) -> Floats:
        return np.asarray(self.intercept + (self.slopes * injections_kw).sum(0))

    def of(self, injections_kw: list[Linear]) -> Linear:
        first, *rest = (kw * slope for kw, slope in zip(injections_kw, self.slopes, strict=True))
        total: Linear = sum(rest, first) + self.intercept
        return total


class Cuts:
    """What the AC solutions so far have shown about the losses and the limits."""

    def __init__(self, problem: CommitmentProblem, load_kw: Floats) -> None:
        self._problem, self._load_kw = problem, load_kw
        self.losses: list[Tangent] = []  # the newest is last
        self.limits: dict[int, list[Tangent]] = {}  # by place in `feeder.limits`

    def flow(self, injections_kw: Floats) -> Flow:
        return feeder_flow(self._problem.plant, self._load_kw, injections_kw, self._problem.when)

    def learn(self, injections_kw: Floats, flow: Flow) -> None:
        """Take tangents at `injections_kw`, whose AC solution is `flow`."""
        nudges = _NUDGE_KW * np.eye(len(injections_kw))[..., None, None, None]
        nudged = self.flow(injections_kw[:, None] + nudges)

        def tangent(value: Floats, moved: Floats, where: Bools) -> Tangent:
            slopes = (moved - value) / _NUDGE_KW
            return Tangent(value - (slopes * injections_kw).sum(0), slopes, where)

        if self.losses:  # an old tangent matters only where the schedule has left it behind
            left = flow.loss_kw - self.losses[-1].at(injections_kw) > 1e-5 * flow.loss_kw + 1e-6
            self.losses[-1] = self.losses[-1]._replace(where=left)
        self.losses.append(tangent(flow.loss_kw, nudged.loss_kw, np.ones(flow.loss_kw.shape, bool)))
        excess, moved = flow.excess() + _MARGIN_KVA, nudged.excess() + _MARGIN_KVA
        for index, broken in enumerate(flow.overstepped()):
            known = self.limits.pop(index, [])
            if known and not flow.feeder.limits[index].convex:
                # Here a tangent forbids more than the limit does, so only the newest is kept.
                broken, known = broken | known[0].where, []
            if broken.any():
                known.append(tangent(excess[index], moved[index], broken))
            if known:
                self.limits[index] = known
