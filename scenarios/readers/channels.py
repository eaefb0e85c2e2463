"""Which of a file's channels are a load or a generator, and each meter's sum of them."""

import re
from math import gcd, isclose
from typing import Literal

import numpy as np

from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import ENERGY, split_unit, words
from scenarios.readers.limits import CELLS, refuse, within
from scenarios.readers.names import TOTAL, asked_for, is_channel
from scenarios.readers.read import Data
from scenarios.readers.series import Series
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
    # What `column` picks is taken on trust, unless it picks a whole meter or both directions.
    picked = all(any(is_channel(s.label, name) for name in asked_for(source)) for s in found)
    named = picked and not (kinds & _DRAWN and kinds & _MADE)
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
    for together in () if named else (chosen, *grouped.values()):
        _refuse_doubles(together, data.place)
    return {
        name if len(channels) > 1 else channels[0].label.name: _sum(channels, notes)
        for name, channels in grouped.items()
    }


def _refuse_doubles(chosen: list[Series], place: str) -> None:
    """A total beside its parts, or one meter in both kW and kWh, would be counted twice."""
    names = [series.label.name for series in chosen]
    totals = [name for name in names if re.search(TOTAL, words(name))]
    doubled = 0 < len(totals) < len(names)
    if len(chosen) == 2 and len({split_unit(name)[1] for name in names} - {None}) == 2:
        doubled |= isclose(*(np.nansum(series.values) for series in chosen), rel_tol=0.05)
    if doubled:
        refuse(f"adding up {listed(names)} may count energy twice. Set `column`.", place)


def _sum(channels: list[Series], notes: list[str]) -> Series:
    """A channel adds nothing before it is installed or after it is removed."""
    first = channels[0]
    if len(channels) == 1:
        return first
    start_s, end_s = min(each.start_s for each in channels), max(each.end_s for each in channels)
    step_s = gcd(*(gcd(each.step_s, each.start_s - start_s) for each in channels))
    within(count := (end_s - start_s) // step_s, CELLS, "values", first.place(0))
    total, present = np.zeros(count), np.zeros(count, dtype=np.bool_)
    for each in channels:
        parts, at = each.step_s // step_s, (each.start_s - start_s) // step_s
        stretch = slice(at, at + len(each.values) * parts)
        total[stretch] += np.repeat(each.values / parts, parts)
        present[stretch] = True
        if (each.start_s, each.end_s) != (start_s, end_s):
            notes.append(f"{each.label.name} covers only {each.span}, and adds nothing outside it.")
    total[~present] = np.nan
    pieces = [piece for each in channels for piece in each.pieces]
    label = first.label._replace(name=first.label.meter)
    return Series(label, start_s, step_s, total, first.zone, pieces)
