"""Parses the cells that every weather format has: its place, its dates and its values."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.cells.numbers import numbers
from scenarios.readers.cells.table import Table
from scenarios.readers.limits import refuse
from scenarios.readers.series import Location
from scenarios.readers.weather.fields import Field


def location_in(cells: list[str], mark: str, place: str) -> Location:
    """From the cells of latitude, longitude, altitude and zone."""
    found = Location(*numbers(pa.array(cells), mark, lambda _: place).tolist())
    on_earth = abs(found.latitude) <= 90 and abs(found.longitude) <= 180 and found.altitude_m < 9e3
    if not (on_earth and abs(found.utc_offset_hours) <= 14):
        refuse("this header needs the place's latitude, longitude, zone and altitude.", place)
    return found


def fields_in(table: Table, headers: dict[Field, str]) -> dict[Field, Floats]:
    """Those of the fields that the table has a column for."""
    columns = {each: table.find(header) for each, header in headers.items()}
    return {each: table.numbers(at) for each, at in columns.items() if at is not None}


def parts_of(table: Table, header: str, pattern: str, example: str) -> Ints:
    """For each of the pattern's groups, the whole number that it matches in each row."""
    found = [re.fullmatch(pattern, cell) for cell in table.text(table.need(header)).to_pylist()]
    unmatched = np.array([match is None for match in found])
    table.refuse_rows(unmatched, f"write this row's {header} like {example}.")
    return np.array([match.groups() for match in found if match], np.int64).T


def wall_seconds(table: Table, year: ArrayLike, month: ArrayLike, day: ArrayLike) -> Ints:
    """The seconds from 1970 to each row's date."""
    parts = pd.DataFrame({"year": year, "month": month, "day": day})
    dates = pd.to_datetime(parts, errors="coerce").to_numpy("datetime64[s]")
    wrong = np.isnat(dates) | ~np.isin(month, range(1, 13)) | ~np.isin(day, range(1, 32))
    table.refuse_rows(wrong, "this row's date does not exist. Correct it.")
    return dates.astype(np.int64)
