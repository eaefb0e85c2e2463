"""The scenarios that a day's bid must serve: possible prices, sunshine and loads.

This follows Karimyan 2016, §3 and §4.4 (doi:10.1049/iet-gtd.2015.0715). Names in backticks are
settings of `agent.commitment`.

1. Prices and PV are drawn together, `draws` times, as factors on the forecast. Prices are
   log-normal. Sunshine is a mixture of two Weibull distributions, for cloudy and clear skies.
   Every interval is independent.
2. Backward reduction keeps `scenarios` of them, by distances measured in money.
3. Those are rescaled so that their mean is the forecast.
4. Each is paired with every level in `load_steps`, which scales the whole day's load.

The scenarios that remain vary less than the draws did, so the plan understates the extremes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.commitment.problem import CommitmentProblem, Conditions
from agents.commitment.reduction import reduce_backward
from markets.draws.typical import irradiance_factors, price_factors
from scenarios.numerics.arrays import Floats


class ScenarioSet(NamedTuple):
    """Possible days. Each array of `conditions` has a row for each."""

    conditions: Conditions
    probability: Floats

    @classmethod
    def certain(cls, conditions: Conditions) -> "ScenarioSet":
        """A set of one."""
        return cls(conditions.map(lambda values: values[None]), np.ones(1))

    def only(self, scenario: int) -> "ScenarioSet":
        return ScenarioSet.certain(self.conditions.map(lambda values: values[scenario]))

    def mean(self) -> "ScenarioSet":
        """The expected day, as a set of one."""
        # Taken about the first scenario, so that what is certain is not changed by rounding.
        mean = self.conditions.map(
            lambda values: values[0] + self.probability @ (values - values[0])
        )
        return ScenarioSet.certain(mean)

    @property
    def call_weights(self) -> Floats:
        """The chance that the reserve is not called, and that it is: (2, scenarios, steps)."""
        return np.stack([1 - self.conditions.call_probability, self.conditions.call_probability])


def draw_scenarios(problem: CommitmentProblem, rng: np.random.Generator) -> ScenarioSet:
    """The reduced draws of prices and sunshine, each paired with every load step."""
    factors, probability = _reduced_factors(problem, rng)
    steps, step_probability = _load_steps(problem)
    conditions = _scaled(problem, factors.repeat(len(steps), 0))
    load_kw = conditions.load_kw * np.tile(steps, len(factors))[:, None]
    return ScenarioSet(
        replace(conditions, load_kw=load_kw), np.outer(probability, step_probability).ravel()
    )


def _reduced_factors(problem: CommitmentProblem, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The factors that survive reduction, and their probabilities."""
    spec, forecast = problem.spec, problem.forecast
    draws = _factors(problem, rng, spec.draws)
    # Scenarios are compared in money, so that prices and sunshine share one distance.
    size_kw = forecast.load_kw.mean() or 1.0
    prices = np.stack([forecast.buy_per_kwh, forecast.reserve_per_kw_hour, forecast.retail_per_kwh])
    dollars_per_factor = np.vstack(
        [prices * size_kw, forecast.pv_kw * (abs(forecast.buy_per_kwh).mean() or 1.0)]
    )
    points = (draws * dollars_per_factor).reshape(spec.draws, -1)
    points = points[:, np.ptp(points, axis=0) > 0]
    if not points.size:
        return np.ones_like(draws[:1]), np.ones(1)
    kept, probability = reduce_backward(points, np.full(spec.draws, 1 / spec.draws), spec.scenarios)
    # The survivors' mean differs from the forecast, which would bias the expected profit.
    return draws[kept] / np.average(draws[kept], 0, probability), probability


def _factors(problem: CommitmentProblem, rng: np.random.Generator, count: int) -> Floats:
    """Multiples of the energy, reserve and retail prices and of the PV: (count, 4, steps)."""
    spec, shape = problem.spec, (count, problem.steps)
    sds = spec.energy_price_sd, spec.reserve_price_sd, spec.retail_price_sd
    if "prices" not in spec.uncertain:
        sds = 0.0, 0.0, 0.0  # they are still drawn, so that the draws of sunshine stay the same
    prices = [price_factors(rng, sd, shape) for sd in sds]
    pv = irradiance_factors(rng, shape)
    return np.stack([*prices, pv if "pv" in spec.uncertain else np.ones(shape)], 1)


def _scaled(problem: CommitmentProblem, factors: Floats) -> Conditions:
    """The forecast times each set of factors. PV stops at its rating."""
    energy, reserve, retail, sunshine = factors.swapaxes(0, 1)
    forecast = problem.forecast.map(lambda values: np.broadcast_to(values, energy.shape))
    most_pv_kw = np.maximum(problem.plant.pv_capacity_kw, forecast.pv_kw)
    return replace(
        forecast,
        pv_kw=np.minimum(forecast.pv_kw * sunshine, most_pv_kw),
        buy_per_kwh=forecast.buy_per_kwh * energy,
        sell_per_kwh=forecast.sell_per_kwh * energy,
        reserve_per_kw_hour=forecast.reserve_per_kw_hour * reserve,
        retail_per_kwh=forecast.retail_per_kwh * retail,
    )


def _load_steps(problem: CommitmentProblem) -> tuple[Floats, Floats]:
    """The factors on the whole day's load, and their probabilities."""
    if "load" not in problem.spec.uncertain:
        return np.ones(1), np.ones(1)
    steps = [step for step in problem.spec.load_steps if step.probability]
    return np.array([s.factor for s in steps]), np.array([s.probability for s in steps])
