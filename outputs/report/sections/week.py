"""A week of the plant at work: prices, power, offers, commands and charge."""

from collections.abc import Iterator
from itertools import cycle

import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Chart, Json, axis, plot, steps
from outputs.report.subject import Subject
from outputs.wording.figures import label
from scenarios.baseline import has

_WEEK = pd.Timedelta(days=7)
_OTHER_ASSETS = {"wind_kwh": blocks.SKY, "generator_kwh": blocks.RED, "curtailed_kwh": blocks.PINK}


def interval_hours(subject: Subject) -> float:
    rules = subject.scenario.market.rules
    return rules.dispatch_minutes * rules.steps_per_settlement / 60


def weeks(subject: Subject) -> dict[str, pd.Timestamp]:
    """The starts of up to three weeks to show, by name. A whole year would make the page heavy."""
    table = subject.detail("intervals")
    first = table["start"].iloc[0]
    week = (table["start"] - first) // _WEEK
    whole = week.value_counts() == week.value_counts().max()
    if whole.sum() < 3 or "profit" not in table:
        return {f"Week {n + 1}": first + n * _WEEK for n in week.unique().tolist()[:3]}
    ranked = table["profit"].groupby(week).sum()[whole].sort_values().index.tolist()
    picks = {"Typical": ranked[len(ranked) // 2], "Best": ranked[-1], "Worst": ranked[0]}
    return {f"{name} week": first + n * _WEEK for name, n in picks.items()}


def within(table: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    return table[table["start"].between(start, start + _WEEK, inclusive="left")]


def panel(traces: list[Json], title: str, height: int = 190) -> Json:
    return plot(traces, {"type": "date"}, axis(title, fixedrange=True, hoverformat=",.1f"), height)


def week_chart(subject: Subject) -> Chart:
    views = {name: list(_panels(subject, start)) for name, start in weeks(subject).items()}
    caption = (
        "Times are on the market’s clock, and power is the mean of each interval. Export, "
        "discharge and raising are above zero. Drag across a plot to zoom; double-click to return."
    )
    if "Typical week" in views:
        caption += " Weeks are ranked by trading profit."
    return Chart("A week in detail", caption, views)


def _panels(subject: Subject, start: pd.Timestamp) -> Iterator[Json]:
    table, hours = within(subject.detail("intervals"), start), interval_hours(subject)
    starts = table["start"]
    price = table["price_per_mwh"]
    if not subject.scenario.site.tariff:
        yield panel([steps("Energy price", starts, price, blocks.INK)], "Price ($/MWh)", 160)
    elif price.nunique() > 1:  # on a retail plan, the price is what exports earn
        yield panel([steps("Feed-in", starts, price / 10, blocks.INK)], "Feed-in (c/kWh)", 160)
    flows = {
        "Net export": (table["export_kwh"] - table["import_kwh"], "#b8c2cc"),
        "PV": (table["pv_kwh"], blocks.ORANGE),
        "Load": (table["load_kwh"], blocks.GREEN),
    } | {
        label(name.removesuffix("_kwh")): (table[name].fillna(0), colour)
        for name, colour in _OTHER_ASSETS.items()
        if name in table
    }
    power = [steps(name, starts, kwh / hours, c) for name, (kwh, c) in flows.items() if kwh.any()]
    if len(power) > 1:
        yield panel(power, "Site (kW)", 220) | {"legend": True}
    yield from _services(subject, start)
    if has(subject.scenario, "battery"):
        battery_kw = (table["discharge_kwh"] - table["charge_kwh"]) / hours
        yield panel([steps("Battery", starts, battery_kw, blocks.BLUE)], "Battery (kW)", 160)
        ends = blocks.times(starts + pd.Timedelta(hours=hours))
        stored = blocks.line("Stored energy", ends, table["soc_kwh"], blocks.BLUE, width=1.3)
        yield panel([stored | {"fill": "tozeroy"}], "Stored (kWh)", 160)


def _services(subject: Subject, start: pd.Timestamp) -> Iterator[Json]:
    services = subject.detail("services")
    if services.empty:
        return
    rules, week = subject.scenario.market.rules, within(services, start)
    panels = {
        "offered_kw": ("Offered (kW)", 1.0),
        "commanded_kwh": ("Commanded (kW)", 60 / rules.dispatch_minutes),
    }
    for column, (title, scale) in panels.items():
        if column not in week or not week[column].any():
            continue
        traces = []
        for (name, rows), colour in zip(week.groupby("product"), cycle(blocks.PALETTE)):
            product = rules.services.get(str(name))
            sign = -1 if product and product.direction == "lower" else 1
            if rows[column].any():
                power = (rows[column].abs() * sign * scale).round(1)
                traces.append(steps(label(str(name)), rows["start"], power, colour))
        yield panel(traces, title) | {"legend": True}
