"""The battery through the project: its capacity, how hard it works, and what it earns each year.

The `years` table has a row for each run and project year, and its charts show the mean of the runs.
`health` is the share of its new capacity that the battery has. The `cycles` table is one run's. A
*chronological* study simulates every year in turn, where others repeat the new battery's use.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Json, axis, chart, line, numbers, plot
from outputs.report.subject import Subject
from outputs.results import read_frame
from scenarios.schema.battery import BatterySpec

_MOST_YEAR_TICKS = 10


def section(subject: Subject) -> Iterator[Block]:
    meters = subject.scenario.meters.values()
    battery = next((each.battery for each in meters if each.battery), None)
    if battery is None or "years" not in subject.manifest["tables"]:
        return
    years = read_frame(subject.results, "years", (subject.case,)).groupby("year").mean()
    if years["health"].isna().all():
        return
    study = subject.scenario.study
    is_chronological = bool(study and study.is_chronological)
    if battery.ageing or years["replaced"].any():
        yield _capacity(years, battery)
    if years["cycles"].any():
        yield _throughput(years, battery, is_chronological)
    cycles = subject.detail("cycles")
    if len(cycles):
        yield _depths(cycles, is_chronological)
    if years["market_margin"].abs().max() >= 1:
        yield _margin(years)


def _capacity(years: pd.DataFrame, battery: BatterySpec) -> Chart:
    across, ageing = {"x": years.index.tolist()}, battery.ageing
    traces = [line("Capacity", across, 100 * years["health"], blocks.BLUE)]
    traces[0]["mode"] = "lines+markers"
    caption = "The mean for each year, as a share of the capacity when new."
    if ageing and ageing.health_by_year:
        ends = np.array([1.0, *ageing.health_by_year])
        means = ((ends[:-1] + ends[1:]) / 2)[: len(years)]
        traces.append(line("Warranty", across, 100 * means, blocks.ORANGE, dash="dash"))
        caption += " The warranty is the supplier’s table, for the first battery."
    if ageing and ageing.end_of_life_health:
        least = [100 * ageing.end_of_life_health] * len(years)
        traces.append(line("End of life", across, least, blocks.GREY, dash="dot"))
    for column, name, colour in (
        ("replaced", "Replaced", blocks.RED),
        ("top_up", "Topped up", blocks.GREEN),
    ):
        health = years.loc[years[column] > 0, "health"]
        if len(health):
            points = {"x": health.index.tolist(), "y": numbers(100 * health), "mode": "markers"}
            traces.append({"name": name, **points, "marker": {"size": 12, "color": colour}})
    capacity = axis("Capacity (%)", hoverformat=".1f")
    return chart("Capacity, year by year", caption, plot(traces, _year_axis(years), capacity))


def _throughput(years: pd.DataFrame, battery: BatterySpec, is_chronological: bool) -> Chart:
    traces = [_bars("Cycles", years.index, years["cycles"])]
    caption = "A cycle is a discharge of the battery’s size when new."
    if battery.cycles_per_year:
        across, limit = {"x": years.index.tolist()}, [battery.cycles_per_year] * len(years)
        traces.append(line("Warranty’s limit", across, limit, blocks.ORANGE, dash="dash"))
    if not is_chronological:
        caption += " Every year is given the new battery’s throughput. To simulate each year’s own,"
        caption += " set study.lifetimes to chronological."
    cycles = axis("Cycles a year", hoverformat=",.0f")
    return chart("Throughput, year by year", caption, plot(traces, _year_axis(years), cycles))


def _depths(cycles: pd.DataFrame, is_chronological: bool) -> Chart:
    # The table has a row for each band of 5% in depth, at the mean depth of its cycles.
    band_middles = np.ceil(20 * cycles["depth"] - 1e-6) * 5 - 2.5
    full_cycles = cycles["depth"] * cycles["cycles_per_year"]
    bars = _bars("Full cycles", band_middles, full_cycles) | {"width": 4.5}
    when = "over the whole project" if is_chronological else "when the battery is new"
    return chart(
        "Depth of cycles",
        f"Counted by rainflow in one run, {when}. Each bar is the number of cycles of that depth, "
        "times their depth. So ten cycles of 10% count as one.",
        plot(
            [bars],
            axis("Depth (% of the usable range)", range=[0, 100]),
            axis("Full cycles a year", hoverformat=",.1f"),
        ),
    )


def _margin(years: pd.DataFrame) -> Chart:
    bars = _bars("Market margin", years.index, years["market_margin"])
    return chart(
        "Market margin, year by year",
        "Energy sales less purchases, and the net pay for services, less those of any baseline. It "
        "is after ageing, escalation and curves, and before finance.capture.",
        plot([bars], _year_axis(years), axis("A year ($)", hoverformat="$,.0f")),
    )


def _bars(name: str, x: object, y: object) -> Json:
    look = {"type": "bar", "marker": {"color": blocks.BLUE}}
    return look | {"name": name, "x": numbers(x), "y": numbers(y)}


def _year_axis(years: pd.DataFrame) -> Json:
    return axis("Project year", dtick=int(np.ceil(len(years) / _MOST_YEAR_TICKS)))
