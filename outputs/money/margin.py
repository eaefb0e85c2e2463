"""A battery's market margin: the part of its income that depends on how well it trades.

It is energy sales less purchases, and the net pay for services, with the fees that are shares of
those: the plant's less its baseline's. Capacity credits, network charges, fees for each kWh and
what homes pay are no part of it.
"""

from collections.abc import Collection, Sequence

import numpy as np

from outputs.money.cashflow import Line
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario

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
    """The margin in each project year from 0, given the plant's cash flow less its baseline's.

    Those lines are already aged and escalated, each at its own rate. A battery that captures only
    a share c of this margin loses (1 - c) times it in each year.
    """
    names = margin_components(scenario)
    parts = (line.amounts for line in added if line.kind == "trading" and line.component in names)
    return sum(parts, np.zeros(scenario.finance.years + 1))
