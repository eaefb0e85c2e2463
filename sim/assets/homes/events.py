"""The homes' rows of the `events` table: each request of the game, its answer, and each start.

Rows are in order of time, and those at one instant in the order of `KINDS`.

In the demand-response game, the plant asks a home to start a *job* (one use of an appliance, or
*machine*) at a cheaper time. The home accepts or declines, and may later *override* its acceptance.
Times are seconds from the start of the run, and `for_s` is the start that a row concerns.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.numerics.arrays import Bools, Ints
from sim.assets.homes.days import Periods
from sim.assets.homes.game import Outcomes
from sim.assets.homes.household import DECLINED, OVERRIDDEN

KINDS = ("request", "accept", "decline", "override", "start", "managed_start")
REQUEST, ACCEPT, DECLINE, OVERRIDE, START, MANAGED_START = range(len(KINDS))


class Starts(NamedTuple):
    """When the movable appliances really ran."""

    periods: Periods
    machine: Ints
    managed: Bools  # whether the game chose the start


def event_table(
    outcomes: Outcomes, starts: Starts, homes: Sequence[str], machines: Sequence[str]
) -> pd.DataFrame:
    """`homes` and `machines` are the names that fill the columns `source` and `subject`."""
    jobs, periods, asked = outcomes.jobs, starts.periods, outcomes.requests
    each, overridden = np.arange(len(asked.job)), np.flatnonzero(asked.answer == OVERRIDDEN)
    start_s = np.asarray(periods.start_s).astype(int)
    # The rows come in four groups: requests, answers, overrides and starts.
    request = np.concatenate([each, each, overridden])
    job = asked.job[request]
    time_s = np.concatenate([asked.sent_s, asked.sent_s, asked.override_s[overridden], start_s])
    kind = np.concatenate(
        [
            np.full(len(each), REQUEST),
            np.where(asked.answer == DECLINED, DECLINE, ACCEPT),
            np.full(len(overridden), OVERRIDE),
            np.where(starts.managed, MANAGED_START, START),
        ]
    )
    home = np.concatenate([jobs.home[job], periods.home])
    machine = np.concatenate([jobs.machine[job], starts.machine])
    # With the row's number in its low digits, a plain sort gives the order, several times faster.
    rows = max(len(home), 1)
    order = np.sort((time_s * len(KINDS) + kind) * rows + np.arange(len(home))) % rows
    duration_s = np.concatenate([jobs.duration_s[job], np.rint(periods.duration_s).astype(int)])
    columns = {
        "time_s": time_s[order],
        "kind": _labels(kind[order], KINDS),
        "source": _labels(home[order], homes),
        "subject": _labels(machine[order], machines),
        "for_s": np.concatenate([asked.for_s[request], start_s])[order],
        "power_kw": np.concatenate([asked.power_kw[request], periods.power_kw])[order],
        "duration_s": duration_s[order],
    }
    return pd.DataFrame(columns, copy=False)


def _labels(codes: Ints, names: Sequence[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=str))
