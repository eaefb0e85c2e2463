"""Value one run: its summary, its cash flow, and the ledger from which both can be made again.

The plant and its baseline (usually the same plant with no battery) are each appraised on their own,
before tax and debt. What the plant adds is the difference of their cash flows. Tax and debt then
give the owners' returns. NPV is net present value, and IRR is the internal rate of return.

The run is an `Outcome`, whose ledgers hold its settled money. Its project years come in one of
three ways. By default its own simulated years repeat. If it has a `life`, they were drawn from all
its case's runs. If it has `years`, each was simulated in turn.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from outputs.money import (
    cashflow,
    financing,
    margin,
    real_batteries,
    residual,
    returns,
    years,
)
from outputs.money.curves import with_curves
from outputs.money.lives import with_lives
from outputs.money.notes import plant
from outputs.money.notes.ageing import ageing_notes
from outputs.money.notes.baseline import baseline_notes
from outputs.money.notes.battery import battery_notes, outage_notes, reserve_notes
from outputs.money.notes.debt import debt_notes
from outputs.money.run_tables import cashflow_table, financing_table, ledger_table
from outputs.outcome import (
    Age,
    Column,
    Outcome,
    Table,
    fleet_sizes,
    pool_sizes,
)
from scenarios.baseline import baseline_of, parts_of, with_items_of
from scenarios.life.battery_life import battery_life_years
from scenarios.life.health import pv_health_by_year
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
    years: Table
    year_summary: Sequence[Mapping[str, Column]]  # each year's figures, in a chronological life
    baseline: "Valued | None" = None


class _Appraisal(NamedTuple):
    """One plant, before tax, debt and any comparison."""

    lines: list[cashflow.Line]
    valued: Valued
    change_at_real_median: Floats | None  # in each year's income, at real batteries' capture


def value_case(outcomes: Sequence[Outcome], scenario: Scenario) -> list[Valued]:
    """Value all the runs of one case, whose lives may draw on one another's years."""
    baseline = baseline_of(scenario)
    with scenario.locating():
        return [value(each, scenario, baseline) for each in with_lives(outcomes, scenario)]


def value(outcome: Outcome, scenario: Scenario, baseline: Scenario | None = None) -> Valued:
    """Value a run under its own case's scenario, and its baseline under `baseline`."""
    finance = scenario.finance
    cashflow.check_components(finance, outcome.ledgers[0].components, scenario.market.services)
    other = None
    if outcome.baseline and baseline:
        other = _appraised(outcome.baseline, baseline, is_baseline=True)
    own = _appraised(outcome, scenario, other)
    added = cashflow.less(own.lines, other.lines) if other else []
    # On a retail plan the site's own cash flow is mostly a bill, so only what is added is financed.
    if scenario.pays_retail and added:
        project = financing.project_of(added, with_items_of(baseline, finance))
    else:
        project = financing.project_of(own.lines, finance)
    financed = financing.with_debt(project) if finance.tax or finance.debt else None

    notes = [*own.valued.notes, *baseline_notes(scenario, baseline if other else None)]
    tables = dict(own.valued.tables)
    if financed:
        notes += debt_notes(project, financed)
        tables["financing"] = financing_table(project, financed)
    figures, valued_baseline = own.valued.summary, other.valued if other else None
    summary = {
        **{name: figures[name] for name in ("operating_profit", *_RETURNS)},
        **_comparison(own.valued, valued_baseline, added, finance),
        **_owners_returns(project, financed),
    }
    if own.change_at_real_median is not None:
        summary |= real_batteries.columns(own.change_at_real_median, project, financed)
    if outcome.life:
        repeated = value(_without_drawn_life(outcome), scenario, baseline).summary
        summary |= {f"repeated_{name}": repeated[name] for name in ("npv", "added_npv")}
    summary |= {name: figure for name, figure in figures.items() if name not in summary}
    return replace(
        own.valued, summary=summary, tables=tables, notes=tuple(notes), baseline=valued_baseline
    )


def _without_drawn_life(outcome: Outcome) -> Outcome:
    baseline = _without_drawn_life(outcome.baseline) if outcome.baseline else None
    return replace(outcome, life=None, baseline=baseline)


def _appraised(
    outcome: Outcome,
    as_written: Scenario,
    other: _Appraisal | None = None,
    is_baseline: bool = False,
) -> _Appraisal:
    """Age one plant over the project, and find its cash flow and its returns.

    `as_written` still has its fleet apart. `other` is the plant's baseline, from which the market
    margin is measured: what trading adds, of which `finance.capture` keeps a share. A baseline has
    no capture.
    """
    sizes = _sizes(outcome, as_written)
    scenario = as_one_site(as_written, sizes)  # a fleet's batteries age as one battery
    finance, battery = scenario.finance, scenario.site.battery
    life = outcome.life or years.mean_life(outcome, finance.years)
    life_years = battery_life_years(battery, life.throughput_kwh_per_year, life.depth_factor)
    if outcome.years:
        ageing = years.simulated_ageing(scenario, outcome.years)
    else:
        ageing = years.steady_ageing(scenario, life)
    batteries = ageing.batteries
    health: dict[Age, Floats] = {
        "old_pv": pv_health_by_year(scenario.site.pv, finance.years),
        "old_battery": ageing.health,
    }
    lines = [
        *cashflow.trading_lines(life.ledgers, health, finance, scenario.market.services),
        *cashflow.cost_lines(finance, sizes, batteries.worn_in_years(), ageing.top_ups),
    ]
    lines, other_lines = with_curves(lines, scenario), other.lines if other else []
    money_notes: list[Note] = []
    change = None  # in each year's income, if the battery traded as well as the median real one
    if real_batteries.applies(outcome, scenario):
        margins = real_batteries.margins_of(outcome, scenario, lines, other_lines)
        if margins is None:
            margins = real_batteries.estimated_margins(outcome, life, health, scenario)
            money_notes.append(real_batteries.ESTIMATED)
        change = real_batteries.capture_at_median(margins, ageing.health, scenario).amounts
    kept = None if is_baseline else finance.capture_by_year()
    market_margin = margin.market_margin(cashflow.less(lines, other_lines), scenario)
    if kept is not None:
        lost = margin.capture_line(market_margin, kept)
        lines.append(lost)
        money_notes += margin.capture_notes(
            market_margin, as_written, has_baseline=other is not None
        )
        if change is not None:  # the median's capture takes the place of this one
            change = change - lost.amounts
    if battery:
        money_notes += residual.residual_notes(lines, finance, batteries, life_years)
    if battery and finance.residual:
        lines.append(residual.residual_line(lines, finance, batteries, life_years))
    amounts, present = _amounts(lines, finance)

    running = sum(cost.amount * cashflow.units(cost, sizes) for cost in finance.running.values())
    running_over_span = running * outcome.span_years
    profit = outcome.figures["trading_profit"].values - running_over_span
    summary = {
        "operating_profit": Column(float(profit), "$"),
        **_returns(amounts.sum(axis=0), present.sum(axis=0)),
        "battery_life_years": Column(life_years, "years"),
        "span_years": Column(float(outcome.span_years), "years"),
    }
    figures = with_planned_profit_shifted(outcome.figures, -running_over_span)
    summary |= {name: figure for name, figure in figures.items() if name not in summary}

    if outcome.years:
        on_span = [years.CHRONOLOGICAL]
    else:
        on_span = list(plant.span_notes(outcome.span_years, life, finance))
        on_span += plant.life_notes(life, health)
    notes = (
        *on_span,
        *battery_notes(scenario, life, batteries),
        *ageing_notes(as_written, battery, life.throughput_kwh_per_year, batteries),
        *outage_notes(outcome, as_written),
        *reserve_notes(as_written),
        *plant.cost_notes(scenario),
        *plant.escalation_notes(life.ledgers[0], finance),
        *plant.pool_notes(as_written),
        *money_notes,
    )
    valued = Valued(
        outcome.case,
        outcome.run,
        summary,
        cashflow_table(lines, amounts, present),
        ledger_table(outcome.ledgers),
        outcome.tables,
        notes,
        years.years_table(scenario, ageing, market_margin),
        [year.figures for year in outcome.years],
    )
    return _Appraisal(lines, valued, change)


def _amounts(lines: Sequence[cashflow.Line], finance: FinanceSpec) -> tuple[Floats, Floats]:
    """The cash flow as paid, and as present values. Each has lines down and years across."""
    # Adding zero turns −0.0, which a spreadsheet would show, into 0.0.
    amounts = np.array([line.amounts for line in lines]).reshape(-1, finance.years + 1) + 0.0
    return amounts, amounts * returns.discount_factors(finance.discount_rate, finance.years)


def _comparison(
    own: Valued, other: Valued | None, added: Sequence[cashflow.Line], finance: FinanceSpec
) -> dict[str, Column]:
    """The summary's `added_` and `baseline_` columns. They are null where there is no baseline."""
    gain = {name: Column(None, own.summary[name].unit) for name in _RETURNS}
    alone, profit = dict(gain), None  # the baseline's figures, and the profit that is added
    if other:
        gain = _returns(*(each.sum(axis=0) for each in _amounts(added, finance)))
        alone = dict(other.summary)
        profit = own.summary["operating_profit"].values - alone["operating_profit"].values
    return (
        {"added_profit": Column(profit, "$")}
        | {f"added_{name}": figure for name, figure in gain.items()}
        | {f"baseline_{name}": alone[name] for name in ("npv", "irr", "site_bill") if name in alone}
    )


def with_planned_profit_shifted(figures: Mapping[str, Column], dollars: float) -> dict[str, Column]:
    """Add a fixed sum to every figure named `planned_profit…`.

    Those are what a day-ahead planner expected, and it leaves out fixed costs.
    """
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
    project: financing.Project, financed: financing.Financing | None
) -> dict[str, Column]:
    """The summary's columns on tax and debt. They are null where the settings have neither."""
    post_tax = equity = returns.Irr(None)
    if project.finance.tax:
        post_tax = returns.irr(financing.without_debt(project).equity_cash)
    if financed:
        equity = returns.irr(financed.equity_cash)
    return {
        "post_tax_irr": Column(post_tax.rate, "fraction"),
        "post_tax_irr_note": Column(post_tax.note),
        "equity_irr": Column(equity.rate, "fraction"),
        "equity_irr_note": Column(equity.note),
        "debt": Column(
            float(financed.balance[0]) if financed and project.finance.debt else None, "$"
        ),
        "min_debt_cover": Column(financed.min_dscr if financed else None, "times"),
    }
