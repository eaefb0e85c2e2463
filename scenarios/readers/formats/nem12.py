"""NEM12, the Australian industry's format for interval meter data.

The first cell of each row gives its kind of record:

- 100 and 900 begin and end the file.
- 200 declares a channel: its meter's National Metering Identifier (NMI), a suffix (E for import,
  B for export), a unit and an interval length.
- 300 holds one day of that channel's readings, and then a quality flag: A (actual), E (estimated),
  S or F (substituted), N (no data) or V (variable).
- 400 gives the quality of some intervals of the day above it. 500 holds no readings.
"""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from scenarios.notes import basis, warning
from scenarios.numerics.arrays import Ints
from scenarios.readers.cells import stamps
from scenarios.readers.cells.numbers import decimal_mark, numbers
from scenarios.readers.cells.sheet import Sheet, from_rows
from scenarios.readers.cells.table import Table
from scenarios.readers.cells.units import split_unit
from scenarios.readers.formats.timed import AEST, add, starts_in_days
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import zone_named

_KINDS = {"E": "import", "B": "export"}
_RECORDS = {"100", "200", "300", "400", "500", "900"}
_LENGTHS = {"1", "5", "10", "15", "30", "60"}
_ADELAIDE = timedelta(hours=9.5)


@dataclass
class _Channel:
    """The 300 records of one NMI, suffix, unit and interval length."""

    label: Label
    count: int  # intervals in a day
    rows: list[int] = field(default_factory=list)
    qualities: list[list[str]] = field(default_factory=list)  # a letter for each interval


def read_nem12(sheet: Sheet) -> Parsed | None:
    marks = [[cell.upper() for cell in row[:2]] for row in sheet.head]
    if ["100", "NEM13"] in marks:
        refuse("NEM13 holds no intervals. Ask for the NEM12 file.", sheet.place(0))
    kinds = [mark[0] for mark in marks]
    if ["100", "NEM12"] in marks:
        first = marks.index(["100", "NEM12"])
    elif "200" in kinds[:10] and kinds[kinds.index("200") + 1 :][:1] == ["300"]:
        first = kinds.index("200")  # its header is missing, or this is no NEM12
        if len(sheet.head[first + 1]) < 20 or len(list(filter(None, sheet.head[first]))) > 10:
            return None
    else:
        return None
    parsed, zone = Parsed("nem12"), sheet.source.timezone
    parsed.zone = _zone(zone, sheet) if zone else None
    sheet = _unwrapped(sheet, first)
    channels = _channels(sheet, first)
    if not channels:
        refuse("this NEM12 file has no readings (300 records).", sheet.place(first))
    mark = decimal_mark(sheet)
    for channel in channels:
        _add_channel(parsed, sheet, channel, mark)
    return parsed


def _zone(name: str, sheet: Sheet) -> tzinfo:
    """NEM12 is in standard time all year, and throughout the NEM that is Brisbane's."""
    zone = zone_named(name)
    offsets = {zone.utcoffset(datetime(2025, month, 1)) or timedelta() for month in (1, 7)}
    standard: tzinfo = timezone(min(offsets))
    if len(offsets) > 1:
        standard = AEST if min(offsets) == _ADELAIDE else standard
        note = basis("nem12-clock", "NEM12 has no daylight saving: read as {at}.", at=str(standard))
        sheet.notes.append(note)
    return standard


def _unwrapped(sheet: Sheet, first: int) -> Sheet:
    """Join a 300 record that was broken over lines. Its count of readings is checked later."""
    kinds = sheet.column(0, np.arange(len(sheet))).to_pylist()
    if {*kinds[first:]} <= _RECORDS:
        return sheet
    rows: list[tuple[int, list[str]]] = []
    for at, kind in enumerate(kinds):
        last = rows[-1][1] if at > first else [""]
        while last[0] == "300" and not last[-1]:
            last.pop()
        unfinished = last[0] == "300" and len(last) < 1442 and not any(map(_is_flag, last))
        if unfinished and kind not in _RECORDS:
            last += sheet.row(at)
            line = rows[-1][0]
            sheet.notes.append(basis("nem12-joined", "Broken line {line} was joined.", line=line))
        else:
            rows.append((sheet.lines[at], sheet.row(at)))
    joined = from_rows(sheet.name, rows, sheet.separator)
    return replace(joined, source=sheet.source, notes=sheet.notes)


def _is_flag(cell: str) -> bool:
    return cell[:1].isalpha()


def _channels(sheet: Sheet, first: int) -> list[_Channel]:
    found: dict[tuple[Label, int], _Channel] = {}
    channel, kinds = None, sheet.column(0, np.arange(len(sheet))).to_pylist()
    notes = sheet.notes
    if kinds[first] != "100":
        notes.append(basis("nem12-no-header", "The NEM12 header (a 100 record) is missing."))
    if kinds[-1] != "900":
        notes.append(warning("nem12-no-end", "With no 900 record, the file may be cut short."))
    for row, kind in enumerate(kinds[first:], first):
        if kind == "200":
            channel = _declared(sheet, row)
            channel = found.setdefault((channel.label, channel.count), channel)
        elif kind == "300" and channel:
            channel.rows.append(row)
            channel.qualities.append([_quality(sheet, row, channel.count)] * channel.count)
        elif kind == "400" and channel and kinds[row - 1] in ("300", "400"):
            _apply_quality(sheet, row, channel, last=kinds[row + 1 : row + 2] != ["400"])
        elif kind in ("100", "900"):
            channel = None
        elif kind != "500":
            refuse(f"{kind[:20]!r} is not a NEM12 record that can stand here.", sheet.place(row))
    return [channel for channel in found.values() if channel.rows]


def _declared(sheet: Sheet, row: int) -> _Channel:
    _, nmi, _, _, suffix, _, _, unit, minutes = [*sheet.row(row), *[""] * 9][:9]
    if minutes.lstrip("0") not in _LENGTHS or not nmi or not suffix:
        refuse("a 200 record needs an NMI, a suffix and an interval length.", sheet.place(row))
    suffix, known = suffix.upper(), split_unit(unit.lower())[1]
    kind = _KINDS.get(suffix[0], "other")
    if known in (None, "other"):
        if kind != "other":
            refuse(f"channel {suffix} needs a unit such as kWh in this record.", sheet.place(row))
        known = unit.lower()
    return _Channel(Label(f"{nmi} {suffix}", known or "", nmi, kind), 1440 // int(minutes))


def _quality(sheet: Sheet, row: int, count: int) -> str:
    """The day's quality flag, which must follow exactly `count` readings."""
    at = sheet.firsts[row] + 2 + count
    flag = sheet.cells[at].as_py().upper() if sheet.widths[row] > 2 + count else ""
    if not flag or flag[0] not in "AEFNSV":
        cells = sheet.row(row)[2:]
        found = next((i for i, cell in enumerate(cells) if _is_flag(cell)), len(cells))
        refuse(
            f"this day should have {count} readings and then a quality flag, as its 200 record "
            f"says, but has {found}. Ask the meter data provider for the file again.",
            sheet.place(row),
        )
    return str(flag[0])


def _apply_quality(sheet: Sheet, row: int, channel: _Channel, last: bool) -> None:
    """Apply a 400 record, which gives the quality of some of the day's intervals."""
    _, start, end, flag = [*sheet.row(row), "", "", ""][:4]
    numbered = all(each.isdecimal() and len(each) < 5 for each in (start, end))
    if not (numbered and flag and 1 <= int(start) <= int(end) <= channel.count):
        refuse(f"a 400 record needs intervals from 1 to {channel.count}.", sheet.place(row))
    day = channel.qualities[-1]
    day[int(start) - 1 : int(end)] = flag[0].upper() * (int(end) - int(start) + 1)
    if last and "V" in day:
        refuse(
            f"this day has {channel.count} intervals, but its 400 records give no quality for "
            f"interval {day.index('V') + 1}. Ask the meter data provider for the file again.",
            sheet.place(row),
        )


def _add_channel(parsed: Parsed, sheet: Sheet, channel: _Channel, mark: str) -> None:
    rows, count = np.array(channel.rows), channel.count
    cells = sheet.column(np.tile(np.arange(count) + 2, len(rows)), np.repeat(rows, count))
    values = numbers(cells, mark, lambda at: sheet.place(rows[at // count])).copy()
    letters = "".join(map("".join, channel.qualities))
    qualities = np.frombuffer(letters.encode("ascii", "replace"), "S1")
    null, unknown = qualities == b"N", qualities == b"V"
    values[null] = np.nan
    if unknown.any():
        note = basis(
            "nem12-quality-unknown",
            "The quality of {name} is unknown on days flagged V with no 400 record: {days:,}.",
            name=channel.label.name,
            days=unknown.sum() // count,
        )
        sheet.notes.append(note)
    if null.any():
        sheet.notes.append(basis("nem12-null", "Readings flagged N (no data) are gaps."))
    days = Table(sheet, [], rows, mark, sheet.name)
    dates = stamps.parse(days.text(1), sheet, days.place, usual=True)
    starts_s = starts_in_days(days, dates.wall_s, count).ravel()
    times = stamps.Stamps(starts_s, zone=parsed.zone)
    add(parsed, replace(days, rows=rows.repeat(count)), times, {channel.label: values})
    updated = np.repeat(_updated(sheet, rows, count), count)
    estimated = np.isin(qualities, [b"E", b"F", b"S"])
    parsed.pieces[-1] = parsed.pieces[-1]._replace(updated=updated, estimated=estimated)


def _updated(sheet: Sheet, rows: Ints, count: int) -> Ints:
    """Each day's UpdateDateTime as its digits, or 0 if it is absent or a spreadsheet cut it."""
    cells = sheet.column(count + 5, rows).to_pylist()
    whole = [cell if re.fullmatch(r"[0-9]{8}([0-9]{4}|[0-9]{6})?", cell) else "" for cell in cells]
    return np.array([int(cell.ljust(14, "0")) for cell in whole], dtype=np.int64)
