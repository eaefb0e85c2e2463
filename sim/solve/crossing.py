"""The search behind `solve --until`: where a figure that depends on one key meets its target.

The problem is to find x in a range with |gap(x)| <= tolerance, where the gap is the figure less its
target. Each trial of an x may cost a simulation. The gap may jump, as when a replacement falls in
another year. It may be flat, and it may be undefined (NaN) in part of the range, as an IRR can be.

1. Try evenly spaced values. Two neighbours whose gaps have opposite signs are a *bracket*. Two
   crossings within one step may go unseen.
2. With no bracket, bisect each *edge*: two neighbours of which only one has a figure, or only one
   is on target. A crossing may lie just beside the undefined or flat stretch.
3. With still none, climb towards the target from the nearest trial, since a hump between two steps
   may pass it.
4. Narrow the lowest bracket by Brent's method (Brent 1971, doi:10.1093/comjnl/14.4.422), on values
   rounded to five significant digits.
5. If two such values still lie either side of the target, the figure is either steep or it jumps.
   Try where the line between them crosses, with as many digits as its slope needs. That meets the
   target on any straight line. If it misses, report a jump, and try the next bracket.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from scipy.optimize import brentq

from sim.solve.peak import highest
from sim.solve.ranges import Point, Range

Pair = tuple[float, float]  # two values of the key, the lower first

_DIGITS, _MOST_DIGITS = 5, 17  # significant digits of a value; a float holds no more than 17
_EDGE_SHARE = 1e-3  # how closely an edge is found, as a share of the range
_MOST_BRACKETS_TRIED = 3


class Miss(NamedTuple):
    """How far one trial is from the target."""

    gap: float  # the figure less its target; NaN where there is no figure
    tolerance: float  # the largest gap that counts as meeting the target

    @property
    def is_met(self) -> bool:
        return abs(self.gap) <= self.tolerance


class Crossing(NamedTuple):
    """The target is met at one value, is stepped over between two, or is never reached."""

    kind: Literal["met", "stepped", "missed"]
    values: tuple[float, ...] = ()
    others: Sequence[Pair] = ()  # the brackets of any other crossings


class CrossingSearch:
    """One search. `measure` is given several values at once where they can run in parallel.

    A trial is *on target*, which ends the search, once its gap is within `aim` times the tolerance.
    """

    def __init__(
        self, key_range: Range, measure: Callable[[Sequence[float]], list[Miss]], aim: float
    ) -> None:
        self._range, self._measure, self._aim = key_range, measure, aim
        self._tried: dict[float, Miss] = {}

    def find(self, steps: int) -> Crossing:
        """The lowest crossing that is found from `steps` evenly spaced values."""
        self._try(self._range.spaced(steps))
        self._bisect_edges()
        if not (self._brackets() or self._met()):
            self._climb_towards_target()
        brackets = self._brackets()
        jumps = []
        for bracket in brackets[:_MOST_BRACKETS_TRIED]:
            others = [each for each in brackets if each != bracket]
            crossing = self._narrow(*bracket)._replace(others=others)
            if crossing.kind == "met" or self._range.is_whole:
                return crossing
            jumps.append(crossing)
        if jumps:
            return jumps[0]
        met = self._met()
        return Crossing("met", (met[0],)) if met else Crossing("missed")

    def _try(self, values: Sequence[float]) -> None:
        new = [value for value in values if value not in self._tried]
        self._tried.update(zip(new, self._measure(new), strict=True))

    def _side(self, value: float) -> int | None:
        """1 above the target, -1 below it, 0 on target, and None where there is no figure."""
        gap, tolerance = self._tried[value]
        if math.isnan(gap):
            return None
        if abs(gap) <= self._aim * tolerance:
            return 0
        return 1 if gap > 0 else -1

    def _brackets(self) -> list[Pair]:
        off_target = [value for value in sorted(self._tried) if self._side(value) != 0]
        neighbours = pairwise(off_target)
        return [(a, b) for a, b in neighbours if {self._side(a), self._side(b)} == {-1, 1}]

    def _edges(self) -> list[Pair]:
        """Neighbouring trials whose sides differ in any way."""
        return [(a, b) for a, b in pairwise(sorted(self._tried)) if self._side(a) != self._side(b)]

    def _met(self, low: float = -math.inf, high: float = math.inf) -> list[float]:
        """The values that meet the target, the closest first. In a tie, one at an edge is first."""
        at_edges = {value for pair in self._edges() for value in pair}
        met = [v for v, miss in self._tried.items() if miss.is_met and low <= v <= high]
        return sorted(met, key=lambda v: (abs(self._tried[v].gap), v not in at_edges, v))

    def _bisect_edges(self) -> None:
        narrowest = 1 if self._range.is_whole else _EDGE_SHARE * self._range.width
        while not self._brackets():
            middles = [(a + b) / 2 for a, b in self._edges() if b - a > narrowest]
            if not middles:
                return
            self._try([self._range.rounded(middle, _DIGITS) for middle in middles])

    def _climb_towards_target(self) -> None:
        values = [value for value in sorted(self._tried) if self._side(value)]
        nearest = min(values, key=lambda value: abs(self._tried[value].gap), default=None)
        if nearest is None or nearest in (values[0], values[-1]):
            return
        side = self._side(nearest) or 0

        def heights(points: Sequence[Point]) -> list[float]:
            if self._brackets():  # the target has been passed, so spend no more trials
                return [math.nan] * len(points)
            self._try([value for (value,) in points])
            return [-side * self._tried[value].gap for (value,) in points]

        highest([self._range], heights, [(value,) for value in values])

    def _narrow(self, low: float, high: float) -> Crossing:
        def gap(unrounded: float) -> float:
            value = self._range.rounded(unrounded, _DIGITS)
            self._try([value])
            side = self._side(value)
            if side == 0:
                return 0.0  # which stops Brent's method
            return self._tried[high if side is None else value].gap

        if not any(self._side(value) == 0 for value in self._met(low, high)):
            brentq(gap, low, high, xtol=1e-6 * self._range.near_zero, maxiter=200, disp=False)
        step = next(pair for pair in self._edges() if pair[0] >= low)
        if not (self._met(low, high) or self._range.is_whole):
            self._try_interpolating(*step)
        met = self._met(low, high)
        return Crossing("met", (met[0],)) if met else Crossing("stepped", step)

    def _try_interpolating(self, low: float, high: float) -> None:
        """Try where the line through two trials crosses, in the fewest digits that would do."""
        gap, tolerance = self._tried[low]
        slope = (self._tried[high].gap - gap) / (high - low)
        if math.isnan(slope):
            return
        root = low - gap / slope
        roundings = (self._range.rounded(root, digits) for digits in range(_DIGITS, _MOST_DIGITS))
        close = (each for each in roundings if abs(slope * (each - root)) <= self._aim * tolerance)
        self._try([next(close, root)])
