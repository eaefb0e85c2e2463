"""The search behind `solve --maximise`: where a figure that depends on up to four keys is highest.

A *point* is a value for each key, and its *height* is the figure there, which may cost a
simulation. A battery's net present value has ridges, where power and energy limit it together, and
cliffs, where a larger battery needs one replacement fewer. A search that follows the slope stalls
on both. So the search starts from a coarse grid, and then proposes points in rounds:

- For one key, it bisects the gaps between trials that could hide the greatest height.
- For several, it fits a radial basis function (RBF) surface to the trials, and chooses among random
  candidates near the best point. This is the stochastic RBF method of Regis and Shoemaker 2007,
  doi:10.1287/ijoc.1060.0182.

A round's points can run in parallel, and they never depend on the number of processes. No search
of so few trials is sure of the highest peak: a narrow one can lie between them.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from scenarios.numerics.arrays import Floats
from sim.solve.ranges import Point, Range

Measure = Callable[[Sequence[Point]], list[float]]  # each point's height; NaN where it has none


class Effort(NamedTuple):
    steps: int  # of the first grid, along each key
    usual_trials: int  # which paces the progress bar
    most_rounds: int


# By the number of keys.
EFFORT = {1: Effort(7, 15, 12), 2: Effort(5, 60, 13), 3: Effort(4, 120, 24), 4: Effort(3, 170, 36)}
_DIGITS = 3  # significant digits of a value that is tried
_LEAST_GAIN = 0.005  # a gain of less than this share of the best height is not worth a trial


class Peak(NamedTuple):
    point: Point
    has_converged: bool  # whether the search ended before it ran out of rounds


def grid(ranges: Sequence[Range], steps: int) -> list[Point]:
    """Every combination of `steps` evenly spaced values of each key."""
    return list(product(*(each.spaced(steps) for each in ranges)))


def highest(ranges: Sequence[Range], measure: Measure, first: Sequence[Point]) -> Peak:
    """Search on from the `first` points, some of which have a height. A tie goes to the lowest."""
    tried = dict(zip(first, measure(first), strict=True))
    propose = _Bisection(ranges[0]) if len(ranges) == 1 else _Surrogate(ranges)
    proposed = propose(*_as_arrays(tried))
    for _ in range(EFFORT[len(ranges)].most_rounds):
        if not proposed:
            break
        tried.update(zip(proposed, measure(proposed), strict=True))
        proposed = propose(*_as_arrays(tried))
    _, heights = _as_arrays(tried)
    return Peak(sorted(tried)[heights.argmax()], has_converged=not proposed)


def _as_arrays(tried: dict[Point, float]) -> tuple[Floats, Floats]:
    """The points in order, and their heights. One with no height is put just below the lowest."""
    points = sorted(tried)
    heights = np.array([tried[point] for point in points])
    floor = np.nextafter(np.nanmin(heights), -np.inf)
    return np.array(points, dtype=float), np.nan_to_num(heights, nan=floor)


class _Bisection:
    """For one key: proposes the middles of the two gaps with the highest ceilings.

    A gap's ceiling comes from extending the slope on each side across it. A concave curve lies
    under both of those lines. Any other may hide a cliff, and so could reach the higher line.
    """

    def __init__(self, key_range: Range) -> None:
        self._range = key_range

    def __call__(self, points: Floats, heights: Floats) -> list[Point]:
        values, best = points[:, 0], heights.max()
        gaps = np.diff(values)
        slopes = np.diff(heights) / gaps
        from_left = heights[:-1] + np.r_[np.nan, slopes[:-1]].clip(min=0) * gaps
        from_right = heights[1:] - np.r_[slopes[1:], np.nan].clip(max=0) * gaps
        is_concave = (np.diff(slopes) <= 1e-6 * abs(slopes).max()).all()
        ceilings = np.fmin(from_left, from_right) if is_concave else np.fmax(from_left, from_right)
        worth_trying = best + _LEAST_GAIN * abs(best)
        promising = (gap for gap in np.argsort(-ceilings) if ceilings[gap] > worth_trying)
        middles = (self._range.rounded(values[gap] + gaps[gap] / 2, _DIGITS) for gap in promising)
        untried: list[Point] = [(value,) for value in middles if value not in values]
        return untried[:2]


class _Surrogate:
    """For several keys: proposes four of the candidates that are drawn around the best point.

    A candidate scores for its height on the fitted surface, and for its distance from the points
    already tried. The candidates' spread shrinks each round, and faster after one with no gain.
    Distances and the spread are in shares of each key's range.
    """

    _HEIGHT_WEIGHTS = 0.5, 0.95, 0.5, 0.95  # in the score of each proposal; the rest is distance
    _FIRST_SPREAD, _LAST_SPREAD = 0.3, 0.015
    _SHRINK_AFTER_GAIN, _SHRINK_OTHERWISE = 0.85, 0.65
    _CANDIDATES_PER_KEY = 150
    _LEAST_WHOLE_SPREAD = 0.7  # of an integer key, so that its neighbouring values are drawn

    def __init__(self, ranges: Sequence[Range]) -> None:
        self._ranges, self._rng = ranges, np.random.default_rng(0)
        self._widths = np.array([each.width for each in ranges])
        self._spread, self._last_best = self._FIRST_SPREAD, np.inf

    def __call__(self, points: Floats, heights: Floats) -> list[Point]:
        tried, top, best = points / self._widths, heights.argmax(), heights.max()
        least_gain = _LEAST_GAIN * abs(best)
        has_gained = best > self._last_best + least_gain
        self._spread *= self._SHRINK_AFTER_GAIN if has_gained else self._SHRINK_OTHERWISE
        self._last_best = best
        neighbours = np.argsort(cdist(tried, tried[[top]]).ravel())[1 : 1 + len(self._ranges)]
        is_flat = best - heights[neighbours].min() <= 2 * least_gain
        if self._spread < self._LAST_SPREAD and is_flat:
            return []
        untried = sorted(self._drawn_around(points[top]) - set(map(tuple, points)))
        if not untried:
            return []
        # Poor heights are raised to the median, so that the surface fits the good ones closely.
        surface = RBFInterpolator(tried, np.maximum(heights, np.median(heights)), smoothing=1e-9)
        candidates = np.array(untried) / self._widths
        predicted = _from_0_to_1(surface(candidates))
        chosen: list[int] = []
        for weight in self._HEIGHT_WEIGHTS[: len(untried)]:
            distance = cdist(candidates, np.vstack([tried, candidates[chosen]])).min(axis=1)
            score = weight * predicted + (1 - weight) * _from_0_to_1(distance)
            chosen.append(int(np.where(distance > 0, score, -1).argmax()))
        return [untried[index] for index in chosen]

    def _drawn_around(self, centre: Floats) -> set[Point]:
        deviations = [
            max(self._spread * each.width, self._LEAST_WHOLE_SPREAD if each.is_whole else 0.0)
            for each in self._ranges
        ]
        shape = self._CANDIDATES_PER_KEY * len(centre), len(centre)
        return {
            tuple(each.rounded(v, _DIGITS) for each, v in zip(self._ranges, row, strict=True))
            for row in self._rng.normal(centre, deviations, shape).tolist()
        }


def _from_0_to_1(values: Floats) -> Floats:
    return np.asarray((values - values.min()) / (np.ptp(values) or 1.0))
