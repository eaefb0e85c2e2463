"""A table of cars' charging sessions: when each car arrives and leaves, and the energy it takes."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import conversion, split_unit
from scenarios.readers.formats.timed import Convention, times_in, zone_column
from scenarios.readers.limits import refuse
from scenarios.readers.records import filled_numbers, open_table
from scenarios.schema.source import Source

_ENERGY_HEADERS = ("kwh", "energy (kWh)", "delivered_energy", "energy_delivered", "energy")
_CAR_HEADERS = [
    name + ending
    for name in ("vehicle", "car", "ev", "home", "station", "charger")
    for ending in ("", " id", " name", " number", " no")
]
_LONGEST_S = 90 * DAY_S  # a longer stay, or so long before a stray session, is a mistyped date


class Sessions(NamedTuple):
    """In order of car, and then of time. One car's never overlap."""

    car: Ints  # from 0
    arrives_s: Ints
    leaves_s: Ints
    asked_kwh: Floats


def read_sessions(source: Source, zone: tzinfo) -> tuple[Sessions, list[Note]]:
    """The sessions, in seconds from 1970 on the homes' wall clock in `zone`, and notes on them."""
    table = open_table(str(source.file), ("arrival", "departure"), source)
    arrival, departure = table.need("arrival"), table.need("departure")
    table = table.without_footer(arrival)
    arrivals = times_in(table, [arrival], Convention())
    departures = times_in(table, [departure], Convention(arrivals.zone))
    came, went = _on_homes_clock(arrivals, zone), _on_homes_clock(departures, zone)
    if (came.offsets_s is None) != (went.offsets_s is None):
        table.refuse_rows(
            (came.wall_s != arrivals.wall_s) | (went.wall_s != departures.wall_s),
            "only one of this row's two times gives its zone, so the stay's length is not known. "
            "Give both their zones, or set `timezone` for the one that has none.",
        )
    stay_s = went.wall_s - came.wall_s
    if came.offsets_s is not None and went.offsets_s is not None:
        stay_s = went.stated_s - came.stated_s
    _refuse_wrong_dates(table, came.wall_s, stay_s)
    car = _cars(table)
    order = np.lexsort((came.wall_s, car))
    car, arrives_s = car[order], came.wall_s[order]
    leaves_s = np.minimum(went.wall_s, came.wall_s + stay_s)[order]
    table.where(order[1:]).refuse_rows(
        (car[1:] == car[:-1]) & (arrives_s[1:] < leaves_s[:-1]),
        "this car arrives before it has left. Correct the times, or name each car in a column "
        "`vehicle`.",
    )
    asked_kwh = _energy_kwh(table)[order]
    return Sessions(car, arrives_s, leaves_s, asked_kwh), list(dict.fromkeys(table.sheet.notes))


def _on_homes_clock(times: Stamps, zone: tzinfo) -> Stamps:
    """Times in UTC, or within an hour of the homes' zone, are converted. Others stay as written."""
    if times.offsets_s is None and times.zone is None:
        return times
    instants_s = times.stated_s
    if times.offsets_s is None and times.zone:
        instants_s = clock.instants(times.wall_s, times.zone)[0]
    wall_s = clock.walls(instants_s, zone)
    if (times.wall_s != instants_s).any() and np.abs(wall_s - times.wall_s).max() > 3600:
        wall_s = times.wall_s
    return times._replace(wall_s=wall_s, offsets_s=wall_s - instants_s)


def _refuse_wrong_dates(table: Table, arrives_s: Ints, stay_s: Ints) -> None:
    table.refuse_rows(stay_s <= 0, "this car leaves no later than it arrives. Correct its times.")
    table.refuse_rows(stay_s > _LONGEST_S, "this car stays for over 90 days. Correct its dates.")
    ordered_s = np.sort(arrives_s)
    spell = np.searchsorted(ordered_s[1:][np.diff(ordered_s) > _LONGEST_S], arrives_s, "right")
    sizes = np.bincount(spell)  # the sessions in each spell of use, between long breaks
    stray = (sizes <= max(len(spell) // 10, 2)) & (sizes < sizes.max())
    table.refuse_rows(stray[spell], "this session is months from the others. Correct its year.")


def _cars(table: Table) -> Ints:
    """Each row's car, numbered in order of appearance."""
    column, car = table.find(*_CAR_HEADERS), np.zeros(len(table.rows), np.int64)
    if column is not None:
        for number, rows in enumerate(table.groups([column]).values()):
            car[rows] = number
        return car
    known = (table.find(*_ENERGY_HEADERS), zone_column(table))
    others = [at for at in range(len(table.header)) if at not in known]
    names = listed(table.header[at] for at in others if 1 < len(table.texts(at)) <= len(car) / 2)
    if names:
        note = warning(
            "sessions-of-one-car",
            "All the sessions were taken as one car’s. If {names} tells cars apart, name that "
            "column `vehicle`.",
            names=names,
        )
        table.note(note)
    return car


def _energy_kwh(table: Table) -> Floats:
    column = table.need(*_ENERGY_HEADERS)
    name = table.header[column]
    unit = split_unit(name)[1]
    if unit not in ("Wh", "kWh", "MWh"):
        refuse(f"{listed([name])} needs its unit, as in `energy (kWh)`.", table.header_place)
    table.note(basis("session-energy", "Each car asks for its sessions’ {name}.", name=name))
    return filled_numbers(table, column, least=0) * conversion(unit, 1)[1]
