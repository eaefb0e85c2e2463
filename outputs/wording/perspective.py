"""Whose money the figures are, and what the plant adds to its baseline, in words.

The baseline is the plant that results are compared with. The scenario's `baseline` may list its
changes by dotted key, where None removes an asset. With no list, it is the same plant with its
homes not pooled if any have `joined` a pool, and otherwise with no battery.
"""

from scenarios.baseline import changes_of
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import PRICED

# The built-in assets that can have a cost: each one's key in `site`, and its name in a sentence.
ASSET_NAMES = {key: pricing.label for key, pricing in PRICED.items()}


def whose_money(scenario: Scenario) -> str:
    """A sentence that names the party whose cash flow the results give."""
    site = scenario.site
    if scenario.fleet and scenario.has_market:
        return (
            "This is the money of the homes’ retailer, not the homes’: their bills are its income, "
            "and their contracts its cost."
        )
    if scenario.fleet:
        return "This is the money of all the homes together: their bills are its cost."
    if site.homes and site.homes.tariff:
        return (
            "This is the money of the plant’s owner, not the homes’: what they pay it counts as "
            "income, with or without a battery."
        )
    if site.tariff:
        return "This is the money of whoever pays the site’s bill and buys its equipment."
    return "This is the money of the plant’s owner, who buys and sells at the market’s prices."


def addition(scenario: Scenario) -> str:
    """What the plant has and its baseline lacks, as the subject of a sentence."""
    if scenario.joined and not changes_of(scenario):
        return "running the homes as a pool"
    changes = changes_of(scenario) or {"site.battery": None}
    removed = {key for key, value in changes.items() if value is None}
    gone = [name for key, name in ASSET_NAMES.items() if f"site.{key}" in removed]
    gone += [name for name in scenario.site.assets if f"site.assets.{name}" in removed]
    if len(gone) != len(changes):  # it does more than remove assets
        return "the change from the baseline"
    return f"the {gone[0]}" if len(gone) == 1 else f"the {' and '.join(gone)} system"


def size_changes(scenario: Scenario, baseline: Scenario) -> dict[str, float]:
    """The site's sizes less the baseline's, where they differ.

    A size is named by its asset's key and then its unit, such as `battery_kwh` or `pv_kw`.
    """
    own, other = scenario.site.sizes, baseline.site.sizes
    built_in = [per for pricing in PRICED.values() for per in pricing.sizes]
    return {per: own[per] - other[per] for per in sorted(built_in) if own[per] != other[per]}


def added_assets(scenario: Scenario, baseline: Scenario) -> list[str]:
    """The assets that the baseline lacks, or has less of. Metered PV may have no stated size."""
    changes = size_changes(scenario, baseline)
    larger = {size.partition("_")[0] for size, more in changes.items() if more > 0}
    built_in = [
        asset
        for asset in ASSET_NAMES
        if asset in larger or (getattr(scenario.site, asset) and not getattr(baseline.site, asset))
    ]
    return built_in + [name for name in scenario.site.assets if name not in baseline.site.assets]
