"""Find the episodes of spikes in real prices, and fit each kind of them."""

import numpy as np
from scipy.special import ndtr

from markets.draws.generator import PriceDays
from markets.draws.spikes import Episodes, parts_of
from markets.draws.statistics import listed, normal_scores
from scenarios.numerics.arrays import Floats, Ints

LONGEST_LULL_S = 3600  # within one episode
EPISODE_PARTS = 5  # a battery that sells early in an episode misses a late peak
KIND_SHARES = (0.5, 0.8, 0.95)  # of the spikes' worth, from the dearest episode down


def episodes_by_kind(prices: Floats, threshold: float, interval_s: int) -> list[list[slice]]:
    """A few episodes are worth as much as all the rest, so each kind is fitted on its own."""
    spikes = np.flatnonzero(prices > threshold)
    if not len(spikes):
        return []
    breaks = np.flatnonzero((np.diff(spikes) - 1) * interval_s > LONGEST_LULL_S) + 1
    episodes = [slice(run[0], run[-1] + 1) for run in np.split(spikes, breaks)]
    worth = np.array([np.maximum(prices[each] - threshold, 0).sum() for each in episodes])
    order = np.argsort(-worth, kind="stable")
    kinds = np.searchsorted(KIND_SHARES, (worth[order].cumsum() - worth[order] / 2) / worth.sum())
    return [[episodes[index] for index in order[kinds == kind]] for kind in np.unique(kinds)]


def fit_episodes(
    episodes: list[slice], prices: Floats, noise: Floats, days: PriceDays, stand_ins: Ints
) -> Episodes:
    per_day = len(prices) // len(days.month)
    interval_hours = 24 / per_day
    firsts, lengths = np.array([(each.start, each.stop - each.start) for each in episodes]).T
    months, hours = days.month[firsts // per_day], firsts % per_day * interval_hours
    starts = [sorted((hours[months == month] * 4 // 1 / 4).tolist()) for month in stand_ins]
    inside = np.concatenate([prices[each] for each in episodes])
    parts = np.concatenate([parts_of(length, EPISODE_PARTS) for length in lengths])
    curves, scores = [], np.zeros(len(inside))
    for part in range(EPISODE_PARTS):
        own = parts == part
        curves.append(_curve(inside[own] if own.any() else inside, 12))
        scores[own] = normal_scores(inside[own])
    changes = np.concatenate([np.diff(run) for run in np.split(scores, lengths.cumsum()[:-1])])
    # The correlation of standard normals whose steps have that mean size.
    kept = 1 - np.pi / 4 * (np.abs(changes).sum() / max(len(changes), 1)) ** 2
    return Episodes(
        listed(np.array(list(map(len, starts))) / np.bincount(days.month)[stand_ins], 4),
        starts,
        listed(np.clip(2 * ndtr(-noise[firsts - 1]).mean(), 0.05, 1), 2),
        listed(_curve(lengths * interval_hours * 60, 10), 0),
        listed(np.array(curves), 0),
        listed(-interval_hours / np.log(np.clip(kept, 0.01, 0.99)), 3),
    )


def _curve(values: Floats, points: int) -> Floats:
    """The mean of each equal share of the values, from the least."""
    return np.asarray(np.repeat(np.sort(values), points).reshape(points, -1).mean(axis=1))
