"""What `vppsim solve` found, and all that it tried.

A search varies some scenario `keys`, to maximise one `column` of the summary or to bring it to a
`target`. A *trial* is one set of values for the keys. The trial that is `kept` is the answer, and
the rest of the report is about it.
"""

from collections.abc import Iterator

import numpy as np

from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, Json, axis, numbers, plot, text
from outputs.report.search_record import Search, figure_text, search_of
from outputs.report.subject import Subject
from scenarios.numerics.arrays import Floats

_KEPT = {"symbol": "circle-open", "size": 18, "color": blocks.RED, "line": {"width": 2.5}}


def sentences(subject: Subject) -> list[str]:
    search = search_of(subject.results)
    return [f"{search.answer} This report shows that case."] if search else []


def section(subject: Subject) -> Iterator[Block]:
    search = search_of(subject.results)
    if search:
        views = {key: [_against(search, key)] for key in search.keys}
        caption = "Each point is one trial, and the ring is the one that this report shows."
        if len(search.keys) == 2:
            views = {"Both keys": [_map(search)]} | views
        if len(search.keys) > 1:
            caption += " Against one key, the points also differ in the others."
        yield Chart(f"What was tried for {search.column}", caption, views)
        heads, *rows = search.rows(search.figures)
        yield Grid("The trials", search.effort, heads, rows)


def _values(search: Search, name: str) -> Floats:
    column = search.trials[name]
    values: Floats = np.array(column.values, dtype=float)
    return 100 * values if column.unit == "fraction" else values


def _title(search: Search) -> str:
    unit = search.trials[search.column].unit
    return f"{search.column} ({'%' if unit == 'fraction' else unit})" if unit else search.column


def _ring(search: Search, x: Floats, y: Floats) -> Json:
    """A ring around the trial that was kept."""
    kept = search.trials["kept"].values
    place = {"x": numbers(x[kept], decimals=9), "y": numbers(y[kept], decimals=9)}
    return {"name": "", "mode": "markers", "marker": _KEPT, "hoverinfo": "skip", **place}


def _against(search: Search, key: str) -> Json:
    """The searched figure against one key."""
    x, y = _values(search, key), _values(search, search.column)
    order, mode = np.argsort(x), "markers" if len(search.keys) > 1 else "lines+markers"
    traces = [
        {
            "name": "",
            "mode": mode,
            "x": numbers(x[order], decimals=9),
            "y": numbers(y[order], decimals=3),
        },
        _ring(search, x, y),
    ]
    if search.target is not None:
        level = search.target * (100 if search.trials[search.column].unit == "fraction" else 1)
        ends = {"x": numbers([x.min(), x.max()], decimals=9)}
        traces.append(blocks.line("Target", ends, [level] * 2, blocks.GREY, dash="dash"))
    return plot(traces, axis(key), axis(_title(search)), showlegend=False, hovermode="closest")


def _map(search: Search) -> Json:
    """The trials of a search over two keys, coloured by the searched figure."""
    (x, y), (values, unit) = (_values(search, k) for k in search.keys), search.trials[search.column]
    marker = {
        "size": 11,
        "color": numbers(_values(search, search.column), decimals=3),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": text(_title(search)), "side": "right"}, "thickness": 12},
    }
    points: Json = {
        "name": "",
        "mode": "markers",
        "x": numbers(x, decimals=9),
        "y": numbers(y, decimals=9),
    }
    points |= {"marker": marker, "text": [figure_text(each, unit) for each in values]}
    traces = [points, _ring(search, x, y)]
    across, up = map(axis, search.keys)
    return plot(traces, across, up, height=380, showlegend=False, hovermode="closest")
