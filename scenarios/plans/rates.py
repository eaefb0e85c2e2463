"""A plan's rates as the periods of a tariff: their times, their prices and their blocks.

Usage, feed-in and controlled load all write a rate in the same way. The standard gives prices in
dollars, and a tariff takes cents. A `ValueError` says what cannot be read.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Ints
from scenarios.plans.standard import TIME, Day, Rate, Times
from scenarios.schema.base import DailyHours, clock
from scenarios.schema.tariff import Cycle

Keys = dict[str, Any]  # part of a tariff, as a scenario would write it
Side = Literal["", "export_"]  # begins the keys of a period: for imports, or for exports
_Window = tuple[tuple[str, ...], DailyHours]  # days of the week, and hours on them

# A price of this many dollars a kWh can only be in cents. Real ones are all under one dollar.
PRICE_LIMITS: dict[Side, float] = {"": 3.0, "export_": 1.5}
# Real first blocks hold from 3 to 330 kWh for each day of their period.
LEAST_DAILY_KWH, MOST_DAILY_KWH = 1.0, 2000.0

_WEEK = get_args(Day)[:7]
_CYCLE_DAYS: dict[Cycle, float] = {"day": 1, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
_DURATION = re.compile(r"P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(\d+)H)?")
_IN_WORDS = {"DAY": "P1D", "WEEK": "P1W", "MONTH": "P1M", "QUARTER": "P3M", "YEAR": "P1Y"}
_IN_WORDS |= {f"{word}LY": duration for word, duration in _IN_WORDS.items()}
_IN_WORDS |= {"DAILY": "P1D", "ANNUAL": "P1Y"}


class BlockCycle(NamedTuple):
    """How often a block's count starts again, such as every 7 days."""

    per: Cycle
    every: int = 1


def cents(dollars: float) -> float:
    return round(dollars * 100, 10)


def hours(times: Times) -> DailyHours:
    start, end = _time(times.start_time)[0], _time(times.end_time)[0]
    if end % 5 == 4:  # a period that ends at 19:59 includes that minute
        end += 1
    return DailyHours(start % 1440, end)


def edges(windows: Iterable[Times]) -> set[int]:
    """The minutes from midnight at which any of the windows starts or ends."""
    return {minute % 1440 for times in windows for minute in hours(times)}


def when(times: Times, timezone: str | None) -> Keys:
    """The keys of a period or a demand charge that say when it applies."""
    days = ["holidays" if day == "PUBLIC_HOLIDAYS" else day.lower() for day in times.days]
    offset = _time(times.start_time)[1]
    return {"hours": hours(times), "days": days or "all", "timezone": offset or timezone}


def periods(rates: list[Rate], side: Side, season: Keys, notes: list[Note]) -> list[Keys]:
    """`season` has their `timezone`, and any `dates`.

    Public holidays come first, since they also fall on days of the week that other periods name.
    """
    holidays: list[Keys] = []
    others: list[Keys] = []
    for number, rate in enumerate(rates):
        # The name makes all the times of one rate fill its blocks together.
        keys = _prices(rate, side, notes) | season | {"name": f"{season.get('dates')} {number}"}
        for times in rate.times:
            others.append(keys | when(times, season["timezone"]))
            if "PUBLIC_HOLIDAYS" in times.days:
                holidays.append(others[-1] | {"days": ["holidays"]})
    return holidays + others


def continues(first: Rate, second: Rate) -> bool:
    """Some plans give the first kWh and the balance as two rates with the same times."""
    return bool(first.rates[-1].volume) and first.times == second.times


def joined(rates: list[Rate]) -> list[Rate]:
    """The rates, with each that `continues` the one before made a further block of it."""
    whole: list[Rate] = []
    for rate in rates:
        if whole and continues(whole[-1], rate):
            whole[-1] = whole[-1].model_copy(update={"rates": whole[-1].rates + rate.rates})
        else:
            whole.append(rate)
    return whole


def cover(rates: list[Rate]) -> Ints:
    """How many of the rates apply, with a row for each day of the week and a column a minute."""
    windows = (tuple((tuple(times.days), hours(times)) for times in rate.times) for rate in rates)
    return _cover(tuple(windows))


@lru_cache(maxsize=64)  # thousands of plans share a few dozen timetables
def _cover(by_rate: tuple[tuple[_Window, ...], ...]) -> Ints:
    count = np.zeros((7, 1440), dtype=np.int64)
    for windows in by_rate:
        applies = np.zeros(count.shape, dtype=bool)
        for days, daily_hours in windows:
            rows = [number for number, day in enumerate(_WEEK) if day in (days or _WEEK)]
            applies[rows] |= daily_hours.holds(np.arange(1440))
        count += applies
    count.flags.writeable = False
    return count


def check_one_rate(rates: list[Rate], name: str) -> None:
    count = cover(rates)
    if (count != 1).any():
        day, minute = np.argwhere(count != 1)[0]
        found = count[day, minute]
        raise ValueError(f"{name} has {found} rates on {_WEEK[day]} at {clock(minute)}, not one")


@lru_cache(maxsize=512)
def _time(text: str) -> tuple[int, str | None]:
    """The minute of the day, and any offset from UTC."""
    hour, minute, offset = re.findall(TIME, text)[0]
    return min(int(hour) * 60 + int(minute), 1440), offset or None


def _prices(rate: Rate, side: Side, notes: list[Note]) -> Keys:
    name = rate.display_name or ("the feed-in rate" if side else "a rate")
    for tier in rate.rates:
        if tier.measure_unit != "KWH":
            raise ValueError(f"{name} is priced by {tier.measure_unit}, not by the kWh")
        if abs(tier.unit_price) >= PRICE_LIMITS[side]:
            raise ValueError(
                f"{name} is ${tier.unit_price:g} a kWh, so its prices seem to be in cents, where "
                "the standard has dollars"
            )
    prices = [cents(tier.unit_price) for tier in rate.rates]
    if side and rate.rates[-1].volume:
        prices.append(0.0)  # feed-in is paid for that volume alone
    keys: Keys = {f"{side}cents_per_kwh": prices[0]}
    if len(set(prices)) == 1:
        return keys
    volumes = [tier.volume or 0.0 for tier in rate.rates[: len(prices) - 1]]
    if not all(volumes):
        raise ValueError(f"{name} has several prices, and no volume at which one gives way")
    if len(volumes) > 1:
        notes.append(
            basis(
                "block-volumes-are-sizes",
                "Each block's volume is read as its own size, not as a running total.",
            )
        )
    cycle = _plausible_cycle(rate.period or "P1Y", volumes[0], notes)
    keys[f"{side}blocks"] = [
        {"above_kwh": kwh, "cents_per_kwh": price, **cycle._asdict()}
        for kwh, price in zip(accumulate(volumes), prices[1:], strict=True)
    ]
    return keys


def _plausible_cycle(period: str, first_kwh: float, notes: list[Note]) -> BlockCycle:
    """The cycle that `period` names, unless no plan could have a first block of that size in it."""
    cycle = _cycle(period)
    daily_kwh = first_kwh / (_CYCLE_DAYS[cycle.per] * cycle.every)
    meant = cycle
    if daily_kwh < LEAST_DAILY_KWH:
        meant = BlockCycle("day")
    elif daily_kwh > MOST_DAILY_KWH and cycle == BlockCycle("day"):
        meant = BlockCycle("year")
    if meant != cycle:
        notes.append(
            basis(
                "block-period-corrected",
                "A block of {kwh:,g} kWh has the period {period}, which no such block has. It is "
                "read as {kwh:,g} kWh a {per}.",
                kwh=first_kwh,
                period=period,
                per=meant.per,
            )
        )
    return meant


def _cycle(period: str) -> BlockCycle:
    """From an ISO 8601 duration such as `P3M`, or from a word such as `day`."""
    text = period.strip().upper()
    match = _DURATION.fullmatch(_IN_WORDS.get(text, text))
    years, months, weeks, days, hours = map(int, match.groups("0") if match else "00000")
    months += 12 * years
    days += 7 * weeks + hours // 24
    if hours % 24 or not (months or days):
        raise ValueError(f"a block's period is {period!r}, and not whole days such as P1D or P3M")
    if days:
        return BlockCycle("day", days + round(months * _CYCLE_DAYS["month"]))
    if months % 12 == 0:
        return BlockCycle("year", months // 12)
    return BlockCycle("quarter") if months == 3 else BlockCycle("month", months)
