"""Each home as a SimPy process: it answers the day's requests at midnight, then starts its jobs.

No home affects another, so their order at one instant changes nothing, and a large estate can run
a street at a time. This plays them ahead of the market, and `live` plays them on its clock.
"""

from collections.abc import Generator, Iterable
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple, cast

import numpy as np
import simpy

from markets.calendar import DAY_S
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.game import GameSpec
from sim.assets.homes.days import Days
from sim.assets.homes.jobs import NEVER, Jobs

# With many more processes in one queue, each event takes twice as long.
HOMES_PER_ENVIRONMENT = 70

# When it is heard of, its number, its usual start, the start asked for, and a draw from 0 to 1.
Job = tuple[int, int, int, int, float]


# An overridden request is accepted, and later taken back.
UNASKED, FOLLOWED, DECLINED, OVERRIDDEN = range(4)


class Lived(NamedTuple):
    """What became of each job."""

    answer: Ints
    start_s: Ints  # NEVER for a job with no start of its own that was not given one


class Household:
    """The people of one home. They write what they do into arrays that all the homes share."""

    def __init__(self, game: GameSpec, answers: memoryview, starts_s: memoryview) -> None:
        self.game, self.answers, self.starts_s = game, answers, starts_s
        self.interest, self.woke_s = 1.0, 0

    def live(
        self, env: simpy.Environment, jobs: Iterable[Job]
    ) -> Generator[simpy.Event, None, None]:
        now_s = 0
        for midnight_s, todays in groupby(jobs, itemgetter(0)):
            yield simpy.Timeout(env, midnight_s - now_s)
            now_s = midnight_s
            agenda = self.answer(midnight_s, todays)
            for start_s, job in agenda:
                yield simpy.Timeout(env, start_s - now_s)
                self.starts_s[job] = now_s = start_s

    def answer(self, now_s: int, jobs: Iterable[Job]) -> list[tuple[int, int]]:
        """Answer some requests, and return their jobs' starts in order."""
        game, agenda = self.game, []
        if engagement := game.engagement:
            self.interest *= 0.5 ** ((now_s - self.woke_s) / DAY_S / engagement.half_life_days)
            self.woke_s = now_s
        follows = game.reduction * self.interest
        for _, job, start_s, asked_s, whim in jobs:
            if asked_s != NEVER and whim < follows:
                self.answers[job], start_s = FOLLOWED, asked_s
                if engagement:
                    still_lost = (1 - engagement.recovery_per_dollar) ** engagement.reward_per_shift
                    self.interest = 1 - (1 - self.interest) * still_lost
            elif asked_s != NEVER:
                wavers = whim - follows < (1 - follows) * game.override
                self.answers[job] = OVERRIDDEN if wavers else DECLINED
            if start_s != NEVER:
                agenda.append((start_s, job))
        agenda.sort()
        return agenda


def live(game: GameSpec, jobs: Jobs, asked_s: Ints, whim: Floats, days: Days) -> Lived:
    """Run every home that has something to do."""
    answers, starts_s = np.full(len(asked_s), UNASKED), np.full(len(asked_s), NEVER)
    due = np.flatnonzero((jobs.usual_s != NEVER) | (asked_s != NEVER))
    heard_s = np.maximum(days.midnight_s[jobs.day[due]], 0)
    columns = heard_s, due, jobs.usual_s[due], asked_s[due], whim[due]
    spans = list(pairwise(np.flatnonzero(np.diff(jobs.home[due], prepend=-1, append=-1))))
    for street in range(0, len(spans), HOMES_PER_ENVIRONMENT):
        env = simpy.Environment()
        for first, last in spans[street : street + HOMES_PER_ENVIRONMENT]:
            # A memoryview makes each Python number only when it is needed.
            household = Household(game, answers.data, starts_s.data)
            own = zip(*(column[first:last].data for column in columns), strict=True)
            env.process(household.live(env, cast(Iterable[Job], own)))
        env.run()
    return Lived(answers, starts_s)
