"""Where a figure that depends on one or several keys is highest.

A battery's NPV has ridges, where power and energy limit it together, and cliffs, where a larger one
needs one replacement fewer. Searches that follow a slope stall on both, so these do not. Each round
is a few trials that can run at once, and none depends on how many processes there are.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from scenarios.numerics.arrays import Floats
from sim.solve.ranges import Point, Range

Measure = Callable[[Sequence[Point]], list[float]]  # NaN where there is no figure


class Effort(NamedTuple):
    steps: int  # of the first grid, along each key
    usual_trials: int
    most_rounds: int


EFFORT = {1: Effort(7, 15, 12), 2: Effort(5, 60, 13), 3: Effort(4, 120, 24), 4: Effort(3, 170, 36)}
_DIGITS = 3
_CLOSE = 0.005  # a gain of less than this share is not worth another trial
_WEIGHTS = 0.5, 0.95, 0.5, 0.95  # of a high forecast against distance from what is known


class Peak(NamedTuple):
    point: Point
    is_settled: bool  # whether the search ended before it ran out of trials


def grid(ranges: Sequence[Range], steps: int) -> list[Point]:
    return list(product(*(each.spaced(steps) for each in ranges)))


def highest(ranges: Sequence[Range], measure: Measure, first: Sequence[Point]) -> Peak:
    """From the points of a grid, of which some have a figure. A tie goes to the lowest values."""
    tried = dict(zip(first, measure(first), strict=True))
    propose = _Halving(ranges[0]) if len(ranges) == 1 else _Surrogate(ranges)
    for _ in range(EFFORT[len(ranges)].most_rounds):
        if not (points := propose(*_sorted(tried))):
            break
        tried.update(zip(points, measure(points), strict=True))
    known, heights = _sorted(tried)
    return Peak(sorted(tried)[heights.argmax()], not (points and propose(known, heights)))


def _sorted(tried: dict[Point, float]) -> tuple[Floats, Floats]:
    """The points and their heights. One with no figure is put just below the lowest."""
    points = sorted(tried)
    heights = np.array([tried[point] for point in points])
    floor = np.nextafter(np.nanmin(heights), -np.inf)
    return np.array(points, dtype=float), np.nan_to_num(heights, nan=floor)


class _Halving:
    """For one key: halve the two gaps in which the slopes on either side promise most."""

    def __init__(self, span: Range) -> None:
        self._span = span

    def __call__(self, points: Floats, heights: Floats) -> list[Point]:
        values, best = points[:, 0], heights.max()
        gaps = np.diff(values)
        slopes = np.diff(heights) / gaps
        from_left = heights[:-1] + np.r_[np.nan, slopes[:-1]].clip(min=0) * gaps
        from_right = heights[1:] - np.r_[slopes[1:], np.nan].clip(max=0) * gaps
        # A concave curve lies under both lines. Any other may hide a cliff, with either beside it.
        is_concave = (np.diff(slopes) <= 1e-6 * abs(slopes).max()).all()
        hopes = (np.fmin if is_concave else np.fmax)(from_left, from_right)
        hopeful = (at for at in np.argsort(-hopes) if hopes[at] > best + _CLOSE * abs(best))
        middles = (self._span.rounded(values[at] + gaps[at] / 2, _DIGITS) for at in hopeful)
        untried: list[Point] = [(value,) for value in middles if value not in values]
        return untried[:2]


class _Surrogate:
    """For several: draw candidates ever nearer the best point, and try those that a surface through
    the trials favours (Regis and Shoemaker 2007, doi:10.1287/ijoc.1060.0182)."""

    def __init__(self, ranges: Sequence[Range]) -> None:
        self._ranges, self._rng = ranges, np.random.default_rng(0)
        self._widths = np.array([each.width for each in ranges])
        self._reach, self._best = 0.3, np.inf  # the reach is a share of each range

    def __call__(self, points: Floats, heights: Floats) -> list[Point]:
        known, top, best = points / self._widths, heights.argmax(), heights.max()
        self._reach *= 0.85 if best > self._best + _CLOSE * abs(best) else 0.65
        self._best = best
        around = np.argsort(cdist(known, known[[top]]).ravel())[1 : 1 + len(self._ranges)]
        if self._reach < 0.015 and best - heights[around].min() <= 2 * _CLOSE * abs(best):
            return []
        if not (new := sorted(self._near(points[top]) - set(map(tuple, points)))):
            return []
        # Poor trials are levelled, so that the surface spends its shape on the good ones.
        surface = RBFInterpolator(known, np.maximum(heights, np.median(heights)), smoothing=1e-9)
        candidates = np.array(new) / self._widths
        chosen: list[int] = []
        promise = _scaled(surface(candidates))
        for weight in _WEIGHTS[: len(new)]:
            distance = cdist(candidates, np.vstack([known, candidates[chosen]])).min(axis=1)
            score = weight * promise + (1 - weight) * _scaled(distance)
            chosen.append(int(np.where(distance > 0, score, -1).argmax()))
        return [new[at] for at in chosen]

    def _near(self, centre: Floats) -> set[Point]:
        spreads = [max(self._reach * each.width, 0.7 * each.is_whole) for each in self._ranges]
        drawn = self._rng.normal(centre, spreads, (150 * len(centre), len(centre)))
        return {
            tuple(each.rounded(v, _DIGITS) for each, v in zip(self._ranges, row, strict=True))
            for row in drawn.tolist()
        }


def _scaled(values: Floats) -> Floats:
    return np.asarray((values - values.min()) / (np.ptp(values) or 1.0))
