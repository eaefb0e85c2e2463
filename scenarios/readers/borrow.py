"""Chooses which time in the data stands for each step of the run.

Data that covers a step is used as it is. Any other step borrows the same time of day from another
year of the data, or from a short file repeated. `Keep` says what else the borrowed time must match:

- "instant": everything, so nothing is borrowed. This is for prices.
- "season": the date. This is for sunshine and wind, which keep standard time.
- "weekday": the weekday, near the date. This is for load, which follows daylight saving.

Where a project's years are simulated in turn, each borrows the next year of the data. A year that
has to use data again gets a warning.

Data from a zone outside the market keeps its wall-clock time. Times are seconds from 1970.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NoReturn

import numpy as np
import pandas as pd

from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Bools, Ints
from scenarios.readers import clock
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.limits import refuse
from scenarios.readers.series import Series, Span
from scenarios.schema.source import Source

Keep = Literal["instant", "season", "weekday"]
_WEEK_S = 7 * DAY_S
YEAR_S = 358 * DAY_S  # near enough to a year to lend its first days to its last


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


def plan(
    series: Series, steps: Steps, keep: Keep, source: Source, weather: bool
) -> tuple[Ints, Note | None]:
    """The time in the data at which each step starts, and a note if any was moved.

    `weather` is true for a weather file, whose zone is already the clock that the run reads there.
    """
    span, year = series.span, source._year
    local = span  # the data's span on the clock of its own place
    if not weather and span.is_utc:  # stamps in UTC belong to the market's own place
        local = span._replace(zone=clock.fixed(steps.offset_s))
    # Data is moved if it is placed by its wall-clock time, and not by its true instants.
    moved = keep != "instant" and (weather or span.is_outside(steps.offset_s))
    times_s = steps.wall_s - (steps.offset_s if span.zone else 0)
    if moved:
        times_s = _in_data(steps.wall_s, local, keep)
    lacking = ~_covered(times_s, span, steps)
    if not lacking.any():
        if year.repeats_dates:
            return times_s, _looped(span)
        note = basis("other-zone", "It is from another time zone, and keeps its wall-clock time.")
        return times_s, note if moved and span.offset_s != steps.offset_s else None
    if not moved and keep != "instant":
        steps = _on_own_clock(steps, local, keep)
    # A whole year has something in season for every day, which repeating it would lose.
    if source.repeat and (keep == "instant" or span.end_s - span.start_s < YEAR_S):
        times_s = np.where(lacking, _repeated(local, steps, keep, series.place(0)), times_s)
        return times_s, basis("repeated", "Its {span} is repeated through the run.", span=str(span))
    if keep == "instant":
        _refuse_prices(series, steps)
    share = "the whole run" if lacking.all() else clock.duration(lacking.sum() * steps.step_s)
    days, which = np.unique(steps.wall_s // DAY_S, return_inverse=True)
    for shifts in _shifts(days, local, steps, keep, year.number_before):
        at = np.flatnonzero(lacking)
        times_s[at] = _in_data(steps.wall_s[at] + shifts[which[at]] * DAY_S, local, keep)
        lacking[at] = ~_covered(times_s[at], span, steps)
        if not lacking.any():
            break
    else:
        cure = "" if weather else ", or set `repeat` to true to repeat it whatever the season"
        refuse(
            f"{series.label.name} covers {span}, so it has nothing in season for "
            f"{clock.when(steps.wall_s[lacking.argmax()], None)}. Supply a whole year, or change "
            f"`start` and `days`{cure}.",
            series.place(0),
        )
    if year.number_before >= _years_in(span):
        return times_s, _looped(span)
    kept = "time of day, season and weekday" if keep == "weekday" else "time of day and date"
    return times_s, basis(
        "borrowed",
        "It covers {span}, and was borrowed for {share}, keeping the {kept}.",
        span=str(span),
        share=share,
        kept=kept,
    )


def _looped(span: Span) -> Note:
    return warning(
        "file-looped",
        "It covers {span}, and is looped to fill the project’s years. For more different years, "
        "add files, and see that start and days take them in.",
        "study.lifetimes",
        span=str(span),
    )


def _years_in(span: Span) -> int:
    """The whole years of the data, and at least one. The last may lack a week."""
    return max(round((span.end_s - span.start_s) / DAY_S + 7) // 365, 1)


def _refuse_prices(series: Series, steps: Steps) -> NoReturn:
    span = series.span._replace(zone=series.zone and clock.fixed(steps.offset_s))
    other = "set `borrow` to true to move prices from other dates"
    if series.label.name != "energy":
        other = "list the prices that the run needs in `column`"
    refuse(
        f"the {series.label.name} prices cover {span}, but the run is from {steps.span}. "
        f"Change `start` and `days`, add the files that are missing, or {other}.",
        series.pieces[0].file,
    )


def _covered(times_s: Ints, span: Span, steps: Steps) -> Bools:
    return (times_s >= span.start_s) & (times_s + steps.step_s <= span.end_s)


def _in_data(wall_s: Ints, span: Span, keep: Keep) -> Ints:
    """When the data's clock showed these times. People follow daylight saving; the sun does not."""
    if span.zone and keep == "weekday":
        return clock.instants(wall_s, span.zone)[0]
    return wall_s - (span.offset_s or 0)


def _on_own_clock(steps: Steps, span: Span, keep: Keep) -> Steps:
    """The steps as the data's clock shows them. In summer, the NEM's 17:00 is Sydney's 18:00."""
    if span.zone is None:
        return steps
    instants_s = steps.wall_s - steps.offset_s
    if keep != "weekday":
        return replace(steps, wall_s=instants_s + (span.offset_s or 0))
    return replace(steps, wall_s=clock.walls(instants_s, span.zone))


def _shifts(days: Ints, span: Span, steps: Steps, keep: Keep, skipped_years: int) -> Iterator[Ints]:
    """Ways to move each day of the run into the data, in days, the best first.

    Each is a whole number of years, rounded to whole weeks where the weekday is kept. If no year
    serves, a nudge of a few more days reaches the dates at the data's two ends.
    """
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    first, last = (clock.moment(time, span.zone) for time in span[:2])
    length_s = span.end_s - span.start_s
    # Several years of data are used in turn, from the first that holds the run's first day.
    turn = _years_in(span)
    best = first.year - dates[0].year + ((dates[0].month, dates[0].day) < (first.month, first.day))
    years = range(last.year - dates[0].year + 1, first.year - dates[-1].year - 2, -1)
    nudges = [0]
    if keep == "weekday" and length_s >= min(YEAR_S, len(steps.wall_s) * steps.step_s):
        nudges += [7, -7]
    elif length_s >= YEAR_S:
        nudges += [sign * count for count in range(1, 9) for sign in (1, -1)]
    for nudge in nudges:
        for count in sorted(years, key=lambda count: (count - best - skipped_years) % turn):
            then = (dates + pd.DateOffset(years=count)).to_numpy("datetime64[D]").astype(np.int64)
            shifts = then - days
            yield ((shifts + 3) // 7 * 7 if keep == "weekday" else shifts) + nudge


def _repeated(span: Span, steps: Steps, keep: Keep, place: str) -> Ints:
    """The data repeated end to end. Load of a week or more also keeps its weekdays."""
    edges_s = np.array(span[:2])
    if span.zone and keep == "weekday":
        start_s, end_s = clock.walls(edges_s, span.zone)
    else:  # the sun keeps standard time
        start_s, end_s = edges_s + (span.offset_s or 0)
    length_s, since_s = end_s - start_s, steps.wall_s - start_s
    # Whole days across a change of the clocks are an hour over or short in standard time.
    if span.zone and not np.diff(clock.walls(edges_s, span.zone))[0] % DAY_S:
        length_s -= length_s % DAY_S
    if not length_s or length_s % DAY_S or since_s[0] % steps.step_s:
        refuse(f"`repeat` needs whole days in step with the run, but this covers {span}.", place)
    into_s = since_s % length_s
    if keep == "weekday" and length_s >= _WEEK_S:
        into_s += (since_s - into_s + 3 * DAY_S) % _WEEK_S - 3 * DAY_S
        into_s[into_s < 0] += _WEEK_S
        into_s[into_s >= length_s] -= _WEEK_S
    return _in_data(start_s + into_s, span, keep).clip(span.start_s, span.end_s - steps.step_s)
