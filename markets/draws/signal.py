"""A random regulation signal, for automatic generation control (AGC), with a stated utilisation.

The signal lies in [−1, 1], with raise positive. Its *utilisation* on a side is the mean of that
side's part. It is made from autocorrelated standard normal noise x, drawn every 30 seconds and
joined by straight ramps:

    signal = clip(gain × (x − offset), −1, 1)

The offset gives each side time in proportion to its utilisation. Each side has its own gain, which
is solved for so that its utilisation is the stated one.
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from markets.draws.persistence import persistent_normal
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled

MAX_UTILISATION = 0.9  # of both sides together; a sum of 1 would need an infinite gain
MEMORY_S = 300.0  # assumed: a little slower than RegD, the fast signal of the US market PJM
DRAW_INTERVAL_S = 30.0  # assumed: it sets the signal's mileage, the distance that it travels
_NORMAL = NormalDist()


def random_signal(
    raise_utilisation: float,
    lower_utilisation: float,
    step_s: float,
    span_s: float,
    rng: np.random.Generator,
) -> NDArray[np.float32]:
    """A sample for each `step_s`. A seed gives the same signal at any step."""
    total = raise_utilisation + lower_utilisation
    if min(raise_utilisation, lower_utilisation) < 0 or total > MAX_UTILISATION + 1e-9:
        raise InputError(
            Fault(
                f"the signal's utilisations are {raise_utilisation:g} and {lower_utilisation:g}, "
                f"but must be at least 0 and sum to at most {MAX_UTILISATION}"
            )
        )
    lower_time_share = min(max(lower_utilisation / total, 0.01), 0.99) if total else 0.5
    offset = _NORMAL.inv_cdf(lower_time_share)
    gains = _gain(raise_utilisation, offset), _gain(lower_utilisation, -offset)
    draws = persistent_normal(int(span_s / DRAW_INTERVAL_S) + 2, MEMORY_S / DRAW_INTERVAL_S, rng)
    signal = np.empty(math.ceil(span_s / step_s), dtype=np.float32)
    _fill_signal(signal, draws, step_s / DRAW_INTERVAL_S, offset, *gains)
    return signal


def _gain(utilisation: float, offset: float) -> float:
    """The gain at which clip(gain × (x − offset), 0, 1) has that mean, for a standard normal x."""
    from scipy.optimize import brentq

    def mean_excess(level: float) -> float:
        """The mean of max(x − level, 0)."""
        return _NORMAL.pdf(level) - level * _NORMAL.cdf(-level)

    def error(gain: float) -> float:
        return gain * (mean_excess(offset) - mean_excess(offset + 1 / gain)) - utilisation

    lowest, highest = 1e-12, 1e3
    return float(brentq(error, lowest, highest)) if error(lowest) < 0 else 0.0


@compiled
def _fill_signal(
    signal: NDArray[np.float32],
    draws: Floats,
    draws_per_sample: float,
    offset: float,
    raise_gain: float,
    lower_gain: float,
) -> None:
    change_variance = 2 * (1 - math.exp(-DRAW_INTERVAL_S / MEMORY_S))  # from one draw to the next
    for sample in range(len(signal)):
        draw = int(sample * draws_per_sample)
        fraction = sample * draws_per_sample - draw
        level = draws[draw] + fraction * (draws[draw + 1] - draws[draw])
        # A blend of two draws varies less than either, which would lower the utilisation.
        level = level / math.sqrt(1 - change_variance * fraction * (1 - fraction)) - offset
        signal[sample] = min(max(level * (raise_gain if level > 0 else lower_gain), -1.0), 1.0)
