"""Two functions that the fits of ordinary prices and of price spikes both use."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from scenarios.numerics.arrays import Floats


def normal_scores(values: Floats) -> Floats:
    """Each value replaced by the standard normal quantile of its rank. Ties share a mean rank."""
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(ndtri((counts.cumsum() - counts / 2) / len(values))[index])


def rounded_list(values: Floats, decimals: int) -> Any:
    """Plain numbers, for a preset's YAML file. Adding zero turns −0.0 into 0.0."""
    return (np.round(values, decimals) + 0.0).tolist()
