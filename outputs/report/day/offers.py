"""The energy market's part of a day: its gates, and the battery's bands against the price.

An interval's offer gives the battery's power at every price: the schedule (band 0) at the lowest
prices, and each band's power from its own price up to the next band's. So each band is drawn as a
shaded box over those prices, and the box through which the price runs is the one dispatched.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Json, axis, numbers
from outputs.report.day.panel import clock_times, held, keyed, lanes, panel
from outputs.report.day.selection import Day
from outputs.wording.figures import label
from scenarios.display import dollars

_CHARGE, _DISCHARGE = "#7fbde8", "#f5b95a"
_FOLLOW = "Follow the net load"
_WIDEST_LINEAR = 600  # $/MWh
_LINEAR_WITHIN = 50  # $/MWh either side of zero, on a compressed axis
_COMPRESSED_TICKS = -1000, -300, -100, -30, 0, 30, 100, 300, 1000, 3000, 10_000, 30_000


class PriceAxis(NamedTuple):
    """An axis that covers `low` to `high` $/MWh.

    A spike would flatten the rest of the day, so a wide range is compressed by the inverse
    hyperbolic sine. That is like a logarithm, but it allows zero and negative prices.
    """

    low: float
    high: float

    @property
    def is_compressed(self) -> bool:
        return self.high - self.low > _WIDEST_LINEAR

    def place(self, prices: Any) -> Any:
        """The heights at which prices are drawn."""
        return np.arcsinh(prices / _LINEAR_WITHIN) if self.is_compressed else prices

    @property
    def ends(self) -> tuple[float, float]:
        """The heights of the plot's bottom and top, which leave a margin."""
        bottom, top = self.place(self.low), self.place(self.high)
        margin = 0.12 * (top - bottom) or 1.0
        return float(bottom - margin), float(top + margin)

    def layout(self) -> Json:
        if not self.is_compressed:
            return axis("$/MWh", range=self.ends)
        heights = numbers(self.place(np.array(_COMPRESSED_TICKS)), 3)
        words = [f"{price:,}" for price in _COMPRESSED_TICKS]
        return axis("$/MWh, compressed", range=self.ends, tickvals=heights, ticktext=words)


def products(gate_subject: str) -> str:
    """What a gate closes for, in words. Its `subject` has the products' names, between spaces."""
    names = gate_subject.split()
    if len(names) > 4 and names[0] == "energy":
        return f"energy and {len(names) - 1} services"
    words = (label(name) for name in names)
    return ", ".join(word if word[:2].isupper() else word.lower() for word in words)


def gate_panels(day: Day) -> Iterator[Json]:
    events = day.events("gate", "band_prices")
    if events.empty or not day.subject.scenario.has_market:
        return
    traces, colours = [], cycle((blocks.INK, blocks.GREEN, blocks.PINK, blocks.SKY))
    for (kind, subject), rows in events.groupby(["kind", "subject"], sort=False):
        if kind == "gate":
            name, colour = f"Gate for {products(str(subject))}", next(colours)
            width = 0.6 if len(rows) > 48 else 1.5
            marker = {"symbol": "line-ns", "size": 10, "line": {"color": colour, "width": width}}
        else:
            name, colour = "Band prices fixed for the next trading day", blocks.RED
            marker = {"symbol": "diamond", "size": 12, "color": colour}
        trace = {"x": clock_times(rows["time"]), "marker": marker, "name": blocks.text(name)}
        trace["hovertemplate"] = "%{x}: %{fullData.name}<extra></extra>"
        traces.append(keyed(trace, name, colour))
    yield lanes(day, "Offers are due at each gate", {"Gates": traces})


def price_panels(day: Day) -> Iterator[Json]:
    table, bids = day.rows("intervals").set_index("start"), day.rows("bids")
    stop = table.index[-1] + pd.Timedelta(hours=day.subject.interval_hours)
    selling, buying = table["price_per_mwh"], table.get("buying_price_per_mwh")
    has_two = buying is not None and bool(buying.notna().all())
    band_prices = bids["price_per_mwh"].dropna() if len(bids) else pd.Series()
    if day.subject.scenario.site.tariff and band_prices.empty:
        rates = [held("Exports earn", selling / 10, stop, blocks.INK)]
        if buying is not None and has_two:
            rates.append(held("Imports cost", buying / 10, stop, blocks.RED))
        yield panel(day, "The retail plan’s rates", rates, axis("c/kWh", rangemode="tozero"), 120)
        return
    if not day.subject.scenario.has_market:  # each of a fleet's groups has rates of its own
        return
    prices = {"Price": (selling, blocks.INK)}
    if buying is not None and has_two and not buying.equals(selling):
        prices = {"Selling price": (selling, blocks.INK), "Buying price": (buying, blocks.RED)}
    # Bands at the market's floor and cap are left off the plot, or they would fill it.
    central = band_prices.quantile([0.25, 0.75]).tolist() if len(band_prices) else []
    covered = np.concatenate([*(values for values, _ in prices.values()), central])
    scale = PriceAxis(covered.min(), covered.max())
    boxes = list(_boxes(day, bids, scale)) if len(bids) else []
    lines = [
        held(name, scale.place(values), stop, colour, width=1.6)
        | {"customdata": numbers([*values, values.iloc[-1]])}
        | {"hovertemplate": "%{x}: %{customdata:$,.2f}/MWh<extra></extra>"}
        for name, (values, colour) in prices.items()
    ]
    heading = "The offers against the price" if boxes else "The energy price"
    made = panel(day, heading, [*lines, *boxes], scale.layout(), 250 if boxes else 160)
    made["layout"] |= {"hovermode": "closest", "barmode": "overlay"}
    if boxes:
        made["note"] = (
            "Shading is what was offered at each price: darker is more power, and white is rest. "
            "The band that the price runs through is dispatched."
        )
    yield made


def _boxes(day: Day, bids: pd.DataFrame, scale: PriceAxis) -> Iterator[Json]:
    """A trace of boxes for each thing that the battery offered to do."""
    units, (bottom, top) = day.subject.scale, scale.ends
    bands = _merged_bands(bids, day.step)
    bands["base"] = scale.place(bands["low"]).clip(bottom, top)
    bands["height"] = scale.place(bands["high"]).clip(bottom, top) - bands["base"]
    bands = bands[bands["height"] > 0]
    most_kw, follows = bids["power_kw"].abs().max() or 1.0, bands["self_consume"]
    actions = (
        ("Discharge", _DISCHARGE, bands[~follows & (bands["power_kw"] > 0)]),
        ("Charge", _CHARGE, bands[~follows & (bands["power_kw"] < 0)]),
        (_FOLLOW, "#d9efe3", bands[follows]),
    )
    for name, colour, rows in actions:
        if rows.empty:
            continue
        marker: Json = {"color": colour, "line": {"width": 0}}
        if name == _FOLLOW:
            amounts = [f"and add {units.power(kw)} " if kw else "" for kw in rows["power_kw"]]
        else:
            amounts = [f"{units.power(abs(kw))} " for kw in rows["power_kw"]]
            marker["opacity"] = numbers(0.2 + 0.8 * rows["power_kw"].abs() / most_kw)
        offers = zip(amounts, rows["low"], rows["high"], strict=True)
        trace = {
            "type": "bar",
            "name": name,
            "x": clock_times(rows["start"]),
            "offset": 0,
            "width": (rows["length"] // pd.Timedelta(milliseconds=1)).tolist(),
            "base": numbers(rows["base"], 3),
            "y": numbers(rows["height"], 3),
            "marker": marker,
            "hovertext": [amount + _at(low, high) for amount, low, high in offers],
            "hovertemplate": f"{name} %{{hovertext}}<extra></extra>",
        }
        yield keyed(trace, name, colour)


def _merged_bands(bids: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """The bands, each with its `length` in time and the `low` and `high` prices that dispatch it.

    A band that is the same in consecutive intervals is one row, which keeps the page small.
    """
    bands = bids[["start", "power_kw", "self_consume"]].assign(
        low=bids["price_per_mwh"].fillna(-np.inf),
        high=bids.groupby("start")["price_per_mwh"].shift(-1).fillna(np.inf),
    )
    offer = ["low", "high", "power_kw", "self_consume"]
    bands = bands.sort_values([*offer, "start"])
    is_same = (bands[offer] == bands[offer].shift()).all(axis=1)
    groups = bands.groupby((~is_same | (bands["start"].diff() != step)).cumsum())
    return groups.first().assign(length=groups.size() * step)


def _at(low: float, high: float) -> str:
    if np.isinf(low):
        return "at any price" if np.isinf(high) else f"below {dollars(high)}"
    return f"from {dollars(low)}" + ("" if np.isinf(high) else f" to {dollars(high)}")
