"""A battery's cycles and their depths, counted by rainflow on its state of charge.

Rainflow counting (ASTM E1049-85, section 5.4.4) pairs the turning points of a series into cycles,
so that a deep cycle still counts as one when shallow ones interrupt it. A cycle's depth d is its
range as a share of the battery's usable range. With `depth_exponent` k, it wears the battery as
much as d^k full cycles do. Over cycles with counts n, the *depth factor* is

    sum(n * d^k) / sum(n * d)

That is the wear of a kWh of this throughput, as a multiple of that of a kWh in a full cycle. The
ageing model multiplies all throughput by it. So charge that goes in and out within one step, which
the series cannot show, wears as the rest does.
"""

from typing import NamedTuple

import numpy as np
import rainflow

from scenarios.numerics.arrays import Floats
from scenarios.schema.battery import BatterySpec

_ROUNDING_DEPTH = 1e-9  # a cycle shallower than this is rounding error
_BANDS = 20  # of depth, each 5% wide
_INNER_PASSES = 4  # each takes out over half of a noisy series


class Cycles(NamedTuple):
    depth: Floats  # as a share of the usable range
    number: Floats  # of each entry; a swing that does not return is half a cycle

    def depth_factor(self, depth_exponent: float) -> float:
        """The wear of a kWh in these cycles, where that of a kWh in a full cycle is 1."""
        full_cycles = (self.number * self.depth).sum()
        if full_cycles == 0:
            return 1.0
        return float((self.number * self.depth**depth_exponent).sum() / full_cycles)

    def in_bands(self) -> "Cycles":
        """One entry for each band of 5% in depth that has any cycles, at their mean depth."""
        band = np.ceil((self.depth - _ROUNDING_DEPTH) * _BANDS).astype(np.int64)
        number = np.bincount(band, self.number)
        full_cycles = np.bincount(band, self.number * self.depth)
        is_used = number > 0
        return Cycles(full_cycles[is_used] / number[is_used], number[is_used].astype(np.float64))


def count_cycles(soc_kwh: Floats, usable_range_kwh: float) -> Cycles:
    """The cycles in a series of the state of charge. The range is from empty to full."""
    if usable_range_kwh <= 0:
        return Cycles(np.zeros(0), np.zeros(0))
    points, inner_depths = _without_inner_cycles(_turning_points(soc_kwh / usable_range_kwh))
    inner = np.column_stack([inner_depths, np.ones(len(inner_depths))])
    counted = np.vstack([np.reshape(rainflow.count_cycles(points.tolist()), (-1, 2)), inner])
    depth, number = counted[counted[:, 0] > _ROUNDING_DEPTH].T
    return Cycles(depth, number)


def depth_exponent_of(spec: BatterySpec | None) -> float:
    """At 1, the depth factor is 1 whatever the cycles were, so they need not be counted."""
    return spec.ageing.depth_exponent if spec and spec.ageing else 1.0


def _turning_points(series: Floats) -> Floats:
    """The ends, peaks and troughs. The library would find them too, but a value at a time."""
    moved: Floats = series[np.diff(series, prepend=np.nan) != 0]
    if len(moved) < 3:
        return moved
    is_rising = np.diff(moved) > 0
    return np.asarray(moved[np.concatenate([[True], is_rising[1:] != is_rising[:-1], [True]])])


def _without_inner_cycles(points: Floats) -> tuple[Floats, Floats]:
    """The turning points less most of their small cycles, and the depths of those cycles.

    A swing that lies within the swings on both sides of it is a whole cycle, and taking it out
    changes no other count. Regulation makes thousands, which are far quicker to take out as arrays.
    """
    depths = np.zeros(0)
    for _ in range(_INNER_PASSES):
        swings = np.abs(np.diff(points))
        is_inner = (swings[1:-1] < swings[:-2]) & (swings[1:-1] <= swings[2:])
        starts = np.flatnonzero(is_inner) + 1
        depths = np.append(depths, swings[starts])
        points = np.delete(points, np.append(starts, starts + 1))
    return points, depths
