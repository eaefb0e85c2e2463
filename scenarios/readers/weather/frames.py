"""Handing a table to one of pvlib's readers.

They take only a file as it was issued, and name no line when they fail. So the cells are checked
here first, in whatever dialect they were saved, and then written afresh as that reader expects.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.sheet import flags
from scenarios.readers.cells.table import Table
from scenarios.readers.limits import refuse
from scenarios.readers.weather.fields import BY_PVLIB_NAME, Field


def numbers_in(table: Table, names: Iterable[str]) -> dict[str, Floats]:
    """Those of the columns that the table has."""
    return {name: table.numbers(at) for name in names if (at := table.find(name)) is not None}


def times_in(table: Table, name: str, pattern: str, example: str) -> list[str]:
    cells = table.text(table.need(name))
    if not (right := flags(pc.match_substring_regex(cells, f"^({pattern})$"))).all():
        refuse(f"write this row's {name} like {example}.", table.place(int(right.argmin())))
    return list(cells.to_pylist())


def read_with(
    reader: Callable[[Path], tuple[pd.DataFrame, object]], text: str, table: Table
) -> pd.DataFrame:
    """The rows by their times, under pvlib's names."""
    try:
        with TemporaryDirectory() as folder:  # pvlib 0.13.0 reads TMY3 only from a path
            (path := Path(folder) / "weather").write_bytes(text.encode())
            return reader(path)[0]
    except (ValueError, OverflowError) as error:
        reason = str(error).splitlines()[0].split(". ")[0]
        refuse(f"a date under this header does not exist ({reason}).", table.header_place)


def fields_in(frame: pd.DataFrame) -> dict[Field, Floats]:
    there = {name: field for name, field in BY_PVLIB_NAME.items() if name in frame}
    return {field: frame[name].to_numpy(np.float64) for name, field in there.items()}
