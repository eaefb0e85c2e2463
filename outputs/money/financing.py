"""From a project's cash flow to its owners': tax, and level or sculpted debt.

A loan is drawn in year 0. In each later year:

- debt service is the interest and principal that are paid;
- the cash available for debt service (CFADS) is operating cash less tax;
- the debt service cover ratio (DSCR) is CFADS over debt service;
- the balance is the present value, at the loan's rate, of the debt service still to come.

So a schedule of debt service fixes everything else. A level loan has equal payments that repay
`debt.share` of the outlay. A sculpted loan has payments of CFADS / `debt.cover`, scaled down if
they would repay more than the outlay. Interest lowers tax and so raises CFADS, so a sculpted
schedule is found by fixed-point iteration from no debt.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from outputs.money import tax
from outputs.money.cashflow import OPERATING, Line
from outputs.money.returns import discount_factors
from scenarios.numerics.arrays import Floats
from scenarios.schema.finance import DebtSpec, FinanceSpec

_MOST_PASSES = 1000  # usual terms settle in about ten


class Project(NamedTuple):
    """What tax and debt are worked out from, in dollars in each year from 0."""

    finance: FinanceSpec
    net: Floats  # before tax and debt
    operating: Floats  # trading income less running costs
    salvage: Floats  # with any residual value
    depreciation: Floats

    @property
    def outlay(self) -> float:
        """What is paid in year 0, less rebates."""
        return max(-float(self.net[0]), 0.0)


class Financing(NamedTuple):
    """A project's years under one schedule of debt payments. What is paid is positive."""

    service: Floats  # interest and principal
    balance: Floats  # owed at the year's end
    interest: Floats
    profit: Floats  # for tax, before any loss is used
    losses: Floats  # carried out of the year
    tax: Floats
    cfads: Floats  # cash available for debt service: operating cash less tax
    dscr: Floats  # cfads over service; NaN where nothing is due
    equity_cash: Floats  # what the owners receive, or pay in if negative

    @property
    def min_dscr(self) -> float | None:
        return None if np.isnan(self.dscr).all() else float(np.nanmin(self.dscr))


def project_of(lines: Sequence[Line], finance: FinanceSpec) -> Project:
    """Sum a cash flow's lines. They may be a run's, a mean, or a plant's less its baseline's."""
    zeros = np.zeros(finance.years + 1)
    return Project(
        finance,
        sum((line.amounts for line in lines), zeros),
        sum((line.amounts for line in lines if line.kind in OPERATING), zeros),
        sum((line.amounts for line in lines if line.kind == "salvage"), zeros),
        sum((asset.depreciation for asset in tax.assets(lines, finance)), zeros),
    )


def without_debt(project: Project) -> Financing:
    return under_schedule(project, np.zeros(len(project.net)))


def with_debt(project: Project) -> Financing:
    """The project with the debt that its settings give, which may be zeros."""
    debt = project.finance.debt
    if debt is None:
        return without_debt(project)
    if debt.share is not None:
        level = _in_term(project, debt)
        return under_schedule(
            project, level * debt.share * project.outlay / _loan_repaid_by(level, debt)
        )
    for old, new in islice(pairwise(sculpting(project, debt)), _MOST_PASSES):
        if np.abs(new.service - old.service).max() <= 1e-12 * project.outlay:
            break
    return new


def sculpting(project: Project, debt: DebtSpec) -> Iterator[Financing]:
    """Ever closer schedules, from no debt: interest lowers tax, which leaves cash for more debt.

    They converge, since a dollar of interest saves at most a dollar of tax.
    """
    last = without_debt(project)
    while True:
        yield last
        service = affordable(project, debt, last)
        loan = _loan_repaid_by(service, debt)
        if loan > project.outlay:
            service = service * (project.outlay / loan)
        last = under_schedule(project, service)


def affordable(project: Project, debt: DebtSpec, last: Financing) -> Floats:
    """The debt service that would give exactly the target DSCR, at the tax of `last`."""
    return _in_term(project, debt) * np.maximum(last.cfads, 0.0) / (debt.cover or 1.0)


def under_schedule(project: Project, service: Floats) -> Financing:
    """Tax, balance, DSCR and the owners' cash, given each year's debt service."""
    finance = project.finance
    rate = finance.debt.rate if finance.debt else 0.0
    # What is owed is the present value of the payments still to come.
    factors = discount_factors(rate, finance.years)
    balance = np.append(np.cumsum((service * factors)[:0:-1])[::-1], 0.0) / factors
    interest = rate * np.append(0.0, balance[:-1])
    profit = project.operating + project.salvage - project.depreciation - interest
    losses, paid = tax.losses_and_tax(profit, finance.tax.rate if finance.tax else 0.0)
    cfads = project.operating - paid
    dscr = cfads / np.where(service > 0, service, np.nan)
    equity_cash = project.net - paid - service
    equity_cash[0] += balance[0]
    return Financing(service, balance, interest, profit, losses, paid, cfads, dscr, equity_cash)


def _in_term(project: Project, debt: DebtSpec) -> Floats:
    """1 in each year of repayment, and 0 in the others."""
    year = np.arange(len(project.net))
    return np.where((year > 0) & (year <= debt.years), 1.0, 0.0)


def _loan_repaid_by(service: Floats, debt: DebtSpec) -> float:
    return float(service @ discount_factors(debt.rate, len(service) - 1))
