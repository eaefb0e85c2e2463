"""Gives each series in a table its `Label`: a name, a meter, a kind, a register and a unit.

A series is one column of values, within the rows that share their key cells. Its kind is what a
vendor's layout says, or else what the words of its keys and its header say (see `meaning`). Its
meter is named by its keys, or else by the header's remaining words: Smith in `Smith load (kW)`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.readers.cells.table import Groups, Table, listed
from scenarios.readers.cells.units import split_unit, words
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import (
    CONSUMED,
    DEVICE,
    GENERATED,
    HOME,
    is_site_name,
    kind_of,
    qualifier_of,
    register_of,
    subject_of,
)
from scenarios.readers.series import UNKNOWN_REGISTER, Label
from scenarios.readers.tables.keys import Keys
from scenarios.readers.tables.layouts import Layout

_AT_A_REVENUE_METER = dict.fromkeys(CONSUMED, "import") | dict.fromkeys(GENERATED, "export")
_CURRENCY = re.compile(r"\$|¢|aud|dollar|cent|\bct?\b")


class TableSeries(NamedTuple):
    label: Label  # its unit is "" where the table gives none
    column: int
    keys: tuple[str, ...]  # the key cells of its rows
    unit_stated: bool  # in the file's own words, so that `unit` may not overrule it

    def relabelled(self, **changes: str | bool) -> "TableSeries":
        return self._replace(label=self.label._replace(**changes))  # type: ignore[arg-type]


def label_series(
    table: Table, groups: Groups, keys: Keys, headers: dict[int, str], layout: Layout
) -> list[TableSeries]:
    """`headers` names the columns of values."""
    found = [
        each
        for cells, rows in groups.items()
        for each in _of_group(table.where(rows), cells, keys, headers, layout)
    ]
    kinds, names = {s.label.kind for s in found}, [split_unit(s.label.name)[0] for s in found]
    # Next to A1 or C2, B1 is another flat, and not an export register.
    are_flats = any(re.fullmatch(r"[acdf]\d", name) for name in names)
    # `Home` is the load next to `Solar` and `Grid`, but one of several sites next to `Shop`.
    are_sites = "" in kinds and not kinds & {"net", *CONSUMED, *GENERATED}
    # `Load forecast` gives way to `Load`, but is the load where there is no other.
    qualifiers = [
        qualifier_of(" ".join([*s.keys[len(keys.meters) :], headers[s.column]])) for s in found
    ]
    qualify = not all(qualifiers) and not all(map(layout.lists, headers.values()))
    for at, (each, name, qualifier) in enumerate(zip(found, names, qualifiers, strict=True)):
        if are_flats and re.fullmatch(r"[a-z]\d", name):
            found[at] = each.relabelled(kind="", meter=name, is_home=True)
        elif qualify and qualifier and each.label.kind not in ("other", "controlled"):
            found[at] = each.relabelled(kind=qualifier)
        elif each.label.kind == "home" and are_sites:
            found[at] = each.relabelled(kind="", meter=each.label.name, is_home=True)
        elif each.label.kind == "home":
            found[at] = each.relabelled(kind="load")
    return found


def _of_group(
    rows: Table, cells: tuple[str, ...], keys: Keys, headers: dict[int, str], layout: Layout
) -> Iterator[TableSeries]:
    """The series of the rows that have these key cells."""
    meter, channel = " ".join(cells[: len(keys.meters)]), " ".join(cells[len(keys.meters) :])
    texts = {rows.header[column]: rows.texts(column) for column in keys.descriptions}
    descriptions = {header: each[0] for header, each in texts.items() if len(each) == 1 and each[0]}
    row_kind = _kind_of_rows(rows, keys, meter, channel, descriptions)
    by_column = dict(zip(keys.columns, cells, strict=True))
    devices = [by_column[column] for column in keys.registers if _is_device(rows.header[column])]
    vendors_keys = len(keys.registers) <= len(layout.registers) + len(devices)
    unit_cell, several = _unit_cell(rows, keys), len(headers) > 1
    has_plain = any(not subject_of(each) and kind_of(each) != "other" for each in headers.values())
    for column, header in headers.items():
        subject = subject_of(header) if several and not layout.lists(header) else ""
        kind = _kind_or_home(header) if several else kind_of(header)
        if cells and has_plain and subject and not kind and not split_unit(header)[1]:
            kind = "other"  # what the rows are says nothing of a `Score` next to their `Value`
        elif row_kind and kind in ("", "home", "total", "net", *CONSUMED):
            kind = row_kind  # a header such as Usage stands over exports too
        kind = layout.kind_of(header) or kind
        register = register_of(f"{channel} {header}")
        if register or len(devices) == len(keys.registers) > 0:
            register = " ".join([register, *devices])
        elif (channel and (not row_kind or subject_of(channel))) or (meter and subject):
            register = UNKNOWN_REGISTER
        own = f"{channel} {header}".strip() if several or not cells else channel
        unit, stated = _unit([header, unit_cell, *cells], layout.unit_of(header))
        parts = [part for cell in cells for part in cell.split("#")]
        label = Label(
            name=f"{meter} {own}".strip() or header,
            unit=unit,
            meter=meter or subject or "home",
            kind=_AT_A_REVENUE_METER.get(kind, kind) if layout.revenue else kind,
            channel=own,
            parts=(*parts, *(f"{cell} {header}" for cell in descriptions.values()), header),
            register=None if layout.lists(header) and vendors_keys else register,
            is_home=_is_home(rows, keys, meter) if meter else is_site_name(subject),
        )
        yield TableSeries(label, column, cells, stated)


def _is_device(header: str) -> bool:
    """Whether a key is a meter's serial number, which makes each of its cells a register."""
    name = words(header)
    return bool(DEVICE.search(name)) and not re.search("channel|register|suffix|type", name)


def _kind_of_rows(
    rows: Table, keys: Keys, meter: str, channel: str, descriptions: dict[str, str]
) -> str:
    """By their register, a description or their meter. A home or a plan may be named Solar too."""
    described = {
        _kind_or_home(cell)
        for name, cell in descriptions.items()
        if not subject_of(cell)
        and not HOME.search(words(name))
        and (channel or not re.search("plan|tariff|type|source", words(name)))
    } - {"", "other"}
    is_home = any(HOME.search(words(rows.header[column])) for column in keys.meters)
    kind = _kind_or_home(channel) or (described.pop() if len(described) == 1 else "")
    return kind or ("" if is_home else _kind_or_home(meter))


def _kind_or_home(name: str) -> str:
    """The kind, or "home" for a bare word such as Home or Site, which `label_series` settles."""
    return kind_of(name) or ("home" if HOME.search(words(name)) and not subject_of(name) else "")


def _is_home(rows: Table, keys: Keys, meter: str) -> bool:
    """Whether the keys name a site. Under a header that we do not know, 1 and 2 may not."""
    names = [words(rows.header[column]) for column in keys.meters]
    known = any(HOME.search(name) or name in ("id", "name") for name in names)
    # A meter that is named in words, such as Check, may measure the same site as another.
    known |= any(map(DEVICE.search, names)) and not re.fullmatch(r"\D{3,}", meter)
    return known or (len(meter) > 3 and is_site_name(words(meter)))


def _unit_cell(rows: Table, keys: Keys) -> str:
    stated = [""] if keys.unit is None else rows.texts(keys.unit)
    if len({split_unit(unit)[1] for unit in stated}) > 1:
        refuse(f"one series has the units {listed(stated)}. Use one.", rows.place(0))
    return stated[0]


def _unit(texts: list[str], vendors: str) -> tuple[str, bool]:
    """The unit, and whether the file states it. `perKwh` does not say dollars or cents."""
    for text in texts:
        unit = split_unit(text)[1]
        if unit:
            stated = "/" not in unit or bool(_CURRENCY.search(words(text)))
            return (unit, True) if stated else (vendors or unit, False)
    return vendors, False
