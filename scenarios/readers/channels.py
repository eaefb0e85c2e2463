"""Which of a file's channels are a load or a generator, and each meter's sum of them."""

from typing import Literal

import numpy as np

from scenarios.readers import choices
from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import ENERGY
from scenarios.readers.homes import check_homes
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import CONSUMED, GENERATED
from scenarios.readers.names import answers_to, asked_for, is_channel
from scenarios.readers.question import SeriesQuestion, by_meter, daily_kwh, is_register, names_of
from scenarios.readers.read import Data
from scenarios.readers.registers import added
from scenarios.readers.series import UNKNOWN_REGISTER, Series
from scenarios.readers.unitless import refuse_better_energy
from scenarios.schema.source import Source

Role = Literal["load", "pv", "wind"]

# The kinds of channel that can play each role, the best first. "" is a column that does not say.
_KINDS = {
    "load": ("load", "import", "net", "", "total", "controlled"),
    "pv": ("pv", "generation", "export", "", "total"),
    "wind": ("wind", "generation", "export", "", "total"),
}


def meters(data: Data, source: Source, role: Role, notes: list[str]) -> dict[str, Series]:
    found = [series for series in data.series.values() if series.label.unit == ENERGY]
    if not found:
        refuse(f"none of {listed(data.series)} is energy or power. Check `unit`.", data.place)
    if not (chosen := _picked(found, source)):
        refuse_better_energy(data, found, _KINDS[role], role)
        chosen = _inferred(found, role, data.place, notes)
    taken = {series.label.name for series in chosen}
    if left := names_of(each for each in found if each.label.name not in taken):
        notes.append(f"Not counted as {role} (see `column`): {left}.")
    best, kinds = chosen[0].label.kind, {series.label.kind for series in found}
    if (best == "export" and role != "load") or (best in ("import", "net") and kinds & GENERATED):
        notes.append(f"The {role} is metered {best}: it lacks what was made and used on site.")
    return {
        name if len(channels) > 1 else channels[0].label.name: added(channels, notes)
        for name, channels in by_meter(chosen).items()
    }


def _picked(found: list[Series], source: Source) -> list[Series]:
    """What `column` picks is taken on trust, unless it picks a whole meter or both directions."""
    names = asked_for(source)
    exact = set(names) & {series.label.name for series in found}
    loose = [name for name in names if name not in exact]
    found = [
        s for s in found if s.label.name in exact or any(answers_to(s.label, n) for n in loose)
    ]
    kinds = {series.label.kind for series in found}
    named = all(any(is_channel(series.label, name) for name in names) for series in found)
    one_each = not loose or all(len(each) <= len(names) for each in by_meter(found).values())
    return found if named and one_each and not (kinds & CONSUMED and kinds & GENERATED) else []


def _inferred(found: list[Series], role: Role, place: str, notes: list[str]) -> list[Series]:
    """The channels that are known to be the role, each counted once."""
    found = [each for channels in by_meter(found).values() for each in _without_echoes(channels)]
    question, best = SeriesQuestion(role, found, place), _best(found, role)
    if best is None:
        question.ask(found, f"none of {names_of(found)} is named as {role}", may_add=False)
    meters = []
    for channels in by_meter(found).values():
        # Each home gives the best that it has; other columns count only if they are the best.
        own = _best(channels, role) if channels[0].label.is_home else None
        kind = own if own or (own == "" and role == "load") else best
        if chosen := _of_kind(channels, kind, role):
            meters.append(choices.one_meter(chosen, question))
    chosen = [series for channels in meters for series in channels]
    taken = set(chosen)
    _check_left_out(chosen, left := [each for each in found if each not in taken], question)
    if role == "load":
        _check_complete(chosen, left, question)
    if len(meters) > 1 and all(len(channels) == 1 for channels in meters):
        meters = [[each] for each in choices.without_totals(chosen, question)]
    check_homes(meters, question, notes)
    return [series for channels in meters for series in channels]


def _without_echoes(channels: list[Series]) -> list[Series]:
    """A running total adds nothing to the readings that it counts up."""
    own = [each for each in channels if not each.differenced]
    sums = [
        *([each] for each in own),
        [each for each in own if each.label.kind in CONSUMED and is_register(each)],
    ]
    return [
        each
        for each in channels
        if not (each.differenced and any(parts and choices.is_sum(each, parts) for parts in sums))
    ]


def _best(found: list[Series], role: Role) -> str | None:
    kinds = {series.label.kind for series in found}
    return next((kind for kind in _KINDS[role] if kind in kinds), None)


def _of_kind(channels: list[Series], kind: str, role: Role) -> list[Series]:
    kinds = {kind, "controlled"} if role == "load" else {kind}
    chosen = [each for each in channels if each.label.kind in kinds]
    # A total that does not say of what is checked against what may be its parts.
    if chosen and (not kind or all(each.label.register for each in chosen)):
        chosen += [each for each in channels if each.label.kind == "total" and kind != "total"]
    return chosen


def _check_left_out(chosen: list[Series], left: list[Series], question: SeriesQuestion) -> None:
    """Stop if the chosen series are doubtful beside those that were left out."""
    kinds, role = {each.label.kind for each in left}, question.role
    for whole in left if role != "load" and len(chosen) > 1 else ():
        if whole.label.kind == "generation" and choices.is_sum(whole, chosen, within=0.15):
            why = f"{names_of(chosen)} may be the strings that feed {names_of([whole])}"
            question.ask(chosen, why)
    for first, *_ in by_meter(chosen).values():
        label = first.label
        if label.kind == "net" and kinds & GENERATED and (first.values < 0).any():
            why = f"{names_of([first])} is the net flow through the meter, after generation"
            question.ask([first], why)
        if label.kind in ("", "total") and kinds & (CONSUMED | GENERATED):
            paired = label.is_home or any(each.label.meter == label.meter for each in left)
            if role != "load" or not paired:
                why = f"none of {names_of(chosen + left)} is named as {role}"
                question.ask(chosen, why)


def _check_complete(chosen: list[Series], left: list[Series], question: SeriesQuestion) -> None:
    """Stop if a series that was left out may be the load, or a missing part of it."""
    meters = by_meter(chosen)
    for series in left:
        label, own = series.label, meters.get(series.label.meter) or chosen
        # `Typical usage` or `Shed load` need not be the home's whole load.
        qualified = label.meter not in meters or own[0].label.register == UNKNOWN_REGISTER
        larger = daily_kwh(series) > sum(map(daily_kwh, own))
        if label.kind in CONSUMED and qualified and (is_register(series) or larger):
            question.ask(own, f"{names_of(own)} may not be the whole load")
        if label.kind not in ("", "part", "total") or not np.nan_to_num(series.values).any():
            continue
        if label.kind == "total":
            if label.meter not in meters and not own[0].label.kind:
                choices.without_totals([*own, series], question)
            continue
        # Beside a register, or in rows of its own, an unknown series may be another register.
        unsure = all(each.label.register for each in own) or label.register != ""
        # And among columns that are named for places, it may be another place.
        unsure |= label.meter not in meters and "home" not in (label.meter, *meters)
        if unsure or (label.kind == "part" and choices.exceeds(series, own)):
            why = f"it is not known whether {names_of([series])} adds to {names_of(own)}"
            question.ask([*own, series], why)
