"""A fast heuristic for the reserve planner's sampled problem: propose patterns, then size them.

The problem is eq. 27 and 28 of Nguyen 2021 (doi:10.3390/app11209717): the offer that earns most on
a few representative days (`scenarios`), and fails on at most the share `risk` of many sampled days
(`checks`).

A *pattern* is the offer's yes-or-no choices, such as the hours in which reserve is under contract.
`patterns.py` proposes some from the mean day. `sizing.py` finds the exact quantities for each, and
the most profitable is kept. The offer is always feasible, but may not be the best. A `deadline` on
the monotonic clock is checked between proposals.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from time import monotonic

import numpy as np

from agents.reserve.patterns import Pattern, propose
from agents.reserve.problem import Day, Samples
from agents.reserve.sizing import Sized, Sizing

# A cushion is sales kept in a contract interval, to be given up if the forecast is wrong. These are
# shares of the error at the risk's quantile. Errors partly cancel over a contract, by an amount
# that depends on its length, so several shares are tried.
_CUSHIONS = (0.0, 0.3, 0.6, 1.0)
_SHORTLIST = 2


def solve(day: Day, scenarios: Samples, checks: Samples | None = None, risk: float = 0.0) -> Sized:
    """A good offer for `scenarios`, which fails at most a share `risk` of `checks`."""
    return best_of(day, shortlist(day, checks or scenarios, risk), scenarios, checks, risk)


def shortlist(day: Day, samples: Samples, risk: float, deadline: float = inf) -> list[Pattern]:
    """The patterns that earn most on the mean day, at the given risk on `samples`."""
    mean = samples.mean()
    errors_kw = samples.load_kw - samples.renewable_kw - (mean.load_kw - mean.renewable_kw)
    quantile_kw = np.quantile(
        errors_kw, 1 - risk, 0, weights=samples.weights, method="inverted_cdf"
    )
    mean_day = replace(day, load_kw=mean.load_kw[0], renewable_kw=mean.renewable_kw[0])
    patterns = []
    for share in _CUSHIONS if quantile_kw.any() else (0.0,):
        patterns += propose(mean_day, share * quantile_kw.clip(0), quantile_kw.clip(0))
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
    ranked = _ranked(day, patterns, scenarios, None, 0.0)
    if ranked:
        return ranked[0]
    sizing = Sizing(day, patterns[-1], len(scenarios.weights), scenarios.big_m_kw(day.storage))
    sizing.solve(scenarios)
    sizing.model.solve()  # raises, with the constraint and the hour
    raise AssertionError("An infeasible day was solved")


def _ranked(
    day: Day,
    patterns: Iterable[Pattern],
    scenarios: Samples,
    checks: Samples | None,
    risk: float,
    deadline: float = inf,
) -> list[Sized]:
    """Size each pattern, and list those that are feasible, most profitable first."""
    count, big_m_kw = len(scenarios.weights), scenarios.big_m_kw(day.storage)
    found: list[Sized] = []
    for pattern in patterns:
        if found and monotonic() > deadline:
            break
        sized = Sizing(day, pattern, count, big_m_kw).solve(scenarios, checks, risk)
        if sized:
            found.append(sized)
    return sorted(found, key=lambda sized: -sized.profit)
