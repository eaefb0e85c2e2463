"""A sample of the calls that regulation may make, from which `stacked` builds its transition table.

Automatic generation control (AGC) calls on a random share of the regulation that is enabled, whose
mean is the *utilisation*. A long run of such calls is drawn from the scenario's stated statistics.
It is reduced to a few equally likely *paths* through one *period*, the dispatch steps that one
decision covers, by stratified sampling on the net energy called.

The sample has a random stream of its own, so it reveals nothing of the calls that the run will
make. The bidder does not learn from those calls, and does not read a recorded signal.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from markets.agc import draw_calls
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.schema.market import MarketSpec, UtilisationSpec

PERIODS_DRAWN = 2048  # the length of the sample
PATHS = 32  # kept from it; every entry of the transition table is simulated along each one
# Assumed for a recorded signal that has no utilisation stated beside it.
DEFAULT_UTILISATION = UtilisationSpec(raise_share=0.25, lower_share=0.25)


class CallSample(NamedTuple):
    """The calls of regulation in a long run of dispatch steps."""

    shares: Floats  # of the enabled energy that is called for, by side (raise, lower) and step
    continuous: bool  # true for a signal; false for commands of full power with rests between


class CallPaths(NamedTuple):
    """Equally likely paths through one period, by path and part.

    Each has four parts: a rest, a call one way, a call the other way, and a rest.
    """

    durations: Floats  # as shares of the period
    levels: Floats  # as shares of the enabled power, raise positive


def draw_call_sample(market: MarketSpec, calendar: Calendar, steps: int) -> CallSample:
    """A sample that is long enough for periods of up to `steps`."""
    rules, agc = market.rules.services, market.agc
    sold = {n: spec for n, spec in market.services.items() if rules[n].kind == "regulation"}
    if agc.file:  # `draw_calls` never opens it, and draws a random signal with this utilisation
        stated = agc.utilisation or DEFAULT_UTILISATION
        agc = agc.model_copy(update={"enablement": None, "utilisation": stated})
    market = market.model_copy(update={"services": sold, "agc": agc})
    span = replace(calendar, steps=PERIODS_DRAWN * steps)
    # Only regulation is sold here, so only one stream is asked for. Its seed is fixed so that every
    # run plans from the same sample.
    calls = draw_calls(market, span, lambda purpose: np.random.default_rng(0))
    shares = np.zeros((2, span.steps))
    for name, hours in zip(sold, calls.called_hours, strict=True):
        shares[LOWER if rules[name].direction == "lower" else RAISE] = hours / calendar.step_hours
    return CallSample(shares, calls.signal is not None)


def called_shares(sample: CallSample, steps: int) -> Floats:
    """The share that is called for, by side and by period of `steps`."""
    whole = sample.shares.shape[1] // steps * steps
    return np.asarray(sample.shares[:, :whole].reshape(2, -1, steps).mean(axis=2))


def sample_paths(sample: CallSample, steps: int) -> CallPaths:
    """The periods at evenly spaced quantiles of the net call, scaled to keep each side's mean."""
    shares = called_shares(sample, steps)
    ranked = np.argsort(shares[RAISE] - shares[LOWER], kind="stable")
    quantiles = (np.arange(PATHS) + 0.5) / PATHS
    picked = shares[:, ranked[(quantiles * len(ranked)).astype(int)]]
    picked *= (shares.mean(axis=1) / np.maximum(picked.mean(axis=1), 1e-12))[:, None]
    return _as_paths(picked, sample.continuous)


def mean_path(sample: CallSample) -> CallPaths:
    """The one path on which each side is called for its mean share."""
    return _as_paths(sample.shares.mean(axis=1, keepdims=True), sample.continuous)


def _as_paths(shares: Floats, continuous: bool) -> CallPaths:
    """Paths that call for `shares`, which go by side and path."""
    total = np.maximum(shares.sum(axis=0), 1e-12)
    busy = np.ones_like(total) if continuous else np.minimum(total, 1)  # the share of the period
    raising, lowering = shares / total * busy
    rest = (1 - busy) / 2
    durations = np.column_stack([rest, raising, lowering, rest])
    levels = np.outer(total / busy, [0.0, 1.0, -1.0, 0.0])
    # Either side may be called first, so every second path is reversed.
    durations[1::2] = durations[1::2, ::-1]
    levels[1::2] = levels[1::2, ::-1]
    return CallPaths(durations, levels)
