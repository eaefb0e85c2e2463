"""Charging a fleet's cars, which arrive and leave at any second.

A car gets all that it asks for in a session, if its charger could give that much during the stay.
In each step `plan_charging` chooses its energy, the pool may move that within the least and the
most that still gets it ready, and `charge` records it. Each loop takes a `Cars` and the group's
`Visits`, packed as a pair of plain tuples.

`Visits` lists sessions that several homes may share. A home's own lie from its `first` up to its
`stop`, in order, and taking off its `offset_s` gives their times in seconds from the start of the
run. A home is *online* on a day when the plant can control its charging.
"""

from typing import Any, NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared
from sim.assets.fleet.homes import HomeBatteries, home_loop
from sim.inputs.vehicles import Visits


class Cars(NamedTuple):
    """The two numbers are the group's. Each array has a value for each home."""

    charger_kw: float
    end_s: int  # of the run: a car that stays beyond it must be ready by then
    session: Ints  # its car's first session that has not ended
    given_kwh: Floats  # in that session
    least_kwh: Floats  # that it must take in the present step, to be ready in time
    most_kwh: Floats
    short_kwh: Floats  # what it has asked for and left without, in all its sessions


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
    packed: Any, packed_homes: Any, start_s: int, end_s: int, cheaper_hours: Floats
) -> None:
    """Each car takes now what it could not get in cheaper steps before it leaves.

    `cheaper_hours[n]` is how many hours of the next n steps are cheaper than this step. With none,
    or in a home that is offline, a car charges at once.
    """
    cars, visits, homes = Cars(*packed[0]), Visits(*packed[1]), HomeBatteries(*packed_homes)
    online, charge_kwh = homes.online, homes.vehicle_kwh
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
def charge(packed: Any, end_s: int, charge_kwh: Floats) -> None:
    """End the step. Its energy goes first to a car that left during it."""
    cars, visits = Cars(*packed[0]), Visits(*packed[1])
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
