"""What a fleet did in a run: its statement for the accounts, and the results' table of homes.

A figure that is marked `outside` is that of the same home run for itself, outside the pool.

The *pool* is the groups of homes that joined the plant, which bids their batteries. Energy is
*taken* when a battery discharges beyond its own home's need.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markets.meter import Readings
from markets.settlement import Money, summed
from outputs.outcome import Column, Table
from scenarios.life.battery_life import battery_life_years
from scenarios.life.cycles import Cycles, count_cycles, depth_exponent_of
from scenarios.numerics.arrays import Floats
from scenarios.schema.fleet import ContractSpec
from sim.accounts.delivery import delivered_kwh, delivery, unsettled_products
from sim.assets.fleet import money
from sim.assets.fleet.group import Group
from sim.assets.fleet.homes import Totals
from sim.assets.fleet.notes import notes
from sim.kernel.asset import KernelStatement, OtherMeters
from sim.kernel.meter import Meter

LOSS = 0.005  # dollars a year: less than this is rounding
SIZES = {"battery_kw": "kW", "battery_kwh": "kWh", "pv_kw": "kW"}


class Served(NamedTuple):
    """The pool's part in the services, in each step."""

    enabled_kw: Floats  # a row for each service
    raise_short_kwh: Floats  # called for, and not delivered
    lower_short_kwh: Floats


class FleetResults:
    """`pooled` has the groups that joined, as they ran. The others ran as they do `outside`."""

    def __init__(
        self,
        meter: Meter,
        outside: Mapping[str, Group],
        pooled: Mapping[str, Group],
        served: Served | None,
    ) -> None:
        self._meter, self._inputs, self._served = meter, meter.inputs, served
        self._outside, self._pooled, self._groups = outside, pooled, {**outside, **pooled}
        self._scenario, self._years = meter.inputs.scenario, meter.inputs.calendar.years
        self._contracts = {
            name: spec.contract if name in pooled else ContractSpec()
            for name, spec in self._scenario.fleet.items()
        }
        self._homes = {
            name: money.home_money(group, outside[name], self._contracts[name])
            for name, group in self._groups.items()
        }
        self._totals = Totals(*np.sum([group.totals for group in self._groups.values()], axis=0))

    @property
    def sizes(self) -> dict[str, float]:
        return _sizes(self._groups.values())

    @property
    def throughput_kwh_per_year(self) -> float:
        return float(self._totals.discharge_kwh.sum()) / self._years

    def cycles(self) -> Cycles:
        return _cycles(self._groups.values())

    def statement(self) -> KernelStatement:
        totals, meters, served = self._totals, self._meters(), self._served
        flows = ["load_kwh", "pv_kwh", "charge_kwh", "discharge_kwh", "taken_kwh"]
        flows += ["vehicle_kwh"] if self._has_cars else []
        figures = self._figures()
        pooled = (group.totals for group in self._pooled.values())
        output_kwh = sum(each.discharge_kwh - each.charge_kwh for each in pooled)
        return KernelStatement(
            target_kwh=output_kwh - meters.called_kwh,
            raise_short_kwh=served.raise_short_kwh if served else 0.0,
            lower_short_kwh=served.lower_short_kwh if served else 0.0,
            other_meters=meters,
            flows_kwh={name: getattr(totals, name) for name in flows},
            levels_kwh={"soc_kwh": totals.soc_kwh},
            money=summed(self._money(meters.readings.settled_net_export_kwh)),
            figures=figures,
            notes=list(notes(self._scenario, self._groups, self._homes)),
        )

    def homes_table(self) -> Table:
        rows = [self._rows(name) for name in self._groups]
        return {
            name: Column(np.concatenate([each[name].values for each in rows]), column.unit)
            for name, column in rows[0].items()
        }

    @cached_property
    def _has_cars(self) -> bool:
        return any(spec.vehicle for spec in self._scenario.fleet.values())

    def _meters(self) -> OtherMeters:
        """The homes' meters, summed. Only the pool's part counts towards the plant's energy bid."""
        calendar, market, totals = self._inputs.calendar, self._scenario.market, self._totals
        total, called_kwh = calendar.settlement_sum, np.zeros(calendar.steps)
        unsettled_kwh, served = called_kwh, self._served
        if served:
            shorts_kwh = served.raise_short_kwh, served.lower_short_kwh
            given = delivery(market, served.enabled_kw, self._meter.calls.called_hours, shorts_kwh)
            called_kwh = delivered_kwh(market, given, market.services)
            unsettled_kwh = delivered_kwh(market, given, unsettled_products(market))
        curtailed_kwh, net_kwh = totals.curtailed_kwh, totals.net_export_kwh
        settled_kwh = total(net_kwh - unsettled_kwh)
        readings = Readings(total(curtailed_kwh), total(net_kwh), settled_kwh, curtailed_kwh)
        bid_kwh = sum(
            (each.totals.net_export_kwh for each in self._pooled.values()), -unsettled_kwh
        )
        return OtherMeters(readings, called_kwh, unsettled_kwh, total(bid_kwh))

    def _money(self, settled_kwh: Floats) -> Iterator[Money]:
        if self._scenario.has_market:
            yield money.market_money(self._inputs, settled_kwh)
        for name, group in self._groups.items():
            if self._scenario.has_market:
                terms = self._contracts[name], self._homes[name]
                yield money.retailers_money(group, *terms, self._inputs)
            else:
                yield money.own_money(group)
            yield money.running_money(group)

    def _figures(self) -> dict[str, Column]:
        """The summary's figures. Load, PV and homes include the site's, and replace its figures."""
        inputs, totals, years, groups = self._inputs, self._totals, self._years, self._groups
        homes = money.HomeMoney(*map(np.concatenate, zip(*self._homes.values(), strict=True)))
        loss = homes.bill - homes.bill_outside

        def yearly(*energies_kwh: Floats) -> Column:
            return Column(float(sum(each.sum() for each in energies_kwh)) / years, "kWh/year")

        figures = {
            "home_count": Column(len(loss) + (len(inputs.homes.names) if inputs.homes else 0)),
            "load_kwh_per_year": yearly(totals.load_kwh, inputs.load_kwh),
            "pv_kwh_per_year": yearly(totals.pv_kwh, inputs.pv_kwh),
            "bill_per_home": Column(float(homes.bill.mean()), "$/year"),
            "bill_per_home_outside": Column(float(homes.bill_outside.mean()), "$/year"),
            **{f"fleet_{name}": Column(size, SIZES[name]) for name, size in self.sizes.items()},
            "fleet_throughput_kwh_per_year": yearly(totals.discharge_kwh),
        }
        if not self._scenario.site.battery:
            first_kwh = sum(group.first_soc_kwh.sum() for group in groups.values())
            figures["throughput_kwh_per_year"] = yearly(totals.discharge_kwh)
            figures["soc_change_kwh"] = Column(float(totals.soc_kwh[-1] - first_kwh), "kWh")
        if self._pooled:
            credit = max(float((loss + homes.credit).max()), 0.0)
            figures["pool_home_count"] = Column(sum(each.count for each in self._pooled.values()))
            for name, size in _sizes(self._pooled.values()).items():
                figures[f"pool_{name}"] = Column(size, SIZES[name])
            figures["taken_kwh_per_year"] = yearly(totals.taken_kwh)
            rise = homes.meter_bill - homes.refund - homes.bill_outside
            figures["bill_rise_per_year"] = Column(float(rise.sum()), "$/year")
            figures["homes_losing"] = Column(int((loss > LOSS).sum()))
            figures["break_even_credit_per_year"] = Column(
                credit if credit > LOSS else 0.0, "$/year"
            )
        if self._has_cars:
            figures["vehicle_kwh_per_year"] = yearly(totals.vehicle_kwh)
            shorts_kwh = (group.cars.short_kwh for group in groups.values())
            figures["vehicle_short_kwh_per_year"] = yearly(*shorts_kwh)
        return figures

    def _rows(self, name: str) -> Table:
        group, outside, paid = self._groups[name], self._outside[name], self._homes[name]
        energies_kwh = {
            "throughput_kwh_per_year": group.homes.discharged_kwh,
            "throughput_kwh_per_year_outside": outside.homes.discharged_kwh,
            "taken_kwh_per_year": group.homes.taken_kwh,
        } | ({"vehicle_short_kwh_per_year": group.cars.short_kwh} if self._has_cars else {})
        return {
            "home": Column(np.array(group.members.names, object)),
            "group": Column(np.full(group.count, name, object)),
            "load_kwh": Column(group.homes.used_kwh, "kWh"),
            **{size: Column(getattr(group.equipment, size), unit) for size, unit in SIZES.items()},
            "bill": Column(paid.bill, "$/year"),
            **{part: Column(dollars, "$/year") for part, dollars in paid._asdict().items()},
            **{part: Column(kwh / self._years, "kWh/year") for part, kwh in energies_kwh.items()},
            "battery_life_years": Column(_lives_years(group), "years"),
            "battery_life_years_outside": Column(_lives_years(outside), "years"),
        }


def _sizes(groups: Collection[Group]) -> dict[str, float]:
    return {name: float(sum(getattr(g.equipment, name).sum() for g in groups)) for name in SIZES}


def _cycles(groups: Collection[Group]) -> Cycles:
    """The cycles of the groups' total charge, since no home's own is kept from step to step."""
    socs_kwh = [np.append(group.first_soc_kwh.sum(), group.totals.soc_kwh) for group in groups]
    ranges_kwh = [g.homes.batteries.energy_kwh - g.homes.batteries.min_soc_kwh for g in groups]
    return count_cycles(np.sum(socs_kwh, axis=0), float(np.concatenate(ranges_kwh).sum()))


def _lives_years(group: Group) -> Floats:
    """Each battery lasts as the group's own would at the same cycles a year and depth."""
    battery, depth_exponent = group.spec.battery, depth_exponent_of(group.spec.battery)
    depth_factor = 1.0 if depth_exponent == 1 else _cycles([group]).depth_factor(depth_exponent)
    scales, years = group.equipment.energy_ratio.tolist(), group.calendar.years
    lives = [
        battery_life_years(battery, kwh / scale / years, depth_factor) if scale else None
        for kwh, scale in zip(group.homes.discharged_kwh.tolist(), scales, strict=True)
    ]
    return np.array(lives, float)
