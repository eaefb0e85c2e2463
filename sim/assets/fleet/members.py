"""From a group's section of the scenario to its homes' series, sizes and cars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from markets.calendar import Calendar
from markets.tariffs import align_tariff
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.readers.files import digest
from scenarios.readers.home_sizes import read_sizes
from scenarios.readers.sessions import read_sessions
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.pv import PvSpec
from scenarios.schema.source import zone_named
from sim.inputs import vehicles
from sim.inputs.estate import Estate
from sim.inputs.fleet import Members, home_names, profiles, spread
from sim.inputs.inputs import Sources

Streams = Callable[[str], np.random.Generator]


def members(
    key: str,
    spec: GroupSpec,
    estate: Estate,
    pv_kwh: dict[str, Floats],
    calendar: Calendar,
    streams: Streams,
    sources: Sources,
) -> Members:
    """`estate` has the homes that were read or simulated, and `pv_kwh` the group's own PV."""
    names, sizes, table = home_names(spec.homes, estate), spec.sizes, {}
    count = len(names)
    if sizes.file:
        table = read_sizes(sizes.file, names)
        sources.hashes[sizes.file] = digest(sizes.file)
    pv_scale = spread(sizes.pv_spread, count, streams(f"{key} pv sizes"))
    if spec.pv and "pv_kw" in table:
        _check_scaling(key, spec.pv, len(pv_kwh), sources)
        pv_scale = table["pv_kw"] / spec.pv.capacity_kw
    lived = len(estate.names)
    return Members(
        names,
        profiles(key, spec, estate, pv_kwh, pv_scale, calendar, sources.notes.append),
        _visits(key, spec, count, calendar, streams, sources),
        spread(sizes.battery_spread, count, streams(f"{key} battery sizes")),
        table,
        None if estate.rewards is None else estate.rewards * count / lived,
    )


@contextmanager
def told_as(key: str, own: Sources, plants: Sources) -> Iterator[None]:
    """What a group's readers say of a site's keys is passed on under the group's."""

    def renamed(text: str) -> str:
        return text.replace("site.homes", f"{key}.homes").replace("site.pv", f"{key}.pv")

    try:
        yield
    except InputError as error:
        faults = (Fault(renamed(f.message), f.place, renamed(f.key)) for f in error.faults)
        raise InputError(*faults) from None
    plants.hashes |= own.hashes
    plants.synthetic += own.synthetic
    plants.notes += map(renamed, own.notes)
    plants.filled += own.filled


def _check_scaling(key: str, pv: PvSpec, series: int, sources: Sources) -> None:
    """A table's `pv_kw` scales the PV, though it may have been meant only to record its size."""
    from scenarios.readers.align import is_net

    has = f"{key}.sizes.file has pv_kw"
    if pv.file and is_net(pv, "pv"):
        message = f"{has}, but a meter's exports cannot be scaled. Remove that column."
        raise InputError(Fault(message, key=f"{key}.sizes.file"))
    if not pv.capacity_kw:
        cure = "Set it to the rating of the panels that the PV's series stands for."
        message = f"{has}, which needs {key}.pv.capacity_kw. {cure}"
        raise InputError(Fault(message, key=f"{key}.pv"))
    if series > 1:
        sources.notes.append(
            f"Warning: {has}, so each home’s metered PV is scaled by that ÷ {key}.pv.capacity_kw. "
            "If the series are already of those sizes, remove the column."
        )


def _visits(
    key: str, spec: GroupSpec, count: int, calendar: Calendar, streams: Streams, sources: Sources
) -> vehicles.Visits:
    if (vehicle := spec.vehicle) is None:
        return vehicles.no_visits(count)
    if not vehicle.file:
        sources.synthetic.append("cars' sessions")
        return vehicles.drawn(vehicle, count, calendar, streams(f"{key} cars"))
    local = spec.tariff and align_tariff(spec.tariff, calendar).timezone
    zone = zone_named(local) if local else calendar.start.tzinfo
    assert zone
    sessions, notes = read_sessions(vehicle.file, vehicle.day_first, zone)
    sources.hashes[vehicle.file] = digest(vehicle.file)
    sources.notes += notes
    sources.notes.append(
        f"The {count:,} homes of {key} take the {sessions.car[-1] + 1:,} cars of their file in "
        f"turn. Sessions keep their weekday and their time in {zone}, and repeat or shift by "
        "whole weeks."
    )
    if (days := vehicles.days_recorded(sessions)) < 7:
        sources.notes.append(
            f"Warning: {key}.vehicle.file covers {days} of the week’s 7 days, so no car charges on "
            "the others. Give a whole week, or set kwh_per_day in place of the file."
        )
    return vehicles.recorded(sessions, count, calendar, zone)
