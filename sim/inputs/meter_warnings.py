"""Warnings that a meter's readings do not fit its tariff's clock and circuits, or its PV."""

import re
from collections.abc import Iterator
from datetime import timedelta, tzinfo

import numpy as np

from markets.calendar import HOUR_S, Calendar
from markets.tariffs import Tariff, lay
from scenarios.notes import Note, warning
from scenarios.readers.align import is_net, meter_on
from scenarios.readers.channels import meters
from scenarios.readers.clock import duration, is_elsewhere
from scenarios.readers.meaning import GENERATED
from scenarios.readers.read import read
from scenarios.readers.series import Span
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import SiteSpec
from scenarios.schema.source import Source, zone_named
from scenarios.schema.tariff import ZONES, TariffSpec

_CONTROLLED = re.compile(r"\b(CL\d?|E[2-9]|controlled)\b", re.IGNORECASE)  # a register's name
# By the offset of a run's clock, a zone there that has daylight saving.
_DAYLIGHT_SAVING_ZONES: dict[timedelta | None, str] = {
    timedelta(hours=10): "Australia/Sydney",
    timedelta(hours=9.5): "Australia/Adelaide",
}


def meter_warnings(scenario: Scenario, calendar: Calendar) -> list[str]:
    found: list[str] = []
    for key, owner in scenario.meters.items():
        network = getattr(owner, "network", None) or scenario.market.fees.network
        tariffs = [scenario.meter_tariff] if key == "site" else [owner.tariff, network]
        timed = [each for each in tariffs if each and _is_timed(lay(each, calendar))]
        if not timed and scenario.has_market:
            found += _unzoned_on_spot_prices(key, owner, calendar)
        for tariff in timed[:1]:
            found += _clocks(key, owner, tariff, calendar)
            found += _patterns(key, owner, lay(tariff, calendar), calendar)
        if any(each and lay(each, calendar).demand for each in tariffs):
            found += _coarse_peaks(key, owner)
        found += _circuits(key, owner)
        found += _net_meter(key, owner, calendar)
    return found


def _net_meter(key: str, owner: SiteSpec | GroupSpec, calendar: Calendar) -> Iterator[str]:
    """Imports and exports make a whole only together, and at the size that was metered."""
    homes, pv = owner.homes, owner.pv
    if pv and pv.file and is_net(pv, "pv"):
        if isinstance(owner, GroupSpec) and owner.sizes.pv_spread:
            yield (
                f"Warning: {key}.pv.file gives exports, which lack what was used on site, so they "
                f"do not follow {key}.sizes.pv_spread. Give generation, or set that to 0."
            )
        if homes and not homes.file:
            yield (
                f"Warning: {key}.pv.file gives exports, from which the load is already taken, and "
                f"{key}.homes takes it again. Give the same file as {key}.homes.file."
            )
        elif homes and isinstance(owner, SiteSpec) and owner.tariff:
            yield from _netted(homes, pv, owner.tariff, calendar)
    elif homes and homes.file and is_net(homes, "load"):
        made = (each.values for each in read(homes).series.values() if each.label.kind in GENERATED)
        if (pv and pv.file) or any(map(np.nansum, made)):
            yield (
                f"Warning: {key}.homes.file gives imports, which PV has already lowered, but "
                f"{key}.pv does not give the exports that go with them. Name the meter’s file and "
                f"its exports in {key}.pv, or give the whole load and generation."
            )


def _netted(imports: Source, exports: Source, tariff: TariffSpec, run: Calendar) -> Iterator[str]:
    bought = sum(meter_on(imports, run.starts, run.step_s, "load").series.values())
    sold = sum(meter_on(exports, run.starts, run.step_s, "pv", imports).series.values())
    both_kwh, rates = np.minimum(bought, sold), lay(tariff, run)
    if (dollars := both_kwh @ (rates.import_per_kwh - rates.export_per_kwh)) >= 1:
        yield (
            f"The meter both bought and sold {both_kwh.sum():,.0f} kWh within the same steps. The "
            f"run nets them, so its bill with no battery is about ${dollars:,.0f} below the "
            "retailer’s, and a battery may save up to that much more."
        )


def _coarse_peaks(key: str, owner: SiteSpec | GroupSpec) -> Iterator[str]:
    if not (owner.homes and owner.homes.file):
        return
    found = meters(read(owner.homes), owner.homes, "load", []).values()
    if (step_s := max(piece.step_s for meter in found for piece in meter.pieces)) > HOUR_S // 2:
        yield (
            f"Warning: {key}.homes.file has readings of {duration(step_s)}, which hide the half "
            "hour that sets a demand charge, so the bill is too low. Ask for the NEM12 file."
        )


def _circuits(key: str, owner: SiteSpec | GroupSpec) -> Iterator[str]:
    homes = owner.homes
    if not (owner.tariff and homes and homes.file) or homes.column:
        return
    found = meters(read(homes), homes, "load", []).values()
    names = (register.label.name for meter in found for register in meter.registers)
    if name := next(filter(_CONTROLLED.search, names), None):
        yield (
            f"Warning: the register {name} looks like a controlled load, but is counted in "
            f"{key}.homes, so it pays the general rate and the PV and the battery serve it. Name "
            f"the load’s registers in {key}.homes.column"
            + (", and any circuit in site.controlled_load." if key == "site" else ".")
        )


def _clocks(
    section: str, owner: SiteSpec | GroupSpec, spec: TariffSpec, calendar: Calendar
) -> Iterator[str]:
    """Either slip moves the load by an hour or so against the peak, and no total shows it."""
    sources = {name: getattr(owner, name, None) for name in ("homes", "pv", "controlled_load")}
    files = {f"{section}.{name}": read(s) for name, s in sources.items() if s and s.file}
    zones = {key: data.zone for key, data in files.items() if data.zone or data.format != "nem12"}
    tariff, run = lay(spec, calendar), calendar.start.tzname()
    # NEM12 keeps standard time, which is the run's everywhere but in South Australia.
    if (nem12 := [key for key in files if key not in zones]) and _is_central(calendar):
        yield (
            f"Warning: NEM12 was read as {run}, but in the NEM it is stamped in UTC+10:00. Set "
            f"{' and '.join(f'{key}.timezone' for key in nem12)} to the one that applies."
        )
    if tariff.timezone and _departs(zone_named(tariff.timezone), calendar):
        if _is_elsewhere(zone_named(tariff.timezone), calendar) and any(
            _is_elsewhere(zone, calendar) for zone in zones.values()
        ):
            yield (
                f"Warning: {section}’s readings were moved to the run’s clock, {run}, but its "
                f"tariff’s hours stay on that of {tariff.timezone}, so the two are out of step. "
                "Give the tariff a timezone in the run’s region, or run these homes on their own."
            )
        if unstated := [f"{key}.timezone" for key, zone in zones.items() if zone is None]:
            yield (
                f"Warning: the tariff’s hours are on the clock of {tariff.timezone}, but meter "
                f"readings that state no zone were read as {run} all year. Set "
                f"{' and '.join(unstated)}: to {tariff.timezone} if the stamps are local time, "
                f"or else to {run}."
            )
    elif spec is owner.tariff and not tariff.timezone:
        clocks = dict.fromkeys(zones.values(), "the meter’s readings are")
        if spec.state:
            clocks.setdefault(zone_named(ZONES[spec.state]), f"{spec.state} is")
        for zone in [zone for zone in clocks if _keeps_daylight_saving(zone, calendar)][:1]:
            yield (
                f"Warning: {clocks[zone]} on the clock of {zone}, but the tariff’s hours "
                f"were taken as {run} all year. Set {section}.tariff.timezone: to {zone} if they "
                f"follow daylight saving, or else to {run}."
            )


def _unzoned_on_spot_prices(
    key: str, owner: SiteSpec | GroupSpec, calendar: Calendar
) -> Iterator[Note]:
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


def _patterns(
    key: str, owner: SiteSpec | GroupSpec, tariff: Tariff, calendar: Calendar
) -> Iterator[str]:
    parts = {f"{key}.{name}": getattr(owner, name, None) for name in ("homes", "vehicle")}
    drawn = [name for name, part in parts.items() if part and not part.file]
    if drawn and tariff.timezone and _keeps_daylight_saving(zone_named(tariff.timezone), calendar):
        yield (
            f"The daily pattern of {' and '.join(drawn)} keeps {calendar.start.tzname()} all year, "
            "so in daylight saving it falls an hour later against the tariff’s hours."
        )


def _is_elsewhere(zone: tzinfo | None, calendar: Calendar) -> bool:
    start = calendar.start
    run_s = int((start.utcoffset() or timedelta()).total_seconds())
    return is_elsewhere(Span(int(start.timestamp()), 0, zone).offset_s, run_s)


def _is_central(calendar: Calendar) -> bool:
    return calendar.start.utcoffset() == timedelta(hours=9.5)


def _is_timed(tariff: Tariff) -> bool:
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
    return -(-calendar.steps // calendar.steps_per_day)
