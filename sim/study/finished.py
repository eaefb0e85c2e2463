"""A run that has been simulated but not yet valued, and its form as JSON.

The JSON lets a chronological life that was cut short be resumed at the year that it had reached.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from outputs.notes.kept import KeptNote, from_row, to_row
from outputs.outcome import Column, Ledger, Outcome
from scenarios.notes import Note


class Finished(NamedTuple):
    outcome: Outcome  # with that of its baseline, the plant that it is compared with
    notes: list[Note]
    hashes: dict[str, str]  # of the files that it read, by path
    synthetic: list[str]  # the inputs that were drawn, and not read
    is_fast: bool  # whether it took a short cut, and so was not simulated event by event


def to_json(year: Finished) -> dict[str, Any]:
    """One project year. It must have one ledger, and only small tables."""
    notes = [to_row(KeptNote(note, "simulation")) for note in year.notes]
    return year._asdict() | {"outcome": _outcome_to_json(year.outcome), "notes": notes}


def from_json(stored: Mapping[str, Any]) -> Finished:
    notes = [from_row(row).note for row in stored["notes"]]
    return Finished(**stored)._replace(outcome=_outcome_from_json(stored["outcome"]), notes=notes)


def _outcome_to_json(outcome: Outcome) -> dict[str, Any]:
    def plain(columns: Mapping[str, Column]) -> dict[str, Any]:
        return {name: [np.asarray(values).tolist(), u] for name, (values, u) in columns.items()}

    return {
        "case": outcome.case,
        "run": outcome.run,
        "span_years": outcome.span_years,
        "money": {name: each.tolist() for name, each in outcome.ledgers[0].components.items()},
        "figures": plain(outcome.figures),
        "tables": {name: plain(table) for name, table in outcome.tables.items()},
        "baseline": outcome.baseline and _outcome_to_json(outcome.baseline),
    }


def _outcome_from_json(stored: Mapping[str, Any]) -> Outcome:
    def columns(plain: Mapping[str, Any]) -> dict[str, Column]:
        return {name: Column(*column) for name, column in plain.items()}

    ledger = Ledger("new", 1.0, {name: np.array(each) for name, each in stored["money"].items()})
    figures = columns(stored["figures"])
    outcome = Outcome(stored["case"], stored["run"], stored["span_years"], (ledger,), figures)
    return replace(
        outcome,
        tables={name: columns(table) for name, table in stored["tables"].items()},
        baseline=stored["baseline"] and _outcome_from_json(stored["baseline"]),
    )
