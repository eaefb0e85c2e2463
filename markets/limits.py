"""Limits that the market sets: on its price, and on what a battery may be enabled for."""

import numpy as np

from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.schema.battery import BatterySpec
from scenarios.schema.market import MarketSpec
from scenarios.schema.rules import EnergyRules
from scenarios.schema.scenario import Scenario


def cap_per_mwh(rules: EnergyRules, calendar: Calendar) -> Floats:
    """The cap in each step, which is infinite where the rules have none."""
    caps = np.full(calendar.steps, np.inf if rules.cap_per_mwh is None else rules.cap_per_mwh)
    for day, cap in sorted(rules.cap_changes.items()):
        from_s = (day - calendar.start.date()).days * 86_400 - int(calendar.minute_of_day[0]) * 60
        caps[max(-(-from_s // calendar.step_s), 0) :] = cap
    return caps


def too_small_note(market: MarketSpec, product: str) -> str:
    cure = "Sell through market.aggregator to have them accepted."
    if not market.rules.services[product].through_aggregator:
        key = f"market.rules.services.{product}.through_aggregator"
        cure = f"An aggregator does not open it, unless you set {key}."
    return (
        f"Offers of {product} were refused, being under the market's minimum of "
        f"{market.minimum_kw(product):,.0f} kW. {cure}"
    )


def accredited_share(scenario: Scenario, product: str, battery: BatterySpec | None = None) -> float:
    """The share of a battery's rating that a product may take: the site's, unless one is given."""
    battery = battery or scenario.site.battery
    shares = battery.accredited_share if battery else 1.0
    if isinstance(shares, dict):
        return shares.get(product, 1.0)
    return shares if scenario.market.rules.services[product].kind == "contingency" else 1.0
