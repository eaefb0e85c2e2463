"""Whether a reserve offer can be delivered on a sampled day, by formula and with no solver.

A *contract* is an unbroken run of intervals in which reserve is offered. The hardest case is that
every call is made. The offer fails then only if it fails with the battery kept as full as possible:
charging at full power between contracts, and selling no energy during them. That state of charge is
a cumulative sum, less whatever would have overflowed a full battery.

The day fails if the charge falls below its minimum, if it ends below the level that is due, or if
some interval lacks the power. This is the same test as eq. 14 and 22 of Nguyen 2021
(doi:10.3390/app11209717).
"""

from math import sqrt
from statistics import NormalDist

import numpy as np

from agents.reserve.problem import TOLERANCE, Day, Offer, Samples
from scenarios.numerics.arrays import Bools, Floats


def shortfall_kwh(day: Day, offer: Offer, samples: Samples) -> Floats:
    """The energy that is lacking in each sample and interval, if every call is made."""
    store, hours = day.storage, day.hours
    least_kw = np.where(offer.battery_kw > 0, offer.battery_kw, -store.power_kw)
    needed_kw = np.maximum(offer.reserve_kw + samples.load_kw - samples.renewable_kw, least_kw)
    needed_kw = np.where(offer.contracted, needed_kw, -store.power_kw)
    gained_kwh = store.gain_kwh(needed_kw, hours).cumsum(1) + offer.start_kwh
    overflow_kwh = np.maximum.accumulate((gained_kwh - store.energy_kwh).clip(0), 1)
    floor_kwh = np.full(day.count, float(store.min_soc_kwh))
    floor_kwh[-1] = offer.start_kwh if day.end_kwh is None else day.end_kwh
    lacking_kw = np.maximum(needed_kw - store.power_kw, offer.renewable_kw - samples.renewable_kw)
    return np.asarray(np.maximum(floor_kwh - gained_kwh + overflow_kwh, lacking_kw * hours).clip(0))


def fails(day: Day, offer: Offer, samples: Samples) -> Bools:
    """Whether the offer fails on each sample."""
    return np.asarray(shortfall_kwh(day, offer, samples).max(1) > TOLERANCE)


def risk_bound(failing: float, count: int, confidence: float) -> float:
    """An upper confidence bound on the chance of failure, if the share `failing` of `count` fail.

    This is eq. 29, which uses the normal approximation to the binomial.
    """
    return failing + NormalDist().inv_cdf(confidence) * sqrt(failing * (1 - failing) / count)
