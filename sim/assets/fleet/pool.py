"""The pool: the homes that joined the plant, run as one battery while the simulation goes on.

The fleet's asset calls it through each step: `open`, `schedule`, `room` and `run` if services are
offered, and `close`. `sharing` divides each request among the homes.

Power is positive for discharge. To *raise* is to discharge more, and to *lower* is to charge more.
A home is *online* on a day when the plant can control it.
"""

from collections.abc import Sequence

import numpy as np

from markets.agc import NO_SIGNAL, Signal
from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.plant.storage import Storage
from sim.assets.fleet import sharing
from sim.assets.fleet.group import Group
from sim.assets.fleet.homes import HomeBatteries, empty_rows
from sim.inputs.inputs import Inputs


class Pool:
    """`outside` are its groups as they ran standalone, and `inside` are the same in the pool.

    The two are alike until the plant first asks for something. So until then it reads the
    standalone results, and only afterwards runs its own homes, catching up from the start.
    """

    def __init__(
        self, outside: Sequence[Group], inputs: Inputs, health: float, signal: Signal | None
    ) -> None:
        self._outside, self._hours = outside, inputs.calendar.step_hours
        edges = np.cumsum([0, *(group.count for group in outside)])
        rows = empty_rows(edges[-1])
        self.inside = [
            Group(group.name, inputs, health, rows[:, first:stop])
            for group, first, stop in zip(outside, edges, edges[1:], strict=False)
        ]
        self.homes, self._shares = HomeBatteries.of(rows), sharing.no_shares(edges[-1])
        self._packed = tuple(self.homes), tuple(self._shares)
        self._signal = tuple(signal or NO_SIGNAL)
        self.battery = as_one([self.homes.batteries])
        self.soc_kwh = float(self.homes.soc_kwh.sum())
        self._run_to = 0  # the step up to which its own homes have been run
        # Online homes curtail by another price than standalone ones, so they differ at once.
        self._has_diverged = any(
            g.spec.pv and g.spec.pv.curtail_at_negative_price for g in self.inside
        )
        self._is_open = self._is_called = self._holds_pv = False

    @property
    def groups(self) -> Sequence[Group]:
        """The groups whose totals cover the steps that have ended."""
        return self.inside if self._has_diverged else self._outside

    @property
    def managed(self) -> list[Group]:
        """The groups whose cars charge when the plant chooses."""
        return [group for group in self.inside if group.manages_cars]

    def open(self, step: int, cheaper_hours: Floats, shift_kw: float) -> tuple[float, float]:
        """Begin a step. Gives what the batteries would do for their homes, and the net load.

        Both are in kW. `cheaper_hours` tells managed cars whether to wait, and `shift_kw` is
        charging that the bidder wants moved out of this step, or into it if negative.
        """
        for group in self.inside:
            group.self_consume(self._run_to, step)
            group.open(step, cheaper_hours)
        self._has_diverged = self._is_open = True
        if shift_kw:
            self._shift_cars(shift_kw * self._hours)
        return sharing.find_own(*self._packed, self._hours)

    def schedule(self, asked_kw: float, follows: bool, takes: bool) -> float:
        """Set each battery's power, and give the part of `asked_kw` that they can run.

        They start from serving their homes if the pool `follows`, and otherwise from rest. None
        discharges beyond its own home's need unless the pool `takes`.
        """
        return sharing.share_schedule(*self._packed, asked_kw, follows, takes, self._hours)

    def hold_back(self, power_kw: float) -> None:
        """Curtail the same share of every home's PV."""
        pv_kwh = np.maximum(self.homes.pv_kwh, 0) * self.homes.online
        all_kwh = pv_kwh.sum()
        if all_kwh:
            self.homes.held_kwh[:] = pv_kwh * min(power_kw * self._hours / all_kwh, 1.0)
            self._holds_pv = True

    def room(
        self, sustain_hours: tuple[float, float]
    ) -> tuple[Storage, float, tuple[float, float], float]:
        """What can back a service: a battery, its charge, its room each way, and its schedule.

        The battery stands for the energy that the plant may use. `sustain_hours` and the room are
        each a pair: for raising, and for lowering.
        """
        up_kw, down_kw, stored_kwh, space_kwh, schedule_kw = sharing.find_room(
            *self._packed, self._hours, sustain_hours
        )
        battery = self.battery._replace(energy_kwh=stored_kwh + space_kwh, min_soc_kwh=0.0)
        return battery, stored_kwh, (up_kw, down_kw), schedule_kw

    def run(
        self, time_s: int, end_s: int, steady_kw: float, regulation_kw: tuple[float, float]
    ) -> tuple[float, float]:
        """Run the schedule and the calls. Gives the kWh asked for but not given, and not taken.

        `steady_kw` is a constant call, positive to raise. `regulation_kw` is the power, up and
        down, that follows the operator's regulation signal.
        """
        steady = max(steady_kw, 0.0), max(-steady_kw, 0.0)
        up_kw, down_kw = steady[0] + regulation_kw[0], steady[1] + regulation_kw[1]
        if up_kw or down_kw or self._is_called:
            hours, self._is_called = (end_s - time_s) / HOUR_S, bool(up_kw or down_kw)
            sharing.share_call(*self._packed, up_kw, True, hours)
            sharing.share_call(*self._packed, down_kw, False, hours)
        # The share of each direction's power that is constant, and does not follow the signal.
        shares = steady[0] / up_kw if up_kw else 1.0, steady[1] / down_kw if down_kw else 1.0
        self.soc_kwh, not_given_kwh, not_taken_kwh = sharing.run_batteries(
            *self._packed, shares, self._signal, time_s, end_s
        )
        return not_given_kwh, not_taken_kwh

    def close(self, step: int) -> None:
        if self._has_diverged:
            for group in self.inside:
                if self._is_open:
                    group.close(step)
                else:
                    group.self_consume(step, step + 1)
            self._run_to = step + 1
        if self._holds_pv:
            self.homes.held_kwh[:] = 0.0
        self._is_open = self._holds_pv = False
        self.soc_kwh = sum(group.totals.soc_kwh.item(step) for group in self.groups)

    def _shift_cars(self, shift_kwh: float) -> None:
        """Every car gives up, or takes on, the same share of what it could."""
        rooms_kwh = [
            (group.cars.least_kwh if shift_kwh > 0 else group.cars.most_kwh)
            - group.homes.vehicle_kwh
            for group in self.managed
        ]
        all_kwh = abs(sum(each.sum() for each in rooms_kwh))
        for group, room_kwh in zip(self.managed, rooms_kwh, strict=True):
            group.homes.vehicle_kwh[:] += room_kwh * min(abs(shift_kwh) / (all_kwh or 1.0), 1.0)


def as_one(batteries: Sequence[Battery]) -> Storage:
    """The batteries' sum, with efficiencies weighted by usable energy."""
    names = "power_kw", "energy_kwh", "min_soc_kwh", "charge_efficiency", "discharge_efficiency"
    power_kw, energy_kwh, min_kwh, into, out_of = (
        np.hstack([getattr(battery, name) for battery in batteries]) for name in names
    )
    weights = energy_kwh - min_kwh + 1e-12
    sizes = (float(each.sum()) for each in (power_kw, energy_kwh, min_kwh))
    return Storage(*sizes, *(float(np.average(e, weights=weights)) for e in (into, out_of)))
