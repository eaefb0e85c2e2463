"""Turns a meter's running totals into each interval's energy.

A series is a running total if `readings` says so, or if its values climb and hardly ever fall. A
total counts everything up to its stamp, so each interval's energy is the difference of two totals.
"""

from dataclasses import replace

import numpy as np

from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Bools, Floats
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import words
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import RUNNING
from scenarios.readers.series import Series
from scenarios.schema.source import Source


def differenced(series: Series, source: Source, notes: list[Note]) -> Series:
    """The series as it is, unless it is a running total."""
    # The end of its interval at which each total was read. None marks what cannot be a total.
    edges = {piece.read_at for piece in series.pieces}
    if None in edges or source.readings == "interval":
        return series
    dropped = _dropouts(series.values)
    cleaned = replace(series, values=np.where(dropped, np.nan, series.values))
    # Many zeros are more likely an idle meter's own readings.
    if source.readings is None and not _is_running(cleaned if dropped.mean() < 0.2 else series):
        return series
    name = listed([series.label.name])
    if len(edges) > 1 or any(piece.step_s != series.step_s for piece in series.pieces):
        cure = "Give every file the same interval"
        refuse(f"{name} is a running total whose interval changes. {cure}.", series.place(0))
    rises = np.diff(cleaned.values).round(9)
    rises[rises < 0] = np.nan  # the meter was reset or replaced
    values = np.r_[np.nan, rises] if edges == {"end"} else np.r_[rises, np.nan]
    values.flags.writeable = False
    notes.append(basis("running-total", "{name} is a running total (see `readings`).", name=name))
    return replace(series, values=values, differenced=True)


def _dropouts(values: Floats) -> Bools:
    """Zeros after which the total goes on from where it was: the logger failed, not the meter."""
    read = np.flatnonzero(values > 0)
    goes_on = np.r_[False, np.diff(values[read]) >= 0, False]
    return np.asarray((values <= 0) & goes_on[np.searchsorted(read, np.arange(len(values)))])


def _is_running(series: Series) -> bool:
    """Whether the values climb, and fall back only at midnight or once in 50 rises at most.

    Unless its name says so, it must also start far above any one rise, as a lifetime total does, or
    keep rising through a whole day. The limits are assumed.
    """
    known = np.flatnonzero(~np.isnan(series.values))
    rises = np.diff(series.values[known])
    resets = (rises < 0) & _at_midnight(series)[known[1:]]
    up, down = (rises > 0).sum(), (rises < 0).sum() - resets.sum()
    if down * 50 > up or not up:
        return False
    if RUNNING.search(words(series.label.name)):
        return True
    if series.values[known[0]] > 100 * rises.max():
        return bool(up > 2)
    if np.allclose(rises[~resets], 1):  # 1, 2, 3 is made-up data, not a meter's
        return False
    all_day = len(known) * series.step_s >= DAY_S
    return bool(all_day and up > max(5 if series.step_s <= 3600 else 12, 4 * resets.sum()))


def _at_midnight(series: Series) -> Bools:
    """The intervals near the turn of the day, with an hour's room for daylight saving."""
    time_s = series.times_of_day_s(series.span.offset_s)
    return np.asarray(((time_s >= 22.5 * 3600) | (time_s <= 3600)) & (series.step_s <= 3600))
