"""Which of a source's series are the load, the PV or the wind, and each meter's sum of them.

A series' label has a `kind`, which is what it measures (see `meaning`), and may name a `register`,
which is one of the counters of a meter, such as peak or controlled load. `Question.ask` stops the
reading with an error, and never returns.

What `column` names is taken as it is. Otherwise four rules apply, and where one of them cannot be
met, the reading stops and offers a `column` setting for each choice:

1. Each meter gives its series of the best kind for the role, in the order of `_KINDS`.
2. A meter's series are added up only if they are different registers. A total is left out if it
   equals the sum of its parts.
3. Nothing that is left out may be the role itself, or a missing part of the load.
4. Several meters are added up only if they are separate sites, which `homes` checks.
"""

from typing import Literal

import numpy as np

from scenarios.notes import Note, basis
from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import ENERGY, words
from scenarios.readers.homes import check_homes
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import CONSUMED, GENERATED, NET_LOAD, TIME_OF_USE, TOTAL
from scenarios.readers.names import asked_for, is_channel, matches
from scenarios.readers.question import Question, by_meter, daily_kwh, is_register, names_of
from scenarios.readers.read import Data
from scenarios.readers.registers import added, exceeds, is_sum, take_turns
from scenarios.readers.series import UNKNOWN_REGISTER, Series
from scenarios.schema.source import Source

Role = Literal["load", "pv", "wind"]

# The kinds of series that can play each role, the best first. "" is one that does not say.
_KINDS = {
    "load": ("load", "import", "net", "", "total", "controlled"),
    "pv": ("pv", "generation", "export", "", "total"),
    "wind": ("wind", "generation", "export", "", "total"),
}


def meters(data: Data, source: Source, role: Role, notes: list[Note]) -> dict[str, Series]:
    """One series for each meter, under the meter's name if it is a sum of registers."""
    found = [series for series in data.series.values() if series.label.unit == ENERGY]
    if not found:
        refuse(f"none of {listed(data.series)} is energy or power. Check `unit`.", data.place)
    chosen = _picked(found, source) or _by_rule(data, found, role, notes)
    taken, kind = set(chosen), chosen[0].label.kind
    left = names_of(each for each in found if each not in taken)
    if left:
        note = basis(
            "not-counted", "Not counted as {role} (see `column`): {left}.", role=role, left=left
        )
        notes.append(note)
    generates = any(each.label.kind in GENERATED for each in found)
    if (kind == "export" and role != "load") or (kind in NET_LOAD and generates):
        note = basis(
            "net-meter",
            "The {role} is metered {kind}: it lacks what was made and used on site.",
            role=role,
            kind=kind,
        )
        notes.append(note)
    grouped = by_meter(chosen)
    if not any(each.label.is_home for each in chosen) and take_turns(chosen):
        grouped = {"home": chosen}  # such as the columns Day and Night
    return {
        name if len(channels) > 1 else channels[0].label.name: added(channels, notes)
        for name, channels in grouped.items()
    }


def _picked(found: list[Series], source: Source) -> list[Series]:
    """What `column` names, unless it names a whole meter, or both directions of one."""
    names = asked_for(source)
    exact = set(names) & {series.label.name for series in found}
    loose = [name for name in names if name not in exact]
    found = [s for s in found if s.label.name in exact or any(matches(s.label, n) for n in loose)]
    kinds = {series.label.kind for series in found}
    named = all(any(is_channel(series.label, name) for name in names) for series in found)
    one_each = not loose or all(len(each) <= len(names) for each in by_meter(found).values())
    return found if named and one_each and not (kinds & CONSUMED and kinds & GENERATED) else []


def _by_rule(data: Data, found: list[Series], role: Role, notes: list[Note]) -> list[Series]:
    found = [each for meter in by_meter(found).values() for each in _without_running_totals(meter)]
    question, best = Question(role, found, data.place), _best_kind(found, role)
    _refuse_better_with_no_unit(data, best, role)
    if best is None:
        question.ask(found, f"none of {names_of(found)} is named as {role}", may_add=False)
    chosen = []
    for channels in by_meter(found).values():
        # A known home gives the best that it has. Other series count only if they are the best.
        own = _best_kind(channels, role) if channels[0].label.is_home else None
        kind = own if own or (own == "" and role == "load") else best
        chosen += _separate_registers(_of_kind(channels, kind, role), question)
    taken = set(chosen)
    _check_left_out(chosen, [each for each in found if each not in taken], question)
    if len(by_meter(chosen)) == len(chosen):
        chosen = _without_totals(chosen, question)
    check_homes(chosen, question, notes)
    return chosen


# Rule 1: the best kind.


def _best_kind(found: list[Series], role: Role) -> str | None:
    kinds = {series.label.kind for series in found}
    return next((kind for kind in _KINDS[role] if kind in kinds), None)


def _of_kind(channels: list[Series], kind: str, role: Role) -> list[Series]:
    kinds = {kind, "controlled"} if role == "load" else {kind}
    chosen = [each for each in channels if each.label.kind in kinds]
    # A total that does not say of what is checked against what may be its parts.
    if chosen and kind != "total" and (not kind or all(each.label.register for each in chosen)):
        chosen += [each for each in channels if each.label.kind == "total"]
    return chosen


def _refuse_better_with_no_unit(data: Data, best: str | None, role: Role) -> None:
    """A column with no unit is left out, but a worse kind must not stand in for it."""
    if best in ("", "total"):
        return  # next to a plain `kWh`, a `Demand` is the same energy again
    better = _KINDS[role] if best is None else _KINDS[role][: _KINDS[role].index(best)]
    for label in data.unitless:
        if label.kind in {*better} - {"", "total"} and not TIME_OF_USE.search(words(label.name)):
            refuse(
                f"{listed([label.short_name])} seems to be the {role}, but has no unit. Set "
                "`unit`, such as kWh or kW. If another column is meant, name it with `column`.",
                data.place,
            )


# Rule 2: no energy is counted twice.


def _without_running_totals(channels: list[Series]) -> list[Series]:
    """Leave out a running total of one of the meter's other series, or of all its registers."""
    plain = [each for each in channels if not each.differenced]
    registers = [each for each in plain if each.label.kind in CONSUMED and is_register(each)]
    sums = [parts for parts in (registers, *([each] for each in plain)) if parts]
    return [s for s in channels if not (s.differenced and any(is_sum(s, parts) for parts in sums))]


def _without_totals(chosen: list[Series], question: Question) -> list[Series]:
    """A series named as a total is left out, and must be the sum of the others."""
    totals = [each for each in chosen if TOTAL.search(words(each.label.short_name))]
    parts = [each for each in chosen if each not in totals]
    if parts and not all(is_sum(total, parts) for total in totals):
        question.ask(chosen, f"adding up {names_of(chosen)} may count energy twice", may_add=False)
    return parts or chosen


def _separate_registers(channels: list[Series], question: Question) -> list[Series]:
    """Those of one meter's series that can be added up."""
    if len(channels) == 1 or all(each.label.register is None for each in channels):
        return channels
    channels = _without_totals(channels, question)
    used = [each for each in channels if np.nan_to_num(each.values).any()]
    named = [each for each in used if each.label.register]
    plain = [each for each in used if not each.label.register]
    # A plain `Usage` is the registers' sum, or another register if it is too small to hold them.
    if len(plain) == 1 and len(named) > 1 and is_sum(plain[0], named):
        return [each for each in channels if each is not plain[0]]
    registers = {each.label.register for each in named} - {UNKNOWN_REGISTER}
    separate = len(plain) <= 1 and all(exceeds(each, plain) for each in named if plain)
    if len(used) > 1 and (len(registers) < len(named) or not separate):
        question.ask(used, f"adding up {names_of(used)} may count energy twice")
    return channels


# Rule 3: nothing is missing.


def _check_left_out(chosen: list[Series], left: list[Series], question: Question) -> None:
    kinds, meters_left = {each.label.kind for each in left}, by_meter(left)
    is_load, meters = question.role == "load", by_meter(chosen)
    outputs_kwh = [daily_kwh(each) for each in left if each.label.kind == "generation"]
    is_their_sum = np.isclose(outputs_kwh, sum(map(daily_kwh, chosen)), rtol=0.15).any()
    if not is_load and len(chosen) > 1 and is_their_sum:
        question.ask(chosen, f"{names_of(chosen)} may be the strings that feed an inverter")
    for name, (first, *_) in meters.items():
        if first.label.kind == "net" and kinds & GENERATED and (first.values < 0).any():
            question.ask([first], f"{names_of([first])} is the net flow, after generation")
        # A plain `kWh` is the load of its own home or meter, but is not PV by elimination.
        is_own_load = is_load and (first.label.is_home or name in meters_left)
        if first.label.kind in ("", "total") and kinds & (CONSUMED | GENERATED) and not is_own_load:
            question.ask(chosen, f"none of {names_of(chosen + left)} is named as {question.role}")
    for series in left if is_load else ():
        if np.nan_to_num(series.values).any():
            _check_not_load(series, meters, question)


def _check_not_load(series: Series, meters: dict[str, list[Series]], question: Question) -> None:
    """Stop if a series that was left out may be the load, or a missing part of it."""
    label, other_meter = series.label, series.label.meter not in meters
    load = meters.get(label.meter) or [each for meter in meters.values() for each in meter]
    # A load with a qualified name, such as `Typical usage` or `Shed load`, need not be the whole.
    if label.kind in CONSUMED and (other_meter or load[0].label.register == UNKNOWN_REGISTER):
        if is_register(series) or daily_kwh(series) > sum(map(daily_kwh, load)):
            question.ask(load, f"{names_of(load)} may not be the whole load")
    elif label.kind == "total" and other_meter and not load[0].label.kind:
        _without_totals([*load, series], question)
    elif label.kind in ("", "part"):
        may_be_register = label.register != "" or all(each.label.register for each in load)
        may_be_site = other_meter and "home" not in (label.meter, *meters)
        if may_be_register or may_be_site or (label.kind == "part" and exceeds(series, load)):
            why = f"it is not known whether {names_of([series])} adds to {names_of(load)}"
            question.ask([*load, series], why)
