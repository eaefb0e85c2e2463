"""How the price moves, learned from its past as a Markov chain.

Each time of day has a *usual* price. A price *state* is a set distance from it, on a scale that is
linear among ordinary prices and logarithmic among spikes (the inverse hyperbolic sine), on which
prices are called *squeezed*. The model counts how often each state has led to each other, and so
learns how fast a departure fades, when spikes come and how long they last. Prices are measured
against the mean size of the usual ones. The constants were chosen on NSW1's prices of 2025.
"""

import numpy as np

from scenarios.numerics.arrays import Floats

_BELOW = (-3.0, -1.4, -0.7, -0.35, -0.15)
_ABOVE = (0.15, 0.35, 0.6, 1.0, 1.5, 2.1, 2.8, 3.7, 4.8, 6.2)  # the last is some 500 times as dear
STATES, USUAL_STATE = np.array([*_BELOW, 0.0, *_ABOVE]), len(_BELOW)

HALF_LIFE_DAYS = 20.0  # of what is counted for each time of day
POOLED_HALF_LIFE_DAYS = (
    365.0  # of what is counted for all times together, which recalls rare spikes
)
NEARBY_HOURS = 1.2  # the deviation of the bell curve by which times of day share their counts
POOLED_COUNTS = 2.0  # what the pooled chances count for, beside a time of day's own
PRIOR_COUNTS = 3.0  # what `_prior` counts for, beside the pooled counts
LEAST_SCALE_PER_MWH = 1e-3  # so that prices of zero can be measured too


class PriceModel:
    """Stages are counted from the run's start, so those of a warm-up are negative."""

    def __init__(self, stages_per_day: int, history_days: int, first_stage: int) -> None:
        self.learned_to = self._first_stage = first_stage
        self.error_per_mwh = 0.0  # the mean miss of its forecast for the next stage, spikes aside
        self._day, self._history_days = stages_per_day, history_days
        self._usual_per_mwh, self._scale_per_mwh = np.zeros(stages_per_day), LEAST_SCALE_PER_MWH
        self._counts = np.zeros((stages_per_day, len(STATES), len(STATES)))
        self._pooled_counts, self._prior = np.zeros(self._counts.shape[1:]), _prior()
        self._latest_weights, self._latest_departure = np.eye(len(STATES))[USUAL_STATE], 0.0
        self._sharing = _sharing(stages_per_day)
        self._products = self._squares = 1.0  # their ratio is the weight of a published forecast
        self.transitions = self._fit()  # by stage of the day, its state and the next stage's

    def state_prices(self, first: int, stop: int, published: Floats | None = None) -> Floats:
        """By stage and state. A `published` forecast moves them as far as it has proved right."""
        centre = self._usual(first, stop)
        if published is not None:
            trust = min(max(self._products / self._squares, 0.0), 1.0)
            centre += trust * (self._squeezed(published) - centre)
        return self._stretched(centre[:, None] + STATES)

    def learn(self, prices: Floats, published: Floats | None = None) -> None:
        """Take in the mean prices of the next stages, and what was last published for them."""
        start = self.learned_to
        while (first := self.learned_to) < start + len(prices):
            stop = min((first // self._day + 1) * self._day, start + len(prices))
            today = slice(first - start, stop - start)
            if first >= self._first_stage + self._day:  # the first day has no usual prices
                foreseen = None if published is None else published[today]
                self._count(prices[today], self.state_prices(first, stop, foreseen))
                if foreseen is not None:
                    self._regress_on_published(foreseen, prices[today])
            self._update_usual(prices[today])
            self.learned_to = stop
        self.transitions = self._fit()

    def _squeezed(self, prices: Floats) -> Floats:
        return np.arcsinh(prices / self._scale_per_mwh)

    def _stretched(self, squeezed: Floats) -> Floats:
        return self._scale_per_mwh * np.sinh(squeezed)

    def _usual(self, first: int, stop: int) -> Floats:
        """Squeezed, and smoothed over the stages on either side."""
        usual = self._squeezed(self._usual_per_mwh[np.arange(first - 1, stop + 1) % self._day])
        return (usual[:-2] + 2 * usual[1:-1] + usual[2:]) / 4

    def _count(self, prices: Floats, state_prices: Floats) -> None:
        """Count the moves into some stages of one day, and see how well they were forecast."""
        times = (self.learned_to - 1 + np.arange(len(prices))) % self._day  # that each move left
        days = len(prices) / self._day
        weights, states = _weights(state_prices, prices), self._squeezed(state_prices)
        departures = self._squeezed(prices) - states[:, USUAL_STATE]
        before = np.vstack([self._latest_weights, weights[:-1]])
        earlier = np.append(self._latest_departure, departures[:-1])
        self._latest_weights, self._latest_departure = weights[-1], departures[-1]
        # A price lies between two states. Counting the same end for both would make every departure
        # seem to fade, so each is given the same move. A large jump owes little to where it began.
        carried = np.exp(-np.abs(departures - earlier))[:, None] * (STATES - earlier[:, None])
        ends = self._stretched(self._squeezed(prices)[:, None] + carried)
        moves = before[:, :, None] * _weights(state_prices[:, None], ends)
        self._counts *= 0.5 ** (days / HALF_LIFE_DAYS)
        self._counts[times] += moves
        self._pooled_counts *= 0.5 ** (days / POOLED_HALF_LIFE_DAYS)
        self._pooled_counts += moves.sum(axis=0)
        expected = np.einsum("si,sij,sj->s", before, self.transitions[times], states)
        misses = np.minimum(np.abs(prices - self._stretched(expected)), self._scale_per_mwh)
        counted_days = (self.learned_to - self._first_stage) / self._day + days - 1
        share = min(days / min(counted_days, self._history_days), 1.0)
        self.error_per_mwh += share * (float(misses.mean()) - self.error_per_mwh)

    def _regress_on_published(self, published: Floats, prices: Floats) -> None:
        """Regress the price's departures from the usual on those that were published."""
        usual = self._usual(self.learned_to, self.learned_to + len(prices))
        foreseen, seen = self._squeezed(published) - usual, self._squeezed(prices) - usual
        kept = 0.5 ** (len(prices) / self._day / HALF_LIFE_DAYS)
        self._products = kept * self._products + foreseen @ seen
        self._squares = kept * self._squares + foreseen @ foreseen + 1e-12

    def _update_usual(self, prices: Floats) -> None:
        """A moving mean of squeezed prices, so that one spike is not expected again all week."""
        start = self.learned_to % self._day
        days = (self.learned_to - self._first_stage) // self._day
        stop, usual = start + len(prices), self._usual_per_mwh
        if days:
            share = 1 / min(days + 1, self._history_days)
            mean = (1 - share) * self._squeezed(usual[start:stop]) + share * self._squeezed(prices)
            usual[start:stop] = self._stretched(mean)
        else:
            usual[start:stop] = prices
            usual[stop:] = np.median(usual[:stop])
        self._scale_per_mwh = max(float(np.abs(usual).mean()), LEAST_SCALE_PER_MWH)

    def _fit(self) -> Floats:
        """A time of day that has seldom seen a state leans on all times, and they on the prior."""
        pooled = _shares(self._pooled_counts + PRIOR_COUNTS * self._prior)
        nearby = (self._sharing @ self._counts.reshape(self._day, -1)).reshape(self._counts.shape)
        return _shares(nearby + POOLED_COUNTS * pooled)


def _weights(state_prices: Floats, prices: Floats) -> Floats:
    """Each price shared between the states on either side of it, so as to keep its mean."""
    passed = ((prices[..., None] - state_prices[..., :-1]) / np.diff(state_prices)).clip(0, 1)
    weights = np.concatenate([np.ones_like(passed[..., :1]), passed], axis=-1)
    weights[..., :-1] -= passed
    return weights


def _prior() -> Floats:
    """Before any history: a fifth of a departure fades in each stage, with fat-tailed noise."""
    noise = (STATES - 0.8 * STATES[:, None]) / (0.2 * (1 + np.abs(STATES[:, None])))
    return _shares(np.gradient(STATES) / (1 + noise**2) ** 2)


def _sharing(stages_per_day: int) -> Floats:
    """What a count at each time of day is worth at each other."""
    hours = np.arange(stages_per_day) * 24 / stages_per_day
    apart_hours = (hours[:, None] - hours + 12) % 24 - 12
    return np.asarray(np.exp(-((apart_hours / NEARBY_HOURS) ** 2) / 2))


def _shares(counts: Floats) -> Floats:
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))
