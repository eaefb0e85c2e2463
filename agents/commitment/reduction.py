"""Backward reduction: a few scenarios that stand for many."""

import numpy as np

from scenarios.numerics.arrays import Floats, Ints


def reduce_backward(points: Floats, probability: Floats, keep: int) -> tuple[Ints, Floats]:
    """The rows of `points` to keep, and their new probabilities.

    Each step drops the scenario that adds least to the Kantorovich distance, counting the
    scenarios dropped before, which must then move on to their second-nearest survivor.
    """
    from scipy.spatial.distance import cdist

    count = len(points)
    distance = cdist(points, points)
    np.fill_diagonal(distance, np.inf)
    kept, everyone = np.ones(count, bool), np.arange(count)
    nearest, second = _two_nearest(distance)
    for _ in range(count - keep):
        near, far = distance[everyone, nearest], distance[everyone, second]
        added = probability * near
        added += np.bincount(nearest[~kept], probability[~kept] * (far - near)[~kept], count)
        dropped = np.where(kept, added, np.inf).argmin()
        kept[dropped], distance[:, dropped] = False, np.inf
        moved = (nearest == dropped) | (second == dropped)
        nearest[moved], second[moved] = _two_nearest(distance[moved])
    heir = np.where(kept, everyone, nearest)
    return everyone[kept], np.bincount(heir, probability, count)[kept].astype(float)


def _two_nearest(distance: Floats) -> tuple[Ints, Ints]:
    nearest, others = distance.argmin(1), distance.copy()
    others[np.arange(len(others)), nearest] = np.inf
    return nearest, others.argmin(1)
