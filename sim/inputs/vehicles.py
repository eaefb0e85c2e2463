"""When each home's electric car is plugged in, and the energy that it asks for.

The sessions are drawn at random or read from a file. A few cars serve for any number of homes:
each reuse of a car is shifted by whole weeks.

Times are in seconds, on one of two bases. A file's `Sessions` count from 1970 on the homes' wall
clock. `Visits`, and the sessions given to `_shared_out`, count from the run's start.
"""

from datetime import tzinfo
from math import ceil
from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S, HOUR_S, Calendar
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.clock import instants
from scenarios.readers.sessions import Sessions
from scenarios.schema.vehicle import VehicleSpec
from sim.inputs.wall_clock import wall_clock

WEEK_S = 7 * DAY_S
MOST_DRAWN = 1_000  # cars with draws of their own
MOST_DRAWN_UNSHIFTED = 5_000  # the same, in a run in which the clocks change
MOST_WEEKS = 52  # by which a reused car is shifted


class Visits(NamedTuple):
    """Every car's charging sessions, and which of them each home takes.

    The first three have a value for each session, in order of car and then of time. The others have
    one for each home, which takes the sessions from `first` up to but not including `stop`.
    """

    arrives_s: Ints
    leaves_s: Ints
    asked_kwh: Floats
    first: Ints
    stop: Ints
    offset_s: Ints  # taken off the sessions' times, to give the run's


def no_visits(count: int) -> Visits:
    none, each = np.zeros(0, np.int64), np.zeros(count, np.int64)
    return Visits(none, none, np.zeros(0), each, each, each)


def drawn(
    spec: VehicleSpec,
    count: int,
    calendar: Calendar,
    rng: np.random.Generator,
    zone: tzinfo | None = None,
) -> Visits:
    """A session a day, from the day on which the run begins, by the clock of `zone` if given."""
    clock = wall_clock(calendar, zone)
    if len(clock.changes_s):
        # Shifting a car by weeks would shift its daylight saving too, so more cars are drawn.
        cars, weeks = min(count, MOST_DRAWN_UNSHIFTED), 1
    else:
        cars = min(count, MOST_DRAWN)
        weeks = min(ceil(count / cars), MOST_WEEKS)
    # Two more days allow for a run that starts and ends part-way through one.
    days = calendar.span_s // DAY_S + 7 * (weeks - 1) + 2
    arrives, leaves = spec.home_hours
    stay_s = ((leaves - arrives) % 1440 or 1440) * 60
    # These times are what the wall clock shows, until `clock.time_s` makes them the run's.
    usual_s = np.arange(days) * DAY_S + (arrives - int(calendar.minute_of_day[0])) * 60
    early, late, energy = rng.uniform(-1, 1, (days, 3, cars)).transpose(1, 2, 0)
    arrives_s = usual_s + (early * spec.spread_hours * HOUR_S).astype(np.int64)
    leaves_s = usual_s + stay_s + (late * spec.spread_hours * HOUR_S).astype(np.int64)
    # An arrival in the hour that the clocks skip must not overtake the next.
    arrives_s = np.maximum.accumulate(clock.time_s(arrives_s), axis=1)
    leaves_s = clock.time_s(leaves_s)
    leaves_s[:, :-1] = np.minimum(leaves_s[:, :-1], arrives_s[:, 1:])
    asked_kwh = (spec.kwh_per_day or 0.0) * (1 + spec.spread * energy)
    columns = arrives_s.ravel(), np.maximum(leaves_s, arrives_s).ravel(), asked_kwh.ravel()
    return _shared_out(Sessions(np.arange(cars).repeat(days), *columns), count, weeks)


def days_recorded(sessions: Sessions) -> int:
    """From the date of the first arrival to that of the last."""
    return int(np.ptp(sessions.arrives_s // DAY_S)) + 1


def recorded(sessions: Sessions, count: int, calendar: Calendar, zone: tzinfo) -> Visits:
    """The file's weeks, repeated. Each session keeps its weekday and its time of day in `zone`."""
    first_s, cars = int(sessions.arrives_s.min()) // DAY_S * DAY_S, int(sessions.car[-1]) + 1
    period_s = ceil(days_recorded(sessions) / 7) * WEEK_S
    weeks = min(ceil(count / cars), period_s // WEEK_S, MOST_WEEKS)
    car, arrives_s, leaves_s, asked_kwh = _whole_weeks(sessions, first_s, period_s)
    start_s = int(calendar.start.timestamp())
    # The file's repeats are numbered from 0 at its own dates. The first needed is the one under way
    # a day before the run, which is early enough in any zone. Two more cover the part ones at the
    # run's two ends.
    first_repeat = (start_s - DAY_S - first_s) // period_s
    repeats = first_repeat + np.arange((calendar.span_s + weeks * WEEK_S) // period_s + 2)
    # Each week's shift makes cars of its own, since the clocks change on the run's dates.
    later_s = (repeats * period_s - np.arange(weeks)[:, None] * WEEK_S)[..., None]
    car, asked_kwh, arrives_s, leaves_s = (
        np.broadcast_to(each, (weeks, len(repeats), len(car))).ravel()
        for each in (
            car + cars * np.arange(weeks)[:, None, None],
            asked_kwh,
            arrives_s + later_s,
            leaves_s + later_s,
        )
    )
    # From the wall clock to the run's seconds. A time in a repeated hour is its first pass.
    arrives_s, leaves_s = (instants(each, zone)[0] - start_s for each in (arrives_s, leaves_s))
    order = np.lexsort((arrives_s, car))
    car, arrives_s, leaves_s = car[order], arrives_s[order], leaves_s[order]
    # Where the file meets its own start, a stay may run into the next.
    leaves_s[:-1] = np.where(np.diff(car), leaves_s[:-1], np.minimum(leaves_s[:-1], arrives_s[1:]))
    repeated = Sessions(car, arrives_s, np.maximum(leaves_s, arrives_s), asked_kwh[order])
    return _shared_out(repeated, count, weeks=1)


def _whole_weeks(sessions: Sessions, first_s: int, period_s: int) -> Sessions:
    """Complete the last week with days copied from the week before, so that no day is empty."""
    into_s = sessions.arrives_s + WEEK_S - first_s
    copied = (into_s >= days_recorded(sessions) * DAY_S) & (into_s < period_s)
    car, arrives_s, leaves_s, asked_kwh = (each[copied] for each in sessions)
    more = car, arrives_s + WEEK_S, leaves_s + WEEK_S, asked_kwh
    return Sessions(*(np.r_[own, added] for own, added in zip(sessions, more, strict=True)))


def _shared_out(sessions: Sessions, count: int, weeks: int) -> Visits:
    """Give each of `count` homes a car, in turn.

    Each reuse of a car starts a week further into its sessions, and after `weeks` reuses starts
    over. A session under way as the run begins is left out.
    """
    reuse, car = np.divmod(np.arange(count), sessions.car[-1] + 1)
    offset_s = reuse % weeks * WEEK_S
    apart_s = 2**40  # more than any session's time, so that one search serves for all the cars
    first = np.searchsorted(sessions.car * apart_s + sessions.arrives_s, car * apart_s + offset_s)
    stop = np.searchsorted(sessions.car, car, side="right")
    return Visits(*sessions[1:], first, stop, offset_s)
