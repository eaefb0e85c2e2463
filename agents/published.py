"""Forecasts that rest on more than the run's own past: a published one, or earlier prices."""

import numpy as np

from agents.forecasts import Forecaster
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.readers.forecasts import Published

GRAIN_S = 300  # every market's step, and every forecast's, is a whole number of these


class FromPublished:
    """The newest forecast published before now, and `beyond` where none reaches."""

    def __init__(self, published: Published, calendar: Calendar, beyond: Forecaster) -> None:
        zero_s, grains = int(calendar.start.timestamp()), calendar.span_s // GRAIN_S
        self._issued_s, self._prices = published.issued_s - zero_s, published.price_per_mwh.tolist()
        edges = (np.array([published.start_s, published.end_s]) - zero_s) // GRAIN_S
        self._starts, self._stops = edges.clip(0, grains).tolist()
        self._latest, self._seen = np.full(grains, np.nan), 0
        self._step_s, self._beyond = calendar.step_s, beyond

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        """`now` never goes back."""
        out = int(np.searchsorted(self._issued_s, now * self._step_s))
        for row in range(self._seen, out):
            self._latest[self._starts[row] : self._stops[row]] = self._prices[row]
        self._seen = out
        prices = self._latest.reshape(-1, self._step_s // GRAIN_S)[start:stop].mean(axis=1)
        if (unknown := np.isnan(prices)).any():
            prices[unknown] = self._beyond.ahead(now, start, stop)[unknown]
        return np.asarray(prices)


class WarmedUp:
    """A forecaster whose series begins `earlier` steps before the run does."""

    def __init__(self, forecaster: Forecaster, earlier: int) -> None:
        self._forecaster, self._earlier = forecaster, earlier

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        earlier = self._earlier
        return self._forecaster.ahead(now + earlier, start + earlier, stop + earlier)
