"""Concave piecewise-linear functions, for the bound's dynamic program in `relaxation`.

Each is an array with a row for each corner, (x, y), in order of x.
"""

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared

NEAR = 1e-9  # corners whose x is closer than this are one corner


@shared
def hull(points: Floats) -> Floats:
    """The least concave function that lies above every point. It reuses their array."""
    for index in range(1, len(points)):  # an insertion sort, since they are few or in order
        x, y = points[index, 0], points[index, 1]
        while index and points[index - 1, 0] > x:
            points[index, 0], points[index, 1] = points[index - 1, 0], points[index - 1, 1]
            index -= 1
        points[index, 0], points[index, 1] = x, y
    count = 0
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        if count and x - points[count - 1, 0] < NEAR:
            count, y = count - 1, max(y, points[count - 1, 1])
        while count > 1:  # drop the last corner while it lies on or under the new chord
            x0, y0 = points[count - 2, 0], points[count - 2, 1]
            if (points[count - 1, 1] - y0) * (x - x0) > (y - y0) * (points[count - 1, 0] - x0):
                break
            count -= 1
        points[count, 0], points[count, 1] = x, y
        count += 1
    return points[:count]


@shared
def combine(first: Floats, second: Floats) -> Floats:
    """The most that the two can give together for each total x: their slopes, merged.

    That is the greatest first(a) + second(b) with a + b = x (their sup-convolution).
    """
    corners = np.empty((len(first) + len(second) - 1, 2))
    i = j = 0  # the corner reached in each function; the one with the steeper next piece advances
    for index in range(len(corners)):
        corners[index, 0] = first[i, 0] + second[j, 0]
        corners[index, 1] = first[i, 1] + second[j, 1]
        if i + 1 == len(first):
            j += 1
        elif j + 1 == len(second) or (first[i + 1, 1] - first[i, 1]) * (
            second[j + 1, 0] - second[j, 0]
        ) >= (second[j + 1, 1] - second[j, 1]) * (first[i + 1, 0] - first[i, 0]):
            i += 1
        else:
            j += 1
    return corners


@shared
def height(corners: Floats, x: float) -> float:
    """The function's value at `x`. Beyond either end, it is the value at that end."""
    for index in range(len(corners)):
        if x <= corners[index, 0]:
            if not index:
                return float(corners[0, 1])
            part = (corners[index, 0] - x) / (corners[index, 0] - corners[index - 1, 0])
            return float(corners[index, 1] + part * (corners[index - 1, 1] - corners[index, 1]))
    return float(corners[-1, 1])


@shared
def cut(corners: Floats, low: float, high: float, extra: Floats) -> Floats:
    """The function from `low` to `high`, as points in no order, with more at each of `extra`."""
    low, high = max(low, corners[0, 0]), min(high, corners[-1, 0])
    points, count = np.empty((len(corners) + len(extra) + 2, 2)), 1
    points[0, 0], points[0, 1] = low, height(corners, low)
    for index in range(len(corners)):
        if low < corners[index, 0] < high:
            points[count, 0], points[count, 1] = corners[index, 0], corners[index, 1]
            count += 1
    for x in extra:
        if low < x < high:
            points[count, 0], points[count, 1] = x, height(corners, x)
            count += 1
    points[count, 0], points[count, 1] = high, height(corners, high)
    return points[: count + 1]
