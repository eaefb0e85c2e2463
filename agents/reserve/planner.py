"""Planning one day's reserve offer under a chance constraint, by sample average approximation.

This is Algorithm 1 of Nguyen 2021 (doi:10.3390/app11209717). The paper minimises, so its two bounds
change places here. The profit of a good offer is a lower bound on the best possible, and an upper
bound shows how much could be missing. Names in backticks are settings of `agent.chance`.

1. Sample `samples` days, in pairs with opposite errors, and reduce them to `clusters` centroids.
2. Find the offer that earns most on the centroids, and fails on at most half of `risk` of the
   samples (`search.py`). A *pattern* is an offer's yes-or-no choices, such as its hours. The two
   best patterns for a first set of samples serve every set.
3. Count its failures on `risk_samples` fresh days. Drop it unless the true share is within `risk`,
   with the stated `confidence`.
4. Average its profit over `profit_samples` fresh days. The best offer's average is the lower bound.
5. Do this for `sample_sets` sets, and also solve each with the whole `risk` allowed. Of those
   optima, take the lowest that lies above the true one with the stated `confidence`. The mean of
   that over `rounds` rounds is the upper bound.
6. While the bounds differ by more than `gap`, double the clusters, up to `max_clusters`, and
   repeat.

The search is a heuristic, and centroids hide some of the variation in profit. So the upper bound is
an estimate and not a proof, and the gap can be slightly negative. If the forecasts have no error,
the day is solved exactly instead (`direct.py`), and the bound is proved.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf, sqrt
from time import monotonic
from typing import NamedTuple

import numpy as np

from agents.reserve import search
from agents.reserve.direct import Direct
from agents.reserve.problem import Day, Offer, Samples
from agents.reserve.risk import fails, risk_bound
from agents.reserve.sampling import cluster, draw, net_load_sd_kw
from agents.reserve.sizing import Sized, Sizing
from agents.solver import Progress
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.schema.reserve import ChanceSpec

Report = Callable[[Progress], None]

_UNEVEN_CALLS = warning(
    "plan-uneven-calls",
    "The call probability varies by the hour, and the planned profit weights each hour's trade by "
    "it. That overstates the profit: rely on the simulated one.",
)


@dataclass(frozen=True, eq=False)
class ReservePlan:
    """A day's offer, and what is known of it."""

    offer: Offer
    profit: float  # eq. 3 on fresh samples, and so the lower bound on the best profit (eq. 30)
    profit_error: float  # its standard error
    profit_without_reserve: float  # of trading alone
    upper_bound: float  # proved if nothing is uncertain, else estimated; inf if time ran out first
    bound_confidence: float
    risk: float  # the share of fresh samples that fail
    risk_bound: float  # an upper confidence bound on that share
    clusters: int
    timed_out: bool
    notes: tuple[Note, ...]

    @property
    def gap(self) -> float:
        return _gap(self.profit, self.upper_bound)


def plan_day(
    day: Day, spec: ChanceSpec, random: np.random.Generator, progress: Report | None = None
) -> ReservePlan:
    """The best offer found whose risk passes the check. Raises if the day is impossible."""
    if net_load_sd_kw(day, spec).any():
        plan = _Sampled(day, spec, random, progress).plan()
    else:
        plan = _certain(day, spec, progress)
    return replace(plan, notes=(*plan.notes, _UNEVEN_CALLS)) if _calls_vary(day) else plan


def bound_order(spec: ChanceSpec) -> tuple[int, float]:
    """The rank L, from the top, of the optimum that bounds the profit, and the bound's confidence.

    The truly best offer meets a set's sampled constraint with a binomial probability. When it does,
    that set's optimum is at least its profit. L is the most sets for which this holds with the
    confidence asked for, and is at least 1.
    """
    from scipy.special import bdtr

    passes = bdtr(int(spec.risk * spec.samples + 1e-9), spec.samples, spec.risk)
    confidences = 1 - bdtr(np.arange(spec.sample_sets), spec.sample_sets, passes)
    order = max(1, int((confidences >= spec.confidence).sum()))
    return order, float(confidences[order - 1])


def _calls_vary(day: Day) -> bool:
    return bool(np.ptp(day.call_probability))


def _trading_only(day: Day) -> Day:
    """The day with no offers and no calls, since a chance of a call that varies inflates profit."""
    return replace(day, open_to_offers=False, call_probability=np.zeros(day.count))


def _gap(lower: float, upper: float) -> float:
    """The distance between two bounds, as a share of the lower."""
    return (upper - lower) / max(abs(lower), 0.01)


def _time_limit_note(spec: ChanceSpec) -> Note:
    return basis(
        "plan-timed-out",
        "Planning stopped at its time limit of {seconds:g} s, so a rerun may differ.",
        key="agent.chance.time_limit_s",
        seconds=spec.time_limit_s,
    )


def _certain(day: Day, spec: ChanceSpec, progress: Report | None) -> ReservePlan:
    """With nothing to sample there is one scenario, small enough to solve exactly."""
    deadline = monotonic() + spec.time_limit_s
    without = _exact(_trading_only(day), deadline, None)
    best = _exact(day, deadline, progress)
    timed_out = best.timed_out or without.timed_out
    return ReservePlan(
        offer=best.offer,
        profit=best.profit,
        profit_error=0.0,
        profit_without_reserve=without.profit,
        upper_bound=best.bound,
        bound_confidence=1.0,
        risk=0.0,
        risk_bound=0.0,
        clusters=1,
        timed_out=timed_out,
        notes=(_time_limit_note(spec),) if timed_out else (),
    )


class _Exact(NamedTuple):
    offer: Offer
    profit: float
    bound: float
    timed_out: bool


def _exact(day: Day, deadline: float, progress: Report | None) -> _Exact:
    """Solve the mixed-integer program. The heuristic's offer stands unless that beats it."""
    offer, profit, _ = search.solve(day, day.forecast)
    exact = Direct(day, day.forecast).solve(deadline - monotonic(), progress=progress)
    if exact is None:
        return _Exact(offer, profit, inf, timed_out=True)
    found, solution = exact
    if solution.objective > profit + 1e-6:
        offer, profit = found, solution.objective
    return _Exact(offer, profit, max(solution.bound, profit), solution.timed_out)


class _Checked(NamedTuple):
    """An offer, with its results on fresh samples."""

    offer: Offer
    risk: float
    profits: Floats  # one for each fresh sample


class _Sampled:
    """One run of the algorithm. Every offer is judged on the same fresh samples."""

    def __init__(
        self, day: Day, spec: ChanceSpec, random: np.random.Generator, progress: Report | None
    ) -> None:
        self._day, self._spec, self._random, self._progress = day, spec, random, progress
        self._began, self._timed_out, self._any_passed = monotonic(), False, False
        self._deadline = self._began + spec.time_limit_s
        self._risk_days = draw(day, spec, spec.risk_samples, random)
        pairs = (spec.profit_samples + 1) // 2
        self._profit_days = draw(day, spec, 2 * pairs, random, mirrored=True)
        no_reserve = search.without_reserve(day, day.forecast)
        self._fallback_profits = self._profits(day, no_reserve)  # where a contract cannot be kept
        self._best = _Checked(no_reserve.offer, 0.0, self._fallback_profits)
        self._trading_profits = self._fallback_profits  # reported as the profit without reserve
        if _calls_vary(day):
            trading = _trading_only(day)
            no_calls = search.without_reserve(trading, trading.forecast)
            self._trading_profits = self._profits(trading, no_calls)
        self._patterns = search.shortlist(day, self._sample_set(), spec.risk / 2, self._deadline)

    def plan(self) -> ReservePlan:
        spec, clusters = self._spec, self._spec.clusters
        most = min(spec.max_clusters, spec.samples)
        bound = inf
        while True:
            bounds = [self._round(clusters) for _ in range(spec.rounds) if not self._timed_out]
            finished = [one for one in bounds if one < inf]
            if finished:
                bound = float(np.mean(finished))
            plan = self._result(bound, clusters)
            if abs(plan.gap) <= spec.gap or clusters >= most or self._timed_out:
                return plan
            clusters = min(2 * clusters, most)

    def _sample_set(self) -> Samples:
        return draw(self._day, self._spec, self._spec.samples, self._random, mirrored=True)

    def _round(self, clusters: int) -> float:
        """Try an offer from each set, and give the round's bound on the profit."""
        optima = []
        for _ in range(self._spec.sample_sets):
            optima.append(self._try_set(clusters))
            if self._progress:
                profit, bound = float(self._best.profits.mean()), max(optima)
                seconds = monotonic() - self._began
                self._progress(Progress(seconds, profit, bound, _gap(profit, bound)))
            if monotonic() > self._deadline:
                self._timed_out = True
                return inf  # an unfinished round bounds nothing
        return sorted(optima)[-bound_order(self._spec)[0]]

    def _try_set(self, clusters: int) -> float:
        """Try an offer from a new set of samples, and return the set's optimum.

        The offer is made at half the risk, so that it is likely to pass the check. Only the optimum
        at the whole risk is a bound.
        """
        samples, risk = self._sample_set(), self._spec.risk
        problem = self._day, self._patterns, cluster(samples, clusters, self._random), samples
        safe = search.best_of(*problem, risk / 2, self._deadline)
        self._consider(safe)
        if monotonic() > self._deadline:
            return inf
        return max(safe.profit, search.best_of(*problem, risk, self._deadline).profit)

    def _consider(self, sized: Sized) -> None:
        """Keep an offer as the best so far, if it passes the risk check and earns more."""
        spec, risk = self._spec, float(fails(self._day, sized.offer, self._risk_days).mean())
        if risk_bound(risk, spec.risk_samples, spec.confidence) > spec.risk:
            return
        self._any_passed = True
        if sized.offer.contracted.any():
            profits = self._profits(self._day, sized)
            # On a day when the contract cannot be kept, the plant only trades.
            profits = np.where(np.isnan(profits), self._fallback_profits, profits)
            if profits.mean() > self._best.profits.mean():
                self._best = _Checked(sized.offer, risk, profits)

    def _profits(self, day: Day, sized: Sized) -> Floats:
        """The offer's profit on each fresh day, or NaN where it cannot be kept."""
        days = self._profit_days
        sizing = Sizing(day, sized.pattern, 1, days.big_m_kw(day.storage))
        sizing.fix(sized.offer)
        solved = (sizing.solve(days.pick([row])) for row in range(len(days.weights)))
        return np.array([one.profit if one else np.nan for one in solved])

    def _result(self, bound: float, clusters: int) -> ReservePlan:
        spec, (offer, risk, profits) = self._spec, self._best
        pairs = profits.reshape(-1, 2).mean(1)  # only the mirrored pairs are independent
        return ReservePlan(
            offer=offer,
            profit=float(pairs.mean()),
            profit_error=float(pairs.std(ddof=1) / sqrt(len(pairs))),
            profit_without_reserve=float(self._trading_profits.mean()),
            upper_bound=bound,
            bound_confidence=bound_order(spec)[1],
            risk=risk,
            risk_bound=risk_bound(risk, spec.risk_samples, spec.confidence),
            clusters=clusters,
            timed_out=self._timed_out,
            notes=tuple(self._notes(_gap(float(pairs.mean()), bound))),
        )

    def _notes(self, gap: float) -> Iterator[Note]:
        spec = self._spec
        if self._timed_out:
            yield _time_limit_note(spec)
        if not self._any_passed:
            yield basis(
                "plan-no-safe-offer",
                "No reserve offer passed the check of its risk, so none is made. "
                "Raise agent.chance.samples.",
                key="agent.chance.samples",
            )
        if spec.gap < abs(gap) < inf:
            yield basis(
                "plan-wide-gap",
                "The bounds on the planned profit differ by more than {gap:.1%}. Raise "
                "agent.chance.max_clusters or profit_samples.",
                key="agent.chance.max_clusters",
                gap=spec.gap,
            )
