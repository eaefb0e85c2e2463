"""Cars that arrive and leave at any second, and charge in time."""

from typing import Any, NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared
from sim.assets.fleet.homes import home_loop
from sim.inputs.vehicles import Visits


class Cars(NamedTuple):
    """A value for each home, after the two that are the group's."""

    charger_kw: float
    end_s: int  # of the run: a car that stays beyond it must be ready by then
    session: Ints  # the first of its car's that has not ended
    given_kwh: Floats  # in that session
    least_kwh: Floats  # that it must take in the open step, to be ready in time
    most_kwh: Floats
    short_kwh: Floats  # of all that it asked for, when it left


def parked(visits: Visits, charger_kw: float, end_s: int) -> Cars:
    return Cars(charger_kw, end_s, visits.first.copy(), *np.zeros((4, len(visits.first))))


@shared
def _stay(cars: Cars, visits: Visits, home: int, session: int) -> tuple[int, int, float]:
    """When a session begins and ends, and as much of what it asks as the charger could give."""
    arrives_s = visits.arrives_s[session] - visits.offset_s[home]
    leaves_s = min(visits.leaves_s[session] - visits.offset_s[home], cars.end_s)
    possible_kwh = cars.charger_kw * (leaves_s - arrives_s) / HOUR_S
    return arrives_s, leaves_s, min(visits.asked_kwh[session], possible_kwh)


@home_loop
def plan_charging(
    packed: Any,
    sessions: Any,
    start_s: int,
    end_s: int,
    cheaper_hours: Floats,
    online: Floats,
    charge_kwh: Floats,
) -> None:
    """Each car takes now what it could not get in cheaper steps before it leaves.

    `cheaper_hours` counts those among the next 0, 1, 2... steps. With none it charges at once.
    """
    cars, visits = Cars(*packed), Visits(*sessions)
    kwh_per_s = cars.charger_kw / HOUR_S
    for home in range(len(charge_kwh)):
        least = most = chosen = 0.0
        given_kwh = cars.given_kwh[home]
        for session in range(cars.session[home], visits.stop[home]):
            arrives_s, leaves_s, due_kwh = _stay(cars, visits, home, session)
            if arrives_s >= end_s:
                break
            owed_kwh, later_s = max(due_kwh - given_kwh, 0.0), max(leaves_s - end_s, 0)
            can_kwh = min(owed_kwh, kwh_per_s * (min(leaves_s, end_s) - max(arrives_s, start_s)))
            most += can_kwh
            if online[home] and later_s:
                ahead = min(later_s // (end_s - start_s), len(cheaper_hours) - 1)
                least += min(max(owed_kwh - kwh_per_s * later_s, 0.0), can_kwh)
                chosen += min(max(owed_kwh - cars.charger_kw * cheaper_hours[ahead], 0.0), can_kwh)
            else:
                least, chosen = least + can_kwh, chosen + can_kwh
            given_kwh = 0.0
        cars.least_kwh[home], cars.most_kwh[home], charge_kwh[home] = least, most, chosen


@home_loop
def charge(packed: Any, sessions: Any, end_s: int, charge_kwh: Floats) -> None:
    """The step ends. Its energy goes first to a car that left during it."""
    cars, visits = Cars(*packed), Visits(*sessions)
    for home in range(len(charge_kwh)):
        given_kwh = cars.given_kwh[home] + charge_kwh[home]
        for session in range(cars.session[home], visits.stop[home]):
            if visits.leaves_s[session] - visits.offset_s[home] > end_s:
                break
            _, _, due_kwh = _stay(cars, visits, home, session)
            got_kwh = min(given_kwh, due_kwh)
            short_kwh = visits.asked_kwh[session] - got_kwh
            if short_kwh > 1e-9:
                cars.short_kwh[home] += short_kwh
            given_kwh -= got_kwh
            cars.session[home] += 1
        cars.given_kwh[home] = given_kwh
