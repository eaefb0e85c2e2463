"""A grid battery's revenue, as its industry quotes it: for each MW, by market and by month.

Revenue is what the markets pay, less the energy bought, in the one run that is kept in detail. It
is summed from the `intervals` table, so it is that of the new plant as simulated.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import pandas as pd

from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, axis, chart, numbers, plot
from outputs.report.subject import Subject
from outputs.wording import prose
from outputs.wording.figures import money
from scenarios.baseline import parts_of

_BEST_DAYS = 10
_MARKETS = {
    "energy_sales": "Energy",
    "energy_purchases": "Energy",
    "imbalance": "Energy",
    "capacity_credits": "Capacity",
    "capacity_refunds": "Capacity",
}


class Measure(NamedTuple):
    """A figure, with the definition that the page gives for it."""

    name: str
    label: str
    value: str
    definition: str


def section(subject: Subject) -> Iterator[Block]:
    revenue = _by_market(subject)
    if revenue.empty:
        return
    payee = "the battery" if _stands_alone(subject) else "the whole plant, not the battery alone"
    caption = (
        f"Revenue is what the markets pay {payee}, less the cost of the energy bought. It is "
        "before fees, penalties, network charges, running costs and contracts. It is of the span "
        "as simulated, with the plant new, so it can differ from the accounts’ first year."
    )
    if len(subject.runs) > 1:
        caption += f" This part shows one of the {len(subject.runs)} runs."
    if prose.is_too_short(subject.runs):
        caption += f" The span is under four weeks, so a yearly figure is {prose.NO_BASIS}."
    rows = [(each.label, each.value, each.definition) for each in measures(subject)]
    yield Grid("At a glance", caption, ["Figure", "Value", "How it is found"], rows)
    yield _months(subject, revenue)
    yield _markets(subject, revenue)


def measures(subject: Subject) -> list[Measure]:
    """A grid battery's figures. Any other plant has none."""
    revenue, battery = _by_market(subject), subject.scenario.site.battery
    if revenue.empty or not battery:
        return []
    intervals, total = subject.detail("intervals"), float(revenue.to_numpy().sum())
    days, scale = len(intervals) * subject.interval_hours / 24, subject.scale
    made = [
        Measure("revenue", "Revenue", scale.money(total), f"Over the {days:,.4g} days simulated")
    ]
    if _stands_alone(subject):
        years = float(subject.summary_of_detail["span_years"])
        per_mw = money(total / years / (battery.power_kw / 1000))
        definition = f"Revenue ÷ years simulated ÷ {battery.power_kw / 1000:,g} MW"
        made.append(Measure("revenue_per_mw", "Revenue per MW a year", per_mw, definition))
    cycles = intervals["discharge_kwh"].sum() / battery.quoted_kwh / days
    definition = f"Energy discharged on a mean day ÷ {scale.energy(battery.quoted_kwh)}"
    made.append(Measure("cycles_per_day", "Cycles a day", f"{cycles:.2f}", definition))
    daily = revenue.sum(axis=1).resample("D").sum()
    if total > 0 and not prose.is_too_short(subject.runs):
        share = f"{daily.nlargest(_BEST_DAYS).sum() / total:.1%}"
        definition = "The revenue of the ten highest calendar days ÷ all the revenue"
        made.append(Measure("best_days", "Share from the best ten days", share, definition))
    return made


def _by_market(subject: Subject) -> pd.DataFrame:
    """Dollars in each interval, with a column for each market.

    It is empty unless the plant is a grid battery: one that trades wholesale and serves no load.
    """
    scenario, intervals = subject.scenario, subject.detail("intervals")
    site = scenario.site
    has_battery = site.battery and site.battery.power_kw and site.battery.quoted_kwh
    serves_load = site.tariff or scenario.fleet or site.homes or site.typical_day
    if intervals.empty or not has_battery or serves_load:
        return pd.DataFrame()
    rules = scenario.market.rules.services
    markets = _MARKETS | {name: rules[name].kind.title() for name in scenario.market.services}
    columns: dict[str, list[str]] = {}
    for component, market in markets.items():
        if component in intervals:
            columns.setdefault(market, []).append(component)
    totals = {market: intervals[names].sum(axis=1) for market, names in columns.items()}
    return pd.DataFrame(totals, index=intervals.index).set_index(intervals["start"])


def _stands_alone(subject: Subject) -> bool:
    """Whether the battery is the only asset, so that all the revenue is its own."""
    scenario = subject.scenario
    return parts_of(scenario) <= {"site", "battery"} and not scenario.site.units


def _months(subject: Subject, revenue: pd.DataFrame) -> Chart:
    unit, dollars = ("$M", 1e6) if subject.scale.in_millions else ("$", 1.0)
    months = revenue.resample("MS").sum()
    names = [f"{month:%b %Y}" for month in months.index]
    bars = [
        {"type": "bar", "name": market, "x": names, "y": numbers(months[market] / dollars, 4)}
        | {"marker": {"color": colour}}
        for market, colour in zip(months.columns, cycle(blocks.PALETTE))
    ]
    first = revenue.index[0]
    stop = revenue.index[-1] + pd.Timedelta(hours=subject.interval_hours)
    caption = "Calendar months, on the market’s clock."
    if first != months.index[0] or stop != months.index[-1] + pd.offsets.MonthBegin():
        caption += f" The first or last is a part month: the run is from {first:%H:%M} on"
        caption += f" {first.day} {first:%b %Y} to {stop:%H:%M} on {stop.day} {stop:%b %Y}."
    amounts = axis(f"Revenue ({unit})", hoverformat=",.3f" if dollars > 1 else ",.0f")
    layout = plot(bars, {"type": "category"}, amounts, barmode="relative")
    return chart("Revenue by month", caption, layout | {"legend": True})


def _markets(subject: Subject, revenue: pd.DataFrame) -> Grid:
    amounts = revenue.sum().to_dict()
    total = sum(amounts.values())
    rows = [
        (str(market), subject.scale.money(amount), f"{amount / total:z.1%}" if total > 0 else "–")
        for market, amount in (amounts | {"All markets": total}).items()
    ]
    caption = "Over the simulated span. Energy is sales less purchases. The others are what is paid"
    caption += " for standing ready; the energy of a call is under Energy, where it is metered."
    return Grid("Revenue by market", caption, ["Market", "Revenue", "Share"], rows, totalled=True)
