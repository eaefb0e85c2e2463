"""The homes' units of time: calendar days from midnight, and periods of constant power.

Times are seconds from the start of the run, and a step is one of the market's dispatch intervals.
Appliances are simulated to the second, and `Runs.add_to` then sums their energy into steps.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from markets.calendar import DAY_S, HOUR_S, Calendar
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.base import DailyHours


@dataclass(frozen=True)
class Days:
    """Every date that the run touches, and the date before it.

    Day 0 is that earlier date. It is simulated because an appliance started in its evening may
    still be on when the run begins.
    """

    calendar: Calendar
    dates: NDArray[np.datetime64]
    midnight_s: Ints  # when each day begins; negative before the run starts
    of_step: Ints  # the day in which each step starts

    @classmethod
    def of(cls, calendar: Calendar) -> Self:
        start_s = DAY_S + int(calendar.minute_of_day[0]) * 60  # counted from day 0
        numbers = np.arange((start_s + calendar.span_s - 1) // DAY_S + 1)
        of_step = (start_s + np.arange(calendar.steps) * calendar.step_s) // DAY_S
        dates = np.datetime64(calendar.start.date()) + (numbers - 1).astype("timedelta64[D]")
        return cls(calendar, dates, numbers * DAY_S - start_s, of_step)

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def end_s(self) -> Ints:
        """When each day ends, or the run if that is sooner."""
        return np.minimum(self.midnight_s + DAY_S, self.calendar.span_s)

    def matching(self, kind: str, months: set[int]) -> Bools:
        """Which days are of this kind (`weekdays`, `weekends` or `all`) and in these months."""
        in_season = np.array([month in months for month in range(1, 13)])
        fits: Bools = in_season[self.dates.astype("datetime64[M]").astype(np.int64) % 12]
        return fits if kind == "all" else fits & (np.is_busday(self.dates) == (kind == "weekdays"))


def length_s(hours: DailyHours) -> int:
    """The length of a daily window. One that ends when it starts lasts all day."""
    return (hours.end_minute - hours.start_minute) * 60 % DAY_S or DAY_S


class Runs(NamedTuple):
    """Periods in which an appliance draws constant power. Each array has a value per period."""

    home: Ints
    start_s: Floats | Ints
    duration_s: Floats | Ints
    power_kw: Floats

    @classmethod
    def none(cls) -> "Runs":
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
    for run in range(len(home)):
        now, end = max(start_s[run], 0.0), min(start_s[run] + duration_s[run], span_s)
        if now >= end:
            continue
        first, last = int(now / step_s), math.ceil(end / step_s) - 1
        row_kwh, kwh_per_s = load_kwh[home[run]], power_kw[run] / HOUR_S
        row_kwh[first] += (min(end, (first + 1) * step_s) - now) * kwh_per_s
        for step in range(first + 1, last):
            row_kwh[np.uint64(step)] += step_s * kwh_per_s
        if last > first:
            row_kwh[last] += (end - last * step_s) * kwh_per_s
