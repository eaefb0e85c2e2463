"""The rules of a reserve product: which offers make a contract, and the chance of a call.

A contract is an unbroken run of steps whose offers all reach the market's minimum size. The market
accepts it only if it lasts for the product's minimum time.
"""

import numpy as np

from markets.calendar import Calendar
from scenarios.numerics.arrays import Bools, Floats
from scenarios.schema.market import MarketSpec, ServiceSpec


def call_probability(spec: ServiceSpec, calendar: Calendar) -> Floats:
    """The chance that each step is called."""
    by_hour = np.broadcast_to(np.array(spec.call_probability or 0.0), 24)
    return by_hour[calendar.minute_of_day // 60]


def contracted(market: MarketSpec, product: str, offers_kw: Floats) -> Bools:
    """Whether each step's offer is part of a contract that the market accepts."""
    large = (offers_kw > 0) & (offers_kw >= market.minimum_kw(product))
    stretch = np.cumsum(~large)  # the same number throughout a run of large offers
    lengths = np.bincount(stretch, large)[stretch]
    return np.asarray(large & (lengths >= market.rules.contract_steps(product)))
