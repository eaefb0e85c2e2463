"""A battery's market margin: the part of its income that depends on how well it trades.

It is energy sales less purchases, and the net pay for services, with the fees that are shares of
those: the plant's, less that of its baseline (usually the same plant with no battery). Capacity
credits, network charges, fees for each kWh and what homes pay are no part of it.

`finance.capture` is the share of that margin which is kept. The rest is lost, as the component
`capture`. That is a trading line, so it lowers tax and the cash that services debt.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from outputs.money.cashflow import Line
from scenarios.baseline import changes_of
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.schema.curves import CAPTURE
from scenarios.schema.scenario import Scenario

# `starting_charge` takes back what was earned by energy that was already stored at the start.
_ENERGY = "energy_sales", "energy_purchases", "starting_charge"
_SHARES = (
    "retailer_margin_exports",
    "retailer_margin_imports",
    "aggregator_share",
    "shortfall_penalty",
)


def margin_components(scenario: Scenario) -> Collection[str]:
    return {*_ENERGY, *_SHARES, *scenario.market.services}


def market_margin(added: Sequence[Line], scenario: Scenario) -> Floats:
    """The margin in each project year from 0, given the plant's cash flow less its baseline's."""
    names = margin_components(scenario)
    parts = (line.amounts for line in added if line.kind == "trading" and line.component in names)
    return sum(parts, np.zeros(scenario.finance.years + 1))


def capture_line(margin: Floats, kept: Floats) -> Line:
    """What is lost when only the share `kept` of each year's margin is earned."""
    return Line(CAPTURE, "trading", (kept - 1.0) * margin)


def baseline_lacks_only_battery(scenario: Scenario) -> bool:
    return changes_of(scenario) in ({}, {"site.battery": None})


def is_battery_alone(scenario: Scenario) -> bool:
    return scenario.site.model_copy(update={"battery": None}).is_vacant


def capture_notes(margin: Floats, scenario: Scenario, has_baseline: bool) -> Iterator[Note]:
    """Say that capture applies. Warn where it takes from nothing, or from more than a battery."""
    yield basis(
        "capture-applied",
        "The cash flow and its returns keep only a share of the market margin, as capture sets. "
        "The span’s own profit and its share of the bound are as simulated.",
        "finance.capture",
    )
    is_battery_only = is_battery_alone(scenario) and not scenario.fleet
    if has_baseline:
        is_battery_only = baseline_lacks_only_battery(scenario)
    if not margin.any():
        yield warning(
            "capture-without-margin",
            "finance.capture changes nothing, because the plant has no market margin. For a saving "
            "on a retail bill, use finance.curves.bill.",
            "finance.capture",
        )
    elif not is_battery_only:
        yield warning(
            "capture-beyond-battery",
            "finance.capture applies to the plant’s market margin less any baseline’s, which here "
            "is not a battery’s own. For that, the baseline must be the site with no battery.",
            "finance.capture",
        )
