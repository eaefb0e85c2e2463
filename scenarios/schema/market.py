"""The `market` section of a scenario: what the plant sells, what calls on it, and its fees.

AGC is automatic generation control, the operator's regulation signal. The WEM is Western
Australia's Wholesale Electricity Market, and LFAS was its load following ancillary service. *Raise*
is more export, and *lower* is more import.
"""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from scenarios.schema.base import Count, NonNegative, Positive, Share, Spec
from scenarios.schema.prices import PricesSpec
from scenarios.schema.rules import MarketRules
from scenarios.schema.source import Source
from scenarios.schema.tariff import TariffSpec


def _by_hour(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) not in (1, 24):
        raise ValueError("must be one probability, or one for each of 24 hours")
    return values


class ServiceSpec(Spec):
    """A product that the plant sells. A price file that has the product overrides its price."""

    price_per_mw_hour: NonNegative | None = None
    """The mean price."""
    price_per_mw_half_hour: NonNegative | None = None
    """The same, in the unit that LFAS was quoted in."""
    variation: NonNegative = 0.0
    """The price's standard deviation over its mean; 0 holds it constant."""
    call_probability: Annotated[tuple[Share, ...], BeforeValidator(_by_hour)] | None = None
    """For reserve: the chance that an interval is called. One figure, or 24 from midnight."""
    activation_per_mwh: NonNegative | None = None
    """For reserve: what the energy called is paid, in place of the energy price."""

    @property
    def mean_per_mw_hour(self) -> float | None:
        half_hourly = self.price_per_mw_half_hour
        return self.price_per_mw_hour if half_hourly is None else 2 * half_hourly

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if None not in (self.price_per_mw_hour, self.price_per_mw_half_hour):
            raise ValueError("has a price per hour and one per half hour. Set one of them to null")
        return self


class MixSpec(Spec):
    """The relative odds of each kind of command, under `enablement`."""

    up: NonNegative = 1.0
    """Raise only."""
    down: NonNegative = 1.0
    """Lower only."""
    both: NonNegative = 1.0
    """One in each half of the interval."""

    @model_validator(mode="after")
    def _some_command(self) -> Self:
        if not self.up + self.down + self.both:
            raise ValueError("needs one of up, down and both above 0")
        return self


class UtilisationSpec(Spec):
    """A random regulation signal. The defaults are today's WEM."""

    raise_share: Share = 0.14
    """The energy called for, per unit of raise that is enabled."""
    lower_share: Share = 0.05
    """The same for lower."""
    step_seconds: Annotated[Count, Field(le=300)] = 4
    """How often the signal moves."""

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.raise_share + self.lower_share > 0.9:
            raise ValueError("needs raise_share and lower_share to sum to 0.9 at most")
        return self


class ContingencySpec(Spec):
    """Rare events that call every contingency product in one direction."""

    raise_per_year: Annotated[NonNegative, Field(le=10_000)] = 12.0
    """How often a generator trips. Assumed."""
    lower_per_year: Annotated[NonNegative, Field(le=10_000)] = 4.0
    """How often a load trips. Assumed."""
    minutes: Positive = 10.0
    """How long an event lasts; a product stops sooner if its sustain time ends. Assumed."""


class AgcSpec(Source):
    """What calls the services: a recorded `file`, else `enablement`, else `utilisation`."""

    enablement: Share | None = None
    """The chance that an interval has a command, which is for full power and a random time."""
    mix: MixSpec = MixSpec()
    utilisation: UtilisationSpec | None = None
    contingency: ContingencySpec = ContingencySpec()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.enablement is not None and self.utilisation is not None:
            raise ValueError("has both enablement and utilisation. Set one of them to null")
        return self


class FeesSpec(Spec):
    """What trading costs beyond the price: a retailer's margin, network charges and fees."""

    retailer_margin: Share = 0.0
    """A share of the absolute price, paid on both imports and exports."""
    network: TariffSpec = TariffSpec()
    loss_factor: Share = 0.0
    """A share of the network's energy charge, added to it. For a marginal or distribution loss
    factor, use `site.marginal_loss_factor`."""
    clean_energy_per_kwh: NonNegative = 0.0
    """The Clean Energy Regulator's fee, in dollars, on imports."""
    ancillary_service_per_kwh: NonNegative = 0.0
    """The fee that pays for the system's ancillary services, in dollars, on imports."""
    market_per_kwh: NonNegative = 0.0
    """The market operator's fee, in dollars, on imports."""
    imbalance_per_mwh: NonNegative = 0.0
    """Paid on the gap, either way, between the energy that was bid and the energy that settled."""


class AggregatorSpec(Spec):
    """Who pools the plant's offers to reach the market's minimum sizes."""

    share: Share
    """Its share of the payments for services."""


class CapacitySpec(Spec):
    """Capacity credits for the battery, and what the load pays for capacity."""

    price_per_mw_year: NonNegative
    """What a credit pays."""
    charges_load: bool = False
    """Whether the site pays that price on its use in the peak intervals, as the WEM's loads do.
    Set it to compare a plant fairly with one that has no battery."""


class MarketSpec(Spec):
    """The market."""

    rules: MarketRules
    prices: PricesSpec = PricesSpec()
    services: dict[str, ServiceSpec] = Field(default_factory=dict)
    """The products that the plant sells, by their names in the rules."""
    agc: AgcSpec = AgcSpec()
    aggregator: AggregatorSpec | None = None
    capacity: CapacitySpec | None = None
    fees: FeesSpec = FeesSpec()

    @property
    def reserves(self) -> list[str]:
        """The products sold that are of the kind `reserve`."""
        return [name for name in self.services if self.rules.services[name].kind == "reserve"]

    def minimum_kw(self, product: str) -> float:
        """The smallest offer that is accepted. An aggregator takes any that it may pool."""
        rules = self.rules.services[product]
        return 0.0 if self.aggregator and rules.through_aggregator else rules.minimum_kw
