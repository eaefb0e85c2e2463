"""The span of a run: when it starts and how long it lasts.

`start` and `days` set it. Left out, they follow the price file, or else the meter's file on a
retail tariff, or else the year that synthetic prices imitate. It must be whole settlement
intervals, and small enough for memory. To start quickly, the readers are imported only if needed.
"""

from datetime import UTC, datetime, timedelta, timezone
from typing import Literal

from scenarios.faults import Fault, Faults, InputError
from scenarios.schema.scenario import Scenario
from scenarios.schema.sizes import oversized
from scenarios.schema.source import Source

TYPICAL_YEAR = 2025  # for a typical day, which has no date of its own
_DAY = timedelta(days=1)


def span(scenario: Scenario) -> tuple[datetime, timedelta]:
    """The start, on the market's clock, and the length. Each defaults to that of the data."""
    rules, prices = scenario.market.rules, scenario.market.prices
    zone = timezone(timedelta(hours=rules.utc_offset_hours))
    interval = timedelta(minutes=rules.dispatch_minutes * rules.steps_per_settlement)
    metered = _metered_span(scenario) if scenario.pays_retail and not prices.file else None
    if prices.file:
        from scenarios.readers.align import price_span

        first, last = price_span(prices, rules.utc_offset_hours)
        warm_up = scenario.agent.warm_up_days * _DAY if scenario.start is None else timedelta()
        if warm_up and warm_up >= last - first and not prices.borrow:
            message = f"takes all {(last - first) / _DAY:g} days of market.prices.file"
            key = "agent.warm_up_days"
            raise InputError(Fault(f"{key} {message}. Lower it, or add earlier files.", key=key))
        first += warm_up
    elif metered:
        first, last = metered
    else:
        year = TYPICAL_YEAR if prices.typical or scenario.pays_retail else _imitated_year(scenario)
        first = last = datetime(year, 1, 1, tzinfo=zone) + timedelta(minutes=rules.day_start)
    # A file may begin or end part-way through a settlement interval.
    start = scenario.start or first + -_into(first, interval) % interval
    start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
    bounded = bool(prices.file) and not prices.borrow
    if scenario.days:
        length = timedelta(seconds=round(scenario.days * 86_400))
    else:
        to_the_end = bounded or (not prices.file and first <= start < last)
        length = (last - start) // interval * interval if to_the_end else _a_year_from(start)
    if bounded and not first <= start < start + length <= last:
        raise InputError(_uncovered(scenario, start, length, first, last))
    whole = f"whole {interval.seconds // 60}-minute settlement intervals"
    if _into(start, interval):
        raise InputError(Fault(f"start must fall on one of the day's {whole}.", key="start"))
    if length % interval or not length:
        raise InputError(Fault(f"days must come to {whole}.", key="days"))
    Faults(oversized(scenario, length)).raise_any()
    return start, length


def _metered_span(scenario: Scenario) -> tuple[datetime, datetime] | None:
    """The span of the first file of load, or else of the first file of PV."""
    owners = scenario.meters
    files: list[tuple[str, Source | None, Literal["load", "pv"]]] = []
    files += [(f"{key}.homes", owner.homes, "load") for key, owner in owners.items()]
    files += [(f"{key}.pv", owner.pv, "pv") for key, owner in owners.items()]
    for key, source, role in files:
        if source and source.file:
            from scenarios.readers.align import meter_span

            faults = Faults()
            with faults.gather(key):
                return meter_span(source, role, scenario.market.rules.utc_offset_hours)
            raise InputError(*faults)
    return None


def _imitated_year(scenario: Scenario) -> int:
    """The year in the synthetic prices' name, or the middle year of the prices in `fit_to`."""
    source = scenario.market.prices.fit_to
    if source is None:
        return int(synthetic_prices_name(scenario)[-4:])
    from scenarios.readers.align import price_span

    faults = Faults()
    with faults.gather("market.prices.fit_to.file"):
        first, last = price_span(source, scenario.market.rules.utc_offset_hours)
        return (first + (last - first) / 2).year
    raise InputError(*faults)


def synthetic_prices_name(scenario: Scenario) -> str:
    return scenario.market.prices.synthetic or str(scenario.market.rules.synthetic_prices)


def _into(time: datetime, interval: timedelta) -> timedelta:
    """How far a wall-clock time lies into its settlement interval."""
    return (time.replace(tzinfo=UTC) - datetime(2000, 1, 1, tzinfo=UTC)) % interval


def _a_year_from(start: datetime) -> timedelta:
    day = 28 if (start.month, start.day) == (2, 29) else start.day
    return start.replace(year=start.year + 1, day=day) - start


def _uncovered(
    scenario: Scenario, start: datetime, length: timedelta, first: datetime, last: datetime
) -> Fault:
    needs = f"{start:%Y-%m-%d %H:%M}"
    if scenario.days:
        needs += f" to {start + length:%Y-%m-%d %H:%M}"
    return Fault(
        f"market.prices.file covers {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} "
        f"({(last - first) / _DAY:g} days), but the run needs prices from {needs}. Change or "
        "remove start and days, add files, or set market.prices.borrow to move the prices.",
        key="market.prices.file",
    )
