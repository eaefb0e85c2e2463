"""One group of a fleet's homes through one run: their batteries, cars, meters and bills.

Every group is first run *standalone*, with each battery serving only its own home. That gives the
bill that the home would have had outside the pool. A group that joins is then run again as part of
a `Pool`, which opens and closes its steps one at a time.

The *plant* is the retailer that runs the pool. A home is *offline* on a day when the plant cannot
control it. Its contract's *allowance* is the energy that the plant may take each year beyond the
home's own need. Compiled loops take each named tuple *packed* as a plain one, for speed.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from markets.meter import worth_exporting_kwh
from markets.tariffs import Bill, align_tariff
from markets.tariffs.counters import add_steps
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared
from scenarios.plant.storage import Storage
from scenarios.schema.pv import PvSpec
from scenarios.schema.tariff import TariffSpec
from sim.assets.battery.as_sold import is_out, turns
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
from sim.inputs.fleet import FleetProfiles
from sim.inputs.inputs import Inputs

AT_ONCE = np.zeros(1)  # as `cheaper_hours`: no later hour is cheaper, so cars charge at once
USED_UP = 0.02  # the share of a year's allowance that is too little to plan on
_MOST_KEPT = 4  # standalone runs of a group that are cached: new and aged, with room to spare


class _Meters(NamedTuple):
    """What closing a step reads and writes, besides the homes."""

    bills: tuple[Any, Any]  # packed: the homes' own, and the network's
    totals: Floats  # a row for each step, with the fields of `Totals`
    sell_per_kwh: Floats  # see `Group._sell_per_kwh`
    wanted_kwh: Floats  # the most that each home finds worth exporting in the step
    step_s: int
    steps_per_settlement: int


class _Packed(NamedTuple):
    """A group for the compiled loops, with each part as a plain tuple."""

    homes: Any  # `HomeBatteries`
    profiles: Any  # `FleetProfiles`
    cars: Any  # the pair of `Cars` and `Visits`
    meters: Any  # `_Meters`


class Group:
    """A pool gives it `rows`, its part of the pool's arrays. Without them it is standalone.

    `health` is the share of their capacity that ageing batteries have left.
    """

    def __init__(
        self, name: str, inputs: Inputs, health: float, rows: Floats | None = None
    ) -> None:
        self.name, self.pooled = name, rows is not None
        self.calendar = calendar = inputs.calendar
        self.spec = spec = inputs.scenario.fleet[name]
        self.members = members = inputs.fleet[name]
        self.count = len(members.names)
        self.ran_out = False  # whether a day began with the year's allowance used up

        self.equipment = equipment(name, spec, members)
        self.health = health if spec.battery and spec.battery.ageing else 1.0
        pv_health = inputs.pv_health if spec.pv and spec.pv.degradation_per_year else 1.0
        self.profiles = _with_pv_as_built(members.profiles, spec.pv, pv_health, calendar.step_hours)
        self.homes = HomeBatteries.of(empty_rows(self.count) if rows is None else rows)
        self._equip()
        charger_kw = float(spec.vehicle.charger_kw) if spec.vehicle else 0.0
        self.cars = parked(members.visits, charger_kw, calendar.span_s)
        self._outage_phase, self._offline_phase = self._phases(inputs)

        network = spec.network or inputs.scenario.market.fees.network
        self.tariff = align_tariff(spec.tariff or TariffSpec(), calendar.settlement_intervals)
        self.bill = Bill(self.tariff, self.count)
        self.network_bill = Bill(align_tariff(network, calendar.settlement_intervals), self.count)

        totals = np.zeros((calendar.steps, len(Totals._fields)))
        self.totals = Totals(*totals.T)
        pv_share = 1 - inputs.scenario.uncertainty.realised.pv  # after any worst-case cut
        self._packed = self._pack(inputs, totals, pv_share)
        self._year_starts = {at: year for year, at in enumerate(calendar.anniversaries.tolist())}
        self._begin_day_and_year(0)

        # All that a standalone run depends on, besides the members.
        settings = spec.model_dump_json(exclude={"contract", "joined", "offline"})
        shares = self.health, pv_health, pv_share
        self.cache_key = settings, network, shares, self._outage_phase.tobytes()

    def self_consume(self, start: int, stop: int) -> None:
        """Every home serves itself. A day at a time, since outages and allowances change daily."""
        while start < stop:
            self._begin_day_and_year(start)
            ends = self.calendar.day_end(start), *(at for at in self._year_starts if at > start)
            until = min(stop, *ends)
            _self_consume(tuple(self._packed), AT_ONCE, start, until)
            start = until

    def open(self, step: int, cheaper_hours: Floats) -> None:
        """Find each home's load and PV, and what its car would take.

        `cheaper_hours[n]` is how many hours of the next n steps are cheaper than this one.
        """
        self._begin_day_and_year(step)
        packed, step_s = self._packed, self.calendar.step_s
        look_up(packed.homes, packed.profiles, step)
        if self.spec.vehicle:
            hours = cheaper_hours if self.manages_cars else AT_ONCE
            plan_charging(packed.cars, packed.homes, step * step_s, (step + 1) * step_s, hours)

    def close(self, step: int) -> None:
        """Read each home's meter, and add to its bills."""
        _close(self._packed.homes, self._packed.cars, self._packed.meters, step)

    @property
    def manages_cars(self) -> bool:
        return bool(self.spec.vehicle and self.spec.vehicle.charging == "managed")

    @property
    def has_allowance(self) -> bool:
        """Whether the contract still lets the plant take enough this year to plan on."""
        cap_kwh = self.spec.contract.kwh_per_year
        if cap_kwh is None:
            return True
        left_kwh = self.homes.allowance_kwh[self.equipment.battery_kwh > 0]
        return bool(
            left_kwh.sum() > USED_UP * cap_kwh * min(self.calendar.years, 1) * len(left_kwh)
        )

    @property
    def first_soc_kwh(self) -> Floats:
        first_kwh = self.spec.battery.initial_soc_kwh if self.spec.battery else 0.0
        return first_kwh * self.health * self.equipment.energy_ratio

    def _equip(self) -> None:
        homes, spec, scale = self.homes, self.spec, self.equipment.energy_ratio
        model = Storage.from_spec(spec.battery, self.health) if spec.battery else Storage()
        batteries = homes.batteries
        for by_home, value in zip(batteries, model, strict=True):
            by_home[:] = value
        batteries.power_kw[:] = self.equipment.battery_kw
        batteries.energy_kwh[:] *= scale
        batteries.min_soc_kwh[:] *= scale
        homes.export_limit_kw[:] = self.equipment.export_limit_kw
        homes.soc_kwh[:] = np.clip(self.first_soc_kwh, batteries.min_soc_kwh, batteries.energy_kwh)
        homes.reserve_kwh[:] = batteries.min_soc_kwh + spec.contract.reserve * batteries.usable_kwh
        homes.online[:] = self.pooled

    def _pack(self, inputs: Inputs, totals: Floats, pv_share: float) -> _Packed:
        profiles, calendar = self.profiles, self.calendar
        meters = _Meters(
            (self.bill.packed, self.network_bill.packed),
            totals,
            self._sell_per_kwh(inputs),
            np.full(self.count, np.inf),
            calendar.step_s,
            calendar.steps_per_settlement,
        )
        return _Packed(
            tuple(self.homes),
            tuple(profiles._replace(pv_scale=profiles.pv_scale * pv_share)),
            (tuple(self.cars), tuple(self.members.visits)),
            tuple(meters),
        )

    def _phases(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """Each home's random place in the cycle of outage days, and in that of days offline.

        An array is empty if there are no such days.
        """
        battery, none = self.spec.battery, np.zeros(0)
        fails, drops = battery and battery.availability < 1, self.pooled and self.spec.offline
        return (
            turns(self.count, inputs.stream(f"outages of {self.name}")) if fails else none,
            turns(self.count, inputs.stream(f"offline in {self.name}")) if drops else none,
        )

    def _sell_per_kwh(self, inputs: Inputs) -> Floats:
        """What an export earns below every block, by step: for a home offline, and then online.

        A home offline goes by its own tariff. Online, the plant goes by the market and the network,
        since feed-in only passes between the two. There are no rows if homes never curtail.
        """
        if not (self.spec.pv and self.spec.pv.curtail_at_negative_price):
            return np.zeros((0, 2))
        size = self.calendar.steps_per_settlement
        own = online = np.repeat(self.tariff.export_per_kwh, size)
        if self.pooled:
            network = np.repeat(self.network_bill.tariff.export_per_kwh, size)
            terms = replace(inputs.energy_terms, export_per_kwh=network)
            online = terms.sell_per_kwh(inputs.price_per_mwh)
        return np.column_stack([own, online])

    def _begin_day_and_year(self, step: int) -> None:
        """Begin any day or contract year that starts with this step."""
        calendar, homes, spec = self.calendar, self.homes, self.spec
        day, into_day = divmod(step + calendar.steps_into_day, calendar.steps_per_day)
        if step == 0 or into_day == 0:
            if spec.battery and len(self._outage_phase):
                out = is_out(day, 1 - spec.battery.availability, self._outage_phase)
                homes.batteries.power_kw[:] = np.where(out, 0.0, self.equipment.battery_kw)
            if len(self._offline_phase):
                homes.online[:] = ~is_out(day, spec.offline, self._offline_phase)
        year = self._year_starts.get(step)
        if year is not None:
            cap_kwh, in_run = spec.contract.kwh_per_year, min(calendar.years - year, 1.0)
            homes.allowance_kwh[:] = np.inf if cap_kwh is None else cap_kwh * in_run
        elif not into_day and homes.taken_kwh.any():
            self.ran_out |= not self.has_allowance


def _with_pv_as_built(
    profiles: FleetProfiles, pv: PvSpec | None, health: float, step_hours: float
) -> FleetProfiles:
    """The PV aged, then clipped. Each home's scale comes later, so it sizes the inverter too."""
    if pv is None or pv.inverter_kw is None:
        return profiles._replace(pv_scale=profiles.pv_scale * health)
    return profiles._replace(pv_kwh=pv.clipped_kwh(profiles.pv_kwh * health, step_hours))


def run_standalone(name: str, inputs: Inputs, health: float) -> Group:
    """The group after a whole run outside any pool. Runs, cases and baselines share the result."""
    group = Group(name, inputs, health)
    kept = group.members.played
    if group.cache_key not in kept:
        if len(kept) >= _MOST_KEPT:
            kept.clear()
        group.self_consume(0, inputs.calendar.steps)
        kept[group.cache_key] = group
    found: Group = kept[group.cache_key]
    return found


@home_loop
def _self_consume(packed: Any, at_once: Floats, start: int, stop: int) -> None:
    group = _Packed(*packed)
    step_s = _Meters(*group.meters).step_s
    for step in range(start, stop):
        look_up(group.homes, group.profiles, step)
        if Cars(*group.cars[0]).charger_kw:
            plan_charging(group.cars, group.homes, step * step_s, (step + 1) * step_s, at_once)
        serve_themselves(group.homes, step_s, step_s / HOUR_S)
        _close(group.homes, group.cars, group.meters, step)


@home_loop
def _close(packed_homes: Any, packed_cars: Any, packed_meters: Any, step: int) -> None:
    homes, meters = HomeBatteries(*packed_homes), _Meters(*packed_meters)
    if Cars(*packed_cars[0]).charger_kw:
        charge(packed_cars, (step + 1) * meters.step_s, homes.vehicle_kwh)
    if len(meters.sell_per_kwh):
        _find_wanted_exports(homes, meters, step)
    read_meters(packed_homes, meters.totals[step], meters.step_s / HOUR_S, meters.wanted_kwh)
    if (step + 1) % meters.steps_per_settlement == 0:
        end_interval(packed_homes)
        import_kwh, export_kwh = homes.import_kwh.reshape(1, -1), homes.export_kwh.reshape(1, -1)
        for bill in meters.bills:
            add_steps(bill, step // meters.steps_per_settlement, import_kwh, export_kwh)


@shared
def _find_wanted_exports(homes: HomeBatteries, meters: _Meters, step: int) -> None:
    """Each home counts the blocks of its own bill if offline, and of the network's if online."""
    interval = step // meters.steps_per_settlement
    for home in range(len(homes.online)):
        online = int(homes.online[home])
        bill, per_kwh = meters.bills[online], meters.sell_per_kwh[step, online]
        so_far_kwh = homes.net_export_kwh[home]
        meters.wanted_kwh[home] = worth_exporting_kwh(bill, home, interval, per_kwh, so_far_kwh)
