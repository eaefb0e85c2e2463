"""The `market.rules` section of a scenario: a market's intervals, gates and products, as data.

A *gate* is the deadline for bids. AGC is automatic generation control, the operator's regulation
signal. The WEM is Western Australia's Wholesale Electricity Market.
"""

from datetime import date
from math import ceil
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import (
    ClockTime,
    Count,
    NonNegative,
    Number,
    Positive,
    Share,
    Spec,
    Whole,
    Window,
)
from scenarios.schema.prices import Synthetic


class GateSpec(Spec):
    """When bids for a product close."""

    gate_lead_minutes: Whole = 0
    """How long before a block begins its gate closes."""
    block_minutes: Count | None = None
    """The intervals that close together, counted from the trading day's start. One if unset."""


class EnergyRules(GateSpec):
    """The energy market."""

    floor_per_mwh: Number | None = None
    """Synthetic prices stop here. A file's prices are never changed."""
    cap_per_mwh: Number | None = None
    """The same, from above, until the first of `cap_changes`."""
    cap_changes: dict[date, Number] = Field(default_factory=dict)
    """The cap from each date on. Setting `cap_per_mwh` drops those that were inherited."""
    price_bands: Annotated[Whole, Field(le=100)] = 0
    """The most price bands that an offer may have. With none, only a schedule is bid."""
    scheduled_from_kw: NonNegative | None = None
    """A site's battery of this rating or more is scheduled: it ramps across each interval, and its
    band prices are fixed on the day before. Null for no ramp and free band prices."""
    band_prices_fixed_at: ClockTime = 12 * 60 + 30
    """When a scheduled battery's band prices are fixed, on the day before each trading day."""
    follows_price: bool = False
    """For a battery too small to be scheduled: it has no energy gate, and chooses each interval's
    power once that interval's price is published. It overrides `scheduled_from_kw`."""
    intraday: bool = False
    """Whether a schedule may be revised as its interval opens, knowing that interval's load,
    output and price. The energy bid stands, so a change pays the imbalance price."""

    def is_large_enough(self, battery_kw: float) -> bool:
        """Whether a battery has the rating from which the market schedules one."""
        return self.scheduled_from_kw is not None and battery_kw >= self.scheduled_from_kw

    def schedules(self, battery_kw: float) -> bool:
        """Whether a battery is scheduled. Setting `follows_price` says that it is not."""
        return self.is_large_enough(battery_kw) and not self.follows_price


class ServiceRules(GateSpec):
    """A product that pays for power held ready."""

    direction: Literal["raise", "lower"]
    """`raise` exports more when called; `lower` imports more."""
    kind: Literal["regulation", "contingency", "reserve"] = "regulation"
    """Regulation follows the AGC; contingency is called by rare events; reserve is called for whole
    intervals, and may come from units and curtailed output as well as the battery."""
    minimum_kw: NonNegative = 0.0
    """A smaller offer is refused, unless it goes through `market.aggregator`."""
    through_aggregator: bool = True
    """Whether an aggregator may pool small offers of it."""
    sustain_minutes: Positive | None = None
    """How long the power must be held. One interval if unset."""
    payment: Literal["enabled", "commanded"] = "enabled"
    """Pay every enabled interval, or only those in which a command came."""
    performance_factor: Share = 1.0
    """Scales the payment."""
    penalty_multiple: NonNegative = 2.0
    """The penalty for a shortfall, as a multiple of the payment lost. Assumed."""
    min_contract_minutes: Positive | None = None
    """Reserve that is offered for a shorter unbroken time is refused."""
    response_minutes: Positive | None = None
    """A generator holds no more reserve than it can ramp to in this time. An interval if unset."""

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind == "reserve" and self.direction == "lower":
            raise ValueError("is reserve, which can only raise")
        if self.kind != "reserve" and (self.min_contract_minutes or self.response_minutes):
            raise ValueError(
                "has a contract length or a response time, so its kind must be reserve"
            )
        return self


class CapacityRules(Spec):
    """How a battery earns capacity credits."""

    duration_hours: Positive = 4.0
    """Credits are the power that the battery can hold for this long. Today's WEM holds early
    entrants to 4 hours, those of 2027-28 to 6 and those from 2028-29 to 7. `wem-2023` leaves the
    choice to you, and the results warn until you make it."""
    basis: Literal["sustained", "nameplate"] | None = None
    """`sustained` counts the power at the connection, after losses and within the export limit.
    `nameplate` ignores both. Unless set, it is `sustained` where there is a window."""
    window: Window | None = None
    """The hours in which it must be available, widened evenly at both ends if they are fewer than
    `duration_hours`. No obligation if unset."""
    refund_multiple: NonNegative = 1.0
    """What is refunded for an interval of the window in which credits were not available, as a
    multiple of its share of the day's payment. The WEM's runs up to 6."""
    net_of_load: bool = False
    """Take the site's mean load in the window off the credits."""
    peak_months: tuple[Annotated[Count, Field(le=12)], ...] = (12, 1, 2, 3)
    """Where load is charged, the months in which the peak intervals fall. Assumed."""
    with_services: bool = True
    """If false, a battery that is ever enabled for a service earns no credits."""


class MarketRules(Spec):
    """A preset's name, or `preset` with changes, or the whole market written out."""

    preset: str | None = None
    """`wem-2021`, `wem-2023`, `nem`, `japan-2021`, `nguyen-2021` or `karimyan-2016`."""
    name: str = "custom"
    """What the results call the market."""
    utc_offset_hours: Annotated[Number, Field(ge=-12, le=14)]
    """The market's clock, which has no daylight saving."""
    day_start: ClockTime = 0
    """When the trading day begins."""
    dispatch_minutes: Literal[5, 10, 15, 30, 60]
    """The interval that is bid and priced."""
    settlement_minutes: Literal[5, 10, 15, 30, 60] | None = None
    """The interval over which the meter is netted, at the mean price. As dispatch if unset."""
    synthetic_prices: Synthetic | None = None
    """The generator used when `market.prices` names no source."""
    agc_energy: Literal["metered", "free"] = "metered"
    """Whether the energy that services move is settled at the meter."""
    checks_stored_energy: bool = False
    """Enable only what the stored energy can sustain, on top of checking the rating."""
    energy: EnergyRules = EnergyRules()
    services: dict[str, ServiceRules] = Field(default_factory=dict)
    """The products, by name."""
    capacity: CapacityRules | None = None

    @property
    def steps_per_settlement(self) -> int:
        return (self.settlement_minutes or self.dispatch_minutes) // self.dispatch_minutes

    def sustain_hours(self, product: str) -> float:
        return (self.services[product].sustain_minutes or self.dispatch_minutes) / 60

    def contract_steps(self, product: str) -> int:
        """The fewest intervals in a row for which a product may be offered."""
        return ceil((self.services[product].min_contract_minutes or 1) / self.dispatch_minutes)

    def response_minutes(self, product: str) -> float:
        return self.services[product].response_minutes or self.dispatch_minutes

    @model_validator(mode="after")
    def _closes_in_time(self) -> Self:
        if self.energy.intraday and self.steps_per_settlement > 1:
            raise ValueError("has energy.intraday, so it must settle each interval that it prices")
        for name, product in self.services.items():
            if self.contract_steps(name) > 1 and (product.block_minutes or 1) % 1440:
                raise ValueError(
                    f"needs services.{name}.block_minutes in whole days, so that all of a contract "
                    "closes at one gate"
                )
        return self

    @model_validator(mode="after")
    def _whole_intervals(self) -> Self:
        lengths = {"settlement_minutes": self.settlement_minutes, "day_start": self.day_start}
        gates = {"energy": self.energy} | {f"services.{k}": v for k, v in self.services.items()}
        for name, gate in gates.items():
            lengths[f"{name}.block_minutes"] = gate.block_minutes
            lengths[f"{name}.gate_lead_minutes"] = gate.gate_lead_minutes
        for name, minutes in lengths.items():
            if (minutes or 0) % self.dispatch_minutes:
                raise ValueError(f"needs {name} in whole {self.dispatch_minutes}-minute intervals")
        return self
