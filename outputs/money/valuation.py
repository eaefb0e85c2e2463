"""Value one run: its summary, its cash flow, and the ledger from which both can be made again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from outputs.money import cashflow, financing, lifetime, returns
from outputs.money.lives import with_lives
from outputs.money.notes import plant
from outputs.money.notes.baseline import baseline_notes
from outputs.money.notes.debt import debt_notes
from outputs.money.real_batteries import beside_real_batteries
from outputs.outcome import Age, Column, Ledger, Life, Outcome, Table, fleet_sizes, pool_sizes
from scenarios.baseline import baseline_of, parts_of, with_items_of
from scenarios.life.battery_life import battery_life_years, renewals, top_ups
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats
from scenarios.pool import as_one_site
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario

_RETURNS = "npv", "irr", "irr_note", "payback_years", "discounted_payback_years"


@dataclass(frozen=True)
class Valued:
    """One run, ready to be stored."""

    case: int
    run: int
    summary: Mapping[str, Column]  # one value each
    cashflow: Table
    ledger: Table
    tables: Mapping[str, Table]  # the outcome's detail, and `financing` where there is tax or debt
    notes: tuple[Note, ...]
    baseline: "Valued | None" = None


class _Appraisal(NamedTuple):
    """One plant, before tax, debt and any comparison."""

    lines: list[cashflow.Line]
    valued: Valued


def value_case(outcomes: Sequence[Outcome], scenario: Scenario) -> list[Valued]:
    """Value all the runs of one case, whose lives may draw on one another's years."""
    baseline = baseline_of(scenario)
    with scenario.locating():
        return [value(each, scenario, baseline) for each in with_lives(outcomes, scenario)]


def value(outcome: Outcome, scenario: Scenario, baseline: Scenario | None = None) -> Valued:
    """Value a run under its own case's scenario, and its baseline under `baseline`."""
    finance = scenario.finance
    cashflow.check_components(finance, outcome.ledgers[0].components)
    lines, own = _appraised(outcome, scenario)
    added, other, notes = None, None, [*own.notes]
    if outcome.baseline and baseline:
        other_lines, other = _appraised(outcome.baseline, baseline)
        added = cashflow.less(lines, other_lines)
    notes += baseline_notes(scenario, baseline if other else None)
    # A bill is no project. On a retail plan, what is taxed and lent against is what is added.
    if scenario.pays_retail and added:
        project = financing.project_of(added, with_items_of(baseline, finance))
    else:
        project = financing.project_of(lines, finance)
    owned = financing.with_debt(project) if finance.tax or finance.debt else None
    if owned:
        notes += debt_notes(project, owned)
    summary = {
        **{name: own.summary[name] for name in ("operating_profit", *_RETURNS)},
        **_comparison(own, other, added, finance),
        **_owners_returns(project, owned),
    }
    if outcome.life:
        repeated = value(_repeating(outcome), scenario, baseline).summary
        summary |= {f"repeated_{name}": repeated[name] for name in ("npv", "added_npv")}
    return replace(
        own,
        summary=summary | {name: each for name, each in own.summary.items() if name not in summary},
        tables={**own.tables, **({"financing": _financing_table(project, owned)} if owned else {})},
        notes=tuple(notes),
        baseline=other,
    )


def _repeating(outcome: Outcome) -> Outcome:
    return replace(outcome, life=None, baseline=outcome.baseline and _repeating(outcome.baseline))


def _appraised(outcome: Outcome, scenario: Scenario) -> _Appraisal:
    sizes = _sizes(outcome, scenario)
    written, scenario = scenario, as_one_site(scenario, sizes)
    finance, site = scenario.finance, scenario.site
    own_throughput = outcome.figures["throughput_kwh_per_year"].values or 0.0
    ledgers, throughput, *_ = life = outcome.life or Life(outcome.ledgers, own_throughput)
    life_years = battery_life_years(site.battery, throughput)
    batteries, added = renewals(life_years, finance), top_ups(site.battery, throughput, finance)
    health: dict[Age, Floats] = {
        "old_pv": lifetime.pv_health(site.pv, finance.years),
        "old_battery": lifetime.battery_health(site.battery, throughput, finance),
    }
    lines = [
        *cashflow.trading_lines(ledgers, health, finance, scenario.market.services),
        *cashflow.cost_lines(finance, sizes, batteries.worn_in_years(), added),
    ]
    amounts, present = _amounts(lines, finance)
    running = sum(cost.amount * cashflow.units(cost, sizes) for cost in finance.running.values())
    profit = outcome.figures["trading_profit"].values - running * outcome.span_years
    figures = with_planned_profit_shifted(outcome.figures, -running * outcome.span_years)
    summary = {
        "operating_profit": Column(float(profit), "$"),
        **_returns(amounts.sum(axis=0), present.sum(axis=0)),
        "battery_life_years": Column(life_years, "years"),
        "span_years": Column(float(outcome.span_years), "years"),
    }
    summary |= beside_real_batteries(outcome, life, health, scenario, summary["npv"].values)
    summary |= {name: figure for name, figure in figures.items() if name not in summary}
    tables = _cashflow_table(lines, amounts, present), _ledger_table(outcome.ledgers)
    notes = (
        *plant.span_notes(outcome.span_years),
        *plant.life_notes(life, health),
        *plant.battery_notes(scenario, life, batteries),
        *plant.cost_notes(scenario),
        *plant.escalation_notes(ledgers[0], finance),
        *plant.pool_notes(written),
    )
    valued = Valued(outcome.case, outcome.run, summary, *tables, outcome.tables, notes)
    return _Appraisal(lines, valued)


def _amounts(lines: Sequence[cashflow.Line], finance: FinanceSpec) -> tuple[Floats, Floats]:
    """A row for each line, as it is paid and discounted."""
    # Adding zero turns −0.0, which a spreadsheet would show, into 0.0.
    amounts = np.array([line.amounts for line in lines]).reshape(-1, finance.years + 1) + 0.0
    return amounts, amounts * returns.discount_factors(finance.discount_rate, finance.years)


def _comparison(
    own: Valued, other: Valued | None, added: Sequence[cashflow.Line] | None, finance: FinanceSpec
) -> dict[str, Column]:
    """Every run has these columns, null where it has no baseline."""
    gain = {name: Column(None, own.summary[name].unit) for name in _RETURNS}
    alone, profit = dict(gain), None
    if other and added is not None:
        gain = _returns(*(each.sum(axis=0) for each in _amounts(added, finance)))
        alone = dict(other.summary)
        profit = own.summary["operating_profit"].values - alone["operating_profit"].values
    return (
        {"added_profit": Column(profit, "$")}
        | {f"added_{name}": figure for name, figure in gain.items()}
        | {f"baseline_{name}": alone[name] for name in ("npv", "irr", "site_bill") if name in alone}
    )


def with_planned_profit_shifted(figures: Mapping[str, Column], dollars: float) -> dict[str, Column]:
    """Add a sum that no decision changes to every figure named `planned_profit…`."""
    return dict(figures) | {
        name: Column(figure.values + dollars, "$")
        for name, figure in figures.items()
        if name.startswith("planned_profit") and figure.values is not None
    }


def _sizes(outcome: Outcome, scenario: Scenario) -> cashflow.Sizes:
    fleets = fleet_sizes(outcome, scenario)
    return {
        **{per: size + fleets.get(per, 0.0) for per, size in scenario.site.sizes.items()},
        "home": float(outcome.figures["home_count"].values or 0),
        **{f"pool_{per}": size for per, size in pool_sizes(outcome, scenario).items()},
        **dict.fromkeys(parts_of(scenario), 1.0),
    }


def _returns(flows: Floats, present: Floats) -> dict[str, Column]:
    irr = returns.irr(flows)
    return {
        "npv": Column(float(present.sum()), "$"),
        "irr": Column(irr.rate, "fraction"),
        "irr_note": Column(irr.note),
        "payback_years": Column(returns.payback_years(flows), "years"),
        "discounted_payback_years": Column(returns.payback_years(present), "years"),
    }


def _owners_returns(
    project: financing.Project, owned: financing.Financing | None
) -> dict[str, Column]:
    """Every run has these columns, null where its settings have no tax or no debt."""
    post_tax = equity = returns.Irr(None)
    if project.finance.tax:
        post_tax = returns.irr(financing.without_debt(project).equity_cash)
    if owned:
        equity = returns.irr(owned.equity_cash)
    return {
        "post_tax_irr": Column(post_tax.rate, "fraction"),
        "post_tax_irr_note": Column(post_tax.note),
        "equity_irr": Column(equity.rate, "fraction"),
        "equity_irr_note": Column(equity.note),
        "debt": Column(float(owned.balance[0]) if owned and project.finance.debt else None, "$"),
        "min_debt_cover": Column(owned.min_dscr if owned else None, "times"),
    }


def _financing_table(project: financing.Project, owned: financing.Financing) -> Table:
    return {
        "year": Column(np.arange(len(project.net))),
        "tax": Column(owned.tax, "$"),
        "depreciation": Column(project.depreciation, "$"),
        "interest": Column(owned.interest, "$"),
        "principal": Column(owned.service - owned.interest, "$"),
        "balance": Column(owned.balance, "$"),
        "debt_cover": Column(owned.dscr, "times"),
        "equity_cash": Column(owned.equity_cash, "$"),
    }


def _cashflow_table(lines: Sequence[cashflow.Line], amounts: Floats, present: Floats) -> Table:
    years = amounts.shape[1]
    return {
        "year": Column(np.repeat(np.arange(years), len(lines))),
        "component": Column([line.component for line in lines] * years),
        "kind": Column([line.kind for line in lines] * years),
        "amount": Column(amounts.T.ravel(), "$"),
        "present_value": Column(present.T.ravel(), "$"),
    }


def _ledger_table(ledgers: Sequence[Ledger]) -> Table:
    rows = [
        (ledger.plant, float(ledger.health), name, year, float(amount))
        for ledger in ledgers
        for name, amounts in ledger.components.items()
        for year, amount in enumerate(amounts, start=1)
    ]
    units = {"plant": "", "health": "fraction", "component": "", "year": "", "amount": "$/year"}
    return {
        name: Column([row[place] for row in rows], unit)
        for place, (name, unit) in enumerate(units.items())
    }
