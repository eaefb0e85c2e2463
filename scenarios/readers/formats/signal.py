"""A regulation signal: seconds or times of day, and a value per unit."""

import re

import numpy as np

from scenarios.numerics.arrays import Ints
from scenarios.readers import clock
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import is_date, time_of_day
from scenarios.readers.cells.table import Table, listed, table_under
from scenarios.readers.cells.units import key
from scenarios.readers.formats.shape import holds_numbers, is_time
from scenarios.readers.formats.timed import Habits, stamps_in
from scenarios.readers.limits import refuse
from scenarios.readers.names import wanted
from scenarios.readers.series import Label, Parsed, Piece
from scenarios.schema.source import Source

_SECONDS = ("seconds", "second", "secs", "sec", "timeseconds", "times", "elapseds")
_TIMES = ("time", "timestamp", "datetime", "t")
_SIGNAL = re.compile(r"(reg[ad]?|regulation|agc)(signal)?(pu)?|signal(pu)?")
SIGNAL = Label("signal", "per unit")


def read_regulation(sheet: Sheet, source: Source) -> Parsed | None:
    if source.unit:
        return None
    for at, keys in enumerate(sheet.head_keys[:20]):
        named = any(map(_SIGNAL.fullmatch, keys))
        below = sheet.head[at + 1] if at + 1 < len(sheet.head) else []
        if keys & {*_SECONDS, *_TIMES} and named:
            return _read(table_under(sheet, at, source.decimal), source)
        if keys & {*_SECONDS} and len(below) > 1 and not any(map(is_date, below)):
            return _read(table_under(sheet, at, source.decimal), source)
    return None


def _read(table: Table, source: Source) -> Parsed:
    timing = table.need(*_SECONDS, *_TIMES)
    others = [at for at, name in enumerate(table.header) if name and at != timing]
    columns = [at for at in others if wanted(Label(table.header[at], "", "signal"), source)]
    columns = [at for at in columns if holds_numbers(table, at)]
    if len(columns) > 1:
        columns = [at for at in columns if _SIGNAL.fullmatch(key(table.header[at]))]
    if len(columns) != 1:
        names = listed(table.header[at] for at in others)
        refuse(f"set `column` to the one that holds the signal: {names}.", table.header_place)
    values, times_s = table.numbers(columns[0]), _seconds(table, timing, source)
    if (beyond := np.abs(values) > 1.001).any():
        at = int(beyond.argmax())
        cure = "Divide it by the enabled power"
        refuse(f"a signal lies from -1 to 1, but this is {values[at]:g}. {cure}.", table.place(at))
    step_s = clock.step_of(times_s, table.place)
    label = SIGNAL._replace(meter=table.header[columns[0]])
    piece = Piece(label, times_s, step_s, values, table.sheet.name, table.lines)
    return Parsed("regulation-signal", pieces=[piece])


def _seconds(table: Table, column: int, source: Source) -> Ints:
    cells = table.text(column)
    if is_date(first := cells[0].as_py()):
        return stamps_in(table, [column], source, Habits(day_first=True)).wall_s
    if is_time(first):
        clocks = map(time_of_day, cells.to_pylist())
        seconds = np.array([each[0] if each else np.nan for each in clocks], dtype=np.float64)
    else:
        seconds = table.numbers(column)
    if (wrong := ~((seconds % 1 == 0) & (seconds >= 0) & (seconds < 4e9))).any():
        refuse("this time is not a whole number of seconds.", table.place(int(wrong.argmax())))
    return seconds.astype(np.int64)
