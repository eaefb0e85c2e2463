"""A worksheet written downwards, a row of formulas at a time, with the project's years across."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from scenarios.numerics.arrays import Floats

LABELS = 2  # columns before year 0, on every sheet
YEAR_0 = xl_col_to_name(LABELS)


class Rows:
    """Writes the rows of one sheet in turn.

    A yearly formula is given once for its whole row. In it, `@` stands for the cell's own column,
    `~` for the column before, and `?` for its own row. So `~?+@7` adds row 7 to the cell on the
    left.
    """

    def __init__(self, sheet: Any, styles: Mapping[str, Any], years: int) -> None:
        self.sheet, self.styles, self.years = sheet, styles, years
        self.row = 1  # the next to be written, as the spreadsheet counts

    def heading(self, text: str, style: str = "bold") -> None:
        self.sheet.write(self.row - 1, 0, text, self.styles.get(style))
        self.row += 1

    def year_heading(self, text: str) -> int:
        """Write a heading with the years across it, and give the row's number."""
        cells = [text, "", *range(self.years + 1)]
        self.sheet.write_row(self.row - 1, 0, cells, self.styles["head"])
        self.row += 1
        return self.row - 1

    def setting(self, label: str, value: float, style: str = "input") -> str:
        """A number that the reader may change. Gives its address, for use on any sheet."""
        self.sheet.write(self.row - 1, 1, value, self.styles[style])
        self.heading(label, "plain")
        return f"{self.sheet.name}!$B${self.row - 1}"

    def inputs(self, label: str, values: Floats) -> int:
        """Write a number that the reader may change in each year from 1. Gives the row's number."""
        self.sheet.write_row(self.row - 1, LABELS + 1, values[1:].tolist(), self.styles["input"])
        self.heading(label, "plain")
        return self.row - 1

    def amounts(self, label: str, remark: str, dollars: Floats) -> int:
        """Write a sum of money in each year from 0, and give the row's number."""
        self.sheet.write_row(self.row - 1, 1, [remark, *dollars.tolist()], self.styles["money"])
        self.heading(label, "plain")
        return self.row - 1

    def figure(self, label: str, formula: str, value: float | str, style: str) -> None:
        """A labelled result. It is an array formula, so that it may test every cell of a range."""
        self.sheet.write_formula(self.row - 1, 1, f"{{={formula}}}", self.styles[style], value)
        self.heading(label, "plain")

    def yearly(
        self,
        label: str,
        formula: str,
        values: Floats,
        first: str = "",
        last: str = "",
        style: str = "money",
    ) -> int:
        """Write a formula in each year, with its value, and give the row's number.

        `first` and `last` are other formulas for year 0 and the last year.
        """
        formulas = [first or formula, *[formula] * (self.years - 1), last or formula]
        for column, (own, value) in enumerate(zip(formulas, values, strict=True), start=LABELS):
            places = {"@": xl_col_to_name(column), "~": xl_col_to_name(column - 1)}
            text = own.translate(str.maketrans(places | {"?": str(self.row)}))
            shown = "" if np.isnan(value) else float(value)
            self.sheet.write_formula(self.row - 1, column, f"={text}", self.styles[style], shown)
        self.heading(label, "bold" if style == "total" else "plain")
        return self.row - 1

    def across(self, row: int, first_year: int = 0) -> str:
        """The range of a row's years."""
        first, last = (xl_col_to_name(LABELS + year) for year in (first_year, self.years))
        return f"${first}${row}:${last}${row}"
