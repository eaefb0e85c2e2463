"""Columns as Arrow tables, with their units, and the tables that every folder holds.

The cases of a study may have different columns, or the same column with different types. So their
tables are brought to a common schema before they are joined.

In memory, a `Table` maps each name to a `Column` of values with their unit. In Arrow, the unit is
in the field's metadata. The *baseline* is the plant that a run is compared with.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from outputs.outcome import Column, Table

BASELINE = "baseline_"  # before the name of a table of the baseline's
_TIME = pa.timestamp("us", "UTC")


def field(name: str, kind: pa.DataType, unit: str = "") -> pa.Field:
    return pa.field(name, kind, metadata={"unit": unit} if unit else None)


def unit_of(column: pa.Field) -> str:
    return str((column.metadata or {}).get(b"unit", b"").decode())


def _schema(labels: Mapping[str, pa.DataType], figures: Mapping[str, str]) -> pa.Schema:
    """`case` and `run`, then `labels` with their types, then floats with their units."""
    keys = {"case": pa.int64(), "run": pa.int64(), **labels}
    numbers = [field(name, pa.float64(), unit) for name, unit in figures.items()]
    return pa.schema([*keys.items(), *numbers])


_FLOWS = "pv", "curtailed", "load", "charge", "discharge", "import", "export", "soc"
_TEXT, _WHOLE = pa.string(), pa.int64()

# What is written where no run has the table, so that a query never meets a missing file.
EMPTY = {
    "summary": _schema({}, {"operating_profit": "$", "npv": "$", "irr": "fraction"}),
    "cashflow": _schema(
        {"year": _WHOLE, "component": _TEXT, "kind": _TEXT}, {"amount": "$", "present_value": "$"}
    ),
    "ledger": _schema(
        {"plant": _TEXT, "component": _TEXT, "year": _WHOLE},
        {"health": "fraction", "amount": "$/year"},
    ),
    "intervals": _schema(
        {"start": _TIME}, {"price_per_mwh": "$/MWh"} | {f"{flow}_kwh": "kWh" for flow in _FLOWS}
    ),
    "services": _schema(
        {"start": _TIME, "product": _TEXT},
        {"offered_kw": "kW", "enabled_kw": "kW", "delivered_kwh": "kWh", "shortfall_kwh": "kWh"}
        | {"revenue": "$"},
    ),
    "bids": _schema(
        {"start": _TIME, "band": _WHOLE, "dispatched": pa.bool_(), "self_consume": pa.bool_()},
        {"price_per_mwh": "$/MWh", "power_kw": "kW", "target_kw": "kW"},
    ),
    "events": _schema({"time": _TIME, "kind": _TEXT, "source": _TEXT}, {}),
    "homes": _schema(
        {"home": _TEXT},
        {"load_kwh": "kWh", "shifted_kwh": "kWh", "points": ""}
        | {"bill": "$/year", "bill_outside": "$/year"},
    ),
    "years": _schema(
        {"year": _WHOLE, "replaced": pa.bool_()},
        {"health": "fraction", "throughput_kwh": "kWh", "cycles": "cycles"}
        | {"market_margin": "$", "top_up": "fraction"},
    ),
    "cycles": _schema({}, {"depth": "fraction", "cycles_per_year": "cycles/year"}),
    "financing": _schema(
        {"year": _WHOLE},
        dict.fromkeys(("tax", "depreciation", "interest", "principal", "balance"), "$")
        | {"debt_cover": "times", "equity_cash": "$"},
    ),
}


def is_valued(name: str) -> bool:
    """Whether a table depends on the finance settings, so that `vppsim finance` makes it again."""
    valued = "summary", "cashflow", "ledger", "financing", "years", "year_summary"
    return name.removeprefix(BASELINE) in valued


def to_arrow(table: Table) -> pa.Table:
    """A table in Arrow, with NaN as null.

    A column of nothing but nulls is typed as floats if it has a unit. Otherwise its type is left
    open, for another run to decide.
    """
    arrays = [_array(column) for column in table.values()]
    fields = [
        field(name, array.type, column.unit)
        for (name, column), array in zip(table.items(), arrays, strict=True)
    ]
    return pa.table(arrays, schema=pa.schema(fields))


def _array(column: Column) -> pa.Array:
    array = pa.array(column.values, from_pandas=True)
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_large_string(array.type):
        return array.cast(_TEXT)
    if pa.types.is_timestamp(array.type):
        return array.cast(pa.timestamp("us", array.type.tz), safe=False)
    return array.cast(pa.float64()) if pa.types.is_null(array.type) and column.unit else array


def keyed(table: pa.Table, case: Any, run: Any) -> pa.Table:
    """The table led by `case` and `run`, each a number or one for every row."""
    for name, values in ("run", run), ("case", case):
        if name not in table.column_names:
            column = np.broadcast_to(np.asarray(values, dtype=np.int64), len(table))
            table = table.add_column(0, name, pa.array(np.ascontiguousarray(column)))
    return table


def from_rows(rows: Sequence[Mapping[str, Column]]) -> pa.Table:
    """One table from rows of single values. A row that lacks a column has a null there."""
    units = {name: column.unit for row in rows for name, column in row.items()}
    absent = Column(None)
    return to_arrow(
        {
            name: Column([row.get(name, absent).values for row in rows], unit)
            for name, unit in units.items()
        }
    )


def from_runs(pieces: Sequence[Table], case: int, runs: Sequence[int]) -> pa.Table:
    """One table from each run's rows of the same columns. Arrow is slow to make many small ones."""
    joined = {
        name: Column(_joined([piece[name].values for piece in pieces]), column.unit)
        for name, column in pieces[0].items()
    }
    lengths = [len(next(iter(piece.values())).values) for piece in pieces]
    return keyed(to_arrow(joined), case, np.repeat(runs, lengths))


def _joined(pieces: Sequence[Any]) -> Any:
    return np.concatenate(pieces) if isinstance(pieces[0], np.ndarray) else list(chain(*pieces))


def settings_column(values: Sequence[Any]) -> pa.Array:
    """A swept key's values: as they are if all are numbers, flags or text, and else as JSON."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds in ({bool}, {str}):
        return pa.array(values, None if kinds else _TEXT)
    return pa.array(
        [v if v is None or isinstance(v, str) else json.dumps(v, default=str) for v in values]
    )


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column of any of the schemas. Times take the zone of the first."""
    fields: dict[str, pa.Field] = {}
    for schema in schemas:
        for new in schema:
            old = fields.setdefault(new.name, new)
            if old.type != new.type:
                fields[new.name] = _wider(old, new)
    return pa.schema(fields.values())


def _wider(old: pa.Field, new: pa.Field) -> pa.Field:
    if pa.types.is_null(old.type):
        return new
    if pa.types.is_null(new.type) or pa.types.is_timestamp(old.type):
        return old
    return old.with_type(_TEXT if _TEXT in (old.type, new.type) else pa.float64())


def with_nulls_typed(name: str, schema: pa.Schema) -> pa.Schema:
    """The schema with a type for every column that no run gave a value."""
    name = name.removeprefix(BASELINE)

    def typed(column: pa.Field) -> pa.Field:
        if name in EMPTY and column.name in EMPTY[name].names:
            return EMPTY[name].field(column.name)
        return column.with_type(_TEXT if column.name.endswith("note") else pa.float64())

    return pa.schema(typed(each) if pa.types.is_null(each.type) else each for each in schema)


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table under a wider schema, null in the columns that it lacks."""
    if table.schema == schema:
        return table
    held = set(table.column_names)
    columns = [
        table[each.name].cast(each.type) if each.name in held else pa.nulls(len(table), each.type)
        for each in schema
    ]
    return pa.table(columns, schema=schema)


def stack(tables: Sequence[pa.Table]) -> pa.Table:
    """Tables one after another, under their common schema."""
    schema = common_schema(table.schema for table in tables)
    return pa.concat_tables(conform(table, schema) for table in tables)
