"""Checks on a results folder that has no checksums, as those of release 0.1 do not.

Edits cannot be seen directly, so the files are checked against each other: the columns, the years,
the discount rate, the net present value, the ledger's totals, and the costs' names and lump sums.

`summary` has a row for each case and run. `ledger` has each run's settled dollars a year, by
component and simulated year, for the `plant` when new and when worn. `cashflow` has the project's
years, in which year 0 holds the capital and costs are negative.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import manifest, tables
from outputs.folder.soundness import errors_as_damage, schema_of
from scenarios.schema.finance import FinanceSpec

if TYPE_CHECKING:
    from pandas import DataFrame

_RUN = ["case", "run"]
_FIGURES = ["trading_profit", "operating_profit", "span_years"]
# What valuing again needs, beyond the usual columns. Those of other tables vary with the plant.
_NUMBERS_NEEDED = {
    "summary": ("trading_profit", "span_years", "throughput_kwh_per_year", "home_count"),
    "cashflow": (),
    "ledger": (),
    "sensitivity": ("case_low", "case_high"),
}


def check(folder: Path, stored: dict[str, Any], finance: FinanceSpec) -> None:
    """Refuse the folder if its files disagree. `stored` is its manifest."""
    for name in stored["tables"]:
        _check_columns(folder, name)
    with errors_as_damage(folder):
        summary, ledger, flows = (
            pq.read_table(folder / f"{name}.parquet").to_pandas()
            for name in ("summary", "ledger", "cashflow")
        )
        problem = _disagreement(summary, ledger, flows, stored["cases"], finance)
    if problem:
        raise manifest.damaged(folder, problem)


def _check_columns(folder: Path, name: str) -> None:
    schema, needed = schema_of(folder / f"{name}.parquet"), list(tables.EMPTY.get(name, ()))
    if name in _NUMBERS_NEEDED:
        needed += [pa.field(column, pa.float64()) for column in _NUMBERS_NEEDED[name]]
    else:
        needed = [column for column in needed if column.name in schema.names]
    lost = [column.name for column in needed if not _holds(schema, column)]
    if lost:
        raise manifest.damaged(folder, f"{name}.parquet has no sound {', '.join(lost)}")


def _holds(schema: pa.Schema, column: pa.Field) -> bool:
    """Whether the schema has this column once, with values of the same broad kind."""
    if schema.names.count(column.name) != 1:
        return False
    return _kind(schema.field(column.name).type) == _kind(column.type)


def _kind(stored: pa.DataType) -> str:
    if pa.types.is_integer(stored) or pa.types.is_floating(stored):
        return "number"
    return "time" if pa.types.is_timestamp(stored) else "text"


def _disagreement(
    summary: "DataFrame",
    ledger: "DataFrame",
    flows: "DataFrame",
    cases: list[dict[str, Any]],
    finance: FinanceSpec,
) -> str | None:
    """The first way in which the tables, the manifest's cases and the scenario disagree."""
    year, amount, present = (flows[c].to_numpy() for c in ("year", "amount", "present_value"))
    npvs_agree = np.isclose(present.sum(), summary["npv"].to_numpy().sum(), atol=0.01)
    if not npvs_agree or (summary["case"] >= len(cases)).any():
        return "summary.parquet disagrees with the other files"
    with_own_finance = [
        number
        for number, case in enumerate(cases)
        if any(key.startswith("finance") for key in case["settings"])
    ]
    if len(year) and not with_own_finance:
        is_discounted = np.allclose(present, amount / (1 + finance.discount_rate) ** year)
        if not (is_discounted and year.max() == finance.years):
            return "cashflow.parquet or scenario.yaml was edited"
    if len(summary) and not _ledger_agrees(ledger, summary.set_index(_RUN)):
        return "ledger.parquet disagrees with summary.parquet"
    # The other cases all have the scenario's costs, so one of their runs will do.
    early = flows[~flows["case"].isin(with_own_finance) & (flows["year"] <= 1)]
    first_run = next((run for _, run in early.groupby(_RUN)), None)
    name = None if first_run is None else _changed_cost(first_run, finance)
    return f"scenario.yaml and cashflow.parquet disagree on {name}" if name else None


def _ledger_agrees(ledger: "DataFrame", summary: "DataFrame") -> bool:
    """Whether the new plant's mean year, over the span, is each run's trading profit."""
    numbers = ledger[["health", "amount"]], summary[_FIGURES]
    if not all(np.isfinite(each.to_numpy(float)).all() for each in numbers):
        return False
    if not ledger["plant"].isin(["new", "old_pv", "old_battery"]).all():
        return False
    new = ledger[ledger["plant"] == "new"].groupby(_RUN)
    yearly = (new["amount"].sum() / new["year"].max()).reindex(summary.index, fill_value=0)
    profit, span = summary["trading_profit"], summary["span_years"]
    return bool((span > 0).all() and np.allclose(yearly * span, profit, rtol=1e-4, atol=0.01))


def _changed_cost(run: "DataFrame", finance: FinanceSpec) -> str | None:
    """The name of a cost that only the cash flow or the scenario has, or on which they differ."""
    for kind, year, costs in ("capital", 0, finance.capital), ("running", 1, finance.running):
        rows = run[(run["kind"] == kind) & (run["year"] == year)]
        paid = dict(zip(rows["component"], -rows["amount"], strict=True))
        for name, cost in costs.items():
            is_lump = not cost.per and getattr(cost, "instalments", 1) == 1
            if name not in paid or (is_lump and not np.isclose(paid[name], cost.amount)):
                return name
        gone = [name for name, amount in paid.items() if amount and name not in costs]
        if gone:
            return str(gone[0])
    return None
