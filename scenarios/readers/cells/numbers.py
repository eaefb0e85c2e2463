"""Numbers as people and spreadsheets write them: 1,234.5, 1.234,5, $12, (3) and −3.

A sheet has one decimal mark, which its own numbers show. Only a number such as 1.234 or 1,234 reads
both ways. If nothing else in the sheet settles it, the reading stops and asks.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.numerics.arrays import Bools, Floats
from scenarios.readers.cells.sheet import NO_SETTINGS, Sheet, flags
from scenarios.readers.limits import refuse

_BLANKS = pa.array(["", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"])
_LARGEST = 1e15


def _pattern(point: str, group: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)"
    return rf"^[-+]?({whole}([{point}]\d*)?|[{point}]\d+)([eE][-+]?\d+)?$"


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TIDYING = (
    (r"[−–‑]", "-"),
    (r"[\x{a0}\x{202f}\x{2009}]", " "),
    ("’", "'"),
    (r" *(AUD|AU?\$|\$) *", ""),
    (r"^\((.*)\)$", r"-\1"),  # an accountant's negative
    (r"^([\d.,]+)-$", r"-\1"),
)


def _tidy(cells: pa.Array) -> pa.Array:
    for pattern, replacement in _TIDYING:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _fits(cells: pa.Array, mark: str) -> Bools:
    return flags(pc.match_substring_regex(cells, _PATTERNS[mark]))


def numeric(cells: pa.Array) -> Bools:
    """Which cells are numbers, with either decimal mark."""
    empty = blank(cells)
    if _plain(cells, empty) is not None:
        return ~empty
    cells = _tidy(cells)
    return _fits(cells, "point") | _fits(cells, "comma")


def blank(cells: pa.Array) -> Bools:
    return flags(pc.is_in(pc.ascii_lower(cells), _BLANKS))


def decimal_mark(sheet: Sheet) -> str:
    """The mark that most of the sheet's numbers show. Those that differ are refused when read."""
    if sheet.source.decimal:
        return sheet.source.decimal
    if sheet.separator != ";" and b"," not in sheet.cells.buffers()[2].to_pybytes():
        return "point"
    cells = _tidy(pc.unique(sheet.cells))
    point, comma = _fits(cells, "point"), _fits(cells, "comma")
    ambiguous, decisive = flags(_ambiguous(cells)), (point != comma).sum()
    commas = flags(pc.match_substring(cells.filter(ambiguous), ","))
    # A stray cell or two cannot settle a sheet that is full of both 1.234 and 1,234.
    if decisive > min(commas.sum(), (~commas).sum()):
        return "point" if point.sum() >= comma.sum() else "comma"
    return _mark_of_ambiguous(sheet) if ambiguous.any() else "point"


def _ambiguous(cells: pa.Array) -> pa.Array:
    return pc.match_substring_regex(cells, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")


def _mark_of_ambiguous(sheet: Sheet) -> str:
    """1,234 among whole numbers such as 987 is a thousand. Alone, it may be either."""
    cells = _tidy(sheet.cells)
    at = np.flatnonzero(flags(_ambiguous(cells)))
    hundreds = np.flatnonzero(flags(pc.match_substring_regex(cells, r"^[-+]?[1-9]\d\d$")))
    rows, other_rows = (np.searchsorted(sheet.firsts, each, "right") - 1 for each in (at, hundreds))
    comma = flags(pc.match_substring(cells.take(at), ","))
    with_hundreds = np.isin(hundreds - sheet.firsts[other_rows], at - sheet.firsts[rows]).any()
    if sheet.separator != ";" and (not comma.any() or (with_hundreds and comma.all())):
        return "point"
    if sheet.separator != ";" or not comma.all() or with_hundreds:
        cure = "Set `decimal` to point or comma"
        if sheet.source is NO_SETTINGS:
            cure = "Write it with no thousands separator, or with four decimals"
        cell, place = cells[at[comma.argmax()]], sheet.place(rows[comma.argmax()])
        refuse(f"{cell} may have a decimal mark or a thousands separator. {cure}.", place)
    return "comma"


def numbers(cells: pa.Array, mark: str, place: Callable[[int], str]) -> Floats:
    """The cells' values, NaN where blank. Anything else is refused at its `place`."""
    empty = flags(pc.equal(cells, ""))
    values = _plain(cells, empty) if mark == "point" else None
    if values is None or np.isnan(values[~empty]).any():
        empty = blank(cells)
        tidy = _tidy(cells)
        tidy = pc.if_else(_fits(tidy, mark), tidy, "nan")
        tidy = pc.replace_substring_regex(tidy, "[, ']" if mark == "point" else "[. ']", "")
        values = _floats(pc.replace_substring(tidy, ",", "."), empty)
    wrong = ~empty & ~(np.abs(values) < _LARGEST)
    if wrong.any():
        at = int(wrong.argmax())
        found = cells[at].as_py()[:40]
        refuse(
            f"{found!r} is not a usable number (the decimal mark here is a {mark}). "
            "Correct it, or leave the cell empty.",
            place(at),
        )
    return values


def _plain(cells: pa.Array, empty: Bools) -> Floats | None:
    """The fast path, for cells that need no tidying."""
    try:
        return _floats(cells, empty)
    except pa.ArrowInvalid:
        return None


def _floats(cells: pa.Array, empty: Bools) -> Floats:
    cells = pc.if_else(empty, "nan", cells) if empty.any() else cells
    return np.asarray(cells.cast(pa.float64()).to_numpy(), dtype=np.float64)
