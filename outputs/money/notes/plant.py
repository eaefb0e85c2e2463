"""Notes on how one plant was valued: its span, its ageing, its replacements and its costs."""

from collections.abc import Iterable, Iterator, Mapping

from outputs.money.cashflow import bill_parts
from outputs.outcome import Age, Ledger, Life, Outcome
from scenarios.baseline import has
from scenarios.life.battery_life import Renewals
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.schema.finance import BILL, FinanceSpec
from scenarios.schema.scenario import Scenario

_IDLE_CYCLES_PER_YEAR = 36.5  # one in ten days
_FEW_DAYS_IN_YEARS = 0.01
_HOMES_TO_AVERAGE_OUTAGES = 20  # one of them is then at most a twentieth of a dear day
_ASSET_SIZED_BY = {
    "home": "homes",
    "pv_kw": "pv",
    "battery_kw": "battery",
    "battery_kwh": "battery",
}


def span_notes(span_years: float, life: Life, finance: FinanceSpec) -> Iterator[Note]:
    """How the simulated span was made into the project's years."""
    is_uneven = abs(span_years - round(span_years)) > _FEW_DAYS_IN_YEARS
    has_one_year = all(len(years) == 1 for years in life.ledgers[0].components.values())
    if span_years < 1 - 1e-9:
        yield warning(
            "short-span",
            "The span is {years:.1%} of a year. Yearly figures are scaled up from it, and miss "
            "the seasons that it leaves out.",
            "days",
            years=span_years,
        )
        return
    if has_one_year and span_years > 1 + _FEW_DAYS_IN_YEARS:
        yield warning(
            "years-averaged",
            "These results hold only the mean of their {years:.2f} years, so a good year may hide "
            "a bad one. Run the scenario again to value each year.",
            "days",
            years=span_years,
        )
    elif is_uneven:
        yield warning(
            "uneven-span",
            "The span is {years:.2f} years. Each project year has every season once, so the last "
            "part year is completed from the others. But the summary’s yearly means, such as "
            "throughput, count some seasons more than others. Set days to a whole number of years.",
            "days",
            years=span_years,
        )
    if span_years < finance.years - _FEW_DAYS_IN_YEARS and not life.drawn_from_years:
        yield basis(
            "span-looped",
            "The span simulated is {years:.3g} of the project’s {project_years} years. Its prices, "
            "weather and load are looped, to repeat through the others.",
            "finance.years",
            years=float(span_years),
            project_years=finance.years,
        )


def life_notes(life: Life, health: Mapping[Age, Floats]) -> Iterator[Note]:
    """How far the simulated years can stand for the project's. `health` is by project year."""
    if life.drawn_from_years == 1:
        yield basis(
            "lives-all-alike",
            "Each life draws its years at random from a single year, so the lives are all alike. "
            "Add prices or weather to study.redraw, or simulate several whole years of a price "
            "file.",
            "study.lifetimes",
        )
    elif life.drawn_from_years:
        yield basis(
            "lives-drawn",
            "Each life draws its years at random from {years:,} different years. The spread "
            "leaves out any year worse than those, and any lasting change in prices. The error of "
            "the mean takes a file’s years as given.",
            "study.lifetimes",
            years=life.drawn_from_years,
        )
    simulated = {ledger.plant: ledger.health for ledger in life.ledgers}
    if any(shares.min() < simulated.get(plant, 1.0) - 1e-6 for plant, shares in health.items()):
        yield warning(
            "ageing-extrapolated",
            "The plant ages further than was simulated, so the money of its oldest years is "
            "extrapolated. Run the scenario again with these finance.years to simulate them.",
            "finance.years",
        )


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


def outage_notes(outcome: Outcome, scenario: Scenario) -> Iterator[Note]:
    """Whether the cash flow rests on the days of outage that the run drew."""
    battery, key = scenario.site.battery, "site.battery.availability"
    if outcome.ledgers[0].outage_adjustment is not None:
        yield basis(
            "outages-averaged",
            "The cash flow and its returns are for the mean over all the days on which the battery "
            "could be out. The span’s own profit, bills and intervals are for one draw of them.",
            key,
        )
    elif battery and 0 < battery.availability < 1:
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


def cost_notes(scenario: Scenario) -> Iterator[Note]:
    """Warn of costs that do not fit the plant's assets."""
    costs, pv = scenario.finance.costs(), scenario.site.pv
    # A cost's name only hints at its asset, so such a cost is still paid, with this warning.
    lump_sums = {name: c for name, c in costs.items() if c.amount and not (c.per or c.part_of)}
    absent = [name for name, cost in lump_sums.items() if not has(scenario, cost.part(name))]
    if absent and not scenario.site.typical_day:
        yield warning(
            "cost-of-absent-asset",
            "These costs are paid, though the plant lacks the asset that they name: {costs}. Give "
            "each a part_of, such as battery, or site.",
            "finance",
            costs=", ".join(absent),
        )
    if pv and pv.file and not pv.capacity_kw and any(c.per == "pv_kw" for c in costs.values()):
        yield warning(
            "pv-unsized",
            "Items priced per pv_kw cost nothing, because site.pv.capacity_kw is not set.",
            "site.pv.capacity_kw",
        )


def escalation_notes(ledger: Ledger, finance: FinanceSpec) -> Iterator[Note]:
    """Name the components that take curves, and say if only some parts of a bill escalate."""
    curves = finance.curves_by_year()
    if curves:
        yield basis(
            "curves-applied",
            "In the cash flow and its returns, curves multiply these by project year: {names}.",
            "finance.curves",
            names=", ".join(curves),
        )
    parts = [name for name in bill_parts(ledger.components) if any(ledger.components[name])]
    level = [name for name in parts if name not in finance.escalation]
    if 0 < len(level) < len(parts) and BILL not in finance.escalation:
        yield basis(
            "bill-partly-escalated",
            "These parts of the bill stay level while others escalate: {parts}. For them all, set "
            "finance.escalation.bill.",
            "finance.escalation",
            parts=", ".join(level),
        )


def pool_notes(scenario: Scenario) -> Iterator[Note]:
    """Notes on a pool: the homes of a fleet that have joined the virtual power plant."""
    if not scenario.joined:
        return
    if scenario.finance.tax or scenario.finance.debt:
        yield basis(
            "whole-retailer-financed",
            "Tax and debt are those of the whole retail business, so the DSCR and the equity IRR "
            "count the margin on the homes’ bills as well as what the pool adds.",
            "finance",
        )
    # A price for a site's battery, or for enrolling a home, is seldom meant for both.
    pooled = [scenario.fleet[name] for name in scenario.joined]
    outside = [scenario.site, *(group for group in scenario.fleet.values() if not group.joined)]
    counted_on_both = []
    for name, cost in scenario.finance.costs().items():
        asset = _ASSET_SIZED_BY.get(cost.per or "")
        if asset is None or cost.part_of in ("fleet", "site"):
            continue
        if all(any(getattr(owner, asset) for owner in side) for side in (pooled, outside)):
            counted_on_both.append(name)
    if counted_on_both:
        yield warning(
            "cost-beyond-pool",
            "These costs count the homes in the pool together with the site, or with homes that "
            "have not joined: {costs}. For the pool alone, set part_of: fleet. For the site alone, "
            "give a total and no per.",
            "finance",
            costs=", ".join(counted_on_both),
        )
