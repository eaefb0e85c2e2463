import numpy as np
import pytest

from agents.commitment.reduction import reduce_backward


def plain_reduction(points, probability, keep):
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    kept = list(range(len(points)))

    def kantorovich_without(dropped):
        return probability @ distance[:, [i for i in kept if i != dropped]].min(1)

    while len(kept) > keep:
        kept.remove(min(kept, key=kantorovich_without))
    return kept, np.bincount(distance[:, kept].argmin(1), probability)


@pytest.mark.parametrize(("count", "keep"), [(1, 1), (2, 1), (9, 9), (20, 1), (40, 7), (120, 30)])
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_plain_version(count, keep, seed):
    rng = np.random.default_rng(seed)
    points, probability = rng.normal(size=(count, 4)), rng.dirichlet(np.ones(count))
    kept, weights = reduce_backward(points, probability, keep)
    expected, expected_weights = plain_reduction(points, probability, keep)
    assert list(kept) == expected
    assert weights == pytest.approx(expected_weights)


def test_copies_merge_before_anything_else_is_lost():
    points = np.array([[0.0], [5.0], [0.0], [0.0], [5.0]])
    kept, weights = reduce_backward(points, np.full(5, 0.2), 2)
    assert dict(zip(points[kept, 0], weights, strict=True)) == pytest.approx({0: 0.6, 5: 0.4})
