"""Warnings that a meter's readings do not fit its tariff's clock and circuits, or its PV.

Each of these mistakes gives a plausible bill, and no total shows it. An `owner` is the site or one
group of a fleet, and `key` is its key in the scenario. NEM12 is the meter data format of
Australia's National Electricity Market (NEM).
"""

import re
from collections.abc import Iterator
from datetime import timedelta, tzinfo
from math import ceil

import numpy as np

from markets.calendar import DAY_S, HOUR_S, Calendar
from markets.tariffs import Tariff, align_tariff
from scenarios.notes import Note, basis, warning
from scenarios.readers.align import is_net, meter_on
from scenarios.readers.borrow import YEAR_S
from scenarios.readers.channels import meters
from scenarios.readers.clock import duration, moment
from scenarios.readers.meaning import GENERATED
from scenarios.readers.read import read
from scenarios.readers.series import Span
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import SiteSpec
from scenarios.schema.source import Source, zone_named
from scenarios.schema.tariff import ZONES, TariffSpec
from sim.inputs.zone import has_daily_patterns, local_zone, site_zone

Owner = SiteSpec | GroupSpec
Zones = dict[str, tzinfo | None]  # the zone that each file states, if any, by its section's key

_CONTROLLED = re.compile(r"\b(CL\d?|E[2-9]|controlled)\b", re.IGNORECASE)  # a register's name
# By the offset of a run's clock, a zone there that has daylight saving.
_DAYLIGHT_SAVING_ZONES: dict[timedelta | None, str] = {
    timedelta(hours=10): "Australia/Sydney",
    timedelta(hours=9.5): "Australia/Adelaide",
}


def meter_warnings(scenario: Scenario, calendar: Calendar) -> list[Note]:
    found: list[Note] = []
    for key, owner in scenario.meters.items():
        network = getattr(owner, "network", None) or scenario.market.fees.network
        tariffs = [scenario.meter_tariff] if key == "site" else [owner.tariff, network]
        timed = [each for each in tariffs if each and _is_timed(align_tariff(each, calendar))]
        if not timed and scenario.has_market:
            found += _unzoned_on_spot_prices(key, owner, calendar)
        if timed:
            found += _clocks(scenario, key, timed[0], calendar)
        if any(each and align_tariff(each, calendar).demand for each in tariffs):
            found += _coarse_peaks(key, owner)
        found += _circuits(key, owner)
        found += _net_meter(key, owner, calendar)
    return found


def _net_meter(key: str, owner: Owner, calendar: Calendar) -> Iterator[Note]:
    """A meter's imports and exports give the net load only together, and at the metered size."""
    homes, pv = owner.homes, owner.pv
    if pv and pv.file and is_net(pv, "pv"):
        if isinstance(owner, GroupSpec) and owner.sizes.pv_spread:
            yield warning(
                "exports-scaled",
                "{owner}.pv.file gives exports, which lack what was used on site, so they do not "
                "follow {owner}.sizes.pv_spread. Give generation, or set that to 0.",
                key=f"{key}.sizes.pv_spread",
                owner=key,
            )
        if homes and not homes.file:
            yield warning(
                "exports-without-imports",
                "{owner}.pv.file gives exports, from which the load is already taken, and "
                "{owner}.homes takes it again. Give the same file as {owner}.homes.file.",
                key=f"{key}.homes.file",
                owner=key,
            )
        elif homes and isinstance(owner, SiteSpec) and owner.tariff:
            yield from _netted(homes, pv, owner.tariff, calendar)
    elif homes and homes.file and is_net(homes, "load"):
        series = read(homes).series.values()
        shows_generation = any(np.nansum(s.values) for s in series if s.label.kind in GENERATED)
        if (pv and pv.file) or shows_generation:
            yield warning(
                "imports-without-exports",
                "{owner}.homes.file gives imports, which PV has already lowered, but {owner}.pv "
                "does not give the exports that go with them. Name the meter’s file and its "
                "exports in {owner}.pv, or give the whole load and generation.",
                key=f"{key}.pv",
                owner=key,
            )


def _netted(imports: Source, exports: Source, tariff: TariffSpec, run: Calendar) -> Iterator[Note]:
    """A real meter can both import and export within one step, but the run's cannot."""
    bought = sum(meter_on(imports, run.starts, run.step_s, "load").series.values())
    sold = sum(meter_on(exports, run.starts, run.step_s, "pv", imports).series.values())
    both_kwh, rates = np.minimum(bought, sold), align_tariff(tariff, run)
    dollars = float(both_kwh @ (rates.import_per_kwh - rates.export_per_kwh))
    if dollars >= 1:
        yield basis(
            "imports-and-exports-netted",
            "The meter both bought and sold {kwh:,.0f} kWh within the same steps. The run nets "
            "them, so its bill with no battery is about ${dollars:,.0f} below the retailer’s, and "
            "a battery may save up to that much more.",
            key="site.homes.file",
            kwh=both_kwh.sum(),
            dollars=dollars,
        )


def _coarse_peaks(key: str, owner: Owner) -> Iterator[Note]:
    if not (owner.homes and owner.homes.file):
        return
    found = meters(read(owner.homes), owner.homes, "load", []).values()
    step_s = max(piece.step_s for meter in found for piece in meter.pieces)
    if step_s > HOUR_S // 2:
        yield warning(
            "readings-hide-demand",
            "{owner}.homes.file has readings of {interval}, which hide the half hour that sets a "
            "demand charge, so the bill is too low. Ask for the NEM12 file.",
            key=f"{key}.homes.file",
            owner=key,
            interval=duration(step_s),
        )


def _circuits(key: str, owner: Owner) -> Iterator[Note]:
    homes = owner.homes
    if not (owner.tariff and homes and homes.file) or homes.column:
        return
    found = meters(read(homes), homes, "load", []).values()
    names = (register.label.name for meter in found for register in meter.registers)
    name = next(filter(_CONTROLLED.search, names), None)
    if name:
        yield warning(
            "controlled-load-in-homes",
            "The register {register} looks like a controlled load, but is counted in "
            "{owner}.homes, so it pays the general rate and the PV and the battery serve it. Name "
            "the load’s registers in {owner}.homes.column{circuit}.",
            key=f"{key}.homes.column",
            register=name,
            owner=key,
            circuit=", and any circuit in site.controlled_load" if key == "site" else "",
        )


def _clocks(scenario: Scenario, key: str, spec: TariffSpec, calendar: Calendar) -> Iterator[Note]:
    """A wrong zone, of the readings or of the tariff, moves the load against the peak hours."""
    owner = scenario.meters[key]
    sources = {name: getattr(owner, name, None) for name in ("homes", "pv", "controlled_load")}
    files = {f"{key}.{name}": read(s) for name, s in sources.items() if s and s.file}
    zones = {name: data.zone for name, data in files.items() if data.zone or data.format != "nem12"}
    # NEM12 keeps standard time, which is the run's everywhere but in South Australia.
    nem12 = [f"{name}.timezone" for name in files if name not in zones]
    if nem12 and _is_central(calendar):
        yield warning(
            "nem12-zone",
            "NEM12 was read as {clock}, but in the NEM it is stamped in UTC+10:00. Set {settings} "
            "to the one that applies.",
            key=nem12[0],
            clock=str(calendar.start.tzname()),
            settings=" and ".join(nem12),
        )
    timezone = align_tariff(spec, calendar).timezone
    if timezone:
        yield from _repeated_on_a_fixed_clock(key, owner, zone_named(timezone), calendar)
    if timezone and _departs(zone_named(timezone), calendar):
        yield from _tariff_on_another_clock(key, timezone, zones, calendar)
    elif spec is owner.tariff and not timezone:
        site = site_zone(scenario, key, calendar) if has_daily_patterns(owner) else None
        yield from _tariff_with_no_zone(key, spec, zones, local_zone(site, calendar), calendar)


def _repeated_on_a_fixed_clock(
    key: str, owner: Owner, zone: tzinfo, calendar: Calendar
) -> Iterator[Note]:
    """A summer's 18:00 in UTC is a winter's 17:00, so repeating it moves the load by an hour."""
    homes = owner.homes
    if not (homes and homes.file and homes.repeat):
        return
    data = read(homes)
    is_fixed = data.zone.utcoffset(None) is not None if data.zone else data.format == "nem12"
    series = next(iter(data.series.values()))
    if not is_fixed or series.end_s - series.start_s >= YEAR_S:  # a year is borrowed by season
        return
    recorded = {
        moment(time_s, zone).utcoffset() for time_s in range(series.start_s, series.end_s, DAY_S)
    }
    days = (calendar.start + timedelta(days) for days in range(_days(calendar)))
    if any(day.astimezone(zone).utcoffset() not in recorded for day in days):
        yield warning(
            "repeated-across-daylight-saving",
            "{owner}.homes.file keeps one offset from UTC, and is repeated on dates when the "
            "clocks of {zone} have changed. There its load is an hour out against the tariff. Give "
            "a whole year, or if each stamp has its offset, set {owner}.homes.timezone to {zone}.",
            key=f"{key}.homes.repeat",
            owner=key,
            zone=str(zone),
        )


def _tariff_on_another_clock(
    key: str, timezone: str, zones: Zones, calendar: Calendar
) -> Iterator[Note]:
    clock = str(calendar.start.tzname())
    were_moved = any(_is_elsewhere(zone, calendar) for zone in zones.values())
    if were_moved and _is_elsewhere(zone_named(timezone), calendar):
        yield warning(
            "tariff-out-of-step",
            "{owner}’s readings were moved to the run’s clock, {clock}, but its tariff’s hours "
            "stay on that of {zone}, so the two are out of step. Give the tariff a timezone in "
            "the run’s region, or run these homes on their own.",
            key=f"{key}.tariff.timezone",
            owner=key,
            clock=clock,
            zone=timezone,
        )
    unstated = [f"{name}.timezone" for name, zone in zones.items() if zone is None]
    if unstated:
        yield warning(
            "readings-zone-unstated",
            "The tariff’s hours are on the clock of {zone}, but meter readings that state no zone "
            "were read as {clock} all year. Set {settings}: to {zone} if the stamps are local "
            "time, or else to {clock}.",
            key=unstated[0],
            zone=timezone,
            clock=clock,
            settings=" and ".join(unstated),
        )


def _tariff_with_no_zone(
    key: str, spec: TariffSpec, zones: Zones, homes_zone: tzinfo | None, calendar: Calendar
) -> Iterator[Note]:
    subjects = dict.fromkeys(zones.values(), "The meter’s readings are")
    if spec.state:
        subjects.setdefault(zone_named(ZONES[spec.state]), f"{spec.state} is")
    subjects.setdefault(homes_zone, "The daily patterns are")
    zone = next((each for each in subjects if _keeps_daylight_saving(each, calendar)), None)
    if zone:
        yield warning(
            "tariff-zone-unstated",
            "{subject} on the clock of {zone}, but the tariff’s hours were taken as {clock} all "
            "year. Set {owner}.tariff.timezone: to {zone} if they follow daylight saving, or else "
            "to {clock}.",
            key=f"{key}.tariff.timezone",
            subject=subjects[zone],
            zone=str(zone),
            clock=str(calendar.start.tzname()),
            owner=key,
        )


def _unzoned_on_spot_prices(key: str, owner: Owner, calendar: Calendar) -> Iterator[Note]:
    """A flat tariff has no hours, but an hour's shift still changes the spot prices paid."""
    homes, zone = owner.homes, _DAYLIGHT_SAVING_ZONES.get(calendar.start.utcoffset())
    if not (homes and homes.file and zone and _departs(zone_named(zone), calendar)):
        return
    data = read(homes)
    if data.zone is None and data.format != "nem12":  # NEM12 has no daylight saving
        yield warning(
            "load-zone-unstated",
            "The load’s readings state no zone, and were read as {clock} all year. If they follow "
            "daylight saving, they meet each spot price an hour late. Set {setting}: to a zone "
            "such as {zone} if the stamps are local time, or else to {clock}.",
            key=f"{key}.homes.timezone",
            setting=f"{key}.homes.timezone",
            clock=str(calendar.start.tzname()),
            zone=zone,
        )


def _is_elsewhere(zone: tzinfo | None, calendar: Calendar) -> bool:
    start = calendar.start
    run_s = int((start.utcoffset() or timedelta()).total_seconds())
    return Span(int(start.timestamp()), 0, zone).is_outside(run_s)


def _is_central(calendar: Calendar) -> bool:
    return calendar.start.utcoffset() == timedelta(hours=9.5)


def _is_timed(tariff: Tariff) -> bool:
    """Whether any of its rates depends on the time."""
    circuit = tariff.controlled_load
    varying = [tariff.import_per_kwh, tariff.export_per_kwh, *(d.mask for d in tariff.demand)]
    return any(np.any(each != each[0]) for each in varying) or bool(circuit and _is_timed(circuit))


def _departs(zone: tzinfo, calendar: Calendar) -> bool:
    """Whether the zone's clock differs from the run's on any day."""
    days = (calendar.start + timedelta(days) for days in range(_days(calendar)))
    return any(day.astimezone(zone).utcoffset() != day.utcoffset() for day in days)


def _keeps_daylight_saving(zone: tzinfo | None, calendar: Calendar) -> bool:
    return zone is not None and zone.utcoffset(None) is None and _departs(zone, calendar)


def _days(calendar: Calendar) -> int:
    return ceil(calendar.steps / calendar.steps_per_day)
