"""Which stretch of the data stands for each step of the run."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from scenarios.arrays import Bools, Ints
from scenarios.readers import clock
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.limits import refuse

Keep = Literal["instant", "season", "weekday"]
_YEAR_S = 358 * DAY_S  # near enough to a year to lend its first days to its last


class Span(NamedTuple):
    start_s: int
    end_s: int
    zone: tzinfo | None

    def __str__(self) -> str:
        return f"{clock.when(self.start_s, self.zone)} to {clock.when(self.end_s, self.zone)}"


@dataclass(frozen=True)
class Steps:
    """The run's steps on the market's wall clock."""

    wall_s: Ints
    step_s: int
    offset_s: int

    @classmethod
    def of(cls, starts: pd.DatetimeIndex, step_s: int) -> "Steps":
        wall_s = starts.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
        return cls(wall_s, step_s, int(wall_s[0] - starts[0].timestamp()))

    @property
    def span(self) -> Span:
        return Span(int(self.wall_s[0]), int(self.wall_s[-1]) + self.step_s, None)


def standard_offset_s(span: Span) -> int | None:
    time = clock.moment(span.start_s, span.zone)
    if (offset := time.utcoffset()) is None:
        return None
    return int(offset.total_seconds() - (time.dst().total_seconds() if time.dst() else 0))  # type: ignore[union-attr]


def elsewhere(span: Span, steps: Steps) -> bool:
    """Whether the data's clock is another place's. UTC is nobody's, and Adelaide is in the NEM."""
    offset_s = standard_offset_s(span)
    return offset_s is not None and offset_s != 0 and abs(offset_s - steps.offset_s) >= 3600


def plan(
    span: Span, steps: Steps, keep: Keep, repeat: bool, place: str, *, local: bool = False
) -> tuple[Ints, str]:
    """The time in the data at which each step starts, and a note if any was moved.

    `local` keeps the wall clock even if the data covers the run from a neighbouring zone.
    """
    moved = keep != "instant" and (local or elsewhere(span, steps))
    times_s = steps.wall_s - (steps.offset_s if span.zone else 0)
    if moved:
        times_s = _in_data(steps.wall_s, span, steps, keep, local)
    lacking = ~_covered(times_s, span, steps)
    if not lacking.any():
        shifted = moved and standard_offset_s(span) != steps.offset_s
        return times_s, "It is from another time zone, and keeps its wall-clock time." * shifted
    if repeat:
        return _repeated(span, steps, place), f"Its {span} is repeated through the run."
    if keep == "instant":
        market = span._replace(zone=span.zone and clock.fixed(steps.offset_s))
        refuse(
            f"the prices cover {market}, but the run is from {steps.span}. "
            "Change `start` and `days`, or add the files that are missing.",
            place,
        )
    share = "the whole run" if lacking.all() else clock.duration(lacking.sum() * steps.step_s)
    days, which = np.unique(steps.wall_s // DAY_S, return_inverse=True)
    for shifts in _shifts(days, span, steps, keep):
        at = np.flatnonzero(lacking)
        tried_s = _in_data(steps.wall_s[at] + shifts[which[at]] * DAY_S, span, steps, keep, local)
        times_s[at], lacking[at] = tried_s, ~_covered(tried_s, span, steps)
        if not lacking.any():
            kept = (
                "time of day, season and weekday" if keep == "weekday" else "time of day and date"
            )
            return times_s, f"It covers {span}, and was borrowed for {share}, keeping the {kept}."
    refuse(
        f"the data covers {span}, so it has nothing in season for "
        f"{clock.when(steps.wall_s[lacking.argmax()], None)}. Supply a whole year, change "
        "`start` and `days`, or set `repeat` to true to repeat it whatever the season.",
        place,
    )


def _covered(times_s: Ints, span: Span, steps: Steps) -> Bools:
    return (times_s >= span.start_s) & (times_s + steps.step_s <= span.end_s)


def _in_data(wall_s: Ints, span: Span, steps: Steps, keep: Keep, local: bool = False) -> Ints:
    """When the data's clock showed these times. People follow daylight saving; the sun does not."""
    offset_s = standard_offset_s(span)
    if span.zone is None or offset_s is None:
        return wall_s.copy()
    if offset_s == 0 and not local:
        return wall_s - steps.offset_s
    return clock.instants(wall_s, span.zone)[0] if keep == "weekday" else wall_s - offset_s


def _shifts(days: Ints, span: Span, steps: Steps, keep: Keep) -> Iterator[Ints]:
    """Ways to move each day of the run into the data, in days, the best first."""
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    first, last = (clock.moment(time, span.zone) for time in span[:2])
    length_s = span.end_s - span.start_s
    # Several years of data are used in turn, from the first that holds the run's first day.
    turn = max(round(length_s / DAY_S + 7) // 365, 1)
    best = first.year - dates[0].year + ((dates[0].month, dates[0].day) < (first.month, first.day))
    years = range(last.year - dates[0].year + 1, first.year - dates[-1].year - 2, -1)
    nudges = [0]
    if keep == "weekday" and length_s >= min(_YEAR_S, len(steps.wall_s) * steps.step_s):
        nudges += [7, -7]
    elif length_s >= _YEAR_S:
        nudges += [sign * count for count in range(1, 9) for sign in (1, -1)]
    for nudge in nudges:
        for count in sorted(years, key=lambda count: (count - best) % turn):
            then = (dates + pd.DateOffset(years=count)).to_numpy("datetime64[D]").astype(np.int64)
            shifts = then - days
            yield ((shifts + 3) // 7 * 7 if keep == "weekday" else shifts) + nudge


def _repeated(span: Span, steps: Steps, place: str) -> Ints:
    length_s = span.end_s - span.start_s
    start_s = span.start_s + (standard_offset_s(span) or (steps.offset_s if span.zone else 0))
    if length_s % DAY_S or (steps.wall_s[0] - start_s) % steps.step_s:
        refuse(f"`repeat` needs whole days in step with the run, but this covers {span}.", place)
    return span.start_s + (steps.wall_s - start_s) % length_s
