"""A frequency regulation signal, such as PJM's RegD.

The file has a column of seconds or times, and a column of values from -1 to 1: the share of the
enabled power that is called for. Positive is raise.
"""

import re

import numpy as np

from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import Stamps, is_date, is_time, time_of_day
from scenarios.readers.cells.table import Table, listed, table_under
from scenarios.readers.cells.units import key
from scenarios.readers.formats.timed import Convention, add, times_in
from scenarios.readers.limits import refuse
from scenarios.readers.names import wanted
from scenarios.readers.series import Label, Parsed

_SECONDS = ("seconds", "second", "secs", "sec", "timeseconds", "times", "elapseds")
_TIMES = ("time", "timestamp", "datetime", "t")
_SIGNAL = re.compile(r"(reg[ad]?|regulation|agc)(signal)?(pu)?|signal(pu)?")


def read_regulation(sheet: Sheet) -> Parsed | None:
    if sheet.source.unit:
        return None
    for at, keys in enumerate(sheet.head_keys[:20]):
        named = any(map(_SIGNAL.fullmatch, keys))
        below = sheet.head[at + 1] if at + 1 < len(sheet.head) else []
        undated = keys & {*_SECONDS} and len(below) > 1 and not any(map(is_date, below))
        if undated or (named and keys & {*_SECONDS, *_TIMES}):
            return _read(table_under(sheet, at))
    return None


def _read(table: Table) -> Parsed:
    timing, source = table.need(*_SECONDS, *_TIMES), table.sheet.source
    others = [at for at, name in enumerate(table.header) if name and at != timing]
    columns = [at for at in others if wanted(Label(table.header[at], "", "signal"), source)]
    columns = [at for at in columns if table.holds_numbers(at)]
    if len(columns) > 1:
        columns = [at for at in columns if _SIGNAL.fullmatch(key(table.header[at]))]
    if len(columns) != 1:
        names = listed(table.header[at] for at in others)
        refuse(f"set `column` to the one that holds the signal: {names}.", table.header_place)
    name, values = table.header[columns[0]], table.numbers(columns[0])
    message = "a signal lies from -1 to 1, but this does not. Divide it by the enabled power."
    table.refuse_rows(np.abs(values) > 1.001, message)
    parsed = Parsed("regulation-signal")
    add(parsed, table, Stamps(_seconds(table, timing)), {Label("signal", "per unit", name): values})
    return parsed


def _seconds(table: Table, column: int) -> Ints:
    cells = table.text(column)
    if is_date(cells[0].as_py()):
        return times_in(table, [column], Convention(day_first=True)).wall_s
    if is_time(cells[0].as_py()):
        clocks = map(time_of_day, cells.to_pylist())
        seconds = np.array([each[0] if each else np.nan for each in clocks], dtype=np.float64)
    else:
        seconds = table.numbers(column)
    whole = (seconds % 1 == 0) & (seconds >= 0) & (seconds < 4e9)
    table.refuse_rows(~whole, "this time is not a whole number of seconds.")
    return seconds.astype(np.int64)
