"""The game on a load with no appliances: a stated share of it moves out of the dear hours."""

from dataclasses import replace

import numpy as np

from markets.calendar import HOUR_S
from outputs.outcome import Column
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.appliances import FLEXIBLE_LOAD
from scenarios.schema.base import DailyHours
from scenarios.schema.game import GameSpec
from sim.assets.homes.days import Days, Runs
from sim.assets.homes.events import Starts
from sim.assets.homes.game import Outcomes
from sim.assets.homes.jobs import NEVER, Deferral, Machine, list_jobs
from sim.assets.homes.profiles import Profiles
from sim.assets.homes.requests import WORTH_ASKING_PER_MWH

WINDOW = DailyHours(10 * 60, 16 * 60)  # assumed: the dishwasher's


class FlexibleHomes:
    """Homes whose load is given, each with one job a day if there is a game."""

    def __init__(self, source: Profiles, game: GameSpec | None, days: Days) -> None:
        if game:
            note = f"The game assumes that {game.flexible_share * 100:g}% of the load can move."
            source = replace(source, notes=(*source.notes, note))
        self.source, self.game, self.days = source, game, days
        self._given_kwh = source.load_kwh.copy() if game else source.load_kwh
        self._share = float(game.flexible_share) if game else 0.0
        self.machines = [_machine(game, source.load_kwh, days)] if game else []
        self.jobs = list_jobs(self.machines, len(source.names), days)

    def unmanaged_kwh(self) -> Floats:
        return np.asarray(self._given_kwh.sum(axis=0))

    def finish(self, outcomes: Outcomes, load_kwh: Floats) -> tuple[Starts, dict[str, Column]]:
        """Move the load for each request that a home followed."""
        runs = Runs.none()
        if self.game:
            job = np.flatnonzero(outcomes.followed)
            parts = [self._move(outcomes, job, self._share, load_kwh, self.jobs.home[job])]
            parts += [self.defer(d, load_kwh, self.jobs.home[d.job]) for d in outcomes.deferrals]
            runs = Runs._make(map(np.concatenate, zip(*parts, strict=True)))
        return Starts(runs, np.zeros_like(runs.home), np.ones(len(runs.home), bool)), {}

    def add_job(self, outcomes: Outcomes, job: int, total_kwh: Floats, sign: int) -> None:
        """Add to one row, or take from it, what a day's job moves."""
        if outcomes.start_s[job] != NEVER:
            self._move(outcomes, np.array([job]), sign * self._share, total_kwh, np.zeros(1, int))

    def defer(self, deferral: Deferral, load_kwh: Floats, row: int) -> Runs:
        """Change a row of `load_kwh`, and return the block that the load went to."""
        job, step, start_s, part = deferral
        moved_kwh = part * self._share * max(self._given_kwh[self.jobs.home[job], step], 0.0)
        duration_s = self.jobs.duration_s[job : job + 1]
        runs = Runs(
            np.array([row]), np.array([start_s]), duration_s, moved_kwh * HOUR_S / duration_s
        )
        load_kwh[row, step] -= moved_kwh
        runs.add_to(load_kwh, self.days.calendar.step_s)
        return runs

    def yesterdays_share_kw(self, homes: Ints, steps: Ints) -> Floats:
        """What the plant expects each home to have that could move. It is 0 on the first day."""
        calendar = self.days.calendar
        before = steps - calendar.steps_per_day
        load_kwh = self._given_kwh[np.ix_(homes, np.maximum(before, 0))] * (before >= 0)
        return np.asarray(self._share * np.maximum(load_kwh, 0) / calendar.step_hours)

    def dear_steps(self, outcomes: Outcomes, job: int) -> Ints:
        """The steps from which a home takes load if it follows the midnight plan."""
        cost, may_leave, rule, day, block = self._plan(outcomes, np.array([job]))
        return _dear_steps(cost, may_leave[rule[0]], day[0], block[0])

    def _move(
        self, outcomes: Outcomes, job: Ints, share: float, load_kwh: Floats, row: Ints
    ) -> Runs:
        """Change rows of `load_kwh`, and return the blocks that the load went to."""
        home, duration_s = self.jobs.home[job], self.jobs.duration_s[job]
        moved_kwh = _take(self._given_kwh, home, share, load_kwh, row, *self._plan(outcomes, job))
        runs = Runs(row, outcomes.start_s[job], duration_s, moved_kwh * HOUR_S / duration_s)
        runs.add_to(load_kwh, self.days.calendar.step_s)
        return runs

    def _plan(self, outcomes: Outcomes, job: Ints) -> tuple[Floats, Bools, Ints, Ints, Ints]:
        """Costs and opt-outs; then for each job its rule, its day and its block, as at midnight."""
        assert outcomes.comfort and outcomes.cost_per_mwh is not None
        jobs, start_s, step_s = self.jobs, outcomes.asked_s[job], self.days.calendar.step_s
        return (
            outcomes.cost_per_mwh,
            outcomes.comfort.may_leave,
            outcomes.comfort.rule[jobs.home[job], 0],
            np.searchsorted(self.days.of_step, jobs.day[job, None] + [0, 1]),
            np.column_stack([start_s // step_s, -(-(start_s + jobs.duration_s[job]) // step_s)]),
        )


def _machine(game: GameSpec, load_kwh: Floats, days: Days) -> Machine:
    """The plant expects each home to move its share of what it used the day before."""
    duration_s = max(round(game.flexible_hours * HOUR_S), 1)
    first_step = np.searchsorted(days.of_step, np.arange(1, len(days))).clip(
        max=len(days.of_step) - 1
    )
    yesterday_kwh = np.zeros((len(load_kwh), len(days)))
    yesterday_kwh[:, 2:] = np.add.reduceat(load_kwh, first_step, axis=1)[:, :-1]
    power_kw = np.maximum(yesterday_kwh, 0) * game.flexible_share * HOUR_S / duration_s
    each_s = np.full((len(load_kwh), 1), duration_s if game.flexible_share else 0)
    return Machine.daily(FLEXIBLE_LOAD, WINDOW, each_s, power_kw, days)


@compiled
def _take(
    given_kwh: Floats,
    home: Ints,
    share: float,
    load_kwh: Floats,
    row: Ints,
    cost: Floats,
    may_leave: Bools,
    rule: Ints,
    day: Ints,
    block: Ints,
) -> Floats:
    moved_kwh = np.zeros(len(home))
    for job in range(len(home)):
        for step in _dear_steps(cost, may_leave[rule[job]], day[job], block[job]):
            taken_kwh = share * max(given_kwh[home[job], step], 0.0)
            load_kwh[row[job], step] -= taken_kwh
            moved_kwh[job] += taken_kwh
    return moved_kwh


@compiled
def _dear_steps(cost: Floats, may_leave: Bools, day: Ints, block: Ints) -> Ints:
    """The steps of a day that are dearer than the block that their load goes to."""
    (first, last), (opens, closes) = day, block
    steps, dear = np.arange(first, last), cost[opens:closes].mean() + WORTH_ASKING_PER_MWH
    outside = (steps < opens) | (steps >= closes)
    return np.asarray(steps[(cost[first:last] > dear) & may_leave[first:last] & outside])
