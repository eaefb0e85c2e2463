"""Algorithm 1 of Nguyen 2021. It maximises here, so the paper's two bounds change places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, sqrt
from time import monotonic
from typing import NamedTuple

import numpy as np

from agents.reserve import search
from agents.reserve.direct import Direct
from agents.reserve.problem import Day, Offer, Samples
from agents.reserve.risk import fails, risk_bound
from agents.reserve.sampling import cluster, draw, spread_kw
from agents.reserve.sizing import Sized, Sizing
from agents.solver import Progress
from scenarios.numerics.arrays import Floats
from scenarios.schema.reserve import ChanceSpec

Report = Callable[[Progress], None]

_UNEVEN = (
    "The call probability varies by the hour, and the planned profit weights each hour's trade by "
    "it. That overstates the profit: rely on the simulated one."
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
    risk_bound: float
    clusters: int
    timed_out: bool
    notes: tuple[str, ...]  # what a user must be told

    @property
    def gap(self) -> float:
        return _gap(self.profit, self.upper_bound)


def plan_day(
    day: Day, spec: ChanceSpec, random: np.random.Generator, progress: Report | None = None
) -> ReservePlan:
    """The best offer found whose risk passes the check. Raises if the day is impossible."""
    uncertain = spread_kw(day, spec).any()
    plan = (
        _Sampled(day, spec, random, progress).plan() if uncertain else _certain(day, spec, progress)
    )
    return replace(plan, notes=plan.notes + (_UNEVEN,) * _uneven(day))


def bound_order(spec: ChanceSpec) -> tuple[int, float]:
    """Which of a round's optima, from the top, bounds the profit (L), and how surely.

    The best offer passes a set's constraint with some chance, and then the set's optimum is at
    least its profit. L is the most sets that do so with the confidence asked for, and at least 1.
    """
    from scipy.special import bdtr

    passes = bdtr(int(spec.risk * spec.samples + 1e-9), spec.samples, spec.risk)
    confidences = 1 - bdtr(np.arange(spec.sample_sets), spec.sample_sets, passes)
    order = max(1, int((confidences >= spec.confidence).sum()))
    return order, float(confidences[order - 1])


def _uneven(day: Day) -> bool:
    return bool(np.ptp(day.call_probability))


def _trading_only(day: Day) -> Day:
    """With no calls, so that the two cases cannot trade on the difference in their weights."""
    return replace(day, open_to_offers=False, call_probability=np.zeros(day.count))


def _gap(lower: float, upper: float) -> float:
    return (upper - lower) / max(abs(lower), 0.01)


def _late(spec: ChanceSpec) -> str:
    return f"Planning stopped at its time limit of {spec.time_limit_s:g} s, so a rerun may differ."


def _certain(day: Day, spec: ChanceSpec, progress: Report | None) -> ReservePlan:
    """With nothing to sample there is one scenario, small enough to solve exactly."""
    deadline = monotonic() + spec.time_limit_s
    without = _exact(_trading_only(day), deadline, None)
    offer, profit, bound, timed_out = _exact(day, deadline, progress)
    timed_out |= without[3]
    notes = (_late(spec),) * timed_out
    return ReservePlan(offer, profit, 0.0, without[1], bound, 1.0, 0.0, 0.0, 1, timed_out, notes)


def _exact(day: Day, deadline: float, progress: Report | None) -> tuple[Offer, float, float, bool]:
    """The offer, its profit, the bound and whether time ran out. The search is the fallback."""
    offer, profit, _ = search.solve(day, day.forecast)
    exact = Direct(day, day.forecast).solve(deadline - monotonic(), progress=progress)
    if exact is None:
        return offer, profit, inf, True
    found, solution = exact
    if solution.objective > profit + 1e-6:
        offer, profit = found, solution.objective
    return offer, profit, max(solution.bound, profit), solution.timed_out


class _Checked(NamedTuple):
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
        bare = search.without_reserve(day, day.forecast)
        self._bare = self._best = _Checked(bare.offer, 0.0, self._profits(day, bare))
        self._without = self._bare.profits
        if _uneven(day):
            alone = _trading_only(day)
            self._without = self._profits(alone, search.without_reserve(alone, alone.forecast))
        self._patterns = search.shortlist(day, self._sample_set(), spec.risk / 2, self._deadline)

    def plan(self) -> ReservePlan:
        spec, clusters = self._spec, self._spec.clusters
        most = min(spec.max_clusters, spec.samples)
        bound = inf
        while True:
            bounds = [self._round(clusters) for _ in range(spec.rounds) if not self._timed_out]
            if finished := [one for one in bounds if one < inf]:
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
        """An offer made at half the risk is likely to pass; only the whole risk gives a bound."""
        samples, risk = self._sample_set(), self._spec.risk
        problem = self._day, self._patterns, cluster(samples, clusters, self._random), samples
        safe = search.best_of(*problem, risk / 2, self._deadline)
        self._consider(safe)
        if monotonic() > self._deadline:
            return inf
        return max(safe.profit, search.best_of(*problem, risk, self._deadline).profit)

    def _consider(self, sized: Sized) -> None:
        spec, risk = self._spec, float(fails(self._day, sized.offer, self._risk_days).mean())
        if risk_bound(risk, spec.risk_samples, spec.confidence) > spec.risk:
            return
        self._any_passed = True
        if sized.offer.contracted.any():
            profits = self._profits(self._day, sized)
            profits = np.where(np.isnan(profits), self._bare.profits, profits)
            if profits.mean() > self._best.profits.mean():
                self._best = _Checked(sized.offer, risk, profits)

    def _profits(self, day: Day, sized: Sized) -> Floats:
        """The offer's profit on each fresh day, or NaN where it cannot be kept."""
        days = self._profit_days
        sizing = Sizing(day, sized.pattern, 1, days.most_kw(day.storage))
        sizing.fix(sized.offer)
        played = (sizing.solve(days.pick([row])) for row in range(len(days.weights)))
        return np.array([one.profit if one else np.nan for one in played])

    def _result(self, bound: float, clusters: int) -> ReservePlan:
        spec, (offer, risk, profits) = self._spec, self._best
        pairs = profits.reshape(-1, 2).mean(1)
        return ReservePlan(
            offer=offer,
            profit=float(pairs.mean()),
            profit_error=float(pairs.std(ddof=1) / sqrt(len(pairs))),
            profit_without_reserve=float(self._without.mean()),
            upper_bound=bound,
            bound_confidence=bound_order(spec)[1],
            risk=risk,
            risk_bound=risk_bound(risk, spec.risk_samples, spec.confidence),
            clusters=clusters,
            timed_out=self._timed_out,
            notes=self._notes(_gap(float(pairs.mean()), bound)),
        )

    def _notes(self, gap: float) -> tuple[str, ...]:
        spec = self._spec
        notes = {
            _late(spec): self._timed_out,
            "No reserve offer passed the check of its risk, so none is made. "
            "Raise agent.chance.samples.": not self._any_passed,
            f"The bounds on the planned profit differ by more than {spec.gap:.1%}. Raise "
            "agent.chance.max_clusters or profit_samples.": spec.gap < abs(gap) < inf,
        }
        return tuple(note for note, applies in notes.items() if applies)
