"""The settings that say how to read a data file, which every section with a `file` inherits."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, PrivateAttr

from scenarios.schema.base import Spec

Unit = Literal["kWh", "Wh", "MWh", "kW", "W", "MW", "$/MWh", "$/kWh", "c/kWh", "$/MW/h"]
Fill = Literal["linear", "previous", "previous-day", "zero"]

ZONE_HOURS: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0}
ZONE_HOURS |= {"awst": 8, "acst": 9.5, "aest": 10, "acdt": 10.5, "aedt": 11}


def offset_s(text: str) -> int | None:
    """The seconds east of Greenwich in `+10:00`, `UTC+8`, `AWST` or `AEST+1000`."""
    text = text.strip().lower()
    if text in ZONE_HOURS:
        return int(ZONE_HOURS[text] * 3600)
    text = re.sub(r"^[a-z]{3,5}(?=[+-]\d\d:?\d\d$)", "", text)  # the offset says it all
    match = re.fullmatch(r"(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text)
    if match:
        seconds = int(match[2]) * 3600 + int(match[3] or 0) * 60
        return -seconds if match[1] == "-" else seconds
    return None


def zone_named(name: str) -> tzinfo:
    """The clock that a `timezone` setting names."""
    seconds = offset_s(name)
    if seconds is not None:
        return timezone(timedelta(seconds=seconds))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            "must be a zone such as Australia/Sydney, or an offset such as +10:00"
        ) from None


def known_zone(value: Any) -> str:
    name = f"{value:+}" if type(value) is int else str(value).strip()
    zone_named(name)
    return name


def _unit(value: Any) -> Any:
    spellings = {unit.lower(): unit for unit in get_args(Unit)}
    return spellings.get(str(value).replace(" ", "").lower(), value)


# YAML reads a name such as 10006414 as a number.
Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class ProjectYear(NamedTuple):
    """The year that a file is read for, where a project's years are simulated in turn."""

    number_before: int = 0  # how many project years come before it
    repeats_dates: bool = False  # whether one of those was simulated on the same dates


class Source(Spec):
    """A section whose data may come from files."""

    file: str | tuple[str, ...] | None = None
    """A path, a glob or a list of them, relative to the scenario file."""
    column: Name | tuple[Name, ...] | None = None
    """The columns, meters or channels to read, by the names that `vppsim inspect` shows."""
    unit: Annotated[Unit, BeforeValidator(_unit)] | None = None
    """The unit of the columns whose headers state none. It overrules a unit that was inferred.
    Power is the mean over the interval."""
    readings: Literal["interval", "running"] | None = None
    """Whether a table's energy is each interval's own, or a meter's running total. Left out: values
    that climb and hardly ever fall are a running total."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its interval. Left out: the format's own rule,
    or `start` in a plain table."""
    timezone: Annotated[str, BeforeValidator(known_zone)] | None = None
    """The file's clock: a zone such as `Australia/Sydney`, or an offset such as `+10:00`. Left
    out: the format's own zone, or the market's clock in a plain table. For homes with no file, it
    is [the clock that they live by](homes.md#local-time)."""
    day_first: bool | None = None
    """Whether 01/02/2025 is 1 February. Needed only where nothing in the file settles it."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only where every number looks like 1.234 or 1,234."""
    region: str | None = None
    """The region to read, such as `NSW1`, where the files hold several."""
    sheet: Name | None = None
    """The sheet to read, where a workbook has several."""
    duplicates: Literal["first", "last", "separate"] | None = None
    """Which of two values for one time to keep, in the order of files and rows; or `separate` if
    each file is a different meter. Left out: two different values are an error."""
    fill: Fill | None = None
    """How to fill gaps: a straight line, the last value, the same time on the day before, or zero.
    Left out: a gap within the run is an error."""
    repeat: bool = False
    """Repeat a short file of whole days or weeks end to end, whatever the season."""

    _year: ProjectYear = PrivateAttr(default=ProjectYear())

    def in_year(self, year: ProjectYear) -> Self:
        """A copy whose files are read for that project year."""
        copy = self.model_copy()
        copy._year = year
        return copy
