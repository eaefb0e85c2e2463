"""Runs as the simulator handed them over, read back from their tables to be valued again.

The `summary` table has a row of figures for each case and run. The `ledger` table has the settled
money, in dollars a year. One run may have several ledgers, since its plant is simulated new and
again with its PV or its battery worn; `plant` and `health` tell them apart. A ledger has a row for
each component (such as energy) and year. Rows must be in the order that they were written: the new
plant first, and each component's years in turn. A run with no ledger rows settled no money.

The baseline is the plant that a run is compared with, and has the same two tables.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from outputs.folder.tables import BASELINE, unit_of
from outputs.money.valuation import with_planned_profit_shifted
from outputs.outcome import Age, Column, Ledger, Outcome

TABLES = "summary", "ledger", f"{BASELINE}summary", f"{BASELINE}ledger"


def outcomes_in(tables: Mapping[str, pa.Table], settings: Collection[str] = ()) -> list[Outcome]:
    """The runs in whichever of `TABLES` are given.

    `settings` are the keys that a study's cases set. Their columns in the summary are not figures.
    """
    summary, ledger, baseline_summary, baseline_ledger = map(tables.get, TABLES)
    baseline_runs = _outcomes(baseline_summary, baseline_ledger, ()) if baseline_summary else ()
    baselines = {(each.case, each.run): each for each in baseline_runs}
    return [
        replace(each, baseline=baselines.get((each.case, each.run)))
        for each in _outcomes(summary, ledger, settings)
    ]


def _outcomes(summary: pa.Table, ledger: pa.Table, settings: Collection[str]) -> Iterator[Outcome]:
    ledgers, labels = _ledgers(ledger), {"case", "run", "case_name", *settings}
    units = {each.name: unit_of(each) for each in summary.schema if each.name not in labels}
    for row in summary.to_pylist():
        figures = {name: Column(row[name], unit) for name, unit in units.items()}
        # Valuing took the running costs off the profit that a day-ahead bidder planned. Put them
        # back, since it will do so again.
        running = row["trading_profit"] - row["operating_profit"]
        figures = with_planned_profit_shifted(figures, running)
        own = ledgers.get((row["case"], row["run"]), (Ledger("new", 1.0, {}),))
        yield Outcome(row["case"], row["run"], row["span_years"], own, figures)


def _ledgers(table: pa.Table) -> dict[tuple[int, int], tuple[Ledger, ...]]:
    """Each run's ledgers, by case and run."""
    columns = table.select(["case", "run", "plant", "health", "component", "amount"]).to_pydict()
    adjustments = [None] * len(table)  # the first release stored none
    if "outage_adjustment" in table.column_names:
        adjustments = table["outage_adjustment"].to_pylist()
    runs: dict[Any, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for case, run, plant, health, name, *money in zip(*columns.values(), adjustments, strict=True):
        runs[case, run][plant, health][name].append(money)
    return {
        key: tuple(_ledger(plant, health, rows) for (plant, health), rows in plants.items())
        for key, plants in runs.items()
    }


def _ledger(plant: Age, health: float, rows: Mapping[str, list[list[float | None]]]) -> Ledger:
    """`rows` has each component's amount and outage adjustment, for each year."""
    settled, adjustment = {}, {}
    for name, years in rows.items():
        settled[name], adjustment[name] = np.array(years, dtype=float).T
    if any(np.isnan(each).any() for each in adjustment.values()):
        return Ledger(plant, health, settled)
    mean = {name: settled[name] + adjustment[name] for name in rows}
    return Ledger(plant, health, mean, adjustment)
