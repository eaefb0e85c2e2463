"""The record of a search by `vppsim solve`, which is kept beside its answer's results.

A *trial* is one set of values for the keys that were varied. It is simulated, unless an earlier
trial's simulation could be valued again. The `search` table has one row, with the question and its
answer, and `trials` has a row for each trial.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from outputs.outcome import Column, Table
from outputs.results import Results, kept_notes, read_arrow
from outputs.wording.figures import setting_text, written
from scenarios.notes import Note, labelled

TABLES = "search", "trials"


class Search(NamedTuple):
    """The keys that were varied, the summary column that was aimed at, and what was found."""

    keys: Sequence[str]
    column: str
    target: float | None  # with none, the column was maximised
    answer: str
    notes: Sequence[Note]  # about the search, and not about the answer's run
    trials: Table  # the keys, some figures, and whether each was `simulated` and is the one `kept`

    def tables(self) -> dict[str, Table]:
        names = "keys", "column", "target", "answer"
        asked = {name: Column([getattr(self, name)]) for name in names}
        asked["notes"] = Column([[labelled(note) for note in self.notes]])
        return {"search": asked, "trials": self.trials}

    @property
    def effort(self) -> str:
        """A sentence on how many trials there were."""
        count, simulated = len(self.trials["kept"].values), sum(self.trials["simulated"].values)
        if simulated == count:
            return f"{count} trials, each simulated."
        return f"{count} trials: {simulated} simulated, and the others only valued again."

    @property
    def figures(self) -> list[str]:
        """The column that was searched, and those of the others that have a value."""
        others = (name for name in self.trials if name not in (*self.keys, "simulated", "kept"))
        held = (name for name in others if not all(map(math.isnan, self.trials[name].values)))
        return list(dict.fromkeys([self.column, *held]))

    def rows(self, figures: Sequence[str]) -> list[list[str]]:
        """A table of text: the headings, and then the trials in the order of their keys."""
        keys, kept = [self.trials[key].values for key in self.keys], self.trials["kept"].values
        rows = [[*self.keys, *figures]]
        for at in sorted(range(len(kept)), key=lambda at: [values[at] for values in keys]):
            first, *others = (setting_text(values[at]) for values in keys)
            shown = (figure_text(self.trials[n].values[at], self.trials[n].unit) for n in figures)
            rows.append([f"{first} (kept)" if kept[at] else first, *others, *shown])
        return rows


def search_of(results: Results) -> Search | None:
    """The search that made these results, if one did."""
    if "search" not in results.manifest["tables"]:
        return None
    (asked,) = read_arrow(results, "search").drop_columns(["case", "run"]).to_pylist()
    frame = results.table("trials")
    units = frame.attrs["units"]
    names = frame.columns.drop(["case", "run"])
    trials = {name: Column(frame[name].tolist(), units[name]) for name in names}
    asked["notes"] = [kept.note for kept in kept_notes(results) if kept.stage == "search"]
    return Search(**asked, trials=trials)


def figure_text(value: float, unit: str) -> str:
    """A value and its unit, with digits enough to tell neighbouring trials apart."""
    if math.isnan(value):
        return "none"
    if unit == "fraction":
        return f"{round(100 * value, 3):z,g}%"
    if unit in ("years", "times"):
        return f"{round(value, 3):z,g} {unit}"
    return written(value, unit)
