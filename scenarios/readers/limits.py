"""The most that the readers take in, so that no file can exhaust memory, and how they refuse.

A place, here and throughout the readers, is a file's name with its line if known: `meter.csv:12`.
"""

from typing import NoReturn

from scenarios.faults import Fault, InputError

FILE_BYTES = 500_000_000  # on disk, and again once unzipped
ARCHIVE_MEMBERS = 10_000
ARCHIVE_DEPTH = 3
ROWS = 10_000_000
COLUMNS = 20_000
CELLS = 100_000_000  # in one table, and again in the series of one source with their gaps


def refuse(message: str, place: str = "") -> NoReturn:
    raise InputError(Fault(message, place))


def within(count: int, limit: int, what: str, place: str) -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        refuse(f"this is past the limit of {limit:,} {what}. Keep only what the run needs.", place)
