"""The sampled problem (eq. 27 and 28) in two steps: propose patterns, then size each one."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from time import monotonic

import numpy as np

from agents.reserve.patterns import Pattern, propose
from agents.reserve.problem import Day, Samples
from agents.reserve.sizing import Sized, Sizing

# Shares of an interval's bad forecast error. A contract's errors partly cancel, by an amount that
# depends on its length, so several cushions are tried and the sizing judges between them.
_CUSHIONS = (0.0, 0.3, 0.6, 1.0)
_SHORTLIST = 2


def solve(day: Day, scenarios: Samples, checks: Samples | None = None, risk: float = 0.0) -> Sized:
    """A good offer for `scenarios`, which fails at most a share `risk` of `checks`."""
    return best_of(day, shortlist(day, checks or scenarios, risk), scenarios, checks, risk)


def shortlist(day: Day, samples: Samples, risk: float, deadline: float = inf) -> list[Pattern]:
    """The patterns that earn most on the mean day, at the given risk on `samples`."""
    mean = samples.mean()
    errors_kw = samples.load_kw - samples.renewable_kw - (mean.load_kw - mean.renewable_kw)
    bad_kw = np.quantile(errors_kw, 1 - risk, 0, weights=samples.weights, method="inverted_cdf")
    usual = replace(day, load_kw=mean.load_kw[0], renewable_kw=mean.renewable_kw[0])
    patterns = []
    for share in _CUSHIONS if bad_kw.any() else (0.0,):
        patterns += propose(usual, share * bad_kw.clip(0), bad_kw.clip(0))
    patterns.append(Pattern.idle(day))
    distinct = {b"".join(map(np.ndarray.tobytes, pattern)): pattern for pattern in patterns}
    ranked = _ranked(day, distinct.values(), mean, samples, risk, deadline)
    return [sized.pattern for sized in ranked[:_SHORTLIST]]


def best_of(
    day: Day,
    patterns: list[Pattern],
    scenarios: Samples,
    checks: Samples | None,
    risk: float,
    deadline: float = inf,
) -> Sized:
    """The best that the patterns can do, or else a day without reserve."""
    ranked = _ranked(day, patterns, scenarios, checks, risk, deadline)
    return ranked[0] if ranked else without_reserve(day, scenarios)


def without_reserve(day: Day, scenarios: Samples) -> Sized:
    """Trading alone. Raises if even that is impossible."""
    closed, none_kw = replace(day, open_to_offers=False), np.zeros(day.count)
    patterns = [*propose(closed, none_kw, none_kw), Pattern.idle(day)]
    if ranked := _ranked(day, patterns, scenarios, None, 0.0):
        return ranked[0]
    sizing = Sizing(day, patterns[-1], len(scenarios.weights), scenarios.most_kw(day.storage))
    sizing.solve(scenarios)
    sizing.model.solve()  # raises, with the constraint and the hour
    raise AssertionError("A day that had no schedule has one")


def _ranked(
    day: Day,
    patterns: Iterable[Pattern],
    scenarios: Samples,
    checks: Samples | None,
    risk: float,
    deadline: float = inf,
) -> list[Sized]:
    count, most_kw = len(scenarios.weights), scenarios.most_kw(day.storage)
    found: list[Sized] = []
    for pattern in patterns:
        if found and monotonic() > deadline:
            break
        if sized := Sizing(day, pattern, count, most_kw).solve(scenarios, checks, risk):
            found.append(sized)
    return sorted(found, key=lambda sized: -sized.profit)
