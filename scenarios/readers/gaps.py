"""Gaps in a series: describing them for a message, and filling them as the `fill` setting says."""

import numpy as np
import pandas as pd

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.units import SERVICE
from scenarios.readers.clock import duration, when
from scenarios.readers.limits import refuse
from scenarios.readers.series import Series
from scenarios.schema.source import Fill


def describe(series: Series, missing: Ints) -> tuple[str, str]:
    """The first gap that holds any of the `missing` intervals, in words, and its place."""
    empty = np.isnan(series.values)
    edges = np.flatnonzero(np.diff(empty, prepend=False, append=False)).reshape(-1, 2)
    touched = np.unique(np.searchsorted(edges[:, 1], missing, "right"))
    first, end = map(int, edges[touched[0]])
    text = (
        f"{series.label.name} has a gap of {duration((end - first) * series.step_s)} "
        f"from {when(series.start_s + first * series.step_s, series.zone)}"
    )
    if len(touched) > 1:
        text += f", and {len(touched) - 1:,} more ({len(missing):,} values in all)"
    return text, series.place(first)


def filled(series: Series, missing: Ints, fill: Fill | None) -> Floats:
    """The series' values with none of the `missing` ones left empty."""
    values = series.values
    if not len(missing):
        return values
    if fill is None:
        text, place = describe(series, missing)
        cure = "Supply the values, or set `fill` to linear, previous, previous-day or zero"
        that_day = values[missing[0] :][: DAY_S // series.step_s]
        is_an_hour = np.isnan(that_day).sum() * series.step_s == 3600
        hour = (series.start_s + missing[0] * series.step_s) % DAY_S // 3600
        if series.zone is None and hour in (1, 2) and is_an_hour:
            cure = f"If daylight saving begins here, set `timezone`, as to Australia/Sydney. {cure}"
        if series.differenced:
            cure = f"A running total needs a reading at both ends of an interval. {cure}"
        if series.label.unit == SERVICE:
            cure += ", or list the prices that the run needs in `column`"
        refuse(f"{text}. {cure}.", place)
    known = np.flatnonzero(~np.isnan(values))
    if fill == "zero":
        values = np.nan_to_num(values)
    elif fill == "linear" and len(known):
        values = np.interp(np.arange(len(values)), known, values[known])
    else:
        values = _carried(values, max(DAY_S // series.step_s, 1) if fill == "previous-day" else 1)
    left = missing[np.isnan(values[missing])]
    if len(left):
        text, place = describe(series, left)
        refuse(f"{text}, with nothing to fill it from. Choose another `fill`.", place)
    return values


def _carried(values: Floats, period: int) -> Floats:
    """Each gap takes the last value a whole number of periods before it, or else the next."""
    place_in_period = np.arange(len(values)) % period
    carried = pd.Series(values).groupby(place_in_period).ffill()
    return np.asarray(carried.groupby(place_in_period).bfill(), np.float64)
