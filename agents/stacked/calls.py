"""What regulation may ask of the battery, drawn from the scenario's stated statistics.

The draws have a stream of their own, so they say nothing of the calls that the run will make.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markets.agc import draw_calls
from markets.calendar import Calendar
from scenarios.arrays import Floats
from scenarios.schema.market import MarketSpec, UtilisationSpec

DRAWS, SAMPLES = 2048, 32
UNKNOWN_SIGNAL = UtilisationSpec(raise_share=0.25, lower_share=0.25)  # assumed


class Usage(NamedTuple):
    """Each side's share of its enabled energy that is called for, in a long run of steps."""

    shares: Floats
    continuous: bool  # a signal, and not commands for full power with rests between


class Paths(NamedTuple):
    """Equally likely courses of one period, each in four parts."""

    times: Floats  # shares of the period
    levels: Floats  # of the enabled power, raise positive


def expected_usage(market: MarketSpec, calendar: Calendar, steps: int) -> Usage:
    """Enough for periods of up to `steps`."""
    rules, agc = market.rules.services, market.agc
    sold = {n: spec for n, spec in market.services.items() if rules[n].kind == "regulation"}
    if agc.file:
        stated = agc.utilisation or UNKNOWN_SIGNAL
        agc = agc.model_copy(update={"enablement": None, "utilisation": stated})
    market = market.model_copy(update={"services": sold, "agc": agc})
    span = replace(calendar, steps=DRAWS * steps)
    calls = draw_calls(market, span, lambda purpose: np.random.default_rng(0))
    shares = np.zeros((2, span.steps))
    for name, hours in zip(sold, calls.called_hours, strict=True):
        shares[int(rules[name].direction == "lower")] = hours / calendar.step_hours
    return Usage(shares, calls.signal is not None)


def period_shares(usage: Usage, steps: int) -> Floats:
    whole = usage.shares.shape[1] // steps * steps
    return np.asarray(usage.shares[:, :whole].reshape(2, -1, steps).mean(axis=2))


def sample_paths(usage: Usage, steps: int) -> Paths:
    """A sample that spans the net call evenly, scaled to keep each side's mean."""
    shares = period_shares(usage, steps)
    ranked = np.argsort(shares[0] - shares[1], kind="stable")
    sample = shares[:, ranked[((np.arange(SAMPLES) + 0.5) / SAMPLES * len(ranked)).astype(int)]]
    sample *= (shares.mean(axis=1) / np.maximum(sample.mean(axis=1), 1e-12))[:, None]
    return _paths(sample, usage.continuous)


def mean_path(usage: Usage) -> Paths:
    return _paths(usage.shares.mean(axis=1, keepdims=True), usage.continuous)


def _paths(shares: Floats, continuous: bool) -> Paths:
    total = np.maximum(shares.sum(axis=0), 1e-12)
    busy = np.ones_like(total) if continuous else np.minimum(total, 1)
    up, down = shares / total * busy
    level, rest = total / busy, (1 - busy) / 2
    times = np.column_stack([rest, up, down, rest])
    levels = np.outer(level, [0.0, 1.0, -1.0, 0.0])
    times[1::2], levels[1::2] = times[1::2, ::-1], levels[1::2, ::-1]  # either may come first
    return Paths(times, levels)
