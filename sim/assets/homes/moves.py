"""What the plant can ask of the homes when a bidder wants load shifted at a gate.

To take load out of a step, the plant can give a job that has not begun a new start, or have a home
with a given load (one that is metered, or a daily shape) postpone its flexible share. To bring load
into a step, it can start a job there. Every move keeps to the home's windows and opt-outs, and none
undoes what a bidder has asked for before.

This module holds only what the plant knows: the starts that homes have promised, and yesterday's
load. It reads no random draw and none of today's load, so a bidder may see all of it. `live.py`
puts the moves to the homes.

A *job* is one use of a movable appliance on one day, known by its index in `Jobs`. Its *rule* is
its row in the masks of when a start may be moved to a step (`may_enter`) or from it (`may_leave`).
Times are seconds from the start of the run, and `-(-a

b)` divides and rounds up.
"""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Bools, Floats, Ints
from sim.assets.homes.estate import Game
from sim.assets.homes.flexible import FlexibleHomes
from sim.assets.homes.jobs import NEVER, Deferral


class Move(NamedTuple):
    """A new start for a job, or else a deferral of metered load."""

    job: int
    for_s: int  # the new start
    power_kw: float
    deferral: Deferral | None = None


class ExpectedStarts:
    """When the plant expects each job to start. It learns of a day's jobs at midnight."""

    def __init__(self, game: Game) -> None:
        outcomes, self.days = game.outcomes, game.setup.days
        self.calendar = self.days.calendar
        assert outcomes.comfort and outcomes.cost_per_mwh is not None
        self.jobs, self.comfort, steps = outcomes.jobs, outcomes.comfort, self.calendar.steps
        self.metered = game.homes if isinstance(game.homes, FlexibleHomes) else None
        self.start_s = np.full(len(self.jobs.home), NEVER)
        self.refused = np.zeros(len(self.jobs.home), bool)  # at a gate, so it is not asked again
        self.already_moved = np.zeros((len(game.setup.plays), steps), bool)  # by home and step
        self._asked_kw = np.zeros(steps)  # positive where a bidder wanted load moved out
        self._rule = self.comfort.rule[self.jobs.home, self.jobs.machine]
        # The first day has no forecast, so all its starts look alike.
        cost_per_mwh = outcomes.cost_per_mwh * (np.arange(steps) >= self.calendar.steps_per_day)
        self._cost_per_mwh = np.asarray(cost_per_mwh)
        playing = np.flatnonzero(game.setup.plays[self.jobs.home])
        playing = playing[np.argsort(self.jobs.day[playing], kind="stable")]
        firsts = np.searchsorted(self.jobs.day[playing], np.arange(1, len(self.days)))
        self._by_day = np.split(playing, firsts)
        self._midnights_s = self.days.midnight_s.tolist()

    def record_shift(self, start: int, asked_kw: Floats) -> None:
        """Record what a bidder asked of the steps from `start`, so that no later move undoes it."""
        np.copyto(self._asked_kw[start : start + len(asked_kw)], asked_kw, where=asked_kw != 0)

    def flexible_kw(self, now_s: int, start: int, stop: int) -> Floats:
        """The load that could move out of each step, if every home agreed."""
        steps = np.arange(start, stop)
        total_kw = np.zeros(len(steps))
        for job in self._waiting(now_s, start, stop):
            starts = self._starts(job, now_s)
            if len(starts):
                avoidable = (starts[0] + self._length(job) <= steps) | (starts[-1] > steps)
                total_kw += avoidable * self._job_kw(job, self.start_s[job], steps)
        for _, share_kw, _ in self._shares(now_s, steps):
            total_kw += share_kw.sum(axis=0)
        return total_kw

    def out_of(self, now_s: int, step: int) -> Iterator[Move]:
        """The moves that would take load out of a step.

        A job goes to the start that was cheapest at midnight. Deferred load goes to the next
        allowed start.
        """
        for job in np.roll(self._waiting(now_s, step, step + 1), step).tolist():  # homes take turns
            starts = self._starts(job, now_s)
            if len(starts):
                steps = starts[:, None] + np.arange(self._length(job))
                best = int(starts[self._cost_per_mwh[steps].sum(axis=1).argmin()])
                yield Move(job, best * self.calendar.step_s, self.jobs.power_kw[job])
        for jobs, share_kw, starts in self._shares(now_s, np.array([step])):
            for index in np.roll(np.flatnonzero(share_kw), step):
                job, power_kw = int(jobs[index]), float(share_kw[index, 0])
                for_s = int(starts[starts > step][0]) * self.calendar.step_s
                yield Move(job, for_s, power_kw, Deferral(job, step, for_s))

    def into(self, now_s: int, step: int) -> Iterator[Move]:
        """The moves that would start a job in a step."""
        jobs, step_s = self._waiting(now_s, 0, self.calendar.steps), self.calendar.step_s
        for job in np.roll(jobs[self.comfort.may_enter[self._rule[jobs], step]], step).tolist():
            start_s = self.start_s[job]
            now_in = slice(start_s // step_s, -(-(start_s + self.jobs.duration_s[job]) // step_s))
            if not (self._asked_kw[now_in] < 0).any() and step in self._starts(job, now_s):
                yield Move(job, step * step_s, self.jobs.power_kw[job])

    def change_kw(self, move: Move, steps: Ints) -> Floats:
        """What the plant expects a move to add to the load of these steps."""
        job, for_s, power_kw, deferral = move
        if deferral is None:
            return self._job_kw(job, for_s, steps) - self._job_kw(job, self.start_s[job], steps)
        made_up_kw = power_kw * self.calendar.step_s / self.jobs.duration_s[job]
        taken_kw: Floats = power_kw * (steps == deferral.step)
        return np.asarray(made_up_kw * self._running(job, for_s, steps) - taken_kw)

    def _today(self, now_s: int) -> tuple[int, Ints]:
        """The day, and its jobs in the homes that may still be asked."""
        day = bisect_right(self._midnights_s, now_s) - 1
        return day, self._by_day[day][~self.refused[self._by_day[day]]]

    def _waiting(self, now_s: int, start: int, stop: int) -> Ints:
        """The jobs that would run in these steps, have not begun, and may be moved."""
        jobs, step_s = self._today(now_s)[1], self.calendar.step_s
        start_s = self.start_s[jobs]
        end_s = start_s + self.jobs.duration_s[jobs]
        overlaps = (start_s < stop * step_s) & (end_s > start * step_s)
        may_leave = self.comfort.may_leave[self._rule[jobs], start_s // step_s]
        return np.asarray(jobs[(start_s >= now_s) & overlaps & may_leave])

    def _starts(self, job: int, now_s: int, days: int = 1) -> Ints:
        """The steps at which a job could start.

        It must end within `days` from its own midnight, and avoid every step that a bidder wanted
        cleared.
        """
        step_s, length = self.calendar.step_s, self._length(job)
        end_s = min(self.days.edges_s[self.jobs.day[job] + days], self.calendar.span_s)
        first = -(-max(now_s, self.jobs.free_s[job]) // step_s)
        starts = np.arange(first, (end_s - self.jobs.duration_s[job]) // step_s + 1)
        cleared = np.cumsum(np.append(0, self._asked_kw[first : first + len(starts) + length] > 0))
        avoids = cleared[starts - first + length] == cleared[starts - first]
        return np.asarray(starts[self.comfort.may_enter[self._rule[job], starts] & avoids])

    def _shares(self, now_s: int, steps: Ints) -> Iterator[tuple[Ints, Floats, Ints]]:
        """The load that could be deferred, for each group of homes with the same constraints.

        Gives the group's jobs, its flexible load (homes x steps) and the steps that it could go to.
        """
        if self.metered is None:
            return
        day, today = self._today(now_s)
        known: Bools = (self.days.of_step[steps] == day) & (steps * self.calendar.step_s >= now_s)
        for rule in np.unique(self._rule[today]):
            jobs = today[self._rule[today] == rule]
            starts = self._starts(jobs[0], now_s, days=2)
            if len(starts):
                homes = self.jobs.home[jobs]
                free = known & self.comfort.may_leave[rule, steps] & (steps < starts[-1])
                free = free & ~self.already_moved[np.ix_(homes, steps)]
                yield jobs, free * self.metered.yesterdays_share_kw(homes, steps), starts

    def _length(self, job: int) -> int:
        """A job's length in steps, rounded up."""
        return int(-(-self.jobs.duration_s[job] // self.calendar.step_s))

    def _job_kw(self, job: int, start_s: int, steps: Ints) -> Floats:
        return np.asarray(self.jobs.power_kw[job] * self._running(job, start_s, steps))

    def _running(self, job: int, start_s: int, steps: Ints) -> Floats:
        """The share of each step for which a job runs."""
        step_s, end_s = self.calendar.step_s, start_s + self.jobs.duration_s[job]
        ran_s = np.minimum((steps + 1) * step_s, end_s) - np.maximum(steps * step_s, start_s)
        return np.asarray(np.maximum(ran_s, 0) / step_s)
