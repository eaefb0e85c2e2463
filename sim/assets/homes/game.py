"""The demand-response game over the whole span: its players, requests, answers and rewards.

At each midnight the plant asks the playing homes to start that day's movable jobs at cheaper times
(`requests.py`), and each home answers at random (`household.py`). A request that is followed is a
"shift", and earns points. The idea is from Behi 2023 (doi:10.3390/en16073054).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outputs.outcome import Column
from scenarios.notes import Note, basis, routine
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.schema.game import GameSpec
from sim.assets.homes.appliances import Streams
from sim.assets.homes.comfort import KEY, Comfort, comfort_of
from sim.assets.homes.days import Days
from sim.assets.homes.household import FOLLOWED, OVERRIDDEN, UNASKED, simulate_answers
from sim.assets.homes.jobs import NEVER, Deferral, Jobs, Machine
from sim.assets.homes.requests import MarginalCosts, plan_requests

# These names seed the draws that decide answers, so changing one changes every result.
MIDNIGHT_STREAM, GATE_STREAM = "whims", "whims at a gate"


class GameSetup(NamedTuple):
    """All that is fixed before the first request."""

    spec: GameSpec
    plays: Bools  # for each home
    machines: Sequence[Machine]
    jobs: Jobs
    days: Days
    streams: Streams


class RequestLog(NamedTuple):
    """A value for each request, in the order of the jobs."""

    job: Ints
    sent_s: Ints
    for_s: Ints  # the start that was asked for
    power_kw: Floats
    answer: Ints
    override_s: Ints  # when the home took its answer back, if it did


class Outcomes(NamedTuple):
    """The jobs, and what became of each."""

    jobs: Jobs
    asked_s: Ints  # the start asked for at midnight, or NEVER
    draw: Floats  # the random number that decides the answer to that
    answer: Ints
    start_s: Ints  # the real start
    requests: RequestLog
    deferrals: list[Deferral]
    # Only where there is a game: what the homes allow, and the plant's cost in each step.
    comfort: Comfort | None = None
    cost_per_mwh: Floats | None = None

    @property
    def followed(self) -> Bools:
        return np.asarray(self.answer == FOLLOWED)


def players(game: GameSpec | None, homes: int, streams: Streams) -> Bools:
    """Who takes part. Raising the participation only ever adds homes."""
    count = int(game.participation * homes + 0.5) if game else 0
    return streams("players").permutation(homes) < count


def play(setup: GameSetup, costs: MarginalCosts) -> Outcomes:
    """Send every midnight's requests, and have the homes answer them."""
    spec, plays, machines, jobs, days, _ = setup
    comfort = comfort_of(spec, machines, len(plays), days)
    asked_s = plan_requests(jobs, plays, comfort, costs, spec.reduction, days)
    outcomes = _outcomes(setup, asked_s, answer_draws(setup, MIDNIGHT_STREAM))
    return outcomes._replace(comfort=comfort, cost_per_mwh=costs.per_mwh)


def without_requests(setup: GameSetup) -> Outcomes:
    """The outcomes where no home plays, so that every job keeps its usual start."""
    count = len(setup.jobs.home)
    return _outcomes(setup, np.full(count, NEVER), np.zeros(count))


def answer_draws(setup: GameSetup, stream: str) -> Floats:
    """A uniform draw for each job.

    One is made for every day and home, so that adding a job changes no other job's draw.
    """
    jobs, shape = setup.jobs, (len(setup.days), len(setup.plays))
    draws = [setup.streams(f"{stream} {machine.name}").random(shape) for machine in setup.machines]
    return np.asarray(np.reshape(draws, (-1, *shape))[jobs.machine, jobs.day, jobs.home])


def _outcomes(setup: GameSetup, asked_s: Ints, draw: Floats) -> Outcomes:
    jobs, days = setup.jobs, setup.days
    answer, start_s = simulate_answers(setup.spec, jobs, asked_s, draw, days)
    job = np.flatnonzero(answer != UNASKED)
    sent_s, for_s = days.midnight_s[jobs.day[job]], asked_s[job]
    # A home overrides at the earlier of the two starts; at once if there is no usual one.
    override_s = np.maximum(np.minimum(jobs.usual_s[job], for_s), sent_s)
    requests = RequestLog(job, sent_s, for_s, jobs.power_kw[job], answer[job], override_s)
    return Outcomes(jobs, asked_s, draw, answer, start_s, requests, [])


def scores(game: GameSpec, plays: Bools, outcomes: Outcomes) -> dict[str, Column]:
    """The leaderboard. Equal scores share a rank, and a home that does not play has rank 0."""
    home, answer = outcomes.jobs.home[outcomes.requests.job], outcomes.requests.answer
    requests, shifts, overrides = (
        np.bincount(home[which], minlength=len(plays))
        for which in (answer != UNASKED, answer == FOLLOWED, answer == OVERRIDDEN)
    )
    points = shifts * game.points_per_shift
    higher_scores = np.searchsorted(np.sort(-points[plays]), -points)
    return {
        "plays": Column(plays),
        "requests": Column(requests),
        "shifts": Column(shifts),
        "overrides": Column(overrides),
        "points": Column(points),
        "badges": Column(np.searchsorted(np.sort(game.badge_points), points, side="right")),
        "rank": Column(np.where(plays, higher_scores + 1, 0)),
    }


def rewards(setup: GameSetup, outcomes: Outcomes) -> Floats | None:
    """The dollars paid in each step, if any. A reward is paid at the start that was asked for."""
    engagement, calendar, requests = setup.spec.engagement, setup.days.calendar, outcomes.requests
    if engagement is None or not setup.plays.any():
        return None
    step = requests.for_s[requests.answer == FOLLOWED] // calendar.step_s
    shifts = np.bincount(step, minlength=calendar.steps)
    return np.asarray(shifts * engagement.reward_per_shift, float)


def game_notes(game: GameSpec | None, plays: Bools, outcomes: Outcomes) -> Iterator[Note]:
    if game is None or game.participation == 0:
        return
    yield routine(
        "game-players",
        "{players} of {homes} homes take part in the game.",
        key=f"{KEY}.participation",
        players=plays.sum(),
        homes=len(plays),
    )
    if plays.any() and not outcomes.answer.any():
        yield basis(
            "game-no-requests",
            "The game sent no request at midnight. It needs a day of history before one, "
            "and a cheaper start that a home allows.",
            key=KEY,
        )
    if game.engagement:
        yield basis(
            "game-engagement-assumed",
            "The fading of engagement is an assumed model. It starts afresh each time "
            "that the simulated years repeat in the cash flow.",
            key=f"{KEY}.engagement",
        )
