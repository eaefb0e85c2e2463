"""What the clocks on a site's walls show during a run, daylight saving included.

The run's own clock has a fixed offset from UTC, but people live by local time. Both are counted
here in seconds from the run's start, so a *reading* is a time of the run plus however far local
time is then ahead. A zone changes that lead only twice a year, so the changes are listed once, and
converting an array is one search in that list.
"""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from markets.calendar import DAY_S, Calendar
from scenarios.numerics.arrays import Ints

_MARGIN_S = 4 * DAY_S  # changes are listed this far outside the run too
_QUARTER_HOUR_S = 900  # clocks change only on a quarter hour


@dataclass(frozen=True, eq=False)
class WallClock:
    changes_s: Ints  # when the clocks change
    ahead_s: Ints  # local time's lead on the run's: before the first change, and after each

    def reading_s(self, time_s: Ints) -> Ints:
        """What the clock shows at each time of the run."""
        return time_s + self.ahead_s[np.searchsorted(self.changes_s, time_s, side="right")]

    def time_s(self, reading_s: Ints) -> Ints:
        """When the clock shows each reading.

        A reading in a repeated hour is its first, and one in a skipped hour falls in the next.
        """
        if not len(self.changes_s):
            return reading_s - self.ahead_s[0] if self.ahead_s[0] else reading_s
        from_s = self.changes_s + np.maximum(self.ahead_s[:-1], self.ahead_s[1:])
        return reading_s - self.ahead_s[np.searchsorted(from_s, reading_s, side="right")]


def wall_clock(calendar: Calendar, zone: tzinfo | None) -> WallClock:
    """The clock of `zone`, or with none the run's own."""
    if zone is None:
        return WallClock(np.zeros(0, np.int64), np.zeros(1, np.int64))
    offset_s = int((calendar.start.utcoffset() or timedelta()).total_seconds())
    return _wall_clock(int(calendar.start.timestamp()), calendar.span_s, offset_s, zone)


@lru_cache(maxsize=16)
def _wall_clock(start_s: int, span_s: int, offset_s: int, zone: tzinfo) -> WallClock:
    first_s = start_s // _QUARTER_HOUR_S * _QUARTER_HOUR_S - _MARGIN_S
    utc_s = np.arange(first_s, start_s + span_s + _MARGIN_S, _QUARTER_HOUR_S)
    local = pd.to_datetime(utc_s, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    ahead_s = local.to_numpy("datetime64[s]").astype(np.int64) - utc_s - offset_s
    changes = np.flatnonzero(np.diff(ahead_s)) + 1
    return WallClock(utc_s[changes] - start_s, ahead_s[np.append(0, changes)])
