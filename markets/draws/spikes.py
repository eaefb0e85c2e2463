"""Price spikes in synthetic prices, drawn as episodes that last from minutes to hours.

Each day may have one episode of each kind. It starts at one of the times at which real ones did in
that month, and only if the market is tight then: the noise of the price model (`generator`) must be
in its top `tight_share`. Its length is drawn from the real lengths.

An episode is cut into equal parts, each with its own distribution of prices, so that it may peak
after a battery has emptied. The price's quantile in those distributions follows autocorrelated
noise.

A distribution is stored as a *quantile curve*: the mean of each equal share of its values, from the
lowest. `spike_fit` finds all of these from real prices.
"""

from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S, HOUR_S
from markets.draws.persistence import persistent_normal
from scenarios.numerics.arrays import Floats, Ints

NO_EPISODE = -1


class Episodes(NamedTuple):
    """One kind of episode. The fields' names are keys in the preset files."""

    per_day_by_month: list[float]  # the probability that a day has one
    start_hours_by_month: list[list[float]]  # all equally likely
    tight_share: float
    minutes: list[float]  # a quantile curve of its length
    prices: list[list[float]]  # a quantile curve for each part, lulls between spikes included
    memory_hours: float  # of the noise that sets the price's quantile

    def draw(self, months: Ints, noise: Floats, rng: np.random.Generator) -> Floats:
        """A price for each interval of the standard normal `noise`, and NaN outside an episode.

        `months` has the month of each day, from 0.
        """
        from scipy.special import ndtr

        interval_s = DAY_S * len(months) // len(noise)
        timing_rng, price_rng = rng.spawn(2)
        day_draw, start_draw, length_draw = timing_rng.random((len(months), 3)).T
        per_day = np.array(self.per_day_by_month)[months]
        tight_share = np.maximum(self.tight_share, per_day)
        parts = np.full(len(noise), NO_EPISODE)  # the part of an episode that each interval is in
        # Only `tight_share` of the candidates pass, so that many times more are drawn.
        for day in np.flatnonzero(day_draw * tight_share < per_day):
            start_hours = self.start_hours_by_month[months[day]]
            hour = start_hours[int(start_draw[day] * len(start_hours))]
            first = round((day * 24 + hour) * HOUR_S) // interval_s
            if ndtr(-noise[first]) < tight_share[day]:
                steps = round(float(_at_quantile(length_draw[day], self.minutes)) * 60 / interval_s)
                within_run = len(parts) - first
                parts[first : first + steps] = part_numbers(steps, len(self.prices))[:within_run]
        scores = persistent_normal(len(noise), self.memory_hours * HOUR_S / interval_s, price_rng)
        prices = np.full(len(noise), np.nan)
        for part, curve in enumerate(self.prices):
            prices[parts == part] = _at_quantile(ndtr(scores[parts == part]), curve)
        return prices


def part_numbers(steps: int, count: int) -> Ints:
    """Which of `count` equal parts of an episode holds the middle of each of its steps."""
    return (2 * np.arange(steps) + 1) * count // (2 * steps)


def _at_quantile(quantiles: Floats, curve: list[float]) -> Floats:
    """Each value of the curve stands at the middle of its share, which keeps the mean."""
    return np.interp(quantiles, (np.arange(len(curve)) + 0.5) / len(curve), curve)
