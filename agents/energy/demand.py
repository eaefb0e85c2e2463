"""Demand charges, as a term of the linear program.

Each month of each charge has one variable, its peak, which is paid for at the charge's rate. The
peak is at least the month's peak so far, and at least the mean import of each half hour in the
charge's window. Peaks are measured as the kWh imported in one step.

A *move* is a step's change in the battery's state of charge. `program.Term` explains the methods
that a term has.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from agents.energy.problem import Problem
from agents.energy.program import Program
from agents.energy.slopes import least_cost
from agents.view import View
from scenarios.numerics.arrays import Floats, Ints

TRIAL_RISE = 2e-5  # of a step at full power: how far the peaks are raised to see if that pays


class MonthlyPeak(NamedTuple):
    """One month of one demand charge."""

    steps: Ints  # those of the plan that are in its window
    interval: Ints  # for each of those steps, from 0: the interval over which it is averaged
    per_kwh: float  # of the peak
    floor_kwh: float  # the peak that is paid for whatever the plan does

    def peak_kwh(self, import_kwh: Floats) -> float:
        means_kwh = np.bincount(self.interval, import_kwh[self.steps]) / np.bincount(self.interval)
        return float(means_kwh.max(initial=self.floor_kwh))


class DemandCharges(NamedTuple):
    peaks: list[MonthlyPeak]

    @classmethod
    def of(cls, view: View, start: int, stop: int, *, by_half_hour: bool) -> Self:
        """The charges that fall on a plan. Unless `by_half_hour`, no single step may pass the peak.

        A higher peak serves the rest of the month too, so a plan that ends sooner bears only its
        share of the month's rate.
        """
        peaks, hours = [], view.calendar.step_hours
        for demand, so_far_kw in zip(view.tariff.demand, view.peaks_kw(), strict=True):
            months = demand.month[start:stop]
            for month in range(months[0], months[-1] + 1):
                steps = np.flatnonzero(demand.mask[start:stop] & (months == month))
                if demand.per_kw[month] <= 0 or not len(steps):
                    continue
                interval = np.arange(len(steps))
                if by_half_hour:
                    interval = np.unique(demand.half_hour[start + steps], return_inverse=True)[1]
                first, last = np.searchsorted(demand.month, [month, month + 1])
                share = len(steps) / demand.mask[max(first, start) : last].sum()
                floor_kw = so_far_kw if month == demand.month[view.step] else 0.0
                per_kwh = float(demand.per_kw[month] * share / hours)
                peaks.append(MonthlyPeak(steps, interval, per_kwh, floor_kw * hours))
        return cls(peaks)

    def add_to(self, program: Program) -> None:
        import_kwh = program.mixed(program.problem.import_kwh(program.corner_moves_kwh))
        for peak in self.peaks:
            peak_kwh = program.energies_kwh(1, lower=peak.floor_kwh)
            means_kwh = import_kwh[peak.steps].sum_by(peak.interval) / np.bincount(peak.interval)
            program.limit("the month's peak", means_kwh, peak_kwh)
            program.charge(peak_kwh * peak.per_kwh)

    def cost(self, problem: Problem, moves_kwh: Floats) -> float:
        import_kwh = problem.import_kwh(moves_kwh)
        return sum(peak.per_kwh * peak.peak_kwh(import_kwh) for peak in self.peaks)

    def approximate(self, problem: Problem, moves_kwh: Floats | None = None) -> Problem:
        """Fix the peaks, and make going over them dearer than raising them all would be."""
        if moves_kwh is None:
            caps_kwh = self._lowest_by_step(problem, (peak.floor_kwh for peak in self.peaks))
        else:
            caps_kwh = self.caps_kwh(problem, moves_kwh)
        steep_per_kwh = 2 * sum(peak.per_kwh for peak in self.peaks)
        return problem._replace(peak_kwh=caps_kwh, over_peak_per_kwh=steep_per_kwh)

    def confirms(self, approximation: Problem, moves_kwh: Floats) -> bool:
        """The least cost is convex in the peaks. So the peaks so far are best if raising them all
        a little saves less than raising even the cheapest would cost.
        """
        if any(peak.interval[-1] + 1 < len(peak.steps) for peak in self.peaks):
            return False  # a cap on each step is stricter than one on the half hour's mean
        rise_kwh = TRIAL_RISE * approximation.rating_kwh
        raised = approximation._replace(peak_kwh=approximation.peak_kwh + rise_kwh)
        saving = least_cost(approximation) - least_cost(raised)
        return saving <= rise_kwh * min(peak.per_kwh for peak in self.peaks)

    def caps_kwh(self, problem: Problem, moves_kwh: Floats) -> Floats:
        """For each step, the most that it can import within the peaks that a schedule pays for."""
        import_kwh = problem.import_kwh(moves_kwh)
        return self._lowest_by_step(problem, (peak.peak_kwh(import_kwh) for peak in self.peaks))

    def _lowest_by_step(self, problem: Problem, peaks_kwh: Iterable[float]) -> Floats:
        lowest_kwh = np.full(problem.steps, np.inf)
        for peak, peak_kwh in zip(self.peaks, peaks_kwh, strict=True):
            lowest_kwh[peak.steps] = np.minimum(lowest_kwh[peak.steps], peak_kwh)
        return lowest_kwh
