"""Simultaneous backward reduction: choosing a few scenarios to stand for many.

A scenario is a point with a probability. When one is dropped, its probability moves to the nearest
that is kept. The error is the Kantorovich distance: the sum, over the dropped scenarios, of each
one's probability times the distance that it moved.

Scenarios are dropped one at a time, each time the one that adds least to that sum. This counts the
scenarios dropped earlier that had moved to it, and must now move to their second-nearest survivor.
Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715) reduces its scenarios in this way.
"""

import numpy as np

from scenarios.numerics.arrays import Floats, Ints


def reduce_backward(points: Floats, probability: Floats, keep: int) -> tuple[Ints, Floats]:
    """The indices of the `keep` rows of `points` that remain, and their new probabilities."""
    from scipy.spatial.distance import cdist

    count = len(points)
    distance = cdist(points, points)
    np.fill_diagonal(distance, np.inf)
    kept, rows = np.ones(count, bool), np.arange(count)
    nearest, second = _two_nearest(distance)
    for _ in range(count - keep):
        near, far = distance[rows, nearest], distance[rows, second]
        added = probability * near
        added += np.bincount(nearest[~kept], probability[~kept] * (far - near)[~kept], count)
        dropped = np.where(kept, added, np.inf).argmin()
        kept[dropped], distance[:, dropped] = False, np.inf
        moved = (nearest == dropped) | (second == dropped)
        nearest[moved], second[moved] = _two_nearest(distance[moved])
    moved_to = np.where(kept, rows, nearest)
    return rows[kept], np.bincount(moved_to, probability, count)[kept].astype(float)


def _two_nearest(distance: Floats) -> tuple[Ints, Ints]:
    """The columns of the least and second-least distance in each row."""
    nearest, others = distance.argmin(1), distance.copy()
    others[np.arange(len(others)), nearest] = np.inf
    return nearest, others.argmin(1)
