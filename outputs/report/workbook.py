"""The cash flow as a workbook, with live formulas for whoever wants to try another rate.

`subject` is a results folder with the one case that the report shows. A `Side` picks a cash flow:
the whole `plant`'s, or what is `added` to its baseline's. The first sheet has the one that the
report leads with. XlsxWriter counts rows from 0 and formulas count them from 1. In a formula here,
`@` stands for the cell's own column.
"""

import io
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from outputs.folder.tables import BASELINE
from outputs.money import returns
from outputs.money.cashflow import Line
from outputs.report.curves_sheet import Formulas, write_curves
from outputs.report.financing_sheets import SheetSource, write_financing
from outputs.report.formulas import LABELS
from outputs.report.sections import answer
from outputs.report.subject import Side, Subject
from outputs.wording.figures import FIGURES, shown
from scenarios.baseline import baseline_of, with_items_of

_RATE, _NPV, _IRR, _HEAD = 2, 3, 4, 6  # rows of the first sheet, from 0
_LAST_COLUMN = 110  # beyond the longest project, of 100 years
_STYLES = {
    "bold": {"bold": True},
    "head": {"bold": True, "bottom": 1},
    "money": {"num_format": "#,##0;[Red]-#,##0;-"},
    "total": {"num_format": "#,##0;[Red]-#,##0;-", "bold": True},
    "rate": {"num_format": "0.00%", "bold": True},
    "times": {"num_format": "0.00"},
    "input": {"font_color": "blue"},
    "input_rate": {"num_format": "0.00%", "font_color": "blue"},
}


def workbook(subject: Subject) -> bytes:
    """The contents of `cashflow.xlsx`."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        sheets = {subject.side: _sheet(book, "Cash flow")}
        if subject.side == "added":
            sheets["plant"] = _sheet(book, "Whole site")
        elif FIGURES["added_npv"] in shown(subject.runs):
            sheets["added"] = _sheet(book, "Added")
        formulas = write_curves(partial(_sheet, book), styles, subject)
        for side, sheet in sheets.items():
            _cash_flow(sheet, styles, subject, side, formulas.get(side, {}))
        if subject.scenario.finance.tax or subject.scenario.finance.debt:
            write_financing(partial(_sheet, book), styles, _source(subject))
        if subject.has_cases:
            _cases(_sheet(book, "Cases"), styles, subject)
        _basis(_sheet(book, "Basis"), subject)
    return file.getvalue()


def _sheet(book: Any, name: str) -> Any:
    """A sheet on which text is only ever text, even `=1+1` or `{=A1}`."""
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, lambda on, *cell: on.write_string(*cell))
    sheet.set_column(0, 0, width=34)
    sheet.set_column(1, _LAST_COLUMN, width=13)
    return sheet


def _cash_flow(
    sheet: Any, styles: dict[str, Any], subject: Subject, side: Side, formulas: Formulas
) -> None:
    """`formulas` take the place of the amounts of the components that they name."""
    amounts, rate = subject.yearly("amount", side), subject.scenario.finance.discount_rate
    less = ": the plant less its baseline" if side == "added" else ""
    case = f", case {subject.case_names[subject.case]}" if subject.has_cases else ""
    runs = f", the mean of {len(subject.runs)} runs" if len(subject.runs) > 1 else ""
    sheet.write(0, 0, subject.manifest["name"] + less, styles["bold"])
    sheet.write(1, 0, f"Nominal dollars in each project year, income positive{case}{runs}")
    sheet.write_column(_RATE, 0, ["Discount rate", "NPV", "IRR"])
    sheet.write(_RATE, 1, rate, styles["rate"])
    sheet.write_row(_HEAD, 0, ["Component", "Kind", *amounts.columns.tolist()], styles["head"])
    for row, (kind, name) in enumerate(amounts.index, start=_HEAD + 1):
        sheet.write_row(row, 0, [name, kind, *amounts.loc[kind, name].tolist()], styles["money"])
        if name in formulas:
            for column, amount in enumerate(amounts.loc[kind, name].tolist(), start=LABELS):
                formula = "=" + formulas[name].replace("@", xl_col_to_name(column))
                sheet.write_formula(row, column, formula, styles["money"], amount)
    _totals(sheet, styles, _HEAD + len(amounts) + 2, amounts.sum().tolist(), rate)
    sheet.freeze_panes(_HEAD + 1, 1)


def _totals(
    sheet: Any, styles: dict[str, Any], row: int, net: Sequence[float], rate: float
) -> None:
    """Write the totals from `row` down, and the NPV and IRR at the top.

    Each formula is stored with its value, for readers that do not calculate.
    """
    flows = np.array(net, dtype=np.float64)
    present = flows * returns.discount_factors(rate, len(net) - 1)
    first, last = xl_col_to_name(LABELS), xl_col_to_name(LABELS + len(net) - 1)
    lines = {
        "Net cash flow": (f"=SUM(@{_HEAD + 2}:@{row})", flows),
        "Cumulative": (f"=SUM(${first}{row + 1}:@{row + 1})", flows.cumsum()),
        "Present value": (f"=@{row + 1}/(1+$B${_RATE + 1})^@{_HEAD + 1}", present),
    }
    for place, (name, (formula, values)) in enumerate(lines.items(), start=row):
        sheet.write(place, 0, name, styles["bold"])
        for column, value in enumerate(values, start=LABELS):
            own = formula.replace("@", xl_col_to_name(column))
            sheet.write_formula(place, column, own, styles["total"], value)
    npv = f"=SUM({first}{row + 3}:{last}{row + 3})"
    sheet.write_formula(_NPV, 1, npv, styles["total"], present.sum())
    irr = returns.irr(flows)
    if irr.rate is not None:
        formula = f"=IRR({first}{row + 1}:{last}{row + 1},{irr.rate:.4f})"
        sheet.write_formula(_IRR, 1, formula, styles["rate"], irr.rate)
    if irr.note:
        sheet.write(_IRR, 1 if irr.rate is None else 2, irr.note)


def _source(subject: Subject) -> SheetSource:
    amounts = subject.yearly("amount")
    pairs = zip(amounts.index, amounts.to_numpy(), strict=True)
    lines = [Line(name, kind, row) for (kind, name), row in pairs]
    baseline = baseline_of(subject.scenario) if subject.side == "added" else None
    finance = with_items_of(baseline, subject.scenario.finance)
    cover = subject.mean("min_debt_cover")
    return SheetSource(finance, lines, first_row=_HEAD + 2, runs=len(subject.runs), min_dscr=cover)


def _net(subject: Subject, name: str) -> "pd.Series[float]":
    """The mean net cash flow of a table, by case and year."""
    with pq.ParquetFile(subject.results.folder / f"{name}.parquet") as file:
        pieces = (
            each.to_pandas() for each in file.iter_batches(columns=["case", "year", "amount"])
        )
        sums = pd.concat(piece.groupby(["case", "year"])["amount"].sum() for piece in pieces)
    return pd.Series(sums.groupby(["case", "year"]).sum() / len(subject.runs))


def _cases(sheet: Any, styles: dict[str, Any], subject: Subject) -> None:
    net, less = _net(subject, "cashflow"), ""
    if subject.npv.column == "added_npv":
        net = (net - _net(subject, f"{BASELINE}cashflow")).fillna(0.0)
        less = ", less its baseline’s"
    years = sorted(net.index.unique("year").tolist())
    sheet.write(0, 0, f"Each case’s net cash flow in each project year{less}", styles["bold"])
    sheet.write_row(1, 0, ["Case", "NPV", *years], styles["head"])
    for row, (case, flows) in enumerate(net.groupby("case"), start=2):
        number = int(str(case))
        cells = [subject.case_names[number], subject.mean_npv[number], *flows.tolist()]
        sheet.write_row(row, 0, cells, styles["money"])
    sheet.freeze_panes(2, 1)


def _basis(sheet: Any, subject: Subject) -> None:
    basis = answer.basis(subject)
    rows = [
        *(("Synthetic, not measured", name) for name in basis.synthetic),
        *(("Read from a file", name) for name in basis.files),
        *(("Assumed, with no source", *each) for each in basis.assumed),
        *(("Note", note) for note in basis.notes),
        *(("Note", str(setting)) for setting in (*basis.departures, *basis.dated)),
        *(("Failed", failure) for failure in basis.failed),
    ]
    sheet.set_column(1, 1, width=60)
    for row, cells in enumerate(rows):
        sheet.write_row(row, 0, cells)
