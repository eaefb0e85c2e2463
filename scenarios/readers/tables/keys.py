"""The columns that split a table's rows into series."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import distinct
from scenarios.readers.cells.table import Table
from scenarios.readers.cells.units import split_unit, words
from scenarios.readers.formats.shape import NAMING
from scenarios.readers.meaning import CONSUMED, DEVICE, GENERATED, HOME, kind_of
from scenarios.readers.tables.layouts import Layout, columns_named

_CHANNEL = re.compile(
    r"channel|suffix|register|series|variable|product|service|categ|direct|type|scenario|fuel"
)
_QUALITY = re.compile(r"quality|status|flag|estimat|actual|revis|version|method|read(ing)? type")
_IDENTIFIER = re.compile(
    r"(.* )?(id|no|num|number|code|serial|ref|reference|nmi|account|msn)|.*number"
)
_UNIT = re.compile(r"(\w+ )?units?( of measure\w*)?|uom")


class Keys(NamedTuple):
    meters: list[int]  # these tell homes apart
    registers: list[int]  # and these, the series of one home
    unit: int | None
    remarks: list[int]  # other columns of text, which may say what a register is

    @property
    def columns(self) -> list[int]:
        return self.meters + self.registers


def is_identifier(table: Table, column: int, times_s: Ints) -> bool:
    """Whether a column of numbers names something, and does not measure it."""
    name, cells = words(table.header[column]), table.text(column)
    if split_unit(name)[1] or not pc.all(pc.utf8_is_digit(cells)).as_py():
        return False
    if _IDENTIFIER.fullmatch(name):
        return True
    count, long = len(pc.unique(cells)), pc.min(pc.utf8_length(cells)).as_py() >= 7
    if NAMING.fullmatch(name) or long:
        return count == 1 or (count * 2 <= len(cells) >= 1.5 * len(np.unique(times_s)))
    return False


def find_keys(
    table: Table, texts: list[int], numbers: list[int], times_s: Ints, layout: Layout
) -> Keys:
    """`texts` hold names and identifiers. `numbers` are keys only if nothing else will do."""
    names = {column: words(table.header[column]) for column in (*texts, *numbers)}
    unit = next((c for c in texts if _UNIT.fullmatch(names[c]) and _holds_units(table, c)), None)
    if len(np.unique(times_s)) > 1:  # a name that no two rows share is the row's own
        texts = [c for c in texts if len(pc.unique(table.text(c))) < 0.9 * len(times_s)]
    remarks = [column for column in texts if column != unit]
    texts = [column for column in remarks if not _is_quality(table, column, names[column])]
    meters, registers = columns_named(table, *layout.meter), columns_named(table, *layout.registers)
    given = meters + registers
    named = [] if layout.name else [c for c in texts if _names_series(table, c, names[c], texts)]
    spare = sorted(set(texts) - {*given, *named}, key=lambda c: (-len(_sides(table, c)), c))
    found = given + named
    for columns in spare, [unit] if unit is not None else [], numbers:
        found += _splitting(table, found, columns, times_s)
    # One row for each time may still be import at night and export by day.
    found += [c for c in spare if c not in found and _mixes_sides(table, found, c)][:1]
    housed = any(HOME.search(names.get(c, "")) and not _CHANNEL.search(names[c]) for c in found)
    for column in sorted(set(found) - set(given)):
        within = column == unit or _is_register(table, column, names[column], housed)
        (registers if within else meters).append(column)
    return Keys(meters, registers, unit, [c for c in remarks if c not in found])


def _holds_units(table: Table, column: int) -> bool:
    return any(split_unit(cell)[1] for cell in distinct(table.text(column))[0][:100])


def _is_quality(table: Table, column: int, name: str) -> bool:
    """An estimate and the reading that replaced it are one series, not two."""
    marks = {cell.lower()[:6] for cell in distinct(table.text(column))[0]}
    by_cells = marks <= {"actual", "estima", "substi", "final", "billab", ""}
    return by_cells or (bool(_QUALITY.search(name)) and not _sides(table, column))


def _names_series(table: Table, column: int, name: str, texts: list[int]) -> bool:
    """Whether a column is a key by its header, even where no time repeats."""
    if not NAMING.fullmatch(name):
        return False
    # A home keeps one series when its meter is replaced.
    housed = any(HOME.search(words(table.header[other])) for other in texts)
    return not (housed and DEVICE.search(name)) or len(pc.unique(table.text(column))) == 1


def _side(cell: str) -> str:
    kind = kind_of(cell)
    return "in" if kind in CONSUMED else "out" if kind in GENERATED else ""


def _sides(table: Table, column: int) -> set[str]:
    """Whether a column's cells speak of energy drawn, of energy made, or of both."""
    return {_side(cell) for cell in distinct(table.text(column))[0][:100]} - {""}


def _codes(table: Table, columns: list[int], start: Ints) -> Ints:
    """A number for each row, which rows share if they are alike in `start` and in `columns`."""
    codes = np.unique(start, return_inverse=True)[1]
    for column in columns:
        names, which = distinct(table.text(column))
        codes = np.unique(codes * len(names) + which, return_inverse=True)[1]
    return codes


def _splitting(table: Table, keys: list[int], columns: list[int], times_s: Ints) -> list[int]:
    """Those of the columns that tell apart rows which share their time and keys."""
    found: list[int] = []
    codes = _codes(table, keys, times_s) if columns else times_s[:0]
    for column in (column for column in columns if column not in keys):
        if (count := codes.max() + 1) == len(codes):
            break
        cells = table.text(column)
        finer = _codes(table, [column], codes)
        if pc.all(pc.match_substring_regex(cells, r"^[-+.,\d]*$")).as_py():
            # Readings tell rows apart too, but they take more values than a time has rows.
            splits = len(pc.unique(cells)) <= np.bincount(codes).max()
            splits &= finer.max() + 1 > 1.4 * count
        else:
            splits = finer.max() + 1 > count + max(count // 1000, 12 * (count > 48))
        if splits:
            found.append(column)
            codes = finer
    return found


def _mixes_sides(table: Table, keys: list[int], column: int) -> bool:
    if len(_sides(table, column)) < 2:
        return False
    names, which = distinct(table.text(column))
    sides = np.array([_side(name) for name in names])[which]
    codes = _codes(table, keys, np.zeros_like(which))
    return bool(np.isin(codes[sides == "in"], codes[sides == "out"]).any())


def _is_register(table: Table, column: int, name: str, housed: bool) -> bool:
    """`housed` is whether some key names the home."""
    if _CHANNEL.search(name):
        return True
    if HOME.search(name):
        return False
    return housed or bool(_sides(table, column))
