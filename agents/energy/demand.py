"""Demand charges: the peak that is cheapest to hold in each month.

With the peaks fixed, the schedule is the plain optimum under a steep price for going over them.
Its cost is convex in the peaks, so a search finds the best.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from agents.energy.problem import Problem
from agents.energy.slopes import cheapest_moves_kwh, least_cost
from agents.view import View
from scenarios.numerics.arrays import Bools, Floats

GOLDEN = (5**0.5 - 1) / 2
TILT_PER_KWH = 1e-5
PRECISION = 1e-5  # of the range in which a peak is sought


class MonthlyPeak(NamedTuple):
    """One month of one charge. A peak is measured as the kWh imported in one step."""

    applies: Bools  # in each step of the plan
    per_kwh: float  # of the peak
    so_far_kwh: float = 0.0
    month: int = 0

    def peak_kwh(self, import_kwh: Floats) -> float:
        return float(import_kwh[self.applies].max(initial=self.so_far_kwh))


def demand_charges(view: View, start: int, stop: int) -> list[MonthlyPeak]:
    """The charges that fall on a plan.

    A higher peak serves the rest of the month too, so a plan that ends sooner bears only its share.
    """
    charges, hours = [], view.calendar.step_hours
    if not view.tariff.demand:
        return []
    for demand, so_far_kw in zip(view.tariff.demand, view.peaks_kw(), strict=True):
        months = demand.month[start:stop]
        for month in range(months[0], months[-1] + 1):
            applies = demand.mask[start:stop] & (months == month)
            if demand.per_kw[month] > 0 and applies.any():
                first, last = np.searchsorted(demand.month, [month, month + 1])
                share = applies.sum() / demand.mask[max(first, start) : last].sum()
                so_far_kwh = float(so_far_kw * hours * (month == demand.month[view.step]))
                per_kwh = float(demand.per_kw[month] * share / hours)
                charges.append(MonthlyPeak(applies, per_kwh, so_far_kwh, month))
    return charges


def keeping_full(problem: Problem) -> Problem:
    """Break the problem's ties towards a full battery, ready for a load that was not forecast.

    Prices are tilted to charge early and discharge late, and what is left at the end is worth the
    least that it could have been bought for.
    """
    tilt = np.linspace(0, TILT_PER_KWH, len(problem.buy_per_kwh))
    worth = max(float(problem.buy_per_kwh.min()), 0.0) + TILT_PER_KWH
    round_trip = problem.charge_efficiency * problem.discharge_efficiency
    return problem._replace(
        buy_per_kwh=problem.buy_per_kwh + tilt,
        sell_per_kwh=problem.sell_per_kwh + tilt,
        cost_per_kwh_in=problem.cost_per_kwh_in - worth,
        cost_per_kwh_out=problem.cost_per_kwh_out + worth / round_trip,
    )


def with_cheapest_peaks(
    problem: Problem, charges: Sequence[MonthlyPeak], soc_kwh: float, ends_empty: Bools, day: int
) -> Problem:
    """The problem with `peak_kwh` set. Each month is searched with `day` steps either side."""
    if not charges:
        return problem
    deficit_kwh = problem.load_kwh - problem.pv_kwh
    peaks_kwh = np.array([charge.peak_kwh(deficit_kwh) for charge in charges])
    months = sorted({charge.month for charge in charges})
    groups = [[n for n, c in enumerate(charges) if c.month == month] for month in months]
    # Going over must never be cheaper than raising the peaks.
    dearest = max(sum(charges[n].per_kwh for n in group) for group in groups)
    problem = problem._replace(over_peak_per_kwh=2 * dearest)
    sweeps = 1 if len(groups) == 1 and len(charges) <= 2 else 2
    for group in groups * sweeps:
        first, last = np.flatnonzero(np.any([charges[n].applies for n in group], axis=0))[[0, -1]]
        steps, opening_kwh = slice(max(first - day, 0), last + 1 + day), soc_kwh
        if steps.start:
            capped = problem._replace(peak_kwh=by_step(charges, peaks_kwh))
            opening_kwh += cheapest_moves_kwh(capped, soc_kwh, ends_empty)[: steps.start].sum()
        nearby = [charge._replace(applies=charge.applies[steps]) for charge in charges]
        for pair in combinations(group, min(len(group), 2)):
            _search(problem.during(steps), nearby, peaks_kwh, pair, opening_kwh, ends_empty[steps])
    return problem._replace(peak_kwh=by_step(charges, peaks_kwh))


def by_step(charges: Sequence[MonthlyPeak], peaks_kwh: Iterable[float]) -> Floats:
    """The lowest of the peaks that apply in each step."""
    pairs = zip(charges, peaks_kwh, strict=True)
    return np.asarray(np.min([np.where(c.applies, kwh, np.inf) for c, kwh in pairs], axis=0))


def _search(
    problem: Problem,
    charges: Sequence[MonthlyPeak],
    peaks_kwh: Floats,
    free: Sequence[int],
    soc_kwh: float,
    ends_empty: Bools,
) -> None:
    """Set the `free` ones of `peaks_kwh`. Two may compete for the battery, so the searches nest."""
    deficit_kwh = problem.load_kwh - problem.pv_kwh
    peaks_kwh[list(free)] = np.inf

    def cheapest(by_step_kwh: Floats, number: int, *others: int) -> tuple[float, ...]:
        charge = charges[number]

        def cost(peak_kwh: float) -> tuple[float, ...]:
            capped_kwh = np.where(charge.applies, np.minimum(by_step_kwh, peak_kwh), by_step_kwh)
            if others:
                rest, *their_kwh = cheapest(capped_kwh, *others)
                return rest + charge.per_kwh * peak_kwh, peak_kwh, *their_kwh
            rest = least_cost(problem._replace(peak_kwh=capped_kwh), soc_kwh, ends_empty)
            return rest + charge.per_kwh * peak_kwh, peak_kwh

        bare_kwh = deficit_kwh[charge.applies].max()
        low_kwh = max(bare_kwh - problem.rating_kwh, charge.so_far_kwh)
        return _least(cost, low_kwh, max(bare_kwh + problem.rating_kwh, low_kwh))

    peaks_kwh[list(free)] = cheapest(by_step(charges, peaks_kwh), *free)[1:]


def _least(
    cost: Callable[[float], tuple[float, ...]], low: float, high: float
) -> tuple[float, ...]:
    """A golden-section search. On most days the peak so far will do, so that is tried first."""
    near, lowest = PRECISION * (high - low), cost(low)
    if near < 1e-12 or lowest[0] <= cost(low + near)[0]:
        return lowest
    left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
    at_left, at_right = cost(left), cost(right)
    while high - low > near:
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            at_left = cost(left := high - GOLDEN * (high - low))
        else:
            low, left, at_left = left, right, at_right
            at_right = cost(right := low + GOLDEN * (high - low))
    return min(lowest, at_left, at_right)
