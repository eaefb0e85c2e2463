"""Notes: what the reader of a result must be told, kept as data.

The program tells one note from another by its code, never by its words. A note's sentence is a
`str.format` template, and whatever varies is passed beside it as a named figure:

    warning("short-span", "The span is only {days:.0f} days.", key="days", days=12)

So tests can check the figures, and a study can merge the same note from many runs into a range.
A template is always a literal. A user's text goes in as a figure, where a brace does no harm.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

# A warning says that the figures may mislead. A basis note says what they rest on. A routine note
# says how ordinary work was done, and the terminal leaves it out.
Severity = Literal["warning", "basis", "routine"]
Figure = float | str
WARNING = "Warning: "  # the label of a warning that is printed, or kept as text


@dataclass(frozen=True)
class Note:
    code: str  # names the kind of note, such as "short-span"
    severity: Severity
    template: str
    key: str = ""  # the dotted scenario key that it concerns, if any
    figures: Mapping[str, Figure] = field(default_factory=dict)
    source: str = ""  # the file or plan that it is about, if any

    def __post_init__(self) -> None:
        # JSON cannot hold numpy's scalars.
        plain = {n: v.item() if isinstance(v, np.generic) else v for n, v in self.figures.items()}
        object.__setattr__(self, "figures", plain)

    def __hash__(self) -> int:
        return hash((self.code, self.key, self.source, frozenset(self.figures.items())))

    @property
    def sentence(self) -> str:
        """The template, filled with the figures."""
        return self.template.format_map(self.figures)

    @property
    def text(self) -> str:
        """The sentence, after the name of any file or plan that it is about."""
        return f"{self.source}: {self.sentence}" if self.source else self.sentence

    def about(self, source: str) -> "Note":
        """The same note, said of one file or plan."""
        return replace(self, source=source)

    def on_key(self, key: str) -> "Note":
        """The same note, concerning a scenario key that its writer could not know."""
        return replace(self, key=key)


def warning(code: str, template: str, /, key: str = "", **figures: Figure) -> Note:
    return Note(code, "warning", template, key, figures)


def basis(code: str, template: str, /, key: str = "", **figures: Figure) -> Note:
    return Note(code, "basis", template, key, figures)


def routine(code: str, template: str, /, key: str = "", **figures: Figure) -> Note:
    return Note(code, "routine", template, key, figures)


def labelled(note: Note) -> str:
    """A note's text with its severity in words, as in `pv.csv: Warning: It has gaps.`"""
    source = f"{note.source}: " if note.source else ""
    label = WARNING if note.severity == "warning" else ""
    return source + label + note.sentence
