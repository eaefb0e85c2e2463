"""The energy that each service called for, and how much of it did not come.

Rows are the services of `market.services`, in order. `enabled_kw` is the power that was held ready,
and `called_hours` the energy called for each kW of it. A service raises the exports or lowers them,
and `shorts_kwh` is the plant's whole shortfall in each step: for raising, then for lowering.
"""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.schema.market import MarketSpec


class Delivery(NamedTuple):
    """A row for each service, a column for each step."""

    commanded_kwh: Floats
    shortfall_kwh: Floats


def delivery(
    market: MarketSpec, enabled_kw: Floats, called_hours: Floats, shorts_kwh: tuple[Floats, Floats]
) -> Delivery:
    """Services in one direction share its shortfall by the energy that each was asked for."""
    products = [market.rules.services[name] for name in market.services]
    commanded_kwh = enabled_kw * called_hours
    shortfall_kwh = np.zeros_like(commanded_kwh)
    for way, short_kwh in zip(("raise", "lower"), shorts_kwh, strict=True):
        rows = [row for row, product in enumerate(products) if product.direction == way]
        contingency = [row for row in rows if products[row].kind == "contingency"]
        if len(contingency) > 1:
            commanded_kwh[contingency] = _drawn_once(
                enabled_kw[contingency], called_hours[contingency]
            )
        if short_kwh.any():
            total_kwh = np.maximum(commanded_kwh[rows].sum(axis=0), 1e-300)
            shortfall_kwh[rows] = commanded_kwh[rows] * np.minimum(short_kwh / total_kwh, 1)
    return Delivery(commanded_kwh, shortfall_kwh)


def delivered_kwh(market: MarketSpec, given: Delivery, products: Container[str]) -> Floats:
    """What some services added to each step's exports."""
    total_kwh = np.zeros(given.commanded_kwh.shape[1])
    for name, commanded, short in zip(market.services, *given, strict=True):
        if name in products:
            raises = market.rules.services[name].direction == "raise"
            total_kwh += commanded - short if raises else short - commanded
    return total_kwh


def unsettled_products(market: MarketSpec) -> list[str]:
    """Those whose energy is not settled at the energy price: it is free, or priced apart."""
    free, sold = market.rules.agc_energy == "free", market.services.items()
    return [name for name, spec in sold if free or spec.activation_per_mwh is not None]


def _drawn_once(enabled_kw: Floats, called_hours: Floats) -> Floats:
    """An event calls every contingency product at once, and each ends when its own time is up.

    The plant gives the largest power that is still called, and the products share that energy.
    """
    drawn_kwh, counted_hours = np.zeros_like(enabled_kw), np.zeros(enabled_kw.shape[1])
    for until_hours in np.sort(called_hours, axis=0):
        calling_kw = enabled_kw * (called_hours >= until_hours)
        shares = calling_kw / np.maximum(calling_kw.sum(axis=0), 1e-300)
        drawn_kwh += shares * calling_kw.max(axis=0) * (until_hours - counted_hours)
        counted_hours = until_hours
    return drawn_kwh
