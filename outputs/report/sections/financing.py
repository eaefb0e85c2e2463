"""Tax and debt: what the tax office and the lender take, and what is left to the owners."""

from collections.abc import Iterator

import pandas as pd

from outputs.money.cashflow import OPERATING
from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, axis, chart, line, numbers, plot
from outputs.report.subject import Subject
from outputs.results import read_frame
from outputs.wording import figures
from outputs.wording.figures import money
from scenarios.schema.finance import FinanceSpec

_TAX = {"depreciation": "Depreciation", "tax": "Tax"}
_DEBT = {"interest": "Interest", "principal": "Principal", "balance": "Still owed"}
_PAID = {"interest": blocks.RED, "principal": blocks.ORANGE}


def section(subject: Subject) -> Iterator[Block]:
    finance = subject.scenario.finance
    if not (finance.tax or finance.debt):
        return
    rows = read_frame(subject.results, "financing", (subject.case,))
    shown = (each for each in figures.shown(subject.runs) if each in figures.FINANCING)
    returns = [(each.label, figures.mean_text(subject.runs, each)) for each in shown]
    terms = [*_terms(finance)]
    if subject.side == "added":
        terms.append("These are figured on what is added: its outlay, and the saving on the bill.")
    yield Grid("The owners’ returns", " ".join(terms), [], returns)
    if rows["debt_cover"].notna().any():
        yield _payments(subject, rows.groupby("year").mean())
    yield _years(rows, finance)


def _terms(finance: FinanceSpec) -> Iterator[str]:
    tax, debt = finance.tax, finance.debt
    if tax:
        yield f"Tax is {100 * tax.rate:g}%, with {tax.depreciation} depreciation over"
        yield f"{tax.life_years:g} years unless an item has a life of its own."
    else:
        yield "No tax is counted."
    if debt:
        yield f"The loan is at {100 * debt.rate:g}% over {debt.years} years,"
        if debt.share is None:
            yield f"sculpted to a DSCR of {debt.cover:g}."
        else:
            yield f"for {100 * debt.share:g}% of year 0’s outlay, in level payments."


def _payments(subject: Subject, mean: pd.DataFrame) -> Chart:
    amounts = subject.yearly("amount")
    operating = amounts[amounts.index.get_level_values("kind").isin(OPERATING)].sum()
    years = {"x": mean.index.tolist()[1:]}
    traces = [
        {"type": "bar", "name": _DEBT[column], **years, "y": numbers(mean[column][1:])}
        | {"marker": {"color": colour}}
        for column, colour in _PAID.items()
    ]
    traces.append(
        line("Operating cash less tax", years, (operating - mean["tax"])[1:], blocks.BLUE)
    )
    return chart(
        "Cash against the loan’s payments",
        "The debt service cover ratio (DSCR) is the line divided by the bars. Neither counts "
        "later purchases.",
        plot(
            traces,
            axis("Project year"),
            axis("A year ($)", hoverformat="$,.0f"),
            barmode="relative",
        ),
    )


def _years(rows: pd.DataFrame, finance: FinanceSpec) -> Grid:
    heads = (_TAX if finance.tax else {}) | (_DEBT if finance.debt else {})
    heads |= {"equity_cash": "To the owners"}
    mean = rows.groupby("year")[list(heads)].mean()
    table = mean.map(lambda cell: money(cell) if abs(cell) >= 0.005 else "–").rename(columns=heads)
    if finance.debt:
        lowest = rows.groupby("year")["debt_cover"].min()
        table["DSCR"] = ["–" if pd.isna(cover) else f"{cover:z.2f}" for cover in lowest]
    caption = "The same sums are live formulas in cashflow.xlsx."
    if rows["run"].nunique() > 1:
        caption = "Sums are means of the runs. Any DSCR is that of the year’s worst run."
    cells = [[str(year), *row] for year, *row in table.itertuples()]
    return Grid("Year by year", caption, ["Year", *table.columns], cells)
