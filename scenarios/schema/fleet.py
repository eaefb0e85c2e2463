"""The scenario's `fleet`: groups of homes that each have a meter, and their contract."""

from typing import Self

from pydantic import model_validator

from scenarios.schema.base import NonNegative, Share, Spec
from scenarios.schema.battery import BatterySpec
from scenarios.schema.homes import HomesSpec
from scenarios.schema.pv import PvSpec
from scenarios.schema.tariff import TariffSpec
from scenarios.schema.vehicle import VehicleSpec

MOST_SIMULATED = 200


def simulated_count(homes: HomesSpec) -> int | None:
    """How many of a group's homes are simulated, for the rest to reuse. None for a file."""
    # Homes with one daily shape are all alike, unless they play the game.
    distinct = MOST_SIMULATED if homes.gamification or not homes.daily_shape else 1
    return None if homes.file else min(homes.count or 1, distinct)


class ContractSpec(Spec):
    """What the plant may do with each home's battery, and what it pays for that."""

    reserve: Share = 0.0
    """The share of the usable charge that the plant may not take. The home itself may use it."""
    kwh_per_year: NonNegative | None = None
    """The most that the plant may take: discharge beyond the home's own need. No limit if unset."""
    cents_per_kwh: NonNegative = 0.0
    """Paid for each kWh taken, on top of the tariff's export rate."""
    credit_per_year: NonNegative = 0.0
    """Dollars paid to each home."""
    refunds_extra_bill: bool = True
    """Whether the plant refunds whatever its control adds to a home's bill, such as charging from
    the grid. If false, the home bears it."""


class SizesSpec(Spec):
    """How sizes vary over a group: by a spread, or as a table says."""

    pv_spread: Share = 0.0
    """PV sizes are spaced evenly over this share either side of the group's."""
    battery_spread: Share = 0.0
    """The same for batteries. Power and energy move together."""
    file: str | None = None
    """A row for each home, with any of `pv_kw`, `battery_kw`, `battery_kwh` and `export_limit_kw`.
    Rows are in the homes' order, unless a column `home` names them."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.file and (self.pv_spread or self.battery_spread):
            raise ValueError("has both a file and a spread. Remove one of them")
        return self


class GroupSpec(Spec):
    """Homes on one tariff and contract. Each has a meter, and one of each asset: see
    [fleets](fleet.md)."""

    homes: HomesSpec
    """As `site.homes`, but each series is one home's, and a `count` above a file's reuses them."""
    pv: PvSpec | None = None
    """A file with one series is each home's output; one with several has a series for each."""
    battery: BatterySpec | None = None
    vehicle: VehicleSpec | None = None
    sizes: SizesSpec = SizesSpec()
    export_limit_kw: NonNegative | None = None
    """The most that may leave each meter."""
    tariff: TariffSpec | None = None
    """What each home pays the plant, on its own meter."""
    network: TariffSpec | None = None
    """What the plant pays on each meter, where that is not `market.fees.network`."""
    contract: ContractSpec = ContractSpec()
    offline: Share = 0.0
    """The share of days on which the plant cannot reach a home, which then runs for itself."""
    joined: bool = True
    """If false, the homes only buy from the plant: they run for themselves, with no contract."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.homes.tariff or self.homes.tariff_outside:
            raise ValueError("has a tariff under homes. Give it as the group's own tariff")
        if self.battery and self.battery.model == "flow":
            raise ValueError("has a flow battery, which only a site can. Use model: constant")
        return self
