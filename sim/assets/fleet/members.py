"""Preparing one group of a fleet before a run: its homes' series, sizes and cars' sessions.

A session, or visit, is one stay of a car at its charger. A size's *spread* scatters it among the
homes, by factors whose mean is 1.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from markets.calendar import Calendar
from markets.tariffs import align_tariff
from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.readers.files import digest
from scenarios.readers.home_sizes import read_sizes
from scenarios.readers.sessions import read_sessions
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.pv import PvSpec
from scenarios.schema.source import zone_named
from sim.inputs import vehicles
from sim.inputs.estate import Estate
from sim.inputs.fleet import GroupPv, Members, home_names, profiles, spread
from sim.inputs.inputs import Sources


@dataclass(frozen=True)
class GroupReader:
    key: str  # the group's place in the scenario, such as `fleet.solar-homes`
    spec: GroupSpec
    calendar: Calendar
    streams: Callable[[str], np.random.Generator]  # gives a random stream for a purpose
    sources: Sources  # takes the notes, and the hashes of the files that are read
    zone: tzinfo | None  # the homes' own, where it is known and in the market's region

    def members(self, estate: Estate, pv_kwh: dict[str, Floats]) -> Members:
        """`estate` has the homes that were read or simulated, and `pv_kwh` the group's own PV."""
        key, spec, sizes = self.key, self.spec, self.spec.sizes
        names, table = home_names(spec.homes, estate), {}
        count = len(names)
        if sizes.file:
            table = read_sizes(sizes.file, names)
            self.sources.hashes[sizes.file] = digest(sizes.file)
        pv_scale = spread(sizes.pv_spread, count, self.streams(f"{key} pv sizes"))
        if spec.pv and "pv_kw" in table:
            self._check_pv_scaling(spec.pv, len(pv_kwh))
            pv_scale = table["pv_kw"] / spec.pv.capacity_kw
        pv = GroupPv(pv_kwh, pv_scale)
        return Members(
            names=names,
            profiles=profiles(key, spec, estate, pv, self.calendar, self.sources.notes.append),
            visits=self._visits(count),
            battery_scale=spread(sizes.battery_spread, count, self.streams(f"{key} battery sizes")),
            table=table,
            rewards=None if estate.rewards is None else estate.rewards * count / len(estate.names),
        )

    def _check_pv_scaling(self, pv: PvSpec, series: int) -> None:
        """A table's `pv_kw` scales the PV, though it may have been meant only to record sizes."""
        from scenarios.readers.align import is_net

        key = self.key
        has = f"{key}.sizes.file has pv_kw"
        if pv.file and is_net(pv, "pv"):
            message = f"{has}, but a meter's exports cannot be scaled. Remove that column."
            raise InputError(Fault(message, key=f"{key}.sizes.file"))
        if not pv.capacity_kw:
            cure = "Set it to the rating of the panels that the PV's series stands for."
            message = f"{has}, which needs {key}.pv.capacity_kw. {cure}"
            raise InputError(Fault(message, key=f"{key}.pv"))
        if series > 1:
            self.sources.notes.append(
                warning(
                    "metered-pv-scaled",
                    "{group}.sizes.file has pv_kw, so each home’s metered PV is scaled by that ÷ "
                    "{group}.pv.capacity_kw. If the series are already of those sizes, remove the "
                    "column.",
                    key=f"{key}.sizes.file",
                    group=key,
                )
            )

    def _visits(self, count: int) -> vehicles.Visits:
        """The sessions of each home's car: none, drawn at random or read from a file."""
        key, calendar, sources, vehicle = self.key, self.calendar, self.sources, self.spec.vehicle
        if vehicle is None:
            return vehicles.no_visits(count)
        if not vehicle.file:
            sources.synthetic.append("cars' sessions")
            return vehicles.drawn(vehicle, count, calendar, self.streams(f"{key} cars"), self.zone)
        billed_in = self.spec.tariff and align_tariff(self.spec.tariff, calendar).timezone
        zone = self.zone or (zone_named(billed_in) if billed_in else calendar.start.tzinfo)
        assert zone
        sessions, notes = read_sessions(vehicle.source, zone)
        sources.hashes[vehicle.file] = digest(vehicle.file)
        sources.notes += notes
        sources.notes.append(
            basis(
                "sessions-reused",
                "The {homes:,} homes of {group} take the {cars:,} cars of their file in turn. "
                "Sessions keep their weekday and their time in {zone}, and repeat or shift by "
                "whole weeks.",
                key=f"{key}.vehicle.file",
                homes=count,
                group=key,
                cars=sessions.car[-1] + 1,
                zone=str(zone),
            )
        )
        days = vehicles.days_recorded(sessions)
        if days < 7:
            sources.notes.append(
                warning(
                    "sessions-under-a-week",
                    "{group}.vehicle.file covers {days} of the week’s 7 days, so no car charges on "
                    "the others. Give a whole week, or set kwh_per_day in place of the file.",
                    key=f"{key}.vehicle.file",
                    group=key,
                    days=days,
                )
            )
        return vehicles.recorded(sessions, count, calendar, zone)


@contextmanager
def under_group_key(key: str, group: Sources, plant: Sources) -> Iterator[None]:
    """Pass a group's faults, notes and sources on to the plant, naming the group's own keys.

    A group's homes and PV are read as a site's are, so their readers speak of `site.homes` and
    `site.pv`.
    """
    try:
        yield
    except InputError as error:
        faults = (
            Fault(_rekeyed(fault.message, key), fault.place, _rekeyed(fault.key, key))
            for fault in error.faults
        )
        raise InputError(*faults) from None
    plant.hashes |= group.hashes
    plant.synthetic += group.synthetic
    plant.notes += [_rekeyed_note(note, key) for note in group.notes]
    plant.filled += group.filled


def _rekeyed(text: str, key: str) -> str:
    return text.replace("site.homes", f"{key}.homes").replace("site.pv", f"{key}.pv")


def _rekeyed_note(note: Note, key: str) -> Note:
    template = _rekeyed(note.template, key.replace("{", "{{").replace("}", "}}"))
    figures = {
        name: _rekeyed(value, key) if isinstance(value, str) else value
        for name, value in note.figures.items()
    }
    return Note(note.code, note.severity, template, _rekeyed(note.key, key), figures, note.source)
