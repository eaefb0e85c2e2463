"""What a kWh costs or earns: tariffs, the bill, and the fees around the market price.

A scenario's `TariffSpec` is aligned to the run's steps as a `Tariff` (`rates`). A `Bill` prices
metered energy on it (`billing`). `EnergyTerms` adds the market's price and fees (`terms`).
"""

from markets.tariffs.billing import Bill, charges, yearly_import_bills
from markets.tariffs.rates import align_tariff, kept_after_gst, rate_per_kwh
from markets.tariffs.tariff import Block, Demand, Tariff
from markets.tariffs.terms import EnergyTerms

__all__ = [
    "Bill",
    "Block",
    "Demand",
    "EnergyTerms",
    "Tariff",
    "align_tariff",
    "charges",
    "kept_after_gst",
    "rate_per_kwh",
    "yearly_import_bills",
]
