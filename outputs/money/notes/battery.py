"""Notes on how a battery was valued: its replacements, its use, its outages and its reserve.

A battery is bought again when it wears out, or *by plan*: in the `again_in_years` of its capital
items. `Renewals` has the times of both. `ledgers[0]` is the new plant's money, by component.

The finance settings' `battery_items` are all the capital items that are bought again with the
battery. Their `storage_items` are those among them that must be bought to make it new.
"""

from collections.abc import Iterable, Iterator

from outputs.outcome import Life, Outcome
from scenarios.life.battery_life import Renewals
from scenarios.notes import Note, basis, warning
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario

_IDLE_CYCLES_PER_YEAR = 36.5  # one in ten days
_HOMES_TO_AVERAGE_OUTAGES = 20  # one of them is then at most a twentieth of a dear day


def battery_notes(scenario: Scenario, life: Life, batteries: Renewals) -> Iterator[Note]:
    """When the battery is bought again, and whether it is used as its owner would expect."""
    finance, battery = scenario.finance, scenario.site.battery
    if finance.capital and len(batteries.worn_at):
        yield from _replacement(finance)
    if not (battery and battery.energy_kwh):
        return
    yield from _planned_renewals(finance, batteries)
    if finance.top_up and not battery.ageing:
        yield basis(
            "top-up-without-ageing",
            "finance.top_up buys nothing, because site.battery.ageing is not set.",
            "finance.top_up",
        )
    pays_for_demand = not {"bill_demand", "network_demand"}.isdisjoint(life.ledgers[0].components)
    if pays_for_demand and battery.availability < 1:
        yield basis(
            "outages-set-peaks",
            "A day on which the battery is out can set its month’s demand charge, so availability "
            "costs far more than its share of days.",
            "site.battery.availability",
        )
    # Shaving peaks or standing by for a market can pay with hardly any cycling.
    only_shifts = scenario.site.tariff and not (pays_for_demand or scenario.has_market)
    if only_shifts and life.throughput_kwh_per_year < _IDLE_CYCLES_PER_YEAR * battery.quoted_kwh:
        yield warning(
            "battery-nearly-idle",
            "The battery makes less than one cycle in ten days. It needs spare PV, or cheap hours "
            "and an agent.kind that buys in them, as stacked does and self-consumption does not.",
            "agent.kind",
        )


def _replacement(finance: FinanceSpec) -> Iterator[Note]:
    items = finance.battery_items()
    if not items:
        yield warning(
            "free-replacement",
            "The battery wears out within the project, but no capital item is replaced with it, so "
            "its replacement costs nothing. Set replaced_with_battery on an item of "
            "finance.capital.",
            "finance.capital",
        )
        return
    yield basis(
        "battery-replaced",
        "The battery wears out within the project. Only these items are then bought again: "
        "{items}. To change that, set an item’s replaced_with_battery.",
        "finance.capital",
        items=", ".join(items),
    )
    unassigned = [
        name
        for name, item in finance.capital.items()
        if item.replaced_with_battery is None and not item.part_of and item.asset(name) == "site"
    ]
    if unassigned and all(item.per == "battery_kw" for item in items.values()):
        yield warning(
            "cells-may-be-free",
            "Only items priced per battery_kw are bought again with the battery, so its new cells "
            "may cost nothing. Set replaced_with_battery to true or false on each of these: "
            "{items}.",
            "finance.capital",
            items=", ".join(unassigned),
        )


def _planned_renewals(finance: FinanceSpec, batteries: Renewals) -> Iterator[Note]:
    """What the items' `again_in_years` do to the battery."""
    items, renewed = finance.battery_items(), finance.battery_renewal_years()
    if renewed:
        yield basis(
            "battery-renewed",
            "The battery is renewed by plan in {years}.",
            "finance.capital",
            years=_years(renewed),
        )
    not_bought = [name for name, item in items.items() if set(renewed) - set(item.again_in_years)]
    if not_bought:
        yield basis(
            "renewal-leaves-out",
            "The plan does not buy these with the new battery: {items}.",
            "finance.capital",
            items=", ".join(not_bought),
        )
    bought = {year for item in items.values() for year in item.again_in_years}
    bought_in_part = {year for year in bought if year < finance.years} - set(renewed)
    if bought_in_part:
        yield basis(
            "battery-not-renewed",
            "The battery is no newer for what is bought again in {years}. It is renewed only in a "
            "year that is among the again_in_years of each of these: {items}.",
            "finance.capital",
            years=_years(bought_in_part),
            items=", ".join(finance.storage_items()),
        )
    worn_in = batteries.worn_in_years()
    stretches = zip([0, *renewed], renewed, strict=False)
    too_late = [end for start, end in stretches if any((start < worn_in) & (worn_in < end))]
    if too_late:
        yield basis(
            "worn-before-renewal",
            "The battery wears out before the replacement planned for {years}, so it is bought "
            "both when it wears out and as planned. Bring again_in_years forward, or remove it.",
            "finance.capital",
            years=_years(too_late),
        )


def _years(years: Iterable[int]) -> str:
    *earlier, last = sorted(years)
    return f"years {', '.join(map(str, earlier))} and {last}" if earlier else f"year {last}"


def outage_notes(outcome: Outcome, scenario: Scenario) -> Iterator[Note]:
    """Whether the cash flow rests on the days of outage that the run drew."""
    battery, key = scenario.site.battery, "site.battery.availability"
    if outcome.years:
        is_one_life = scenario.study is None or scenario.study.runs == 1
        if is_one_life and battery and 0 < battery.availability < 1:
            yield warning(
                "one-life-of-outages",
                "Each year draws its own days of outage, and the returns rest on those draws. "
                "Where a few days bring much of the income, another seed gives another NPV. Set "
                "study.runs to take the mean of several lives.",
                "study.runs",
            )
        return
    if outcome.ledgers[0].outage_adjustment is not None:
        yield basis(
            "outages-averaged",
            "The cash flow and its returns are for the mean over all the days on which the battery "
            "could be out. The span’s own profit, bills and intervals are for one draw of them.",
            key,
        )
    elif battery and 0 < battery.availability < 1:
        # This arises only in revaluing results that were stored with no `outage_adjustment`.
        yield warning(
            "one-outage-draw",
            "These results repeat one draw of the battery’s outage days in every year. Run the "
            "scenario again to value their mean.",
            key,
        )
    groups = scenario.fleet.values()
    homes_fail = any(
        (each.joined and each.offline) or (each.battery and each.battery.availability < 1)
        for each in groups
    )
    if homes_fail and (outcome.figures["home_count"].values or 0) < _HOMES_TO_AVERAGE_OUTAGES:
        yield warning(
            "few-homes-for-outages",
            "With fewer than {homes} homes, it matters which days each is out or offline, and "
            "every year repeats one draw of them. Set study.runs to take the mean of many.",
            "fleet",
            homes=_HOMES_TO_AVERAGE_OUTAGES,
        )


def reserve_notes(scenario: Scenario) -> Iterator[Note]:
    """Warn where charge that is kept back costs nothing, since the battery grows to hold it."""
    for key, meter in scenario.meters.items():
        battery = meter.battery
        if battery and battery.usable_kwh is not None and battery.min_soc_kwh:
            yield warning(
                "reserve-is-free",
                "{section}.min_soc_kwh keeps {reserve_kwh:g} kWh back at no cost, because "
                "usable_kwh is counted above it and the battery grows to fit. For a backup reserve "
                "that comes out of the battery that you pay for, keep min_soc_kwh and give "
                "{section}.energy_kwh: {energy_kwh:.6g} in place of usable_kwh. Costs per "
                "battery_kwh then count that size.",
                f"{key}.battery.min_soc_kwh",
                section=f"{key}.battery",
                reserve_kwh=battery.min_soc_kwh,
                energy_kwh=battery.energy_kwh - battery.min_soc_kwh,
            )
