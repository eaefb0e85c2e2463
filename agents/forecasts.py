"""Forecasts of one series, such as the price, the PV or the load, from its own past.

`FromHistory` is what a bidder gets by default. It starts from the usual value: the mean of the same
time of day on recent days. It then corrects that by the latest error, which is how far the last
settled value lay from its own usual value:

- PV and load are scaled by the ratio of the two, which keeps their zeros. The correction dies away
  exponentially with the lead time.
- A price is shifted by the difference. How much of it remains at each lead time is learned from
  earlier days. Any part beyond `SPIKE_PER_MWH` is a spike, and dies away exponentially.

Nothing is corrected a day or more ahead. Until a time of day has been seen once, its forecast is
the last settled value.
"""

from math import ceil
from typing import Any, NamedTuple, Protocol

import numpy as np

from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled

ERROR_DECAY_HOURS = 3.0  # assumed: the time constant with which a forecast error dies away
SPIKE_PER_MWH = 200.0  # assumed: a price further than this from the usual is not expected again
LARGEST_RATIO = 2.0  # caps a correction by ratio, which a usual value near zero would inflate


class Forecaster(Protocol):
    def ahead(self, now: int, start: int, stop: int) -> Floats:
        """The steps from `start` up to `stop`, as foreseen when `now` steps had settled."""


class Known:
    """A forecast fixed in advance: the truth, or the truth with a stated error."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        return self._values[start:stop].copy()


class _Series(NamedTuple):
    values: Floats  # the truth, of which a forecast reads only what has settled
    usual: Floats  # for each step
    decay: Floats  # the share of an error that remains, for each lead time of up to a day
    persistence: Floats  # the same share as learned, with a row for each day
    scales: bool  # whether it is corrected by a ratio, and not by a difference


class FromHistory:
    """The usual value over the last `days`, corrected by the latest forecast error."""

    def __init__(self, values: Floats, calendar: Calendar, days: int, *, scales: bool) -> None:
        """A series that `scales` is corrected by a ratio, and any other by a difference."""
        day = calendar.steps_per_day
        usual_values = usual(values if scales else clip_spikes(values, day, days), day, days)
        decay = np.exp(-calendar.step_hours / ERROR_DECAY_HOURS * np.arange(1, day + 1))
        persistence = np.empty((0, day))
        if not scales:
            errors = (values - usual_values).clip(-SPIKE_PER_MWH, SPIKE_PER_MWH)
            persistence = error_persistence(errors, decay)
        # A plain tuple crosses into compiled code faster than a named one.
        self._series = tuple(_Series(values, usual_values, decay, persistence, scales))

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        return _forecast(self._series, now, start, stop)


@compiled
def _forecast(series: Any, now: int, start: int, stop: int) -> Floats:
    """`series` is a `_Series` as a plain tuple."""
    values, usual, decay, persistence, scales = series
    expected, day = np.zeros(max(stop - start, 0)), len(decay)
    if not now:
        return expected
    last, last_usual = values[now - 1], usual[now - 1]
    ratio = min(last / last_usual, LARGEST_RATIO) if last_usual > 0 else 1.0
    error = min(max(last - last_usual, -SPIKE_PER_MWH), SPIKE_PER_MWH)
    for index in range(len(expected)):
        lead = start - now + index
        step = now + lead % day  # the same time of day, within the next 24 hours
        expected[index] = last if step < day else usual[step]
        if now <= day or lead >= day:
            continue
        if scales:
            expected[index] *= 1 + (ratio - 1) * decay[lead]
        else:
            spike = last - last_usual - error
            expected[index] += error * persistence[now // day, lead] + spike * decay[lead]
    return expected


@compiled
def error_persistence(errors: Floats, prior: Floats) -> Floats:
    """The share of a forecast error that remains, by day and lead time, learned from earlier days.

    This is a regression of each error on earlier ones, with `prior` counted as one more day.
    """
    day = len(prior)
    shares, products, squares = np.empty((len(errors) // day + 1, day)), np.zeros(day), 0.0
    for today in range(len(shares)):
        for lead in range(day):
            slope = products[lead] / squares if squares else prior[lead]
            shares[today, lead] = (max(slope, 0.0) * today + prior[lead]) / (today + 1)
        # The first day has no usual value to measure an error from.
        for step in range(max(today, 1) * day, min((today + 1) * day, len(errors))):
            squares += errors[step] ** 2
            for lead in range(min(day, step - day)):
                products[lead] += errors[step] * errors[step - 1 - lead]
    return shares


def usual(values: Floats, steps_per_day: int, days: int) -> Floats:
    """For each step, the mean of the same time on up to `days` earlier days; 0 on the first."""
    total, count = np.zeros(len(values)), np.zeros(len(values))
    for back in range(steps_per_day, min(days * steps_per_day + 1, len(values)), steps_per_day):
        total[back:] += values[:-back]
        count[back:] += 1
    return total / np.maximum(count, 1)


def clip_spikes(prices: Floats, steps_per_day: int, days: int) -> Floats:
    """Prices with their spikes clipped, so that one spike is not forecast again all week."""
    by_day = np.resize(prices, (ceil(len(prices) / steps_per_day), steps_per_day))
    for day in range(1, len(by_day)):
        centre = by_day[max(day - days, 0) : day].mean(axis=0)
        by_day[day] = by_day[day].clip(centre - SPIKE_PER_MWH, centre + SPIKE_PER_MWH)
    return by_day.ravel()[: len(prices)]


def with_error(values: Floats, error: float, rng: np.random.Generator) -> Floats:
    """The truth times a normal factor, which never changes its sign."""
    return values * np.maximum(1 + error * rng.standard_normal(len(values)), 0)
