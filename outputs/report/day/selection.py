"""Choose the days that the report shows, and cut each one's rows from the detailed tables.

A day runs from midnight to midnight on the market's clock.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outputs.report.subject import Subject
from scenarios.faults import Fault, InputError

ONE_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Day:
    """A day of the run that the report shows in detail."""

    subject: Subject
    midnight: pd.Timestamp
    _cut: dict[str, pd.DataFrame] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def step(self) -> pd.Timedelta:
        """The length of a dispatch interval."""
        return pd.Timedelta(minutes=self.subject.scenario.market.rules.dispatch_minutes)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """The day's rows of `intervals`, indexed by their starts."""
        return self.rows("intervals").set_index("start")

    def rows(self, table: str) -> pd.DataFrame:
        """The day's rows of a table. One that the folder lacks gives a frame with no columns."""
        if table not in self._cut:
            self._cut[table] = self.rows_from(table, self.midnight)
        return self._cut[table]

    def rows_from(self, table: str, first: pd.Timestamp) -> pd.DataFrame:
        """A table's rows from `first` to the day's end."""
        rows = self.subject.detail(table)
        if rows.empty:
            return rows
        times = rows["time" if table == "events" else "start"]
        return rows[times.between(first, self.midnight + ONE_DAY, inclusive="left")]

    def events(self, *kinds: str) -> pd.DataFrame:
        events = self.rows("events")
        return events[np.isin(self._event_kinds, kinds)] if len(events) else events

    @cached_property
    def _event_kinds(self) -> NDArray[np.str_]:
        return self.rows("events")["kind"].to_numpy(dtype=str)


def chosen_days(subject: Subject, asked: Sequence[date]) -> dict[str, Day]:
    """The days asked for, then the typical, best and worst, each under the name of its tab.

    Whole days are ranked by trading profit, and the typical one is the median. A run with fewer
    than three whole days shows every day that it has.
    """
    intervals = subject.detail("intervals")
    if intervals.empty:
        return {}
    midnights = intervals["start"].dt.normalize()
    lengths = midnights.value_counts(sort=False)
    is_whole = lengths == round(24 / subject.interval_hours)
    picks = [("", pd.Timestamp(each, tz=midnights.dt.tz)) for each in asked]
    if is_whole.sum() >= 3 and "profit" in intervals:
        profits = intervals["profit"].groupby(midnights).sum()[is_whole]
        ranked = profits.sort_values(kind="stable").index
        typical = ranked[len(ranked) // 2]
        picks += [("Typical: ", typical), ("Best: ", ranked[-1]), ("Worst: ", ranked[0])]
    else:
        picks += [("", midnight) for midnight in lengths.index[:4]]
    return {f"{rank}{written(midnight)}": Day(subject, midnight) for rank, midnight in picks}


def refuse_missing_days(subject: Subject, asked: Sequence[date]) -> None:
    """Raise an `InputError` if the folder cannot show one of the days asked for."""
    if not asked:
        return
    intervals, folder = subject.detail("intervals"), str(subject.results.folder)
    if intervals.empty:
        message = "kept no detail of the case that its report shows, so --day has nothing to draw."
        cure = "Run the scenario again with --set 'study.detail_runs=[0]'."
        if subject.runs.empty:
            message, cure = "has no day to draw, since every case failed.", "See its report."
        raise InputError(Fault(f"{message} {cure}", folder))
    first, last = (intervals["start"].iloc[place].date() for place in (0, -1))
    faults = [
        Fault(f"--day {each} is outside the run. Choose a day from {first} to {last}.", folder)
        for each in asked
        if not first <= each <= last
    ]
    if faults:
        raise InputError(*faults)


def written(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"
