"""The services' part of a day: the power that was enabled, and the commands that called on it.

Commands come from the market operator's automatic generation control (AGC). Products of one kind
and direction are drawn together. Their powers add, except that contingency products share the same
kilowatts, so the largest stands for them all.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Json, axis
from outputs.report.day.panel import filled, held, panel
from outputs.report.day.selection import Day

# For each kind of service, the colour of its commands and the paler one of what was enabled.
_COLOURS = {
    "regulation": ("#7b4fa6", "#7b4fa630"),
    "contingency": (blocks.RED, "#d55e0024"),
    "reserve": (blocks.GREEN, "#009e7330"),
}


def command_panels(day: Day) -> Iterator[Json]:
    services = day.rows("services")
    if "enabled_kw" not in services or not services["enabled_kw"].any():
        return
    rules, scale = day.subject.scenario.market.rules.services, day.subject.scale
    events = day.events("command_start", "command_end")
    enabled, commanded = defaultdict(list), defaultdict(list)
    for name, rows in services.set_index("start").groupby("product"):
        product = rules[str(name)]
        group = product.kind, product.direction
        own = events[events["subject"] == name] if len(events) else events
        enabled[group].append(rows["enabled_kw"])
        commanded[group].append(commanded_kw(rows, own, day.step, product.kind))
    stop, areas, lines = services["start"].iloc[-1] + day.step, [], []
    for kind, direction in enabled:
        colour, pale = _COLOURS[kind]
        per_kw = (1 if direction == "raise" else -1) / scale.unit_kw
        room = _together(enabled[kind, direction], kind) * per_kw
        called = _together(commanded[kind, direction], kind) * per_kw
        if room.any():
            areas.append(filled(held(f"{kind.title()} enabled", room, stop, pale, width=0), pale))
        if called.any():
            line = held(f"{kind.title()} commanded", called, stop, colour, width=0.8)
            lines.append(filled(line, colour))
    made = panel(day, "Services, and the AGC’s commands", areas + lines, axis(scale.power_unit))
    note = "Enabled power is held ready, and automatic generation control (AGC) calls on it."
    yield made | {"note": f"{note} Raise is above zero; lower is below."}


def commanded_kw(
    steps: pd.DataFrame, events: pd.DataFrame, step: pd.Timedelta, kind: str
) -> "pd.Series[float]":
    """One product's commanded power, indexed by the times from which it holds.

    `steps` are its rows of `services`, indexed by their starts, and `events` are its commands.
    Events give the exact times. An interval with no event has its mean power: it was called
    throughout, or not at all, or by a continuous signal that is not logged.
    """
    starts, enabled_kw = pd.DatetimeIndex(steps.index), steps["enabled_kw"].to_numpy()
    mean_kw = np.abs(steps["commanded_kwh"].to_numpy()) / (step / pd.Timedelta(hours=1))
    if kind == "contingency":  # the energy of a call is divided among the products that share it
        mean_kw = np.where(mean_kw > 0, enabled_kw, 0.0)
    if events.empty:
        return pd.Series(mean_kw, starts)
    times, is_end = pd.DatetimeIndex(events["time"]), events["kind"].to_numpy() == "command_end"
    interval = starts.searchsorted(times, side="right") - 1
    # An end on a boundary belongs to the interval before, and says nothing of the next.
    kept = ~is_end | (times != starts[interval])
    # An interval whose first event is an end opened in a call. Any other with events opened idle.
    eventful, first = np.unique(interval[kept], return_index=True)
    mean_kw[eventful] = np.where(is_end[kept][first], enabled_kw[eventful], 0.0)
    power_kw = np.append(mean_kw, events["power_kw"].to_numpy()[kept])
    changes = pd.Series(power_kw, starts.append(times[kept]))
    return changes[~changes.index.duplicated(keep="last")].sort_index()


def _together(products: Sequence["pd.Series[float]"], kind: str) -> "pd.Series[float]":
    if len(products) == 1:
        return products[0]
    table = pd.concat(products, axis=1, ignore_index=True, sort=True).ffill()
    return table.max(axis=1) if kind == "contingency" else table.sum(axis=1)
