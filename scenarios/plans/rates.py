"""A plan's rates as periods of a tariff. A ValueError says what cannot be read."""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, get_args

import numpy as np

from scenarios.numerics.arrays import Ints
from scenarios.plans.standard import TIME, Day, Rate, Times
from scenarios.schema.base import DailyHours, clock

Keys = dict[str, Any]

_WEEK = get_args(Day)[:7]
_CYCLES = {"P1D": "day", "P1M": "month", "P3M": "quarter", "P1Y": "year", "P12M": "year"}


def cents(dollars: float) -> float:
    return round(dollars * 100, 10)


def when(times: Times, timezone: str | None) -> Keys:
    """The keys of a period or a demand charge that say when it applies."""
    (start, offset), (end, _) = _time(times.start_time), _time(times.end_time)
    end += end % 5 == 4  # a period that ends at 19:59 includes that minute
    days = ["holidays" if day == "PUBLIC_HOLIDAYS" else day.lower() for day in times.days]
    hours = DailyHours(start % 1440, end)
    return {"hours": hours, "days": days or "all", "timezone": offset or timezone}


def periods(rates: list[Rate], side: str, timezone: str | None, dates: str | None) -> list[Keys]:
    """`side` is "" for imports or "export_". Holidays come first, since they are weekdays too."""
    holidays: list[Keys] = []
    others: list[Keys] = []
    for number, rate in enumerate(rates):
        keys = _prices(rate, side) | {"name": f"{dates} {number}", "dates": dates}
        for times in rate.times:
            others.append(keys | when(times, timezone))
            if "PUBLIC_HOLIDAYS" in times.days:
                holidays.append(others[-1] | {"days": ["holidays"]})
    return holidays + others


def joined(rates: list[Rate]) -> list[Rate]:
    """Some plans give the first kWh and the balance as two rates with the same times."""
    whole: list[Rate] = []
    for rate in rates:
        if whole and whole[-1].rates[-1].volume and whole[-1].times == rate.times:
            whole[-1] = whole[-1].model_copy(update={"rates": whole[-1].rates + rate.rates})
        else:
            whole.append(rate)
    return whole


def cover(rates: list[Rate]) -> Ints:
    """How many of the rates apply in each minute of each day of the week."""
    count = np.zeros((7, 1440), dtype=np.int64)
    for rate in rates:
        applies = np.zeros(count.shape, dtype=bool)
        for times in rate.times:
            days = np.isin(_WEEK, times.days or _WEEK)
            applies |= np.outer(days, when(times, None)["hours"].holds(np.arange(1440)))
        count += applies
    return count


def check_one_rate(rates: list[Rate], name: str) -> None:
    count = cover(rates)
    for day, minute in np.argwhere(count != 1)[:1]:
        found = count[day, minute]
        raise ValueError(f"{name} has {found} rates on {_WEEK[day]} at {clock(minute)}, not one")


def doubts(rates: list[Rate]) -> Iterator[str]:
    if any(len(rate.rates) > 2 for rate in rates):
        yield "Each block's volume is read as its own size, not as a running total."


def _time(text: str) -> tuple[int, str | None]:
    hour, minute, offset = re.findall(TIME, text)[0]
    return min(int(hour) * 60 + int(minute), 1440), offset or None


def _prices(rate: Rate, side: str) -> Keys:
    name = rate.display_name or "a rate"
    if units := {tier.measure_unit for tier in rate.rates} - {"KWH"}:
        raise ValueError(f"{name} is priced by {min(units)}, not by the kWh")
    prices = [cents(tier.unit_price) for tier in rate.rates]
    if side and rate.rates[-1].volume:
        prices.append(0.0)  # feed-in is paid for that volume alone
    keys: Keys = {f"{side}cents_per_kwh": prices[0]}
    if len(set(prices)) > 1:
        volumes = [tier.volume or 0.0 for tier in rate.rates[: len(prices) - 1]]
        if rate.period not in _CYCLES or not all(volumes):
            known = " or ".join(_CYCLES)
            raise ValueError(f"{name} has blocks, which need volumes and a period of {known}")
        keys[f"{side}blocks"] = [
            {"above_kwh": kwh, "per": _CYCLES[rate.period], "cents_per_kwh": price}
            for kwh, price in zip(accumulate(volumes), prices[1:], strict=True)
        ]
    return keys
