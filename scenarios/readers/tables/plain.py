"""Reads any table with a time on each row: wide, with a column for each series, or long, with keys.

This is the reader of last resort. It finds the header and times (`timing`), drops rows that are not
readings (`rows`), finds the keys (`keys`), labels each series (`labels`) and keeps those that were
asked for (`choose`). A vendor's layout answers any of these questions in advance.
"""

import re

import numpy as np

from scenarios.notes import basis, warning
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import limits
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import Table, listed, table_under
from scenarios.readers.cells.units import words
from scenarios.readers.formats.timed import add, intervals_in
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import CONSUMED, GENERATED
from scenarios.readers.names import asked_for, matches
from scenarios.readers.series import Label, Parsed, Piece
from scenarios.readers.tables import rows
from scenarios.readers.tables.choose import choose
from scenarios.readers.tables.keys import Keys, find_keys, holds_readings
from scenarios.readers.tables.labels import TableSeries, label_series
from scenarios.readers.tables.layouts import Layout, columns_named, recognise
from scenarios.readers.tables.timing import Timing, find_header, find_timing

_INTERVALS_IN_A_DAY = (24, 48, 96, 288)
_COUNTER = re.compile(
    r"index|row|postcode|(\w+ )?(interval|period)( ?(id|no|number))?|unnamed: \d+"
    r"|(start |end )?(year|quarter|month|week|weekday|day|hour|minute|second)( of \w+)?"
)


def read_plain(sheet: Sheet) -> Parsed:
    layout, at = recognise(sheet)
    parsed = Parsed(layout.format, may_hold_totals=True)
    if layout.note:
        sheet.notes.append(basis("vendor", "{remark}", remark=layout.note))
    whole = table_under(sheet, find_header(sheet) if at is None else at)
    timing = find_timing(whole)
    time_columns = columns_named(whole, *layout.time) or timing.columns
    table, region = whole.without_footer(time_columns[0]).one_region()
    parsed.regions.append(region)
    if table is None:
        return parsed
    table = rows.readings(table, layout)
    times = intervals_in(table, time_columns, layout.convention)
    keys, headers = _keys_and_values(table, timing, times.stated_s, layout)
    if not (times.wall_s % DAY_S).any():
        _refuse_numbered_intervals(table, times.stated_s, keys, headers)
    grouped = table.groups(keys.columns)
    limits.within(len(grouped) * len(headers), limits.COLUMNS, "series", sheet.name)
    rows.refuse_misspelt(table, grouped, times.stated_s)
    chosen: dict[tuple[str, ...], list[TableSeries]] = {}
    for each in choose(label_series(table, grouped, keys, headers, layout), table, parsed):
        chosen.setdefault(each.keys, []).append(each)
    for cells, found in chosen.items():
        part = table.where(grouped[cells])
        columns = {s.label: _positive(s.label, part.numbers(s.column), table) for s in found}
        add(parsed, part, times.of_rows(grouped[cells]), columns)
    if layout.shared_names:
        parsed.pieces = [_repeats_added(piece, table) for piece in parsed.pieces]
    return parsed


def _keys_and_values(
    table: Table, timing: Timing, times_s: Ints, layout: Layout
) -> tuple[Keys, dict[int, str]]:
    """The columns that name a series, and the header of each column of values."""
    untimed = [c for c in range(len(table.header)) if c not in timing.taken]
    others = [c for c in untimed if table.header[c]] or untimed
    unheaded = [c for c in untimed if c not in others and table.holds_numbers(c)]
    others = [c for c in others if not _COUNTER.fullmatch(words(table.header[c]))]
    numbers = [c for c in others if table.holds_numbers(c)]
    numbers = [c for c in numbers if len(numbers) == 1 or holds_readings(table, c, times_s)]
    codes = numbers if len(numbers) > 1 else []
    keys = find_keys(table, sorted({*others} - {*numbers}), codes, times_s, layout)
    names = [header or f"column {at + 1}" for at, header in enumerate(table.header)]
    headers = {c: names[c] for c in numbers if c not in keys.columns and _is_read(table, c, layout)}
    if not headers:
        found = listed(table.sheet.row(table.rows[0]))
        refuse(f"no column holds plain numbers: {found}. Put units in the header.", table.place(0))
    used = {*keys.columns, keys.unit, *headers}
    left = listed(names[column] for column in others + unheaded if column not in used)
    if left:
        table.note(basis("not-readings", "Not taken for readings: {left}.", left=left))
    return keys, headers


def _is_read(table: Table, column: int, layout: Layout) -> bool:
    """Where a layout lists its columns, another is read only if `column` names it."""
    header = table.header[column]
    if not layout.values or layout.lists(header):
        return True
    return any(
        matches(Label(header, ""), name) or name.lower().endswith(f" {header.lower()}")
        for name in asked_for(table.sheet.source)
    )


def _refuse_numbered_intervals(
    table: Table, days_s: Ints, keys: Keys, headers: dict[int, str]
) -> None:
    """With dates alone, a day's intervals must not pass for homes, down the rows or across."""
    if sum(bool(re.search(r"\d", header)) for header in headers.values()) in _INTERVALS_IN_A_DAY:
        cure = "Head each with its time, such as 16:30"
        refuse(f"these columns seem to be a day's intervals. {cure}.", table.header_place)
    if not keys.columns and len(np.unique(days_s)) * 12 < len(days_s):
        cure = "Add a column of times such as 16:30; an interval's number does not give one"
        refuse(f"these dates repeat and have no time of day. {cure}.", table.place(0))


def _positive(label: Label, values: Floats, table: Table) -> Floats:
    """Some vendors write one direction with a minus sign. Standby power may have the other."""
    if label.kind in CONSUMED | GENERATED and np.nansum(values.clip(0)) < -0.01 * np.nansum(values):
        name = listed([label.name])
        table.note(basis("sign-reversed", "The sign of {name} was reversed.", name=name))
        return 0.0 - values
    return values


def _repeats_added(piece: Piece, table: Table) -> Piece:
    """Where most times come again with other values, they are two registers under one name."""
    starts_s, first, which = np.unique(piece.starts_s, return_index=True, return_inverse=True)
    if len(which) < 1.5 * len(starts_s) or np.array_equal(piece.values, piece.values[first][which]):
        return piece
    note = warning(
        "registers-share-a-name",
        "Several registers are named {name}, and were added up. If one is a controlled load, "
        "it pays the general rate here. The NEM12 file keeps them apart.",
        name=piece.label.name,
    )
    table.note(note)
    values = np.asarray(np.bincount(which, piece.values), np.float64)
    return piece._replace(starts_s=starts_s, values=values, lines=piece.lines[first])
