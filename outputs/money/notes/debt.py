"""Notes on a project's loan.

Arrays are dollars in each year from 0. Debt `service` is interest and principal, `cfads` is the
cash available for it (operating cash less tax), and the debt service cover ratio (DSCR) is the
second over the first.
"""

from collections.abc import Iterator

from outputs.money.financing import Financing, Project
from outputs.money.returns import HALF_CENT
from scenarios.notes import Note, basis, warning


def debt_notes(project: Project, financing: Financing) -> Iterator[Note]:
    """Where nothing or everything is borrowed, or some year's cash does not cover the loan."""
    debt = project.finance.debt
    if debt is None or debt.share == 0:
        return
    if financing.min_dscr is None:
        yield basis(
            "nothing-borrowed",
            "Nothing is borrowed, since year 0 has no outlay or no year has cash to repay a loan.",
            "finance.debt",
        )
        return
    if financing.balance[0] > project.outlay - HALF_CENT:
        yield basis(
            "all-borrowed",
            "The loan is the whole outlay of year 0, so its owners put nothing in at the start.",
            "finance.debt",
        )
    after_debt_service = financing.cfads - financing.service
    if after_debt_service[: debt.years + 1].min() < -HALF_CENT:
        yield warning(
            "debt-service-uncovered",
            "In at least one year of the loan, operating cash less tax falls short of what is due: "
            "the DSCR is below 1. The equity IRR takes it that the owners make up the difference.",
            "finance.debt",
        )
    pays_for_capital = project.net - project.operating - project.salvage < -HALF_CENT
    owners_pay_in = financing.equity_cash < -HALF_CENT
    if (pays_for_capital & owners_pay_in)[1 : debt.years + 1].any():
        yield warning(
            "capital-during-loan",
            "Capital is paid for during the loan, such as a new battery, a top-up or an "
            "instalment. The DSCR leaves that out, and in at least one year the cash after the "
            "loan’s payment falls short.",
            "finance.debt",
        )
