"""A result in Australia's National Electricity Market (NEM), compared with real batteries there.

A battery's bound is what it could have earned with perfect foresight. Real batteries took a far
smaller share of theirs than our bidders do. So the summary also gives the net present value (NPV)
that the plant would have at their median share. The yearly gap between that share of the bound and
the simulated earnings is aged, escalated and discounted like any component, and added to the NPV.
docs/real-batteries.md says how the shares were measured.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from outputs.money import cashflow, returns
from outputs.outcome import Age, Column, Ledger, Life, Outcome
from outputs.wording.figures import about
from scenarios.loading.origins import market_preset
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario

# Nine batteries in 2025, on energy alone, as benchmarks/real_batteries.py finds them.
REAL_SHARES = {"real_share_low": 0.25, "real_share_median": 0.38, "real_share_high": 0.56}


def is_like_real_batteries(scenario: Scenario) -> bool:
    """Whether the site has a battery that trades at the NEM's prices."""
    in_nem = (market_preset(scenario) or scenario.market.rules).name == "nem"
    return bool(in_nem and scenario.site.battery and not scenario.site.tariff)


def real_battery_columns(
    outcome: Outcome,
    life: Life,
    health: Mapping[Age, Floats],
    scenario: Scenario,
    npv: float,
) -> dict[str, Column]:
    """Summary columns, where a battery trades in the NEM and its bound is known."""
    share = outcome.figures.get("share_of_bound")
    if share is None or share.values is None or not is_like_real_batteries(scenario):
        return {}
    earned, bound = np.transpose([_earnings_and_bound(run) for run in life.runs or [outcome]])
    gaps, finance = REAL_SHARES["real_share_median"] * bound - earned, scenario.finance
    ledgers = _with_gap(life.ledgers, gaps, float(earned.mean()))
    lines = cashflow.trading_lines(ledgers, health, finance, ())
    amounts = next(line.amounts for line in lines if line.component == cashflow.REAL_SHARE_GAP)
    npv += float(amounts @ returns.discount_factors(finance.discount_rate, finance.years))
    shares = {name: Column(each, "fraction") for name, each in REAL_SHARES.items()}
    return shares | {"npv_at_real_median": Column(npv, "$")}


def _earnings_and_bound(run: Outcome) -> tuple[float, float]:
    """The battery's part of each, a year. As in the cash flow, the starting charge is left out."""
    earned, profit, bound = (
        run.figures[name].values / run.span_years
        for name in ("battery_earnings", "trading_profit", "perfect_foresight_bound")
    )
    taken_back = float(np.mean(run.ledgers[0].components.get("starting_charge", 0.0)))
    return earned + taken_back, bound - (profit - earned) + taken_back


def _with_gap(ledgers: Sequence[Ledger], gaps: Floats, earned: float) -> list[Ledger]:
    """The ledgers with the gap as a component. It shrinks with an aged battery's earnings."""
    totals = [sum(map(np.mean, ledger.components.values())) for ledger in ledgers]
    aged = []
    for ledger, total in zip(ledgers, totals, strict=True):
        ages = ledger.plant == "old_battery" and earned > 0
        kept = np.clip(1 + (total - totals[0]) / earned, 0, 1) if ages else 1.0
        components = {**ledger.components, cashflow.REAL_SHARE_GAP: gaps * kept}
        aged.append(ledger._replace(components=components))
    return aged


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
