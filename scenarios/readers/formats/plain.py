"""Any table of times and values, wide or long."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.arrays import Ints
from scenarios.readers import clock, limits
from scenarios.readers.cells.sheet import Sheet, distinct
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import PRICE, SERVICE, conversion, split_unit, words
from scenarios.readers.formats import shape
from scenarios.readers.formats.timed import Habits, add, groups, one_region, some, stamps_in
from scenarios.readers.limits import refuse
from scenarios.readers.names import kind_of, wanted
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import ZONE_HOURS, Source, offset_s

_CHANNEL = re.compile(r"channel|suffix|register|series|variable|product|service|categ|direct|type")
_REGISTER = re.compile(r"gc|cl|[eb]\d|general_consumption|controlled_load")
_SERVICE = re.compile(r"raise|lower|lfas|fcas|reserve|rocof|regulation|contingency")
_COUNTING = re.compile(
    r"index|row|year|month|day|hour|minute|postcode|(\w+ )?(interval|period)( ?(id|no|number))?"
    r"|unnamed: \d+"
)


class Column(NamedTuple):
    """One series in the table: a column, within the rows that share some keys."""

    label: Label  # its unit is "" where the table gives none
    column: int
    keys: tuple[str, ...]

    def called(self, **changes: str) -> "Column":
        return self._replace(label=self.label._replace(**changes))


def read_plain(sheet: Sheet, source: Source) -> Parsed:
    parsed = Parsed("table")
    whole = shape.find_table(sheet, source.decimal)
    timing, timed = shape.time_columns(whole)
    table, region = one_region(shape.without_footer(whole, timing[0], parsed.notes), source)
    parsed.regions.append(region)
    if table is None:
        return parsed
    times = stamps_in(table, timing, source, Habits())
    habits = _habits(table.header[timing[-1]], times, source, parsed.notes)
    keys, values = _roles(table, timed, times, parsed.notes)
    rows = groups(table, keys)
    limits.within(len(rows) * len(values), limits.COLUMNS, "series", sheet.name)
    chosen: dict[tuple[str, ...], list[Column]] = {}
    for each in _choose(list(_columns(table, rows, keys, values)), table, source, parsed):
        chosen.setdefault(each.keys, []).append(each)
    for group, columns in chosen.items():
        part = table.where(rows[group])
        found = {each.label: part.numbers(each.column) for each in columns}
        add(parsed, part, some(times, rows[group]), found, source, habits)
    return parsed


def _habits(header: str, times: Stamps, source: Source, notes: list[str]) -> Habits:
    """What the time column's header and stamps say about themselves."""
    name = words(header)
    stated = re.search(rf"\b((utc|gmt) ?[+-][\d:]+|{'|'.join(ZONE_HOURS)})\b", name)
    offset = stated and offset_s(stated[0])
    ends = bool(shape.ENDING.search(name)) or times.ends_at_24
    if source.stamps is None and not re.search("start|begin|from", name):
        note = f"Each time was taken as the {'end' if ends else 'start'} of its interval"
        first, last = times.wall_s.min() % DAY_S, times.wall_s.max() % DAY_S
        if not ends and 0 < first <= 3600 and last == 0:
            note += ", but the file begins just after midnight and ends on it, as end stamps do"
        notes.append(f"{note}. Set `stamps` if that is wrong.")
    return Habits(None if offset is None else clock.fixed(offset), ends)


def _headed(table: Table, columns: list[int], notes: list[str]) -> list[int]:
    """The columns that have a header, or all if none has."""
    named = [column for column in columns if table.header[column]]
    bare = [c for c in columns if not table.header[c] and shape.holds_numbers(table, c)]
    if named and bare:
        notes.append(f"Left out, with no header: columns {listed(str(c + 1) for c in bare)}.")
    return named or columns


def _roles(
    table: Table, timed: set[int], times: Stamps, notes: list[str]
) -> tuple[list[int], list[int]]:
    """The columns that name a series, and those that hold values."""
    others = _headed(table, [c for c in range(len(table.header)) if c not in timed], notes)
    names = {column: words(table.header[column]) for column in others}
    values = [c for c in others if shape.holds_numbers(table, c)]
    texts = [c for c in sorted({*others} - {*values}) if names[c] not in ("unit", "units", "uom")]
    values = [c for c in values if not _COUNTING.fullmatch(names[c])]
    count, instants = len(table.rows), len(pc.unique(times.wall_s))
    keys = [c for c in others if shape.NAMING.fullmatch(names[c])]
    keys = [c for c in keys if c not in values or (len(values) > 1 and _is_id(table, c, instants))]
    values = [column for column in values if column not in keys]
    if not values:
        found = listed(table.sheet.row(table.rows[0]))
        refuse(f"no column holds plain numbers: {found}. Put units in the header.", table.place(0))
    keys = [column for column in keys if len(pc.unique(table.text(column))) * 2 <= count]
    if not keys and instants * 1.5 <= count:
        keys = [c for c in texts if _tells_apart(table, c, times)][:1]
    if not keys and not (times.wall_s % DAY_S).any() and instants * 12 < count:
        cure = "Add a column of times such as 16:30; an interval's number does not give one"
        refuse(f"these dates repeat and have no time of day. {cure}.", table.place(0))
    if left := listed(table.header[column] for column in texts if column not in keys):
        notes.append(f"Left out, as they hold no numbers: {left}.")
    return keys, values


def _is_id(table: Table, column: int, instants: int) -> bool:
    """Whether whole numbers under a header such as `home` name a home, or measure one."""
    cells = table.text(column)
    steady = len(pc.unique(cells)) == 1 or instants * 1.5 <= len(cells)
    return steady and bool(pc.all(pc.utf8_is_digit(cells)).as_py())


def _tells_apart(table: Table, column: int, times: Stamps) -> bool:
    names, which = distinct(table.text(column))
    pairs = len(np.unique(times.wall_s * len(names) + which))
    return len(names) * 2 <= len(which) and pairs > 1.4 * len(np.unique(times.wall_s))


def _columns(
    table: Table, rows: dict[tuple[str, ...], Ints], keys: list[int], values: list[int]
) -> Iterator[Column]:
    units = table.find("unit", "units", "uom")
    owning = [at for at, key in enumerate(keys) if not _CHANNEL.search(words(table.header[key]))]
    for cells, group in rows.items():
        stated = [] if units is None else distinct(table.where(group).text(units))[0]
        if len({split_unit(unit)[1] for unit in stated}) > 1:
            refuse(f"one series has the units {listed(stated)}. Use one.", table.place(group[0]))
        owner = " ".join(cells[at] for at in owning)
        channel = [cell for at, cell in enumerate(cells) if at not in owning]
        for column in values:
            header = table.header[column] or f"column {column + 1}"
            own = " ".join([*channel, header] if len(values) > 1 or not keys else channel)
            name = f"{owner} {own}".strip() or header
            said = (split_unit(text)[1] for text in (header, *stated, *cells))
            kind = kind_of(" ".join(channel)) or kind_of(owner) or kind_of(header)
            shared = _REGISTER.fullmatch(split_unit(own)[0])
            label = Label(name, next(filter(None, said), ""), owner or ("home" if shared else name))
            yield Column(label._replace(kind=kind), column, cells)


def _choose(found: list[Column], table: Table, source: Source, parsed: Parsed) -> list[Column]:
    """The series that were asked for and whose unit is known, under their final names."""
    place, names = table.header_place, Counter(each.label.name for each in found)
    for twice in [name for name, count in names.items() if count > 1]:
        refuse(f"two columns are named {twice}. Rename one.", place)
    if source.unit:
        stated = [each.label for each in found if wanted(each.label, source)]
        if stated and all(label.unit not in ("", source.unit) for label in stated):
            others = listed(label.name for label in stated)
            refuse(f"`unit` is {source.unit}, but the file gives another for {others}.", place)
        found = [each.called(unit=each.label.unit or source.unit) for each in found]
    # `column` may name the energy price by its header, or as `energy` where that is plain.
    pairs = zip(found, _name_prices(found), strict=True)
    asked = [old for old, new in pairs if wanted(old.label, source) or wanted(new.label, source)]
    known = [each for each in asked if each.label.unit not in ("", "other")]
    unknown = listed(each.label.name for each in asked if each.label.unit in ("", "other"))
    if unknown and (not known or source.column):
        refuse(f"no unit is known for {unknown}. Set `unit`, such as kWh, kW or $/MWh.", place)
    if unknown:
        parsed.notes.append(f"Left out for want of a known unit (see `unit`): {unknown}.")
    parsed.unread += names
    named = _name_prices(known)
    if {"energy", "price"} <= {each.label.name for each in named}:
        refuse("either of energy and price could be the price. Set `column`.", place)
    return named


def _name_prices(columns: list[Column]) -> list[Column]:
    """Prices are named like keys, and the energy price is `energy`."""
    units = {each: conversion(each.label.unit, 1)[0] for each in columns}
    names = {c: split_unit(c.label.name)[0] for c in columns if units[c] in (PRICE, SERVICE)}
    prices = [each for each in names if units[each] == PRICE and not _SERVICE.search(names[each])]
    plain = [c for c in prices if re.fullmatch(r"(energy|spot|rrp)?_?(price)?", names[c])]
    if len(energy := prices if len(prices) == 1 else plain) == 1:
        names[energy[0]] = "energy"
    return [
        each.called(name=names[each] or each.label.name, meter=each.label.name)
        if each in names
        else each
        for each in columns
    ]
