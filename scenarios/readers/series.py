"""The types that pass between the stages of reading.

A reader turns one sheet into a `Parsed`, which holds a `Piece` for each column or channel. `join`
makes the pieces that share a `Label`'s name into one `Series` with evenly spaced values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from scenarios.notes import Note
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.clock import moment, when

UNKNOWN_REGISTER = "?"  # a series is named apart from its meter's others, in words not understood
_NEM_SUMMER_OFFSETS_S = 39_600, 37_800  # +11:00 and +10:30


class Label(NamedTuple):
    """What a file says of one series."""

    name: str
    unit: str
    meter: str = ""  # the channels of one meter may be added up
    kind: str = ""  # such as load, import, pv or export; "" if the file does not say
    channel: str = ""  # its name without its meter's or its file's, where that is not obvious
    parts: tuple[str, ...] = ()  # the key cells and the header, by which `column` may name it
    register: str | None = None  # such as e1 or peak; None if the format keeps registers apart
    is_home: bool = True  # whether its meter is known to be a separate site

    @property
    def short_name(self) -> str:
        """Its name without its meter's."""
        return self.channel or self.name.removeprefix(f"{self.meter} ")

    @property
    def adds_up(self) -> bool:
        """Whether values are amounts in each interval rather than means over it."""
        return self.unit in ("kWh", "kvarh")


class Piece(NamedTuple):
    """Values from one file, in any order. Times are UTC if the file has a zone."""

    label: Label
    starts_s: Ints
    step_s: int
    values: Floats
    file: str
    lines: Ints  # each value's line in the file, for messages
    # When each value was issued, or 0 if that is unknown. Empty if the format has no revisions.
    updated: Ints = np.zeros(0, np.int64)
    estimated: Bools = np.zeros(0, np.bool_)  # where the file says which values were not measured
    rounded: bool = False  # its publisher issues the same values to fewer decimals elsewhere
    read_at: str | None = None  # if it could be a running total: at the interval's start or end


class Location(NamedTuple):
    latitude: float
    longitude: float
    altitude_m: float
    utc_offset_hours: float


@dataclass
class Parsed:
    """One sheet, read."""

    format: str
    zone: tzinfo | None = None
    pieces: list[Piece] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # of all a table's series, read or not
    unitless: list[Label] = field(default_factory=list)  # left out since they have no unit
    regions: list[str] = field(default_factory=list)
    location: Location | None = None
    may_hold_totals: bool = False  # whether its columns of energy could be running totals

    @property
    def takes_unit(self) -> bool:
        """Whether the `unit` setting applies. A named format fixes its own units."""
        return self.format.startswith("table")


class Span(NamedTuple):
    """Seconds from 1970: in UTC if there is a zone, and otherwise on the file's own clock."""

    start_s: int
    end_s: int
    zone: tzinfo | None

    @property
    def offset_s(self) -> int | None:
        """The zone's offset outside daylight saving."""
        time = moment(self.start_s, self.zone)
        offset = time.utcoffset()
        if offset is None:
            return None
        return int((offset - (time.dst() or timedelta())).total_seconds())

    @property
    def is_utc(self) -> bool:
        """Whether its zone is UTC itself, which unlike London's says nothing of the place."""
        return self.zone is not None and self.zone.utcoffset(None) == timedelta()

    def is_outside(self, market_s: int) -> bool:
        """Whether its standard time is an hour or more from a market's, `market_s` ahead of UTC.

        Adelaide, half an hour from NEM time, is inside that market.
        """
        if self.zone is None or self.is_utc:
            return False
        offset_s = self.offset_s or 0
        standard_s = [offset_s]
        # A file of summer alone has a bare offset, and never shows its standard time.
        is_bare = self.zone.utcoffset(None) is not None
        if is_bare and offset_s in (market_s + 3600, *_NEM_SUMMER_OFFSETS_S):
            standard_s.append(offset_s - 3600)
        return all(abs(each - market_s) >= 3600 for each in standard_s)

    def __str__(self) -> str:
        return f"{when(self.start_s, self.zone)} to {when(self.end_s, self.zone)}"


@dataclass(frozen=True, eq=False)
class Series:
    """Values in consecutive intervals, NaN in the gaps."""

    label: Label
    start_s: int
    step_s: int
    values: Floats
    zone: tzinfo | None
    pieces: Sequence[Piece]
    registers: Sequence["Series"] = ()  # where it is their sum
    differenced: bool = False  # whether the file holds its running total

    @property
    def end_s(self) -> int:
        return self.start_s + self.step_s * len(self.values)

    @property
    def span(self) -> Span:
        return Span(self.start_s, self.end_s, self.zone)

    def times_of_day_s(self, offset_s: int | None) -> Ints:
        """When each interval starts, in seconds after midnight on a clock `offset_s` from UTC."""
        return (self.start_s + (offset_s or 0) + np.arange(len(self.values)) * self.step_s) % DAY_S

    def place(self, index: int) -> str:
        """The row of an interval, or the next row if it has none."""
        time_s = self.start_s + index * self.step_s
        waits = [(piece.starts_s + piece.step_s - 1 - time_s) % 2**40 for piece in self.pieces]
        piece, wait = min(zip(self.pieces, waits, strict=True), key=lambda pair: pair[1].min())
        return f"{piece.file}:{piece.lines[wait.argmin()]}"
