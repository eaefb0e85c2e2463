"""One group of homes through one run."""

from typing import Any, NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from markets.tariffs import Bill, align_tariff
from markets.tariffs.counters import add_steps
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.storage import Storage
from scenarios.schema.tariff import TariffSpec
from sim.assets.battery.as_sold import is_out
from sim.assets.fleet.equipment import equipment
from sim.assets.fleet.homes import (
    HomeBatteries,
    Totals,
    empty_rows,
    end_interval,
    home_loop,
    look_up,
    read_meters,
    serve_themselves,
)
from sim.assets.fleet.vehicles import Cars, charge, parked, plan_charging
from sim.inputs.inputs import Inputs

AT_ONCE = np.zeros(1)  # no later hours are cheaper
USED_UP = 0.02  # the share of a year's allowance that is too little to plan on
_MOST_KEPT = 4  # runs of a group for itself: new and aged, with room to spare


class _Meters(NamedTuple):
    """What closing a step reads and writes, besides the homes."""

    bills: tuple[Any, Any]  # the homes' own, and the network's
    totals: Floats  # a row for each step, with the fields of `Totals`
    curtails: Bools  # in each step, whether a home offline holds back PV, and one online
    step_s: int
    steps_per_settlement: int


class Group:
    """Its homes are in a pool if it is given their `rows` there, and otherwise out of reach."""

    def __init__(
        self, name: str, inputs: Inputs, health: float, rows: Floats | None = None
    ) -> None:
        self.name, self.calendar, self.pooled = name, inputs.calendar, rows is not None
        self.spec = spec = inputs.scenario.fleet[name]
        self.members = members = inputs.fleet[name]
        self.count, calendar = len(members.names), inputs.calendar
        self.equipment = equipment(name, spec, members)
        self.health = health if spec.battery and spec.battery.ageing else 1.0
        self.homes = HomeBatteries(*(empty_rows(self.count) if rows is None else rows))
        self._equip()
        tariffs = spec.tariff or TariffSpec(), spec.network or inputs.scenario.market.fees.network
        self.tariff, network = (align_tariff(t, calendar.settlement_intervals) for t in tariffs)
        self.bill, self.network_bill = Bill(self.tariff, self.count), Bill(network, self.count)
        charger_kw = float(spec.vehicle.charger_kw) if spec.vehicle else 0.0
        self.cars = parked(members.visits, charger_kw, calendar.span_s)
        self._totals = np.zeros((calendar.steps, len(Totals._fields)))
        self.totals = Totals(*self._totals.T)
        self.pv_health = inputs.pv_health if spec.pv and spec.pv.degradation_per_year else 1.0
        pv_share = self.pv_health * (1 - inputs.scenario.uncertainty.realised.pv)
        self._series = tuple(
            members.profiles._replace(pv_scale=members.profiles.pv_scale * pv_share)
        )
        self._outage_phase, self._offline_phase = self._phases(inputs)
        self._packed, self._cars = tuple(self.homes), (tuple(self.cars), tuple(members.visits))
        bills = self.bill.packed, self.network_bill.packed
        timing = calendar.step_s, calendar.steps_per_settlement
        self._meters = tuple(_Meters(bills, self._totals, self._curtailing(inputs), *timing))
        self._year_starts = {
            step: year for year, step in enumerate(calendar.anniversaries.tolist())
        }
        self.ran_out = False  # whether a day began with the year's allowance used up
        self._turn(0)
        # All that a run for itself depends on, besides the members.
        own = spec.model_dump_json(exclude={"contract", "joined", "offline"})
        self.key = own, tariffs[1], self.health, pv_share, self._outage_phase.tobytes()

    def run_unbid(self, start: int, stop: int) -> None:
        """Every home serves itself. A day at a time, since outages and allowances turn on days."""
        while start < stop:
            self._turn(start)
            ends = self.calendar.day_end(start), *(at for at in self._year_starts if at > start)
            until = min(stop, *ends)
            _run_unbid(self._packed, self._series, self._cars, self._meters, AT_ONCE, start, until)
            start = until

    def open(self, step: int, cheaper_hours: Floats) -> None:
        """Find each home's load and PV, and what its car would take."""
        self._turn(step)
        time_s, step_s = step * self.calendar.step_s, self.calendar.step_s
        look_up(self._packed, self._series, step)
        if self.spec.vehicle:
            reached = self.homes.online, self.homes.vehicle_kwh
            hours = cheaper_hours if self.manages_cars else AT_ONCE
            plan_charging(*self._cars, time_s, time_s + step_s, hours, *reached)

    def close(self, step: int) -> None:
        _close(self._packed, self._cars, self._meters, step)

    @property
    def manages_cars(self) -> bool:
        return bool(self.spec.vehicle and self.spec.vehicle.charging == "managed")

    @property
    def has_allowance(self) -> bool:
        """Whether enough is left of the year's to plan on."""
        if (cap_kwh := self.spec.contract.kwh_per_year) is None:
            return True
        left_kwh = self.homes.allowance_kwh[self.equipment.battery_kwh > 0]
        return bool(
            left_kwh.sum() > USED_UP * cap_kwh * min(self.calendar.years, 1) * len(left_kwh)
        )

    @property
    def first_soc_kwh(self) -> Floats:
        first_kwh = self.spec.battery.initial_soc_kwh if self.spec.battery else 0.0
        return first_kwh * self.health * self.equipment.battery_scale

    def _equip(self) -> None:
        homes, spec, scale = self.homes, self.spec, self.equipment.battery_scale
        model = Storage.from_spec(spec.battery, self.health) if spec.battery else Storage()
        homes.power_kw[:] = self.equipment.battery_kw
        homes.energy_kwh[:] = model.energy_kwh * scale
        homes.min_soc_kwh[:] = model.min_soc_kwh * scale
        homes.charge_efficiency[:] = model.charge_efficiency
        homes.discharge_efficiency[:] = model.discharge_efficiency
        homes.export_limit_kw[:] = self.equipment.export_limit_kw
        homes.soc_kwh[:] = np.clip(self.first_soc_kwh, homes.min_soc_kwh, homes.energy_kwh)
        usable_kwh = homes.energy_kwh - homes.min_soc_kwh
        homes.reserve_kwh[:] = homes.min_soc_kwh + spec.contract.reserve * usable_kwh
        homes.online[:] = self.pooled

    def _phases(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """Where each home stands in its round of outages, and of days offline. Empty for none."""
        battery, none = self.spec.battery, np.zeros(0)
        fails, drops = battery and battery.availability < 1, self.pooled and self.spec.offline
        return (
            inputs.stream(f"outages of {self.name}").random(self.count) if fails else none,
            inputs.stream(f"offline in {self.name}").random(self.count) if drops else none,
        )

    def _curtailing(self, inputs: Inputs) -> Bools:
        """A home heeds its tariff's export rate when offline, and the market's price online."""
        own = np.repeat(self.tariff.export_per_kwh, self.calendar.steps_per_settlement)
        prices = np.column_stack([own, inputs.price_per_mwh])
        return (prices < 0) & bool(self.spec.pv and self.spec.pv.curtail_at_negative_price)

    def _turn(self, step: int) -> None:
        """Begin any day or contract year that starts with this step."""
        calendar, homes, spec = self.calendar, self.homes, self.spec
        day, into_day = divmod(step + calendar.steps_into_day, calendar.steps_per_day)
        if not (step and into_day):
            if spec.battery and len(self._outage_phase):
                out = is_out(day, 1 - spec.battery.availability, self._outage_phase)
                homes.power_kw[:] = self.equipment.battery_kw * ~out
            if len(self._offline_phase):
                homes.online[:] = ~is_out(day, spec.offline, self._offline_phase)
        if (year := self._year_starts.get(step)) is not None:
            cap_kwh, in_run = spec.contract.kwh_per_year, min(calendar.years - year, 1.0)
            homes.allowance_kwh[:] = np.inf if cap_kwh is None else cap_kwh * in_run
        elif not into_day and homes.taken_kwh.any():
            self.ran_out |= not self.has_allowance


def for_itself(name: str, inputs: Inputs, health: float) -> Group:
    """The group after a whole run with no plant. Runs, cases and baselines share it if they can."""
    group = Group(name, inputs, health)
    kept = group.members.played
    if group.key not in kept:
        if len(kept) >= _MOST_KEPT:
            kept.clear()
        group.run_unbid(0, inputs.calendar.steps)
        kept[group.key] = group
    found: Group = kept[group.key]
    return found


@home_loop
def _run_unbid(
    packed: Any, series: Any, cars: Any, meters: Any, at_once: Floats, start: int, stop: int
) -> None:
    homes, step_s = HomeBatteries(*packed), _Meters(*meters).step_s
    for step in range(start, stop):
        look_up(packed, series, step)
        if Cars(*cars[0]).charger_kw:
            times_s = step * step_s, (step + 1) * step_s
            plan_charging(cars[0], cars[1], *times_s, at_once, homes.online, homes.vehicle_kwh)
        serve_themselves(packed, step_s, step_s / HOUR_S)
        _close(packed, cars, meters, step)


@home_loop
def _close(packed: Any, cars: Any, meters: Any, step: int) -> None:
    homes, (tariffs, totals, curtails, step_s, per_interval) = HomeBatteries(*packed), meters
    if Cars(*cars[0]).charger_kw:
        charge(cars[0], cars[1], (step + 1) * step_s, homes.vehicle_kwh)
    read_meters(packed, totals[step], step_s / HOUR_S, curtails[step])
    if (step + 1) % per_interval == 0:
        end_interval(packed)
        import_kwh, export_kwh = homes.import_kwh.reshape(1, -1), homes.export_kwh.reshape(1, -1)
        for bill in tariffs:
            add_steps(bill, step // per_interval, import_kwh, export_kwh)
