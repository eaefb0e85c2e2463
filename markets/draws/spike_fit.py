"""Find the episodes of spikes in real prices, and fit the model in `spikes` to them.

A spike is a price above a threshold, and spikes with at most an hour between them are one episode.
An episode's *worth* is the sum of its prices' excess over the threshold. A few episodes are worth
as much as all the rest, so they are sorted into kinds, each fitted on its own. The dearest
episodes, which hold about half of the worth, are one kind. The next 30%, 15% and 5% are three more.

For each kind, the fit records how often and at what times it begins in each month, how tight the
market is just before, how long it lasts, the distribution of prices in each fifth of its length,
and how quickly the price moves within those distributions. The market is *tight* when the noise of
the ordinary prices is high, and `tight_share` is the top share of that noise in which they begin.
"""

import numpy as np
from scipy.special import ndtr

from markets.draws.generator import PriceDays
from markets.draws.spikes import Episodes, part_numbers
from markets.draws.statistics import normal_scores, rounded_list
from scenarios.numerics.arrays import Floats, Ints

LONGEST_LULL_S = 3600  # within one episode
EPISODE_PARTS = 5  # a battery that sells early in an episode misses a late peak
KIND_SHARES = (0.5, 0.8, 0.95)  # of the total worth, cumulative from the dearest episode down
PRICE_POINTS, LENGTH_POINTS = 12, 10  # in the quantile curves
MIN_TIGHT_SHARE = 0.05  # a few episodes are too little evidence for a smaller one


def episodes_by_kind(prices: Floats, threshold: float, interval_s: int) -> list[list[slice]]:
    """For each kind, dearest first, the intervals of each of its episodes."""
    spikes = np.flatnonzero(prices > threshold)
    if not len(spikes):
        return []
    breaks = np.flatnonzero((np.diff(spikes) - 1) * interval_s > LONGEST_LULL_S) + 1
    episodes = [slice(run[0], run[-1] + 1) for run in np.split(spikes, breaks)]
    worth = np.array([np.maximum(prices[each] - threshold, 0).sum() for each in episodes])
    order = np.argsort(-worth, kind="stable")
    middle_shares = (worth[order].cumsum() - worth[order] / 2) / worth.sum()
    kinds = np.searchsorted(KIND_SHARES, middle_shares)
    return [[episodes[index] for index in order[kinds == kind]] for kind in np.unique(kinds)]


def fit_episodes(
    episodes: list[slice], prices: Floats, noise: Floats, days: PriceDays, month_imitated: Ints
) -> Episodes:
    """Fit one kind. `noise` is the standard normal residual of the ordinary prices' fit."""
    intervals_per_day = len(prices) // len(days.month)
    interval_hours = 24 / intervals_per_day
    firsts, lengths = np.array([(each.start, each.stop - each.start) for each in episodes]).T

    months = days.month[firsts // intervals_per_day]
    hours = np.floor(firsts % intervals_per_day * interval_hours * 4) / 4  # to the quarter hour
    start_hours = [sorted(hours[months == month].tolist()) for month in month_imitated]
    counts = np.array([len(each) for each in start_hours])
    # Starts that are spread evenly over the top share s of the noise are, on average, s / 2 down.
    tight_share = np.clip(2 * ndtr(-noise[firsts - 1]).mean(), MIN_TIGHT_SHARE, 1)

    inside = np.concatenate([prices[each] for each in episodes])
    parts = np.concatenate([part_numbers(length, EPISODE_PARTS) for length in lengths])
    curves, scores = [], np.zeros(len(inside))
    for part in range(EPISODE_PARTS):
        own = parts == part
        curves.append(_quantile_curve(inside[own] if own.any() else inside, PRICE_POINTS))
        scores[own] = normal_scores(inside[own])

    # Standard normals with the correlation ρ differ, on average, by 2 × √((1 − ρ) / π).
    changes = np.concatenate([np.diff(run) for run in np.split(scores, lengths.cumsum()[:-1])])
    mean_change = np.abs(changes).sum() / max(len(changes), 1)
    correlation = np.clip(1 - np.pi / 4 * mean_change**2, 0.01, 0.99)
    return Episodes(
        per_day_by_month=rounded_list(counts / np.bincount(days.month)[month_imitated], 4),
        start_hours_by_month=start_hours,
        tight_share=rounded_list(tight_share, 2),
        minutes=rounded_list(_quantile_curve(lengths * interval_hours * 60, LENGTH_POINTS), 0),
        prices=rounded_list(np.array(curves), 0),
        memory_hours=rounded_list(-interval_hours / np.log(correlation), 3),
    )


def _quantile_curve(values: Floats, points: int) -> Floats:
    """The mean of each equal share of the values, from the lowest."""
    return np.asarray(np.repeat(np.sort(values), points).reshape(points, -1).mean(axis=1))
