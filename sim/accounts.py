"""From what the plant did to the money that it made."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.physics import Battery
from markets import settlement
from markets.agc import Calls
from markets.capacity import Obligation, obligation, settle_capacity
from markets.meter import Meter, read_meter
from markets.settlement import Money
from scenarios.arrays import Floats
from sim.battery.models import firm_kw
from sim.inputs import Inputs
from sim.kernel.record import Record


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
    def meter(self) -> Meter:
        inputs, record, scenario = self.inputs, self.record, self.inputs.scenario
        service_kwh = np.zeros(inputs.calendar.steps)
        for raises, commanded, short in zip(self.raises, *self.delivery, strict=True):
            service_kwh += commanded - short if raises else short - commanded
        surplus_kwh = record.discharge_kwh - record.charge_kwh - inputs.deficit_kwh
        metered = scenario.market.rules.agc_energy == "metered"
        flows = (inputs.pv_kwh, surplus_kwh, service_kwh)
        return read_meter(scenario.site, inputs.calendar, inputs.price_per_mwh, *flows, metered)

    @cached_property
    def services(self) -> dict[str, settlement.ServiceMoney]:
        scenario, hours = self.inputs.scenario, self.inputs.calendar.step_hours
        kept = 1 - scenario.uncertainty.realised.service_price
        rows = zip(
            self.inputs.service_prices.items(), self.record.enabled_kw, *self.delivery, strict=True
        )
        return {
            name: settlement.settle_service(
                scenario.market.rules.services[name], price * kept, enabled, commanded, short, hours
            )
            for (name, price), enabled, commanded, short in rows
        }

    @cached_property
    def duty(self) -> Obligation | None:
        """The battery's capacity credits, if it has any."""
        rules = self.inputs.scenario.market.rules.capacity
        if rules and not rules.with_services and self.record.enabled_kw.any():
            return None
        return capacity_duty(self.inputs, self.battery)

    @cached_property
    def money(self) -> Money:
        """Dollars in each settlement interval, by component."""
        parts = (*self._energy(), *self._services(), *self._site())
        return {name: amounts for part in parts for name, amounts in part.items()}

    def _energy(self) -> Iterator[Money]:
        inputs, calendar, fees = self.inputs, self.inputs.calendar, self.inputs.scenario.market.fees
        export_kwh = self.meter.settled_net_export_kwh
        yield settlement.settle_energy(inputs.energy_rates, export_kwh)
        if self.record.energy_bid_kwh is not None:
            bid_kwh = calendar.settlement_sum(self.record.energy_bid_kwh)
            yield settlement.settle_imbalance(fees.imbalance_per_mwh, bid_kwh, export_kwh)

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
