"""How the plant ran, and what that does to the battery.

`subject` is a results folder with the one case that the report shows. Its `detail` tables are those
of one run, and its `scale` picks kW or MW to suit the plant. Throughput is the energy discharged,
and the depth factor is the wear of a kWh of it, where that of a kWh in a full cycle is 1.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, axis, chart, line, numbers, plot
from outputs.report.scale import Scale
from outputs.report.subject import Subject
from outputs.wording.figures import label, written
from scenarios.life.battery_life import battery_life_years
from scenarios.schema.battery import BatterySpec

_DAYS_IN_MAP = 366
_LEAST_HOURS_FOR_MAP = 48  # a map of fewer days shows no pattern


def section(subject: Subject) -> Iterator[Block]:
    battery, intervals = subject.scenario.site.battery, subject.detail("intervals")
    services = subject.detail("services")
    if len(services):
        yield _services(services, subject.scale)
    if battery and len(intervals) * subject.interval_hours > _LEAST_HOURS_FOR_MAP:
        yield _charge_map(intervals, battery, subject.scale)
    throughput, life = subject.mean("throughput_kwh_per_year"), subject.mean("battery_life_years")
    if battery and throughput and life:
        depth_factor = subject.mean("depth_factor") or 1.0
        yield _life(battery, throughput, depth_factor, life, subject.scenario.finance.years)


def _services(services: pd.DataFrame, scale: Scale) -> Grid:
    ways = {"offered_kw": "mean", "delivered_kwh": "sum", "shortfall_kwh": "sum", "revenue": "sum"}
    totals = services.groupby("product").agg(ways)
    rows = [
        [label(str(name)), scale.power(offer), *map(scale.energy, energies), scale.money(revenue)]
        for name, offer, *energies, revenue in totals.itertuples()
    ]
    heads = ["Product", "Mean offer", "Delivered", "Short", "Revenue"]
    return Grid("Services sold", "Totals over the simulated span of one run.", heads, rows)


def _charge_map(intervals: pd.DataFrame, battery: BatterySpec, scale: Scale) -> Chart:
    clock = intervals["start"].dt.tz_localize(None)
    day, half_hour = clock.dt.normalize(), (clock.dt.hour * 60 + clock.dt.minute) // 30
    grid = intervals["soc_kwh"].groupby([half_hour.rename("time"), day]).mean().unstack()
    grid, unit = grid / scale.unit_kw, scale.energy_unit
    heat = {
        "type": "heatmap",
        **blocks.times(grid.columns[:_DAYS_IN_MAP]),
        "y": numbers(grid.index / 2 + 0.25),  # the middle of each half hour
        "z": numbers(
            grid.iloc[:, :_DAYS_IN_MAP], 1 if battery.energy_kwh > 5 * scale.unit_kw else 2
        ),
        "zmin": 0,
        "zmax": battery.energy_kwh / scale.unit_kw,
        "colorscale": [[0, "#f4f8fb"], [0.5, blocks.SKY], [1, "#08375c"]],
        "colorbar": {"title": {"text": unit}, "thickness": 10, "outlinewidth": 0},
        "hovertemplate": "%{x|%e %b %Y}, hour %{y}: %{z} " + unit + "<extra></extra>",
    }
    hours = axis("Hour of the day", dtick=6, range=[0, 24])
    caption = "Each column is a day. Dark is full, and pale is empty."
    if battery.usable_kwh and battery.energy_kwh > battery.usable_kwh:
        caption += f" A full battery stores {scale.energy(battery.energy_kwh)}, of which"
        caption += f" {scale.energy(battery.usable_kwh)} can be delivered."
    if grid.shape[1] > _DAYS_IN_MAP:
        caption += " The first year is shown."
    layout = plot([heat], {"type": "date"}, hours, height=300, hovermode="closest")
    return chart("Stored energy, day by day", caption, layout)


def _life(
    battery: BatterySpec, throughput: float, depth_factor: float, life: float, years: int
) -> Chart:
    """The battery's life at other yearly throughputs than its own, which is in kWh."""
    uses = np.linspace(0.25, 2.5, 91) * throughput
    lives = [battery_life_years(battery, use, depth_factor) for use in uses]
    across = {"x": numbers(uses / 1000)}
    here = {"x": [throughput / 1000], "y": [life], "name": "This plant", "mode": "markers"}
    traces = [
        line("Life", across, lives, blocks.BLUE),
        line("Length of the project", across, [years] * len(uses), blocks.GREY, dash="dot"),
        here | {"marker": {"size": 12, "color": blocks.RED}},
    ]
    return chart(
        "Throughput against life",
        f"The battery delivers {written(throughput / 1000, 'MWh')} a year. Where its life is "
        "below the dotted line, it is replaced during the project.",
        plot(
            traces,
            axis("Throughput (MWh a year)"),
            axis("Life (years)", rangemode="tozero", hoverformat=".1f"),
            hovermode="closest",
        ),
    )
