"""Depreciation by item, and income tax with losses carried forward.

A purchase is depreciated from the year after it, on its price less any rebate, whatever its
instalments. Of an item with a life of L years, the share that is left at age a is 1 - a / L by the
prime-cost method, and (1 - 2 / L)^a by diminishing value (Income Tax Assessment Act 1997, s 40-72).
All that is left is written off in the project's last year.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outputs.money.cashflow import Line, before_instalments
from scenarios.numerics.arrays import Floats
from scenarios.schema.finance import FinanceSpec, TaxSpec


class Depreciable(NamedTuple):
    """One capital component in the tax accounts, in dollars in each year from 0."""

    component: str
    life_years: float
    instalments: int
    price: Floats  # in the year of purchase, however it is paid
    cost: Floats  # the price less rebates
    written_down: Floats  # what is left to depreciate at the year's end
    depreciation: Floats


def assets(lines: Sequence[Line], finance: FinanceSpec) -> Iterator[Depreciable]:
    """The depreciation of each capital line of a cash flow. There is none without tax."""
    if finance.tax is None:
        return
    rebates = {line.component: line.amounts for line in lines if line.kind == "rebate"}
    for name, _, paid in (line for line in lines if line.kind == "capital"):
        item = finance.capital.get(name)  # None for a top-up
        life = item.life_years if item and item.life_years else finance.tax.life_years
        instalments = item.instalments if item else 1
        price = before_instalments(-paid, instalments)
        cost = price - rebates.get(f"{name}_rebate", 0.0)
        left = _share_left(finance.tax, life, np.arange(len(cost), dtype=np.float64))
        written_down = np.append(np.convolve(cost, left)[: finance.years], 0.0)
        depreciation = cost - np.diff(written_down, prepend=0.0)
        yield Depreciable(name, life, instalments, price, cost, written_down, depreciation)


def losses_and_tax(profit: Floats, rate: float) -> tuple[Floats, Floats]:
    """The loss carried out of each year, and the year's tax.

    Losses carry forward without limit, so tax is due only when cumulative profit reaches a new
    high.
    """
    total = np.cumsum(profit)
    taxed = np.maximum.accumulate(np.maximum(total, 0.0))
    return taxed - total, rate * np.diff(taxed, prepend=0.0)


def _share_left(tax: TaxSpec, life_years: float, age_years: Floats) -> Floats:
    if tax.depreciation == "prime-cost":
        return np.maximum(1 - age_years / life_years, 0.0)
    return np.power(max(1 - 2 / life_years, 0.0), age_years)
