"""Which of a file's channels are a load or a generator, and each meter's sum of them."""

from typing import Literal

import numpy as np

from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import ENERGY
from scenarios.readers.limits import refuse
from scenarios.readers.read import Data
from scenarios.readers.series import Piece, Series, join
from scenarios.schema.source import Source

Role = Literal["load", "pv", "wind"]

# The kinds of channel that can play each role, the best first. "" is a column that does not say.
_KINDS = {
    "load": ("load", "import", "", "total"),
    "pv": ("pv", "generation", "export", "", "total"),
    "wind": ("wind", "generation", "export", "", "total"),
}
_DRAWN, _MADE = {"load", "import"}, {"pv", "wind", "generation", "export"}


def meters(data: Data, source: Source, role: Role, notes: list[str]) -> dict[str, Series]:
    found = [series for series in data.series.values() if series.label.unit == ENERGY]
    if not found:
        refuse(f"none of {listed(data.series)} is energy or power. Check `unit`.", data.place)
    kinds = {series.label.kind for series in found}
    best = next((kind for kind in _KINDS[role] if kind in kinds), None)
    named = bool(source.column) and not (kinds & _DRAWN and kinds & _MADE)
    chosen = found if named else [series for series in found if series.label.kind == best]
    if not chosen:
        refuse(f"none of {listed(data.series)} is named as {role}. Set `column`.", data.place)
    taken = {series.label.name for series in chosen}
    if left := listed(each.label.name for each in found if each.label.name not in taken):
        notes.append(f"Not counted as {role} (see `column`): {left}.")
    if best == "export" or (best == "import" and kinds & _MADE):
        notes.append(f"The {role} is metered {best}: it lacks what was made and used on site.")
    grouped: dict[str, list[Series]] = {}
    for series in chosen:
        grouped.setdefault(series.label.meter, []).append(series)
    return {
        name if len(channels) > 1 else channels[0].label.name: _sum(channels, notes)
        for name, channels in grouped.items()
    }


def _sum(channels: list[Series], notes: list[str]) -> Series:
    """A channel adds nothing before it is installed or after it is removed."""
    first = channels[0]
    if len(channels) == 1:
        return first
    label = first.label._replace(name=first.label.meter)
    whole = [_piece(each)._replace(label=label) for each in channels]
    blanks = [piece._replace(values=piece.values * np.nan) for piece in whole]
    frame = join(blanks, first.zone)
    total, present = np.zeros(len(frame.values)), np.zeros(len(frame.values), dtype=np.bool_)
    for each in channels:
        parts, at = each.step_s // frame.step_s, (each.start_s - frame.start_s) // frame.step_s
        stretch = slice(at, at + len(each.values) * parts)
        total[stretch] += np.repeat(each.values / parts, parts)
        present[stretch] = True
        if (each.start_s, each.end_s) != (frame.start_s, frame.end_s):
            notes.append("A channel that begins late or ends early counts as zero meanwhile.")
    total[~present] = np.nan
    pieces = [piece for each in channels for piece in each.pieces]
    return Series(label, frame.start_s, frame.step_s, total, first.zone, pieces)


def _piece(series: Series) -> Piece:
    starts_s = np.array([series.start_s, series.end_s - series.step_s])
    source = series.pieces[0]
    return Piece(
        series.label, starts_s, series.step_s, np.zeros(2), source.file, source.lines[[0, -1]]
    )
