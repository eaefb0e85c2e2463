"""The demand-response game on a load that is given (metered, or a daily shape), not simulated.

Such a load has no appliances to move, so each home has one job a day: a block that lasts
`flexible_hours`. If the home follows the plant's request, `flexible_share` of its load in each of
that day's costlier steps is moved into the block. The home's energy is unchanged.

A bidder may also have the share in one step postponed, which is a `Deferral`. `Dwellings` has the
same `unmanaged_kwh`, `finish` and `add_job`, for simulated homes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from outputs.outcome import Column
from scenarios.notes import basis
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.appliances import FLEXIBLE_LOAD
from scenarios.schema.base import DailyHours
from scenarios.schema.game import GameSpec
from sim.assets.homes.days import Days, Periods
from sim.assets.homes.events import Starts
from sim.assets.homes.game import Outcomes
from sim.assets.homes.jobs import NEVER, Deferral, Machine, list_jobs
from sim.assets.homes.profiles import Profiles
from sim.assets.homes.requests import WORTH_ASKING_PER_MWH

WINDOW = DailyHours(10 * 60, 16 * 60)  # when a block may start; assumed, as for a dishwasher


class _MidnightPlan(NamedTuple):
    """What decides the steps that some jobs take their load from."""

    cost_per_mwh: Floats  # for each step
    may_leave: Bools  # rules x steps
    rule: Ints  # for each job, its row of `may_leave`
    day: Ints  # for each job, the first step of its day and of the next
    block: Ints  # for each job, the first step of its block and the one after its last


class FlexibleHomes:
    """Homes whose load is given, each with one job a day if there is a game."""

    def __init__(self, source: Profiles, game: GameSpec | None, days: Days) -> None:
        if game:
            note = basis(
                "game-flexible-share",
                "The game assumes that {percent:g}% of the load can move.",
                key="site.homes.gamification.flexible_share",
                percent=game.flexible_share * 100,
            )
            source = replace(source, notes=(*source.notes, note))
        self.source, self.game, self.days = source, game, days
        self._given_kwh = source.load_kwh.copy() if game else source.load_kwh
        self._share = float(game.flexible_share) if game else 0.0
        self.machines = [_machine(game, source.load_kwh, days)] if game else []
        self.jobs = list_jobs(self.machines, len(source.names), days)

    def unmanaged_kwh(self) -> Floats:
        """The total load in each step, with no game."""
        return np.asarray(self._given_kwh.sum(axis=0))

    def finish(self, outcomes: Outcomes, load_kwh: Floats) -> tuple[Starts, dict[str, Column]]:
        """Move the load for each request that a home followed."""
        periods = Periods.none()
        if self.game:
            job = np.flatnonzero(outcomes.followed)
            parts = [self._move(outcomes, job, self._share, load_kwh, self.jobs.home[job])]
            parts += [self.defer(d, load_kwh, self.jobs.home[d.job]) for d in outcomes.deferrals]
            periods = Periods._make(map(np.concatenate, zip(*parts, strict=True)))
        return Starts(periods, np.zeros_like(periods.home), np.ones(len(periods.home), bool)), {}

    def add_job(self, outcomes: Outcomes, job: int, total_kwh: Floats, sign: int) -> None:
        """Add a job's change to the one row of `total_kwh`. A `sign` of -1 undoes it."""
        if outcomes.start_s[job] != NEVER:
            self._move(outcomes, np.array([job]), sign * self._share, total_kwh, np.zeros(1, int))

    def defer(self, deferral: Deferral, load_kwh: Floats, row: int) -> Periods:
        """Apply a deferral to a row of `load_kwh`, and return the block that the load went to."""
        job, step, start_s, part = deferral
        moved_kwh = part * self._share * max(self._given_kwh[self.jobs.home[job], step], 0.0)
        duration_s = self.jobs.duration_s[job : job + 1]
        periods = Periods(
            np.array([row]), np.array([start_s]), duration_s, moved_kwh * HOUR_S / duration_s
        )
        load_kwh[row, step] -= moved_kwh
        periods.add_to(load_kwh, self.days.calendar.step_s)
        return periods

    def yesterdays_share_kw(self, homes: Ints, steps: Ints) -> Floats:
        """The plant's estimate of flexible load (homes x steps), which is 0 on the first day."""
        calendar = self.days.calendar
        before = steps - calendar.steps_per_day
        load_kwh = self._given_kwh[np.ix_(homes, np.maximum(before, 0))] * (before >= 0)
        return np.asarray(self._share * np.maximum(load_kwh, 0) / calendar.step_hours)

    def costlier_steps(self, outcomes: Outcomes, job: int) -> Ints:
        """The steps from which a home takes load if it follows the midnight plan."""
        return _costlier_steps(self._plan(outcomes, np.array([job])), 0)

    def _move(
        self, outcomes: Outcomes, job: Ints, share: float, load_kwh: Floats, row: Ints
    ) -> Periods:
        """Change rows of `load_kwh`, and return the blocks that the load went to."""
        home, duration_s = self.jobs.home[job], self.jobs.duration_s[job]
        moved_kwh = _take(self._given_kwh, home, share, load_kwh, row, self._plan(outcomes, job))
        periods = Periods(row, outcomes.start_s[job], duration_s, moved_kwh * HOUR_S / duration_s)
        periods.add_to(load_kwh, self.days.calendar.step_s)
        return periods

    def _plan(self, outcomes: Outcomes, job: Ints) -> _MidnightPlan:
        assert outcomes.comfort and outcomes.cost_per_mwh is not None
        jobs, start_s, step_s = self.jobs, outcomes.asked_s[job], self.days.calendar.step_s
        end_s = start_s + jobs.duration_s[job]
        return _MidnightPlan(
            cost_per_mwh=outcomes.cost_per_mwh,
            may_leave=outcomes.comfort.may_leave,
            rule=outcomes.comfort.rule[jobs.home[job], 0],
            day=np.searchsorted(self.days.of_step, jobs.day[job, None] + [0, 1]),
            block=np.column_stack([start_s // step_s, -(-end_s // step_s)]),
        )


def _machine(game: GameSpec, load_kwh: Floats, days: Days) -> Machine:
    """The plant expects each home to move its share of what it used the day before."""
    duration_s = max(round(game.flexible_hours * HOUR_S), 1)
    first_step = np.searchsorted(days.of_step, np.arange(1, len(days)))
    first_step = first_step.clip(max=len(days.of_step) - 1)
    yesterday_kwh = np.zeros((len(load_kwh), len(days)))
    # Day 0 is the date before the run, so day 2 is the first whose yesterday is known.
    yesterday_kwh[:, 2:] = np.add.reduceat(load_kwh, first_step, axis=1)[:, :-1]
    power_kw = np.maximum(yesterday_kwh, 0) * game.flexible_share * HOUR_S / duration_s
    each_s = np.full((len(load_kwh), 1), duration_s if game.flexible_share else 0)
    return Machine.daily(FLEXIBLE_LOAD, WINDOW, each_s, power_kw, days)


@compiled
def _take(
    given_kwh: Floats, home: Ints, share: float, load_kwh: Floats, row: Ints, plan: _MidnightPlan
) -> Floats:
    """Remove each job's share from its `row` of `load_kwh`, and return the energy removed."""
    moved_kwh = np.zeros(len(home))
    for job in range(len(home)):
        for step in _costlier_steps(plan, job):
            taken_kwh = share * max(given_kwh[home[job], step], 0.0)
            load_kwh[row[job], step] -= taken_kwh
            moved_kwh[job] += taken_kwh
    return moved_kwh


@compiled
def _costlier_steps(plan: _MidnightPlan, job: int) -> Ints:
    """The steps of a day that cost more than the block's mean, and that load may leave."""
    (first, last), (opens, closes) = plan.day[job], plan.block[job]
    steps, may_leave = np.arange(first, last), plan.may_leave[plan.rule[job]]
    threshold = plan.cost_per_mwh[opens:closes].mean() + WORTH_ASKING_PER_MWH
    costlier = plan.cost_per_mwh[first:last] > threshold
    outside = (steps < opens) | (steps >= closes)
    return np.asarray(steps[costlier & may_leave[first:last] & outside])
