"""What a kWh through the plant's meter costs or earns: in the market, or on a retail plan.

Bidders value their plans at these rates, and `markets.settlement` pays them. They are the rates
below every block of the tariff; blocks and demand charges need a `Bill`.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from markets.calendar import Calendar
from markets.tariffs.rates import align_tariff
from scenarios.numerics.arrays import Floats
from scenarios.schema.market import FeesSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.tariff import TariffSpec

Rates = dict[str, Floats | float]
EVERY_STEP = slice(None)


@dataclass(frozen=True)
class EnergyTerms:
    """Dollars for each kWh through the meter, by component, income positive.

    These are eq. 5 to 12, 20 and 21 of Behi 2020 (doi:10.3390/en13102614). The price band and the
    retailer's margin apply to the absolute price, or else buying would be cheaper than selling
    whenever the price is negative. In each method, `steps` are the run's steps that the given
    prices belong to.
    """

    prefix: ClassVar[str] = "network"  # begins the name of each of the tariff's components

    tariff: TariffSpec
    import_per_kwh: Floats  # the tariff's rates, below every block
    export_per_kwh: Floats | None  # None if the tariff does not price exports
    fees: FeesSpec
    price_band: float  # the worst case: the share by which buying is dearer, and selling cheaper
    marginal_loss_factor: float  # scales the market's price, for losses in transmission

    @staticmethod
    def of(scenario: Scenario, price_band: float, calendar: Calendar) -> "EnergyTerms":
        tariff, site = align_tariff(scenario.meter_tariff, calendar), scenario.site
        imports = calendar.settlement_mean(tariff.import_per_kwh.copy())
        exports = calendar.settlement_mean(tariff.export_per_kwh)
        if site.tariff:
            return RetailTerms(
                site.tariff, imports, exports, FeesSpec(), price_band=0.0, marginal_loss_factor=1.0
            )
        fees = scenario.market.fees
        paid = exports if tariff.prices_exports else None
        return EnergyTerms(fees.network, imports, paid, fees, price_band, site.marginal_loss_factor)

    def on_imports(self, price_per_mwh: Floats, steps: slice) -> Rates:
        price = self._per_kwh(price_per_mwh, self.price_band)
        fees, network = self.fees, self.import_per_kwh[steps]
        return {
            "energy_purchases": -price,
            "retailer_margin_imports": -fees.retailer_margin * np.abs(price),
            "network_energy": -network,
            "loss_factor": -fees.loss_factor * network,
            "clean_energy_fee": -fees.clean_energy_per_kwh,
            "ancillary_service_fee": -fees.ancillary_service_per_kwh,
            "market_fee": -fees.market_per_kwh,
        }

    def on_exports(self, price_per_mwh: Floats, steps: slice) -> Rates:
        price = self._per_kwh(price_per_mwh, -self.price_band)
        margin = self.fees.retailer_margin * np.abs(price)
        rates: Rates = {"energy_sales": price, "retailer_margin_exports": -margin}
        if self.export_per_kwh is not None:
            rates["network_exports"] = self.export_per_kwh[steps]
        return rates

    def buy_per_kwh(self, price_per_mwh: Floats, steps: slice = EVERY_STEP) -> Floats:
        return -np.asarray(sum(self.on_imports(price_per_mwh, steps).values()))

    def sell_per_kwh(self, price_per_mwh: Floats, steps: slice = EVERY_STEP) -> Floats:
        return np.asarray(sum(self.on_exports(price_per_mwh, steps).values()))

    def slopes(self) -> Floats:
        """What each $/MWh adds to a kWh: for buying and selling, at prices above 0 and below."""
        prices, first = np.array([0.0, 1000.0, -1000.0]), slice(1)
        rates = np.array([self.buy_per_kwh(prices, first), self.sell_per_kwh(prices, first)])
        rates = np.broadcast_to(rates, (2, len(prices)))  # a retail plan has one rate for all
        return np.asarray((rates[:, 1:] - rates[:, :1]) / prices[1:])

    def _per_kwh(self, price_per_mwh: Floats, band: float) -> Floats:
        return (price_per_mwh + band * np.abs(price_per_mwh)) / 1000 * self.marginal_loss_factor


class RetailTerms(EnergyTerms):
    """A plan's rates take the place of the price and of every fee."""

    prefix = "bill"

    def on_imports(self, price_per_mwh: Floats, steps: slice) -> Rates:
        return {"bill_energy": -self.import_per_kwh[steps]}

    def on_exports(self, price_per_mwh: Floats, steps: slice) -> Rates:
        assert self.export_per_kwh is not None
        return {"bill_exports": self.export_per_kwh[steps]}
