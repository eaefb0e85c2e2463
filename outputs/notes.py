"""What a result rests on, for a reader: its warnings apart, like notes merged, routine ones cut.

The manifest keeps each note as plain words, so a note is known here by its words. One that neither
table knows is shown whole.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from outputs.wording.assumptions import in_brief
from outputs.wording.figures import irr_notes

WARNING = "Warning: "  # how a note begins that doubts a setting or an input

# A note with any of these words says that the figures may mislead, so it is a warning too.
DOUBTS = (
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
# Sentences that say how ordinary work was done. Each is cut in turn; `…` stands for any words.
ROUTINE = (
    "… homes take part in the game.",
    "The bound is the most profit, … bring.",
    "The share of it is the battery's: … both.",
    "The weather is a typical year, dated here as ….",
    "Its intervals of … over steps of ….",
    "Rows of intervention runs were left out; they set no price.",
    "Some prices agree but for rounding; … kept.",
    "Each of the load file's … series is a home.",
    "The load file's one series is one home.",
    "That leaves nothing to connect, so it pays no network charge.",
    "It leaves out these costs: ….",
)
_ROUTINE = [
    re.compile(r"(?:^|(?<=\.) )" + re.escape(each).replace("…", r"(?:(?!\. ).)+") + "(?= |$)")
    for each in ROUTINE
]
_PLAIN_BASELINE = re.compile(
    r"The baseline is the same plant with (no battery|every home [\w ]+)\."
)
_MARK = re.compile(f"(^|: ){WARNING}")  # it follows the name of any case or file
_CASES = re.compile(r"^In cases? “.*?”(?: and \d+ more)?: ")
_SOURCE = re.compile(rf"((?:{_CASES.pattern})?(?:[^:]+: (?=[A-Z]))?)(.*)", re.S)
_NUMBER = re.compile(r"(?<= )(-?\d+(?:,\d{3})*(?:\.\d+)?)(?=%?[,.]?(?: |$))")
_HOW_DRAWN = re.compile(r"The (weather|load) is synthetic[,:] ((?:(?!\. ).)+)\.")
_FEW = 2  # so many like notes are still shown one by one


class Notes(NamedTuple):
    warnings: list[str]  # without the word
    labels: list[str]  # what is synthetic, assumed, dated or not as in the market's preset
    remarks: list[str]
    cut: int = 0  # how many notes lost a routine sentence


def notes_of(
    manifest: Mapping[str, Any], summary: pd.DataFrame | None = None, whole: bool = False
) -> Notes:
    """With `whole`, nothing routine is cut: for where there is no report to turn to."""
    notes = [*manifest["notes"], *(() if summary is None else irr_notes(summary))]
    warnings = [_MARK.sub(r"\1", note) for note in notes if is_warning(note)]
    synthetic, others = _synthetic(manifest["synthetic"], [n for n in notes if not is_warning(n)])
    remarks = others if whole else list(map(_without_routine, others))
    return Notes(
        _span_first(list(_in_ranges(warnings))),
        [*synthetic, *in_brief(manifest, placed=whole)],
        list(_by_source(_in_ranges(filter(None, remarks)))),
        sum(kept != note for kept, note in zip(remarks, others, strict=True)),
    )


def is_warning(note: str) -> bool:
    return bool(_MARK.search(note)) or any(words in note for words in DOUBTS)


def _span_first(warnings: Sequence[str]) -> list[str]:
    """A short span is one fault, whatever follows from it, and the first to mend."""
    span = [each for each in warnings if each.startswith("The span is ")][:1]
    span += [each for each in warnings if span and each.startswith("The agent has no history")]
    return [" ".join(span)] * bool(span) + [each for each in warnings if each not in span]


def _synthetic(names: Sequence[str], notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """The line of synthetic inputs, which takes in the notes on how they were drawn; the rest."""
    hows, rest = defaultdict(list), []
    for note in notes:
        if (drawn := _HOW_DRAWN.fullmatch(note)) and drawn[1] in names:
            hows[drawn[1]].append(drawn[2])
        else:
            rest.append(note)
    told = [f"{name} ({'; '.join(hows[name])})" if name in hows else name for name in names]
    return [f"Synthetic, not measured: {', '.join(told)}."] * bool(told), rest


def _split(note: str) -> tuple[str, str]:
    """The case, file or plan that a note is about, with its colon, and what it says."""
    found = _SOURCE.fullmatch(note)
    assert found
    return found[1], found[2]


def _without_routine(note: str) -> str:
    source, said = _split(note)
    if any(routine.fullmatch(_CASES.sub("", note)) for routine in _ROUTINE):
        return ""  # its own colon was taken for a source's
    for routine in _ROUTINE:
        said = routine.sub("", said).strip()
    return source + said if said and not _PLAIN_BASELINE.fullmatch(said) else ""


def _in_ranges(notes: Iterable[str]) -> Iterator[str]:
    """A study's runs and cases tell the same thing with other figures. Give the range of each."""
    alike = defaultdict(list)
    for note in dict.fromkeys(notes):
        alike[tuple(_NUMBER.split(_CASES.sub("", note))[::2])].append(note)
    for words, group in alike.items():
        if len(group) <= _FEW:
            yield from group
            continue
        figures = zip(*(_NUMBER.findall(_CASES.sub("", note)) for note in group), strict=True)
        ranges = [*map(_range, figures), ""]
        lead = "Over the cases: " if any(map(_CASES.match, group)) else ""
        yield lead + "".join(a + b for a, b in zip(words, ranges, strict=True))


def _range(figures: Iterable[str]) -> str:
    ordered = sorted(figures, key=lambda figure: float(figure.replace(",", "")))
    return " to ".join(dict.fromkeys([ordered[0], ordered[-1]]))


def _by_source(notes: Iterable[str]) -> Iterator[str]:
    """All that is said of one file or plan, together."""
    said: dict[tuple[str, str], list[str]] = defaultdict(list)
    for source, words in map(_split, notes):
        said[source, "" if source else words].append(words)
    return (source + " ".join(words) for (source, _), words in said.items())
