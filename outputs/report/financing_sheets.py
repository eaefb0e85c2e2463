"""Tax and debt in the workbook: the sums of `outputs.money.financing`, as live formulas.

The sheet Financing has the settings, the answers and the yearly sums. Depreciation and Sculpting
hold its workings. Each formula is stored with the value that Python found, for readers that do not
calculate. In a formula, `@` is the cell's own column, `~` the column before, and `?` its own row.
Writing a row gives its number, so `@{paid}` is that row's cell in the same year.

DSCR is the debt service cover ratio: operating cash less tax, over the loan's payment. A sculpted
loan has payments that hold the DSCR at a target.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

from outputs.money import financing, returns, tax
from outputs.money.cashflow import OPERATING, Line
from outputs.money.financing import Financing, Project
from outputs.report.formulas import YEAR_0, Rows
from scenarios.numerics.arrays import Floats
from scenarios.schema.finance import DebtSpec, FinanceSpec

_PASSES = 16  # of sculpting, which on usual terms gains a decimal place with each
_FIGURES = 5  # rows kept for the answers, above the sums that give them


class SheetSource(NamedTuple):
    """The sheet named Cash flow, from which tax and debt are worked out."""

    finance: FinanceSpec
    lines: Sequence[Line]
    first_row: int  # of the lines, as the spreadsheet counts
    runs: int
    min_dscr: float | None  # the mean of the runs' own

    def total(self, *kinds: str) -> str:
        """A formula for a year's sum of some kinds of line."""
        last = self.first_row + len(self.lines) - 1
        named, amounts = (f"'Cash flow'!{c}{self.first_row}:{c}{last}" for c in ("$B", "@"))
        return "+".join(f'SUMIF({named},"{kind}",{amounts})' for kind in kinds)

    def cell(self, component: str) -> str:
        """A formula for a year's amount of one component."""
        rows = {line.component: row for row, line in enumerate(self.lines, self.first_row)}
        return f"'Cash flow'!@{rows[component]}" if component in rows else "0"


class _Cells(NamedTuple):
    """The addresses of the settings and yearly sums that formulas on any sheet refer to."""

    tax_rate: str
    rate: str
    term: str
    size: str  # the share borrowed, or the target DSCR
    year: str = ""
    outlay: str = ""
    operating: str = ""
    earnings: str = ""  # profit for tax, before interest


def write_financing(
    new_sheet: Callable[[str], Any], styles: Mapping[str, Any], source: SheetSource
) -> None:
    """Write the sheet Financing, and those of Depreciation and Sculpting that it needs."""

    def rows_of(name: str) -> Rows:
        sheet = new_sheet(name)
        sheet.freeze_panes(0, 1)
        return Rows(sheet, styles, source.finance.years)

    finance, rows = source.finance, rows_of("Financing")
    project = financing.project_of(source.lines, finance)
    cells = _settings(rows, source)
    answers = Rows(rows.sheet, styles, finance.years)
    answers.row, rows.row = rows.row + 1, rows.row + _FIGURES + 1
    depreciation = _depreciation(rows_of("Depreciation"), source) if finance.tax else "0"
    cells, net = _project(rows, source, project, cells, depreciation)
    if finance.tax:
        alone = financing.without_debt(project)
        rows.year_heading("With no debt")
        paid = _tax(rows, cells, alone, interest="0")
        cash = rows.yearly("Cash after tax", f"@{net}-@{paid}", alone.equity_cash, style="total")
        _irr(answers, "IRR after tax, with no debt", cash, alone.equity_cash)
        rows.row += 1
    debt = finance.debt
    if debt:
        if debt.cover:
            service = _sculpting(rows_of("Sculpting"), cells, project, debt)
        else:
            level = f"PMT({cells.rate},{cells.term},-{cells.size}*{cells.outlay})"
            service = f"IF({cells.year}<={cells.term},{level},0)"
        _with_debt(rows, answers, cells, financing.with_debt(project), service, net)


def _settings(rows: Rows, source: SheetSource) -> _Cells:
    finance, debt = source.finance, source.finance.debt
    rows.heading("Tax and debt")
    mean = " Tax and debt are those of the mean cash flow, so the IRRs can differ from the runs’."
    if source.min_dscr is not None:
        mean += (
            " A mean smooths bad years away: the runs’ own minimum DSCR averages "
            f"{source.min_dscr:z.2f} times."
        )
    advice = "Change any blue figure, or the cash flow."
    rows.heading(advice + mean if source.runs > 1 else advice, "plain")
    tax_rate = rows.setting("Tax rate", finance.tax.rate, "input_rate") if finance.tax else "0"
    if debt is None:
        return _Cells(tax_rate, rate="", term="", size="")
    rate = rows.setting("Interest rate", debt.rate, "input_rate")
    term = rows.setting("Years of the loan", debt.years)
    whole_years = {"validate": "integer", "criteria": "between", "minimum": 1}
    rows.sheet.data_validation(f"B{rows.row - 1}", whole_years | {"maximum": finance.years})
    if debt.cover:
        return _Cells(tax_rate, rate, term, rows.setting("Target DSCR", debt.cover))
    return _Cells(
        tax_rate, rate, term, rows.setting("Share borrowed", debt.share or 0, "input_rate")
    )


def _project(
    rows: Rows, source: SheetSource, project: Project, cells: _Cells, depreciation: str
) -> tuple[_Cells, int]:
    """Write the cash flow before tax and debt. Gives its addresses, and the row of its net."""
    year = rows.year_heading("The project")
    operating = rows.yearly("Operating cash", source.total(*OPERATING), project.operating)
    salvage = rows.yearly("Salvage and residual value", source.total("salvage"), project.salvage)
    bought = project.net - project.operating - project.salvage
    capital = rows.yearly("Capital, less rebates", source.total("capital", "rebate"), bought)
    net = rows.yearly("Net cash flow", f"SUM(@{operating}:@{capital})", project.net, style="total")
    deducted = rows.yearly("Depreciation", depreciation, project.depreciation)
    earned = project.operating + project.salvage - project.depreciation
    earnings = rows.yearly("Profit before interest", f"@{operating}+@{salvage}-@{deducted}", earned)
    rows.row += 1
    return cells._replace(
        year=f"Financing!@${year}",
        outlay=f"MAX(-Financing!${YEAR_0}${net},0)",
        operating=f"Financing!@${operating}",
        earnings=f"Financing!@${earnings}",
    ), net


def _depreciation(rows: Rows, source: SheetSource) -> str:
    """A block for each item. Gives the formula for their sum."""
    method = source.finance.tax.depreciation if source.finance.tax else ""
    rows.heading(f"Depreciation: {method}")
    totals = []
    for asset in tax.assets(source.lines, source.finance):
        rows.row += 1
        year = rows.year_heading(asset.component)
        life, paid = rows.setting("Life in years", asset.life_years), source.cell(asset.component)
        price = _price(rows, asset, paid, year)
        rebate = source.cell(f"{asset.component}_rebate")
        cost = rows.yearly("Cost, less rebates", f"@{price}-{rebate}", asset.cost)
        left = f"~?*MAX(1-2/{life},0)+@{cost}"
        if method == "prime-cost":
            age = f"(@{year}-${YEAR_0}{year}:@{year})"
            left = f"SUMPRODUCT(${YEAR_0}{cost}:@{cost}*({age}<{life})*(1-{age}/{life}))"
        value = rows.yearly(
            "Written-down value", left, asset.written_down, first=f"@{cost}", last="0"
        )
        taken = f"~{value}+@{cost}-@{value}"
        totals.append(
            rows.yearly("Depreciation", taken, asset.depreciation, first="0", style="total")
        )
    return "+".join(f"Depreciation!@{row}" for row in totals) or "0"


def _price(rows: Rows, asset: tax.Depreciable, paid: str, year: int) -> int:
    """Write the price of each year's purchase: what is paid, less earlier ones' instalments."""
    count = asset.instalments
    if count == 1:
        return rows.yearly("Price", f"-{paid}", asset.price)
    earlier, cash_row = f"${YEAR_0}?:~?", paid.partition("@")[2]
    owing = f'SUMIF(${YEAR_0}{year}:~{year},">"&(@{year}-{count}),{earlier})'
    rest = f"-SUM('Cash flow'!{rows.across(int(cash_row))})-SUM({earlier})"
    whole = f"-{count}*{paid}"
    return rows.yearly(
        "Price, before instalments", f"{whole}-{owing}", asset.price, first=whole, last=rest
    )


def _tax(rows: Rows, cells: _Cells, financed: Financing, interest: str) -> int:
    """Write profit, losses and tax, given a formula for interest. Gives the row of the tax."""
    profit = rows.yearly("Profit for tax", f"{cells.earnings}-{interest}", financed.profit)
    losses = rows.yearly("Loss carried forward", f"MAX(~?-@{profit},0)", financed.losses, first="0")
    return rows.yearly(
        "Tax", f"{cells.tax_rate}*MAX(@{profit}-~{losses},0)", financed.tax, first="0"
    )


def _schedule(
    rows: Rows, cells: _Cells, financed: Financing, due: str
) -> tuple[int, int, int, int]:
    """Write a loan whose payments are `due`. Gives the rows of those, balance, interest and tax."""
    service = rows.yearly("Interest and principal", due, financed.service, first="0")
    lent = f"NPV({cells.rate},{rows.across(service, first_year=1)})"
    balance = rows.yearly(
        "Balance", f"~?*(1+{cells.rate})-@{service}", financed.balance, first=lent
    )
    interest = rows.yearly("Interest", f"{cells.rate}*~{balance}", financed.interest, first="0")
    return service, balance, interest, _tax(rows, cells, financed, f"@{interest}")


def _sculpting(rows: Rows, cells: _Cells, project: Project, debt: DebtSpec) -> str:
    """Write each pass of sculpting, and give the formula for the last one's debt service.

    The passes are written out, so that the workbook needs no circular reference or macro.
    """
    rows.heading("Interest lowers tax, which leaves cash for more debt. Each pass comes closer.")
    due = "0"
    passes = islice(pairwise(financing.sculpting(project, debt)), _PASSES)
    for number, (financed, following) in enumerate(passes, start=1):
        rows.row += 1
        rows.year_heading(f"Pass {number}")
        *_, paid = _schedule(rows, cells, financed, due)
        covered = f"IF({cells.year}<={cells.term},MAX({cells.operating}-@{paid},0)/{cells.size},0)"
        most = rows.yearly(
            "Affordable", covered, financing.affordable(project, debt, financed), first="0"
        )
        lent = f"NPV({cells.rate},{rows.across(most, first_year=1)})"
        capped = f"@{most}*IF({lent}>{cells.outlay},{cells.outlay}/{lent},1)"
        due = f"Sculpting!@{rows.yearly('Within the outlay', capped, following.service)}"
    return due


def _with_debt(
    rows: Rows, answers: Rows, cells: _Cells, financed: Financing, due: str, net: int
) -> None:
    rows.year_heading("With debt")
    service, balance, interest, paid = _schedule(rows, cells, financed, due)
    rows.yearly("Principal", f"@{service}-@{interest}", financed.service - financed.interest)
    ratio = f'IF(@{service}>0,({cells.operating}-@{paid})/@{service},"")'
    cover = rows.across(rows.yearly("DSCR", ratio, financed.dscr, style="times"))
    left, first = f"@{net}-@{paid}-@{service}", f"@{net}+@{balance}"
    cash = rows.yearly("Cash to equity", left, financed.equity_cash, first=first, style="total")
    answers.figure("Borrowed", f"{YEAR_0}{balance}", financed.balance[0], "total")
    _irr(answers, "Equity IRR", cash, financed.equity_cash)
    lowest = "none" if financed.min_dscr is None else financed.min_dscr
    answers.figure("Minimum DSCR", f'IF(COUNT({cover}),MIN({cover}),"none")', lowest, "times")


def _irr(answers: Rows, label: str, row: int, flows: Floats) -> None:
    rate, note = returns.irr(flows)
    cash = answers.across(row)
    opening = f"INDEX({cash},MATCH(TRUE,ABS({cash})>=0.005,0))"  # which must be an outlay
    found = f"IRR({cash},{0.1 if rate is None else rate:.4f})"
    formula = f'IFERROR(IF({opening}<0,{found},"none"),"none")'
    if note:
        answers.sheet.write(answers.row - 1, 2, f"As written, {note}.")
    answers.figure(label, formula, "none" if rate is None else rate, "rate")
