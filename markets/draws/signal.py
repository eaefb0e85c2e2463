"""A random regulation signal with a stated utilisation."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from markets.draws.persistence import persistent_normal
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled

MOST_UTILISATION = 0.9
MEMORY_S = 300.0  # assumed: a little slower than PJM's RegD
TURN_S = 30.0  # the signal ramps between draws this far apart, which sets its mileage
_NORMAL = NormalDist()


def random_signal(
    raise_utilisation: float,
    lower_utilisation: float,
    step_s: float,
    span_s: float,
    rng: np.random.Generator,
) -> NDArray[np.float32]:
    """A sample for each `step_s`, in [-1, 1] with raise positive.

    Its positive part has a mean of `raise_utilisation`, and its negative part of
    `lower_utilisation`. A seed gives the same signal at any step.
    """
    total = raise_utilisation + lower_utilisation
    if min(raise_utilisation, lower_utilisation) < 0 or total > MOST_UTILISATION + 1e-9:
        raise InputError(
            Fault(
                f"the signal's utilisations are {raise_utilisation:g} and {lower_utilisation:g}, "
                f"but must be at least 0 and sum to at most {MOST_UTILISATION}"
            )
        )
    # Each direction gets time in proportion to its utilisation.
    lower_time = min(max(lower_utilisation / total, 0.01), 0.99) if total else 0.5
    zero = _NORMAL.inv_cdf(lower_time)
    gains = _gain(raise_utilisation, zero), _gain(lower_utilisation, -zero)
    turns = persistent_normal(int(span_s / TURN_S) + 2, MEMORY_S / TURN_S, rng)
    signal = np.empty(math.ceil(span_s / step_s), dtype=np.float32)
    _ramp(signal, turns, step_s / TURN_S, zero, *gains)
    return signal


def _gain(utilisation: float, zero: float) -> float:
    """The gain at which gain × (a standard normal − zero), held to [0, 1], has that mean."""
    from scipy.optimize import brentq

    def beyond(level: float) -> float:
        return _NORMAL.pdf(level) - level * _NORMAL.cdf(-level)

    def excess(gain: float) -> float:
        return gain * (beyond(zero) - beyond(zero + 1 / gain)) - utilisation

    least, most = 1e-12, 1e3
    return float(brentq(excess, least, most)) if excess(least) < 0 else 0.0


@compiled
def _ramp(
    signal: NDArray[np.float32],
    turns: Floats,
    turns_per_sample: float,
    zero: float,
    raise_gain: float,
    lower_gain: float,
) -> None:
    fading = 2 * (1 - math.exp(-TURN_S / MEMORY_S))
    for sample in range(len(signal)):
        turn = int(sample * turns_per_sample)
        part = sample * turns_per_sample - turn
        level = turns[turn] + part * (turns[turn + 1] - turns[turn])
        # A blend of two draws varies less than either, which would lower the utilisation.
        level = level / math.sqrt(1 - fading * part * (1 - part)) - zero
        signal[sample] = min(max(level * (raise_gain if level > 0 else lower_gain), -1.0), 1.0)
