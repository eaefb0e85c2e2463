"""A plan's rates for imports and its daily supply charge, from its tariff periods.

A tariff period is a season of the year, and may have a type, such as `NETWORK` or
`RETAIL_SERVICE`. Periods of different types may run at once, and then their charges add up. Each
type that has rates is a *layer*.
"""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np

from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.plans import rates, words
from scenarios.plans.rates import Keys, cents
from scenarios.plans.standard import Contract, TariffPeriod
from scenarios.schema.tariff import in_season

AEST = "+10:00"  # Australian Eastern Standard Time
SUPPLY_LIMIT = 50.0  # dollars a day: this much can only be cents. The dearest real one is $27

# Every date of a leap year, as a number: 1115 is 15 November.
_YEAR = np.array([int(f"{date(2024, 1, 1) + timedelta(days):%m%d}") for days in range(366)])


def season_of(period: TariffPeriod, contract: Contract) -> Keys:
    """Its `dates` and `timezone`, which is None for local time."""
    end = period.end_date
    if end == "02-28" and all(each.start_date != "02-29" for each in contract.tariff_period):
        end = "02-29"
    is_aest = (period.time_zone or contract.time_zone) == "AEST"
    return {"dates": f"{period.start_date} to {end}", "timezone": AEST if is_aest else None}


def days_in(season: Keys) -> Bools:
    """Whether each day of the year lies in the season."""
    return in_season(season["dates"], _YEAR)


def months_in(season: Keys) -> set[int]:
    """The months that have a day in the season. January is 1."""
    return set((_YEAR[days_in(season)] // 100).tolist())


def usage_layers(contract: Contract, notes: list[Note]) -> list[list[Keys]]:
    """The periods of each layer. Every minute of the year must have one rate in each."""
    layers: dict[str, list[Keys]] = defaultdict(list)
    seasons: dict[str, Ints] = defaultdict(lambda: np.zeros(len(_YEAR), dtype=np.int64))
    for period in contract.tariff_period:
        usage, season = rates.joined(period.rates), season_of(period, contract)
        if usage:
            rates.check_one_rate(usage, period.display_name or season["dates"])
            layers[period.type] += rates.periods(usage, "", season, notes)
            seasons[period.type] += days_in(season)
    _note_holidays(contract, notes)
    _warn_of_other_hours(contract, notes)
    together = sum(seasons.values(), np.zeros(len(_YEAR), dtype=np.int64))
    if len(layers) < 2 or together.max() == 1:  # any types only label the seasons
        _check_one_season(together)
        return [[period for layer in layers.values() for period in layer]]
    for count in seasons.values():
        _check_one_season(count)
    notes.append(
        basis("rates-added", "Its rates of the types {types} are added.", types=", ".join(layers))
    )
    return list(layers.values())


def supply_cents_per_day(contract: Contract, notes: list[Note]) -> float:
    """The mean over the year."""
    by_type: dict[str, Floats] = defaultdict(lambda: np.zeros(len(_YEAR)))
    for period in contract.tariff_period:
        if period.supply >= SUPPLY_LIMIT:
            raise ValueError(
                f"its supply charge is ${period.supply:g} a day, so it seems to be in cents, where "
                "the standard has dollars"
            )
        # A season's demand charges are a period of their own, which may repeat its supply charge.
        in_period = period.supply * days_in(season_of(period, contract))
        by_type[period.type] = np.maximum(by_type[period.type], in_period)
    dollars = np.sum(list(by_type.values()), axis=0)
    if any(period.banded_daily_supply_charges for period in contract.tariff_period):
        notes.append(
            warning(
                "banded-supply-unpriced",
                "Its banded supply charge is not priced, so the bill is too low. Give "
                "supply_cents_per_day beside `file`.",
            )
        )
    elif not dollars.all():
        notes.append(
            warning(
                "supply-charge-missing",
                "It gives no supply charge for {days} days of the year, so the bill may be too "
                "low. Give supply_cents_per_day beside `file`.",
                days=min(int(np.sum(dollars == 0)), 365),
            )
        )
    if np.ptp(dollars) > 0.001:  # less is rounding
        notes.append(
            basis(
                "supply-charge-averaged",
                "Its supply charge changes with the season. The year's mean is used.",
            )
        )
    return cents(float(dollars.mean()))


def _check_one_season(count: Ints) -> None:
    if (count != 1).any():
        day = np.argmax(count != 1)
        month_day = "{:02}-{:02}".format(*divmod(_YEAR[day], 100))
        raise ValueError(f"{count[day]} tariff periods give rates for {month_day}, not one")


def _note_holidays(contract: Contract, notes: list[Note]) -> None:
    timed = [rate for period in contract.tariff_period for rate in period.time_of_use_rates]
    if any("PUBLIC_HOLIDAYS" in times.days for rate in timed for times in rate.times):
        return
    demand = [each for period in contract.tariff_period for each in period.demand_charges]
    for part in (*timed, *(charge for charge in demand if charge.amount)):
        if words.says(words.HOLIDAYS, part):
            notes.append(
                basis(
                    "holidays-in-words",
                    "Public holidays are priced as ordinary days, since only a description treats "
                    "them otherwise: {words}. To change that, give periods or demand beside "
                    "`file`.",
                    words=words.quoted(part),
                )
            )
            return


def _warn_of_other_hours(contract: Contract, notes: list[Note]) -> None:
    usage = [rate for period in contract.tariff_period for rate in period.rates]
    edges = rates.edges(times for rate in usage for times in rate.times) | {0}
    doubtful = [rate for rate in usage if words.names_other_time(rate, edges)]
    if doubtful:
        notes.append(
            warning(
                "usage-hours-doubtful",
                "A description names a time at which none of its rates starts or ends: {words}. "
                "It is priced by its fields. If the words are right, give periods beside `file`.",
                words=words.quoted(*doubtful),
            )
        )
