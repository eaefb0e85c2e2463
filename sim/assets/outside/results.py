"""Check the `Statement` of an outside asset, and turn it into the kernel's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from markets.calendar import Calendar
from outputs.outcome import Column
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from sim.assets.outside.installed import SECTION
from sim.assets.outside.public import Statement
from sim.kernel.asset import KernelStatement

_NET_LOAD, _YEARLY_NET_LOAD = "net_load_kwh", "net_load_kwh_per_year"


class BadStatementError(Exception):
    """Its message completes a sentence that begins with the asset's key."""


def checked_statement(
    name: str, given: object, net_load_kwh: Floats, calendar: Calendar
) -> KernelStatement:
    """Every result is named after the asset, and its net load is always among them."""
    if not isinstance(given, Statement):
        raise BadStatementError(f"returned {given!r:.40} from statement(). Return a sim.Statement")
    total, size = calendar.settlement_sum, calendar.steps_per_settlement
    columns = {_NET_LOAD: Column(total(net_load_kwh), "kWh")}
    for key, values, unit in _items(given.flows, "flows", columns):
        columns[key] = Column(total(_by_step(values, f"flows[{key!r}]", calendar.steps)), unit)
    for key, values, unit in _items(given.levels, "levels", columns):
        levels = _by_step(values, f"levels[{key!r}]", calendar.steps)
        columns[key] = Column(levels[size - 1 :: size], unit)
    money = {
        key: total(_by_step(values, f"money[{key!r}]", calendar.steps))
        for key, values, _ in _items(given.money, "money", columns)
    }
    figures = {_YEARLY_NET_LOAD: Column(float(net_load_kwh.sum()) / calendar.years, "kWh/year")}
    for key, value, unit in _items(given.figures, "figures", figures):
        if not (value is None or (isinstance(value, Real) and isfinite(value))):
            raise BadStatementError(f"has {value!r:.40} as figures[{key!r}]. Give a number or None")
        figures[key] = Column(None if value is None else float(value), unit)
    return KernelStatement(
        output_kwh=-net_load_kwh,
        columns={f"{name}_{key}": column for key, column in columns.items()},
        money={f"{name}_{key}": dollars for key, dollars in money.items()},
        figures={f"{name}_{key}": figure for key, figure in figures.items()},
        notes=list(_notes(name, given)),
        exclusive_to=f"{SECTION}.{name}",
    )


def _items(named: object, field: str, taken: Mapping[str, Any]) -> Iterator[tuple[str, Any, str]]:
    """Each name with its value and its unit, which is empty unless it is given."""
    if not isinstance(named, Mapping):
        raise BadStatementError(f"has {named!r:.40} as its {field}. Give a dict, by name")
    for key, value in named.items():
        if not (isinstance(key, str) and re.fullmatch(r"[a-z0-9_]+", key)):
            cure = "Use lower-case letters, digits and _"
            raise BadStatementError(f"has the name {key!r:.40} in its {field}. {cure}")
        if key in taken:
            raise BadStatementError(f"has two results named {key}. Rename the one in its {field}")
        has_unit = isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], str)
        yield (key, value[0], value[1]) if has_unit else (key, value, "")


def _by_step(values: Any, label: str, steps: int) -> Floats:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        raise BadStatementError(f"has {values!r:.40} as {label}. Give {steps} numbers") from None
    if array.shape != (steps,):
        cure = f"Give one for each of the {steps} steps, in a flat array"
        raise BadStatementError(f"has a count of {array.size} values in {label}. {cure}")
    if not np.isfinite(array).all():
        step = int(np.isfinite(array).argmin())
        raise BadStatementError(f"has {array[step]} at step {step} of {label}. Make it finite")
    return array


def _notes(name: str, given: Statement) -> Iterator[Note]:
    key = f"{SECTION}.{name}"
    for text in _sentences(given.notes, "notes"):
        yield basis("asset-note", "{text}", key=key, text=text).about(name)
    for text in _sentences(given.warnings, "warnings"):
        yield warning("asset-warning", "{text}", key=key, text=text).about(name)


def _sentences(texts: object, field: str) -> Sequence[str]:
    if isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts):
        return texts
    raise BadStatementError(f"has {texts!r:.40} as its {field}. Give a list of sentences")
