"""From what the plant did to the money that it made."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.commitment.flow import Flow
from agents.physics import Battery
from markets import settlement
from markets.agc import Calls
from markets.capacity import Obligation, obligation, settle_capacity
from markets.meter import Meter, read_meter
from markets.settlement import Money
from scenarios.arrays import Floats
from sim.battery.models import firm_kw
from sim.kernel.record import Directed, Record
from sim.supply.inputs import Inputs
from sim.units.operation import Operation

_SUPPLY_CHARGES = ("network_supply", "resident_supply")


class Delivery(NamedTuple):
    """A row for each service, a column for each step."""

    commanded_kwh: Floats
    shortfall_kwh: Floats


@dataclass(frozen=True)
class Accounts:
    """One simulation, settled."""

    inputs: Inputs
    calls: Calls
    battery: Battery
    first_soc_kwh: float
    record: Record

    @cached_property
    def raises(self) -> list[bool]:
        market = self.inputs.scenario.market
        return [market.rules.services[name].direction == "raise" for name in market.services]

    @cached_property
    def delivery(self) -> Delivery:
        """Services in one direction share its shortfall by the energy that each was asked for."""
        record = self.record
        commanded_kwh = record.enabled_kw * self.calls.called_hours
        shortfall_kwh = np.zeros_like(commanded_kwh)
        for raises, short_kwh in ((True, record.raise_short_kwh), (False, record.lower_short_kwh)):
            if short_kwh.any():
                rows = np.equal(self.raises, raises)
                total_kwh = np.maximum(commanded_kwh[rows].sum(axis=0), 1e-300)
                shortfall_kwh[rows] = commanded_kwh[rows] * np.minimum(short_kwh / total_kwh, 1)
        return Delivery(commanded_kwh, shortfall_kwh)

    @cached_property
    def operation(self) -> Operation | None:
        """None for a plant with no units, no feeder and nothing held back."""
        inputs, site, directed = self.inputs, self.inputs.scenario.site, self.record.directed
        if not (directed or site.units or site.feeder):
            return None
        sizes = np.zeros(inputs.calendar.steps), len(site.units), len(self.raises)
        directed = directed or Directed.at_rest(*sizes)
        return Operation(inputs, inputs.plant(self.battery), directed, self.calls.called_hours)

    @cached_property
    def flow(self) -> Flow | None:
        """The feeder's AC power flow, on each step's mean powers."""
        if not (self.operation and self.operation.plant.feeder):
            return None
        curtailed_kwh = self.operation.curtailed_kwh + self._lossless.step_curtailed_kwh
        battery_kwh = self.record.discharge_kwh - self.record.charge_kwh
        return self.operation.flow(battery_kwh, self.inputs.renewable_kwh - curtailed_kwh)

    @cached_property
    def meter(self) -> Meter:
        meter, calendar = self._lossless, self.inputs.calendar
        if self.operation is None:
            return meter
        lost_kwh = (
            calendar.settlement_sum(self.flow.loss_kw) * calendar.step_hours if self.flow else 0
        )
        return Meter(
            meter.curtailed_kwh + calendar.settlement_sum(self.operation.curtailed_kwh),
            meter.net_export_kwh - lost_kwh,
            meter.settled_net_export_kwh - lost_kwh,
            meter.step_curtailed_kwh + self.operation.curtailed_kwh,
        )

    @cached_property
    def _lossless(self) -> Meter:
        """The meter before the feeder's losses. It counts only the curtailing that was not bid."""
        inputs, record, market = self.inputs, self.record, self.inputs.scenario.market
        service_kwh = self._delivered_kwh(market.services)
        surplus_kwh = record.discharge_kwh - record.charge_kwh - inputs.deficit_kwh
        renewable_kwh = inputs.renewable_kwh
        if operation := self.operation:
            surplus_kwh += operation.units_kwh.sum(axis=0) - operation.curtailed_kwh
            renewable_kwh = renewable_kwh - operation.curtailed_kwh
        free = market.rules.agc_energy == "free"
        unsettled_kwh = service_kwh if free else self._delivered_kwh(self._activated)
        flows = (renewable_kwh, surplus_kwh, service_kwh, unsettled_kwh)
        return read_meter(inputs.scenario.site, inputs.calendar, inputs.price_per_mwh, *flows)

    @property
    def _activated(self) -> dict[str, float]:
        """The products whose energy has a price of its own, per MWh."""
        prices = {n: s.activation_per_mwh for n, s in self.inputs.scenario.market.services.items()}
        return {name: price for name, price in prices.items() if price is not None}

    def _delivered_kwh(self, products: Container[str]) -> Floats:
        """What some services added to each step's exports."""
        total_kwh, names = (
            np.zeros(self.inputs.calendar.steps),
            self.inputs.scenario.market.services,
        )
        for name, raises, commanded, short in zip(names, self.raises, *self.delivery, strict=True):
            if name in products:
                total_kwh += commanded - short if raises else short - commanded
        return total_kwh

    @cached_property
    def services(self) -> dict[str, settlement.ServiceMoney]:
        """An activation price adds to that of capacity, for as long as the call lasts."""
        scenario, hours = self.inputs.scenario, self.inputs.calendar.step_hours
        kept, money = 1 - scenario.uncertainty.realised.service_price, {}
        rows = zip(self.record.enabled_kw, *self.delivery, strict=True)
        for row, (name, amounts) in enumerate(zip(scenario.market.services, rows, strict=True)):
            price, rules = (
                self.inputs.service_prices[name] * kept,
                scenario.market.rules.services[name],
            )
            if name in self._activated:
                price += self._activated[name] * self.calls.called_hours[row] / hours
            money[name] = settlement.settle_service(rules, price, *amounts, hours)
        return money

    @cached_property
    def duty(self) -> Obligation | None:
        """The battery's capacity credits, if it has any."""
        rules = self.inputs.scenario.market.rules.capacity
        if rules and not rules.with_services and self.record.enabled_kw.any():
            return None
        return capacity_duty(self.inputs, self.battery)

    @cached_property
    def planned_profit(self) -> Floats | None:
        """The bidder's, in each step, with the supply charges that no decision changes."""
        if "planned_profit" not in self.record.plan:
            return None
        supply = sum(self.money[name].sum() for name in _SUPPLY_CHARGES if name in self.money)
        return np.asarray(
            self.record.plan["planned_profit"][0] + supply / self.inputs.calendar.steps
        )

    @cached_property
    def money(self) -> Money:
        """Dollars in each settlement interval, by component."""
        parts = (*self._energy(), *self._services(), *self._site())
        return {name: amounts for part in parts for name, amounts in part.items()}

    @property
    def trading_profit(self) -> float:
        """Every component, over the whole span."""
        return float(sum(amounts.sum() for amounts in self.money.values()))

    def _energy(self) -> Iterator[Money]:
        inputs, calendar, fees = self.inputs, self.inputs.calendar, self.inputs.scenario.market.fees
        export_kwh = self.meter.settled_net_export_kwh
        yield settlement.settle_energy(inputs.energy_rates, export_kwh)
        if self.record.energy_bid_kwh is not None:
            bid_kwh = calendar.settlement_sum(
                self.record.energy_bid_kwh + self._metered_reserve_kwh()
            )
            yield settlement.settle_imbalance(fees.imbalance_per_mwh, bid_kwh, export_kwh)

    def _metered_reserve_kwh(self) -> Floats:
        """A call of reserve moves the energy position with it."""
        market = self.inputs.scenario.market
        metered = market.reserves if market.rules.agc_energy == "metered" else []
        return self._delivered_kwh(set(metered) - set(self._activated))

    def _services(self) -> Iterator[Money]:
        calendar, aggregator = self.inputs.calendar, self.inputs.scenario.market.aggregator
        if self.services:
            payments, penalties = zip(*self.services.values(), strict=True)
            yield dict(zip(self.services, map(calendar.settlement_sum, payments), strict=True))
            yield {"shortfall_penalty": calendar.settlement_sum(np.sum(penalties, axis=0))}
            if aggregator:
                paid = calendar.settlement_sum(np.sum(payments, axis=0))
                yield {"aggregator_share": -aggregator.share * np.maximum(paid, 0)}
        if self.duty:
            opening_soc_kwh = np.append(self.first_soc_kwh, self.record.soc_kwh)
            yield settle_capacity(self.duty, opening_soc_kwh, calendar)
        elif self.inputs.scenario.market.capacity:
            nothing = calendar.settlement_sum(np.zeros(calendar.steps))
            yield {"capacity_credits": nothing, "capacity_refunds": nothing}

    def _site(self) -> Iterator[Money]:
        inputs, calendar, site = self.inputs, self.inputs.calendar, self.inputs.scenario.site
        yield inputs.residents_money
        if self.operation:
            yield self.operation.money()
        if site.battery and site.battery.running_cost_per_kwh:
            moved_kwh = calendar.settlement_sum(self.record.charge_kwh + self.record.discharge_kwh)
            yield {"battery_running": -site.battery.running_cost_per_kwh * moved_kwh}


def capacity_duty(inputs: Inputs, battery: Battery) -> Obligation | None:
    rules, sold = inputs.scenario.market.rules.capacity, inputs.scenario.market.capacity
    if rules is None or sold is None:
        return None
    return obligation(
        rules,
        sold.price_per_mw_year,
        lambda soc_kwh: firm_kw(battery, soc_kwh, rules.duration_hours),
        battery.energy_kwh,
        inputs.load_kwh,
        inputs.calendar,
    )
