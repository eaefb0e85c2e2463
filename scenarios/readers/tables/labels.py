"""What each series in a table is: its name, its meter, its kind and its unit."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.numerics.arrays import Ints
from scenarios.readers import meaning
from scenarios.readers.cells.sheet import distinct
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import split_unit, words
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import (
    CONSUMED,
    DEVICE,
    GENERATED,
    HOME,
    kind_of,
    qualifier_of,
    register_of,
    subject_of,
)
from scenarios.readers.series import UNKNOWN_REGISTER, Label
from scenarios.readers.tables.keys import Keys
from scenarios.readers.tables.layouts import Layout

_AT_THE_METER = dict.fromkeys(CONSUMED, "import") | dict.fromkeys(GENERATED, "export")
_BARE_HOME = "home"
_CURRENCY = re.compile(r"\$|¢|aud|dollar|cent|\bct?\b")


class Value(NamedTuple):
    """A column of values, and what a vendor's layout says of it."""

    column: int
    header: str
    kind: str | None = None
    unit: str | None = None
    listed: bool = False


class LabelledColumn(NamedTuple):
    """One series in the table: a column, within the rows that share some keys."""

    label: Label  # its unit is "" where the table gives none
    column: int
    keys: tuple[str, ...]
    unit_stated: bool  # in the file's own words, so that it is not ours to overrule

    def called(self, **changes: str) -> "LabelledColumn":
        return self._replace(label=self.label._replace(**changes))  # type: ignore[arg-type]


def label_columns(
    table: Table,
    groups: dict[tuple[str, ...], Ints],
    keys: Keys,
    values: list[Value],
    layout: Layout,
) -> list[LabelledColumn]:
    found = [
        each
        for cells, rows in groups.items()
        for each in _of_group(table.where(rows), cells, keys, values, layout)
    ]
    if any(re.fullmatch(r"[acdf]\d", split_unit(each.label.name)[0]) for each in found):
        return [_as_flat(each) for each in found]
    found = _with_bare_homes(found)
    # `Load forecast` gives way to `Load`, but is the load where there is no other.
    names = (" ".join([*each.keys[len(keys.meters) :], each.label.parts[-1]]) for each in found)
    marks = [qualifier_of(name) for name in names]
    if all(marks) or (layout.name and all(value.listed for value in values)):
        return found
    return [
        each.called(kind=mark) if mark and each.label.kind not in ("other", "controlled") else each
        for each, mark in zip(found, marks, strict=True)
    ]


def _with_bare_homes(found: list[LabelledColumn]) -> list[LabelledColumn]:
    """`Home` is the load beside `Solar` and `Grid`, but one of several beside `Shop`."""
    kinds = {each.label.kind for each in found}
    among_homes = "" in kinds and not kinds & {"net", *CONSUMED, *GENERATED}

    def settled(label: Label) -> Label:
        if among_homes:
            return label._replace(kind="", meter=label.name, is_home=True)
        return label._replace(kind="load")

    return [c._replace(label=settled(c.label)) if c.label.kind == _BARE_HOME else c for c in found]


def _as_flat(each: LabelledColumn) -> LabelledColumn:
    """Beside A1 or C2, B1 is another home, not an export register."""
    name = split_unit(each.label.name)[0]
    if not re.fullmatch(r"[a-z]\d", name):
        return each
    return each._replace(label=each.label._replace(meter=name, kind="", is_home=True))


def _of_group(
    part: Table, cells: tuple[str, ...], keys: Keys, values: list[Value], layout: Layout
) -> Iterator[LabelledColumn]:
    owner, channel = " ".join(cells[: len(keys.meters)]), " ".join(cells[len(keys.meters) :])
    remarks = {part.header[c]: cell for c in keys.remarks if (cell := _only(part, c))}
    said = _kind_of_rows(part, keys, owner, channel, remarks)
    devices = [cells[keys.columns.index(c)] for c in keys.registers if _is_device(part, c)]
    expected = len(keys.registers) <= len(layout.registers) + len(devices)
    unit_cell, pieces = _unit_cell(part, keys), [p for cell in cells for p in cell.split("#")]
    several = len(values) > 1
    subjects = [subject_of(v.header) if several and not v.listed else "" for v in values]
    plain = any(_is_plain(v.header, s) for v, s in zip(values, subjects, strict=True))
    for value, subject in zip(values, subjects, strict=True):
        header, kind = value.header, value.kind or _kind(value.header, said, several)
        if cells and plain and subject and not kind_of(header) and not split_unit(header)[1]:
            kind = "other"  # what the rows are says nothing of a `Score` beside their `Value`
        own = f"{channel} {header}".strip() if several or not cells else channel
        doubtful = (channel and (not said or subject_of(channel))) or (owner and subject)
        register = register_of(f"{channel} {header}")
        if register or len(devices) == len(keys.registers) > 0:
            register = " ".join([register, *devices])
        elif doubtful:
            register = UNKNOWN_REGISTER
        unit, stated = _unit(value, [header, unit_cell, *cells])
        label = Label(
            name=f"{owner} {own}".strip() or header,
            unit=unit,
            meter=owner or subject or "home",
            kind=_AT_THE_METER.get(kind, kind) if layout.revenue else kind,
            channel=own,
            parts=(*pieces, *(f"{cell} {header}" for cell in remarks.values()), header),
            register=None if value.listed and expected else register,
            is_home=_is_home(part, keys, owner) if owner else meaning.is_place(subject),
        )
        yield LabelledColumn(label, value.column, cells, stated)


def _is_plain(header: str, subject: str) -> bool:
    return not subject and kind_of(header) != "other"


def _is_device(table: Table, column: int) -> bool:
    name = words(table.header[column])
    return bool(DEVICE.search(name)) and not re.search("channel|register|suffix|type", name)


def _only(part: Table, column: int) -> str:
    """The text that all the rows share in a column, or "" if they differ."""
    cells = distinct(part.text(column))[0]
    return cells[0] if len(cells) == 1 else ""


def _kind_of_rows(
    part: Table, keys: Keys, owner: str, channel: str, remarks: dict[str, str]
) -> str:
    """By their register or its description. A home, a street or a plan may be named Solar too."""
    described = {
        _kind_or_home(cell)
        for name, cell in remarks.items()
        if not subject_of(cell)
        and not HOME.search(words(name))
        and (keys.registers or not re.search("plan|tariff|type|source", words(name)))
    } - {"", "other"}
    if any(HOME.search(words(part.header[column])) for column in keys.meters):
        owner = ""
    return (
        _kind_or_home(channel) or "".join(described) * (len(described) == 1) or _kind_or_home(owner)
    )


def _kind_or_home(name: str) -> str:
    return kind_of(name) or (
        _BARE_HOME if HOME.search(words(name)) and not subject_of(name) else ""
    )


def _kind(header: str, said: str, beside_others: bool) -> str:
    """`said` is the kind of the rows. It outranks a header such as Usage, which heads them all."""
    kind = kind_of(header)
    if said and kind in ("", "total", "net", *CONSUMED):
        return said
    return _kind_or_home(header) if beside_others else kind


def _is_home(part: Table, keys: Keys, owner: str) -> bool:
    """Whether the keys name a place. Under a header that we do not know, 1 and 2 may not."""
    names = [words(part.header[column]) for column in keys.meters]
    known = any(HOME.search(n) or n in ("id", "name") for n in names)
    # A meter that is named in words, such as Check, may measure the same place as another.
    known |= any(map(DEVICE.search, names)) and not re.fullmatch(r"\D{3,}", owner)
    return known or (len(owner) > 3 and meaning.is_place(words(owner)))


def _unit_cell(part: Table, keys: Keys) -> str:
    stated = [] if keys.unit is None else distinct(part.text(keys.unit))[0]
    if len({split_unit(unit)[1] for unit in stated}) > 1:
        refuse(f"one series has the units {listed(stated)}. Use one.", part.place(0))
    return stated[0] if stated else ""


def _unit(value: Value, texts: list[str]) -> tuple[str, bool]:
    """The unit, and whether the file states it. `perKwh` does not say dollars or cents."""
    for text in texts:
        if unit := split_unit(text)[1]:
            stated = "/" not in unit or bool(_CURRENCY.search(words(text)))
            return (unit, True) if stated else (value.unit or unit, False)
    return value.unit or "", False
