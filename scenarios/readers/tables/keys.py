"""The key columns of a long table: those that say which series each row belongs to.

A vendor's layout names its keys. Otherwise a column is a key if its header is a word such as `NMI`
or `channel`, if it tells apart rows that have the same time, or if its cells name both import and
export. A column of quality flags never is.

A key tells apart one home's registers if its header says so, if another key names the home, or if
its cells name a direction. Any other key tells homes apart.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import distinct
from scenarios.readers.cells.table import Table
from scenarios.readers.cells.units import split_unit, words
from scenarios.readers.meaning import DEVICE, HOME, direction_of, kind_of
from scenarios.readers.tables.layouts import Layout, columns_named

_KEY = re.compile(
    r"(\w+ )?(id|name)|(nmi|meter|home|house|household|customer|site|channel|suffix|register"
    r"|series|variable|product|service|category|direction|type)( ?(id|no|number))?"
)
_CHANNEL = re.compile(
    r"channel|suffix|register|series|variable|product|service|categ|direct|type|scenario|fuel"
)
_QUALITY = re.compile(r"quality|status|flag|estimat|actual|revis|version|method|read(ing)? type")
_QUALITIES = re.compile(r"(actual|estima|substi|billab).*|final|", re.IGNORECASE)
_IDENTIFIER = re.compile(
    r"(.* )?(id|no|num|number|code|serial|ref|reference|nmi|account|msn)|.*number"
)
_UNIT = re.compile(r"(\w+ )?units?( of measure\w*)?|uom")


class Keys(NamedTuple):
    meters: list[int]  # the columns that tell homes apart
    registers: list[int]  # and those that tell apart the series of one home
    unit: int | None  # a column of units
    descriptions: list[int]  # other columns of text, which may say what a register is

    @property
    def columns(self) -> list[int]:
        return self.meters + self.registers


def holds_readings(table: Table, column: int, times_s: Ints) -> bool:
    """Whether a column is of numbers that measure something, and are not identifiers.

    Whole numbers with no unit are identifiers if their header says so. So are those that repeat
    down a table with several rows for each time, if they are long or their header is a key's.
    """
    if not table.holds_numbers(column):
        return False
    name, cells = words(table.header[column]), table.text(column)
    if split_unit(name)[1] or not pc.all(pc.utf8_is_digit(cells)).as_py():
        return True
    count, long = len(pc.unique(cells)), pc.min(pc.utf8_length(cells)).as_py() >= 7
    repeats = count == 1 or (count * 2 <= len(cells) >= 1.5 * len(np.unique(times_s)))
    return not (_IDENTIFIER.fullmatch(name) or (repeats and (long or _KEY.fullmatch(name))))


def find_keys(
    table: Table, texts: list[int], codes: list[int], times_s: Ints, layout: Layout
) -> Keys:
    """`texts` are columns of names. `codes` are of numbers, and are keys only as a last resort."""
    names = [words(header) for header in table.header]
    units = [c for c in texts if _UNIT.fullmatch(names[c]) and _holds_units(table, c)][:1]
    if len(np.unique(times_s)) > 1:  # a name that no two rows share is the row's own
        texts = [c for c in texts if len(table.texts(c)) < 0.9 * len(times_s)]
    descriptions = [column for column in texts if column not in units]
    texts = [column for column in descriptions if not _is_quality(table, column)]
    meters, registers = columns_named(table, *layout.meter), columns_named(table, *layout.registers)
    found = [] if layout.name else [c for c in texts if _KEY.fullmatch(names[c])]
    if any(HOME.search(names[c]) for c in texts):  # a home keeps its series if its meter changes
        found = [c for c in found if not DEVICE.search(names[c]) or len(table.texts(c)) == 1]
    found += meters + registers
    spare = sorted(set(texts) - set(found), key=lambda c: (-len(_directions(table, c)), c))
    codes = [c for c in codes if not (split_unit(names[c])[1] or kind_of(names[c]))]
    found += _splitting(table, found, spare + units + codes, times_s)
    # One row for each time may still be import at night and export by day.
    found += [c for c in spare if c not in found and _mixes_directions(table, found, c)][:1]
    homes = [c for c in found if HOME.search(names[c]) and not _CHANNEL.search(names[c])]
    for column in sorted(set(found) - {*meters, *registers}):
        in_home = homes or _CHANNEL.search(names[column]) or _directions(table, column)
        is_register = column in units or (in_home and column not in homes)
        (registers if is_register else meters).append(column)
    descriptions = [column for column in descriptions if column not in found]
    return Keys(meters, registers, units[0] if units else None, descriptions)


def _holds_units(table: Table, column: int) -> bool:
    return any(split_unit(cell)[1] for cell in table.texts(column)[:100])


def _is_quality(table: Table, column: int) -> bool:
    """An estimate and the reading that replaced it are one series, not two."""
    by_header = _QUALITY.search(words(table.header[column])) and not _directions(table, column)
    return bool(by_header) or all(map(_QUALITIES.fullmatch, table.texts(column)))


def _directions(table: Table, column: int) -> set[str]:
    return set(map(direction_of, table.texts(column)[:100])) - {""}


def _row_codes(table: Table, columns: list[int], start: Ints) -> Ints:
    """A number for each row, which rows share if they are alike in `start` and in `columns`."""
    codes = np.unique(start, return_inverse=True)[1]
    for column in columns:
        names, which = distinct(table.text(column))
        codes = np.unique(codes * len(names) + which, return_inverse=True)[1]
    return codes


def _splitting(table: Table, keys: list[int], columns: list[int], times_s: Ints) -> list[int]:
    """Those of the columns that tell apart rows which share their time and keys."""
    found, codes = [], _row_codes(table, keys, times_s)
    for column in columns:
        count = codes.max() + 1
        if count == len(codes):
            break
        cells, finer = table.text(column), _row_codes(table, [column], codes)
        if pc.all(pc.match_substring_regex(cells, r"^[-+.,\d]*$")).as_py():
            # Readings tell rows apart too, but they take more values than a time has rows.
            splits = pc.all(pc.utf8_is_digit(cells)).as_py() and finer.max() + 1 > 1.4 * count
            splits &= len(pc.unique(cells)) <= np.bincount(codes).max()
        else:  # a few repeated times, as at the end of daylight saving, do not make a key
            splits = finer.max() + 1 > count + max(count // 1000, 12 if count > 48 else 0)
        if splits:
            found.append(column)
            codes = finer
    return found


def _mixes_directions(table: Table, keys: list[int], column: int) -> bool:
    """Whether the column says both in and out for rows that have the same keys."""
    if len(_directions(table, column)) < 2:
        return False
    names, which = distinct(table.text(column))
    directions = np.array([direction_of(name) for name in names])[which]
    codes = _row_codes(table, keys, np.zeros_like(which))
    return bool(np.isin(codes[directions == "in"], codes[directions == "out"]).any())
