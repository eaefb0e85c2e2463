"""The game from end to end: who plays, what they are asked, what they do and what they win."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from markets.tariffs import rate_per_kwh
from outputs.outcome import Column
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.schema.game import GameSpec
from scenarios.schema.homes import HomesSpec
from sim.assets.homes.appliances import Streams
from sim.assets.homes.comfort import Comfort, comfort_of
from sim.assets.homes.days import Days
from sim.assets.homes.household import FOLLOWED, OVERRIDDEN, UNASKED, live
from sim.assets.homes.jobs import NEVER, Deferral, Jobs, Machine
from sim.assets.homes.requests import PlantForecast, plan_requests


class Answers(NamedTuple):
    """A value for each request, in the order of the jobs."""

    job: Ints
    sent_s: Ints
    for_s: Ints
    power_kw: Floats
    answer: Ints
    undone_s: Ints  # when the home took its answer back, if it did


class Outcomes(NamedTuple):
    """The jobs, and what became of each."""

    jobs: Jobs
    asked_s: Ints  # at midnight
    whim: Floats  # the draw that decides the answer to that
    answer: Ints
    start_s: Ints
    requests: Answers
    deferrals: list[Deferral]
    comfort: Comfort | None = None  # these two only where there is a game
    cost_per_mwh: Floats | None = None

    @property
    def followed(self) -> Bools:
        return np.asarray(self.answer == FOLLOWED)


def players(game: GameSpec | None, homes: int, streams: Streams) -> Bools:
    """Who takes part. Raising the participation only ever adds homes."""
    count = int(game.participation * homes + 0.5) if game else 0
    return streams("players").permutation(homes) < count


def play(
    spec: HomesSpec,
    plays: Bools,
    machines: Sequence[Machine],
    jobs: Jobs,
    unmanaged_kwh: Floats,
    outlook: Callable[[], PlantForecast],
    days: Days,
    streams: Streams,
) -> Outcomes:
    game, calendar = spec.gamification, days.calendar
    if game is None or not plays.any():
        asked_s = np.full(len(jobs.home), NEVER)
        return _lived(GameSpec(), jobs, asked_s, np.zeros(len(asked_s)), days)
    comfort = comfort_of(game, machines, len(plays), days)
    rate_per_mwh = 1000 * rate_per_kwh(spec.tariff, calendar) if spec.tariff else np.zeros(1)
    asked_s, cost_per_mwh = plan_requests(
        jobs, plays, comfort, outlook(), rate_per_mwh, unmanaged_kwh, game.reduction, days
    )
    whim = whims("whims", machines, jobs, plays, days, streams)
    outcomes = _lived(game, jobs, asked_s, whim, days)
    return outcomes._replace(comfort=comfort, cost_per_mwh=cost_per_mwh)


def whims(
    purpose: str,
    machines: Sequence[Machine],
    jobs: Jobs,
    plays: Bools,
    days: Days,
    streams: Streams,
) -> Floats:
    """By job. There is a draw for every day and home, so no answer changes another's luck."""
    shape = len(days), len(plays)
    draws = [streams(f"{purpose} {machine.name}").random(shape) for machine in machines]
    return np.asarray(np.reshape(draws, (-1, *shape))[jobs.machine, jobs.day, jobs.home])


def _lived(game: GameSpec, jobs: Jobs, asked_s: Ints, whim: Floats, days: Days) -> Outcomes:
    lived = live(game, jobs, asked_s, whim, days)
    job = np.flatnonzero(lived.answer != UNASKED)
    sent_s, for_s = days.midnight_s[jobs.day[job]], asked_s[job]
    # A home changes its mind at the first of the two starts; at once if there is no usual one.
    undone_s = np.maximum(np.minimum(jobs.usual_s[job], for_s), sent_s)
    requests = Answers(job, sent_s, for_s, jobs.power_kw[job], lived.answer[job], undone_s)
    return Outcomes(jobs, asked_s, whim, *lived, requests, [])


def scores(game: GameSpec, plays: Bools, outcomes: Outcomes) -> dict[str, Column]:
    """The leaderboard. Equal scores share a rank, and a home that does not play has rank 0."""
    home, answer = outcomes.jobs.home[outcomes.requests.job], outcomes.requests.answer
    requests, shifts, overrides = (
        np.bincount(home[which], minlength=len(plays))
        for which in (answer != UNASKED, answer == FOLLOWED, answer == OVERRIDDEN)
    )
    points = shifts * game.points_per_shift
    ahead = np.searchsorted(np.sort(-points[plays]), -points)
    return {
        "plays": Column(plays),
        "requests": Column(requests),
        "shifts": Column(shifts),
        "overrides": Column(overrides),
        "points": Column(points),
        "badges": Column(np.searchsorted(np.sort(game.badge_points), points, side="right")),
        "rank": Column(np.where(plays, ahead + 1, 0)),
    }


def rewards(game: GameSpec | None, plays: Bools, outcomes: Outcomes, days: Days) -> Floats | None:
    """Dollars in each step. A reward is paid at the start that was asked for."""
    if game is None or game.engagement is None or not plays.any():
        return None
    step = outcomes.requests.for_s[outcomes.requests.answer == FOLLOWED] // days.calendar.step_s
    shifts = np.bincount(step, minlength=days.calendar.steps)
    return np.asarray(shifts * game.engagement.reward_per_shift, float)


def game_notes(game: GameSpec | None, plays: Bools, outcomes: Outcomes) -> list[str]:
    if game is None or game.participation == 0:
        return []
    notes = [f"{plays.sum()} of {len(plays)} homes take part in the game."]
    if plays.any() and not outcomes.answer.any():
        notes.append(
            "The game sent no request at midnight. It needs a day of history before one, "
            "and a cheaper start that a home allows."
        )
    if game.engagement:
        notes.append(
            "The fading of engagement is an assumed model. It starts afresh each time "
            "that the simulated years repeat in the cash flow."
        )
    return notes
