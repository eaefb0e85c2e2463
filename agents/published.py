"""Price forecasts that use more than the run's own past.

`FromPublished` reads forecasts that a market operator issued, such as AEMO's pre-dispatch.
`WarmedUp` gives a forecaster the prices of the days before the run as its history.

Both are a `Forecaster`: `ahead` gives the steps from `start` up to `stop`, as foreseen when `now`
steps had settled. `Published` has a row for each forecast price, with its times in Unix seconds.
"""

import numpy as np

from agents.forecasts import Forecaster
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.readers.forecasts import Published

SLOT_S = 300  # every market's step, and every forecast's, is a whole number of these slots


class FromPublished:
    """The newest forecast published before now, or `fallback`'s for a step that has none."""

    def __init__(self, published: Published, calendar: Calendar, fallback: Forecaster) -> None:
        zero_s, slots = int(calendar.start.timestamp()), calendar.span_s // SLOT_S
        self._issued_s, self._prices = published.issued_s - zero_s, published.price_per_mwh.tolist()
        edges = (np.array([published.start_s, published.end_s]) - zero_s) // SLOT_S
        self._starts, self._stops = edges.clip(0, slots).tolist()
        self._latest = np.full(slots, np.nan)  # the newest price issued so far, for each slot
        self._rows_read = 0  # the rows are in order of issue
        self._step_s, self._fallback = calendar.step_s, fallback

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        """`now` must never be earlier than in the last call."""
        rows_issued = int(np.searchsorted(self._issued_s, now * self._step_s))
        for row in range(self._rows_read, rows_issued):
            self._latest[self._starts[row] : self._stops[row]] = self._prices[row]
        self._rows_read = rows_issued
        prices = self._latest.reshape(-1, self._step_s // SLOT_S)[start:stop].mean(axis=1)
        unknown = np.isnan(prices)
        if unknown.any():
            prices[unknown] = self._fallback.ahead(now, start, stop)[unknown]
        return np.asarray(prices)


class WarmedUp:
    """A forecaster whose series begins `earlier` steps before the run does."""

    def __init__(self, forecaster: Forecaster, earlier: int) -> None:
        self._forecaster, self._earlier = forecaster, earlier

    def ahead(self, now: int, start: int, stop: int) -> Floats:
        earlier = self._earlier
        return self._forecaster.ahead(now + earlier, start + earlier, stop + earlier)
