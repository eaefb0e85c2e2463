"""Time stamps as people and programs write them, parsed into seconds from 1970.

Each stamp is split into its date and its time of day. A year has few different ones of either, so
each is parsed only once. "Wall" seconds count what the clock showed, with no zone applied.
"""

import calendar
import re
from collections.abc import Callable
from datetime import date, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.notes import basis
from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import Sheet, distinct
from scenarios.readers.limits import refuse
from scenarios.schema.source import ZONE_HOURS, offset_s

DAY_S = 86_400
ZONE_NAME = r"(?:Australia|Pacific|Asia|Europe|America|Africa|Etc)/[A-Za-z_/+-]+\d*"
ZONE_ABBREVIATION = re.compile(rf"\b((?:utc|gmt) ?[+-][\d:]+|{'|'.join(ZONE_HOURS)})\b")
_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_EPOCH = 25_569  # 1970 in a spreadsheet's count of days
_MONTHS = {calendar.month_abbr[month].lower(): month for month in range(1, 13)}
_TIME_BEGINS = r"(^|[ Tt_])\d{1,2}(:\d\d| ?[AaPp]\.?[Mm])| \d{1,2}\.\d\d(\.\d\d)?$"
_TIME = re.compile(r"(\d\d?)(?:[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)? ?(.*)")
# The second half of "2025-01-31 16:00 to 2025-01-31 16:30".
_DATED_END = r"(:\d\d\S*(?: [AaPp][Mm])?)(?: (?:to|-|–) |/)\d+[-/. ]\w+[-/. ]\d+[ T]\d\d?:.*$"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)")


class Stamps(NamedTuple):
    """The times of a table's rows."""

    wall_s: Ints  # seconds from 1970 on the file's own clock
    offsets_s: Ints | None = None  # from UTC, where the stamps state them
    ends: bool = False  # whether each marks the end of its interval, as 24:00 shows
    ranges: bool = False  # whether each was written as a range, such as 08:00-08:30
    zone: tzinfo | None = None  # where the file, its format or the user names one
    step_s: int | None = None  # the format's usual interval

    @property
    def stated_s(self) -> Ints:
        """In UTC where the stamps state their offsets, and otherwise as written."""
        return self.wall_s if self.offsets_s is None else self.wall_s - self.offsets_s

    def of_rows(self, rows: Ints) -> "Stamps":
        offsets_s = None if self.offsets_s is None else self.offsets_s[rows]
        return self._replace(wall_s=self.wall_s[rows], offsets_s=offsets_s)


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> tuple[int, int | None] | None:
    """Seconds after midnight, and the offset if one is written."""
    match = _TIME.fullmatch(" ".join(text.lower().split()) or "0:00")
    if not match or not (match[2] or match[4]):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    second = float((match[3] or "0").replace(",", "."))
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4] == "p")
    seconds, offset = round(hour * 3600 + minute * 60 + second), offset_s(match[5])
    if minute > 59 or second >= 60 or seconds > DAY_S or (match[5] and offset is None):
        return None
    return seconds, offset


def _date_s(text: str, day_first: bool) -> int | None:
    """Seconds from 1970 to a date, or to a time written as one number."""
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return round((float(text.replace(",", ".")) - _SERIAL_EPOCH) * 1440) * 60
    packed = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)?)?", text)
    if packed:
        day = _day(*packed.group(1, 2, 3))
        clock = time_of_day(":".join(part or "00" for part in packed.group(4, 5, 6)))
        return None if day is None or clock is None else day + clock[0]
    parts = re.findall(r"[a-z]+|[0-9]+", _WEEKDAY.sub("", text.lower()))
    if len(parts) != 3 or len(text) > 40:
        return None
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return _day(first, second, third)
    if second.isalpha() or (day_first and first.isdigit()):
        return _day(third, second, first)
    return _day(third, first, second)


def _day(year: str, month: str, day: str) -> int | None:
    try:
        number = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
        ordinal = date(number, _MONTHS.get(month[:3]) or int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return None
    return (ordinal - _EPOCH) * DAY_S if 1900 < number < 2200 else None


def _split(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Each stamp's date, and its time of day."""
    cells = pc.replace_substring(pc.replace_substring(cells, "\xa0", " "), "\u202f", " ")
    marked = pc.replace_substring_regex(cells, _TIME_BEGINS, "\n\\0", max_replacements=1)
    halves = pc.split_pattern(pc.binary_join_element_wise(marked, "", "\n"), "\n")
    return pc.list_element(halves, 0), pc.utf8_ltrim(pc.list_element(halves, 1), " Tt_")


def is_date(text: str) -> bool:
    """Whether a cell is written as a date, with or without a time. A bare number is not."""
    day = re.split(_TIME_BEGINS, " ".join(text[:60].split()))[0]
    if re.fullmatch(r"[-+$]?\d*([.,]\d*)?|[-+$]?\d{1,3}([., ]\d{3})+([.,]\d*)?", day):
        return False
    return any(_date_s(day, day_first) is not None for day_first in (True, False))


def range_start(text: str) -> tuple[int, int | None] | None:
    """The time of day in a cell, or the first of a range. A bare number is not a time."""
    start = re.split(r"[-–]| to ", text)[0].strip()
    return None if re.fullmatch(r"[\d.]*", start) else time_of_day(start)


def is_time(text: str) -> bool:
    return range_start(text) is not None


def is_numeric_date(text: str) -> bool:
    """Whether a number could be a spreadsheet's date, a Unix time or a date such as 20250131."""
    return bool(re.fullmatch(r"[1-6]\d{4}([.,]\d+)?|1\d{9}(000)?|(19|20)\d{6}(\d{4}|\d{6})?", text))


def parse(cells: pa.Array, sheet: Sheet, place: Callable[[int], str], usual: bool | None) -> Stamps:
    """A column of stamps. `usual` says whether the format puts the day first, if it is known."""
    day_first = sheet.source.day_first
    if pc.all(pc.match_substring_regex(cells, r"^1\d{9}(000)?$")).as_py():
        unix = pc.utf8_slice_codeunits(cells, 0, 10).cast(pa.int64()).to_numpy()
        return Stamps(unix, np.zeros_like(unix))

    def unreadable(at: int) -> str:
        also = "" if day_first is None else ", or check `day_first`"
        cure = f"Write it like 2025-01-31 16:30{also}"
        refuse(f"{cells[at].as_py()[:40]!r} is not a date and time. {cure}.", place(at))

    dated_ends = bool(re.search(_DATED_END, cells[0].as_py()[:100]))
    starts = pc.replace_substring_regex(cells, _DATED_END, r"\1") if dated_ends else cells
    (dates, which_date), (written, which_time) = map(distinct, _split(starts))
    times = _starts_of_ranges(written)
    clocks = [clock for clock in map(time_of_day, times) if clock]
    if len(clocks) < len(times):
        unreadable(int(np.argmax(which_time == list(map(time_of_day, times)).index(None))))
    orders = (True, False) if day_first is None else (day_first,)
    readings = {order: [_date_s(text, order) for text in dates] for order in orders}
    possible = {order: np.array(days) for order, days in readings.items() if None not in days}
    if not possible:
        unreadable(int(np.argmax(which_date == max(d.index(None) for d in readings.values()))))
    days = _choose_order(possible, usual, dates[0], sheet, place(0))
    seconds = np.array([seconds for seconds, _ in clocks])
    offsets = _offsets([offset for _, offset in clocks], which_time, place)
    found = Stamps(days[which_date] + seconds[which_time], offsets, ends=DAY_S in seconds)
    return _past_midnight(found, sheet)._replace(ranges=dated_ends or times != written)


def _starts_of_ranges(times: list[str]) -> list[str]:
    """08:00-08:30 is an interval, not an offset, if every time is so and all are as long."""
    lengths, pairs = set(), [re.split(r" ?(?:-|–|to) ?", time) for time in times]
    for pair in pairs:
        ends = [clock[0] for clock in map(time_of_day, pair) if clock]
        lengths.add((ends[1] - ends[0]) % DAY_S if len(ends) == len(pair) == 2 else 0)
    ranges = len(times) > 1 and len(lengths) == 1 and 0 not in lengths
    return [pair[0] for pair in pairs] if ranges else times


def _past_midnight(stamps: Stamps, sheet: Sheet) -> Stamps:
    """Some files keep a day's date on rows that run past its midnight, as a trading day does."""
    wall_s = stamps.wall_s
    if len(wall_s) < 24 or not 0 < wall_s[1] - wall_s[0] <= 3600:
        return stamps
    even_s = wall_s[0] + np.arange(len(wall_s)) * (wall_s[1] - wall_s[0])
    behind = even_s != wall_s
    by_one_day = behind.any() and (even_s - wall_s == DAY_S * behind).all()
    if not by_one_day or np.isin(wall_s[behind], wall_s[~behind]).any():
        return stamps
    note = basis("past-midnight", "Rows past midnight under the old date were put on the next day.")
    sheet.notes.append(note)
    return Stamps(even_s, stamps.offsets_s, ends=not (wall_s[behind] % DAY_S).any())


def _choose_order(
    possible: dict[bool, Ints], usual: bool | None, example: str, sheet: Sheet, place: str
) -> Ints:
    """The dates read day first (True) or month first: whichever has them follow one another."""
    if len(possible) == 1 or np.array_equal(possible[True], possible[False]):
        return next(iter(possible.values()))
    unbroken = [o for o, days in possible.items() if (np.diff(np.unique(days)) <= DAY_S).all()]
    day_first = unbroken[0] if len(unbroken) == 1 else usual
    if day_first is None:
        refuse(f"{example} may have its day or its month first. Set `day_first`.", place)
    if day_first != usual:
        note = basis(
            "date-order",
            "Dates were read {first} first, since only then do the days follow one another.",
            first="day" if day_first else "month",
        )
        sheet.notes.append(note)
    return possible[day_first]


def _offsets(written: list[int | None], which: Ints, place: Callable[[int], str]) -> Ints | None:
    if all(offset is None for offset in written):
        return None
    if None in written:
        at = int(np.argmax(which == written.index(None)))
        refuse("this time has no offset, though others have. Give one to all or none.", place(at))
    return np.array(written, dtype=np.int64)[which]
