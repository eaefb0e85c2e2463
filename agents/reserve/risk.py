"""Whether an offer can be delivered (eq. 14 and 22), without solving anything.

The called case is the harder one. It fails only if it fails with the battery kept as full as it
can be: charging flat out between contracts, and selling nothing under them.
"""

from math import sqrt
from statistics import NormalDist

import numpy as np

from agents.reserve.problem import TOLERANCE, Day, Offer, Samples
from scenarios.numerics.arrays import Bools, Floats


def shortfall_kwh(day: Day, offer: Offer, samples: Samples) -> Floats:
    """The most energy that is lacking, for each sample and interval, if every call is made."""
    store, hours = day.storage, day.hours
    least_kw = np.where(offer.battery_kw > 0, offer.battery_kw, -store.power_kw)
    needed_kw = np.maximum(offer.reserve_kw + samples.load_kw - samples.renewable_kw, least_kw)
    needed_kw = np.where(offer.contracted, needed_kw, -store.power_kw)
    gained_kwh = store.gain_kwh(needed_kw, hours).cumsum(1) + offer.start_kwh
    spilt_kwh = np.maximum.accumulate((gained_kwh - store.energy_kwh).clip(0), 1)
    floor_kwh = np.full(day.count, float(store.min_soc_kwh))
    floor_kwh[-1] = offer.start_kwh if day.end_kwh is None else day.end_kwh
    lacking_kw = np.maximum(needed_kw - store.power_kw, offer.renewable_kw - samples.renewable_kw)
    return np.asarray(np.maximum(floor_kwh - gained_kwh + spilt_kwh, lacking_kw * hours).clip(0))


def fails(day: Day, offer: Offer, samples: Samples) -> Bools:
    return np.asarray(shortfall_kwh(day, offer, samples).max(1) > TOLERANCE)


def risk_bound(failing: float, count: int, confidence: float) -> float:
    """The upper confidence bound on a share of failures (eq. 29)."""
    return failing + NormalDist().inv_cdf(confidence) * sqrt(failing * (1 - failing) / count)
