"""Notes on where a battery's ageing settings may not hold for the way that the project uses it."""

from collections.abc import Iterator

import numpy as np

from scenarios.life.battery_life import Renewals
from scenarios.life.cycles import depth_exponent_of
from scenarios.notes import Note, basis, warning
from scenarios.schema.battery import BatterySpec
from scenarios.schema.scenario import Scenario

_USUAL_WARRANTY_CYCLES = 366  # one a day


def ageing_notes(
    as_written: Scenario, battery: BatterySpec | None, kwh_per_year: float, batteries: Renewals
) -> Iterator[Note]:
    """`battery` is the one that the cash flow ages: the site's, or the fleet's counted as one.

    `as_written` is the user's scenario, before that pooling. `kwh_per_year` is the energy
    discharged, and `batteries` has the times at which each new battery starts.
    """
    if not (battery and battery.ageing and battery.quoted_kwh):
        return
    # The battery is the site's, or else of the first group's kind. `meters` is in that order.
    owners = (key for key, each in as_written.meters.items() if each.battery)
    section = f"{next(owners)}.battery"
    if depth_exponent_of(battery) != 1 and not as_written.site.battery:
        yield basis(
            "fleet-depths-pooled",
            "The depth of cycles is counted on the fleet’s total charge. Where homes cycle at "
            "different times, that makes their cycles look shallower than they are.",
            f"{section}.ageing.depth_exponent",
        )
    table = battery.ageing.health_by_year
    if not table:
        return
    cycles = kwh_per_year / battery.quoted_kwh
    if battery.cycles_per_year is None and cycles > _USUAL_WARRANTY_CYCLES:
        yield warning(
            "health-table-without-limit",
            "The battery makes {cycles:,.0f} cycles a year, and pays nothing for them in ageing. A "
            "supplier’s table holds only up to a stated use, often one cycle a day. Set "
            "{section}.cycles_per_year to the warranty’s limit.",
            f"{section}.cycles_per_year",
            cycles=cycles,
            section=section,
        )
    served_years = np.diff([*batteries.new_at, as_written.finance.years])
    yield from _table_warnings(section, table, served_years.max(), batteries)


def _table_warnings(
    section: str, table: tuple[float, ...], oldest_years: float, batteries: Renewals
) -> Iterator[Note]:
    key = f"{section}.ageing.health_by_year"
    if table[0] == 1 and len(table) > 1 and table[1] < 1:
        yield warning(
            "health-table-from-year-0",
            "{setting} begins at 100%, but its first value is for the end of year 1. If that is "
            "the supplier’s year 0, remove it.",
            key,
            setting=key,
        )
    if oldest_years > len(table) + 1e-6:
        yield warning(
            "health-table-extended",
            "{setting} ends at year {years}, but the battery serves for {served:.3g} years. It is "
            "taken to go on losing {fall:.1%} a year, as in the table’s last. To replace it "
            "instead, set {section}.calendar_life_years to {years}.",
            key,
            setting=key,
            years=len(table),
            served=float(oldest_years),
            fall=(1.0, *table)[-2] - table[-1],
            section=section,
        )
    elif len(batteries.worn_at) and oldest_years < len(table) - 1e-6:
        yield warning(
            "health-table-cut-short",
            "{setting} runs for {years} years, but the battery is replaced after {served:.3g}. If "
            "it should last, change its end_of_life_health, calendar_life_years or cycle_life, "
            "which a preset may have set.",
            key,
            setting=key,
            years=len(table),
            served=float(oldest_years),
        )
