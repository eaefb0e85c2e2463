"""Read `finance.curves.file`: a row for each year, and a column of multipliers for each component.

    Year,Energy,Capacity credits,Capture
    2028,1,1,80%
    2029,0.95,1.2,75%

A header is read in lower case, with `_` between its words. A column holds percentages if its
header has a % sign, and a cell is one if it ends in that sign. A workbook stores a cell that shows
80% as 0.8, so a column of percentages whose numbers could all be multipliers is refused.
"""

import re

import numpy as np
import pyarrow.compute as pc

from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.numbers import numbers
from scenarios.readers.cells.sheet import flags
from scenarios.readers.cells.table import Table
from scenarios.readers.files import digest
from scenarios.readers.limits import refuse
from scenarios.readers.records import open_table
from scenarios.schema.curves import CAPTURE, LARGEST_MULTIPLIER, CurveFile, range_problem

_YEAR_HEADERS = "year", "project year", "calendar year", "financial year"


def read_curves(path: str) -> CurveFile:
    table = open_table(path, _YEAR_HEADERS)
    year_column = table.need(*_YEAR_HEADERS)
    years = table.numbers(year_column)
    table.refuse_rows(years % 1 != 0, "the year must be a whole number, such as 1 or 2028.")
    is_repeat = np.array([year in years[:at] for at, year in enumerate(years)])
    table.refuse_rows(is_repeat, "this year has a row already. Keep one.")
    columns: dict[str, dict[int, float]] = {}
    for column, header in enumerate(table.header):
        if column == year_column or not (header or any(table.texts(column))):
            continue
        name = re.sub(r"\W+", "_", header.lower()).strip("_")
        if not name or name in columns:
            refuse(f"column {column + 1} needs a name of its own.", table.header_place)
        pairs = zip(years, _multipliers(table, column, name), strict=True)
        columns[name] = {int(year): float(each) for year, each in pairs if not np.isnan(each)}
    if not columns:
        refuse("there is no curve. Add a column, such as energy.", table.header_place)
    return CurveFile(path, path, digest(path), columns)


def _multipliers(table: Table, column: int, name: str) -> Floats:
    """A column's values, NaN where a cell is blank."""
    cells = table.text(column)
    largest = 1 if name == CAPTURE else LARGEST_MULTIPLIER
    has_sign, header_has_sign = flags(pc.ends_with(cells, "%")), "%" in table.header[column]
    values = numbers(pc.utf8_rtrim(cells, "% "), table.mark, table.place)
    most_with_no_sign = np.nanmax(values[~has_sign], initial=0.0)
    if header_has_sign and 0 < most_with_no_sign <= largest:
        refuse(
            f"{name} has % in its header, so its {most_with_no_sign:g} would be only "
            f"{most_with_no_sign:g}%. If that means {most_with_no_sign:.0%}, remove the % from the "
            "header. If not, write the sign in each cell.",
            table.header_place,
        )
    values = np.where(has_sign | header_has_sign, values / 100, values)
    for at in np.flatnonzero(~np.isnan(values)):
        problem = range_problem(values[at], largest)
        if problem:
            refuse(f"{name} is {values[at]:g}, but {problem}.", table.place(int(at)))
    return values
