"""Statistics as the fits of prices take them and write them."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from scenarios.numerics.arrays import Floats


def normal_scores(values: Floats) -> Floats:
    """Standard normals with the same ranks. Ties share theirs."""
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(ndtri((counts.cumsum() - counts / 2) / len(values))[index])


def listed(values: Floats, decimals: int) -> Any:
    """Rounded plain numbers, as a preset holds them. Adding zero turns −0.0 into 0.0."""
    return (np.round(values, decimals) + 0.0).tolist()
