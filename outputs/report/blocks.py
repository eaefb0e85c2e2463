"""What a page is made of. Charts are plotly's own JSON, which is far quicker than its classes."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

Json = dict[str, Any]

# Distinct under any common colour blindness (after Okabe and Ito).
BLUE, ORANGE, GREEN, RED = "#0b63a5", "#e69f00", "#009e73", "#d55e00"
SKY, PINK, INK, GREY = "#56b4e9", "#cc79a7", "#1c2733", "#9aa5b1"
PALETTE = BLUE, ORANGE, GREEN, RED, SKY, PINK, INK, GREY, "#7b4fa6", "#8c6d31"
_LABEL_WIDTH = 24


class Grid(NamedTuple):
    """A table of text."""

    title: str
    caption: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    totalled: bool = False  # whether the last row sums the others


class Commentary(NamedTuple):
    """What goes with one view of a chart: a line above its plots, and a table beneath them."""

    lead: str
    table: Grid


class Chart(NamedTuple):
    """The reader picks one view. The plots of a view are stacked, and zoom together in time."""

    title: str
    caption: str
    views: Mapping[str, Sequence[Json]]
    commentaries: Mapping[str, Commentary] = {}  # for every view, or for none


Block = Chart | Grid


def chart(title: str, caption: str, *plots: Json) -> Chart:
    return Chart(title, caption, {"": plots})


def text(words: object) -> str:
    """Words that plotly shows as they are, and does not read as its own tags."""
    return escape(str(words), quote=False)


def numbers(values: Any, decimals: int = 2) -> list[Any]:
    """Values for a chart, rounded to keep the page small, with null for a gap."""
    array = np.round(np.asarray(values, dtype=np.float64), decimals) + 0.0
    return list(np.where(np.isfinite(array), array, np.array(None)).tolist())


def axis(title: str, **more: Any) -> Json:
    return {"title": {"text": text(title)}, **more}


def plot(traces: Sequence[Json], x: Json, y: Json, height: int = 320, **layout: Any) -> Json:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, "height": height, **layout}}


def line(name: str, x: Json, y: Any, colour: str, **style: Any) -> Json:
    """A line over `x`, which holds plotly's `x`, or its `x0` and `dx`."""
    look = {"color": colour, "width": 2, **style}
    return {"name": text(name), **x, "y": numbers(y, 3), "mode": "lines", "line": look}


def steps(name: str, starts: Any, y: Any, colour: str, **style: Any) -> Json:
    """A line that holds each value for its interval."""
    return line(name, times(starts), y, colour, **{"shape": "hv", "width": 1.3} | style)


def times(starts: Any) -> Json:
    """Times as the market's clock shows them, whatever the reader's own zone."""
    index = pd.DatetimeIndex(starts).tz_localize(None)
    gaps = np.unique(np.diff(index.to_numpy()) / np.timedelta64(1, "ms"))
    if len(gaps) == 1:
        return {"x0": str(index[0]), "dx": float(gaps[0])}
    return {"x": [str(time) for time in index.to_pydatetime()]}


def named_rows(labels: Sequence[str]) -> Json:
    """An axis whose rows 0, 1, ... read downwards. Long labels wrap, to leave room on a phone."""
    ticks = ["<br>".join(map(text, _lines(label))) for label in labels]
    rows = {"tickvals": list(range(len(labels))), "ticktext": ticks}
    return rows | {"range": [len(labels) - 0.5, -0.5], "showgrid": False, "zeroline": False}


def _lines(label: str) -> list[str]:
    """Break between a case's settings, and else at spaces and after the dots of a key."""
    parts = label.split(", ") if len(label) > _LABEL_WIDTH else [label]
    breakable = (re.sub(r"\.(?=[a-z])", ".\0 ", part) for part in parts)
    lines = (each for part in breakable for each in wrap(part, _LABEL_WIDTH))
    return [re.sub("\0 ?", "", each) for each in lines]
