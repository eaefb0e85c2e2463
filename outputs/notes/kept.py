"""Notes as a results folder keeps them: each once, with its stage and the cases that it holds in.

The `notes` table holds everything that is needed to make each `Note` again. The manifest repeats
the notes as plain text.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

import pyarrow as pa

from scenarios.notes import Note, labelled

# The step of the work that made a note. `vppsim finance` makes some of the steps again, and
# replaces their notes. Notes of equal weight are listed in this order.
Stage = Literal["search", "settings", "simulation", "valuation"]

_TEXT_COLUMNS = "code", "severity", "key", "text", "stage", "source", "template", "figures"
_SCHEMA = pa.schema(
    [*((name, pa.string()) for name in _TEXT_COLUMNS), ("cases", pa.list_(pa.int64()))]
)
_CASES_NAMED = 3  # a longer list of cases ends with a count of the rest


class KeptNote(NamedTuple):
    note: Note
    stage: Stage
    cases: tuple[int, ...] = ()  # by number; empty if the note holds in every case


def distinct(notes: Iterable[Note]) -> list[Note]:
    """The notes in order, without repeats. Figures that round alike count as the same."""
    first: dict[tuple[str, ...], Note] = {}
    for note in notes:
        first.setdefault(_identity(note), note)
    return list(first.values())


def _identity(note: Note) -> tuple[str, ...]:
    return note.code, note.key, note.text


def over_cases(by_case: Mapping[int, Iterable[Note]], stage: Stage) -> list[KeptNote]:
    """Each distinct note of a study once, with its cases unless it holds in all of `by_case`."""
    first: dict[tuple[str, ...], Note] = {}
    cases: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for case, notes in sorted(by_case.items()):
        for note in distinct(notes):
            identity = _identity(note)
            first.setdefault(identity, note)
            cases[identity].append(case)
    return [
        KeptNote(first[identity], stage, tuple(own) if len(own) < len(by_case) else ())
        for identity, own in cases.items()
    ]


def in_order(notes: Iterable[KeptNote]) -> list[KeptNote]:
    """Warnings first, and then by stage. Otherwise notes stay in the order they were made."""
    stages = get_args(Stage)
    return sorted(
        notes, key=lambda kept: (kept.note.severity != "warning", stages.index(kept.stage))
    )


def as_text(kept: KeptNote, case_names: Sequence[str]) -> str:
    """A note as the manifest has it, such as `In case “big”: pv.csv: Warning: It has gaps.`"""
    return case_prefix(kept, case_names) + labelled(kept.note)


def case_prefix(kept: KeptNote, case_names: Sequence[str]) -> str:
    """The words that name a note's cases. There are none if it holds in them all."""
    if not kept.cases:
        return ""
    named = ", ".join(f"“{case_names[case]}”" for case in kept.cases[:_CASES_NAMED])
    unnamed = len(kept.cases) - _CASES_NAMED
    rest = f" and {unnamed} more" if unnamed > 0 else ""
    noun = "case" if len(kept.cases) == 1 else "cases"
    return f"In {noun} {named}{rest}: "


def to_row(kept: KeptNote) -> dict[str, Any]:
    """A row of the `notes` table, in values that JSON can hold too."""
    note = kept.note
    return {
        "code": note.code,
        "severity": note.severity,
        "key": note.key,
        "text": note.text,
        "stage": kept.stage,
        "source": note.source,
        "template": note.template,
        "figures": json.dumps(dict(note.figures), ensure_ascii=False, default=str),
        "cases": list(kept.cases),
    }


def from_row(row: Mapping[Any, Any]) -> KeptNote:
    figures = json.loads(row["figures"])
    note = Note(row["code"], row["severity"], row["template"], row["key"], figures, row["source"])
    return KeptNote(note, row["stage"], tuple(map(int, row["cases"])))


def to_table(notes: Iterable[KeptNote]) -> pa.Table:
    return pa.Table.from_pylist([to_row(kept) for kept in notes], _SCHEMA)
