"""Noise with a memory, behind synthetic weather, prices and signals."""

import math

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled


def persistent_normal(count: int, memory_steps: float, rng: np.random.Generator) -> Floats:
    """Standard normals whose correlation falls by a factor of e every `memory_steps`.

    A larger `count` leaves the earlier values as they were.
    """
    noise = rng.standard_normal(count)
    _remember(noise, math.exp(-1 / memory_steps))
    return noise


@compiled
def _remember(noise: Floats, kept: float) -> None:
    fresh = math.sqrt(1 - kept * kept)
    for step in range(1, len(noise)):
        noise[step] = kept * noise[step - 1] + fresh * noise[step]
