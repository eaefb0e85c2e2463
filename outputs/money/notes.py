"""What a reader must know of how the finance settings were applied."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath

from outputs.money.cashflow import bill_parts
from outputs.money.financing import Financing, Project
from outputs.outcome import Age, Ledger, Life
from outputs.wording.figures import setting_text
from outputs.wording.perspective import ASSET_NAMES, added_assets, size_changes
from scenarios.baseline import changes_of, has, is_vacant
from scenarios.life.battery_life import Renewals
from scenarios.numerics.arrays import Floats
from scenarios.schema.finance import BILL, FinanceSpec
from scenarios.schema.scenario import Scenario

FREE_REPLACEMENT = (
    "The battery wears out within the project, but no capital item is replaced with it, so its "
    "replacement costs nothing. Set replaced_with_battery on an item of finance.capital."
)
EXTRAPOLATED = (
    "The plant ages further than was simulated, so the money of its oldest years is extrapolated. "
    "Run the scenario again with these finance.years to simulate them."
)
UNSIZED_PV = "Items priced per pv_kw cost nothing, because site.pv.capacity_kw is not set."
NO_FADE = "finance.top_up buys nothing, because site.battery.ageing is not set."
REPLACED = "The battery wears out within the project. Only these items are then bought again:"
RENEWED = "The battery is renewed by plan in"
NOT_RENEWED = "The battery is no newer for what is bought again in"
WORN_EARLY = "The battery wears out before the replacement planned for"
NO_LOAN = "Nothing is borrowed, since year 0 has no outlay or no year has cash to repay a loan."
WHOLE_LOAN = "The loan is the whole outlay of year 0, so its owners put nothing in at the start."
UNCOVERED = (
    "In at least one year of the loan, operating cash less tax falls short of what is due. The "
    "equity IRR takes it that the owners make up the difference."
)
BASELINE = "The baseline is"
BILL_ALONE = (
    "With no baseline, the NPV and any tax and debt are those of the site’s whole bill. To judge "
    "a purchase, set baseline to the site without it, such as {site.pv: null}."
)
LIVES = "Each life draws its years at random from"
LATER_PURCHASE = (
    "Capital is paid for during the loan, such as a new battery, a top-up or an instalment. Debt "
    "cover leaves that out, and in at least one year the cash after the loan’s payment falls short."
)
NOT_THERE = "Warning: these costs are paid, though the plant lacks the asset that they name:"
NOTHING_ADDED = (
    "Warning: the baseline pays every capital cost that the plant does, so what is added counts as "
    "free. Give part_of to the items that buy it, or set their amounts under baseline."
)
UNPRICED = "Warning: no item of finance.capital is for the"
PAID_BY_BOTH = "Warning: the baseline buys these too, so what is added is judged without them:"
NEARLY_IDLE = (
    "Warning: the battery makes less than one cycle in ten days. It needs spare PV, or cheap "
    "hours and an agent.kind that buys in them, as stacked does and self-consumption does not."
)
BEYOND_THE_POOL = (
    "Warning: these costs count the homes in the pool together with the site, or with homes that "
    "have not joined:"
)
WHOLE_RETAILER = (
    "Tax and debt are those of the whole retail business, so debt cover and the IRR on equity "
    "count the margin on the homes’ bills as well as what the pool adds."
)
LEVEL = "These parts of the bill stay level while others escalate:"
OUTAGE_PEAKS = (
    "A day on which the battery is out can set its month’s demand charge, so availability costs "
    "far more than its share of days. Those days are spread evenly and drawn, so try other seeds."
)
# How the notes that hang on the finance settings begin.
FINANCE_NOTES = (
    *(FREE_REPLACEMENT, EXTRAPOLATED, UNSIZED_PV, NO_FADE),
    *(REPLACED, RENEWED, NOT_RENEWED, WORN_EARLY, NO_LOAN, WHOLE_LOAN, UNCOVERED),
    *(BASELINE, BILL_ALONE, LIVES, LATER_PURCHASE, NOT_THERE, NOTHING_ADDED, LEVEL),
    *(OUTAGE_PEAKS, BEYOND_THE_POOL, WHOLE_RETAILER, UNPRICED, PAID_BY_BOTH, NEARLY_IDLE),
)


def notes(
    span_years: float,
    life: Life,
    scenario: Scenario,
    batteries: Renewals,
    health: Mapping[Age, Floats],
) -> Iterator[str]:
    """Each reads the same in every run that it holds for, so that a study says it once."""
    finance, pv, battery = scenario.finance, scenario.site.pv, scenario.site.battery
    yield from _span(span_years)
    yield from _drawn(life.drawn_from_years)
    if finance.capital and len(batteries.worn_at):
        again = finance.battery_items()
        yield f"{REPLACED} {', '.join(again)}." if again else FREE_REPLACEMENT
    if battery and battery.energy_kwh:
        yield from _planned(finance, batteries)
        if finance.top_up and not battery.ageing:
            yield NO_FADE
        on_demand = not {"bill_demand", "network_demand"}.isdisjoint(life.ledgers[0].components)
        if on_demand and battery.availability < 1:
            yield OUTAGE_PEAKS
        # Shaving peaks or standing by for a market can pay with hardly any cycling.
        only_shifts = scenario.site.tariff and not (on_demand or scenario.has_market)
        if only_shifts and life.throughput_kwh_per_year < 36.5 * battery.quoted_kwh:
            yield NEARLY_IDLE
    yield from _for_absent_assets(scenario)
    yield from _left_level(life.ledgers[0], finance)
    costs = [*finance.capital.values(), *finance.running.values()]
    if pv and pv.file and not pv.capacity_kw and any(cost.per == "pv_kw" for cost in costs):
        yield UNSIZED_PV
    simulated = {ledger.plant: ledger.health for ledger in life.ledgers}
    if any(shares.min() < simulated.get(plant, 1.0) - 1e-6 for plant, shares in health.items()):
        yield EXTRAPOLATED


def baseline_notes(scenario: Scenario, baseline: Scenario) -> Iterator[str]:
    """What the plant is compared with, and which costs are taken to go with the difference."""
    changes = ", ".join(f"{key}: {_brief(to)}" for key, to in changes_of(scenario).items())
    default = "every home run for itself" if scenario.joined else "no battery"
    words = [f"{BASELINE} the same plant with {changes or default}."]
    own, other = ({**s.finance.capital, **s.finance.running} for s in (scenario, baseline))
    if is_vacant(baseline):
        words.append("That leaves nothing to connect, so it pays no network charge.")
    if left_out := [name for name in own if name not in other]:
        words.append(f"It leaves out these costs: {', '.join(left_out)}.")
    unsure = [n for n, cost in other.items() if not cost.part_of and not cost.per and n in own]
    unsure = [name for name in unsure if other[name].part(name) == "site"]
    # On a retail plan the site is there already, so what it buys is almost surely the quote.
    quoted = [n for n in unsure if scenario.pays_retail and n in baseline.finance.capital]
    if others := [name for name in unsure if name not in quoted]:
        words.append(f"It still pays these: {', '.join(others)}.")
        words.append("If one goes with what is added, give it part_of: battery, pv or wind.")
    pays_alike = [n for n, cost in other.items() if cost.amount and not cost.part_of and n in own]
    if (
        scenario.joined
        and not baseline.joined
        and (sized := [n for n in pays_alike if n not in unsure])
    ):
        words.append(f"It pays these too, so they do not count as added: {', '.join(sized)}.")
        words.append("If one is paid for joining, such as a subsidy, give it part_of: fleet.")
    if baseline.finance.salvage and baseline.finance.salvage == scenario.finance.salvage:
        words.append("It has the same salvage, so none of that counts as added.")
    if scenario.site.tariff and is_vacant(_off_its_plan(baseline)):
        words.append("It has nothing behind its meter, but still pays the plan’s supply charge.")
    yield " ".join(words)
    if _adds_for_nothing(scenario, baseline):
        yield NOTHING_ADDED
    else:
        yield from _unpriced_assets(scenario, baseline)
    if quoted:
        yield (
            f"{PAID_BY_BOTH} {', '.join(quoted)}. Give each a part_of: battery, pv or wind, or "
            "site if it is bought in any case."
        )


def _unpriced_assets(scenario: Scenario, baseline: Scenario) -> Iterator[str]:
    """One of several assets is added for nothing, though another has its price."""
    capital = scenario.finance.capital
    priced = {
        item.part(name)
        for name, item in capital.items()
        if item.per or item != baseline.finance.capital.get(name)
    }
    if not priced or "site" in priced or is_vacant(baseline):  # one price may be for them all
        return
    for asset in (each for each in added_assets(scenario, baseline) if each not in priced):
        yield (
            f"{UNPRICED} {ASSET_NAMES[asset]}, which the baseline lacks or has less of, so it "
            f"counts as free. Add one with part_of: {asset}, and amount: 0 if another covers it."
        )


def _off_its_plan(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"site": scenario.site.model_copy(update={"tariff": None})})


def _adds_for_nothing(scenario: Scenario, baseline: Scenario) -> bool:
    """Whether the assets differ, though no capital cost follows them."""
    capital, resized = scenario.finance.capital, size_changes(scenario, baseline)
    alike = capital == baseline.finance.capital
    return bool(capital and alike and resized) and all(
        c.per not in resized for c in capital.values()
    )


def _for_absent_assets(scenario: Scenario) -> Iterator[str]:
    """A name alone may mislead, so such a cost is dropped only where the asset is taken away."""
    costs = {**scenario.finance.capital, **scenario.finance.running}
    fixed = {name: c for name, c in costs.items() if c.amount and not (c.per or c.part_of)}
    paid = [name for name, cost in fixed.items() if not has(scenario, cost.part(name))]
    if paid and not scenario.site.typical_day:
        yield f"{NOT_THERE} {', '.join(paid)}. Give each a part_of, such as battery, or site."


def pool_notes(scenario: Scenario) -> Iterator[str]:
    if scenario.joined and (scenario.finance.tax or scenario.finance.debt):
        yield WHOLE_RETAILER
    yield from _beyond_the_pool(scenario)


def _beyond_the_pool(scenario: Scenario) -> Iterator[str]:
    """A price for a site's battery, or for enrolling a home, is seldom meant for both."""
    pooled = [scenario.fleet[name] for name in scenario.joined]
    others = [scenario.site, *(g for g in scenario.fleet.values() if not g.joined)]
    assets = {"home": "homes", "pv_kw": "pv", "battery_kw": "battery", "battery_kwh": "battery"}
    shared = [
        name
        for name, cost in {**scenario.finance.capital, **scenario.finance.running}.items()
        if (asset := assets.get(cost.per or "")) and cost.part_of not in ("fleet", "site")
        if all(any(getattr(each, asset) for each in owners) for owners in (pooled, others))
    ]
    if shared:
        yield (
            f"{BEYOND_THE_POOL} {', '.join(shared)}. For the pool alone, set part_of: fleet. For "
            "the site alone, give a total and no per."
        )


def _left_level(ledger: Ledger, finance: FinanceSpec) -> Iterator[str]:
    parts = [name for name in bill_parts(ledger.components) if any(ledger.components[name])]
    level = [name for name in parts if name not in finance.escalation]
    if 0 < len(level) < len(parts) and BILL not in finance.escalation:
        yield f"{LEVEL} {', '.join(level)}. For them all, set finance.escalation.{BILL}."


def _brief(value: object) -> str:
    """A file is known by its name, wherever the project has moved."""
    is_path = isinstance(value, str) and PurePath(value).is_absolute()
    return setting_text(PurePath(str(value)).name if is_path else value)


def _drawn(years: int) -> Iterator[str]:
    if years == 1:
        yield (
            f"{LIVES} a single year, so the lives are all alike. Add prices or weather to "
            "study.redraw, or simulate several whole years of a price file."
        )
    elif years:
        yield (
            f"{LIVES} {years:,} different years. The spread leaves out any year worse than those, "
            "and any lasting change in prices. The error of the mean takes a file’s years as given."
        )


def debt_notes(project: Project, financing: Financing) -> Iterator[str]:
    if (debt := project.finance.debt) is None or debt.share == 0:
        return
    if financing.min_cover is None:
        yield NO_LOAN
        return
    if financing.balance[0] > project.outlay - 0.005:
        yield WHOLE_LOAN
    if (financing.available - financing.service)[: debt.years + 1].min() < -0.005:
        yield UNCOVERED
    buys = project.net - project.operating - project.salvage < -0.005
    if (buys & (financing.equity_cash < -0.005))[1 : debt.years + 1].any():
        yield LATER_PURCHASE


def _span(span_years: float) -> Iterator[str]:
    if span_years < 1 - 1e-9:
        yield (
            f"The span is {span_years:.1%} of a year. Yearly figures are scaled up from "
            "it, and miss the seasons that it leaves out."
        )
    elif abs(span_years - round(span_years)) > 0.01:
        yield (
            f"The span is {span_years:.2f} years, so its mean counts some seasons more "
            "than others. Set days to a whole number of years."
        )


def _planned(finance: FinanceSpec, batteries: Renewals) -> Iterator[str]:
    items, renewed = finance.battery_items(), finance.battery_renewal_years()
    if renewed:
        kept = [name for name, item in items.items() if set(renewed) - set(item.again_in_years)]
        rest = f" The plan does not buy these with it: {', '.join(kept)}." if kept else ""
        yield f"{RENEWED} {_years(renewed)}.{rest}"
    bought = {year for item in items.values() for year in item.again_in_years}
    if in_part := {year for year in bought if year < finance.years} - set(renewed):
        yield (
            f"{NOT_RENEWED} {_years(in_part)}. It is renewed only in a year that is among the "
            f"again_in_years of each of these: {', '.join(finance.storage_items())}."
        )
    worn_in = batteries.worn_in_years()
    stretches = zip([0, *renewed], renewed, strict=False)
    if late := [year for last, year in stretches if any((last < worn_in) & (worn_in < year))]:
        yield (
            f"{WORN_EARLY} {_years(late)}, so it is bought both when it wears out and as planned. "
            "Bring again_in_years forward, or remove it."
        )


def _years(years: Iterable[int]) -> str:
    *earlier, last = sorted(years)
    return f"years {', '.join(map(str, earlier))} and {last}" if earlier else f"year {last}"
