"""Forecasts of one series. Each answers with what was knowable when `now` steps had settled."""

from typing import Protocol

import numpy as np

from markets.calendar import Calendar
from scenarios.arrays import Floats

SURPRISE_HOURS = 3.0  # assumed: how long a departure from the usual takes to fade by 1/e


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
        self._usual = usual(values, self._day, days)
        self._fade = np.exp(-calendar.step_hours / SURPRISE_HOURS * (np.arange(len(values)) + 1))

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        lead = np.arange(start - now, stop - now)
        if not now:
            return np.zeros(len(lead))
        last, step = self._values[now - 1], now + lead % self._day
        expected = np.where(step < self._day, last, self._usual[step])
        if now <= self._day:
            return expected
        last_usual, fade = self._usual[now - 1], self._fade[lead]
        if not self._scales:
            return np.asarray(expected + (last - last_usual) * fade)
        ratio = min(last / last_usual, 2.0) if last_usual > 0 else 1.0
        return np.asarray(expected * (1 + (ratio - 1) * fade))


def usual(values: Floats, steps_per_day: int, days: int) -> Floats:
    """For each step, the mean of the same time on up to `days` earlier days; 0 on the first."""
    total, count = np.zeros(len(values)), np.zeros(len(values))
    for back in range(steps_per_day, min(days * steps_per_day + 1, len(values)), steps_per_day):
        total[back:] += values[:-back]
        count[back:] += 1
    return total / np.maximum(count, 1)


def with_error(values: Floats, error: float, rng: np.random.Generator) -> Floats:
    """The truth times a normal factor, which never changes its sign."""
    return values * np.maximum(1 + error * rng.standard_normal(len(values)), 0)
