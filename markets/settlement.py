"""Money for energy, services and homes, in dollars for each interval, income positive."""

from typing import NamedTuple

import numpy as np

from markets.calendar import Calendar
from markets.tariffs import EnergyTerms, rate_per_kwh, supply_per_step
from scenarios.arrays import Floats
from scenarios.schema.rules import ServiceRules
from scenarios.schema.tariff import TariffSpec

Money = dict[str, Floats]


def settle_energy(
    terms: EnergyTerms, price_per_mwh: Floats, net_export_kwh: Floats, calendar: Calendar
) -> Money:
    """The price and the energy are those of each settlement interval."""
    export_kwh, import_kwh = np.maximum(net_export_kwh, 0), np.maximum(-net_export_kwh, 0)
    first_steps = slice(None, None, calendar.steps_per_settlement)
    on_imports = terms.on_imports(price_per_mwh, first_steps)
    return (
        {name: rate * export_kwh for name, rate in terms.on_exports(price_per_mwh).items()}
        | {name: rate * import_kwh for name, rate in on_imports.items()}
        | {"network_supply": -_supply(terms.fees.network, calendar)}
    )


def settle_imbalance(per_mwh: float, bid_kwh: Floats, net_export_kwh: Floats) -> Money:
    return {"imbalance": -per_mwh / 1000 * np.abs(net_export_kwh - bid_kwh)}


def settle_homes(tariff: TariffSpec, load_kwh: Floats, homes: int, calendar: Calendar) -> Money:
    """What residents pay the plant (Behi 2020, eq. 17)."""
    return {
        "resident_energy": calendar.settlement_sum(load_kwh * rate_per_kwh(tariff, calendar)),
        "resident_supply": homes * _supply(tariff, calendar),
    }


class ServiceMoney(NamedTuple):
    """Dollars for each step."""

    payment: Floats
    penalty: Floats  # a cost, so never positive


def settle_service(
    rules: ServiceRules,
    price_per_mw_hour: Floats,
    enabled_kw: Floats,
    commanded_kwh: Floats,
    shortfall_kwh: Floats,
    step_hours: float,
) -> ServiceMoney:
    """The payment is scaled by the share of the commanded energy that was delivered."""
    commanded = commanded_kwh > 0
    due = price_per_mw_hour * enabled_kw * (step_hours * rules.performance_factor / 1000)
    if rules.payment == "commanded":
        due *= commanded
    lost = due * np.divide(shortfall_kwh, commanded_kwh, out=np.zeros_like(due), where=commanded)
    return ServiceMoney(due - lost, -rules.penalty_multiple * np.abs(lost))


def _supply(tariff: TariffSpec, calendar: Calendar) -> Floats:
    return calendar.settlement_sum(np.full(calendar.steps, supply_per_step(tariff, calendar)))
