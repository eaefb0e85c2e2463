"""Checks that published forecasts and warm-up prices suit the run, and do not leak its future."""

from collections.abc import Iterator

import numpy as np

from markets.calendar import HOUR_S, Calendar
from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.readers.forecasts import Published
from scenarios.readers.read import read
from scenarios.schema.scenario import Scenario

KEY = "agent.forecast.file"
TOO_GOOD = 0.1  # assumed: a mean error, as a share of the prices' own mean departure
OTHER_UNIT = 5.0  # assumed: how many times the prices' median size, or how many times less


def forecast_notes(
    scenario: Scenario, published: Published, calendar: Calendar, price_per_mwh: Floats
) -> Iterator[Note]:
    """Refuses forecasts that cannot be of this run's prices, and warns of suspect ones."""
    prices, zero_s = scenario.market.prices, int(calendar.start.timestamp())
    own_prices = prices.file and not prices.borrow
    region = read(prices).region if prices.file else ""
    if region and published.region and region != published.region:
        message = f"forecasts {published.region}, but market.prices.file is for {region}"
        raise InputError(Fault(f"{KEY} {message}. Give both the same `region`."))
    share = _covered_share(published, zero_s, calendar)
    if not share:
        message = "has no forecast that was published before its interval, within the run's span"
        raise InputError(Fault(f"{KEY} {message}. Check its dates."))
    if share < 0.99:
        yield basis(
            "forecasts-cover-part",
            "Published forecasts cover {share:.0%} of the run. History served for the rest.",
            key=KEY,
            share=share,
        )
    count = _contradictions(published)
    if count:
        yield warning(
            "forecasts-contradict",
            "{count:,} rows of agent.forecast.file give another price for the same issue time and "
            "interval. The last was used. Keep one forecast for each.",
            key=KEY,
            count=count,
        )
    if own_prices:
        yield from _accuracy_warnings(*_with_outturn(published, zero_s, calendar, price_per_mwh))
    else:
        yield warning(
            "forecasts-of-other-prices",
            "agent.forecast.file forecasts real prices, and the run's are other ones.",
            key=KEY,
        )


def warm_up_notes(earlier: Floats, prices: Floats, calendar: Calendar) -> Iterator[Note]:
    """Borrowed prices wrap around, so the days before a run can be days that are still to come."""
    day = calendar.steps_per_day
    coming = {prices[first : first + day].tobytes() for first in range(0, len(prices), day)}
    count = sum(each.tobytes() in coming for each in earlier.reshape(-1, day))
    if count:
        yield warning(
            "warm-up-shows-future",
            "The borrowed prices of {days} of agent.warm_up_days come again in the run, so the "
            "agent has seen part of its future. Add earlier files, or set it to 0.",
            key="agent.warm_up_days",
            days=count,
        )


def _covered_share(published: Published, zero_s: int, calendar: Calendar) -> float:
    """Of the steps, those for which a forecast was out before they opened."""
    starts_s = zero_s + np.arange(calendar.steps) * calendar.step_s
    first = np.searchsorted(starts_s, np.maximum(published.start_s, published.issued_s + 1))
    stop = np.maximum(np.searchsorted(starts_s, published.end_s), first)
    opened, closed = (np.bincount(each, minlength=len(starts_s) + 1) for each in (first, stop))
    return float(((opened - closed).cumsum()[:-1] > 0).mean())


def _contradictions(published: Published) -> int:
    """The rows that repeat another's interval and issue time, with a different price."""
    times = np.array([published.end_s, published.start_s, published.issued_s])
    order = np.lexsort(times)
    again = ~np.diff(times[:, order]).any(axis=0)
    return int((again & (np.diff(published.price_per_mwh[order]) != 0)).sum())


def _with_outturn(
    published: Published, zero_s: int, calendar: Calendar, price_per_mwh: Floats
) -> tuple[Floats, Floats]:
    """Each forecast that looks an hour or more ahead, and the mean price of its interval."""
    first = (published.start_s - zero_s) // calendar.step_s
    stop = -((zero_s - published.end_s) // calendar.step_s)
    kept = (first >= 0) & (stop <= calendar.steps)
    kept &= published.start_s - published.issued_s >= HOUR_S
    running, first, stop = np.append(0.0, price_per_mwh.cumsum()), first[kept], stop[kept]
    return published.price_per_mwh[kept], (running[stop] - running[first]) / (stop - first)


def _accuracy_warnings(forecast: Floats, outturn: Floats) -> Iterator[Note]:
    if not len(outturn):
        return
    if np.abs(forecast - outturn).mean() < TOO_GOOD * np.abs(outturn - outturn.mean()).mean():
        yield warning(
            "forecasts-too-good",
            "agent.forecast.file has the real prices almost exactly, an hour or more before they "
            "came. No real forecast does, so the agent saw the future. Check its issue times.",
            key=KEY,
        )
    medians = np.median(np.abs(forecast)), np.median(np.abs(outturn))
    if max(medians) > OTHER_UNIT * min(medians):
        yield warning(
            "forecasts-unit",
            "The prices in agent.forecast.file are typically {forecast:,.2f} $/MWh, and the real "
            "ones {real:,.2f}. Check their unit.",
            key=KEY,
            forecast=medians[0],
            real=medians[1],
        )
