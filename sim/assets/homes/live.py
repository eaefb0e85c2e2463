"""The playing homes on the market's clock, where a bidder can ask them to move load.

They may join at any time, and first catch up on the days that have passed. Their load is kept as a
departure from the presimulated homes, and the meter learns it only as each step opens.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter, itemgetter

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from sim.assets.homes.estate import Game
from sim.assets.homes.game import Answers, Outcomes, whims
from sim.assets.homes.household import DECLINED, FOLLOWED, OVERRIDDEN, UNASKED, Household
from sim.assets.homes.jobs import NEVER, Deferral
from sim.assets.homes.moves import ExpectedStarts, Move
from sim.kernel.clock import ANSWERED, Clock, Process
from sim.kernel.meter import Meter

HOME, PLANT, METER = ANSWERED - 2, ANSWERED - 1, ANSWERED + 1  # their order at one instant
ROUNDING_KW = 1e-9


@dataclass
class Request:
    """A row of `Answers`."""

    job: int
    sent_s: int
    for_s: int
    power_kw: float
    answer: int = UNASKED
    undone_s: int = NEVER


class LiveHomes:
    def __init__(self, game: Game, meter: Meter, clock: Clock) -> None:
        self.game, self.meter, self.clock, self.calendar = game, meter, clock, game.days.calendar
        ahead, self.jobs = game.outcomes, game.outcomes.jobs
        self.expected = ExpectedStarts(game)
        answer, start_s = ahead.answer.copy(), ahead.start_s.copy()
        self._outcomes = ahead._replace(answer=answer, start_s=start_s, deferrals=[])
        self._requests: list[Request] = []
        self.was_asked = False  # at a gate
        self._wavering: dict[int, Request] = {}  # by job: accepted, and still to be taken back
        self._deferring: set[int] = set()  # the jobs of metered homes that agreed to wait that day
        self._whim = whims(
            "whims at a gate", game.homes.machines, self.jobs, game.plays, game.days, game.streams
        )
        self._departure_kwh = np.zeros((1, self.calendar.steps))
        self._told_kw = np.zeros(self.calendar.steps)
        self._answers = np.full(len(self.jobs.home), UNASKED)
        self._households = {
            home: Household(game.spec, self._answers.data, start_s.data)
            for home in np.flatnonzero(game.plays).tolist()
        }
        for home in self._households:
            self._join(home)
        clock.process(self._metering())

    @property
    def now_s(self) -> int:
        return int(self.clock.now)

    @property
    def outcomes(self) -> Outcomes:
        """Once the run has ended."""
        requests = sorted(self._requests, key=attrgetter("job"))
        columns = (
            np.array([getattr(request, name) for request in requests], like.dtype)
            for name, like in self.game.outcomes.requests._asdict().items()
        )
        return self._outcomes._replace(requests=Answers._make(columns))

    def shift(self, start: int, asked_kw: Floats, tell: Callable[[Floats], None]) -> Process:
        """Ask one home after another, until each step has its load or no move is left."""
        yield self.clock.wake(self.now_s, PLANT)
        self.expected.note(start, asked_kw)
        steps, moved_kw = start + np.arange(len(asked_kw)), np.zeros(len(asked_kw))
        for at in np.flatnonzero(asked_kw).tolist():
            sign = np.sign(asked_kw[at])
            moves = self.expected.out_of if sign > 0 else self.expected.into
            for move in moves(self.now_s, start + at):
                if (wanted_kw := sign * (asked_kw[at] - moved_kw[at])) <= ROUNDING_KW:
                    break
                offer = _at_most(move, wanted_kw)
                relief_kw = -self.expected.change_kw(offer, steps)
                if 0 < sign * relief_kw[at] <= wanted_kw + ROUNDING_KW:
                    yield self.clock.process(self._consider(offer))
                    moved_kw += relief_kw * (self._answers[offer.job] != DECLINED)
        tell(moved_kw.clip(np.minimum(asked_kw, 0), np.maximum(asked_kw, 0)) + 0.0)

    def _join(self, home: int) -> None:
        jobs, ahead = self.jobs, self.game.outcomes
        own = np.arange(*np.searchsorted(jobs.home, [home, home + 1]))
        own = own[(jobs.usual_s[own] != NEVER) | (ahead.asked_s[own] != NEVER)]
        heard_s = np.maximum(self.game.days.midnight_s[jobs.day[own]], 0)
        to_come = []
        for midnight_s, heard in groupby(zip(heard_s.tolist(), own, strict=True), itemgetter(0)):
            todays = [int(job) for _, job in heard]
            if midnight_s < self.now_s:
                self._plan_day(home, midnight_s, todays)
            else:
                to_come.append((midnight_s, todays))
        self.clock.process(self._live(home, to_come))

    def _live(self, home: int, days: list[tuple[int, list[int]]]) -> Process:
        for midnight_s, todays in days:
            yield self.clock.wake(midnight_s, HOME)
            self._plan_day(home, midnight_s, todays)

    def _plan_day(self, home: int, midnight_s: int, todays: list[int]) -> None:
        """Answer the midnight plan. A shift's reward may have revived the home's interest."""
        ahead, expected = self.game.outcomes, self.expected
        heard = [
            (midnight_s, job, self.jobs.usual_s.item(job), ahead.asked_s.item(job), ahead.whim[job])
            for job in todays
        ]
        self._households[home].answer(midnight_s, heard)
        for _, job, usual_s, asked_s, _ in heard:
            answer = int(self._answers[job])
            self._start(job, answer, asked_s if answer == FOLLOWED else usual_s)
            expected.start_s[job] = asked_s if answer in (FOLLOWED, OVERRIDDEN) else usual_s
            if answer == FOLLOWED and expected.metered:
                expected.spent[home, expected.metered.dear_steps(ahead, job)] = True
            if answer != UNASKED:
                request = Request(job, midnight_s, asked_s, self.jobs.power_kw[job], answer)
                self._requests.append(request)
                if answer == OVERRIDDEN:
                    self._waver(request, max(min(usual_s, asked_s), midnight_s), None)

    def _consider(self, move: Move) -> Process:
        """A home answers a request from a gate. It is in one mood all day for each appliance."""
        yield self.clock.wake(now_s := self.now_s, HOME)
        self.was_asked = True
        job, for_s, power_kw, deferral = move
        home, expected = int(self.jobs.home[job]), self.expected
        if deferral and job in self._deferring:  # or rewards would grow as the market's step shrank
            self._announce(move, 1)
            self._defer(deferral)
            return
        self._households[home].answer(now_s, [(now_s, job, NEVER, for_s, self._whim[job])])
        request = Request(job, now_s, for_s, power_kw, int(self._answers[job]))
        self._requests.append(request)
        if request.answer == DECLINED:
            expected.refused[job] = True
            return
        self._announce(move, 1)
        if deferral:
            if request.answer == FOLLOWED:
                self._defer(deferral)
            else:
                expected.spent[home, deferral.step] = True
                self._waver(request, deferral.step * self.calendar.step_s, move)
            return
        expected.start_s[job] = for_s
        if replaced := self._wavering.pop(job, None):
            replaced.undone_s = now_s
        if request.answer == FOLLOWED:
            self._start(job, FOLLOWED, for_s)
        else:
            self._waver(request, min(int(self._outcomes.start_s[job]), for_s), move)

    def _defer(self, deferral: Deferral) -> None:
        assert self.expected.metered
        self._deferring.add(deferral.job)
        self._outcomes.deferrals.append(deferral)
        self.expected.spent[self.jobs.home[deferral.job], deferral.step] = True
        self.expected.metered.defer(deferral, self._departure_kwh, 0)

    def _waver(self, request: Request, undone_s: int, move: Move | None) -> None:
        """The home will take its answer back. `move` is None for a request made at midnight."""
        job, request.undone_s = request.job, undone_s
        if undone_s < self.now_s:
            self.expected.start_s[job] = self._outcomes.start_s[job]
            return
        if not (move and move.deferral):
            self._wavering[job] = request
        self.clock.process(self._override(request, move))

    def _override(self, request: Request, move: Move | None) -> Process:
        yield self.clock.wake(request.undone_s, HOME)
        job, expected = request.job, self.expected
        if move and move.deferral:
            expected.refused[job] = True
            self._announce(move, -1)
        elif self._wavering.get(job) is request:
            del self._wavering[job]
            start_s = int(self._outcomes.start_s[job])
            if move:
                expected.refused[job] = True
                self._announce(move._replace(for_s=start_s), 1)
            expected.start_s[job] = start_s

    def _start(self, job: int, answer: int, start_s: int) -> None:
        """Settle when a job will really start, and so its load."""
        outcomes, homes = self._outcomes, self.game.homes
        if start_s == outcomes.start_s[job]:
            outcomes.answer[job] = answer
            return
        homes.add_job(outcomes, job, self._departure_kwh, -1)
        outcomes.answer[job], outcomes.start_s[job] = answer, start_s
        homes.add_job(outcomes, job, self._departure_kwh, 1)

    def _announce(self, move: Move, sign: int) -> None:
        """Put what the plant now expects into the bidder's forecasts."""
        first, calendar = self._next_step, self.calendar
        steps: Ints = np.arange(first, min(first + 2 * calendar.steps_per_day + 1, calendar.steps))
        change_kw = sign * self.expected.change_kw(move, steps)
        for at in np.flatnonzero(change_kw).tolist():
            self._tell(first + at, float(change_kw[at]))

    def _metering(self) -> Process:
        """As each step opens, the load that was expected gives way to the real one."""
        step_s, hours = self.calendar.step_s, self.calendar.step_hours
        for step in range(self._next_step, self.calendar.steps):
            yield self.clock.wake(step * step_s, METER)
            untold_kw = self._departure_kwh.item(step) / hours - self._told_kw.item(step)
            if abs(untold_kw) > ROUNDING_KW:
                self._tell(step, untold_kw)

    def _tell(self, step: int, power_kw: float) -> None:
        self._told_kw[step] += power_kw
        self.meter.add_load(step, power_kw)

    @property
    def _next_step(self) -> int:
        return -(-self.now_s // self.calendar.step_s)


def _at_most(move: Move, power_kw: float) -> Move:
    """Metered load can move in part, where a cycle cannot."""
    if move.deferral is None or move.power_kw <= power_kw:
        return move
    deferral = move.deferral._replace(part=power_kw / move.power_kw)
    return move._replace(power_kw=power_kw, deferral=deferral)
