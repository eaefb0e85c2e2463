"""Refuse settings that are each within their bounds, but that together would exhaust memory."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from scenarios.faults import Fault
from scenarios.schema.fleet import simulated_count
from scenarios.schema.scenario import Scenario


class Limit(NamedTuple):
    """A cap on a product of settings. The generated list of keys shows each one."""

    product: str  # in words
    most: int
    cure: str


HOME_INTERVALS = Limit("homes × intervals", 500_000_000, "Lower it, or days")
HOME_DAYS = Limit(
    "homes × (days + 4), if they are simulated or play the game", 4_000_000, "Lower it, or days"
)
PRODUCT_INTERVALS = Limit("products sold × intervals", 40_000_000, "Sell fewer, or lower days")
SIGNAL_STEPS = Limit(
    "the number of steps in a random AGC signal", 250_000_000, "Raise it, or lower days"
)
PLANNED_INTERVALS = Limit(
    "the number of intervals in one plan", 1_100_000, "Shorten it, or lower days"
)
COST_SEGMENTS = Limit(
    "`cost_segments` × units × `scenarios` × `load_steps` × intervals in a day",
    5_000_000,
    "Lower scenarios or cost_segments",
)
FLEET_HOMES = Limit("the number of homes in a fleet", 1_000_000, "Lower the counts")
FLEET_SERIES = Limit(
    "a fleet's simulated homes (up to 200 a group) × intervals", 250_000_000, "Lower days"
)
FLEET_GROUPS = Limit("a fleet's groups × intervals", 20_000_000, "Join some groups, or lower days")
LIMITS = (
    HOME_INTERVALS,
    HOME_DAYS,
    PRODUCT_INTERVALS,
    SIGNAL_STEPS,
    PLANNED_INTERVALS,
    COST_SEGMENTS,
    FLEET_HOMES,
    FLEET_SERIES,
    FLEET_GROUPS,
)


def oversized(scenario: Scenario, length: timedelta) -> Iterator[Fault]:
    for key, limit, size in _sizes(scenario, length):
        if size > limit.most:
            product = limit.product.replace("`", "").partition(",")[0]
            message = f"{key} asks for too much memory: {product} is {size:,.0f}"
            yield Fault(f"{message}, past the limit of {limit.most:,}. {limit.cure}.", key=key)


def _sizes(scenario: Scenario, length: timedelta) -> Iterator[tuple[str, Limit, float]]:
    """The key to blame, the limit, and the scenario's own size, for each limit that applies."""
    market, site, agent = scenario.market, scenario.site, scenario.agent
    interval, day = timedelta(minutes=market.rules.dispatch_minutes), timedelta(days=1)
    intervals = length / interval
    homes, utilisation = site.homes, market.agc.utilisation
    if homes and homes.count:
        if homes.gamification or not (homes.file or homes.daily_shape):
            # Days are drawn whole, and each home has some arrays however short the run.
            yield "site.homes.count", HOME_DAYS, homes.count * (length / day + 4)
        yield "site.homes.count", HOME_INTERVALS, homes.count * intervals
    groups = [group.homes for group in scenario.fleet.values()]
    yield "fleet", FLEET_HOMES, sum(each.count or 0 for each in groups)
    yield "fleet", FLEET_SERIES, sum(simulated_count(each) or 0 for each in groups) * intervals
    yield "fleet", FLEET_GROUPS, len(groups) * intervals
    yield "market.services", PRODUCT_INTERVALS, len(market.services) * intervals
    if utilisation and not market.agc.file:
        steps = length.total_seconds() / utilisation.step_seconds
        yield "market.agc.utilisation.step_seconds", SIGNAL_STEPS, steps
    if agent.horizon != "day":
        ahead = length if agent.horizon == "all" else min(timedelta(hours=agent.horizon), length)
        yield "agent.horizon", PLANNED_INTERVALS, ahead / interval
    if site.units or "commitment" in agent.model_fields_set:
        plan = agent.commitment
        outcomes = plan.scenarios if set(plan.uncertain) - {"load"} else 1
        outcomes *= len(plan.load_steps) if "load" in plan.uncertain else 1
        segments = plan.cost_segments * max(len(site.units), 1) * outcomes * (day / interval)
        yield "agent.commitment", COST_SEGMENTS, segments
