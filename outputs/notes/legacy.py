"""Notes of results that were stored before there was a `notes` table.

Such a folder has its notes only as text, in the manifest. This is the one place where a note is
recognised by its words. The phrases are those that the earlier releases wrote, so they never
change, and a new note needs no entry here. No old note is routine: all are shown.
"""

import re
from collections.abc import Collection, Iterable

from outputs.notes.kept import KeptNote, Stage
from scenarios.notes import WARNING, basis, warning

_LABEL = re.compile(f"(^|: ){WARNING}")  # it follows the name of any case or file
_UNLABELLED_WARNINGS = (
    "Yearly figures are scaled up",
    "counts some seasons more",
    "understates what the battery earns",
    "The agent saw the future",
    "which flatters",
    "overstate",
    "risk is understated",
    "planned almost blind",
    "No agent.kind is set",
    "were refused, being under",
    "The feeder's limits were broken",
    "so the bill is too low",
    "is not billed",
    "pay the plant nothing",
    "The homes pay nothing",
    "replacement costs nothing",
    "per pv_kw cost nothing",
    "is extrapolated",
    "falls short of what is due",
    "payment falls short",
    "The bids depended on",
    "the file may be cut short",
    "Its clock is not this market's",
    "Check the unit",
)
# How the notes begin that valuing makes again.
_VALUATION_OPENINGS = (
    "The span is ",
    "The battery wears out ",
    "The battery is renewed by plan",
    "The battery is no newer",
    "The plant ages further",
    "Items priced per pv_kw",
    "finance.top_up buys nothing",
    "Nothing is borrowed",
    "The loan is the whole outlay",
    "In at least one year of the loan",
    "Capital is paid for during the loan",
    "The baseline is",
    "With no baseline, the NPV",
    "Each life draws its years",
    "These parts of the bill stay level",
    "A day on which the battery is out",
    "Tax and debt are those of the whole",
    "The bids depended on",
    "Warning: these costs ",
    "Warning: the baseline pays every",
    "Warning: the baseline buys these",
    "Warning: no item of finance.capital",
    "Warning: the battery makes less than",
    "Warning: finance.",
)


def from_text(texts: Iterable[str], of_search: Collection[str] = ()) -> list[KeptNote]:
    """A manifest's notes. `of_search` are those that the folder's `search` table also holds."""
    return [_from_text(text, "search" if text in of_search else _stage(text)) for text in texts]


def _stage(text: str) -> Stage:
    return "valuation" if text.startswith(_VALUATION_OPENINGS) else "simulation"


def _from_text(text: str, stage: Stage) -> KeptNote:
    if _LABEL.search(text) or any(words in text for words in _UNLABELLED_WARNINGS):
        key = "days" if text.startswith("The span is ") else ""
        unlabelled = _LABEL.sub(r"\1", text)
        return KeptNote(warning("legacy-warning", "{text}", key, text=unlabelled), stage)
    return KeptNote(basis("legacy", "{text}", text=text), stage)
