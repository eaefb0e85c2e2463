"""What a bidder reports when its run ends: `figures()`, `plan()` and `notes()`, checked.

A bidder may be a user's own, so a wrong type is refused here, with what to return instead.
"""

from collections.abc import Iterable, Mapping
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from agents.bidder import Bidder, Figure
from scenarios.faults import Fault, InputError
from scenarios.notes import WARNING, Note, basis, warning
from scenarios.numerics.arrays import Floats

RESERVED_COLUMNS = ("start", "case", "run")  # the plan table has these already
_EXPECTED = {
    "figures": 'a dict of numbers, each with a unit if you like: {"gates": 3, "fees": (9.5, "$")}',
    "plan": 'a dict of columns, each with a unit: {"target_kw": (values, "kW")}',
    "notes": 'a list of sentences: ["Prices were smoothed."]',
}


class Reported(NamedTuple):
    figures: dict[str, Figure]
    plan: dict[str, tuple[Floats, str]]
    notes: list[Note]


def reported_by(bidder: Bidder, steps: int) -> Reported:
    """Raises `InputError` if the bidder returns anything that the results cannot hold."""
    figures = {name: _figure(bidder, name, each) for name, each in _items(bidder, "figures")}
    plan = {name: _column(bidder, name, each, steps) for name, each in _items(bidder, "plan")}
    return Reported(figures, plan, _notes(bidder))


def _items(bidder: Bidder, method: str) -> Iterable[tuple[str, Any]]:
    returned = getattr(bidder, method)()
    try:
        named = dict(returned)
    except (TypeError, ValueError):
        raise _wrong(bidder, method, brief(returned)) from None
    for name in named:
        if not isinstance(name, str):
            raise _wrong(bidder, method, f"{brief(name)} as a name")
    return named.items()


def _figure(bidder: Bidder, name: str, figure: Any) -> Figure:
    try:
        value, unit = figure if isinstance(figure, tuple) else (figure, "")
        number = None if value is None else float(value)
    except (TypeError, ValueError):
        raise _wrong(bidder, "figures", f"{brief(figure)} for {name}") from None
    if not isinstance(unit, str):
        raise _wrong(bidder, "figures", f"{brief(unit)} as the unit of {name}")
    return (number, unit) if unit or number is None else number


def _column(bidder: Bidder, name: str, column: Any, steps: int) -> tuple[Floats, str]:
    try:
        listed, unit = column
        values = np.array(listed, float)
    except (TypeError, ValueError):
        raise _wrong(bidder, "plan", f"{brief(column)} for {name}") from None
    if not isinstance(unit, str):
        raise _wrong(bidder, "plan", f"{brief(unit)} as the unit of {name}")
    if values.shape != (steps,) or name in RESERVED_COLUMNS:
        cure = f"Give it another name, or a value for each of {steps} steps."
        raise InputError(Fault(f"The agent's plan cannot have its column {name}. {cure}"))
    return values, unit


def _notes(bidder: Bidder) -> list[Note]:
    returned: object = bidder.notes()
    if isinstance(returned, str | Note | Mapping) or not isinstance(returned, Iterable):
        raise _wrong(bidder, "notes", brief(returned))
    notes = []
    for note in returned:
        if isinstance(note, Note):
            notes.append(note)
        elif not isinstance(note, str):
            raise _wrong(bidder, "notes", f"{brief(note)} as a note")
        elif note.startswith(WARNING):
            notes.append(warning("bidder-warning", "{text}", text=note.removeprefix(WARNING)))
        else:
            notes.append(basis("bidder-note", "{text}", text=note))
    return notes


def _wrong(bidder: Bidder, method: str, what: str) -> InputError:
    where = f"{type(bidder).__name__}.{method}()"
    return InputError(Fault(f"{where} returned {what}. Return {_EXPECTED[method]}."))
