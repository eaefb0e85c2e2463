"""A run's steps on a tariff's own clock: which of them fall in a period, and in which cycle.

The run keeps the market's fixed offset, while a tariff may keep daylight saving and public
holidays. A period may also begin inside a step. So each step is cut into equal *slices*, the
longest that no period's edge divides, and a mask has a row for each step and a column for each
slice. Usually a slice is the whole step.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property, lru_cache
from math import gcd
from typing import get_args

import numpy as np
import pandas as pd

from markets.calendar import Calendar
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.schema.source import zone_named
from scenarios.schema.tariff import Cycle, Day, WhenSpec, in_season

DAY_MINUTES = 1440
_WEEK = get_args(Day)[:7]  # Monday to Sunday, without the name for public holidays


@dataclass(frozen=True)
class LocalClock:
    """Get one from `local_clock`, so that tariffs share what it has worked out."""

    calendar: Calendar
    timezone: str | None
    state: str | None  # for public holidays
    _cycles: dict[Cycle, tuple[Ints, Floats]] = field(default_factory=dict, compare=False)
    _slices: dict[int, Ints] = field(default_factory=dict, compare=False)

    def slice_minutes(self, periods: Iterable[WhenSpec]) -> int:
        """The longest slice that lies wholly inside or outside each of the periods."""
        minutes = self.calendar.step_s // 60
        for when in periods:
            minutes = gcd(minutes, *when.hours, self._clock_of(when)._edges_divisor)
        return minutes

    def holds(self, when: WhenSpec, slice_minutes: int) -> Bools:
        """Whether each slice of each step lies in the period."""
        clock = self._clock_of(when)
        days = clock._on_days(when) & clock._days_in_season(when)
        hours = when.hours.holds(np.arange(0, DAY_MINUTES, slice_minutes))
        return np.asarray(np.outer(days, hours).take(clock._slice_numbers(slice_minutes)))

    def in_season(self, when: WhenSpec) -> Bools:
        """Whether each step begins within the period's months and dates."""
        return self._days_in_season(when)[self._day]

    @cached_property
    def step_days(self) -> Floats:
        """How far each step moves the clock, so that a day of 23 or 25 hours counts as one."""
        return np.diff(self._edges) / DAY_MINUTES

    def cycles(self, per: Cycle) -> tuple[Ints, Floats]:
        """Each step's billing cycle, from 0, and the share of a whole cycle that the step is."""
        if per not in self._cycles:
            self._cycles[per] = self._run_years() if per == "year" else self._calendar_cycles(per)
        return self._cycles[per]

    @cached_property
    def half_hour(self) -> Ints:
        """Of each step, from 0."""
        minutes = self._edges[0] + np.arange(self.calendar.steps) * (self.calendar.step_s // 60)
        return np.unique(minutes // 30, return_inverse=True)[1]

    def _run_years(self) -> tuple[Ints, Floats]:
        edges = self.calendar.anniversaries
        year = np.searchsorted(edges, np.arange(self.calendar.steps), side="right") - 1
        return year, 1 / np.diff(edges)[year]

    def _calendar_cycles(self, per: Cycle) -> tuple[Ints, Floats]:
        periods = self._dates.to_period(per[0].upper())  # pandas calls them D, M and Q
        days = np.asarray((periods.end_time - periods.start_time).days + 1)
        return pd.factorize(periods)[0][self._day], self.step_days / days[self._day]

    def _clock_of(self, when: WhenSpec) -> "LocalClock":
        """A period may keep a time zone of its own."""
        if when.timezone in (None, self.timezone):
            return self
        return local_clock(self.calendar, when.timezone, self.state)

    def _slice_numbers(self, minutes: int) -> Ints:
        """The slices of each step, counted from the first date's midnight."""
        if minutes not in self._slices:
            within_step = np.arange(self.calendar.step_s // 60 // minutes)
            self._slices[minutes] = self._edges[:-1, None] // minutes + within_step
        return self._slices[minutes]

    @cached_property
    def _local(self) -> pd.DatetimeIndex:
        """What the clock reads as each step begins, and as the last ends."""
        start, steps = self.calendar.start, self.calendar.steps
        edges = pd.date_range(start, periods=steps + 1, freq=f"{self.calendar.step_s}s", unit="s")
        local = edges.tz_convert(zone_named(self.timezone)) if self.timezone else edges
        return local.tz_localize(None)

    @cached_property
    def _edges(self) -> Ints:
        """The same readings, in minutes from the first date's midnight."""
        return np.asarray((self._local - self._dates[0]) // pd.Timedelta(minutes=1), dtype=np.int64)

    @cached_property
    def _edges_divisor(self) -> int:
        """The most minutes that divide both a day and the time of every step's edge."""
        return int(np.gcd.reduce(self._edges, initial=DAY_MINUTES))

    @cached_property
    def _dates(self) -> pd.DatetimeIndex:
        """Every local date that the run touches, and one more."""
        return pd.date_range(self._local[0].date(), self._local.max().date() + pd.Timedelta(days=1))

    @cached_property
    def _day(self) -> Ints:
        """Each step's place in `_dates`."""
        return self._edges[:-1] // DAY_MINUTES

    @cached_property
    def _weekday(self) -> Ints:
        return np.asarray(self._dates.day_of_week, dtype=np.int64)

    @cached_property
    def _month_day(self) -> Ints:
        """Each date as a number: 1115 is 15 November."""
        return np.asarray(self._dates.month * 100 + self._dates.day, dtype=np.int64)

    @cached_property
    def _holiday(self) -> Bools:
        import holidays

        years = set(self._dates.year.tolist())
        public = holidays.country_holidays("AU", subdiv=self.state, years=years)
        return np.array([day in public for day in self._dates.date])

    def _on_days(self, when: WhenSpec) -> Bools:
        """Which of `_dates` are days of the period.

        Where it heeds public holidays, they count with the weekend. A list of days heeds them only
        by naming them, so they are then among its days.
        """
        weekday = self._weekday
        holiday = self._holiday if when.heeds_holidays else np.zeros(len(weekday), dtype=bool)
        if isinstance(when.days, tuple):
            listed = np.array([day in when.days for day in _WEEK])
            return np.asarray(listed[weekday] | holiday)
        working: Bools = (weekday < 5) & ~holiday
        if when.days == "all":
            return np.ones_like(working)
        return working if when.days in ("weekdays", "business-days") else ~working

    def _days_in_season(self, when: WhenSpec) -> Bools:
        inside = in_season(when.dates or "01-01 to 12-31", self._month_day)
        return inside & np.isin(self._month_day // 100, when.months) if when.months else inside


def local_clock(calendar: Calendar, timezone: str | None, state: str | None) -> LocalClock:
    return _local_clock(calendar, calendar.start.utcoffset(), timezone, state)


@lru_cache(maxsize=16)
def _local_clock(
    calendar: Calendar, _: timedelta | None, timezone: str | None, state: str | None
) -> LocalClock:
    """The offset is in the key because calendars that start at one instant are equal."""
    return LocalClock(calendar, timezone, state)
