"""The energy market's part of a day: its gates, and the battery's bands against the price.

An interval's offer gives the battery's power at every price: the schedule (band 0) at the lowest
prices, and each band's power from its own price up to the next band's. So each band is drawn as a
shaded box over those prices, and the box through which the price runs is the one dispatched.
"""

import math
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
from scenarios.numerics.arrays import Bools, Floats, Ints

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
    table, bids = day.intervals, day.rows("bids")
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
    units, bands = day.subject.scale, _merged_bands(bids, day.step)
    base = scale.place(bands.low).clip(*scale.ends)
    height = scale.place(bands.high).clip(*scale.ends) - base
    most_kw = np.abs(bands.power_kw).max() or 1.0
    actions = (
        ("Discharge", _DISCHARGE, ~bands.self_consume & (bands.power_kw > 0)),
        ("Charge", _CHARGE, ~bands.self_consume & (bands.power_kw < 0)),
        (_FOLLOW, "#d9efe3", bands.self_consume),
    )
    for name, colour, is_action in actions:
        shown = is_action & (height > 0)
        if not shown.any():
            continue
        powers_kw = bands.power_kw[shown].tolist()
        marker: Json = {"color": colour, "line": {"width": 0}}
        if name == _FOLLOW:
            amounts = [f"and add {units.power(kw)} " if kw else "" for kw in powers_kw]
        else:
            amounts = [f"{units.power(abs(kw))} " for kw in powers_kw]
            marker["opacity"] = numbers(0.2 + 0.8 * np.abs(powers_kw) / most_kw)
        offers = zip(amounts, bands.low[shown].tolist(), bands.high[shown].tolist(), strict=True)
        trace = {
            "type": "bar",
            "name": name,
            "x": clock_times(bands.start[shown]),
            "offset": 0,
            "width": (bands.steps[shown] * (day.step // pd.Timedelta(milliseconds=1))).tolist(),
            "base": numbers(base[shown], 3),
            "y": numbers(height[shown], 3),
            "marker": marker,
            "hovertext": [amount + _at(low, high) for amount, low, high in offers],
            "hovertemplate": f"{name} %{{hovertext}}<extra></extra>",
        }
        yield keyed(trace, name, colour)


class _Bands(NamedTuple):
    """Bands that hold for `steps` from `start`. Prices from `low` to `high` dispatch them."""

    start: pd.DatetimeIndex
    steps: Ints
    low: Floats
    high: Floats
    power_kw: Floats
    self_consume: Bools


def _merged_bands(bids: pd.DataFrame, step: pd.Timedelta) -> _Bands:
    """A band that is the same in consecutive intervals is given once, to keep the page small."""
    start = pd.DatetimeIndex(bids["start"])
    interval = np.asarray((start - start[0]) // step)
    low = bids["price_per_mwh"].to_numpy(na_value=-np.inf)
    high = np.append(np.where(np.diff(interval) == 0, low[1:], np.inf), np.inf)
    power_kw, self_consume = bids["power_kw"].to_numpy(), bids["self_consume"].to_numpy()

    order = np.lexsort((interval, self_consume, power_kw, high, low))
    offers = np.column_stack((low, high, power_kw, self_consume))[order]
    continues = (offers[1:] == offers[:-1]).all(axis=1) & (np.diff(interval[order]) == 1)
    firsts = np.flatnonzero(np.append(True, ~continues))
    rows, steps = order[firsts], np.diff(firsts, append=len(order))
    return _Bands(start[rows], steps, low[rows], high[rows], power_kw[rows], self_consume[rows])


def _at(low: float, high: float) -> str:
    if math.isinf(low):
        return "at any price" if math.isinf(high) else f"below {dollars(high)}"
    return f"from {dollars(low)}" + ("" if math.isinf(high) else f" to {dollars(high)}")
