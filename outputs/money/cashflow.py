"""The project's cash flow: the simulated years repeated, aged and escalated, less what it costs.

The cash flow is a list of lines, each with an amount for every year from 0. Year 0 holds the
outlay.

A ledger is the settled money of one simulation, by component and year. The new plant's comes first.
A trading line starts from that ledger, repeated to fill the project. The plant was also simulated
with an aged asset, at a health (share of capacity) of H. In a year when that asset's health is h,
the line moves towards the aged ledger by (1 - h) / (1 - H) of the difference. The effects of aged
PV and of an aged battery are added.

Trading and running lines escalate from year 1, and the prices of capital items from year 0. A
curve on a capital item multiplies its price in the year of purchase. `outputs.money.curves` applies
the other curves.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from outputs.outcome import Age, Ledger
from scenarios.faults import Fault, Faults
from scenarios.loading.explain import did_you_mean
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.curves import CAPTURE
from scenarios.schema.finance import BILL, TOP_UP, CostSpec, FinanceSpec

# What may multiply a cost: each size that `per` can name, the same for the pool of homes alone
# (`pool_home`, ...), and 1 for each `part_of` that the plant has.
Sizes = Mapping[str, float]

OPERATING = "trading", "running"  # the kinds of component that make up operating cash

# A component that is a share of another moves with it, unless it has a rate or a curve of its own.
_SHARE_OF: dict[str, Collection[str]] = {
    "retailer_margin_exports": ("energy_sales",),
    "retailer_margin_imports": ("energy_purchases",),
    "loss_factor": ("network_energy",),
    "capacity_refunds": ("capacity_credits",),
    "capacity_charge": ("capacity_credits",),
    "contract_refunds": ("resident_energy", "resident_demand"),
    "starting_charge": ("energy_sales", "energy_purchases", "bill_energy", "bill_exports"),
}


class Line(NamedTuple):
    """One component, in dollars in each year from 0, income positive."""

    component: str
    kind: Literal["trading", "running", "capital", "rebate", "salvage"]
    amounts: Floats


def less(lines: Sequence[Line], others: Sequence[Line]) -> list[Line]:
    """One plant's cash flow less another's, component by component."""
    net = {(name, kind): amounts for name, kind, amounts in lines}
    for name, kind, amounts in others:
        net[name, kind] = net.get((name, kind), 0.0) - amounts
    return [Line(name, kind, amounts) for (name, kind), amounts in net.items()]


def check_components(
    finance: FinanceSpec, trading: Collection[str], services: Collection[str]
) -> None:
    """Refuse names that clash with the ledger's, and a rate or a curve that applies to nothing."""
    faults = Faults()
    for section, items in ("capital", finance.capital), ("running", finance.running):
        for name in (name for name in items if name in trading):
            key = f"finance.{section}.{name}"
            faults.append(Fault(f"{key} has the name of a trading component. Rename it.", key=key))
    known = [*trading, *finance.running, *finance.capital]
    if finance.top_up:
        known.append(TOP_UP)
    if finance.curves:
        faults.extend(_curve_faults(finance, known, groups_of(trading, services)))
    if bill_parts(trading):
        known.append(BILL)
    for name in finance.escalation:
        if name not in known:
            key, cure = f"finance.escalation.{name}", did_you_mean(name, known)
            faults.append(Fault(f"{key} names no component that can escalate. {cure}", key=key))
    faults.raise_any()


def _curve_faults(
    finance: FinanceSpec, components: Collection[str], groups: Collection[str]
) -> Iterator[Fault]:
    if CAPTURE in components and finance.capture_by_year() is not None:
        yield Fault(f"finance has two components named {CAPTURE}. Rename the cost.", key="finance")
    for name in finance.curves_by_year():
        key = curve = f"finance.curves.{name}"
        if name not in finance.curves:
            key, curve = "finance.curves.file", f"finance.curves.file has a column {name}, which"
        if name in components and name in groups:
            yield Fault(f"{curve} names both a cost and a group. Rename the cost.", key=key)
        elif name not in components and name not in groups:
            cure = did_you_mean(name, [*groups, *components])
            yield Fault(f"{curve} names no component of this plant. {cure}", key=key)


def groups_of(trading: Collection[str], services: Collection[str]) -> dict[str, list[str]]:
    """The words by which a curve may name several of a plant's components, and those components."""
    groups = {
        "energy": [name for name in trading if name in ("energy_sales", "energy_purchases")],
        "services": [name for name in trading if name in services],
        BILL: bill_parts(trading),
    }
    return {word: members for word, members in groups.items() if members}


def shares_of(services: Collection[str]) -> dict[str, Collection[str]]:
    """Each component that is a share of others, with those others."""
    return _SHARE_OF | dict.fromkeys(("aggregator_share", "shortfall_penalty"), services)


def bill_parts(components: Iterable[str]) -> list[str]:
    """The components that make up a retail bill."""
    return [name for name in components if name.startswith(f"{BILL}_")]


def _ageing_weights(ledger: Ledger, health: Floats) -> Floats:
    """How far each year lies from the new plant (0) towards the aged one of `ledger` (1)."""
    return (1.0 - health) / (1.0 - ledger.health) if ledger.health < 1 else np.zeros(len(health))


def trading_lines(
    ledgers: Sequence[Ledger],
    health: Mapping[Age, Floats],
    finance: FinanceSpec,
    services: Collection[str],
) -> Iterator[Line]:
    """The ledgers' components in each project year, aged and escalated.

    `health` has each asset's share of capacity by project year. `services` names those that are
    sold.
    """
    names = list(dict.fromkeys(name for ledger in ledgers for name in ledger.components))
    new = _repeated(ledgers[0], names, finance.years)
    amounts = np.zeros((len(names), finance.years + 1))
    amounts[:, 1:] = new
    for old in ledgers[1:]:
        change = _repeated(old, names, finance.years) - new
        amounts[:, 1:] += change * _ageing_weights(old, health[old.plant])
    yield from _escalated_lines(dict(zip(names, amounts, strict=True)), finance, services)


def _escalated_lines(
    level: Mapping[str, Floats], finance: FinanceSpec, services: Collection[str]
) -> Iterator[Line]:
    """Escalate each component of `level` by its own rate, or with those that it is a share of."""
    names, rates = list(level), finance.escalation
    if BILL in rates:
        rates = dict.fromkeys(bill_parts(names), rates[BILL]) | rates
    grown = {name: _escalated(row, rates.get(name), base_year=1) for name, row in level.items()}
    shares = shares_of(services)
    for name in names:
        wholes = [whole for whole in shares.get(name, ()) if whole in level]
        if name not in rates and not rates.keys().isdisjoint(wholes):
            grown[name] = level[name] * _growth([(level[w], rates.get(w)) for w in wholes])
        yield Line(name, "trading", grown[name])


def _growth(parts: Sequence[tuple[Floats, float | None]]) -> Floats:
    """The escalation by year of a sum of (amounts, rate): the mean of theirs, weighted by size."""
    weights = weights_by_size([amounts for amounts, _ in parts])
    grown = [_escalated(w, rate, base_year=1) for w, (_, rate) in zip(weights, parts, strict=True)]
    return np.asarray(np.sum(grown, axis=0))


def weights_by_size(amounts: Sequence[Floats]) -> Floats:
    """Each component's share of their total size, by year. They are equal where all are zero."""
    sizes = np.abs(amounts) + 1e-12
    return np.asarray(sizes / sizes.sum(axis=0))


def cost_lines(
    finance: FinanceSpec, sizes: Sizes, worn_in_years: Ints, top_ups: Floats
) -> Iterator[Line]:
    """Running costs, purchases, rebates and salvage.

    `worn_in_years` are the years in which the battery wears out. `top_ups` is the share of its
    capacity that is bought in each year.
    """
    year = np.arange(finance.years + 1)
    replacements = np.bincount(worn_in_years, minlength=len(year))
    curves, battery_items = finance.curves_by_year(), finance.battery_items()
    for name, cost in finance.running.items():
        level = np.where(year > 0, -cost.amount * units(cost, sizes), 0.0)
        yield Line(name, "running", _escalated(level, finance.escalation.get(name), base_year=1))
    for name, item in finance.capital.items():
        bought = np.zeros(len(year))
        bought[[0, *(again for again in item.again_in_years if again <= finance.years)]] = 1
        if name in battery_items:
            bought = np.maximum(bought, replacements)
        level = -item.amount * units(item, sizes) * bought * curves.get(name, 1.0)
        price = _escalated(level, finance.escalation.get(name), base_year=0)
        yield Line(name, "capital", _in_instalments(price, item.instalments))
        if item.rebate:
            rebate = np.where(year == 0, item.rebate * units(item, sizes), 0.0)
            yield Line(f"{name}_rebate", "rebate", rebate)
    if finance.top_up:
        level = -finance.top_up.price_per_kwh * sizes["battery_kwh"] * top_ups
        level *= curves.get(TOP_UP, 1.0)
        price = _escalated(level, finance.escalation.get(TOP_UP), base_year=0)
        yield Line(TOP_UP, "capital", price)
    if finance.salvage:
        yield Line("salvage", "salvage", np.where(year == finance.years, finance.salvage, 0.0))


def units(cost: CostSpec, sizes: Sizes) -> float:
    """What multiplies the amount of `cost`."""
    if cost.part_of == "fleet" and cost.per:
        return sizes.get(f"pool_{cost.per}", 0.0)
    size = sizes.get(cost.per, 0.0) if cost.per else 1.0
    return size * (sizes.get(cost.part_of, 0.0) if cost.part_of else 1.0)


def before_instalments(paid: Floats, count: int) -> Floats:
    """The price of each year's purchase, from what was paid for them in `count` instalments."""
    if count == 1:
        return paid
    prices = np.zeros(len(paid))
    for year in range(len(paid) - 1):
        prices[year] = count * paid[year] - prices[max(year - count + 1, 0) : year].sum()
    prices[-1] = paid.sum() - prices.sum()
    return prices


def _repeated(ledger: Ledger, names: Sequence[str], years: int) -> Floats:
    """A ledger's years, repeated in order: components down, and project years from 1 across."""
    amounts, year = np.zeros((len(names), years)), np.arange(years)
    for row, name in enumerate(names):
        if name in ledger.components:
            amounts[row] = np.asarray(ledger.components[name]).take(year, mode="wrap")
    return amounts


def _escalated(amounts: Floats, rate: float | None, base_year: int) -> Floats:
    return amounts * (1.0 + rate) ** (np.arange(len(amounts)) - base_year) if rate else amounts


def _in_instalments(prices: Floats, count: int) -> Floats:
    """Spread each purchase. What is still owed at the horizon is paid in the last year."""
    if count == 1:
        return prices
    paid = np.zeros(len(prices))
    for year in np.flatnonzero(prices):
        paid[year : year + count] += prices[year] / count
        paid[-1] += prices[year] / count * max(year + count - len(prices), 0)
    return paid
