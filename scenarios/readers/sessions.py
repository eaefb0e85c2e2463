"""A table of cars' charging sessions."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells import stamps
from scenarios.readers.cells.sheet import distinct
from scenarios.readers.limits import refuse
from scenarios.readers.records import filled_numbers, open_table

_ENERGY = "kwh", "energy_kwh", "energy (kWh)", "delivered_energy (kWh)"
_CAR = "vehicle", "car", "home", "station_id"


class Sessions(NamedTuple):
    """In order of car, and then of time. One car's never overlap."""

    car: Ints  # from 0
    arrives_s: Ints
    leaves_s: Ints
    asked_kwh: Floats


def read_sessions(path: str, day_first: bool | None, zone: tzinfo) -> tuple[Sessions, list[str]]:
    """Times are seconds from 1970 on the homes' clock, `zone`. With them, notes for the reader."""
    table = open_table(path, ("arrival", "departure"))
    came, went = (
        _at_home(stamps.parse(table.text(table.need(name)), table.place, day_first), zone)
        for name in ("arrival", "departure")
    )
    stay_s = went.wall_s - came.wall_s
    if came.offsets_s is not None and went.offsets_s is not None:
        stay_s -= went.offsets_s - came.offsets_s
    asked_kwh = filled_numbers(table, energy := table.need(*_ENERGY), least=0)
    named = table.find(*_CAR)
    car = np.zeros(len(stay_s), np.int64) if named is None else distinct(table.text(named))[1]
    for row in np.flatnonzero(stay_s <= 0)[:1]:
        refuse("this car leaves no later than it arrives. Correct its times.", table.place(row))
    order = np.lexsort((came.wall_s, car))
    car, arrives_s = car[order], came.wall_s[order]
    leaves_s = np.minimum(went.wall_s, came.wall_s + stay_s)[order]
    for row in order[1:][(car[1:] == car[:-1]) & (arrives_s[1:] < leaves_s[:-1])][:1]:
        cure = "Correct the times, or name each car in a column `vehicle`."
        refuse(f"this car arrives before it has left. {cure}", table.place(row))
    note = f"Each car asks for the {table.header[energy]} of its sessions."
    return Sessions(car, arrives_s, leaves_s, asked_kwh[order]), [*came.notes, note]


def _at_home(times: stamps.Stamps, zone: tzinfo) -> stamps.Stamps:
    """Stamps in UTC, or from the homes' part of the world, are instants. Others stay as written."""
    if times.offsets_s is None:
        return times
    instants_s = times.wall_s - times.offsets_s
    wall_s = clock.walls(instants_s, zone)
    offsets_s = wall_s - instants_s
    if times.offsets_s.any() and np.abs(offsets_s - times.offsets_s).max() > 3600:
        return times
    return times._replace(wall_s=wall_s, offsets_s=offsets_s)
