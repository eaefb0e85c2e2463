"""The fleet as an asset: homes with meters of their own, whose batteries the plant may pool.

The bidder bids the pool and the site's battery as one. In each step `PooledFleet` shares that
schedule between the two, backs services from the pool's spare power, and answers their calls.

The kernel calls `take` with each bid. In each step it calls `open`, then `back` to cover accepted
offers, `answer` whenever a call starts or ends, and `close`. A group's `outside` run is the same
homes serving only themselves. Energy is *taken* when a battery discharges beyond its own home's
need, for which the contract charges the plant a fee. A *hold* is a bid to keep the net import or
export within a limit, and is `LARGEST` where there is none.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from agents.bidder import Bid, Bidder
from agents.view import View
from markets.gates import Gate
from outputs.outcome import Table
from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.schema.fleet import ContractSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from sim.assets.battery.asset import BatteryAsset
from sim.assets.battery.enablement import Backing
from sim.assets.fleet import seen
from sim.assets.fleet.group import AT_ONCE, run_standalone
from sim.assets.fleet.inputs import prepare_fleet
from sim.assets.fleet.pool import Pool, as_one
from sim.assets.fleet.results import FleetResults, Served
from sim.assets.homes.inputs import load_draws
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.clock import Clock
from sim.kernel.meter import Meter
from sim.kernel.quantities import LARGEST, checked, no_energy_gate
from sim.kernel.record import Record

# A group's settings that no input depends on, each with a value to stand in for it.
_NOT_INPUTS = {
    "battery": None,
    "export_limit_kw": None,
    "contract": ContractSpec(),
    "offline": 0.0,
    "joined": True,
}


@register
class Fleet(KernelAsset):
    """Homes that all run for themselves, and so need no events."""

    order = 80  # higher orders back offers first: so before every asset of the site

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """A pool answers bids, so needs the full simulation. The bound knows only one meter."""
        if scenario.joined:
            return ShortCut.REUSE
        return ShortCut.ALL & ~ShortCut.BOUND if scenario.fleet else ShortCut.ALL

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        return replace(inputs, fleet=prepare_fleet(preparer, inputs.price_per_mwh))

    @classmethod
    def input_draws(cls, scenario: Scenario) -> set[Draw]:
        return {draw for group in scenario.fleet.values() for draw in load_draws(group.homes)}

    @classmethod
    def input_settings(cls, scenario: Scenario) -> Scenario:
        groups = {name: g.model_copy(update=_NOT_INPUTS) for name, g in scenario.fleet.items()}
        return scenario.model_copy(update={"fleet": groups})

    @classmethod
    def build(cls, meter: Meter, health: float, earlier: Sequence[KernelAsset]) -> list["Fleet"]:
        scenario = meter.inputs.scenario
        if scenario.joined:
            return [PooledFleet(meter, health, BatteryAsset.among(earlier))]
        return [Fleet(meter, health)] if scenario.fleet else []

    def __init__(self, meter: Meter, health: float) -> None:
        super().__init__(meter)
        self.outside = {
            name: run_standalone(name, self.inputs, health) for name in self.inputs.fleet
        }

    @cached_property
    def results(self) -> FleetResults:
        """Once the run has ended."""
        return FleetResults(self.meter, self.outside, pooled={}, served=None)

    def statement(self, record: Record) -> KernelStatement:
        return self.results.statement()

    def tables(self) -> dict[str, Table]:
        return {"homes": self.results.homes_table()}


class PooledFleet(Fleet):
    """It comes after the site's battery among the assets, and gives that its share of each step."""

    def __init__(self, meter: Meter, health: float, site: BatteryAsset) -> None:
        super().__init__(meter, health)
        scenario, steps = self.inputs.scenario, self.calendar.steps
        self._joined = [self.outside[name] for name in scenario.joined]
        self._pool = pool = Pool(self._joined, self.inputs, health, meter.calls.signal)
        self._site, self._hours, self._time_s = site, self.calendar.step_hours, 0
        self._served = Served(np.zeros((len(meter.most_offered_kw), steps)), *np.zeros((2, steps)))
        self._shift_kw = np.zeros(steps)
        # Whether the pool is being run in this step, and whether it was asked to back a service.
        self._is_open = self._backs = False
        # The constant call, raise positive, and the (raise, lower) power that follows a signal.
        self._steady_kw, self._regulation_kw = 0.0, (0.0, 0.0)
        self._storage, self._schedule = meter.storage, meter.schedule
        self._storage.soc_kwh += pool.soc_kwh
        self._storage.rating_kw += pool.battery.power_kw
        self._storage.pool_share = pool.battery.power_kw / (self._storage.rating_kw or 1.0)
        meter.add_other_meters(*seen.load_and_pv_kw(self._joined))
        meter.allow_offers(pool.battery.power_kw)

    def shown_to_bidder(self, scenario: Scenario, battery: Battery) -> tuple[Scenario, Battery]:
        return seen.scenario(scenario, self._joined), as_one([battery, self._pool.battery])

    def start(self, clock: Clock, bidder: Bidder, view: View) -> None:
        meter, scenario, self._view = self.meter, self.inputs.scenario, view
        self._checks_energy = scenario.market.rules.checks_stored_energy
        most_kw = [seen.accredited_kw(scenario, self._joined, each.name) for each in meter.services]
        battery, self._manages_cars = self._pool.battery, bool(self._pool.managed)
        self._backing = Backing(battery, meter.services, most_kw, self._checks_energy, self._hours)
        self._update_taking_fee()
        meter.report_output(self._net_export_kwh)
        if self._manages_cars:
            meter.report_flexibility(self._flexible_kw)

    def take(self, bid: Bid, gate: Gate) -> None:
        """Managed cars answer `shift_kw`, unless the site has homes that play the game."""
        homes = self.inputs.scenario.site.homes
        if bid.shift_kw is not None and self._manages_cars and not (homes and homes.gamification):
            if not gate.energy:
                raise no_energy_gate()
            shift_kw = checked(bid.shift_kw, gate, "shift_kw", LARGEST, -LARGEST)
            self._shift_kw[gate.start : gate.stop] = shift_kw

    def open(self, step: int) -> None:
        """Where nothing is asked of the pool, its homes run as they would alone, which is known."""
        schedule = self._schedule
        self._time_s, self._is_open, self._backs = step * self.calendar.step_s, False, False
        self._steady_kw, self._regulation_kw = 0.0, (0.0, 0.0)
        is_held = schedule.hold_kw is not None and schedule.hold_kw[:, step].min() < LARGEST
        curtails = schedule.curtail_kw is not None and schedule.curtail_kw[step] > 0
        is_moved = schedule.power_kw[step] or (
            schedule.has_power[step] and not schedule.self_consume[step]
        )
        if is_moved or is_held or curtails or self._manages_cars:
            self._open(step)

    def back(self, step: int) -> None:
        wanted = [service for service in self.meter.services if service.wanted_kw > 0]
        if not wanted and not self._backs:
            return
        if not self._is_open:
            self._open(step)
        hours = {True: 0.0, False: 0.0}  # the longest sustain time, by whether a service raises
        for service in wanted if self._checks_energy else ():
            hours[service.raises] = max(hours[service.raises], service.sustain_hours)
        backing, self._backs = self._backing, True
        backing.battery, soc_kwh, rooms_kw, running_kw = self._pool.room(
            (hours[True], hours[False])
        )
        backing.enable(step, soc_kwh, rooms_kw, running_kw)
        self._served.enabled_kw[:, step] = backing.backed_kw
        if self.meter.calls.signal is not None:
            self._regulation_kw = backing.regulation_kw()
        self._follow_calls()

    def answer(self, time_s: int) -> None:
        if self._backs:
            self._advance(time_s)
            self._follow_calls()
        self._storage.soc_kwh = self._site.soc_kwh + self._pool.soc_kwh

    def close(self, time_s: int) -> None:
        storage, pool, step = self._storage, self._pool, self.meter.step
        if self._is_open:
            self._advance(time_s)
        pool.close(step)
        storage.soc_kwh = self._site.soc_kwh + pool.soc_kwh
        storage.discharged_kwh += sum(
            group.totals.discharge_kwh.item(step) for group in pool.groups
        )
        if not (step + 1) % self.calendar.steps_per_day:
            self._update_taking_fee()

    @cached_property
    def results(self) -> FleetResults:
        inside = {group.name: group for group in self._pool.groups}
        return FleetResults(self.meter, self.outside, inside, self._served)

    def _open(self, step: int) -> None:
        """Share the step's power between the site's battery and the pool.

        Batteries that *follow* start from serving their own load, and the others from rest.
        Together that is `unmoved_kw`. What the bid asks beyond it is then split between the two.
        """
        meter, schedule, pool, site = self.meter, self._schedule, self._pool, self._site
        own_kw, net_load_kw = pool.open(step, self._cheaper_hours(step), self._shift_kw.item(step))
        net_load_kw += meter.net_load_kw[step]
        held_at_zero = schedule.hold_kw is not None and not schedule.hold_kw[:, step].any()
        all_follow = held_at_zero or schedule.self_consume[step]
        follows, site_kw = all_follow or not schedule.has_power[step], 0.0
        if site.model.power_kw and all_follow:
            site_kw = site.runnable_kw(step, meter.net_load_kw[step])
        asked_kw = unmoved_kw = site_kw + own_kw if follows else site_kw
        if not held_at_zero:
            asked_kw = schedule.held_kw(step, unmoved_kw + schedule.power_kw[step], net_load_kw)
        # A bid within the net load did not budget for the contract's fee, so must not trigger it.
        takes = not self._storage.taking_per_kwh or asked_kw > max(net_load_kw, 0.0) + 1e-6
        if site.model.power_kw:
            moved_kw = asked_kw - unmoved_kw
            site_kw = site.runnable_kw(step, site_kw + moved_kw * self._site_share(moved_kw > 0))
        site.run_at(step, asked_kw - pool.schedule(asked_kw - site_kw, follows, takes))
        if schedule.curtail_kw is not None:
            made_kw = max(self.inputs.renewable_kwh.item(step), 0.0) / self._hours
            pool.hold_back(max(schedule.curtail_kw.item(step) - made_kw, 0.0))
        self._is_open = True

    def _site_share(self, raises: bool) -> float:
        """The site's battery is weighted as a home's is: by the energy or the space that it has."""
        site_kwh, pool_kwh = (
            max(soc_kwh - model.min_soc_kwh if raises else model.energy_kwh - soc_kwh, 1e-12)
            for model, soc_kwh in (
                (self._site.model, self._site.soc_kwh),
                (self._pool.battery, self._pool.soc_kwh),
            )
        )
        return site_kwh / (site_kwh + pool_kwh)

    def _cheaper_hours(self, step: int) -> Floats:
        """For each step of the day ahead, the hours up to it that are cheaper than this step."""
        if not self._manages_cars:
            return AT_ONCE
        per_kwh = self._view.forecast(step, step + self.calendar.steps_per_day).buy_per_kwh
        return np.cumsum((per_kwh < per_kwh[0]) * self._hours, dtype=float)

    def _follow_calls(self) -> None:
        raise_kw, lower_kw = self._backing.called_kw(self.meter.called)
        self._steady_kw = raise_kw - lower_kw

    def _advance(self, time_s: int) -> None:
        """Each home's schedule is one that it can run, so all that is missed is due to a call."""
        if time_s > self._time_s:
            missed_kwh = self._pool.run(self._time_s, time_s, self._steady_kw, self._regulation_kw)
            self._served.raise_short_kwh[self.meter.step] += missed_kwh[0]
            self._served.lower_short_kwh[self.meter.step] += missed_kwh[1]
            self._time_s = time_s

    def _update_taking_fee(self) -> None:
        has_site_battery = self._site.model.power_kw > 0
        per_kwh = seen.taking_per_kwh(self._pool.inside, may_run_out=not has_site_battery)
        self._storage.taking_per_kwh = per_kwh * self._storage.pool_share

    def _net_export_kwh(self, start: int, stop: int) -> Floats:
        past = [group.totals.during(slice(start, stop)) for group in self._pool.groups]
        return np.asarray(sum(each.net_export_kwh + each.curtailed_kwh for each in past))

    def _flexible_kw(self, start: int, stop: int) -> Floats:
        """What the managed cars would take if they charged at once."""
        own = (self.outside[group.name].totals for group in self._pool.managed)
        return np.asarray(sum(each.vehicle_kwh[start:stop] for each in own) / self._hours)
