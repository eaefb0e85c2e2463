"""How a home answers the plant's requests in the demand-response game.

Each request comes with a uniform random draw u. The home follows the request if u < p, where p is
the game's `reduction` times the home's interest. Of the other requests, the share `override` is
accepted and later taken back, and the rest are declined. Either way the usual start stands.

Interest begins at 1, and changes only under the assumed model `engagement`. It then halves every
`half_life_days`, and each dollar of reward restores `recovery_per_dollar` of what has been lost.

`simulate_answers` runs each home as a SimPy process, before the market is simulated. No home
affects another, so their order at one instant changes nothing and they can run in batches.
`live.py` uses the same `Household` on the market's clock.

A *job* is one use of a movable appliance on one day. Times are seconds from the start of the run,
and NEVER stands for no time: a job that was not requested, or that has no usual start.
"""

from collections.abc import Generator, Iterable
from itertools import groupby, pairwise
from operator import itemgetter
from typing import cast

import numpy as np
import simpy

from markets.calendar import DAY_S
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.game import GameSpec
from sim.assets.homes.days import Days
from sim.assets.homes.jobs import NEVER, Jobs

# With many more processes in one queue, each event takes twice as long.
HOMES_PER_ENVIRONMENT = 70

# When the home learns of it, its number, its usual start, the start asked for, and the draw u.
Job = tuple[int, int, int, int, float]


# An overridden request is accepted, and later taken back.
UNASKED, FOLLOWED, DECLINED, OVERRIDDEN = range(4)


class Household:
    """One home. It writes its answers and starts, by job, into arrays that all homes share."""

    def __init__(self, game: GameSpec, answers: memoryview, starts_s: memoryview) -> None:
        self.game, self.answers, self.starts_s = game, answers, starts_s
        self.interest, self.updated_s = 1.0, 0

    def process(
        self, env: simpy.Environment, jobs: Iterable[Job]
    ) -> Generator[simpy.Event, None, None]:
        """At each midnight answer the requests, and then start each job at its time."""
        now_s = 0
        for midnight_s, todays in groupby(jobs, itemgetter(0)):
            yield simpy.Timeout(env, midnight_s - now_s)
            now_s = midnight_s
            agenda = self.answer(midnight_s, todays)
            for start_s, job in agenda:
                yield simpy.Timeout(env, start_s - now_s)
                self.starts_s[job] = now_s = start_s

    def answer(self, now_s: int, jobs: Iterable[Job]) -> list[tuple[int, int]]:
        """Answer some requests. Returns pairs of a start and its job, earliest first."""
        game, engagement, agenda = self.game, self.game.engagement, []
        if engagement:
            self.interest *= 0.5 ** ((now_s - self.updated_s) / DAY_S / engagement.half_life_days)
            self.updated_s = now_s
        follow_chance = game.reduction * self.interest
        for _, job, start_s, asked_s, draw in jobs:
            if asked_s != NEVER and draw < follow_chance:
                self.answers[job], start_s = FOLLOWED, asked_s
                if engagement:
                    still_lost = (1 - engagement.recovery_per_dollar) ** engagement.reward_per_shift
                    self.interest = 1 - (1 - self.interest) * still_lost
            elif asked_s != NEVER:
                overrides = draw - follow_chance < (1 - follow_chance) * game.override
                self.answers[job] = OVERRIDDEN if overrides else DECLINED
            if start_s != NEVER:
                agenda.append((start_s, job))
        agenda.sort()
        return agenda


def simulate_answers(
    game: GameSpec, jobs: Jobs, asked_s: Ints, draw: Floats, days: Days
) -> tuple[Ints, Ints]:
    """Each job's answer and real start. A job that never gets a start has NEVER."""
    answers, starts_s = np.full(len(asked_s), UNASKED), np.full(len(asked_s), NEVER)
    due = np.flatnonzero((jobs.usual_s != NEVER) | (asked_s != NEVER))
    known_s = np.maximum(days.midnight_s[jobs.day[due]], 0)
    columns = known_s, due, jobs.usual_s[due], asked_s[due], draw[due]
    # Jobs are sorted by home, so each home's are one range of `due`.
    spans = list(pairwise(np.flatnonzero(np.diff(jobs.home[due], prepend=-1, append=-1))))
    for batch in range(0, len(spans), HOMES_PER_ENVIRONMENT):
        env = simpy.Environment()
        for first, last in spans[batch : batch + HOMES_PER_ENVIRONMENT]:
            # A memoryview makes each Python number only when it is needed.
            household = Household(game, answers.data, starts_s.data)
            own = zip(*(column[first:last].data for column in columns), strict=True)
            env.process(household.process(env, cast(Iterable[Job], own)))
        env.run()
    return answers, starts_s
