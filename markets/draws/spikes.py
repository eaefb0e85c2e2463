"""Price spikes, which come in episodes."""

from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S, HOUR_S
from markets.draws.persistence import persistent_normal
from scenarios.numerics.arrays import Floats, Ints


class Episodes(NamedTuple):
    """One kind of episode, of which a day has one at most. Curves are at evenly spaced ranks."""

    per_day_by_month: list[float]
    start_hours_by_month: list[list[float]]  # each as likely as the next
    tight_share: float  # an episode begins only when the pressure's noise is in this top share
    minutes: list[float]  # a curve
    prices: list[list[float]]  # a curve for each equal part of an episode, with its lulls
    memory_hours: float  # of the price's rank on its curve

    def draw(self, months: Ints, noise: Floats, rng: np.random.Generator) -> Floats:
        """A price for each interval of the standard normal `noise`, and NaN outside an episode."""
        from scipy.special import ndtr

        interval_s = DAY_S * len(months) // len(noise)
        timing, ranking = rng.spawn(2)
        chance, which, length = timing.random((len(months), 3)).T
        per_day = np.array(self.per_day_by_month)[months]
        tight_share = np.maximum(self.tight_share, per_day)
        parts = np.full(len(noise), -1)
        for day in np.flatnonzero(chance * tight_share < per_day):
            hours = self.start_hours_by_month[months[day]]
            first = round((day * 24 + hours[int(which[day] * len(hours))]) * HOUR_S) // interval_s
            if ndtr(-noise[first]) < tight_share[day]:
                steps = round(float(_at(length[day], self.minutes)) * 60 / interval_s)
                parts[first : first + steps] = parts_of(steps, len(self.prices))[
                    : len(parts) - first
                ]
        scores = persistent_normal(len(noise), self.memory_hours * HOUR_S / interval_s, ranking)
        prices = np.full(len(noise), np.nan)
        for part, curve in enumerate(self.prices):
            prices[parts == part] = _at(ndtr(scores[parts == part]), curve)
        return prices


def parts_of(steps: int, count: int) -> Ints:
    """Which of `count` equal parts of an episode each of its steps is in."""
    return (2 * np.arange(steps) + 1) * count // (2 * steps)


def _at(ranks: Floats, curve: list[float]) -> Floats:
    """Each value of the curve is the mean of an equal share, so the mean is kept."""
    return np.interp(ranks, (np.arange(len(curve)) + 0.5) / len(curve), curve)
