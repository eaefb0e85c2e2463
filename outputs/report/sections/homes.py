"""The site's homes: their load on a mean day, and the leaderboard of the game.

In the game, residents earn points by shifting their appliances when the plant asks.
"""

from collections.abc import Iterator

import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, axis, chart, line, numbers, plot
from outputs.report.subject import Subject
from outputs.wording.figures import money

_LEADERS = 10


def section(subject: Subject) -> Iterator[Block]:
    intervals, homes = subject.detail("intervals"), subject.detail("homes")
    if subject.scenario.site.homes and len(intervals) and intervals["load_kwh"].any():
        yield _mean_day(intervals, subject.interval_hours)
    if "points" in homes and homes["points"].fillna(0).any():
        yield _leaderboard(homes)


def _mean_day(intervals: pd.DataFrame, hours: float) -> Chart:
    hour = intervals["start"].dt.hour + intervals["start"].dt.minute / 60 + hours / 2
    day = intervals.filter(["load_kwh", "unmanaged_load_kwh"]).groupby(hour).mean() / hours
    day, across = day.dropna(axis=1), {"x": numbers(day.index)}
    traces = [line("Load", across, day["load_kwh"], blocks.GREEN, width=2.5)]
    if "unmanaged_load_kwh" in day:
        without = line(
            "Without the game", across, day["unmanaged_load_kwh"], blocks.INK, dash="dot"
        )
        traces = [without, traces[0] | {"name": "With the game"}]
    return chart(
        "The load on a mean day",
        "All the load behind the meter, before PV and the battery.",
        plot(
            traces,
            axis("Hour of the day", dtick=3, range=[0, 24]),
            axis("Load (kW)", rangemode="tozero", hoverformat=",.1f"),
        ),
    )


def _bill(dollars: float) -> str:
    return "–" if pd.isna(dollars) else money(dollars)


def _leaderboard(homes: pd.DataFrame) -> Grid:
    top = (
        homes[homes["points"] > 0]
        .sort_values("points", ascending=False, kind="stable")
        .head(_LEADERS)
    )
    ranks = top["rank"] if "rank" in top else top["points"].rank(method="min", ascending=False)
    columns = {
        "Home": top["home"].astype(str),
        "Rank": ranks.map("{:.0f}".format),
        "Points": top["points"].map("{:,.0f}".format),
        **({"Badges": top["badges"].astype(str)} if "badges" in top else {}),
        "Shifted (kWh)": top["shifted_kwh"].map("{:,.0f}".format),
        "Yearly bill": top["bill"].map(_bill),
        "Bill outside": top["bill_outside"].map(_bill),
    }
    caption = f"The first {len(top)} of {len(homes)} homes."
    return Grid(
        "The leaderboard", caption, list(columns), list(zip(*columns.values(), strict=True))
    )
