"""Money for energy, services and homes, in dollars for each interval, income positive.

`Money` maps each component's name to its dollars in each settlement interval, which is one or more
dispatch intervals (steps). GST is Australia's goods and services tax.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from markets.calendar import Calendar
from markets.tariffs import EnergyTerms, Tariff, align_tariff, charges, kept_after_gst
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.schema.rules import ServiceRules
from scenarios.schema.tariff import TariffSpec

Money = dict[str, Floats]


def summed(parts: Iterable[Mapping[str, Floats]]) -> dict[str, Floats]:
    """Amounts that have the same name are added."""
    total: dict[str, Floats] = {}
    for part in parts:
        for name, amounts in part.items():
            total[name] = total[name] + amounts if name in total else amounts
    return total


class EnergyRates(NamedTuple):
    """For each settlement interval, by component. They do not depend on what the plant does."""

    per_kwh_exported: dict[str, Floats | float]
    per_kwh_imported: dict[str, Floats | float]
    fixed: Money
    tariff: Tariff  # on settlement intervals, for its blocks and demand charges
    prefix: str  # begins the names of the tariff's components: "network" or "bill"
    loss_factor: float  # a fee, as a share of the tariff's charge for imports


def energy_rates(
    terms: EnergyTerms, price_per_mwh: Floats, buying_per_mwh: Floats, calendar: Calendar
) -> EnergyRates:
    """Exports earn `price_per_mwh` and imports cost `buying_per_mwh`, by settlement interval."""
    first_steps = slice(None, None, calendar.steps_per_settlement)
    return EnergyRates(
        terms.on_exports(price_per_mwh, first_steps),
        terms.on_imports(buying_per_mwh, first_steps),
        {f"{terms.prefix}_supply": -_supply(terms.tariff, calendar)},
        align_tariff(terms.tariff, calendar.settlement_intervals),
        terms.prefix,
        terms.fees.loss_factor,
    )


def settle_energy(rates: EnergyRates, net_export_kwh: Floats) -> Money:
    export_kwh, import_kwh = np.maximum(net_export_kwh, 0), np.maximum(-net_export_kwh, 0)
    money = (
        {name: rate * export_kwh for name, rate in rates.per_kwh_exported.items()}
        | {name: rate * import_kwh for name, rate in rates.per_kwh_imported.items()}
        | rates.fixed
    )
    if not rates.tariff.is_linear:
        # Blocks and demand charges tie the intervals together, so the whole bill is needed.
        paid = charges(rates.tariff, import_kwh, export_kwh)
        del paid["supply"]  # which is among the fixed charges
        money |= {f"{rates.prefix}_{name}": -amounts for name, amounts in paid.items()}
        if rates.loss_factor:
            money["loss_factor"] = -rates.loss_factor * paid["energy"]
    return money


def settle_imbalance(per_mwh: float, bid_kwh: Floats, net_export_kwh: Floats) -> Money:
    """The fee on the gap, either way, between the net export that was bid and the real one."""
    return {"imbalance": -per_mwh / 1000 * np.abs(net_export_kwh - bid_kwh)}


def settle_homes(
    tariff: TariffSpec,
    load_kwh: Floats,
    homes: int,
    calendar: Calendar,
    by_home_kwh: Floats | None = None,
) -> Money:
    """What residents pay the plant (Behi 2020, eq. 17), less any GST.

    `load_kwh` is their total. Blocks and demand charges need `by_home_kwh`, with a row for each.
    """
    aligned, kept = align_tariff(tariff, calendar), kept_after_gst(tariff)
    paid = {"energy": load_kwh * aligned.import_per_kwh}
    if aligned.import_blocks or aligned.demand:
        if by_home_kwh is None and homes > 1:
            message = "has blocks or demand charges, which the homes' total load cannot price."
            raise InputError(
                Fault(f"site.homes.tariff {message} Remove them.", key="site.homes.tariff")
            )
        paid = charges(aligned, load_kwh if by_home_kwh is None else by_home_kwh)
    money = {
        f"resident_{name}": kept * calendar.settlement_sum(each) for name, each in paid.items()
    }
    return money | {"resident_supply": kept * homes * _supply(tariff, calendar)}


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
    """The payment is scaled by the share of the commanded energy that was delivered.

    A product pays for the power that is enabled (accepted and held ready): in every step, or under
    `payment: commanded` only in those with a call. The penalty is a multiple of the payment lost.
    """
    commanded = commanded_kwh > 0
    due = price_per_mw_hour * enabled_kw * (step_hours * rules.performance_factor / 1000)
    if rules.payment == "commanded":
        due *= commanded
    lost = due * np.divide(shortfall_kwh, commanded_kwh, out=np.zeros_like(due), where=commanded)
    return ServiceMoney(due - lost, -rules.penalty_multiple * np.abs(lost))


def _supply(tariff: TariffSpec, calendar: Calendar) -> Floats:
    per_step = align_tariff(tariff, calendar).supply_per_step
    return calendar.settlement_sum(np.full(calendar.steps, per_step))
