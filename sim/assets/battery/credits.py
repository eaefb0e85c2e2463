"""The site in the capacity market: what its battery is credited with, and what its load pays.

A capacity credit is a kilowatt that is paid yearly for being available in a daily window. The rules
are in `markets.capacity`. Some net the site's own load off the credits (`covered_kw`), and some
forfeit the credits of a battery that also sells services.
"""

from collections.abc import Iterator

import numpy as np

from markets import capacity
from outputs.outcome import Column
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.schema.rules import CapacityRules
from scenarios.schema.scenario import Scenario
from sim.kernel.asset import KernelStatement
from sim.kernel.meter import Meter
from sim.kernel.record import Record

_NONE = capacity.Credits(credits_kw=0.0, covered_kw=0.0, export_limit_kw=np.inf, net_of_load=False)
_DURATION_KEY = "market.rules.capacity.duration_hours"


def accredited(meter: Meter, battery: Battery) -> capacity.Credits | None:
    """The battery's capacity credits, given the site's mean load in the market's peak window."""
    scenario = meter.inputs.scenario
    return _accredited_under(scenario, meter, battery) if scenario.market.capacity else None


def _accredited_under(scenario: Scenario, meter: Meter, battery: Battery) -> capacity.Credits:
    calendar = meter.inputs.calendar
    load_kwh = (meter.inputs.load_kwh + meter.added_load_kwh)[capacity.window(scenario, calendar)]
    return capacity.accredit(scenario, battery, float(load_kwh.mean()) / calendar.step_hours)


def charged_kw(meter: Meter, credits: capacity.Credits = _NONE) -> float:
    """The load's use in the peak intervals, less what was already netted off the credits."""
    scenario, calendar = meter.inputs.scenario, meter.inputs.calendar
    if not (scenario.market.capacity and scenario.market.capacity.charges_load):
        return 0.0
    import_kw = meter.net_load_kwh / calendar.step_hours
    return max(capacity.peak_use_kw(scenario, calendar, import_kw) - credits.covered_kw, 0.0)


def statement(
    meter: Meter, battery: Battery, opening_soc_kwh: Floats, record: Record
) -> KernelStatement:
    scenario, calendar = meter.inputs.scenario, meter.inputs.calendar
    sold, rules = scenario.market.capacity, scenario.market.rules.capacity
    if not (sold and rules):
        return KernelStatement()
    forfeited = not rules.with_services and record.enabled_kw.any()
    credits = None if forfeited else accredited(meter, battery)
    load_kw = (meter.inputs.load_kwh + meter.added_load_kwh) / calendar.step_hours
    held = credits or _NONE
    money = capacity.settle_credits(scenario, calendar, held, battery, opening_soc_kwh, load_kw)
    figures = {"capacity_credits_kw": Column(credits.credits_kw, "kW")} if credits else {}
    if sold.charges_load:
        use_kw = charged_kw(meter, held)
        figures["capacity_charged_kw"] = Column(use_kw, "kW")
        per_kw = calendar.settlement_sum(capacity.payment_per_kw(scenario, calendar))
        money["capacity_charge"] = -use_kw * per_kw
    in_season = bool(np.isin(calendar.month, rules.peak_months).any())
    notes = list(_notes(credits, sold.charges_load, in_season))
    if credits and scenario.site.battery:
        notes += _duration_notes(rules, meter, battery)
    return KernelStatement(money=money, figures=figures, notes=notes)


def _duration_notes(rules: CapacityRules, meter: Meter, battery: Battery) -> Iterator[Note]:
    """State the duration, and warn if the scenario left it to the default."""
    hours = capacity.obligation_hours(rules)
    if hours == rules.window:
        obligation = f"must be available {hours} each day" if hours else "have no daily window"
    else:
        obligation = f"must be available {hours} each day, widened from {rules.window} (assumed)"
    yield basis(
        "credits-duration",
        "Capacity credits are the power that the battery can hold for {hours:g} hours, and "
        "{obligation}.",
        key=_DURATION_KEY,
        hours=rules.duration_hours,
        obligation=obligation,
    )
    if "duration_hours" in rules.model_fields_set:
        return
    others = (capacity.with_duration(meter.inputs.scenario, hours) for hours in (4, 6, 7))
    four_kw, six_kw, seven_kw = (_accredited_under(s, meter, battery).credits_kw for s in others)
    yield warning(
        "credits-duration-unchosen",
        "The capacity credits are {four_hours_kw:,.1f} kW, over the four hours asked of "
        "early entrants. A battery that enters in 2027-28 is held to six hours and gets "
        "{six_hours_kw:,.1f} kW, and from 2028-29 to seven and {seven_hours_kw:,.1f} kW. Set "
        "market.rules.capacity.duration_hours to 4, 6 or 7.",
        key=_DURATION_KEY,
        four_hours_kw=four_kw,
        six_hours_kw=six_kw,
        seven_hours_kw=seven_kw,
    )


def _notes(credits: capacity.Credits | None, charges_load: bool, in_season: bool) -> Iterator[Note]:
    if credits is None:
        yield basis(
            "credits-forfeited",
            "The battery sold services, so under these rules it earned no capacity credits.",
            key="market.capacity",
        )
    key = "market.capacity.charges_load"
    if charges_load:
        yield basis(
            "capacity-charge-assumed",
            "The load pays for capacity on its own four heaviest windows, which stand in for the "
            "system's 12 peak intervals (assumed).",
            key=key,
        )
        if not in_season:
            yield warning(
                "capacity-charge-out-of-season",
                "The run has no day in peak_months, so the load's capacity charge rests on other "
                "days.",
                key=key,
            )
    elif credits and credits.covered_kw:
        yield warning(
            "capacity-charge-missing",
            "The credits are net of the site's load, but that load pays nothing for capacity, "
            "which flatters the same site with no battery. Set market.capacity.charges_load.",
            key=key,
        )
