"""A sheet: rows of text cells, whatever kind of file they came from.

This module also splits delimited text, whose separator may be a comma, a semicolon, a tab or a bar.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.notes import Note
from scenarios.numerics.arrays import Bools, Ints
from scenarios.readers import limits
from scenarios.readers.cells.units import key
from scenarios.readers.limits import refuse, within
from scenarios.schema.source import Source

HEAD_ROWS = 100  # how far down a header may stand
NO_SETTINGS = Source()  # for a file that a scenario names by its path alone


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells laid end to end, so that ragged rows cost nothing. No row is empty."""

    name: str
    cells: pa.Array
    firsts: Ints  # where each row begins in `cells`
    widths: Ints
    lines: Ints  # each row's line in the file
    separator: str  # "" where the file stores numbers as numbers
    source: Source = NO_SETTINGS  # the user's settings for reading it
    document: str = ""  # the whole text of a JSON file, of which the cells hold only the records
    notes: list[Note] = field(default_factory=list)  # every stage that reads the sheet adds to them

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return list(self.cells.slice(self.firsts[row], self.widths[row]).to_pylist())

    def column(self, column: int | Ints, rows: Ints) -> pa.Array:
        """The cells of `rows` in a column. A row that stops short gives an empty cell."""
        blank = len(self.cells) - 1
        return self.cells.take(
            np.where(column < self.widths[rows], self.firsts[rows] + column, blank)
        )

    def place(self, row: int) -> str:
        return f"{self.name}:{self.lines[row]}"

    @cached_property
    def head(self) -> list[list[str]]:
        return [self.row(row) for row in range(min(len(self), HEAD_ROWS))]

    @cached_property
    def head_keys(self) -> list[set[str]]:
        return [{key(cell) for cell in row if cell[:1].isalpha()} for row in self.head]


def flags(mask: pa.Array) -> Bools:
    """An Arrow mask as a NumPy one."""
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=np.bool_)


def distinct(cells: pa.Array) -> tuple[list[str], Ints]:
    """Each different text, in order of appearance, and which of them each cell holds."""
    coded = cells.dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.int64)


def sheet_of(name: str, cells: pa.Array, widths: Ints, lines: Ints, separator: str) -> Sheet:
    cells = pc.utf8_trim(cells, " \t\n\xa0\u202f\u200b'")
    cells = pa.concat_arrays([cells, pa.array([""], cells.type)])
    firsts = np.cumsum(widths) - widths
    written = np.frombuffer(cells.buffers()[1], np.int32)  # the bytes before each cell
    kept = written[firsts + widths] > written[firsts]
    if not kept.any():
        refuse("this file is empty.", f"{name}:1")
    within(int(widths.max()), limits.COLUMNS, "columns", name)
    return Sheet(name, cells, firsts[kept], widths[kept], lines[kept], separator)


def from_rows(name: str, rows: Iterable[tuple[int, Sequence[str]]], separator: str) -> Sheet:
    """A sheet from numbered rows, taken a few at a time to keep memory low."""
    parts, rows = [pa.array([], pa.string())], iter(rows)
    widths: list[int] = []
    lines: list[int] = []
    for batch in iter(lambda: list(islice(rows, 500)), []):
        parts.append(pa.array(list(chain.from_iterable(row for _, row in batch)), pa.string()))
        widths += [len(row) for _, row in batch]
        lines += [line for line, _ in batch]
    sizes, numbers = np.array(widths, dtype=np.int64), np.array(lines, dtype=np.int64)
    return sheet_of(name, pa.concat_arrays(parts), sizes, numbers, separator)


def from_text(text: str, name: str) -> Sheet:
    within(text.count("\n"), limits.ROWS, "rows", name)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's own first line
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared and declared[1] != '"' else _separator(text)
    within(text.count(separator), limits.CELLS, "cells", name)
    if '"' in text:
        return from_rows(name, _quoted_rows(text, name, separator), separator)
    rows = pc.split_pattern(pc.split_pattern(pa.array([text]), "\n").flatten(), separator)
    widths = rows.value_lengths().to_numpy().astype(np.int64)
    return sheet_of(name, rows.flatten(), widths, np.arange(1, len(rows) + 1), separator)


def _quoted_rows(text: str, name: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    tidy = re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(tidy), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        refuse("a quotation mark here is not closed where its cell ends.", f"{name}:{line}")


def _separator(text: str) -> str:
    """The mark found on most lines. A comma loses a tie, since it may be a decimal mark."""
    sample = re.sub(r'"[^"\n]*"', "", text[:200_000]).split("\n")[: 2 * HEAD_ROWS]
    lines = Counter(mark for line in sample for mark in "\t;|," if mark in line)
    most = max(lines.values(), default=0)
    return next((mark for mark in "\t;|" if lines[mark] > 0.6 * most), ",")
