"""Opens any file as sheets of cells: text, a workbook, Parquet, Feather, JSON or XML.

The kind of file is told from its first bytes, never from its name. An archive gives a sheet for
each file in it.
"""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from scenarios.faults import InputError
from scenarios.readers import limits
from scenarios.readers.cells.green_button import green_button_sheet
from scenarios.readers.cells.sheet import NO_SETTINGS, Sheet, from_rows, from_text, sheet_of
from scenarios.readers.files import Unpacker, contents
from scenarios.readers.limits import refuse, within
from scenarios.schema.source import Source
from scenarios.text import decode

ColumnTest = Callable[[str], bool] | None


def open_sheets(path: str | Path, source: Source, wanted: ColumnTest = None) -> Iterator[Sheet]:
    """A Parquet file's columns that are not `wanted` are left unread, to save time."""
    for data, name in Unpacker().members(contents(Path(path)), str(path)):
        yield replace(_sheet(data, name, source, wanted), source=source)


def _sheet(data: bytes, name: str, source: Source, wanted: ColumnTest) -> Sheet:
    if not data.startswith((b"PAR1", b"ARROW1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        text = decode(data, name)
        if re.match(r"\s*<(\?xml|!|(\w+:)?feed)", text):
            return green_button_sheet(text, name)
        return (_json if re.match(r'\s*(\[\s*)?\{\s*["}]', text) else from_text)(text, name)
    try:
        if data.startswith(b"PAR1"):
            return _parquet(data, name, wanted)
        return _feather(data, name) if data.startswith(b"ARROW1") else _workbook(data, name, source)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the workbook library is not an Exception
        refuse(f"this file is damaged or locked ({error}). Save it again, or as CSV.", name)


def _workbook(data: bytes, name: str, source: Source) -> Sheet:
    from python_calamine import CalamineWorkbook

    _check_extent(data, name)
    book, tab = CalamineWorkbook.from_filelike(io.BytesIO(data)), source.sheet
    names = [each for each in book.sheet_names if tab is None or each.lower() == tab.lower()]
    sheets = (book.get_sheet_by_name(each).to_python(skip_empty_area=False) for each in names)
    used = [rows for rows in sheets if rows]
    if len(used) > 1:  # a sheet of notes has few numbers
        used = [rows for rows in used if sum(map(_has_number, rows[:200])) > 5]
    if len(used) != 1:
        cure = "keep only the sheet" if source is NO_SETTINGS else "set `sheet` to the one"
        refuse(f"{cure} that holds the data. The sheets are: {', '.join(book.sheet_names)}.", name)
    return from_rows(name, enumerate(([_text(cell) for cell in row] for row in used[0]), 1), "")


def _has_number(row: Sequence[object]) -> bool:
    return any(re.fullmatch(r"[-\d.,]+", str(cell)) for cell in row)


def _check_extent(data: bytes, name: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell could take all the memory."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive is None or "xl/workbook.xml" not in archive.namelist():
        refuse("this kind of workbook is not read, or it is locked. Save it as xlsx or CSV.", name)
    for entry in archive.namelist():
        xml = archive.read(entry)
        letters = set(re.findall(rb"\sr=[\"']([A-Z]+)\d", xml))
        if letters:
            last = max(letters, key=lambda column: (len(column), column))[:5]
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(last[::-1]))
            rows = max(map(int, set(re.findall(rb"\sr=[\"'][A-Z]+(\d{1,12})", xml))))
            within(rows * columns, limits.CELLS // 5, "cells in a sheet", name)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.year <= 1900:  # how a sheet holds 24:00
        return "24:00" if cell.time() == time() else str(cell.time())
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _parquet(data: bytes, name: str, wanted: ColumnTest) -> Sheet:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    within(about.num_rows, limits.ROWS, "rows", name)
    within(about.num_rows * about.num_columns, limits.CELLS, "cells", name)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    within(size, limits.FILE_BYTES, "bytes once unzipped", name)
    columns = list(filter(wanted, file.schema_arrow.names)) if wanted else None
    return _frame(file.read(columns, use_threads=False), name)


def _feather(data: bytes, name: str) -> Sheet:
    """Feather does not state its unpacked size, so that is counted a batch at a time."""
    file = pa.ipc.open_file(pa.BufferReader(data), options=pa.ipc.IpcReadOptions(use_threads=False))
    batches, rows, size = [], 0, 0
    for at in range(file.num_record_batches):
        batches.append(file.get_batch(at))
        rows, size = rows + batches[-1].num_rows, size + batches[-1].nbytes
        within(rows, limits.ROWS, "rows", name)
        within(rows * len(file.schema), limits.CELLS, "cells", name)
        within(size, limits.FILE_BYTES, "bytes once unzipped", name)
    return _frame(pa.Table.from_batches(batches, file.schema), name)


def _frame(table: pa.Table, name: str) -> Sheet:
    table.validate(full=True)
    columns = [
        pa.concat_arrays([pa.array([_heading(field)]), *column.cast(pa.string()).chunks])
        for field, column in zip(table.schema, table.columns, strict=True)
    ]
    height, width = table.num_rows + 1, len(columns)
    by_row = np.arange(height * width).reshape(width, height).T.ravel()
    cells = pa.concat_arrays(columns).take(by_row).fill_null("")
    return sheet_of(name, cells, np.full(height, width), np.arange(height), "")


def _heading(field: pa.Field) -> str:
    unit = (field.metadata or {}).get(b"unit", b"").decode()
    name = "" if field.name.startswith("__index_level_") else str(field.name)
    return f"{name} ({unit})" if unit else name


def _json(text: str, name: str) -> Sheet:
    """The longest list of records in a JSON document. A record's number stands for its line."""
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
        records = max(_lists(document, {}), key=len, default=[])
    except json.JSONDecodeError as error:
        refuse(f"this JSON is damaged ({error.msg}). Fetch it again.", f"{name}:{error.lineno}")
    except RecursionError:
        refuse("this JSON is nested too deeply to be data.", name)
    if not records:
        refuse("this JSON has no list of records, such as referenceTradingPrices.", name)
    header = list(dict.fromkeys(key for record in records for key in record))
    within(len(header) * len(records), limits.CELLS, "cells", name)
    rows = ([_plain(record.get(key)) for key in header] for record in records)
    sheet = from_rows(name, enumerate(chain([list(map(_plain, header))], rows)), "")
    return replace(sheet, document=text)


def _plain(value: object) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode()


def _lists(node: object, units: dict[str, str]) -> Iterator[list[dict[str, object]]]:
    """Each list of records. A unit that stands beside a list is copied into its records."""
    if isinstance(node, list) and all(isinstance(each, dict) for each in node):
        yield [units | record for record in node] if units else node
    elif isinstance(node, dict):
        texts = {key: value for key, value in node.items() if isinstance(value, str)}
        units = {key: text for key, text in texts.items() if key.lower().endswith("unit")}
        for child in node.values():
            yield from _lists(child, units)
