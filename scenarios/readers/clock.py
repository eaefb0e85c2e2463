"""Time zones and daylight saving, and the intervals that a column of stamps stands for.

Times are whole seconds from 1970. An instant counts them in UTC. A wall time counts what a local
clock showed, so one hour of wall times is skipped each spring and one is repeated each autumn.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.limits import refuse


def moment(seconds: int, zone: tzinfo | None) -> datetime:
    """Seconds from 1970 as a time in `zone`. With no zone they were on the wall clock already."""
    time = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(seconds))
    return time.astimezone(zone) if zone else time.replace(tzinfo=None)


def when(seconds: int, zone: tzinfo | None) -> str:
    return f"{moment(seconds, zone):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def duration(seconds: int) -> str:
    seconds = int(seconds)
    for size, name in (DAY_S, "day"), (3600, "hour"), (60, "minute"):
        if seconds % size == 0 or seconds > 3 * size > 180:
            return f"1 {name}" if seconds == size else f"{round(seconds / size, 1):,g} {name}s"
    return "1 second" if seconds == 1 else f"{seconds} seconds"


def fixed(offset_s: float) -> tzinfo:
    return timezone(timedelta(seconds=offset_s))


def walls(instants_s: Ints, zone: tzinfo) -> Ints:
    """What the zone's clock shows at each instant."""
    local = pd.to_datetime(instants_s, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    return local.to_numpy("datetime64[s]").astype(np.int64)


def instants(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """Wall-clock times as instants, by the offsets before and after any change of the clocks.

    The first is the earlier where an hour repeats, and the later where it is skipped.
    """
    offset = zone.utcoffset(None)
    if offset is not None:
        return (wall_s - int(offset.total_seconds()),) * 2
    # Try the offsets of the day before and the day after. Where only one fits, both take it.
    before, after = (wall_s - (walls(t, zone) - t) for t in (wall_s - DAY_S, wall_s + DAY_S))
    fits_before, fits_after = walls(before, zone) == wall_s, walls(after, zone) == wall_s
    before = np.where(fits_after & ~fits_before, after, before)
    return before, np.where(fits_before & ~fits_after, before, after)


class Intervals(NamedTuple):
    """The intervals that a column of stamps stands for."""

    starts_s: Ints
    step_s: int
    rows: Ints  # the row that each takes its value from
    halved: Ints  # those whose row stands for both passes through a repeated hour
    skipped: Ints  # rows in an hour that the clocks skipped

    def take(self, values: Floats, energy: bool, place: Callable[[int], str]) -> Floats:
        """Each interval's value. Energy is halved over a repeated hour; a price leaves a gap."""
        used = np.nan_to_num(values[self.skipped]) != 0
        if used.any():
            refuse(
                "this time was skipped when daylight saving began, yet it has a value. If the "
                "file keeps standard time all year, set `timezone` to an offset such as +10:00.",
                place(self.skipped[used.argmax()]),
            )
        taken = values[self.rows]
        if energy:
            taken[self.halved] /= 2
        else:
            taken[self.halved[len(self.halved) // 2 :]] = np.nan
        return taken


def step_of(times_s: Ints, place: Callable[[int], str], usual_s: int | None = None) -> int:
    """The usual distance between stamps. All must lie a whole number of them apart."""
    ordered_s = np.sort(pd.unique(times_s))
    apart_s = np.diff(ordered_s)
    lengths, counts = np.unique(apart_s, return_counts=True)
    if not len(lengths):
        return usual_s or refuse("one time alone does not show the interval's length.", place(0))
    step_s = int(lengths[counts.argmax()])
    if step_s > DAY_S:
        refuse(f"the rows are {duration(step_s)} apart; the most is a day.", place(0))
    phases, counts = np.unique(times_s % step_s, return_counts=True)
    if len(phases) > 1:
        refuse(
            f"this time is out of step with the others, which are {duration(step_s)} apart. "
            "Correct it, or if the interval changes, put each length in a file of its own.",
            place(int(np.argmax(times_s % step_s != phases[counts.argmax()]))),
        )
    # A long run of equal gaps is a longer interval, and filling it would invent energy.
    edges = np.r_[0, np.flatnonzero(np.diff(apart_s)) + 1, len(apart_s)]
    for at in edges[:-1][(np.diff(edges) >= 12) & (apart_s[edges[:-1]] != step_s)][:1]:
        refuse(
            f"from here the rows are {duration(int(apart_s[at]))} apart, but elsewhere "
            f"{duration(step_s)}. Put each length of interval in a file of its own.",
            place(int(np.argmax(times_s == ordered_s[at]))),
        )
    return step_s


def intervals(stamps: Stamps, place: Callable[[int], str]) -> Intervals:
    wall_s, zone = stamps.wall_s, stamps.zone
    step_s = step_of(stamps.stated_s, place, stamps.step_s)
    back_s, none = step_s if stamps.ends else 0, np.zeros(0, dtype=np.int64)
    if stamps.offsets_s is not None or zone is None:
        return Intervals(stamps.stated_s - back_s, step_s, np.arange(len(wall_s)), none, none)
    found = _through_changes(wall_s, zone, step_s, place)
    if stamps.ends and (len(found.halved) or len(found.skipped)):
        # Some files stamp an interval's end by the clock that held at its start.
        found, back_s = _through_changes(wall_s - step_s, zone, step_s, place), 0
    if not len(found.rows):
        refuse("the clocks skipped every one of these times. Check `timezone`.", place(0))
    if ((found.starts_s - found.starts_s[0]) % step_s).any():
        refuse("daylight saving puts these intervals out of step. Set `timezone`.", place(0))
    return found._replace(starts_s=found.starts_s - back_s)


def _through_changes(
    wall_s: Ints, zone: tzinfo, step_s: int, place: Callable[[int], str]
) -> Intervals:
    """Wall times as instants. The order of the rows tells a repeated hour's two passes apart."""
    before, after = instants(wall_s, zone)
    starts_s, repeated = before.copy(), np.flatnonzero(before < after)
    moves = np.sign(np.diff(wall_s))
    passes: dict[int, list[int]] = {}
    for row in repeated[:: 1 if moves.sum() >= 0 else -1]:
        passes.setdefault(wall_s[row], []).append(row)
    for rows in passes.values():
        if len(rows) > 1 and abs(moves.sum()) < 0.8 * np.abs(moves).sum():
            refuse(
                "this time came twice when daylight saving ended, and the rows are in no order "
                "that tells which is which. Sort them, or write each time with its offset.",
                place(rows[1]),
            )
        starts_s[rows[len(rows) // 2 or 1 :]] = after[rows[0]]
    # At the file's edge, the other pass may simply lie outside it.
    inside = range(wall_s.min() + 3600, wall_s.max() - 3600 + step_s)
    once = np.array([r[0] for t, r in passes.items() if len(r) == 1 and int(t) in inside], int)
    kept = np.flatnonzero(before <= after)
    halved = np.r_[np.searchsorted(kept, once), len(kept) + np.arange(len(once))]
    starts_s = np.r_[starts_s[kept], after[once]]
    return Intervals(starts_s, step_s, np.r_[kept, once], halved, np.flatnonzero(before > after))
