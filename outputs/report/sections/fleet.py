"""The fleet's homes: what each gains or loses by joining, and what that does to its battery.

The `homes` table has a row for each home in one run, and the fleet's are those with a `group`. A
home that joins lets the plant run its battery, under a contract that pays it a yearly `credit`.
Columns that end in `_outside` are for the same home run for itself.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.money.returns import HALF_CENT
from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, axis, chart, numbers, plot
from outputs.report.subject import Subject
from outputs.wording.figures import money, written

_BARS = 30
_QUANTILES = {"Lowest": 0.0, "10%": 0.1, "Median": 0.5, "90%": 0.9, "Highest": 1.0}
_MEASURES = {
    "bill_outside": ("A year’s bill, run for itself", "$"),
    "meter_bill": ("A year’s bill on its meter, in the plant", "$"),
    "bill": ("The same, less the contract’s payments", "$"),
    "gain": ("Its gain, a year", "$"),
    "taken_kwh_per_year": ("Taken by the plant, a year", "kWh"),
    "throughput_kwh_per_year_outside": ("Throughput a year, run for itself", "kWh"),
    "throughput_kwh_per_year": ("Throughput a year, in the plant", "kWh"),
    "battery_life_years_outside": ("Battery life, run for itself", "years"),
    "battery_life_years": ("Battery life, in the plant", "years"),
}


def section(subject: Subject) -> Iterator[Block]:
    homes = subject.detail("homes")
    if "group" not in homes:
        return
    homes = homes[homes["group"].notna()]
    homes = homes.assign(gain=homes["bill_outside"] - homes["bill"])
    if subject.scenario.joined:
        yield _groups(homes)
        yield _gains(homes["gain"])
    yield _quantiles(homes)


def _groups(homes: pd.DataFrame) -> Grid:
    rows = [
        [
            str(name),
            f"{len(each):,}",
            money(each["gain"].mean()),
            f"{(each['gain'] < -HALF_CENT).sum():,}",
            money(max((each["credit"] - each["gain"]).max(), 0.0)),
        ]
        for name, each in homes.groupby("group", sort=False)
    ]
    heads = ["Group", "Homes", "Mean gain a year", "Homes that lose", "Credit at which none would"]
    caption = (
        "This is the homes’ money, in one run with new batteries. A home’s gain is its bill when "
        "run for itself, less its bill in the plant. Wear on its battery is not priced in."
    )
    return Grid("Who gains", caption, heads, rows)


def _gains(gains: "pd.Series[float]") -> Chart:
    counts, edges = np.histogram(gains.round(2), _BARS)
    middles = (edges[1:] + edges[:-1]) / 2
    colours = [blocks.RED if each < 0 else blocks.BLUE for each in middles]
    bars = {"type": "bar", "name": "", "x": numbers(middles), "y": numbers(counts, 0)}
    return chart(
        "Each home’s gain",
        "Homes to the left of zero would do better outside the plant.",
        plot([bars | {"marker": {"color": colours}}], axis("Gain a year ($)"), axis("Homes")),
    )


def _quantiles(homes: pd.DataFrame) -> Grid:
    rows = [
        [label, *(written(float(homes[column].quantile(at)), unit) for at in _QUANTILES.values())]
        for column, (label, unit) in _MEASURES.items()
        if homes[column].notna().any()
    ]
    caption = f"Over {len(homes):,} homes. Each row is ranked on its own."
    return Grid("From home to home", caption, ["", *_QUANTILES], rows)
