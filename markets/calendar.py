"""The calendar of a run: its dispatch intervals, settlement intervals, trading days and years.

Time is whole seconds from the start of the run. The market's clock has a fixed offset from UTC, so
there is no daylight saving. A "step" is a dispatch interval, and one or more steps make a
settlement interval.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from scenarios.numerics.arrays import Floats, Ints

DAY_S = 86_400
HOUR_S = 3_600


@dataclass(frozen=True)
class Calendar:
    """A number of steps of equal length, which follow one another from `start`."""

    start: datetime  # with the market's offset
    steps: int
    step_s: int
    steps_per_settlement: int = 1
    day_start_minute: int = 0  # when the trading day begins

    @property
    def step_hours(self) -> float:
        return self.step_s / HOUR_S

    @property
    def steps_per_day(self) -> int:
        return DAY_S // self.step_s

    @property
    def span_s(self) -> int:
        return self.steps * self.step_s

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.span_s)

    @cached_property
    def starts(self) -> pd.DatetimeIndex:
        """When each step begins."""
        return pd.date_range(self.start, periods=self.steps, freq=f"{self.step_s}s", unit="s")

    @cached_property
    def minute_of_day(self) -> Ints:
        first = self.start.hour * 60 + self.start.minute
        return (first + np.arange(self.steps) * (self.step_s // 60)) % 1440

    @cached_property
    def weekday(self) -> Ints:
        """Monday is 0."""
        return np.asarray(self.starts.day_of_week, dtype=np.int64)

    @cached_property
    def month(self) -> Ints:
        """January is 1."""
        return np.asarray(self.starts.month, dtype=np.int64)

    @cached_property
    def steps_into_day(self) -> int:
        """How far into its trading day the run starts."""
        minutes = (self.start.hour * 60 + self.start.minute - self.day_start_minute) % 1440
        return minutes * 60 // self.step_s

    def day_end(self, step: int) -> int:
        """The step that follows the trading day of `step`, or the end of the run."""
        into_day = (step + self.steps_into_day) % self.steps_per_day
        return min(step - into_day + self.steps_per_day, self.steps)

    @cached_property
    def anniversaries(self) -> Ints:
        """The steps at which the run's years begin, and the one at which the last would end."""
        edges = [0]
        while edges[-1] < self.steps:
            then = pd.Timestamp(self.start) + pd.DateOffset(years=len(edges))
            edges.append(int((then - self.start).total_seconds()) // self.step_s)
        return np.array(edges)

    @property
    def years(self) -> float:
        """The span in calendar years, so that a leap year counts as exactly one."""
        edges = self.anniversaries
        return float(np.interp(self.steps, edges, np.arange(len(edges))))

    @cached_property
    def settlement_intervals(self) -> "Calendar":
        """The same span, with a step for each settlement interval."""
        size = self.steps_per_settlement
        return replace(
            self, steps=self.steps // size, step_s=self.step_s * size, steps_per_settlement=1
        )

    def settlement_sum(self, values: Floats) -> Floats:
        """Sum the steps' values within each settlement interval."""
        size = self.steps_per_settlement
        return values if size == 1 else values.reshape(-1, size).sum(axis=1)

    def settlement_mean(self, values: Floats) -> Floats:
        """Each step's value replaced by the mean over its settlement interval."""
        size = self.steps_per_settlement
        return values if size == 1 else np.repeat(self.settlement_sum(values) / size, size)

    def yearly(self, amounts: Floats) -> Floats:
        """Amounts by settlement interval, as one cycle of the years that a project repeats.

        Whole years give a total each, and less than a year gives one total, scaled up.

        A span of n years and a part has n + 1 samples of the seasons in that part, and n of the
        other seasons. Each season loops through its own samples, so every year has every season
        once, and the cycle takes n * (n + 1) years. The first n are the years as simulated. No
        year is averaged with another, and one day more or less changes only that day's turn.
        """
        edges = self.anniversaries // self.steps_per_settlement
        whole_years = len(edges) - 2
        if edges[-1] == len(amounts):
            return np.add.reduceat(amounts, edges[:-1])
        if whole_years == 0:
            return np.array([amounts.sum() / self.years])
        cuts = self._end_anniversaries // self.steps_per_settlement
        # Each year is cut at the date on which the span stops. The last has only an early part.
        early = [amounts[start:cut].sum() for start, cut in zip(edges[:-1], cuts, strict=True)]
        late = [amounts[cut:end].sum() for cut, end in zip(cuts[:-1], edges[1:-1], strict=True)]
        return np.asarray(np.tile(early, whole_years) + np.tile(late, whole_years + 1))

    @cached_property
    def _end_anniversaries(self) -> Ints:
        """In each of the run's years, the step at the date and time at which the last one stops."""
        starts, ends = self.anniversaries[:-1], self.anniversaries[1:]
        times = (pd.Timestamp(self.end) - pd.DateOffset(years=n) for n in range(len(starts)))
        steps = [int((then - self.start).total_seconds()) // self.step_s for then in times]
        return np.clip(steps[::-1], starts, ends)  # 29 February can put one outside its year

    def time(self, seconds: int) -> datetime:
        """The date and time, so many seconds into the run."""
        return self.start + timedelta(seconds=seconds)
