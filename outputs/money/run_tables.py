"""A valued run's rows of the `financing`, `cashflow` and `ledger` tables.

Each is a mapping from a column's name to its values and unit. `financing` and `cashflow` run over
the project's years from 0. `ledger` has the simulated years from 1, for the `plant` when new and
again with an asset aged to a share `health` of its capacity.
"""

from collections.abc import Sequence

import numpy as np

from outputs.money.cashflow import Line
from outputs.money.financing import Financing, Project
from outputs.outcome import Column, Ledger, Table
from scenarios.numerics.arrays import Floats


def financing_table(project: Project, financed: Financing) -> Table:
    return {
        "year": Column(np.arange(len(project.net))),
        "tax": Column(financed.tax, "$"),
        "depreciation": Column(project.depreciation, "$"),
        "interest": Column(financed.interest, "$"),
        "principal": Column(financed.service - financed.interest, "$"),
        "balance": Column(financed.balance, "$"),
        "debt_cover": Column(financed.dscr, "times"),
        "equity_cash": Column(financed.equity_cash, "$"),
    }


def cashflow_table(lines: Sequence[Line], amounts: Floats, present: Floats) -> Table:
    """A row for each year and line. `amounts` and `present` have lines down and years across."""
    years = amounts.shape[1]
    return {
        "year": Column(np.repeat(np.arange(years), len(lines))),
        "component": Column([line.component for line in lines] * years),
        "kind": Column([line.kind for line in lines] * years),
        "amount": Column(amounts.T.ravel(), "$"),
        "present_value": Column(present.T.ravel(), "$"),
    }


def lines_in(cashflow: Table) -> list[Line]:
    """The lines from which `cashflow_table` was made."""
    count = np.count_nonzero(cashflow["year"].values == 0)
    names, kinds, amounts = (cashflow[name].values for name in ("component", "kind", "amount"))
    return [Line(names[at], kinds[at], amounts[at::count]) for at in range(count)]


def ledger_table(ledgers: Sequence[Ledger]) -> Table:
    """A row for each ledger, component and year.

    `amount` was settled with the days of battery outage that the run drew. `outage_adjustment`
    brings it to the mean over all draws. A `Ledger` holds their sum, which is what is valued.
    """
    rows = []
    for ledger in ledgers:
        for name, amounts in ledger.components.items():
            for year, amount in enumerate(map(float, amounts)):
                adjustment = None
                if ledger.outage_adjustment is not None:
                    adjustment = float(ledger.outage_adjustment[name][year])
                settled = amount - (adjustment or 0.0)
                rows.append(
                    (ledger.plant, float(ledger.health), name, year + 1, settled, adjustment)
                )
    units = {"plant": "", "health": "fraction", "component": "", "year": ""}
    units |= {"amount": "$/year", "outage_adjustment": "$/year"}
    return {
        name: Column([row[place] for row in rows], unit)
        for place, (name, unit) in enumerate(units.items())
    }
