"""The scenarios that a bid must serve (Karimyan 2016, §3 and §4.4)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.commitment.problem import CommitmentProblem, Conditions
from agents.commitment.reduction import reduce_backward
from markets.draws.typical import irradiance_factors, price_factors
from scenarios.numerics.arrays import Floats


class Futures(NamedTuple):
    """Scenarios: each array of `outlook` has a row for each."""

    outlook: Conditions
    probability: Floats

    @classmethod
    def certain(cls, outlook: Conditions) -> "Futures":
        return cls(outlook.map(lambda values: values[None]), np.ones(1))

    def only(self, scenario: int) -> "Futures":
        return Futures.certain(self.outlook.map(lambda values: values[scenario]))

    def mean(self) -> "Futures":
        # Taken about the first scenario, so that what is certain is not changed by rounding.
        mean = self.outlook.map(lambda values: values[0] + self.probability @ (values - values[0]))
        return Futures.certain(mean)

    @property
    def call_weights(self) -> Floats:
        """The chance that the reserve is not called, and that it is: (2, scenarios, steps)."""
        return np.stack([1 - self.outlook.call_probability, self.outlook.call_probability])


def make_futures(problem: CommitmentProblem, rng: np.random.Generator) -> Futures:
    """The reduced draws of prices and sunshine, each paired with every load step."""
    factors, probability = _reduced_factors(problem, rng)
    steps, step_probability = _load_steps(problem)
    outlook = _scaled(problem, factors.repeat(len(steps), 0))
    load_kw = outlook.load_kw * np.tile(steps, len(factors))[:, None]
    return Futures(
        replace(outlook, load_kw=load_kw), np.outer(probability, step_probability).ravel()
    )


def _reduced_factors(problem: CommitmentProblem, rng: np.random.Generator) -> tuple[Floats, Floats]:
    spec, ahead = problem.spec, problem.forecast
    draws = _factors(problem, rng, spec.draws)
    # Scenarios are compared in money, so that prices and sunshine share one distance.
    size_kw = ahead.load_kw.mean() or 1.0
    prices = np.stack([ahead.buy_per_kwh, ahead.reserve_per_kw_hour, ahead.retail_per_kwh])
    worth = np.vstack([prices * size_kw, ahead.pv_kw * (abs(ahead.buy_per_kwh).mean() or 1.0)])
    points = (draws * worth).reshape(spec.draws, -1)
    points = points[:, np.ptp(points, axis=0) > 0]
    if not points.size:
        return np.ones_like(draws[:1]), np.ones(1)
    kept, probability = reduce_backward(points, np.full(spec.draws, 1 / spec.draws), spec.scenarios)
    # The survivors' mean strays from the forecast, which would pass for profit or loss.
    return draws[kept] / np.average(draws[kept], 0, probability), probability


def _factors(problem: CommitmentProblem, rng: np.random.Generator, count: int) -> Floats:
    """Multiples of the energy, reserve and retail prices and of the PV: (count, 4, steps)."""
    spec, shape = problem.spec, (count, problem.steps)
    sds = spec.energy_price_sd, spec.reserve_price_sd, spec.retail_price_sd
    prices = [price_factors(rng, sd * ("prices" in spec.uncertain), shape) for sd in sds]
    pv = irradiance_factors(rng, shape)
    return np.stack([*prices, pv if "pv" in spec.uncertain else np.ones(shape)], 1)


def _scaled(problem: CommitmentProblem, factors: Floats) -> Conditions:
    energy, reserve, retail, sunshine = factors.swapaxes(0, 1)
    ahead = problem.forecast.map(lambda values: np.broadcast_to(values, energy.shape))
    most_pv_kw = np.maximum(problem.plant.pv_capacity_kw, ahead.pv_kw)
    return replace(
        ahead,
        pv_kw=np.minimum(ahead.pv_kw * sunshine, most_pv_kw),
        buy_per_kwh=ahead.buy_per_kwh * energy,
        sell_per_kwh=ahead.sell_per_kwh * energy,
        reserve_per_kw_hour=ahead.reserve_per_kw_hour * reserve,
        retail_per_kwh=ahead.retail_per_kwh * retail,
    )


def _load_steps(problem: CommitmentProblem) -> tuple[Floats, Floats]:
    if "load" not in problem.spec.uncertain:
        return np.ones(1), np.ones(1)
    steps = [step for step in problem.spec.load_steps if step.probability]
    return np.array([s.factor for s in steps]), np.array([s.probability for s in steps])
