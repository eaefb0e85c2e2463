"""Runs as the simulator handed them over, read back from their tables to be valued again.

The `summary` table has a row of figures for each case and run. The `ledger` table has the settled
money, in dollars a year. One run may have several ledgers, since its plant is simulated new and
again with its PV or its battery worn; `plant` and `health` tell them apart. A ledger has a row for
each component (such as energy) and year. Rows must be in the order that they were written: the new
plant first, and each component's years in turn. A run with no ledger rows settled no money.

A row's `amount` is what was settled with the days of battery outage that the run drew. Its
`outage_adjustment` brings that to the mean over all draws, and a `Ledger` holds the sum of the two.

In a *chronological life*, every project year was simulated in turn. Such a run has one ledger, with
an amount for each year, and the `year_summary` table has a row of figures for each.

The baseline is the plant that a run is compared with, and has the same tables.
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

_OF_ONE_PLANT = "summary", "ledger", "year_summary"
TABLES = *_OF_ONE_PLANT, *(BASELINE + name for name in _OF_ONE_PLANT)


def outcomes_in(tables: Mapping[str, pa.Table], settings: Collection[str] = ()) -> list[Outcome]:
    """The runs in whichever of `TABLES` are given.

    `settings` are the keys that a study's cases set. Their columns in the summary are not figures.
    """
    baseline_runs = (
        _outcomes(tables, BASELINE, settings=()) if tables.get(f"{BASELINE}summary") else ()
    )
    baselines = {(each.case, each.run): each for each in baseline_runs}
    return [
        replace(each, baseline=baselines.get((each.case, each.run)))
        for each in _outcomes(tables, prefix="", settings=settings)
    ]


def _outcomes(
    tables: Mapping[str, pa.Table], prefix: str, settings: Collection[str]
) -> Iterator[Outcome]:
    summary, ledgers = tables[f"{prefix}summary"], _ledgers(tables[f"{prefix}ledger"])
    year_figures = _year_figures(tables.get(f"{prefix}year_summary"))
    labels = {"case", "run", "case_name", *settings}
    units = {each.name: unit_of(each) for each in summary.schema if each.name not in labels}
    for row in summary.to_pylist():
        figures = {name: Column(row[name], unit) for name, unit in units.items()}
        # Valuing took the running costs off the profit that a day-ahead bidder planned. Put them
        # back, since it will do so again.
        running = row["trading_profit"] - row["operating_profit"]
        figures = with_planned_profit_shifted(figures, running)
        own = ledgers.get((row["case"], row["run"]), (Ledger("new", health=1.0, components={}),))
        outcome = Outcome(row["case"], row["run"], row["span_years"], own, figures)
        years = [_year_of(outcome, each) for each in year_figures[outcome.case, outcome.run]]
        yield replace(outcome, years=years) if years else outcome


def _year_figures(table: pa.Table | None) -> dict[tuple[int, int], list[dict[str, Column]]]:
    """The figures of each year of each chronological life, by case and run."""
    years: dict[tuple[int, int], list[dict[str, Column]]] = defaultdict(list)
    if table is None:
        return years
    units = {each.name: unit_of(each) for each in table.schema if each.name not in ("case", "run")}
    for row in table.to_pylist():
        years[row["case"], row["run"]].append({n: Column(row[n], u) for n, u in units.items()})
    return years


def _year_of(life: Outcome, figures: Mapping[str, Column]) -> Outcome:
    """One year of a chronological life, with its share of the life's ledger."""
    year = figures["year"].values
    money = {name: each[year - 1 : year] for name, each in life.ledgers[0].components.items()}
    ledger = Ledger("new", health=1.0, components=money)
    return Outcome(life.case, life.run, figures["span_years"].values, (ledger,), figures)


def _ledgers(table: pa.Table) -> dict[tuple[int, int], tuple[Ledger, ...]]:
    """Each run's ledgers, by case and run."""
    columns = table.select(["case", "run", "plant", "health", "component", "amount"]).to_pydict()
    adjustments = [None] * len(table)  # the first release stored none
    if "outage_adjustment" in table.column_names:
        adjustments = table["outage_adjustment"].to_pylist()
    runs: dict[Any, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for case, run, plant, health, name, *money in zip(*columns.values(), adjustments, strict=True):
        health = np.nan if health is None else health  # as it varies in a chronological life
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
        return Ledger(plant, health, settled)  # no adjustment was stored
    mean = {name: settled[name] + adjustment[name] for name in rows}
    return Ledger(plant, health, mean, adjustment)
