"""A run's minutes on a tariff's own clock."""

from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd

from markets.calendar import Calendar
from markets.tariffs.tariff import Mask
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.source import zone_named
from scenarios.schema.tariff import Cycle, Day, WhenSpec, season

_WEEK = np.array(get_args(Day)[:7])


@dataclass(frozen=True)
class LocalClock:
    """Its masks have a row for each step, and a column for each minute of it."""

    calendar: Calendar
    timezone: str | None
    state: str | None

    def holds(self, when: WhenSpec) -> Mask:
        if when.timezone not in (None, self.timezone):
            return LocalClock(self.calendar, when.timezone, self.state).holds(when)
        days = self._on_days(when) & self._in_season(when)
        by_minute = np.outer(days, when.hours.holds(np.arange(1440))).ravel()
        minutes = self._edges[:-1, None] + np.arange(self.calendar.step_s // 60)
        return np.asarray(by_minute[minutes])

    def in_season(self, when: WhenSpec) -> Mask:
        """For each step."""
        return self._in_season(when)[self._day]

    @cached_property
    def step_days(self) -> Floats:
        """How far each step moves the clock, so that a day of 23 or 25 hours counts as one."""
        return np.diff(self._edges) / 1440

    def cycles(self, per: Cycle) -> tuple[Ints, Floats]:
        """Each step's cycle, from 0, and the share of a whole cycle that the step is."""
        if per == "year":
            edges = self.calendar.anniversaries
            year = np.searchsorted(edges, np.arange(self.calendar.steps), side="right") - 1
            return year, 1 / np.diff(edges)[year]
        periods = self._dates.to_period(per[0].upper())
        days = np.asarray((periods.end_time - periods.start_time).days + 1)
        cycle = pd.factorize(periods)[0][self._day]
        return cycle, self.step_days / days[self._day]

    @cached_property
    def half_hour(self) -> Ints:
        """Of each step, from 0."""
        minutes = self._edges[0] + np.arange(self.calendar.steps) * (self.calendar.step_s // 60)
        return np.unique(minutes // 30, return_inverse=True)[1]

    @cached_property
    def _local(self) -> pd.DatetimeIndex:
        """What the clock reads as each step begins, and as the last ends."""
        start, steps = self.calendar.start, self.calendar.steps
        edges = pd.date_range(start, periods=steps + 1, freq=f"{self.calendar.step_s}s", unit="s")
        local = edges.tz_convert(zone_named(self.timezone)) if self.timezone else edges
        return local.tz_localize(None)

    @cached_property
    def _dates(self) -> pd.DatetimeIndex:
        return pd.date_range(self._local[0].date(), self._local.max().date() + pd.Timedelta(days=1))

    @cached_property
    def _edges(self) -> Ints:
        """The same readings, in minutes from the first date's midnight."""
        return np.asarray((self._local - self._dates[0]) // pd.Timedelta(minutes=1), dtype=np.int64)

    @cached_property
    def _day(self) -> Ints:
        return self._edges[:-1] // 1440

    @cached_property
    def _holiday(self) -> Mask:
        import holidays

        years = set(self._dates.year.tolist())
        public = holidays.country_holidays("AU", subdiv=self.state, years=years)
        return np.array([day in public for day in self._dates.date])

    def _on_days(self, when: WhenSpec) -> Mask:
        weekday = np.asarray(self._dates.day_of_week)
        holiday = self._holiday if when.heeds_holidays else np.zeros(len(weekday), dtype=bool)
        if isinstance(when.days, tuple):
            return np.isin(_WEEK[weekday], when.days) | holiday
        working: Mask = (weekday < 5) & ~holiday
        if when.days == "all":
            return np.ones_like(working)
        return working if when.days in ("weekdays", "business-days") else ~working

    def _in_season(self, when: WhenSpec) -> Mask:
        month, day = np.asarray(self._dates.month), np.asarray(self._dates.day)
        first, last = season(when.dates or "01-01 to 12-31")
        # The remainder carries a season past New Year.
        inside: Mask = (month * 100 + day - first) % 1300 <= (last - first) % 1300
        return inside & np.isin(month, when.months or month)
