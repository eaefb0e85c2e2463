"""Autocorrelated noise, on which synthetic weather, prices and regulation signals are built.

It is a first-order autoregressive process, AR(1), of unit variance:

    x[t] = ρ × x[t − 1] + √(1 − ρ²) × e[t],    ρ = exp(−1 / memory_steps)

where the e[t] are independent standard normals, and x[0] = e[0].
"""

import math

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled


def persistent_normal(count: int, memory_steps: float, rng: np.random.Generator) -> Floats:
    """Standard normals whose correlation falls by a factor of e every `memory_steps`.

    A larger `count` leaves the earlier values as they were.
    """
    noise = rng.standard_normal(count)
    _autocorrelate(noise, math.exp(-1 / memory_steps))
    return noise


@compiled
def _autocorrelate(noise: Floats, correlation: float) -> None:
    innovation_sd = math.sqrt(1 - correlation * correlation)
    for step in range(1, len(noise)):
        noise[step] = correlation * noise[step - 1] + innovation_sd * noise[step]
