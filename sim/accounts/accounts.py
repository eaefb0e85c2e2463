"""Settle one simulation: from the assets' statements to meter readings, and then to money.

The assets' outputs are summed at the meter, which curtails any excess. A feeder then takes off its
losses. Energy, imbalance and services are priced by the rules in `markets.settlement`.

A *statement* is what one asset reports of the run: its energy by step, and its own money. A step is
a dispatch interval, and one or more make a settlement interval. A fleet's homes have *other meters*
of their own, and settle their energy themselves.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from markets import settlement
from markets.meter import CurtailmentRule, Flows, Readings, read_meter
from markets.settlement import Money
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from sim.accounts.delivery import Delivery, delivered_kwh, delivery, unsettled_products
from sim.kernel.asset import KernelAsset, KernelStatement, OtherMeters
from sim.kernel.meter import Meter
from sim.kernel.record import Record

Kind = TypeVar("Kind", bound=KernelAsset)

_SUPPLY_CHARGES = ("network_supply", "bill_supply", "resident_supply")


class Accounts:
    """One simulation, settled."""

    def __init__(self, meter: Meter, assets: Sequence[KernelAsset], record: Record) -> None:
        self.meter, self.assets, self.record = meter, assets, record
        self.inputs, self.calls = meter.inputs, meter.calls
        self.calendar, self.market = meter.inputs.calendar, meter.inputs.scenario.market
        self._own = {asset: asset.statement(record) for asset in assets}

    def asset(self, kind: type[Kind]) -> Kind:
        return next(asset for asset in self.assets if isinstance(asset, kind))

    def total_kwh(self, field: str) -> Floats:
        """One of the statements' energies, summed over the assets, before a feeder's losses."""
        total_kwh = np.zeros(self.calendar.steps)
        for statement in self._own.values():
            kwh = getattr(statement, field)
            if not np.isscalar(kwh) or kwh:  # most are a plain 0, which is not worth adding
                total_kwh += kwh
        return total_kwh

    def refuse_shared_names(self, field: str, groups: Iterable[Mapping[str, Any]]) -> None:
        """Refuse a name in an outside asset's `field` that is in more than one of `groups`."""
        names = [name for group in groups for name in group]
        for statement in self._own.values():
            key = statement.exclusive_to
            for name in getattr(statement, field) if key else ():
                if names.count(name) > 1:
                    message = f"{key} reports {name}, but another result has that name."
                    raise InputError(Fault(f"{message} Rename the asset.", key=key))

    @property
    def statements(self) -> list[KernelStatement]:
        return [*self._own.values(), *self._carried]

    @cached_property
    def raises(self) -> list[bool]:
        products = self.market.rules.services
        return [products[name].direction == "raise" for name in self.market.services]

    @cached_property
    def delivery(self) -> Delivery:
        short_kwh = self.total_kwh("raise_short_kwh"), self.total_kwh("lower_short_kwh")
        return delivery(self.market, self.record.enabled_kw, self.calls.called_hours, short_kwh)

    @cached_property
    def other_meters(self) -> list[OtherMeters]:
        return [each.other_meters for each in self._own.values() if each.other_meters]

    @cached_property
    def called_kwh(self) -> Floats:
        """What the services added to each step's exports at the site's meter."""
        all_kwh = delivered_kwh(self.market, self.delivery, self.market.services)
        return all_kwh - sum(each.called_kwh for each in self.other_meters)

    @cached_property
    def unsettled_kwh(self) -> Floats:
        """The part of that which is not settled at the energy price."""
        all_kwh = delivered_kwh(self.market, self.delivery, unsettled_products(self.market))
        return all_kwh - sum(each.unsettled_kwh for each in self.other_meters)

    @cached_property
    def all_readings(self) -> Readings:
        """The sum of the site's meter and any others."""
        meters = self.readings, *(each.readings for each in self.other_meters)
        return Readings(*(np.sum(each, axis=0) for each in zip(*meters, strict=True)))

    @cached_property
    def readings(self) -> Readings:
        total, before = self.calendar.settlement_sum, self._lossless
        held_kwh = self.total_kwh("held_back_kwh")
        carried_kwh = sum(total(np.asarray(each.output_kwh)) for each in self._carried)
        return Readings(
            before.curtailed_kwh + total(held_kwh),
            before.net_export_kwh + carried_kwh,
            before.settled_net_export_kwh + carried_kwh,
            before.step_curtailed_kwh + held_kwh,
        )

    @cached_property
    def services(self) -> dict[str, settlement.ServiceMoney]:
        """An activation price adds to that of capacity, for as long as the call lasts."""
        hours, money = self.calendar.step_hours, {}
        kept = 1 - self.inputs.scenario.uncertainty.realised.service_price
        rows = zip(self.record.enabled_kw, *self.delivery, strict=True)
        for row, (name, amounts) in enumerate(zip(self.market.services, rows, strict=True)):
            price, rules = self.inputs.service_prices[name] * kept, self.market.rules.services[name]
            if name in self._activated:
                price += self._activated[name] * self.calls.called_hours[row] / hours
            money[name] = settlement.settle_service(rules, price, *amounts, hours)
        return money

    @cached_property
    def money(self) -> Money:
        """Dollars in each settlement interval, by component."""
        parts = (*self._energy(), *self._services(), *(each.money for each in self.statements))
        self.refuse_shared_names("money", parts)
        return settlement.summed(parts)

    @property
    def trading_profit(self) -> float:
        """Every component, over the whole span."""
        return float(sum(amounts.sum() for amounts in self.money.values()))

    @cached_property
    def planned_profit(self) -> Floats | None:
        """The bidder's, in each step, with the supply charges that no decision changes."""
        if "planned_profit" not in self.record.plan:
            return None
        supply = sum(self.money[name].sum() for name in _SUPPLY_CHARGES if name in self.money)
        return np.asarray(self.record.plan["planned_profit"][0] + supply / self.calendar.steps)

    @cached_property
    def _lossless(self) -> Readings:
        """The readings before a feeder's losses. Their curtailment leaves out what was bid."""
        own_kwh = self.total_kwh("curtailable_kwh"), self.total_kwh("output_kwh")
        flows = Flows(*own_kwh, self.called_kwh, self.unsettled_kwh)
        rule = CurtailmentRule.of(self.inputs.scenario, self.calendar)
        return read_meter(rule, self.calendar, self.inputs.sell_per_kwh, flows)

    @cached_property
    def _carried(self) -> list[KernelStatement]:
        """The statements of assets that carry the others' energy, as a feeder does."""
        curtailed_kwh = self._lossless.step_curtailed_kwh
        return list(filter(None, (asset.carry(self._own, curtailed_kwh) for asset in self.assets)))

    @property
    def _activated(self) -> dict[str, float]:
        """The products whose energy has a price of its own, per MWh."""
        prices = {name: spec.activation_per_mwh for name, spec in self.market.services.items()}
        return {name: price for name, price in prices.items() if price is not None}

    def _energy(self) -> Iterator[Money]:
        export_kwh = self.readings.settled_net_export_kwh
        yield settlement.settle_energy(self.inputs.energy_rates, export_kwh)
        if self.record.energy_bid_kwh is not None:
            # Obeying a call, or following a ramp, moves the energy position with it.
            called_kwh = self.called_kwh - self.unsettled_kwh
            for other in self.other_meters:
                called_kwh = called_kwh + other.called_kwh - other.unsettled_kwh
                export_kwh = export_kwh + other.bid_for_kwh
            moved_kwh = called_kwh + self.total_kwh("ramp_kwh")
            bid_kwh = self.calendar.settlement_sum(self.record.energy_bid_kwh + moved_kwh)
            per_mwh = self.market.fees.imbalance_per_mwh
            yield settlement.settle_imbalance(per_mwh, bid_kwh, export_kwh)

    def _services(self) -> Iterator[Money]:
        if not self.services:
            return
        total = self.calendar.settlement_sum
        payments, penalties = zip(*self.services.values(), strict=True)
        yield dict(zip(self.services, map(total, payments), strict=True))
        yield {"shortfall_penalty": total(np.sum(penalties, axis=0))}
        aggregator = self.market.aggregator
        if aggregator:
            paid = total(np.sum(payments, axis=0))
            yield {"aggregator_share": -aggregator.share * np.maximum(paid, 0)}
