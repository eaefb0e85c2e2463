"""The frame that each of a day's plots shares, so that their time axes line up."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Json
from outputs.report.day.selection import ONE_DAY, Day

_MARGIN = {"l": 72, "r": 18, "t": 4, "b": 22}


def panel(day: Day, heading: str, traces: Sequence[Json], y: Json, height: int = 150) -> Json:
    """A plot of the whole day. The page writes its `heading` and `key` above it, as plain text.

    The key has an entry for each trace that `keyed` marked.
    """
    midnight = day.midnight.tz_localize(None)
    x = {"type": "date", "range": [str(midnight), str(midnight + ONE_DAY)], "automargin": False}
    x |= {"tickformat": "%H:%M", "hoverformat": "%H:%M:%S", "tickangle": 0}
    y = {"fixedrange": True, "automargin": False, "hoverformat": ",.4~r", **y}
    key = dict(trace["meta"] for trace in traces if "meta" in trace)
    plot = blocks.plot(traces, x, y, height, margin=_MARGIN, showlegend=False)
    return plot | {"heading": heading, "key": list(key.items())}


def keyed(trace: Json, name: str, colour: str) -> Json:
    """The trace, marked for an entry in its panel's key."""
    return trace | {"meta": [name, colour]}


def held(
    name: str, values: "pd.Series[float]", stop: pd.Timestamp, colour: str, **style: Any
) -> Json:
    """A keyed line that holds each value from its time to the next, and the last until `stop`."""
    times = values.index.insert(len(values), stop)
    trace = blocks.steps(name, times, np.append(values, values.iloc[-1]), colour, **style)
    return keyed(trace, name, colour)


def filled(trace: Json, colour: str) -> Json:
    return trace | {"fill": "tozeroy", "fillcolor": colour}


def lanes(day: Day, heading: str, rows: Mapping[str, Sequence[Json]]) -> Json:
    """A panel with a named lane for each set of marker traces."""
    traces = [
        trace | {"y": [lane] * len(trace["x"]), "mode": "markers"}
        for lane, markers in enumerate(rows.values())
        for trace in markers
    ]
    names = blocks.named_rows(list(rows)) | {"ticklabelstandoff": 12}
    made = panel(day, heading, traces, names, 30 + 22 * len(rows))
    made["layout"]["hovermode"] = "closest"
    return made


def clock_times(times: Any) -> list[str]:
    """Times for a trace's `x`, as the market's clock shows them."""
    on_the_clock = pd.DatetimeIndex(times).tz_localize(None).to_pydatetime()
    return [str(time).removesuffix(":00") for time in on_the_clock]
