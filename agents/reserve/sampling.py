"""Random days for the reserve planner, and their reduction to a few representative ones.

The load and the renewable output in each interval are the forecast times 1 + e. Each error e is
normal and independent, with the standard deviation `load_error` or `renewable_error` (Nguyen 2021,
eq. 1; doi:10.3390/app11209717).

K-means clustering reduces many days to a few centroids, which keep the optimisation small.
Centroids understate the tails, so an offer's risk is always checked on unclustered samples.
"""

import warnings
from statistics import NormalDist

import numpy as np

from agents.reserve.problem import Day, Samples
from scenarios.numerics.arrays import Floats
from scenarios.schema.reserve import ChanceSpec


def draw(
    day: Day, spec: ChanceSpec, count: int, random: np.random.Generator, mirrored: bool = False
) -> Samples:
    """Sample `count` days.

    If `mirrored`, they come in pairs with opposite errors (antithetic variates), which makes a mean
    more precise.
    """
    errors = random.standard_normal((2, count, day.count))
    if mirrored:
        errors[:, 1::2] = -errors[:, : count - 1 : 2]
    load_kw = day.load_kw * (1 + spec.load_error * errors[0])
    renewable_kw = day.renewable_kw * (1 + spec.renewable_error * errors[1])
    weights = np.full(count, 1 / count)
    return Samples(load_kw.clip(0), renewable_kw.clip(0, day.renewable_rating_kw), weights)


def net_load_sd_kw(day: Day, spec: ChanceSpec) -> Floats:
    """The standard deviation of the net load: load minus renewable output."""
    return np.hypot(day.load_kw * spec.load_error, day.renewable_kw * spec.renewable_error)


def margin_kw(day: Day, spec: ChanceSpec) -> Floats:
    """The error in net load to be ready for on the day.

    It is exceeded with a quarter of the allowed risk, on the assumption that a day has four periods
    in which it could fail.
    """
    return NormalDist().inv_cdf(1 - spec.risk / 4) * net_load_sd_kw(day, spec)


def cluster(samples: Samples, count: int, random: np.random.Generator) -> Samples:
    """At most `count` K-means centroids, each with the probability of its members."""
    from scipy.cluster.vq import kmeans2

    points = np.hstack([samples.load_kw, samples.renewable_kw])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        _, labels = kmeans2(points, count, minit="points", seed=random)
    shares = (labels == np.unique(labels)[:, None]) * samples.weights
    weights = shares.sum(1)
    load_kw, renewable_kw = np.hsplit(shares @ points / weights[:, None], 2)
    return Samples(load_kw, renewable_kw, weights)
