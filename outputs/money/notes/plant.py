"""Notes on how one plant was valued: its span, its ageing and its costs.

The *span* is the time that was simulated. A `Life` is the years on which the project is valued: the
span's own repeated, or years drawn from all of a study's runs. Its ledgers hold the money by
component and year, first for the new plant, and then with an asset aged to a share `health` of its
capacity.
"""

from collections.abc import Iterator, Mapping

from outputs.money.cashflow import bill_parts
from outputs.outcome import Age, Ledger, Life
from scenarios.baseline import has
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.schema.finance import BILL, FinanceSpec
from scenarios.schema.scenario import Scenario

_FEW_DAYS_IN_YEARS = 0.01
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
