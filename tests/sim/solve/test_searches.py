"""The two searches, on functions whose answers are known."""

import math

import numpy as np
import pytest

from sim.solve import peak
from sim.solve.crossing import CrossingSearch, Miss
from sim.solve.question import value_text
from sim.solve.ranges import Range

TO_100 = Range("x", 0.0, 100.0)


def crossing(gap, span=TO_100):
    def misses(values):
        assert all(span.low <= each <= span.high for each in values)
        assert not span.is_whole or all(type(each) is int for each in values)
        return [Miss(gap(each), 0.01) for each in values]

    return CrossingSearch(span, misses, aim=0.3).find(5)


@pytest.mark.parametrize(
    ("gap", "root"),
    [
        pytest.param(lambda x: x * x - 200, 200**0.5, id="smooth"),
        pytest.param(lambda x: 50 / (x - 3) - 10 if x > 3 else math.nan, 8, id="beside no figure"),
        pytest.param(lambda x: x * (7 - x), 7, id="beside a root at the end"),
        pytest.param(lambda x: 4 - (x - 41) ** 2, 39, id="on a hump between steps"),
        pytest.param(lambda x: max(math.ceil(62 - x), 0), 62, id="where a plateau begins"),
        pytest.param(lambda x: 100 - x, 100, id="at the end"),
    ],
)
def test_a_crossing_is_found(gap, root):
    found = crossing(gap)
    assert found.kind == "met" and found.values == pytest.approx([root], abs=0.1)
    assert abs(gap(found.values[0])) <= 0.01


@pytest.mark.parametrize("high", [1e7, 1e12])
def test_a_crossing_is_found_in_a_range_that_is_far_too_wide(high):
    found = crossing(lambda x: math.log((x + 1) / 438), Range("x", 0.0, high))
    assert found.kind == "met" and found.values == pytest.approx([437], rel=0.01)


def test_the_target_is_met_on_any_straight_line():
    """However steep the line, narrow or wide the range, and near an end the root."""
    rng = np.random.default_rng(0)
    for _ in range(1000):
        low = rng.choice([0, 1, -1]) * 10 ** rng.uniform(-3, 6)
        width = 10 ** rng.uniform(-2, 9)
        share = rng.choice(
            [rng.uniform(), 10 ** rng.uniform(-9, 0), 0, 1], p=[0.5, 0.4, 0.05, 0.05]
        )
        key_range = Range("x", float(low), float(low + width))
        root = float(low + width * rng.choice([share, 1 - share]))
        # The figure reaches $10 billion, and has to be met to the cent.
        slope = rng.choice([-1, 1]) * 10 ** rng.uniform(0, 10) / (abs(low) + width)
        found = crossing(lambda x, root=root, slope=slope: slope * (x - root), key_range)
        assert found.kind == "met", (key_range, root, slope)
        assert abs(slope * (float(value_text(found.values[0])) - root)) <= 0.01


def test_other_crossings_are_reported():
    found = crossing(lambda x: (x - 20) * (x - 70))
    assert found.values == pytest.approx([20], abs=0.01) and found.others == [(50, 75)]


def test_a_jump_is_no_crossing_and_a_later_one_is_preferred():
    found = crossing(lambda x: -1 if x < math.pi else 1)
    assert (found.kind, found.values) == ("stepped", (3.1415, 3.1416))
    assert crossing(lambda x: -1 if x < 30 else 80 - x).values == pytest.approx([80], abs=0.01)


def test_whole_numbers_stay_whole():
    found = crossing(lambda x: x - 17.5, Range("x", 1, 40, is_whole=True))
    assert (found.kind, found.values) == ("stepped", (17, 18))


def test_a_target_out_of_reach_is_missed():
    assert crossing(lambda x: -1 - (x - 41) ** 2).kind == "missed"


def highest(height, *ranges):
    tried = {}

    def measure(points):
        return [tried.setdefault(point, height(*point)) for point in points]

    first = peak.grid(ranges, peak.EFFORT[len(ranges)].steps)
    return peak.highest(ranges, measure, first).point, tried


def test_the_higher_tooth_of_a_sawtooth_is_found():
    """As when a larger battery lasts the project, and saves a replacement."""

    def npv(kwh):
        return 9000 * (1 - math.exp(-kwh / 6)) - 250 * kwh * (1.6 if kwh < 13.3 else 1)

    (best,), tried = highest(npv, Range("kwh", 1.0, 40.0))
    assert npv(best) >= 0.99 * max(map(npv, np.linspace(1, 40, 1000))) and len(tried) <= 31


def test_a_narrow_ridge_is_followed_and_whole_keys_stay_whole():
    def npv(units, kwh):
        return 900 * min(kwh, 2.5 * units) ** 0.5 - 60 * kwh - 40 * units

    best, tried = highest(npv, Range("units", 1, 60, is_whole=True), Range("kwh", 1.0, 100.0))
    assert npv(*best) >= 0.99 * max(npv(n, 2.5 * n) for n in range(1, 41))
    assert all(type(units) is int for units, _ in tried)


@pytest.mark.parametrize("keys", [1, 2, 3])
def test_points_with_no_figure_are_passed_over(keys):
    def height(*point):
        return math.nan if point[0] < 20 else 1e4 - sum((each - 61) ** 2 for each in point)

    best, _ = highest(height, *[TO_100] * keys)
    assert height(*best) >= 0.99e4
