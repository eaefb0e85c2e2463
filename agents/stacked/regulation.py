"""What regulation may ask of the battery, drawn from the scenario's stated statistics.

The draws have a stream of their own, so they say nothing of the calls that the run will make.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from markets.agc import draw_calls
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.schema.market import MarketSpec, UtilisationSpec

PERIODS_DRAWN, PATHS = 2048, 32
UNKNOWN_SIGNAL = UtilisationSpec(raise_share=0.25, lower_share=0.25)  # assumed


class CallSample(NamedTuple):
    """The calls of regulation in a long run of steps."""

    shares: Floats  # of the enabled energy that is called for, by side and step
    continuous: bool  # a signal, and not commands for full power with rests between


class CallPaths(NamedTuple):
    """Equally likely courses of one period. Each has four parts: rest, a call each way, rest."""

    durations: Floats  # shares of the period
    levels: Floats  # of the enabled power, raise positive


def draw_call_sample(market: MarketSpec, calendar: Calendar, steps: int) -> CallSample:
    """A sample that is long enough for periods of up to `steps`."""
    rules, agc = market.rules.services, market.agc
    sold = {n: spec for n, spec in market.services.items() if rules[n].kind == "regulation"}
    if agc.file:
        stated = agc.utilisation or UNKNOWN_SIGNAL
        agc = agc.model_copy(update={"enablement": None, "utilisation": stated})
    market = market.model_copy(update={"services": sold, "agc": agc})
    span = replace(calendar, steps=PERIODS_DRAWN * steps)
    calls = draw_calls(market, span, lambda purpose: np.random.default_rng(0))
    shares = np.zeros((2, span.steps))
    for name, hours in zip(sold, calls.called_hours, strict=True):
        shares[LOWER if rules[name].direction == "lower" else RAISE] = hours / calendar.step_hours
    return CallSample(shares, calls.signal is not None)


def called_shares(sample: CallSample, steps: int) -> Floats:
    """The share that is called for in each period of `steps`, by side."""
    whole = sample.shares.shape[1] // steps * steps
    return np.asarray(sample.shares[:, :whole].reshape(2, -1, steps).mean(axis=2))


def sample_paths(sample: CallSample, steps: int) -> CallPaths:
    """Periods at even quantiles of the net call, scaled to keep each side's mean."""
    shares = called_shares(sample, steps)
    ranked = np.argsort(shares[RAISE] - shares[LOWER], kind="stable")
    picked = shares[:, ranked[((np.arange(PATHS) + 0.5) / PATHS * len(ranked)).astype(int)]]
    picked *= (shares.mean(axis=1) / np.maximum(picked.mean(axis=1), 1e-12))[:, None]
    return _as_paths(picked, sample.continuous)


def mean_path(sample: CallSample) -> CallPaths:
    """The one path on which each side is called as much as usual."""
    return _as_paths(sample.shares.mean(axis=1, keepdims=True), sample.continuous)


def _as_paths(shares: Floats, continuous: bool) -> CallPaths:
    total = np.maximum(shares.sum(axis=0), 1e-12)
    busy = np.ones_like(total) if continuous else np.minimum(total, 1)
    up, down = shares / total * busy
    level, rest = total / busy, (1 - busy) / 2
    durations = np.column_stack([rest, up, down, rest])
    levels = np.outer(level, [0.0, 1.0, -1.0, 0.0])
    durations[1::2], levels[1::2] = (
        durations[1::2, ::-1],
        levels[1::2, ::-1],
    )  # either may come first
    return CallPaths(durations, levels)
