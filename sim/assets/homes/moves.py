"""The plant's side of a shift: what it knows of today's jobs, and the moves that it can ask for.

Nothing here reads a home's whims, its showers or today's metered load, so a bidder may see it all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S
from scenarios.numerics.arrays import Bools, Floats, Ints
from sim.assets.homes.estate import Game
from sim.assets.homes.flexible import FlexibleHomes
from sim.assets.homes.jobs import NEVER, Deferral


class Move(NamedTuple):
    """A new start for a job, or else a deferral of metered load."""

    job: int
    for_s: int
    power_kw: float
    deferral: Deferral | None = None


class ExpectedStarts:
    """When the plant expects each job to start. It learns of a day's jobs at midnight."""

    def __init__(self, game: Game) -> None:
        outcomes, self.days, self.calendar = game.outcomes, game.days, game.days.calendar
        assert outcomes.comfort and outcomes.cost_per_mwh is not None
        self.jobs, self.comfort, steps = outcomes.jobs, outcomes.comfort, self.calendar.steps
        self.metered = game.homes if isinstance(game.homes, FlexibleHomes) else None
        self.start_s = np.full(len(self.jobs.home), NEVER)
        self.refused = np.zeros(len(self.jobs.home), bool)  # at a gate, so it is not asked again
        self.spent = np.zeros((len(game.plays), steps), bool)  # metered load that has been moved
        self._asked_kw = np.zeros(steps)
        self._rule = self.comfort.rule[self.jobs.home, self.jobs.machine]
        # The first day has no forecast, so all its starts look alike.
        cost_per_mwh = outcomes.cost_per_mwh * (np.arange(steps) >= self.calendar.steps_per_day)
        self._cost_per_mwh = np.asarray(cost_per_mwh)
        playing = np.flatnonzero(game.plays[self.jobs.home])
        playing = playing[np.argsort(self.jobs.day[playing], kind="stable")]
        firsts = np.searchsorted(self.jobs.day[playing], np.arange(1, len(self.days)))
        self._by_day = np.split(playing, firsts)

    def note(self, start: int, asked_kw: Floats) -> None:
        """A later move must not undo what a bidder has asked of these steps."""
        np.copyto(self._asked_kw[start : start + len(asked_kw)], asked_kw, where=asked_kw != 0)

    def flexible_kw(self, now_s: int, start: int, stop: int) -> Floats:
        steps = np.arange(start, stop)
        total_kw = np.zeros(len(steps))
        for job in self._waiting(now_s, start, stop):
            if len(starts := self._starts(job, now_s)):
                avoidable = (starts[0] + self._length(job) <= steps) | (starts[-1] > steps)
                total_kw += avoidable * self._spell_kw(job, self.start_s[job], steps)
        for _, share_kw, _ in self._shares(now_s, steps):
            total_kw += share_kw.sum(axis=0)
        return total_kw

    def out_of(self, now_s: int, step: int) -> Iterator[Move]:
        """Each job goes to its cheapest start by the midnight plan. Metered load waits least."""
        for job in np.roll(self._waiting(now_s, step, step + 1), step).tolist():  # homes take turns
            if len(starts := self._starts(job, now_s)):
                steps = starts[:, None] + np.arange(self._length(job))
                best = int(starts[self._cost_per_mwh[steps].sum(axis=1).argmin()])
                yield Move(job, best * self.calendar.step_s, self.jobs.power_kw[job])
        for jobs, share_kw, starts in self._shares(now_s, np.array([step])):
            for index in np.roll(np.flatnonzero(share_kw), step):
                job, power_kw = int(jobs[index]), float(share_kw[index, 0])
                for_s = int(starts[starts > step][0]) * self.calendar.step_s
                yield Move(job, for_s, power_kw, Deferral(job, step, for_s))

    def into(self, now_s: int, step: int) -> Iterator[Move]:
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
            return self._spell_kw(job, for_s, steps) - self._spell_kw(job, self.start_s[job], steps)
        made_up_kw = power_kw * self.calendar.step_s / self.jobs.duration_s[job]
        taken_kw: Floats = power_kw * (steps == deferral.step)
        return np.asarray(made_up_kw * self._running(job, for_s, steps) - taken_kw)

    def _today(self, now_s: int) -> tuple[int, Ints]:
        """The day, and its jobs in the homes that may still be asked."""
        day = min((now_s - int(self.days.midnight_s[0])) // DAY_S, len(self.days) - 1)
        return day, self._by_day[day][~self.refused[self._by_day[day]]]

    def _waiting(self, now_s: int, start: int, stop: int) -> Ints:
        """The jobs that would run in these steps, have not begun, and may be moved."""
        jobs, step_s = self._today(now_s)[1], self.calendar.step_s
        start_s = self.start_s[jobs]
        overlaps = (start_s < stop * step_s) & (
            start_s + self.jobs.duration_s[jobs] > start * step_s
        )
        may_leave = self.comfort.may_leave[self._rule[jobs], start_s // step_s]
        return np.asarray(jobs[(start_s >= now_s) & overlaps & may_leave])

    def _starts(self, job: int, now_s: int, days: int = 1) -> Ints:
        """The steps at which a job could start, and end within its date or `days` from it."""
        step_s, length = self.calendar.step_s, self._length(job)
        end_s = min(self.days.midnight_s[self.jobs.day[job]] + days * DAY_S, self.calendar.span_s)
        first = -(-max(now_s, self.jobs.free_s[job]) // step_s)
        starts = np.arange(first, (end_s - self.jobs.duration_s[job]) // step_s + 1)
        cleared = np.cumsum(np.append(0, self._asked_kw[first : first + len(starts) + length] > 0))
        avoids = cleared[starts - first + length] == cleared[starts - first]
        return np.asarray(starts[self.comfort.may_enter[self._rule[job], starts] & avoids])

    def _shares(self, now_s: int, steps: Ints) -> Iterator[tuple[Ints, Floats, Ints]]:
        """Metered homes with one rule: their jobs, the load that could wait, and starts for it."""
        if self.metered is None:
            return
        day, today = self._today(now_s)
        known: Bools = (self.days.of_step[steps] == day) & (steps * self.calendar.step_s >= now_s)
        for rule in np.unique(self._rule[today]):
            jobs = today[self._rule[today] == rule]
            if len(starts := self._starts(jobs[0], now_s, days=2)):
                homes = self.jobs.home[jobs]
                free = known & self.comfort.may_leave[rule, steps] & (steps < starts[-1])
                free = free & ~self.spent[np.ix_(homes, steps)]
                yield jobs, free * self.metered.yesterdays_share_kw(homes, steps), starts

    def _length(self, job: int) -> int:
        return int(-(-self.jobs.duration_s[job] // self.calendar.step_s))

    def _spell_kw(self, job: int, start_s: int, steps: Ints) -> Floats:
        return np.asarray(self.jobs.power_kw[job] * self._running(job, start_s, steps))

    def _running(self, job: int, start_s: int, steps: Ints) -> Floats:
        """The share of each step for which a job runs."""
        step_s, end_s = self.calendar.step_s, start_s + self.jobs.duration_s[job]
        ran_s = np.minimum((steps + 1) * step_s, end_s) - np.maximum(steps * step_s, start_s)
        return np.asarray(np.maximum(ran_s, 0) / step_s)
