"""Limits that the market sets: its price cap, its minimum offer and a battery's accreditation.

The minimum size applies twice: to an offer, and to the part of it that the plant can *back*, by
having that power spare when the step opens. An aggregator pools small plants to get past it.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from markets.calendar import DAY_S, Calendar
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.schema.battery import BatterySpec
from scenarios.schema.market import MarketSpec
from scenarios.schema.rules import EnergyRules
from scenarios.schema.scenario import Scenario

OFTEN_REFUSED = 0.1  # the share of a product's offers from which their refusal is a warning


def cap_per_mwh(rules: EnergyRules, calendar: Calendar) -> Floats:
    """The cap in each step, which is infinite where the rules have none."""
    caps = np.full(calendar.steps, np.inf if rules.cap_per_mwh is None else rules.cap_per_mwh)
    for day, cap in sorted(rules.cap_changes.items()):
        from_s = (day - calendar.start.date()).days * DAY_S - int(calendar.minute_of_day[0]) * 60
        first_step = max(math.ceil(from_s / calendar.step_s), 0)
        caps[first_step:] = cap
    return caps


def too_small_note(market: MarketSpec, product: str) -> Note:
    """The warning that a product's offers were under the market's minimum size."""
    minimum_kw = market.minimum_kw(product)
    if market.rules.services[product].through_aggregator:
        return warning(
            "offers-too-small",
            "Offers of {product} were refused, being under the market's minimum of "
            "{minimum_kw:,.0f} kW. Sell through market.aggregator to have them accepted.",
            key="market.aggregator",
            product=product,
            minimum_kw=minimum_kw,
        )
    return warning(
        "offers-too-small-even-aggregated",
        "Offers of {product} were refused, being under the market's minimum of "
        "{minimum_kw:,.0f} kW. An aggregator does not open it, unless you set "
        "market.rules.services.{product}.through_aggregator.",
        key=f"market.rules.services.{product}.through_aggregator",
        product=product,
        minimum_kw=minimum_kw,
    )


def undersized_notes(market: MarketSpec, shares: Mapping[str, float]) -> Iterator[Note]:
    """`shares` are those of each product's offers that were backed for less than the minimum."""
    for product, share in shares.items():
        if share >= OFTEN_REFUSED:
            yield warning(
                "backing-too-small",
                "{share:.0%} of the offers of {product} were refused, since the plant could back "
                "less than the market's minimum of {minimum_kw:,.0f} kW. Its accreditation, its "
                "schedule, its charge and the meter's limits all bound what it can back.",
                key=f"market.rules.services.{product}.minimum_kw",
                share=share,
                product=product,
                minimum_kw=market.minimum_kw(product),
            )
    seldom = {product: share for product, share in shares.items() if share < OFTEN_REFUSED}
    if seldom:
        yield basis(
            "some-backing-too-small",
            "Up to {share:.2%} of the offers of {products} were refused, since the plant could "
            "back less than the market's minimum size.",
            share=max(seldom.values()),
            products=", ".join(seldom),
        )


def accredited_share(scenario: Scenario, product: str, battery: BatterySpec | None = None) -> float:
    """The share of a battery's power rating that may be offered to a product.

    The battery is the site's, unless one is given. A single share applies only to contingency
    products.
    """
    battery = battery or scenario.site.battery
    shares = battery.accredited_share if battery else 1.0
    if isinstance(shares, dict):
        return shares.get(product, 1.0)
    return shares if scenario.market.rules.services[product].kind == "contingency" else 1.0
