"""The plant's part of a day: the homes' shifts, the power at the meter, and the battery."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Json, axis, numbers
from outputs.report.day.panel import clock_times, filled, held, keyed, lanes, panel
from outputs.report.day.selection import Day
from scenarios.baseline import has

_PALE_GREY, _PALE_BLUE = "#cdd5dd", "#b9d5ea"
_FLOWS = {
    "pv_kwh": ("PV", blocks.ORANGE),
    "wind_kwh": ("Wind", blocks.SKY),
    "generator_kwh": ("Generators", blocks.RED),
    "curtailed_kwh": ("Curtailed", blocks.PINK),
    "load_kwh": ("Load", blocks.GREEN),
}
_SHIFT_LANES = {
    "request": ("Asked", blocks.GREY),
    "decline": ("Declined", blocks.ORANGE),
    "override": ("Overrode", blocks.RED),
    "managed_start": ("Shifted", blocks.GREEN),
}


def _mean_power(day: Day, name: str, kwh: "pd.Series[float]", colour: str, **style: object) -> Json:
    """A line of each settlement interval's mean power, given its energy by its start."""
    hours = day.subject.interval_hours
    stop = kwh.index[-1] + pd.Timedelta(hours=hours)
    return held(name, kwh.fillna(0) / hours / day.subject.scale.unit_kw, stop, colour, **style)


def shift_panels(day: Day) -> Iterator[Json]:
    """The load with and without the game, in which residents move appliances when asked."""
    table = day.intervals
    if "unmanaged_load_kwh" in table and table["unmanaged_load_kwh"].notna().all():
        without = _mean_power(day, "Load with no shifts", table["unmanaged_load_kwh"], _PALE_GREY)
        load = _mean_power(day, "Load", table["load_kwh"], blocks.GREEN, width=1.8)
        power = axis(day.subject.scale.power_unit, rangemode="tozero")
        yield panel(day, "The homes’ shifts", [filled(without, _PALE_GREY), load], power, 130)
    events = day.events(*_SHIFT_LANES)
    if events.empty:
        return
    starts = pd.DatetimeIndex(events["time"]).tz_localize(None).floor(day.step).to_numpy()
    kinds = events["kind"].to_numpy()
    tallies = {kind: np.unique(starts[kinds == kind], return_counts=True) for kind in set(kinds)}
    most = max(count.max() for _, count in tallies.values())
    rows = {}
    for kind, (name, colour) in _SHIFT_LANES.items():
        if kind in tallies:
            times, count = tallies[kind]
            sizes = numbers(4 + 15 * np.sqrt(count / most), 1)
            trace = {"x": clock_times(times), "customdata": count.tolist(), "name": name}
            trace["hovertemplate"] = f"%{{x}}: {name.lower()}, %{{customdata}}<extra></extra>"
            rows[name] = [trace | {"marker": {"size": sizes, "color": colour}, "cliponaxis": False}]
    note = "Homes are asked to run appliances at other times. A larger dot is more appliances."
    yield lanes(day, "", rows) | {"note": note}


def site_panels(day: Day) -> Iterator[Json]:
    table = day.intervals
    flows = [
        _mean_power(day, name, table[column], colour, width=1.8)
        for column, (name, colour) in _FLOWS.items()
        if column in table and table[column].fillna(0).any()
    ]
    if flows or not has(day.subject.scenario, "battery"):  # a lone battery's panel says it all
        net_kwh = table["export_kwh"] - table["import_kwh"]
        net = _mean_power(day, "Export (+) or import (−)", net_kwh, _PALE_GREY)
        heading = "Power at the meters" if day.subject.scenario.fleet else "Power at the meter"
        power = axis(day.subject.scale.power_unit)
        yield panel(day, heading, [filled(net, _PALE_GREY), *flows], power, 160)


def battery_panels(day: Day) -> Iterator[Json]:
    subject, scale = day.subject, day.subject.scale
    if not has(subject.scenario, "battery"):
        return
    table = day.intervals
    owner = "The batteries’" if subject.scenario.fleet else "The battery’s"
    net_kwh = table["discharge_kwh"] - table["charge_kwh"]
    targets = list(_targets(day))
    name = "Each interval’s mean"
    if subject.scenario.market.services:
        name += ", with the commands"
    mean = _mean_power(day, name, net_kwh, _PALE_BLUE if targets else blocks.BLUE)
    heading = f"{owner} power: discharge (+) or charge (−)"
    yield panel(day, heading, [filled(mean, _PALE_BLUE), *targets], axis(scale.power_unit))

    # The table has the charge at each interval's end, so the day's first is in the row before.
    interval = pd.Timedelta(hours=subject.interval_hours)
    levels = day.rows_from("intervals", day.midnight - interval)
    ends = blocks.times(levels["start"] + interval)
    stored = blocks.line("Stored", ends, levels["soc_kwh"] / scale.unit_kw, blocks.BLUE, width=1.6)
    fullest = float(subject.detail("intervals")["soc_kwh"].max()) / scale.unit_kw
    energy = axis(scale.energy_unit, range=[0, 1.05 * fullest or 1])
    yield panel(day, f"{owner} stored energy", [filled(stored, _PALE_BLUE)], energy, 120)


def _targets(day: Day) -> Iterator[Json]:
    """A scheduled battery's power, which runs straight to each target at its interval's end."""
    bids = day.rows_from("bids", day.midnight - day.step)
    if bids.empty or not day.subject.is_scheduled:
        return
    dispatched = bids[bids["dispatched"]]
    ends, target_kw = list(dispatched["start"] + day.step), list(dispatched["target_kw"])
    first = dispatched["start"].iloc[0]
    if first >= day.midnight:  # the run starts today, from rest
        ends, target_kw = [first, *ends], [0.0, *target_kw]
    name, power = "Ramp from target to target", np.array(target_kw) / day.subject.scale.unit_kw
    trace = blocks.line(name, blocks.times(ends), power, blocks.BLUE, width=1.4)
    yield keyed(trace, name, blocks.BLUE)
