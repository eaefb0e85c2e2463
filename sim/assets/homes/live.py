"""The playing homes on the market's clock, where a bidder can ask them to shift load at a gate.

The homes have already been simulated for the whole span with midnight requests only (`estate.py`).
`LiveHomes` may be made at any time in a run. It replays the midnights that have passed, with the
same random draws, and then answers both later midnights and the moves that `moves.py` proposes.

Two views are kept apart. `expected` is what the plant believes, in which a request that will be
overridden still counts as accepted. A change to it goes into the bidder's forecasts at once. The
real load is kept as a deviation from the presimulated load, and reaches the meter only as each step
opens, so the bidder cannot see it early.

A *gate* is the market's deadline for a bid. A *job* is one use of a movable appliance on one day. A
*move* gives a job a new start, or is a *deferral*, which postpones part of one step's metered load.
A home follows a request, declines it, or accepts and later *overrides* it. Times are seconds from
the start of the run.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter, itemgetter

import numpy as np

from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Floats, Ints
from sim.assets.homes.estate import Game
from sim.assets.homes.game import GATE_STREAM, Outcomes, RequestLog, answer_draws
from sim.assets.homes.household import DECLINED, FOLLOWED, OVERRIDDEN, UNASKED, Household
from sim.assets.homes.jobs import NEVER, Deferral
from sim.assets.homes.moves import ExpectedStarts, Move
from sim.kernel.clock import ANSWERED, Clock, Process
from sim.kernel.meter import Meter

# Priorities on the clock. At one instant the homes act first, then the plant, then the meter.
HOME, PLANT, METER = ANSWERED - 2, ANSWERED - 1, ANSWERED + 1
ROUNDING_KW = 1e-9
LONGEST_MOVE_S = 49 * HOUR_S  # two days, in one of which daylight saving ends


@dataclass
class Request:
    """One row of `RequestLog`, while it may still change."""

    job: int
    sent_s: int
    for_s: int
    power_kw: float
    answer: int = UNASKED
    override_s: int = NEVER


class LiveHomes:
    def __init__(self, game: Game, meter: Meter, clock: Clock) -> None:
        self.game, self.meter, self.clock = game, meter, clock
        self.calendar = game.setup.days.calendar
        original, self.jobs = game.outcomes, game.outcomes.jobs
        self.expected = ExpectedStarts(game)
        answer, start_s = original.answer.copy(), original.start_s.copy()
        self._outcomes = original._replace(answer=answer, start_s=start_s, deferrals=[])
        self._requests: list[Request] = []
        self.was_asked = False  # whether any home has had a request from a gate
        self._pending_overrides: dict[int, Request] = {}  # by job
        self._deferring: set[int] = set()  # jobs whose home agreed to a deferral that day
        self._gate_draw = answer_draws(game.setup, GATE_STREAM)
        self._deviation_kwh = np.zeros((1, self.calendar.steps))
        self._reported_kw = np.zeros(self.calendar.steps)  # the deviation that the meter has
        # Each job's latest answer, which the households write. `_outcomes` has the one that stands.
        self._answers = np.full(len(self.jobs.home), UNASKED)
        self._households = {
            home: Household(game.setup.spec, self._answers.data, start_s.data)
            for home in np.flatnonzero(game.setup.plays).tolist()
        }
        for home in self._households:
            self._join(home)
        clock.process(self._metering())

    @property
    def now_s(self) -> int:
        return int(self.clock.now)

    @property
    def outcomes(self) -> Outcomes:
        """What became of every job. Read it once the run has ended."""
        requests = sorted(self._requests, key=attrgetter("job"))
        columns = (
            np.array([getattr(request, name) for request in requests], like.dtype)
            for name, like in self.game.outcomes.requests._asdict().items()
        )
        return self._outcomes._replace(requests=RequestLog._make(columns))

    def shift(self, start: int, asked_kw: Floats, on_answer: Callable[[Floats], None]) -> Process:
        """Ask one home after another, until each step has its shift or no move is left.

        `asked_kw` is the load to move out of each step from `start`, or into it if negative.
        `on_answer` is then called with what the homes accepted.
        """
        yield self.clock.wake(self.now_s, PLANT)
        self.expected.record_shift(start, asked_kw)
        steps, moved_kw = start + np.arange(len(asked_kw)), np.zeros(len(asked_kw))
        for at in np.flatnonzero(asked_kw).tolist():
            sign = np.sign(asked_kw[at])
            moves = self.expected.out_of if sign > 0 else self.expected.into
            for move in moves(self.now_s, start + at):
                wanted_kw = sign * (asked_kw[at] - moved_kw[at])
                if wanted_kw <= ROUNDING_KW:
                    break
                offer = _at_most(move, wanted_kw)
                relief_kw = -self.expected.change_kw(offer, steps)
                if 0 < sign * relief_kw[at] <= wanted_kw + ROUNDING_KW:
                    yield self.clock.process(self._consider(offer))
                    if self._answers[offer.job] != DECLINED:
                        moved_kw += relief_kw
        accepted_kw = moved_kw.clip(np.minimum(asked_kw, 0), np.maximum(asked_kw, 0))
        on_answer(accepted_kw + 0.0)  # adding zero turns -0.0 into 0.0

    def _join(self, home: int) -> None:
        """Replay a home's past midnights, and start its process for those to come."""
        jobs, original = self.jobs, self.game.outcomes
        own = np.arange(*np.searchsorted(jobs.home, [home, home + 1]))
        own = own[(jobs.usual_s[own] != NEVER) | (original.asked_s[own] != NEVER)]
        known_s = np.maximum(self.game.setup.days.midnight_s[jobs.day[own]], 0)
        to_come = []
        for midnight_s, asked in groupby(zip(known_s.tolist(), own, strict=True), itemgetter(0)):
            todays = [int(job) for _, job in asked]
            if midnight_s < self.now_s:
                self._answer_midnight(home, midnight_s, todays)
            else:
                to_come.append((midnight_s, todays))
        self.clock.process(self._answer_midnights(home, to_come))

    def _answer_midnights(self, home: int, days: list[tuple[int, list[int]]]) -> Process:
        for midnight_s, todays in days:
            yield self.clock.wake(midnight_s, HOME)
            self._answer_midnight(home, midnight_s, todays)

    def _answer_midnight(self, home: int, midnight_s: int, todays: list[int]) -> None:
        """Answer the midnight plan. A shift's reward may have revived the home's interest."""
        original, expected = self.game.outcomes, self.expected
        asked = [
            (
                midnight_s,
                job,
                self.jobs.usual_s.item(job),
                original.asked_s.item(job),
                original.draw[job],
            )
            for job in todays
        ]
        self._households[home].answer(midnight_s, asked)
        for _, job, usual_s, asked_s, _ in asked:
            answer = int(self._answers[job])
            self._start(job, answer, asked_s if answer == FOLLOWED else usual_s)
            expected.start_s[job] = asked_s if answer in (FOLLOWED, OVERRIDDEN) else usual_s
            if answer == FOLLOWED and expected.metered:
                expected.already_moved[home, expected.metered.costlier_steps(original, job)] = True
            if answer != UNASKED:
                request = Request(job, midnight_s, asked_s, self.jobs.power_kw[job], answer)
                self._requests.append(request)
                if answer == OVERRIDDEN:
                    self._schedule_override(request, max(min(usual_s, asked_s), midnight_s), None)

    def _consider(self, move: Move) -> Process:
        """A home answers a request from a gate.

        It has one draw a day for each appliance, so asking again does not improve the odds.
        """
        now_s = self.now_s
        yield self.clock.wake(now_s, HOME)
        self.was_asked = True
        job, for_s, power_kw, deferral = move
        home, expected = int(self.jobs.home[job]), self.expected
        if deferral and job in self._deferring:
            # Only the day's first deferral is a request, or shorter steps would earn more rewards.
            self._announce(move, sign=1)
            self._defer(deferral)
            return
        self._households[home].answer(now_s, [(now_s, job, NEVER, for_s, self._gate_draw[job])])
        request = Request(job, now_s, for_s, power_kw, int(self._answers[job]))
        self._requests.append(request)
        if request.answer == DECLINED:
            expected.refused[job] = True
            return
        self._announce(move, sign=1)
        if deferral:
            if request.answer == FOLLOWED:
                self._defer(deferral)
            else:
                expected.already_moved[home, deferral.step] = True
                self._schedule_override(request, deferral.step * self.calendar.step_s, move)
            return
        expected.start_s[job] = for_s
        replaced = self._pending_overrides.pop(job, None)
        if replaced:
            replaced.override_s = now_s
        if request.answer == FOLLOWED:
            self._start(job, FOLLOWED, for_s)
        else:
            self._schedule_override(request, min(int(self._outcomes.start_s[job]), for_s), move)

    def _defer(self, deferral: Deferral) -> None:
        assert self.expected.metered
        self._deferring.add(deferral.job)
        self._outcomes.deferrals.append(deferral)
        self.expected.already_moved[self.jobs.home[deferral.job], deferral.step] = True
        self.expected.metered.defer(deferral, self._deviation_kwh, row=0)

    def _schedule_override(self, request: Request, override_s: int, move: Move | None) -> None:
        """Have the home take its answer back later. `move` is None for a midnight request."""
        job, request.override_s = request.job, override_s
        if override_s < self.now_s:
            self.expected.start_s[job] = self._outcomes.start_s[job]
            return
        if not (move and move.deferral):
            self._pending_overrides[job] = request
        self.clock.process(self._override(request, move))

    def _override(self, request: Request, move: Move | None) -> Process:
        yield self.clock.wake(request.override_s, HOME)
        job, expected = request.job, self.expected
        if move and move.deferral:
            expected.refused[job] = True
            self._announce(move, sign=-1)
        elif self._pending_overrides.get(job) is request:
            del self._pending_overrides[job]
            start_s = int(self._outcomes.start_s[job])
            if move:
                expected.refused[job] = True
                self._announce(move._replace(for_s=start_s), sign=1)
            expected.start_s[job] = start_s

    def _start(self, job: int, answer: int, start_s: int) -> None:
        """Record when a job will really start, and update the real load."""
        outcomes, homes = self._outcomes, self.game.homes
        if start_s == outcomes.start_s[job]:
            outcomes.answer[job] = answer
            return
        homes.add_job(outcomes, job, self._deviation_kwh, sign=-1)
        outcomes.answer[job], outcomes.start_s[job] = answer, start_s
        homes.add_job(outcomes, job, self._deviation_kwh, sign=1)

    def _announce(self, move: Move, sign: int) -> None:
        """Add a move to the bidder's forecasts, or with a `sign` of -1 take it out."""
        first, calendar = self._next_step, self.calendar
        stop = first + LONGEST_MOVE_S // calendar.step_s + 1
        steps: Ints = np.arange(first, min(stop, calendar.steps))
        change_kw = sign * self.expected.change_kw(move, steps)
        for at in np.flatnonzero(change_kw).tolist():
            self._report_load(first + at, float(change_kw[at]))

    def _metering(self) -> Process:
        """As each step opens, correct the meter from the expected load to the real one."""
        step_s, hours = self.calendar.step_s, self.calendar.step_hours
        for step in range(self._next_step, self.calendar.steps):
            yield self.clock.wake(step * step_s, METER)
            unreported_kw = self._deviation_kwh.item(step) / hours - self._reported_kw.item(step)
            if abs(unreported_kw) > ROUNDING_KW:
                self._report_load(step, unreported_kw)

    def _report_load(self, step: int, power_kw: float) -> None:
        self._reported_kw[step] += power_kw
        self.meter.add_load(step, power_kw)

    @property
    def _next_step(self) -> int:
        """The first step that opens now or later."""
        return -(-self.now_s // self.calendar.step_s)


def _at_most(move: Move, power_kw: float) -> Move:
    """Scale a deferral down to `power_kw`. An appliance's cycle cannot be divided."""
    if move.deferral is None or move.power_kw <= power_kw:
        return move
    deferral = move.deferral._replace(part=power_kw / move.power_kw)
    return move._replace(power_kw=power_kw, deferral=deferral)
