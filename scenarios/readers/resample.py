"""Puts a series on the run's steps. Energy is conserved, and everything else is averaged.

Each step takes from every interval that it overlaps, in proportion to the seconds they share.
`borrow` says where in the data each step falls, and `gaps` fills the values that it needs.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scenarios.notes import Note, basis, routine, warning
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.readers import gaps
from scenarios.readers.borrow import Keep, Steps, plan
from scenarios.readers.clock import duration
from scenarios.readers.limits import CELLS, within
from scenarios.readers.read import Data
from scenarios.readers.series import Series, Span
from scenarios.schema.source import Source

_MOST_FILLED = 0.1  # assumed: above this share of the energy, `fill` is more than a repair


@dataclass(frozen=True)
class Reading:
    """Data as a run takes it."""

    series: dict[str, Floats]
    notes: tuple[Note, ...]  # what was borrowed, filled, resampled or suspicious
    hashes: dict[str, str]  # each file's SHA-256, by its absolute path
    filled: int  # how many of the files' missing values the run needed


class Overlaps(NamedTuple):
    """How long each step (a column) spends in each of the intervals that it touches."""

    intervals: Ints
    seconds: Ints
    used: Bools


def overlaps(series: Series, times_s: Ints, step_s: int) -> Overlaps:
    begins_s = times_s - series.start_s
    first = begins_s // series.step_s
    most = int(((begins_s + step_s - 1) // series.step_s - first).max()) + 1
    intervals = first + np.arange(most)[:, None]
    ends_s = np.minimum((intervals + 1) * series.step_s, begins_s + step_s)
    seconds = (ends_s - np.maximum(intervals * series.step_s, begins_s)).clip(0)
    intervals = np.where(seconds > 0, intervals, first)
    used = np.zeros(len(series.values), dtype=np.bool_)
    used[intervals] = True
    return Overlaps(intervals, seconds, used)


@dataclass
class Resampler:
    """Puts the series of one source on a run's steps, and notes what that took."""

    data: Data
    source: Source
    steps: Steps
    keep: Keep
    notes: list[Note]
    weather: bool = False  # always at the wall-clock time of its series, and never repeated
    filled: int = 0  # how many values `fill` has supplied
    _filled_kwh: float = 0.0
    _used_kwh: float = 0.0  # filled or measured
    _plans: dict[tuple[Span, int], Overlaps] = field(default_factory=dict)

    def reading(self, found: dict[str, Series]) -> Reading:
        series = {name: self._aligned(each) for name, each in found.items()}
        notes, how, count = [*self.data.notes, *self.notes], str(self.source.fill), self.filled
        if count:
            notes.append(basis("filled", "`fill: {how}` filled {n:,} values.", how=how, n=count))
        if self._filled_kwh > _MOST_FILLED * self._used_kwh:
            notes.append(
                warning(
                    "much-filled",
                    "{share:.0%} of its energy comes from `fill`, and was never measured. If an "
                    "empty cell means that nothing was used, set `fill` to zero.",
                    share=self._filled_kwh / self._used_kwh,
                )
            )
        titled = tuple(note.about(self.data.title) for note in dict.fromkeys(notes))
        return Reading(series, titled, dict(self.data.hashes), count)

    def _aligned(self, series: Series) -> Floats:
        found = self._overlaps(series)
        values = np.sum([self._filled(each, found) for each in series.registers or [series]], 0)
        whole_s = series.step_s if series.label.adds_up else self.steps.step_s
        aligned: Floats = (values[found.intervals] * (found.seconds / whole_s)).sum(axis=0)
        return aligned

    def _filled(self, series: Series, found: Overlaps) -> Floats:
        missing = np.flatnonzero(found.used & np.isnan(series.values))
        self.filled += len(missing)
        values = gaps.filled(series, missing, self.source.fill)
        if series.label.adds_up:
            self._filled_kwh += float(np.abs(values[missing]).sum())
            self._used_kwh += float(np.abs(values[found.used]).sum())
        return values

    def _overlaps(self, series: Series) -> Overlaps:
        span, step_s = series.span, self.steps.step_s
        if (span, series.step_s) not in self._plans:
            count = len(self.steps.wall_s) * step_s // series.step_s
            within(count, CELLS, "values", self.data.place)
            times_s, note = plan(series, self.steps, self.keep, self.source, self.weather)
            self._plans[span, series.step_s] = overlaps(series, times_s, step_s)
            if note:
                self.notes.append(note)
            if series.step_s != step_s:
                self.notes.append(_resampling_note(series, step_s))
        return self._plans[span, series.step_s]


def _resampling_note(series: Series, step_s: int) -> Note:
    if series.label.adds_up:
        how = "spread evenly" if series.step_s > step_s else "summed"
    else:
        how = "held" if series.step_s > step_s else "averaged"
    return routine(
        "resampled",
        "Its intervals of {interval} were {how} over steps of {step}.",
        interval=duration(series.step_s),
        how=how,
        step=duration(step_s),
    )
