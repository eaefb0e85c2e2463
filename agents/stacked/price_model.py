"""How the energy price moves, learned online from its past as a Markov chain.

Time goes in *stages* of about half an hour. A price p is modelled as x = asinh(p / scale), where
the scale is the mean size of the usual prices. That is linear among ordinary prices and logarithmic
among spikes, it allows negative prices, and it builds in no unit of money.

The *usual* price for each time of day is a moving mean of x, so one spike is not expected again all
week. The price is in one of sixteen *states*, each a fixed *departure* in x from the usual price.
The model counts how often each state has led to each other a stage later, and so learns how fast a
departure fades, when spikes come and how long they last.

The counts are kept by time of day, shared with nearby times, and slowly forgotten. Where they are
few, the estimate is shrunk towards that of all times pooled, and that in turn towards a prior:

    pooled     = normalise(pooled counts + PRIOR_COUNTS × prior)
    transition = normalise(nearby counts + POOLED_COUNTS × pooled)

With a published forecast, the states are moved towards it. How far is the slope of a regression,
through the origin, of the real departures on the published ones. It begins at 1, which is full
trust, and is kept between 0 and 1.

The constants were chosen on NSW1's prices of 2025, so other years and regions are the fairer test.
"""

import numpy as np

from scenarios.numerics.arrays import Floats

# The departures are close together near the usual price, where most prices fall.
_BELOW = (-3.0, -1.4, -0.7, -0.35, -0.15)
_ABOVE = (0.15, 0.35, 0.6, 1.0, 1.5, 2.1, 2.8, 3.7, 4.8, 6.2)  # the last is some 500 times as dear
STATES = np.array([*_BELOW, 0.0, *_ABOVE])
USUAL_STATE = len(_BELOW)

HALF_LIFE_DAYS = 20.0  # of the counts for each time of day, and of the regression
POOLED_HALF_LIFE_DAYS = 365.0  # of the pooled counts, which must remember rare spikes
NEARBY_HOURS = 1.2  # the standard deviation of the Gaussian kernel that shares counts among times
POOLED_COUNTS = 2.0  # the weight of the pooled estimate, as a number of observations
PRIOR_COUNTS = 3.0  # the weight of the prior, likewise
PRIOR_PERSISTENCE = 0.8  # in the prior, the share of a departure that lasts to the next stage
PRIOR_NOISE = 0.2  # the scale of the prior's noise at the usual price; it grows with the departure
MIN_SCALE_PER_MWH = 1e-3  # so that prices of zero can be measured too


class PriceModel:
    """Stages are counted from the run's start, so those of a warm-up are negative."""

    def __init__(self, stages_per_day: int, history_days: int, first_stage: int) -> None:
        self.learned_to = self._first_stage = first_stage
        self.error_per_mwh = 0.0  # the recent mean error one stage ahead, with spikes clipped
        self._stages_per_day, self._history_days = stages_per_day, history_days
        self._usual_per_mwh = np.zeros(stages_per_day)
        self._scale_per_mwh = MIN_SCALE_PER_MWH
        self._counts = np.zeros((stages_per_day, len(STATES), len(STATES)))
        self._pooled_counts = np.zeros((len(STATES), len(STATES)))
        self._prior, self._kernel = _prior(), _time_of_day_kernel(stages_per_day)
        # The last stage that was counted: its weight on each state, and its departure.
        self._latest_weights = np.eye(len(STATES))[USUAL_STATE]
        self._latest_departure = 0.0
        self._sum_of_products = self._sum_of_squares = 1.0  # their ratio is the regression's slope
        self.transitions = self._estimate()  # by stage of the day, its state and the next stage's

    def state_prices(self, first: int, stop: int, published: Floats | None = None) -> Floats:
        """$/MWh by stage and state, given any `published` forecast for those stages."""
        centre = self._usual_asinh(first, stop)
        if published is not None:
            trust = min(max(self._sum_of_products / self._sum_of_squares, 0.0), 1.0)
            centre += trust * (self._to_asinh(published) - centre)
        return self._from_asinh(centre[:, None] + STATES)

    def learn(self, prices: Floats, published: Floats | None = None) -> None:
        """Learn from the mean prices of the next stages, and the last forecasts of them."""
        day = self._stages_per_day
        start, end = self.learned_to, self.learned_to + len(prices)
        while self.learned_to < end:  # a day at a time, since each changes the next's usual prices
            first = self.learned_to
            stop = min((first // day + 1) * day, end)
            today = slice(first - start, stop - start)
            if first >= self._first_stage + day:  # the first day has no usual prices
                forecast = None if published is None else published[today]
                self._count(prices[today], self.state_prices(first, stop, forecast))
                if forecast is not None:
                    self._regress_on_published(forecast, prices[today])
            self._update_usual(prices[today])
            self.learned_to = stop
        self.transitions = self._estimate()

    def _to_asinh(self, prices: Floats) -> Floats:
        return np.arcsinh(prices / self._scale_per_mwh)

    def _from_asinh(self, values: Floats) -> Floats:
        return self._scale_per_mwh * np.sinh(values)

    def _usual_asinh(self, first: int, stop: int) -> Floats:
        """The usual prices of these stages, smoothed over the stage on either side."""
        times = np.arange(first - 1, stop + 1) % self._stages_per_day
        usual = self._to_asinh(self._usual_per_mwh[times])
        return (usual[:-2] + 2 * usual[1:-1] + usual[2:]) / 4

    def _count(self, prices: Floats, state_prices: Floats) -> None:
        """Count the moves into some stages of one day, and measure how well they were forecast."""
        days = len(prices) / self._stages_per_day
        from_times = (self.learned_to - 1 + np.arange(len(prices))) % self._stages_per_day
        weights, states = _state_weights(state_prices, prices), self._to_asinh(state_prices)
        departures = self._to_asinh(prices) - states[:, USUAL_STATE]
        from_weights = np.vstack([self._latest_weights, weights[:-1]])
        from_departures = np.append(self._latest_departure, departures[:-1])
        self._latest_weights, self._latest_departure = weights[-1], departures[-1]

        # A move begins between two states, and is counted for both. If both were given the same
        # end, every departure would seem to fade. So each keeps its offset from the real beginning.
        # The offset dies away for a large jump, whose end owes little to where it began.
        offsets = STATES - from_departures[:, None]
        kept_offsets = np.exp(-np.abs(departures - from_departures))[:, None] * offsets
        ends = self._from_asinh(self._to_asinh(prices)[:, None] + kept_offsets)
        moves = from_weights[:, :, None] * _state_weights(state_prices[:, None], ends)
        self._counts *= 0.5 ** (days / HALF_LIFE_DAYS)
        self._counts[from_times] += moves
        self._pooled_counts *= 0.5 ** (days / POOLED_HALF_LIFE_DAYS)
        self._pooled_counts += moves.sum(axis=0)

        # For each stage (s), the mean over the states that it came from (i) and might go to (j).
        expected = np.einsum("si,sij,sj->s", from_weights, self.transitions[from_times], states)
        errors = np.minimum(np.abs(prices - self._from_asinh(expected)), self._scale_per_mwh)
        counted_days = (self.learned_to - self._first_stage) / self._stages_per_day + days - 1
        share = min(days / min(counted_days, self._history_days), 1.0)
        self.error_per_mwh += share * (float(errors.mean()) - self.error_per_mwh)

    def _regress_on_published(self, published: Floats, prices: Floats) -> None:
        usual = self._usual_asinh(self.learned_to, self.learned_to + len(prices))
        forecast, real = self._to_asinh(published) - usual, self._to_asinh(prices) - usual
        kept = 0.5 ** (len(prices) / self._stages_per_day / HALF_LIFE_DAYS)
        self._sum_of_products = kept * self._sum_of_products + forecast @ real
        self._sum_of_squares = kept * self._sum_of_squares + forecast @ forecast + 1e-12

    def _update_usual(self, prices: Floats) -> None:
        """Take some stages of one day into the moving mean, which spans about `history_days`."""
        usual = self._usual_per_mwh
        start = self.learned_to % self._stages_per_day
        stop = start + len(prices)
        days = (self.learned_to - self._first_stage) // self._stages_per_day
        if days:
            share = 1 / min(days + 1, self._history_days)
            mean = (1 - share) * self._to_asinh(usual[start:stop]) + share * self._to_asinh(prices)
            usual[start:stop] = self._from_asinh(mean)
        else:
            usual[start:stop] = prices
            usual[stop:] = np.median(usual[:stop])  # for the times of day not yet seen
        self._scale_per_mwh = max(float(np.abs(usual).mean()), MIN_SCALE_PER_MWH)

    def _estimate(self) -> Floats:
        """The transition probabilities, by the module's two equations."""
        pooled = _normalise(self._pooled_counts + PRIOR_COUNTS * self._prior)
        nearby = self._kernel @ self._counts.reshape(self._stages_per_day, -1)
        return _normalise(nearby.reshape(self._counts.shape) + POOLED_COUNTS * pooled)


def _state_weights(state_prices: Floats, prices: Floats) -> Floats:
    """Each price shared between the states on either side of it, so as to keep its mean."""
    passed = ((prices[..., None] - state_prices[..., :-1]) / np.diff(state_prices)).clip(0, 1)
    weights = np.concatenate([np.ones_like(passed[..., :1]), passed], axis=-1)
    weights[..., :-1] -= passed
    return weights


def _prior() -> Floats:
    """The transitions before any history: departures fade, with fat-tailed (Student's t) noise."""
    origins = STATES[:, None]
    noise = (STATES - PRIOR_PERSISTENCE * origins) / (PRIOR_NOISE * (1 + np.abs(origins)))
    return _normalise(np.gradient(STATES) / (1 + noise**2) ** 2)


def _time_of_day_kernel(stages_per_day: int) -> Floats:
    """The weight of a count at each time of day, in the estimate for each other."""
    hours = np.arange(stages_per_day) * 24 / stages_per_day
    apart_hours = (hours[:, None] - hours + 12) % 24 - 12
    return np.asarray(np.exp(-((apart_hours / NEARBY_HOURS) ** 2) / 2))


def _normalise(counts: Floats) -> Floats:
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))
