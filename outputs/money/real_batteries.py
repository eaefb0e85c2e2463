"""A result in Australia's National Electricity Market (NEM), compared with real batteries there.

A battery's bound is what it could have earned with perfect foresight. Real batteries took a far
smaller share of theirs than our bidders do. So the summary also gives the net present value (NPV),
the equity's rate of return and the least debt cover that the plant would have at their median.

In a simulated year, let m be the battery's market margin, and h the headroom by which its bound
exceeds what it earned. At the median share s its margin would be s * (m + h), so it would capture
s * (m + h) / m of the simulated one. That share takes the place of any `finance.capture`, and is
applied to each project year's margin, after ageing, escalation and curves. No other income changes.
If m is too small to scale, s * (m + h) is taken as sales of energy, which fall with the battery's
capacity. docs/real-batteries.md says how s was measured.

The market margin is energy sales less purchases, and the net pay for services. An `Outcome` is one
run. Its `ledgers[0]` has the new plant's dollars by component and year, and any others have those
of the plant with its PV or its battery aged. Its baseline is the plant that it is compared with.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from outputs.money import cashflow, financing, returns
from outputs.money.curves import with_curves
from outputs.money.margin import (
    baseline_lacks_only_battery,
    is_battery_alone,
    margin_components,
    market_margin,
)
from outputs.outcome import Age, Column, Ledger, Life, Outcome
from outputs.wording.figures import FIGURES, about, written
from scenarios.loading.origins import market_preset
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.schema.curves import CAPTURE
from scenarios.schema.scenario import Scenario

# Nine batteries in 2025, on energy alone, as benchmarks/real_batteries.py finds them.
REAL_SHARES = {"real_share_low": 0.25, "real_share_median": 0.38, "real_share_high": 0.56}

# A margin below this share of its bound says too little of how a better one would age and grow.
_LEAST_SHARE_TO_SCALE = 0.1

ESTIMATED = basis(
    "real-median-estimated",
    "The baseline is not this site with no battery, so the battery’s market margin is not known "
    "apart. For npv_at_real_median, all that it earns is taken as margin, and escalates as "
    "energy_sales does. Remove baseline for the exact figure.",
    "baseline",
)


class Margins(NamedTuple):
    """A battery's market margin, in dollars for each project year from 1."""

    projected: Floats  # after ageing, escalation and curves, but before capture
    simulated: Floats  # the yearly mean, when new, of the run that the year comes from
    headroom: Floats  # what that run's bound adds to its mean


def is_like_real_batteries(scenario: Scenario) -> bool:
    """Whether the site has a battery that trades at the NEM's prices."""
    in_nem = (market_preset(scenario) or scenario.market.rules).name == "nem"
    return bool(in_nem and scenario.site.battery and not scenario.site.tariff)


def applies(outcome: Outcome, scenario: Scenario) -> bool:
    """Whether a battery trades in the NEM and its bound is known."""
    share = outcome.figures.get("share_of_bound")
    return share is not None and share.values is not None and is_like_real_batteries(scenario)


def capture_at_median(margins: Margins, health: Floats, scenario: Scenario) -> cashflow.Line:
    """The line `capture` of a battery that takes the real batteries' median share of its bound.

    `health` is the share of its capacity that the battery has in each project year.
    """
    bound = margins.simulated + margins.headroom
    can_scale = margins.simulated > np.maximum(_LEAST_SHARE_TO_SCALE * bound, 0)
    growth = health * _growth_of_sales(scenario)
    growth[can_scale] = margins.projected[can_scale] / margins.simulated[can_scale]
    change = REAL_SHARES["real_share_median"] * bound * growth - margins.projected
    return cashflow.Line(CAPTURE, "trading", np.append(0.0, change))


def _growth_of_sales(scenario: Scenario) -> Floats:
    """What escalation and curves make of a dollar of `energy_sales`, by project year from 1."""
    dollar = Ledger("new", 1.0, {"energy_sales": np.ones(1)})
    [line] = with_curves(cashflow.trading_lines([dollar], {}, scenario.finance, ()), scenario)
    return line.amounts[1:]


def columns(
    change: Floats, project: financing.Project, financed: financing.Financing | None
) -> dict[str, Column]:
    """The summary's columns, given the `change` in each year's income at the median.

    The loan stays as it was sized, so the same payments must be met from that income.
    """
    finance = project.finance
    project = project._replace(net=project.net + change, operating=project.operating + change)
    npv = project.net @ returns.discount_factors(finance.discount_rate, finance.years)
    equity_irr = min_dscr = None
    if financed:
        financed = financing.under_schedule(project, financed.service)
        equity_irr, min_dscr = returns.irr(financed.equity_cash).rate, financed.min_dscr
    return {name: Column(each, "fraction") for name, each in REAL_SHARES.items()} | {
        "npv_at_real_median": Column(float(npv), "$"),
        "equity_irr_at_real_median": Column(equity_irr, "fraction"),
        "min_debt_cover_at_real_median": Column(min_dscr, "times"),
    }


def margins_of(
    outcome: Outcome,
    scenario: Scenario,
    lines: Sequence[cashflow.Line],
    baseline_lines: Sequence[cashflow.Line],
) -> Margins | None:
    """The battery's margins, or None if they cannot be told from those of other assets."""
    has_baseline = outcome.baseline is not None and baseline_lacks_only_battery(scenario)
    if not (has_baseline or is_battery_alone(scenario)):
        return None
    names = margin_components(scenario)

    def simulated(run: Outcome | None) -> float:
        components = run.ledgers[0].components if run else {}
        return float(sum(np.mean(components[name]) for name in components if name in names))

    runs = _runs_by_year(outcome, scenario)
    own = np.array([simulated(run) for run in runs])
    if has_baseline:
        own -= [simulated(run.baseline) for run in runs]
        lines = cashflow.less(lines, baseline_lines)
    return Margins(market_margin(lines, scenario)[1:], *_by_year(own, runs, scenario))


def estimated_margins(
    outcome: Outcome, life: Life, health: Mapping[Age, Floats], scenario: Scenario
) -> Margins:
    """The battery's margins where `margins_of` has none: all that it earns, as sales of energy."""
    runs = _runs_by_year(outcome, scenario)
    earned = np.array([_earnings_per_year(run) for run in runs])
    new_total = sum(map(np.mean, life.ledgers[0].components.values()))
    ledgers = []
    for ledger in life.ledgers:
        if ledger.plant != "old_pv":
            lost_by_ageing = new_total - sum(map(np.mean, ledger.components.values()))
            ledgers.append(ledger._replace(components={"energy_sales": earned - lost_by_ageing}))
    lines = with_curves(
        cashflow.trading_lines(ledgers, health, scenario.finance, services=()), scenario
    )
    return Margins(market_margin(lines, scenario)[1:], *_by_year(earned, runs, scenario))


def _runs_by_year(outcome: Outcome, scenario: Scenario) -> Sequence[Outcome]:
    """The run behind each project year, or just one if it is behind them all."""
    if outcome.years:
        years = outcome.years[: scenario.finance.years]
        baselines = outcome.baseline.years if outcome.baseline else [None] * len(years)
        return [replace(own, baseline=other) for own, other in zip(years, baselines, strict=False)]
    return outcome.life.runs if outcome.life else [outcome]


def _by_year(simulated: Floats, runs: Sequence[Outcome], scenario: Scenario) -> Floats:
    """Two rows, with a column for each project year: the runs' margins, and their headroom."""
    headroom = [_headroom_per_year(run) for run in runs]
    return np.broadcast_to([simulated, headroom], (2, scenario.finance.years))


def _earnings_per_year(run: Outcome) -> float:
    """What the battery earns, as the cash flow counts it.

    That leaves out what its starting charge sold for. It is also the mean over all the days on
    which the battery could be out, and not for the days that this run drew.
    """
    taken_back = np.mean(run.ledgers[0].components.get("starting_charge", 0.0))
    earned = run.figures["battery_earnings"].values / run.span_years
    return float(earned + taken_back + _outage_adjustment_per_year(run))


def _headroom_per_year(run: Outcome) -> float:
    """The bound is for the run's own outages, so it is brought to their mean as earnings are."""
    earned, profit, bound = (
        float(run.figures[name].values) / run.span_years
        for name in ("battery_earnings", "trading_profit", "perfect_foresight_bound")
    )
    headroom = bound - profit
    if earned <= max(_LEAST_SHARE_TO_SCALE * (earned + headroom), 0):
        return headroom
    return headroom * (1 + _outage_adjustment_per_year(run) / earned)


def _outage_adjustment_per_year(run: Outcome) -> float:
    return float(sum(map(np.mean, (run.ledgers[0].outage_adjustment or {}).values())))


def real_battery_sentences(summary: pd.DataFrame) -> Iterator[str]:
    """The comparison in words, for the mean of the runs, as a range where the cases differ."""
    if "npv_at_real_median" not in summary:
        return
    runs = summary[summary["npv_at_real_median"].notna()]
    if runs.empty:
        return
    cases = runs.groupby("case")[["share_of_bound", "npv_at_real_median"]].mean()
    shares = [f"{each:z.0%}" for each in cases["share_of_bound"].agg(["min", "max"])]
    npvs = [about(each) for each in cases["npv_at_real_median"].agg(["min", "max"])]
    share, npv = (" to ".join(dict.fromkeys(ends)) for ends in (shares, npvs))
    low, median, high = (runs[name].iloc[0] for name in REAL_SHARES)
    yield f"The battery takes {share} of what perfect foresight could."
    yield f"Real NEM batteries took {low:.0%} to {high:.0%} of theirs in 2025, on energy alone."
    yield f"At their median of {median:.0%}, the plant’s net present value would be {npv}."
    labels = {"equity_irr": "equity IRR", "min_debt_cover": "minimum DSCR"}
    for column, label in labels.items():
        at_median = f"{column}_at_real_median"
        if at_median in runs and runs[at_median].notna().all():
            ends = runs.groupby("case")[at_median].mean().agg(["min", "max"])
            texts = dict.fromkeys(written(each, FIGURES[column].unit) for each in ends)
            yield f"Its {label} would be {' to '.join(texts)}."
