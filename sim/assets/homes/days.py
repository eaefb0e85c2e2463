"""The homes' units of time: calendar days from midnight, and periods of constant power.

Times are seconds from the start of the run, and a step is one of the market's dispatch intervals.
Appliances are simulated to the second, and `Periods.add_to` then sums their energy into steps.

Days and times of day are local. Where the site keeps daylight saving, one day a year has 23 hours
and another 25.
"""

import math
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from markets.calendar import DAY_S, HOUR_S, Calendar
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.base import DailyHours
from sim.inputs.wall_clock import WallClock, wall_clock


@dataclass(frozen=True)
class Days:
    """Every local date that the run touches, and the date before it.

    Day 0 is that earlier date. It is simulated because an appliance started in its evening may
    still be on when the run begins.
    """

    calendar: Calendar
    clock: WallClock
    dates: NDArray[np.datetime64]
    midnight_readings_s: Ints  # the clock's reading as each day begins
    edges_s: Ints  # when each day begins, and the two after the last; negative before the run
    of_step: Ints  # the day in which each step starts
    second_of_day: Ints  # the local time at which each step starts

    @classmethod
    def of(cls, calendar: Calendar, zone: tzinfo | None = None) -> Self:
        """The days of `zone`, or with none those of the run's own clock."""
        clock, into_day_s = wall_clock(calendar, zone), int(calendar.minute_of_day[0]) * 60
        ends_s = clock.reading_s(np.array([0, calendar.span_s - 1]))
        first, last = (into_day_s + ends_s) // DAY_S
        numbers = np.arange(first - 1, last + 3)  # of days after the date on which the run starts
        readings_s = numbers * DAY_S - into_day_s
        edges_s = clock.time_s(readings_s)
        starts_s = np.arange(calendar.steps) * calendar.step_s
        steps_in_day = np.diff(np.searchsorted(starts_s, edges_s))
        return cls(
            calendar,
            clock,
            dates=np.datetime64(calendar.start.date()) + numbers[:-2].astype("timedelta64[D]"),
            midnight_readings_s=readings_s[:-2],
            edges_s=edges_s,
            of_step=np.repeat(np.arange(len(steps_in_day)), steps_in_day),
            second_of_day=(into_day_s + clock.reading_s(starts_s)) % DAY_S,
        )

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def midnight_s(self) -> Ints:
        """When each day begins."""
        return self.edges_s[:-2]

    @property
    def end_s(self) -> Ints:
        """When each day ends, or the run if that is sooner."""
        return np.minimum(self.edges_s[1:-1], self.calendar.span_s)

    @cached_property
    def minute_of_day(self) -> Ints:
        return self.second_of_day // 60

    def at(self, day: Ints | slice, second_of_day: Ints | int) -> Ints:
        """When the local clock shows these times of these days."""
        return self.clock.time_s(self.midnight_readings_s[day] + second_of_day)

    def matching(self, kind: str, months: set[int]) -> Bools:
        """Which days are of this kind (`weekdays`, `weekends` or `all`) and in these months."""
        in_season = np.array([month in months for month in range(1, 13)])
        fits: Bools = in_season[self.dates.astype("datetime64[M]").astype(np.int64) % 12]
        return fits if kind == "all" else fits & (np.is_busday(self.dates) == (kind == "weekdays"))


def length_s(hours: DailyHours) -> int:
    """The length of a daily window. One that ends when it starts lasts all day."""
    return (hours.end_minute - hours.start_minute) * 60 % DAY_S or DAY_S


class Periods(NamedTuple):
    """Times for which an appliance draws constant power. Each array has a value per period."""

    home: Ints
    start_s: Floats | Ints
    duration_s: Floats | Ints
    power_kw: Floats

    @classmethod
    def none(cls) -> "Periods":
        return cls(np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros(0))

    def add_to(self, load_kwh: Floats, step_s: int) -> None:
        """Add their energy to `load_kwh` (homes x steps), but for any outside the span."""
        start_s, duration_s = np.asarray(self.start_s, float), np.asarray(self.duration_s, float)
        _add_energy(load_kwh, step_s, self.home, start_s, duration_s, self.power_kw)

    def kwh_by_home(self, homes: int) -> Floats:
        kwh = self.power_kw * self.duration_s / HOUR_S
        return np.bincount(self.home, kwh, homes).astype(float)


@compiled(_nrt=False)
def _add_energy(
    load_kwh: Floats, step_s: int, home: Ints, start_s: Floats, duration_s: Floats, power_kw: Floats
) -> None:
    span_s = load_kwh.shape[1] * step_s
    for period in range(len(home)):
        now, end = max(start_s[period], 0.0), min(start_s[period] + duration_s[period], span_s)
        if now >= end:
            continue
        first, last = int(now / step_s), math.ceil(end / step_s) - 1
        row_kwh, kwh_per_s = load_kwh[home[period]], power_kw[period] / HOUR_S
        row_kwh[first] += (min(end, (first + 1) * step_s) - now) * kwh_per_s
        for step in range(first + 1, last):
            row_kwh[np.uint64(step)] += step_s * kwh_per_s
        if last > first:
            row_kwh[last] += (end - last * step_s) * kwh_per_s
