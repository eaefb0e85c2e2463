"""A planning agent's schedule, and what came of it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle

import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Json, axis, chart, line, plot, steps
from outputs.report.subject import Subject
from outputs.wording.figures import about, label

_MOST_POINTS = 1000
_WEEK = pd.Timedelta(days=7)


def section(subject: Subject) -> Iterator[Block]:
    plan, intervals = subject.detail("plan"), subject.detail("intervals")
    if plan.empty or intervals.empty:
        return
    units = subject.units["plan"]
    views = {
        name: list(_schedule(_within(plan, start), _within(intervals, start), units))
        for name, start in _weeks(intervals).items()
    }
    caption = "Solid lines were planned. A dotted line of the same colour is what happened."
    yield Chart("The schedule", caption, {name: each for name, each in views.items() if each})
    if "planned_profit" in plan and "profit" in intervals:
        yield _profit(plan, intervals)


def _weeks(intervals: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """The starts of up to three weeks to show, by name. A whole year would make the page heavy."""
    first = intervals["start"].iloc[0]
    week = (intervals["start"] - first) // _WEEK
    whole = week.value_counts() == week.value_counts().max()
    if whole.sum() < 3 or "profit" not in intervals:
        return {f"Week {n + 1}": first + n * _WEEK for n in week.unique().tolist()[:3]}
    ranked = intervals["profit"].groupby(week).sum()[whole].sort_values().index.tolist()
    picks = {"Typical": ranked[len(ranked) // 2], "Best": ranked[-1], "Worst": ranked[0]}
    return {f"{name} week": first + n * _WEEK for name, n in picks.items()}


def _within(table: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    return table[table["start"].between(start, start + _WEEK, inclusive="left")]


def _schedule(plan: pd.DataFrame, intervals: pd.DataFrame, units: dict[str, str]) -> Iterator[Json]:
    """A panel for each unit, so that any planner's columns find their place."""
    by_unit = defaultdict(list)
    for name in plan.select_dtypes(["number", "bool"]).columns:
        if name not in ("case", "run", "planned_profit") and plan[name].fillna(0).any():
            by_unit[units[name]].append(name)
    for unit, names in by_unit.items():
        traces = []
        for name, colour in zip(names, cycle(blocks.PALETTE)):
            realised = name.removeprefix("planned_")
            words = label(realised.removesuffix(f"_{unit.lower()}"))
            traces.append(steps(words, plan["start"], plan[name], colour, width=2))
            if realised in intervals and intervals["start"].tolist() == plan["start"].tolist():
                happened = f"{words}, realised", intervals["start"], intervals[realised], colour
                traces.append(steps(*happened, dash="dot"))
        values = axis(unit or "Value", fixedrange=True, hoverformat=",.1f")
        yield plot(traces, {"type": "date"}, values, 240) | {"legend": True}


def _profit(plan: pd.DataFrame, intervals: pd.DataFrame) -> Chart:
    planned = plan.groupby("start")["planned_profit"].sum().cumsum()
    realised = intervals.groupby("start")["profit"].sum().cumsum()
    traces = []
    for name, total, colour in (
        ("Planned", planned, blocks.ORANGE),
        ("Realised", realised, blocks.BLUE),
    ):
        thinned = total.iloc[:: -(1 + len(total) // _MOST_POINTS)].iloc[::-1]
        traces.append(line(name, blocks.times(thinned.index), thinned, colour))
    return chart(
        "Planned against realised",
        f"The plan expected {about(planned.iloc[-1])}, and this run’s trading made "
        f"{about(realised.iloc[-1])}.",
        plot(traces, {"type": "date"}, axis("Cumulative profit ($)", hoverformat="$,.0f")),
    )
