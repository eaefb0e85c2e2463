"""Any table of times and values, wide or long."""

import re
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

_COUNTING = re.compile(
    r"index|row|year|month|day|hour|minute|postcode|(\w+ )?(interval|period)( ?(id|no|number))?"
    r"|unnamed: \d+"
)


class Column(NamedTuple):
    """One series in the table: a column, within the rows that share some keys."""

    label: Label  # its unit is "" where the table gives none
    column: int
    keys: tuple[str, ...]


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
    keys, values = _roles(table, timed, times)
    rows = groups(table, keys)
    limits.within(len(rows) * len(values), limits.COLUMNS, "series", sheet.name)
    chosen: dict[tuple[str, ...], list[Column]] = {}
    for each in _choose(list(_columns(table, rows, values)), table, source, parsed.notes):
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


def _roles(table: Table, timed: set[int], times: Stamps) -> tuple[list[int], list[int]]:
    """The columns that name a series, and those that hold values."""
    others = [column for column in range(len(table.header)) if column not in timed]
    if any(table.header[column] for column in others):
        others = [column for column in others if table.header[column]]
    names = {column: words(table.header[column]) for column in others}
    values = [c for c in others if shape.holds_numbers(table.text(c))]
    texts = [c for c in others if c not in values and names[c] not in ("unit", "units", "uom")]
    values = [c for c in values if not _COUNTING.fullmatch(names[c])]
    keys = [c for c in others if shape.NAMING.fullmatch(names[c]) and _names_rows(table, c, values)]
    values = [column for column in values if column not in keys]
    if not values:
        refuse("no column beside the times holds numbers.", table.header_place)
    count = len(table.rows)
    keys = [column for column in keys if len(pc.unique(table.text(column))) * 2 <= count]
    if not keys and len(np.unique(times.wall_s)) * 1.5 <= count:
        keys = [c for c in texts if _tells_apart(table, c, times)][:1]
    return keys, values


def _names_rows(table: Table, column: int, values: list[int]) -> bool:
    if column not in values:
        return True
    return len(values) > 1 and pc.all(pc.utf8_is_digit(table.text(column))).as_py()


def _tells_apart(table: Table, column: int, times: Stamps) -> bool:
    names, which = distinct(table.text(column))
    pairs = len(np.unique(times.wall_s * len(names) + which))
    return len(names) * 2 <= len(which) and pairs > 1.4 * len(np.unique(times.wall_s))


def _columns(
    table: Table, rows: dict[tuple[str, ...], Ints], values: list[int]
) -> Iterator[Column]:
    units = table.find("unit", "units", "uom")
    for keys, group in rows.items():
        stated = [] if units is None else distinct(table.where(group).text(units))[0]
        if len({split_unit(unit)[1] for unit in stated}) > 1:
            refuse(f"one series has the units {listed(stated)}. Use one.", table.place(group[0]))
        for column in values:
            header = table.header[column] or f"column {column + 1}"
            name = " ".join([*keys, header] if len(values) > 1 or not keys else keys)
            said = (split_unit(text)[1] for text in (header, *stated, *keys))
            kind = kind_of(" ".join([*keys, header]))
            meter = keys[0] if keys else "home" if header.upper() in ("GC", "CL") else name
            yield Column(Label(name, next(filter(None, said), ""), meter, kind), column, keys)


def _choose(found: list[Column], table: Table, source: Source, notes: list[str]) -> list[Column]:
    """The series that were asked for and whose unit is known, under their final names."""
    place, names = table.header_place, [each.label.name for each in found]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        refuse(f"two columns are named {twice}. Rename one.", place)
    asked = [each for each in found if wanted(each.label, source)]
    if source.unit and asked and all(each.label.unit not in ("", source.unit) for each in asked):
        stated = listed(each.label.name for each in asked)
        refuse(f"`unit` is {source.unit}, but the file gives another for {stated}.", place)
    asked = [
        c._replace(label=c.label._replace(unit=c.label.unit or source.unit or "")) for c in asked
    ]
    known = [each for each in asked if each.label.unit not in ("", "other")]
    unknown = listed(each.label.name for each in asked if each.label.unit in ("", "other"))
    if unknown and (not known or source.column):
        refuse(f"no unit is known for {unknown}. Set `unit`, such as kWh, kW or $/MWh.", place)
    if unknown:
        notes.append(f"Left out for want of a known unit (see `unit`): {unknown}.")
    services = [c for c in found if c.label.unit == SERVICE and not wanted(c.label, source)]
    return _name_prices(known + services, source) if known else _none_of(names, source, place)


def _none_of(names: list[str], source: Source, place: str) -> list[Column]:
    refuse(f"`column` names nothing here. There are: {listed(names)}.", place)


def _name_prices(columns: list[Column], source: Source) -> list[Column]:
    """Prices are named like keys, and the energy price is `energy`."""
    names = {each: split_unit(each.label.name)[0] for each in columns}
    prices = [each for each in columns if conversion(each.label.unit, 1)[0] == PRICE]
    plain = [c for c in prices if re.fullmatch(r"(energy|spot|rrp)?_?(price)?", names[c])]
    if len(energy := prices if len(prices) == 1 else plain) == 1:
        names[energy[0]] = "energy"
    return [
        each._replace(label=each.label._replace(name=names[each], meter=each.label.name))
        if each in prices or each.label.unit == SERVICE
        else each
        for each in columns
    ]
