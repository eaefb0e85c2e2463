"""A day's events in words, in order of time, from the `events` and `bids` tables.

Events that repeat share a line, so that the list stays short enough to read.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from outputs.report.blocks import Grid
from outputs.report.day.offers import products
from outputs.report.day.selection import Day, written
from outputs.report.scale import Scale
from outputs.wording.figures import label
from scenarios.display import counted, dollars

_MOST_LINES = 600
_MOST_GATES = 24  # of one kind, listed one by one
_HOME_EVENTS = {
    "request": "Asked to shift",
    "accept": "Agreed to shift",
    "decline": "Declined to shift",
    "override": "Overrode the shift of",
    "managed_start": "Started at the time asked for:",
    "start": "Started at the usual time:",
}


class Line(NamedTuple):
    time: pd.Timestamp
    who: str
    what: str


def event_list(day: Day) -> Grid:
    homes = list(_homes(day))
    lines = [*_gates(day), *homes, *_dispatch(day), *_commands(day)]
    lines.sort(key=lambda line: line.time)  # at one instant, they keep the order above
    caption = "The homes’ events are counted by dispatch interval. " if homes else ""
    if len(lines) > _MOST_LINES:
        caption += f"These are the first {_MOST_LINES} of {len(lines):,} lines. "
    caption += "The events table, beside this page, has each event on its own."
    rows = [(f"{line.time:%H:%M:%S}", line.who, line.what) for line in lines[:_MOST_LINES]]
    return Grid("The day’s events", caption, ["Time", "Who", "What"], rows)


def _gates(day: Day) -> Iterator[Line]:
    fixings, gates = day.events("band_prices"), day.events("gate")
    for fixing in fixings.to_dict("records"):
        trading_day = f"{fixing['for_time']:%H:%M} on {written(fixing['for_time'])}"
        yield Line(
            fixing["time"], "Market", f"Band prices are fixed for the day from {trading_day}"
        )
    if gates.empty or not day.subject.scenario.has_market:
        return
    for subject, times in gates.groupby("subject")["time"]:
        what = f"The gate closes for {products(str(subject))}"
        if times.nunique() > _MOST_GATES:
            more = f"{len(times) - 1} more times until {times.iloc[-1]:%H:%M}"
            yield Line(times.iloc[0], "Market", f"{what}, and {more}")
        else:
            yield from (Line(time, "Market", what) for time in times.unique())


def _dispatch(day: Day) -> Iterator[Line]:
    """A line wherever the battery's target changes."""
    bids = day.rows("bids")
    if bids.empty or not day.subject.scenario.has_market:
        return
    who, last = "Batteries" if day.subject.scenario.fleet else "Battery", ""
    for row in bids[bids["dispatched"]].to_dict("records"):
        target_kw = row["target_kw"]
        action = f"{'discharge' if target_kw > 0 else 'charge'} at {_power(target_kw)}"
        if abs(target_kw) < 0.0005:
            action = "rest"
        if day.subject.is_scheduled:
            action = f"ramp to {action}"
        if row["band"]:
            cause = f"Band {row['band']}, at {dollars(row['price_per_mwh'])}/MWh, is dispatched"
        elif row["self_consume"]:
            cause, action = "The schedule stands", "follow the net load"
        else:
            cause = "The schedule stands"
        if action != last:
            yield Line(row["start"], who, f"{cause}: {action}")
        last = action


def _commands(day: Day) -> Iterator[Line]:
    for row in day.events("command_start", "command_end").to_dict("records"):
        what = f"calls for {_power(row['power_kw'])}"
        if row["kind"] == "command_end":
            what = "ends its call"
        yield Line(row["time"], "AGC", f"{label(row['subject'])} {what}")


def _power(kw: float) -> str:
    return Scale.of_power(abs(kw)).power(abs(kw))


def _homes(day: Day) -> Iterator[Line]:
    events = day.events(*_HOME_EVENTS)
    if events.empty:
        return
    groups: dict[tuple[pd.Timestamp, str], list[tuple[pd.Timestamp, str, str]]] = {}
    columns = events["time"], events["source"], events["subject"]
    keys = zip(events["time"].dt.floor(day.step), events["kind"], strict=True)
    for key, event in zip(keys, zip(*columns, strict=True), strict=True):
        groups.setdefault(key, []).append(event)
    for (_, kind), group in groups.items():
        times, homes, appliances = zip(*group, strict=True)
        who = homes[0] if len(set(homes)) == 1 else counted(len(set(homes)), "home")
        counts = Counter(name.replace("_", " ") for name in appliances)
        what = ", ".join(counted(count, name) for name, count in counts.most_common())
        yield Line(times[0], who, f"{_HOME_EVENTS[kind]} {what}")
