"""The parts of a plan that a customer chooses among: its feed-in tariffs and controlled loads.

A plan lists each as entries, and does not say which entries are alternatives and which are parts of
one tariff, such as its peak and off-peak rates. That is worked out here from their times and
payers.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from scenarios.notes import Note, basis, warning
from scenarios.plans import rates, words
from scenarios.plans.rates import Keys, cents
from scenarios.plans.standard import FeedIn, PlanCircuit, Rate

# Dollars a kWh. The states' premium schemes, all now closed, pay more than this at every hour.
PREMIUM_FROM = 0.3

_PEAK_OR_SHOULDER = re.compile(r"(?i)shoulder|(?<!off)(?<!off.)peak")
_TIME_OF_USE = re.compile(r"(?i)shoulder|peak|sponge")


class Option(NamedTuple):
    entries: Sequence[FeedIn | PlanCircuit]

    @property
    def rates(self) -> list[Rate]:
        return rates.joined([rate for entry in self.entries for rate in entry.rates])

    @property
    def is_closed(self) -> bool:
        """Whether it is a premium feed-in scheme, which a new customer cannot join."""
        first = self.entries[0]
        return isinstance(first, FeedIn) and _is_premium(first)

    @property
    def label(self) -> str:
        name = " and ".join(dict.fromkeys(entry.display_name for entry in self.entries))
        closed = ", a closed premium scheme" if self.is_closed else ""
        tiers = (tier for rate in self.rates for tier in rate.rates)
        prices = ", ".join(dict.fromkeys(f"{cents(tier.unit_price):g}" for tier in tiers))
        end = self.entries[0].end_date
        until = f", offered until {end}" if end and not end.startswith("9999") else ""
        return f"{name}{closed} at {prices} c/kWh{until}"


def feed_in_options(entries: list[FeedIn]) -> list[Option]:
    """The alternatives, in the plan's order.

    Entries of different schemes or payers are never parts of one tariff. Among the rest, a rate
    for the first kWh and the rate for the balance belong together. Any that then pay at every
    hour stand alone, and those that pay at some hours make up one tariff. If these overlap, there
    is a tariff for each name.
    """
    options = []
    for alike in _grouped([Option([entry]) for entry in entries], _scheme):
        timed = []
        for option in _with_balances(alike):
            if rates.cover(option.rates).all():
                options.append(option)
            else:
                timed.append(option)
        if timed and rates.cover(_merged(timed).rates).max() == 1:
            options.append(_merged(timed))
        else:
            options += map(_merged, _grouped(timed, lambda each: each.entries[0].display_name))
    return _in_order(options, entries)


def controlled_load_options(entries: list[PlanCircuit]) -> list[Option]:
    """The alternatives, in the plan's order.

    Entries are parts of one time-of-use tariff if their times fill the week exactly, or else if
    they are named as its peak, shoulder and off-peak.
    """
    options = [Option([entry]) for entry in entries if entry.rates]
    parts = [option for option in options if not rates.cover(option.rates).all()]
    if not (parts and (rates.cover(_merged(parts).rates) == 1).all()):
        single = [option for option in options if len(option.rates) == 1]
        parts = [option for option in single if _is_named(_TIME_OF_USE, option)]
        if not any(_is_named(_PEAK_OR_SHOULDER, option) for option in parts):
            parts = []
    alone = [option for option in options if option not in parts]
    return _in_order([*alone, _merged(parts)] if parts else alone, entries)


def feed_in_periods(option: Option, timezone: str | None, notes: list[Note]) -> list[Keys]:
    """The tariff's periods for exports."""
    notes.append(
        basis("feed-in-chosen", "Its feed-in tariff is {it}, throughout.", it=option.label)
    )
    notes += _feed_in_notes(option)
    return rates.periods(option.rates, "export_", {"timezone": timezone}, notes)


def controlled_load(option: Option, timezone: str | None, notes: list[Note]) -> Keys:
    """The tariff's `controlled_load`."""
    notes.append(
        basis("controlled-load-chosen", "Its controlled load is {it}, throughout.", it=option.label)
    )
    usage = option.rates
    supply = cents(max(rate.daily_supply_charge for rate in usage))
    if len(usage) > 1 and (rates.cover(usage) != 1).any():
        usage = [max(usage, key=lambda rate: rate.rates[0].unit_price)]
        notes.append(
            warning(
                "controlled-load-hours-unknown",
                "Its controlled load has several rates, whose hours do not fill the day. The "
                "dearest is used at all hours. The plan says {words}. Give controlled_load beside "
                "`file`.",
                words=words.quoted(*option.rates),
            )
        )
    if len(usage) == 1:  # any times are only those at which the circuit is on
        usage = [usage[0].model_copy(update={"time_of_use": []})]
    periods = rates.periods(usage, "", {"timezone": timezone}, notes)
    return {"supply_cents_per_day": supply, "periods": periods}


def _feed_in_notes(option: Option) -> Iterator[Note]:
    usage, cover = option.rates, rates.cover(option.rates)
    parts = [*option.entries, *usage]
    if option.is_closed:
        yield warning(
            "feed-in-closed-scheme",
            "Its feed-in tariff is a premium scheme that is closed to new customers, may end "
            "within the project's life, and may be paid on top of the retailer's own rate. The "
            "plan says {words}. For another rate, give export_cents_per_kwh beside `file`.",
            words=words.quoted(*parts),
        )
    if cover.max() > 1:
        yield warning(
            "feed-in-rates-overlap",
            "Its feed-in tariff has two rates for some hours, and the first listed is used. The "
            "plan says {words}. Give periods with export_cents_per_kwh beside `file`.",
            words=words.quoted(*parts),
        )
    if cover.min() == 0:
        yield warning(
            "feed-in-hours-missing",
            "Its feed-in tariff has no rate for some hours, so exports then earn nothing. The plan "
            "says {words}. Give export_cents_per_kwh and periods beside `file`.",
            words=words.quoted(*parts),
        )
    has_blocks = any(tier.volume for rate in usage for tier in rate.rates)
    if not has_blocks and words.says(words.EXPORT_LIMIT, *parts):
        yield warning(
            "feed-in-limit-unknown",
            "Its feed-in rate is paid on all exports, since only a description has a limit: "
            "{words}. Give export_cents_per_kwh and export_blocks beside `file`.",
            words=words.quoted(*parts),
        )
    if has_blocks and words.says(words.AVERAGED, *parts):
        yield warning(
            "feed-in-limit-averaged",
            "Its limit on feed-in is applied day by day, so the bill may be a little high. The "
            "plan says {words}. Give export_cents_per_kwh and export_blocks beside `file`.",
            words=words.quoted(*parts),
        )
    if words.says(words.SYSTEM_SIZE, *parts):
        yield basis(
            "feed-in-size-unchecked",
            "The size of the PV is not checked against its feed-in tariff's terms: {words}.",
            words=words.quoted(*parts),
        )
    if len(usage) == 1 and cover.all() and words.says(words.HOURS, *parts):
        yield warning(
            "feed-in-hours-unknown",
            "Its feed-in rate is paid at all hours, since only a description has times: {words}. "
            "Give export_cents_per_kwh and periods beside `file`.",
            words=words.quoted(*parts),
        )


def _is_premium(entry: FeedIn) -> bool:
    """Most plans mark a premium scheme as `OTHER`, so its price has to show it."""
    lowest = min(rate.rates[0].unit_price for rate in entry.rates)
    pays_premium = lowest >= PREMIUM_FROM and bool(rates.cover(entry.rates).all())
    return entry.scheme == "PREMIUM" or pays_premium


def _scheme(option: Option) -> Hashable:
    (entry,) = option.entries
    assert isinstance(entry, FeedIn)
    return entry.scheme, entry.payer_type, option.is_closed


def _with_balances(options: list[Option]) -> list[Option]:
    """Join each rate for the first kWh with the rate that follows it, if that pays no more."""
    whole: list[Option] = []
    for option in options:
        if whole and not option.is_closed:
            first, balance = whole[-1].rates[-1], option.rates[0]
            pays_no_more = balance.rates[0].unit_price <= first.rates[-1].unit_price
            if rates.continues(first, balance) and pays_no_more:
                option = _merged([whole.pop(), option])
        whole.append(option)
    return whole


def _is_named(pattern: re.Pattern[str], option: Option) -> bool:
    return any(pattern.search(part.display_name) for part in (*option.entries, *option.rates))


def _merged(options: list[Option]) -> Option:
    return Option([entry for option in options for entry in option.entries])


def _grouped(options: list[Option], key: Callable[[Option], Hashable]) -> list[list[Option]]:
    groups: dict[Hashable, list[Option]] = {}
    for option in options:
        groups.setdefault(key(option), []).append(option)
    return list(groups.values())


def _in_order(options: list[Option], entries: Sequence[FeedIn | PlanCircuit]) -> list[Option]:
    places = {id(entry): place for place, entry in enumerate(entries)}
    return sorted(options, key=lambda option: places[id(option.entries[0])])
