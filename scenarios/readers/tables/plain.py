"""Any table with a time on each row, wide or long."""

import re

import numpy as np
import pyarrow.compute as pc

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import limits
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import Table, listed, table_under
from scenarios.readers.cells.units import split_unit, words
from scenarios.readers.formats import shape
from scenarios.readers.formats.timed import add, groups, one_region, some
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import CONSUMED, GENERATED, kind_of
from scenarios.readers.names import answers_to, asked_for
from scenarios.readers.series import Label, Parsed
from scenarios.readers.tables import rows
from scenarios.readers.tables.choose import choose
from scenarios.readers.tables.keys import Keys, find_keys, is_identifier
from scenarios.readers.tables.labels import LabelledColumn, Value, label_columns
from scenarios.readers.tables.layouts import Layout, columns_named, recognise
from scenarios.readers.tables.timing import find_timing, header_of_parts, read_times
from scenarios.schema.source import Source

_INTERVALS_IN_A_DAY = (24, 48, 96, 288)
_COUNTING = re.compile(
    r"index|row|postcode|(\w+ )?(interval|period)( ?(id|no|number))?|unnamed: \d+"
    r"|(start |end )?(year|quarter|month|week|weekday|day|hour|minute|second)( of \w+)?"
)


def read_plain(sheet: Sheet, source: Source) -> Parsed:
    layout, at = recognise(sheet)
    parsed = Parsed(layout.format, notes=[layout.note] * bool(layout.note))
    if (at := header_of_parts(sheet) if at is None else at) is None:
        whole = shape.find_table(sheet, source.decimal)
    else:
        whole = table_under(sheet, at, source.decimal)
    timing = find_timing(whole, layout)
    table, region = one_region(shape.without_footer(whole, timing.columns[0], parsed.notes), source)
    parsed.regions.append(region)
    if table is None:
        return parsed
    table = rows.readings(rows.of_layout(table, layout), parsed.notes)
    times, habits = read_times(table, timing, layout, source, parsed.notes)
    instants_s = times.wall_s if times.offsets_s is None else times.wall_s - times.offsets_s
    keys, values = _roles(table, timing.taken, instants_s, layout, source, parsed.notes)
    if not (times.wall_s % DAY_S).any():
        _refuse_numbered_intervals(table, instants_s, keys, values)
    grouped = groups(table, keys.columns)
    limits.within(len(grouped) * len(values), limits.COLUMNS, "series", sheet.name)
    rows.refuse_strays(table, grouped, instants_s)
    chosen: dict[tuple[str, ...], list[LabelledColumn]] = {}
    for each in choose(label_columns(table, grouped, keys, values, layout), table, source, parsed):
        chosen.setdefault(each.keys, []).append(each)
    for cells, columns in chosen.items():
        part = table.where(grouped[cells])
        found = {c.label: _outward(c.label, part.numbers(c.column), parsed.notes) for c in columns}
        add(parsed, part, some(times, grouped[cells]), found, source, habits, may_run=True)
    return parsed


def _refuse_numbered_intervals(table: Table, days_s: Ints, keys: Keys, values: list[Value]) -> None:
    """With dates alone, a day's intervals must not pass for homes, down the rows or across."""
    if sum(bool(re.search(r"\d", value.header)) for value in values) in _INTERVALS_IN_A_DAY:
        cure = "Head each with its time, such as 16:30"
        refuse(f"these columns seem to be a day's intervals. {cure}.", table.header_place)
    if not keys.columns and len(np.unique(days_s)) * 12 < len(days_s):
        cure = "Add a column of times such as 16:30; an interval's number does not give one"
        refuse(f"these dates repeat and have no time of day. {cure}.", table.place(0))


def _outward(label: Label, values: Floats, notes: list[str]) -> Floats:
    """Some vendors write one direction with a minus sign. Standby power may have the other."""
    if label.kind in CONSUMED | GENERATED and np.nansum(values.clip(0)) < -0.01 * np.nansum(values):
        notes.append(f"{listed([label.name])} is written as negative, so its sign was reversed.")
        return 0.0 - values
    return values


def _headed(table: Table, columns: list[int], notes: list[str]) -> list[int]:
    """The columns that have a header, or all if none has."""
    named = [column for column in columns if table.header[column]]
    bare = [c for c in columns if not table.header[c] and shape.holds_numbers(table, c)]
    if named and bare:
        notes.append(f"Left out, with no header: columns {listed(str(c + 1) for c in bare)}.")
    return named or columns


def _roles(
    table: Table, timed: set[int], times_s: Ints, layout: Layout, source: Source, notes: list[str]
) -> tuple[Keys, list[Value]]:
    """The columns that name a series, and those that hold values."""
    others = _headed(table, [c for c in range(len(table.header)) if c not in timed], notes)
    others = [c for c in others if not _COUNTING.fullmatch(words(table.header[c]))]
    numbers = [c for c in others if shape.holds_numbers(table, c)]
    numbers = [c for c in numbers if len(numbers) == 1 or not is_identifier(table, c, times_s)]
    texts = sorted({*others} - {*numbers})
    codes = [c for c in numbers if _may_be_code(table, c)] if len(numbers) > 1 else []
    keys = find_keys(table, texts, codes[: len(numbers) - 1], times_s, layout)
    numbers = [column for column in numbers if column not in keys.columns]
    if layout.values:
        values = _of_layout(table, numbers, layout, source)
    else:
        values = [Value(c, table.header[c] or f"column {c + 1}") for c in numbers]
    if not values:
        found = listed(table.sheet.row(table.rows[0]))
        refuse(f"no column holds plain numbers: {found}. Put units in the header.", table.place(0))
    read = {*keys.columns, keys.unit, *(value.column for value in values)}
    if left := listed(table.header[column] for column in others if column not in read):
        notes.append(f"Left out, as they are not known to be readings: {left}.")
    return keys, values


def _may_be_code(table: Table, column: int) -> bool:
    header = table.header[column]
    if split_unit(header)[1] or kind_of(header):
        return False
    return bool(pc.all(pc.utf8_is_digit(table.text(column))).as_py())


def _of_layout(table: Table, numbers: list[int], layout: Layout, source: Source) -> list[Value]:
    """The columns that the layout lists, and any other that `column` names."""
    kinds = {c: kind for name, kind in layout.values.items() for c in columns_named(table, name)}
    units = {
        c: unit for name, unit in layout.on_request.items() for c in columns_named(table, name)
    }
    values = []
    for column in numbers:
        header = table.header[column]
        if column in kinds:
            values.append(Value(column, header, kinds[column], layout.unit, listed=True))
        elif any(_ends_with(name, header) for name in asked_for(source)):
            values.append(Value(column, header, unit=units.get(column)))
    return values


def _ends_with(name: str, header: str) -> bool:
    """Whether `name` is a header, perhaps after the name of a meter or a register."""
    return answers_to(Label(header, ""), name) or name.lower().endswith(f" {header.lower()}")
