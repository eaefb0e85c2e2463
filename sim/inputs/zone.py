"""The site's zone: the time zone of the people behind a meter, for the site or a fleet's group.

Simulated homes, daily shapes, the demand-response game and cars all keep its clock. It is the first
of these that the scenario gives:

1. `homes.timezone`, where the load has no file.
2. The zone or else the state of a tariff on that meter, the retail one before the network's.
3. The zone of the load's file, unless that file is borrowed from another region.
4. The city of `weather.synthetic`, unless a weather file overrules it.

A bare offset such as +10:00 counts only in the first. Elsewhere it says how a meter or a file keeps
time, which many do with no daylight saving in a place that has it.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta, tzinfo
from typing import NamedTuple

from markets.calendar import Calendar
from markets.tariffs import align_tariff
from scenarios.faults import InputError
from scenarios.notes import Note, basis, routine
from scenarios.readers.read import read
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import SiteSpec
from scenarios.schema.source import zone_named
from scenarios.schema.tariff import ZONES, TariffSpec

_AUSTRALIAN_OFFSETS = [timedelta(hours=hours) for hours in (8, 9.5, 10, 10.5, 11)]


class SiteZone(NamedTuple):
    zone: tzinfo
    key: str  # the setting that gave it


def site_zone(scenario: Scenario, meter: str, calendar: Calendar) -> SiteZone | None:
    """`meter` is `site`, or a group's key such as `fleet.drivers`. None if nothing names a zone."""
    owner = scenario.meters[meter]
    homes, pv = owner.homes, owner.pv
    if homes and homes.timezone and not homes.file:
        return SiteZone(zone_named(homes.timezone), f"{meter}.homes.timezone")
    # A faulty plan or file is reported where it is read for its own sake.
    with suppress(InputError):
        for key, tariff in _tariffs(scenario, meter):
            name = align_tariff(tariff, calendar).timezone if tariff.file else tariff.timezone
            if name and _is_a_place(zone_named(name)):
                return SiteZone(zone_named(name), key)
            if tariff.state:
                return SiteZone(zone_named(ZONES[tariff.state]), f"{key}.state")
        zone = read(homes).zone if homes and homes.file else None
        if zone and _is_a_place(zone) and _is_in_region(zone, calendar):
            return SiteZone(zone, f"{meter}.homes.file")
    if scenario.weather and not (pv and pv.weather):
        city = scenario.weather.synthetic.title()
        return SiteZone(zone_named(f"Australia/{city}"), "weather.synthetic")
    return None


def local_zone(site: SiteZone | None, calendar: Calendar) -> tzinfo | None:
    """The zone whose clock daily patterns keep, or None for the run's own.

    A site from another region is taken as moved into the market's, as borrowed data is.
    """
    return site.zone if site and _is_in_region(site.zone, calendar) else None


def has_daily_patterns(owner: SiteSpec | GroupSpec) -> bool:
    """Whether anything behind a meter is placed by the site's zone. A metered load is not."""
    homes = owner.homes
    plays = homes and homes.gamification and homes.gamification.participation
    has_cars = isinstance(owner, GroupSpec) and owner.vehicle
    return bool((homes and not homes.file) or plays or has_cars)


def zone_note(site: SiteZone | None, meter: str, calendar: Calendar) -> Note:
    """Say which clock the daily patterns behind a meter keep."""
    clock, owner = str(calendar.start.tzname()), "the site" if meter == "site" else meter
    if site is None:
        return routine(
            "site-zone-unstated",
            "The daily patterns of {owner} keep {clock} all year, since no tariff, load or city "
            "names its time zone.",
            key=meter,
            owner=owner,
            clock=clock,
        )
    if local_zone(site, calendar) is None:
        return basis(
            "site-zone-elsewhere",
            "The daily patterns of {owner} keep {clock} all year, since its time zone ({zone}, "
            "from {setting}) is an hour or more from that.",
            key=site.key,
            owner=owner,
            clock=clock,
            zone=str(site.zone),
            setting=site.key,
        )
    return basis(
        "site-zone",
        "The daily patterns of {owner} keep local time in {zone} (from {setting}), with any "
        "daylight saving.",
        key=site.key,
        owner=owner,
        zone=str(site.zone),
        setting=site.key,
    )


def is_abroad(zone: tzinfo, calendar: Calendar) -> bool:
    """Whether a zone is outside Australia. A bare offset is, if no state keeps it."""
    if _is_a_place(zone):
        return not str(zone).startswith("Australia/")
    return calendar.start.astimezone(zone).utcoffset() not in _AUSTRALIAN_OFFSETS


def _tariffs(scenario: Scenario, meter: str) -> Iterator[tuple[str, TariffSpec]]:
    owner = scenario.meters[meter]
    by_key = {f"{meter}.tariff": owner.tariff}
    if isinstance(owner, GroupSpec):
        by_key[f"{meter}.network"] = owner.network
    elif owner.homes:
        by_key["site.homes.tariff"] = owner.homes.tariff
        by_key["site.homes.tariff_outside"] = owner.homes.tariff_outside
    if isinstance(owner, GroupSpec) or not owner.tariff:  # a site's retail plan replaces it
        by_key["market.fees.network"] = scenario.market.fees.network
    return ((key, tariff) for key, tariff in by_key.items() if tariff)


def _is_a_place(zone: tzinfo) -> bool:
    return zone.utcoffset(None) is None


def _is_in_region(zone: tzinfo, calendar: Calendar) -> bool:
    """Whether the zone's standard time is less than an hour from the run's clock."""
    local = calendar.start.astimezone(zone)
    ahead = (local.utcoffset() or timedelta()) - (calendar.start.utcoffset() or timedelta())
    return abs(ahead - (local.dst() or timedelta())) < timedelta(hours=1)
