"""What is left of the battery when the project ends: `finance.residual: unused-life`.

Each item that is replaced with the battery is worth the price at which it was last bought, before
any rebate, times the share of the battery's life that has not passed since. The sum is received in
the last year. It is treated as salvage is: taxed, and no part of the cash that services debt.

`lines` is the cash flow, with dollars for each year from 0 and costs negative. `batteries` has the
times, in years, at which each new one starts.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from outputs.money.cashflow import Line, before_instalments
from scenarios.life.battery_life import Renewals
from scenarios.notes import Note, warning
from scenarios.schema.finance import RESIDUAL, FinanceSpec

_SHARE_OF_OUTLAY_THAT_MATTERS = 0.05


def unused_life_value(
    lines: Sequence[Line], finance: FinanceSpec, batteries: Renewals, life_years: float | None
) -> float:
    """Dollars at the end of the last year. A battery whose life has no limit is given none."""
    if life_years is None:
        return 0.0
    paid = {line.component: -line.amounts for line in lines if line.kind == "capital"}
    worn_in = batteries.worn_in_years().tolist()
    # The exact time of the last wearing out in each project year that has one.
    worn_at: dict[int, float] = dict(zip(worn_in, batteries.worn_at, strict=True))
    value = 0.0
    for name, item in finance.battery_items().items():
        planned = (year for year in item.again_in_years if year <= finance.years)
        last_bought = max([0, *planned, *worn_at])
        price = before_instalments(paid[name], item.instalments)[last_bought]
        price /= max(worn_in.count(last_bought), 1)  # a short life may end several times in a year
        age_years = finance.years - worn_at.get(last_bought, last_bought)
        value += price * max(1 - age_years / life_years, 0.0)
    return float(value)


def residual_line(
    lines: Sequence[Line], finance: FinanceSpec, batteries: Renewals, life_years: float | None
) -> Line:
    value = unused_life_value(lines, finance, batteries, life_years)
    return Line(RESIDUAL, "salvage", np.append(np.zeros(finance.years), value))


def residual_notes(
    lines: Sequence[Line], finance: FinanceSpec, batteries: Renewals, life_years: float | None
) -> Iterator[Note]:
    """For a plant with a battery: warn where its unused life is given no value, but has some."""
    is_replaced = len(batteries.new_at) > 1
    if finance.residual and life_years is None and finance.battery_items():
        yield warning(
            "residual-without-life",
            "finance.residual credits nothing, because nothing limits the battery’s life. Give it "
            "calendar_life_years, cycle_life or ageing.",
            "finance.residual",
        )
    if finance.residual or finance.salvage > 0 or not is_replaced:
        return
    value = unused_life_value(lines, finance, batteries, life_years)
    present_value = value / (1 + finance.discount_rate) ** finance.years
    outlay = -sum(line.amounts[0] for line in lines if line.kind == "capital")
    if present_value > _SHARE_OF_OUTLAY_THAT_MATTERS * outlay:
        yield warning(
            "unused-life-ignored",
            "The last battery is bought {years:.1f} years before the project ends, and the life "
            "that it has left counts for nothing. Setting finance.residual: unused-life would add "
            "${present_value:,.0f} to the NPV.",
            "finance.residual",
            years=finance.years - batteries.new_at[-1],
            present_value=present_value,
        )
