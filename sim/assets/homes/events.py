"""The homes' rows of the `events` table: each request of the game, its answer, and each start.

Rows are in order of time, and those at one instant in the order of `KINDS`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.numerics.arrays import Bools, Ints
from sim.assets.homes.days import Runs
from sim.assets.homes.game import Outcomes
from sim.assets.homes.household import DECLINED, OVERRIDDEN

KINDS = ("request", "accept", "decline", "override", "start", "managed_start")
REQUEST, ACCEPT, DECLINE, OVERRIDE, START, MANAGED_START = range(len(KINDS))


class Starts(NamedTuple):
    """The runs that the movable appliances really made."""

    runs: Runs
    machine: Ints
    managed: Bools  # whether the game chose the start


def event_table(
    outcomes: Outcomes, starts: Starts, homes: Sequence[str], machines: Sequence[str]
) -> pd.DataFrame:
    """`homes` and `machines` are the names that fill the columns `source` and `subject`."""
    jobs, runs, asked = outcomes.jobs, starts.runs, outcomes.requests
    each, overridden = np.arange(len(asked.job)), np.flatnonzero(asked.answer == OVERRIDDEN)
    start_s = np.asarray(runs.start_s).astype(int)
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
    home = np.concatenate([jobs.home[job], runs.home])
    machine = np.concatenate([jobs.machine[job], starts.machine])
    # With the row's number in its low digits, a plain sort gives the order, several times faster.
    rows = max(len(home), 1)
    order = np.sort((time_s * len(KINDS) + kind) * rows + np.arange(len(home))) % rows
    duration_s = np.concatenate([jobs.duration_s[job], np.rint(runs.duration_s).astype(int)])
    columns = {
        "time_s": time_s[order],
        "kind": _labels(kind[order], KINDS),
        "source": _labels(home[order], homes),
        "subject": _labels(machine[order], machines),
        "for_s": np.concatenate([asked.for_s[request], start_s])[order],
        "power_kw": np.concatenate([asked.power_kw[request], runs.power_kw])[order],
        "duration_s": duration_s[order],
    }
    return pd.DataFrame(columns, copy=False)


def _labels(codes: Ints, names: Sequence[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=str))
