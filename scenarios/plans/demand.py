"""A plan's demand charges, each read as a rate on every calendar month's highest half hour.

This is the part of a plan that retailers fill most loosely. `measurementPeriod: DAY` stands for a
month's peak that is billed by the day. `chargePeriod` is often wrong, but the size of a rate shows
its period. The hours, days and season are often only in the description.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.notes import Note, basis, warning
from scenarios.plans import rates, words
from scenarios.plans.rates import Keys, cents
from scenarios.plans.standard import Contract, DemandCharge
from scenarios.plans.usage import days_in, months_in, season_of

# Dollars a kW. Real daily rates are under $0.80, and real monthly ones are from $2.40 to $22.
MOST_DAILY, MOST_MONTHLY = 1.5, 60.0
_POWER_UNITS = "KW", "KVA", "KWH"  # KWH is the standard's default, which retailers leave in place
_PLACEHOLDER_HOURS = 0, 60  # in minutes: no network measures demand only from 00:00 to 01:00


class _Listed(NamedTuple):
    """A charge, in one of the plan's seasons."""

    charge: DemandCharge
    season: Keys

    @property
    def times(self) -> Keys:
        return self.season | rates.when(self.charge, self.season["timezone"])

    @property
    def period(self) -> str:
        """What its rate is for, judged by its size."""
        if self.charge.amount < MOST_DAILY:
            return "DAY"
        return "MONTH" if self.charge.amount < MOST_MONTHLY else "YEAR"

    @property
    def rate(self) -> Keys:
        amount = self.charge.amount
        if self.period == "DAY":
            return {"cents_per_kw_day": cents(amount)}
        return {"dollars_per_kw_month": amount if self.period == "MONTH" else amount / 12}


def demand_charges(contract: Contract, notes: list[Note]) -> list[Keys]:
    """The tariff's `demand`."""
    by_times: dict[str, list[_Listed]] = {}
    for period in contract.tariff_period:
        for charge in period.demand_charges:
            if _is_priced(charge, notes):
                listed = _Listed(charge, season_of(period, contract))
                by_times.setdefault(str(listed.times), []).append(listed)
    # Two charges at the very same times are those of two seasons, or of two windows, that the
    # fields fail to tell apart. No meter pays both on one peak.
    priced = [max(same, key=lambda each: each.charge.amount) for same in by_times.values()]
    for each in priced:
        notes += _readings(each)
    warnings = [note for each in priced for note in _warnings(each)]
    warnings += _contradictions([each for same in by_times.values() for each in same])
    warnings += [_same_times(same) for same in by_times.values() if len(same) > 1]
    notes += warnings
    if warnings:
        notes.append(
            basis(
                "demand-as-listed",
                "To correct its demand charges, put this beside `file` and edit it: `{setting}`.",
                setting=_as_setting([each for same in by_times.values() for each in same]),
            )
        )
    return [each.rate | each.times for each in priced]


def _is_priced(charge: DemandCharge, notes: list[Note]) -> bool:
    if not charge.amount:
        notes.append(basis("demand-rate-zero", "It lists a demand charge at a rate of zero."))
        return False
    if charge.measure_unit not in _POWER_UNITS:
        notes.append(
            warning(
                "demand-unit-unpriced",
                "A demand charge in {unit} is not priced, so the bill is too low: {words}.",
                unit=charge.measure_unit,
                words=words.quoted(charge),
            )
        )
        return False
    return True


def _readings(listed: _Listed) -> Iterator[Note]:
    """Notes on the fields that have a plain reading other than what they say."""
    charge = listed.charge
    if charge.measurement_period == "DAY":
        yield basis(
            "demand-measured-monthly",
            "Its demand is marked as measured by the DAY. Retailers write that for a month's peak "
            "that is billed by the day, so it is priced on each month's peak.",
        )
    if listed.period == "DAY" and charge.charge_period != "DAY":
        yield basis(
            "demand-rate-is-daily",
            "A demand charge of {cents:g} c/kW is marked as for a {period}. No such charge is so "
            "low, so it is read as for a day.",
            cents=cents(charge.amount),
            period=charge.charge_period,
        )
    if charge.measure_unit == "KVA" or words.says(words.KVA, charge):
        yield basis("demand-in-kva", "Its demand is in kVA. A power factor of 1 is assumed.")


def _warnings(listed: _Listed) -> Iterator[Note]:
    """What cannot be priced with confidence from the fields."""
    charge = listed.charge
    quote = words.quoted(charge)
    means_any_time = words.says(words.ANY_TIME, charge) and not words.says(words.HOURS, charge)
    if _lacks_hours(charge) and not means_any_time:
        yield warning(
            "demand-hours-unknown",
            "A demand charge gives no hours, so it is charged at all hours and the bill may be too "
            "high. The plan says {words}. Give demand beside `file`, with its hours.",
            words=quote,
        )
    elif (not charge.days or "SUN" in charge.days) and words.says(words.WEEKDAYS, charge):
        yield warning(
            "demand-days-unknown",
            "A demand charge is not limited to weekdays, so the bill may be too high. "
            "The plan says {words}. Give demand beside `file`, with its days.",
            words=quote,
        )
    is_seasonal = words.says(words.SEASON, charge) and not words.says(words.ALL_YEAR, charge)
    if is_seasonal and days_in(listed.season).all():
        yield warning(
            "demand-season-unknown",
            "A demand charge gives no season, so it is charged all year and the bill may be too "
            "high. The plan says {words}. Give demand beside `file`, with its months.",
            words=quote,
        )
    if charge.measurement_period == "TARIFF_PERIOD" or words.says(words.TWELVE_MONTHS, charge):
        yield warning(
            "demand-ratchet-unpriced",
            "A demand charge is on the peak of a season or a year. It is priced on each month's "
            "own peak, so the bill may be too low. The plan says {words}.",
            words=quote,
        )
    if charge.min_demand or charge.max_demand:
        yield warning(
            "demand-limits-unpriced",
            "A demand charge is priced without its minimum of {least_kw:g} kW or any maximum, so "
            "the bill may be wrong. The plan says {words}.",
            least_kw=charge.min_demand,
            words=quote,
        )
    if listed.period not in ("DAY", charge.charge_period):
        yield warning(
            "demand-rate-doubtful",
            "A demand charge of ${dollars:g} a kW is marked as for a {period}. By its size it is "
            "priced as for a {read_as}. The plan says {words}. Check it, and give demand beside "
            "`file`.",
            dollars=charge.amount,
            period=charge.charge_period,
            read_as=listed.period,
            words=quote,
        )


def _lacks_hours(charge: DemandCharge) -> bool:
    start, end = rates.hours(charge)
    return start == end % 1440


def _contradictions(charges: list[_Listed]) -> Iterator[Note]:
    """Warnings of dates and hours that the fields give, but that seem to be wrong.

    One description may serve several charges, so it is compared with all of those that have it.
    """
    by_quote: dict[str, list[_Listed]] = {}
    for each in charges:
        by_quote.setdefault(words.quoted(each.charge), []).append(each)
    for quote, alike in by_quote.items():
        charge = alike[0].charge
        months = {month for each in alike for month in months_in(each.season)}
        edges = rates.edges(each.charge for each in alike)
        has_other_hours = not _lacks_hours(charge) and words.names_other_time(charge, edges)
        is_placeholder = rates.hours(charge) == _PLACEHOLDER_HOURS
        if has_other_hours or is_placeholder or not words.months_named(charge) <= months:
            yield warning(
                "demand-times-doubtful",
                "A demand charge is priced as its fields say, for {times}, but those seem wrong. "
                "The plan says {words}. Give demand beside `file`, with its months and hours.",
                times=" and ".join(f"{a.season['dates']} at {a.times['hours']}" for a in alike),
                words=quote,
            )


def _same_times(same: list[_Listed]) -> Note:
    return warning(
        "demand-charges-coincide",
        "{count} demand charges have the same dates and hours, so only the dearest is priced. The "
        "plan says {words}. Give demand beside `file`, with the months and hours of each.",
        count=len(same),
        words=words.quoted(*(each.charge for each in same)),
    )


def _as_setting(charges: list[_Listed]) -> str:
    """The charges as a scenario would write them, on one line."""
    written = []
    for each in charges:
        keys = each.rate | each.times | {"hours": str(each.times["hours"])}
        pairs = (f"{name}: {json.dumps(value)}" for name, value in keys.items() if value)
        written.append("{" + ", ".join(pairs) + "}")
    return f"demand: [{', '.join(written)}]"
