"""The scenario's keys for a tariff. Retail plans and network tariffs have this one form.

`markets.tariffs` aligns it to a run's steps and prices with it.
"""

import re
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scenarios.numerics.arrays import Bools, Ints
from scenarios.schema.base import (
    Count,
    DailyHours,
    NonNegative,
    Number,
    Positive,
    Spec,
    Whole,
    Window,
)
from scenarios.schema.source import known_zone

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holidays"]
NamedDays = Literal["all", "weekdays", "weekends", "business-days", "non-business-days"]
State = Literal["ACT", "NSW", "NT", "QLD", "SA", "TAS", "VIC", "WA"]
Cycle = Literal["day", "month", "quarter", "year"]

_CAPITALS = ("Canberra", "Sydney", "Darwin", "Brisbane", "Adelaide", "Hobart", "Melbourne", "Perth")
ZONES = {state: f"Australia/{city}" for state, city in zip(get_args(State), _CAPITALS, strict=True)}
_PLAN_PARTS = (
    *("supply_cents_per_day", "export_cents_per_kwh", "export_blocks"),
    *("periods", "demand", "controlled_load", "discount", "usage_discount"),
)
GST = 0.1  # Australia's goods and services tax


def _days(value: Any) -> Any:
    days, names = get_args(Day), get_args(NamedDays)
    listed = value if isinstance(value, list | tuple) else [value]
    if value not in names and not (listed and all(day in days for day in listed)):
        raise ValueError(f"must be one of {', '.join(names)}, or a list from {', '.join(days)}")
    return value if value in names else listed


def season(dates: str) -> tuple[int, int]:
    """The first and last day of `11-15 to 03-31`, as 1115 and 331."""
    try:
        first, last = (date.fromisoformat(f"2024-{day}") for day in re.split(r"\s+to\s+", dates))
    except ValueError:
        raise ValueError("must be two dates, month first, such as 11-15 to 03-31") from None
    return first.month * 100 + first.day, last.month * 100 + last.day


def in_season(dates: str, month_day: Ints) -> Bools:
    """Whether each date, written as a number such as 1115, lies in the season."""
    first, last = season(dates)
    if first <= last:
        return (month_day >= first) & (month_day <= last)
    return (month_day >= first) | (month_day <= last)  # it runs past New Year


def _dates(dates: str) -> str:
    season(dates)
    return dates


class BlockSpec(Spec):
    """A rate that takes over once enough energy has passed."""

    above_kwh: Positive
    """Where it starts."""
    per: Cycle
    """How often the count starts again."""
    every: Count = 1
    """For a longer cycle: `per: day` with `every: 7` is a week, counted from the run's start."""
    cents_per_kwh: Number
    """The rate from there on."""


def _rising(blocks: tuple[BlockSpec, ...]) -> tuple[BlockSpec, ...]:
    rises = all(a.above_kwh < b.above_kwh for a, b in pairwise(blocks))
    if not rises or len({(block.per, block.every) for block in blocks}) > 1:
        raise ValueError("must rise in above_kwh, and all have the same per and every")
    return blocks


Zone = Annotated[str, BeforeValidator(known_zone)]
Discount = Annotated[NonNegative, Field(lt=1)]
Blocks = Annotated[tuple[BlockSpec, ...], AfterValidator(_rising)]


class WhenSpec(Spec):
    """The times at which a rate applies."""

    hours: Window = DailyHours(0, 1440)
    """Such as 16:00-22:00."""
    days: Annotated[NamedDays | tuple[Day, ...], BeforeValidator(_days)] = "all"
    """Or a list such as `[sat, sun, holidays]`. Business days are weekdays less public holidays."""
    months: tuple[Annotated[Count, Field(le=12)], ...] = ()
    """January is 1. Left out: every month."""
    dates: Annotated[str, AfterValidator(_dates)] | None = None
    """A season, month first and with both days included, such as `11-15 to 03-31`."""
    timezone: Zone | None = None
    """The clock of these times, where it is not the tariff's."""

    @property
    def heeds_holidays(self) -> bool:
        return self.days in ("business-days", "non-business-days") or "holidays" in self.days


class PeriodSpec(WhenSpec):
    """Times with a rate of their own, for imports or exports or both."""

    cents_per_kwh: Number | None = None
    """The rate for imports."""
    blocks: Blocks = ()
    export_cents_per_kwh: Number | None = None
    """Paid for exports. Negative is a charge."""
    export_blocks: Blocks = ()
    name: str | None = None
    """Periods with the same name and rates fill their blocks together."""

    @model_validator(mode="after")
    def _gives_a_rate(self) -> Self:
        if self.cents_per_kwh is None and self.export_cents_per_kwh is None:
            raise ValueError("needs cents_per_kwh or export_cents_per_kwh")
        for side in ("", "export_"):
            if getattr(self, f"{side}blocks") and getattr(self, f"{side}cents_per_kwh") is None:
                raise ValueError(f"needs {side}cents_per_kwh, the rate below its {side}blocks")
        return self


class DemandSpec(WhenSpec):
    """A charge on each calendar month's highest half hour of import at these times."""

    cents_per_kw_day: NonNegative | None = None
    """Charged for each day of the month."""
    dollars_per_kw_month: NonNegative | None = None
    """The same, for a charge that is quoted by the month."""

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if (self.cents_per_kw_day is None) == (self.dollars_per_kw_month is None):
            raise ValueError("needs one of cents_per_kw_day and dollars_per_kw_month")
        return self


class CircuitSpec(Spec):
    """The rates of a circuit that is metered on its own, such as off-peak hot water."""

    supply_cents_per_day: NonNegative = 0.0
    """The fixed charge."""
    cents_per_kwh: Number = 0.0
    """The rate outside every period."""
    blocks: Blocks = ()
    periods: tuple[PeriodSpec, ...] = ()


class TariffSpec(CircuitSpec):
    """What a meter pays and is paid: see [tariffs](tariffs.md)."""

    export_cents_per_kwh: Number = 0.0
    """Paid for exports outside every period. Negative is a charge."""
    export_blocks: Blocks = ()
    demand: tuple[DemandSpec, ...] = ()
    controlled_load: CircuitSpec | None = None
    discount: Discount | None = None
    """The share that comes off usage and supply, such as 0.2. Not off demand or exports."""
    usage_discount: Discount | None = None
    """A further share that comes off usage alone."""
    timezone: Zone | None = None
    """The clock of its hours and months, such as `Australia/Sydney`. Left out: the market's."""
    state: State | None = None
    """Whose public holidays it keeps. Left out: the state of `timezone`."""
    gst: Literal["as-given", "add", "remit"] = "as-given"
    """`add` puts 10% on the charges, and none on feed-in. `remit` is for what homes pay the plant:
    the rates include GST, and the plant keeps ten elevenths."""
    preset: str | None = None
    """`endeavour-n95`, in place of an inherited tariff. Keys beside it apply on top."""
    file: str | None = None
    """A Consumer Data Right plan, in place of the rates and of an inherited tariff. A part that
    is given beside it, such as `demand`, replaces that part of the plan."""
    conditional_discounts: bool = False
    """Whether the plan's conditional discounts are earned, such as one for paying on time."""
    feed_in_option: Whole | None = None
    """Which of the plan's feed-in tariffs applies, from 1; 0 for none."""
    controlled_load_option: Whole | None = None
    """Which of the plan's controlled loads applies, from 1; 0 for none."""
    note: str | None = None
    """Where the rates came from."""

    @property
    def holiday_state(self) -> str | None:
        return self.state or next((s for s, zone in ZONES.items() if zone == self.timezone), None)

    @property
    def plan_parts(self) -> list[str]:
        """Those of its keys that, beside `file`, replace a part of the plan."""
        return [key for key in _PLAN_PARTS if getattr(self, key)]

    @property
    def gives_feed_in(self) -> bool:
        return bool(self.export_cents_per_kwh or self.export_blocks)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        circuit = self.controlled_load.periods if self.controlled_load else ()
        if self.file:
            self._check_beside_file()
        elif (self.feed_in_option, self.controlled_load_option) != (None, None):
            raise ValueError("chooses an option of a plan, so it needs a file")
        elif self.conditional_discounts:
            raise ValueError("has conditional_discounts, so it needs a file. Or set discount")
        if (self.discount or 0) + (self.usage_discount or 0) > 1:
            raise ValueError("has a discount and a usage_discount that come to more than 1")
        if any(period.export_cents_per_kwh is not None for period in circuit):
            raise ValueError("has an export rate under controlled_load. Move it to periods")
        times = (*self.periods, *self.demand, *circuit)
        knows_state = self.holiday_state or self.file  # a plan's postcodes give one
        if not knows_state and any(when.heeds_holidays for when in times):
            raise ValueError("needs a state, such as NSW, to know the public holidays")
        return self

    def _check_beside_file(self) -> None:
        rates = [key for key in ("cents_per_kwh", "blocks") if getattr(self, key)]
        if rates:
            also = " and ".join(rates + self.plan_parts)
            raise ValueError(
                f"takes its rates from file, but also has {also}. "
                "Remove what is not wanted, or set it to null if it is inherited"
            )
        if self.gst == "remit":
            raise ValueError("has gst: remit, but a plan's rates come without GST. Use add")
        if self.feed_in_option and self.gives_feed_in:
            raise ValueError("has both a feed_in_option and export rates of its own. Remove one")
        if self.controlled_load_option and self.controlled_load:
            raise ValueError("has both a controlled_load_option and a controlled_load. Remove one")
