"""Homes as arrays, and what happens at each one's meter in a step.

Compiled loops take their named tuples as plain ones, which cross into compiled code faster.
"""

from typing import Any, NamedTuple

import numpy as np

from markets.meter import excess_kwh
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.storage import Storage
from sim.assets.battery.following import follow
from sim.inputs.fleet import FleetProfiles

# With no check for division by zero and no reference counts, a loop takes several homes at once.
home_loop = compiled(_nrt=False, error_model="numpy")


class HomeBatteries(NamedTuple):
    """A value for each home. Power is at the battery's AC terminals, discharge positive."""

    # What it has.
    power_kw: Floats  # 0 on a day when its battery is out
    energy_kwh: Floats
    min_soc_kwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    export_limit_kw: Floats
    # What the plant may do with it.
    online: Floats  # 1 or 0
    reserve_kwh: Floats  # the charge below which nothing is taken
    allowance_kwh: Floats  # what may still be taken this year
    # The open step.
    soc_kwh: Floats
    load_kwh: Floats
    vehicle_kwh: Floats
    pv_kwh: Floats
    held_kwh: Floats  # of the PV, by a bid
    running_kw: Floats  # what the battery does with no call
    charge_kwh: Floats
    discharge_kwh: Floats
    # The open settlement interval.
    net_export_kwh: Floats
    import_kwh: Floats
    export_kwh: Floats
    # The run so far.
    used_kwh: Floats
    discharged_kwh: Floats
    taken_kwh: Floats


class Totals(NamedTuple):
    """The sum over some homes, in each step."""

    load_kwh: Floats
    vehicle_kwh: Floats
    pv_kwh: Floats
    curtailed_kwh: Floats
    charge_kwh: Floats
    discharge_kwh: Floats
    taken_kwh: Floats
    soc_kwh: Floats  # at the step's end

    def during(self, steps: slice) -> "Totals":
        return Totals(*(kwh[steps] for kwh in self))

    @property
    def net_export_kwh(self) -> Floats:
        made_kwh = self.pv_kwh - self.curtailed_kwh + self.discharge_kwh
        return made_kwh - self.load_kwh - self.vehicle_kwh - self.charge_kwh


def empty_rows(count: int) -> Floats:
    """Room for a `HomeBatteries`. Those of a group are a slice of its pool's."""
    return np.zeros((len(HomeBatteries._fields), count))


@shared
def battery_at(homes: HomeBatteries, home: int, floor_kwh: float) -> Storage:
    """One home's battery, which is to go no lower than `floor_kwh`."""
    return Storage(
        homes.power_kw[home],
        homes.energy_kwh[home],
        floor_kwh,
        homes.charge_efficiency[home],
        homes.discharge_efficiency[home],
        0.0,
    )


@shared
def deficit_kwh(homes: HomeBatteries, home: int) -> float:
    """What the home would import with no battery."""
    return float(homes.load_kwh[home] + homes.vehicle_kwh[home] - homes.pv_kwh[home])


@shared
def come_round(row: Any, steps: int, lap: int) -> Any:
    """A shifted step, or an array of them, brought back within the run by `lap` steps."""
    return row + lap * (row < 0) - lap * (row >= steps)


@home_loop
def look_up(packed: Any, series: Any, step: int) -> None:
    """Each home's load and PV in the step."""
    homes, profiles = HomeBatteries(*packed), FleetProfiles(*series)
    steps, lap = len(profiles.load_kwh), profiles.whole_weeks_steps
    for home in range(len(homes.load_kwh)):
        row = come_round(step + profiles.shift_steps[home], steps, lap)
        homes.load_kwh[home] = profiles.load_kwh[row, profiles.load_column[home]]
        output_kwh = profiles.pv_kwh[row if profiles.shifts_pv else step, profiles.pv_column[home]]
        homes.pv_kwh[home] = output_kwh * profiles.pv_scale[home]


@home_loop
def serve_themselves(packed: Any, step_s: int, hours: float) -> None:
    """Each battery stores its home's surplus and covers its deficit, for the whole step."""
    homes = HomeBatteries(*packed)
    for home in range(len(homes.soc_kwh)):
        battery = battery_at(homes, home, homes.min_soc_kwh[home])
        tally = (homes.soc_kwh[home], 0.0, 0.0, 0.0, 0.0)
        tally = follow(battery, tally, deficit_kwh(homes, home) / hours, 0.0, 0.0, step_s)
        homes.soc_kwh[home], homes.charge_kwh[home], homes.discharge_kwh[home] = tally[:3]
        homes.running_kw[home] = (tally[2] - tally[1]) / hours


@home_loop
def read_meters(packed: Any, totals: Floats, hours: float, curtails: Bools) -> None:
    """End the step. `totals` gets the fields of `Totals`.

    `curtails` is whether a home offline holds back its PV's exports, and whether one online does.
    """
    homes = HomeBatteries(*packed)
    load = vehicle = pv = curtailed = charge = discharge = taken = soc = 0.0
    for home in range(len(homes.soc_kwh)):
        output_kwh = homes.discharge_kwh[home] - homes.charge_kwh[home]
        needed_kwh, held_kwh = deficit_kwh(homes, home), homes.held_kwh[home]
        surplus_kwh = output_kwh - needed_kwh - held_kwh
        unwanted_kwh = excess_kwh(
            homes.running_kw[home] * hours - needed_kwh - held_kwh,
            surplus_kwh,
            homes.export_limit_kw[home] * hours,
            curtails[1] if homes.online[home] else curtails[0],
        )
        unwanted_kwh = min(unwanted_kwh, max(homes.pv_kwh[home] - held_kwh, 0.0))
        beyond_kwh = output_kwh - max(needed_kwh, 0.0)
        beyond_kwh = beyond_kwh if beyond_kwh > 1e-12 else 0.0
        homes.net_export_kwh[home] += surplus_kwh - unwanted_kwh
        homes.used_kwh[home] += homes.load_kwh[home]
        homes.discharged_kwh[home] += homes.discharge_kwh[home]
        if beyond_kwh:
            homes.taken_kwh[home] += beyond_kwh
            homes.allowance_kwh[home] -= beyond_kwh
        load, vehicle = load + homes.load_kwh[home], vehicle + homes.vehicle_kwh[home]
        pv, curtailed = pv + homes.pv_kwh[home], curtailed + held_kwh + unwanted_kwh
        charge, discharge = charge + homes.charge_kwh[home], discharge + homes.discharge_kwh[home]
        taken, soc = taken + beyond_kwh, soc + homes.soc_kwh[home]
    for field, kwh in enumerate((load, vehicle, pv, curtailed, charge, discharge, taken, soc)):
        totals[field] = kwh


@home_loop
def end_interval(packed: Any) -> None:
    """Each meter nets what crossed it in the settlement interval, as the site's does."""
    homes = HomeBatteries(*packed)
    for home in range(len(homes.soc_kwh)):
        net_kwh = homes.net_export_kwh[home]
        homes.import_kwh[home], homes.export_kwh[home] = max(-net_kwh, 0.0), max(net_kwh, 0.0)
        homes.net_export_kwh[home] = 0.0
