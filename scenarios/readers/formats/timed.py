"""The times of a table's rows, and the series that those rows make.

Every table's times are read here, so every table may name its zone in the same ways: in the
stamps, in a column, in the header, or with the `timezone` setting.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.notes import basis
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.stamps import DAY_S, ZONE_ABBREVIATION, ZONE_NAME, Stamps, parse
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import conversion, key, words
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed, Piece
from scenarios.schema.source import offset_s, zone_named

AWST, AEST = clock.fixed(8 * 3600), clock.fixed(10 * 3600)
HOUR_HEADERS = ("hour", "hourending", "hourbeginning", "hourstarting")
END_HEADER = re.compile(
    r"\b((interval|period|date|time)?end(s|ed|ing)?(date)?(time)?|to|until|finish|settlementdate)\b"
)
_ZONE_HEADER = re.compile(r"(time)?zone(name)?|tz(name)?|(utc|tz)?offset")


class Convention(NamedTuple):
    """How a format writes its times. The user's settings overrule it, and None is not fixed."""

    zone: tzinfo | None = None
    ends: bool | None = None  # whether a stamp marks the end of its interval
    day_first: bool | None = None
    step_s: int | None = None  # for a file of one row, which cannot show it


def zone_column(table: Table) -> int | None:
    for column, header in enumerate(table.header):
        if _ZONE_HEADER.fullmatch(key(header)):
            cell = table.text(column)[0].as_py()
            if re.fullmatch(ZONE_NAME, cell) or offset_s(cell) is not None:
                return column
    return None


def times_in(table: Table, columns: list[int], convention: Convention) -> Stamps:
    """The time of each row: a stamp; a date and a time; or a year, a month, a day and a time."""
    source, cells, names = table.sheet.source, _joined(table, columns), []
    if re.search(ZONE_NAME, cells[0].as_py()):
        written = pc.extract_regex(cells, f"(?P<zone>{ZONE_NAME})").drop_null()
        names = pc.unique(written.field(0)).to_pylist()
        cells = pc.replace_substring_regex(cells, rf" ?[\[(]?{ZONE_NAME}[\])]?$", "")
    zone = zone_named(source.timezone) if source.timezone else _stated_zone(table, columns, names)
    times = parse(cells, table.sheet, table.place, convention.day_first)
    column = table.find("timezone", "timezone name", "tz", "utc offset")
    if zone is None and times.offsets_s is None and column is not None and table.texts(column)[0]:
        name = listed(table.texts(column)[:1])
        refuse(f"{name} is no zone that vppsim knows. Set `timezone`.", table.place(0))
    return times._replace(zone=zone or convention.zone, step_s=convention.step_s)


def _joined(table: Table, columns: list[int]) -> pa.Array:
    """Each row's date, time and zone as one text."""
    parts = [table.text(column) for column in columns]
    if len(parts) >= 3:
        parts[:3] = [pc.binary_join_element_wise(*parts[:3], pa.scalar("-"))]
    if len(parts) == 2:
        parts[0] = pc.replace_substring_regex(parts[0], r"[ T]00?:00(:00(\.0+)?)?$", "")
    if len(parts) == 2 and key(table.header[columns[-1]]) in HOUR_HEADERS:
        minute = table.find("minute")
        minutes = pa.scalar("00") if minute is None else pc.utf8_lpad(table.text(minute), 2, "0")
        clocks = pc.binary_join_element_wise(parts[1], minutes, pa.scalar(":"))
        parts[1] = pc.if_else(pc.utf8_is_digit(parts[1]), clocks, parts[1])
    zones, first = zone_column(table), parts[-1][0].as_py()
    if zones is not None and not re.search(r":\d\d.*[-+Z]", first):
        parts.append(table.text(zones))
    return pc.binary_join_element_wise(*parts, pa.scalar(" "))


def _stated_zone(table: Table, columns: list[int], names: list[str]) -> tzinfo | None:
    """The zone that the stamps name, as in `names`, or else the one that their header names."""
    header = " ".join(table.header[column] for column in columns)
    names = names or re.findall(ZONE_NAME, header) or ZONE_ABBREVIATION.findall(words(header))
    if len({name if offset_s(name) is None else offset_s(name) for name in names}) == 1:
        with suppress(ValueError):
            return zone_named(names[0])
    if names:
        cure = "Keep one zone in a file, and name it, as in `timezone: Australia/Sydney`"
        refuse(f"the clock of {listed(names)} is not clear. {cure}.", table.header_place)
    return None


def intervals_in(table: Table, columns: list[int], convention: Convention) -> Stamps:
    """The time of each row, and whether it marks the start or the end of the row's interval."""
    times, setting = times_in(table, columns, convention), table.sheet.source.stamps
    header = words(" ".join(table.header[column] for column in columns))
    ends = convention.ends
    if ends is None and (times.ranges or re.search("start|begin|from", header)):
        ends = False
    is_known = ends is not None
    if ends is None:
        ends = bool(END_HEADER.search(header)) or times.ends
    # Vendors keep intervals apart by starting them a second late, or ending them a second early.
    seconds = np.unique(times.wall_s % 60).tolist()
    if seconds in ([1], [59]):
        times, ends = times._replace(wall_s=(times.wall_s + 1) // 60 * 60), seconds == [59]
    side = "end" if ends else "start"
    if setting not in (None, side) and is_known:
        table.note(basis("stamps-overruled", "`stamps` contradicts the file, and was obeyed."))
    if setting is None and not is_known:
        after_midnight = 0 < times.wall_s.min() % DAY_S <= 3600 and not times.wall_s.max() % DAY_S
        hint = ", but the file begins just after midnight and ends on it, as end stamps do"
        note = basis(
            "stamps-assumed",
            "Each time was taken as its interval’s {side}{hint}. Set `stamps` if that is wrong.",
            side=side,
            hint=hint if after_midnight and not ends else "",
        )
        table.note(note)
    return times._replace(ends=(setting or side) == "end")


def starts_in_days(table: Table, days_s: Ints, count: int) -> Ints:
    """For rows that each hold a day: a row of the starts of its `count` intervals."""
    table.refuse_rows(days_s % DAY_S != 0, "this row holds a day, so its date takes no time.")
    return days_s[:, None] + np.arange(count) * (DAY_S // count)


def add(parsed: Parsed, table: Table, times: Stamps, columns: Mapping[Label, Floats]) -> None:
    """Add columns of values to `parsed`, converted from each label's unit to ours."""
    parsed.zone = times.zone
    if times.zone is None and times.offsets_s is not None:
        parsed.zone = clock.fixed(int(times.offsets_s.min()))
    found = clock.intervals(times, table.place)
    for label, values in columns.items():
        unit, factor = conversion(label.unit, found.step_s)
        ours = label._replace(unit=unit)
        taken = found.take(values, ours.adds_up, table.place) * factor
        lines = table.lines[found.rows]
        piece = Piece(ours, found.starts_s, found.step_s, taken, table.sheet.name, lines)
        if parsed.may_hold_totals and label.unit in ("Wh", "kWh", "MWh"):
            piece = piece._replace(read_at="end" if times.ends else "start")
        parsed.pieces.append(piece)
        if len(found.halved) and ours.adds_up:
            note = basis(
                "repeated-hour-shared",
                "The hour that repeats when daylight saving ends is written once; its energy "
                "was shared between its two passes.",
            )
            table.note(note)
