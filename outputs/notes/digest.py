"""A result's notes as a reader sees them: warnings apart, like notes merged, routine ones left out.

The terminal, the report and `vppsim compare` all show this digest. It is made from each note's
code, severity, key and figures, and never from its words.

A note is a `warning`, a `basis` (what a result rests on) or `routine`. Its key is the setting that
it concerns, and its source the file. A study has several *cases*, each with its own settings.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from outputs.notes.kept import KeptNote, case_prefix
from outputs.wording.assumptions import in_brief
from outputs.wording.figures import irr_notes
from scenarios.notes import Figure

_MOST_UNMERGED = 2  # so many like notes are still shown one by one


class Digest(NamedTuple):
    warnings: list[str]  # without the label "Warning:"
    labels: list[str]  # what is synthetic, assumed, dated or not as in the market's preset
    remarks: list[str]  # the other notes
    routine_left_out: int = 0


class _Line(NamedTuple):
    prefix: str  # names the cases, if the line does not hold in them all
    source: str
    sentence: str

    def __str__(self) -> str:
        return self.prefix + (f"{self.source}: " if self.source else "") + self.sentence


def digest(
    notes: Sequence[KeptNote],
    manifest: Mapping[str, Any],
    summary: pd.DataFrame | None = None,
    whole: bool = False,
) -> Digest:
    """With `whole`, routine notes are kept too, for where there is no report to turn to."""
    names = [case["name"] for case in manifest["cases"]]
    warnings = [kept for kept in notes if kept.note.severity == "warning"]
    # A span that is too short is the first thing to mend, since other warnings follow from it.
    warnings.sort(key=lambda kept: (kept.note.key != "days", kept.note.code != "short-span"))
    shown = ("basis", "routine") if whole else ("basis",)
    remarks = [kept for kept in notes if kept.note.severity in shown]
    labels = list(in_brief(manifest, with_places=whole))
    if manifest["synthetic"]:
        labels.insert(0, f"Synthetic, not measured: {', '.join(manifest['synthetic'])}.")
    about_irrs = [] if summary is None else irr_notes(summary)
    return Digest(
        [str(line) for line in _merged(warnings, names)],
        labels,
        [*_joined_by_source(_merged(remarks, names)), *about_irrs],
        len(notes) - len(warnings) - len(remarks),
    )


def _merged(notes: Iterable[KeptNote], case_names: Sequence[str]) -> Iterator[_Line]:
    """A line for each note, but only one where many runs or cases make the same kind of note."""
    groups: dict[Hashable, list[KeptNote]] = defaultdict(list)
    for kept in notes:
        groups[_likeness(kept)].append(kept)
    for group in groups.values():
        lines = [
            _Line(case_prefix(kept, case_names), kept.note.source, kept.note.sentence)
            for kept in group
        ]
        if len(group) <= _MOST_UNMERGED:
            yield from lines
        elif _is_about_a_setting(group[0]):
            others = {case for kept in group[1:] for case in kept.cases}
            sentence = f"{lines[0].sentence} (Likewise in {len(others):,} more cases.)"
            yield lines[0]._replace(sentence=sentence)
        else:
            prefix = "Over the cases: " if any(kept.cases for kept in group) else ""
            yield _Line(prefix, lines[0].source, _in_ranges(group))


def _is_about_a_setting(kept: KeptNote) -> bool:
    """Such a note quotes each case's own value and place, so one case stands for the others."""
    return kept.stage == "settings" and bool(kept.note.key and kept.cases)


def _likeness(kept: KeptNote) -> Hashable:
    """What notes must share to be merged: everything but their numbers."""
    note = kept.note
    if _is_about_a_setting(kept):
        return note.code, note.key
    words = tuple(value if isinstance(value, str) else None for value in note.figures.values())
    return note.code, note.key, note.source, note.template, words


def _in_ranges(group: Sequence[KeptNote]) -> str:
    """The notes' common sentence, with the range of each number in it."""
    ranges = {}
    for name in group[0].note.figures:
        values = [kept.note.figures[name] for kept in group]
        ranges[name] = _Range(min(values), max(values))
    return group[0].note.template.format_map(ranges)


@dataclass(frozen=True)
class _Range:
    """Formats both of its ends as a template asks, or one end where they read alike."""

    low: Figure
    high: Figure

    def __format__(self, spec: str) -> str:
        low, high = format(self.low, spec), format(self.high, spec)
        return low if low == high else f"{low} to {high}"

    def __repr__(self) -> str:  # for a template's `!r` and `!s`
        return format(self)


def _joined_by_source(lines: Iterable[_Line]) -> Iterator[str]:
    """One paragraph for all that is said of one file or plan."""
    groups: dict[Hashable, list[_Line]] = defaultdict(list)
    for line in lines:
        groups[(line.prefix, line.source) if line.source else line].append(line)
    for group in groups.values():
        sentences = dict.fromkeys(line.sentence for line in group)
        yield str(group[0]._replace(sentence=" ".join(sentences)))
