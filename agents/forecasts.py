"""Forecasts of one series. Each answers with what was knowable when `now` steps had settled."""

from typing import Protocol

import numpy as np

from markets.calendar import Calendar
from markets.compiled import compiled
from scenarios.arrays import Floats

SURPRISE_HOURS = 3.0  # assumed: how long a departure from the usual takes to fade by 1/e
SPIKE_PER_MWH = 200.0  # assumed: a price further than this from the usual is not expected again


class Forecaster(Protocol):
    def ahead(self, now: int, start: int, stop: int) -> Floats: ...


class Known:
    """A forecast fixed in advance: the truth, or the truth with a stated error."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        return self._values[start:stop].copy()


class FromHistory:
    """The mean of the same time on recent days, bent towards the latest settled value."""

    def __init__(self, values: Floats, calendar: Calendar, days: int, *, scales: bool) -> None:
        """A series that `scales`, such as PV, is bent by a ratio, which keeps its zeros."""
        self._values, self._scales, self._day = values, scales, calendar.steps_per_day
        self._usual = usual(
            values if scales else tempered(values, self._day, days), self._day, days
        )
        self._fade = np.exp(-calendar.step_hours / SURPRISE_HOURS * (np.arange(len(values)) + 1))

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        return _bent(
            self._values, self._usual, self._fade, self._day, self._scales, now, start, stop
        )


@compiled
def _bent(
    values: Floats,
    usual: Floats,
    fade: Floats,
    day: int,
    scales: bool,
    now: int,
    start: int,
    stop: int,
) -> Floats:
    expected = np.zeros(max(stop - start, 0))
    if not now:
        return expected
    last, last_usual = values[now - 1], usual[now - 1]
    ratio = min(last / last_usual, 2.0) if last_usual > 0 else 1.0
    for index in range(len(expected)):
        lead = start - now + index
        step = now + lead % day
        expected[index] = last if step < day else usual[step]
        if now > day and scales:
            expected[index] *= 1 + (ratio - 1) * fade[lead]
        elif now > day:
            expected[index] += (last - last_usual) * fade[lead]
    return expected


def usual(values: Floats, steps_per_day: int, days: int) -> Floats:
    """For each step, the mean of the same time on up to `days` earlier days; 0 on the first."""
    total, count = np.zeros(len(values)), np.zeros(len(values))
    for back in range(steps_per_day, min(days * steps_per_day + 1, len(values)), steps_per_day):
        total[back:] += values[:-back]
        count[back:] += 1
    return total / np.maximum(count, 1)


def tempered(prices: Floats, steps_per_day: int, days: int) -> Floats:
    """Prices with their spikes cut, so that one spike is not forecast again all week."""
    by_day = np.resize(prices, (-(-len(prices) // steps_per_day), steps_per_day))
    for day in range(1, len(by_day)):
        centre = by_day[max(day - days, 0) : day].mean(axis=0)
        by_day[day] = by_day[day].clip(centre - SPIKE_PER_MWH, centre + SPIKE_PER_MWH)
    return by_day.ravel()[: len(prices)]


def with_error(values: Floats, error: float, rng: np.random.Generator) -> Floats:
    """The truth times a normal factor, which never changes its sign."""
    return values * np.maximum(1 + error * rng.standard_normal(len(values)), 0)
