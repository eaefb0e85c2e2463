"""A fleet's homes as arrays, and the compiled loops that take each one through a step.

A step is: `look_up` each home's load and PV; run its battery, by `serve_themselves` or for the pool
(see `sharing`); `read_meters`; and `end_interval` when a settlement interval is over.

The loops take each named tuple *packed* as a plain one, which reaches compiled code faster.

The *plant* is the retailer that runs the pool. A `tally` is a battery's state of charge, and then
the step's kWh charged, discharged, asked for but not given, and not taken.
"""

from typing import Any, NamedTuple

import numpy as np

from markets.meter import excess_kwh
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.storage import Storage
from sim.assets.battery.following import follow
from sim.inputs.fleet import FleetProfiles

# With no check for division by zero and no reference counts, the compiler can vectorise a loop.
home_loop = compiled(_nrt=False, error_model="numpy")
_STORAGE_ROWS = len(Storage._fields)


class HomeBatteries(NamedTuple):
    """Each array has a value for each home. Power is at the AC terminals, discharge positive."""

    # What it has.
    storage: tuple[Floats, ...]  # the fields of `Storage`; the power is 0 on a day of outage
    export_limit_kw: Floats
    # What the plant may do with it.
    online: Floats  # 1 if the plant can control it today, and otherwise 0
    reserve_kwh: Floats  # the state of charge (SOC) below which the plant takes nothing
    allowance_kwh: Floats  # what the plant may still take this year
    # The present step.
    soc_kwh: Floats
    load_kwh: Floats
    vehicle_kwh: Floats
    pv_kwh: Floats
    held_kwh: Floats  # PV that a bid curtails
    running_kw: Floats  # what the battery does if no service is called
    charge_kwh: Floats
    discharge_kwh: Floats
    # The present settlement interval.
    net_export_kwh: Floats
    import_kwh: Floats
    export_kwh: Floats
    # The run so far.
    used_kwh: Floats  # by its load
    discharged_kwh: Floats
    taken_kwh: Floats  # discharged beyond the home's own need

    @staticmethod
    def of(rows: Floats) -> "HomeBatteries":
        """Views of `empty_rows`, or of some of its columns: a group's are part of its pool's."""
        return HomeBatteries(tuple(rows[:_STORAGE_ROWS]), *rows[_STORAGE_ROWS:])

    @property
    def batteries(self) -> Any:
        """A `Storage` whose every field is an array."""
        return Storage._make(self.storage)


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
    """Memory for a `HomeBatteries`: a row for each array, and a column for each home."""
    return np.zeros((_STORAGE_ROWS + len(HomeBatteries._fields) - 1, count))


@shared
def battery_at(homes: HomeBatteries, home: int) -> Storage:
    """One home's battery, from the arrays of `Storage`'s six fields."""
    every: Any = homes.storage
    return Storage(
        every[0][home],
        every[1][home],
        every[2][home],
        every[3][home],
        every[4][home],
        every[5][home],
    )


@shared
def with_floor(battery: Storage, floor_kwh: float) -> Storage:
    """The same battery, going no lower than `floor_kwh`. Compiled code has no `_replace`."""
    return Storage(battery.power_kw, battery.energy_kwh, floor_kwh, *battery[3:])


@shared
def net_load_kwh(homes: HomeBatteries, home: int) -> float:
    """Load and car, less PV: what the home would import with no battery."""
    return float(homes.load_kwh[home] + homes.vehicle_kwh[home] - homes.pv_kwh[home])


@shared
def wrap_index(row: Any, steps: int, period: int) -> Any:
    """A shifted step, or an array of them, brought back within the run by `period` steps."""
    return row + period * (row < 0) - period * (row >= steps)


@home_loop
def look_up(packed: Any, series: Any, step: int) -> None:
    """Set each home's load and PV for the step, from its group's packed `FleetProfiles`."""
    homes, profiles = HomeBatteries(*packed), FleetProfiles(*series)
    steps, period = len(profiles.load_kwh), profiles.whole_weeks_steps
    for home in range(len(homes.load_kwh)):
        row = wrap_index(step + profiles.shift_steps[home], steps, period)
        homes.load_kwh[home] = profiles.load_kwh[row, profiles.load_column[home]]
        output_kwh = profiles.pv_kwh[row if profiles.shifts_pv else step, profiles.pv_column[home]]
        homes.pv_kwh[home] = output_kwh * profiles.pv_scale[home]


@home_loop
def serve_themselves(packed: Any, step_s: int, hours: float) -> None:
    """Each battery stores its home's surplus and covers its net load, for the whole step."""
    homes = HomeBatteries(*packed)
    for home in range(len(homes.soc_kwh)):
        battery = battery_at(homes, home)
        tally = (homes.soc_kwh[home], 0.0, 0.0, 0.0, 0.0)
        tally = follow(battery, tally, net_load_kwh(homes, home) / hours, 0.0, 0.0, step_s)
        homes.soc_kwh[home], homes.charge_kwh[home], homes.discharge_kwh[home] = tally[:3]
        homes.running_kw[home] = (tally[2] - tally[1]) / hours


@home_loop
def read_meters(packed: Any, totals: Floats, hours: float, wanted_kwh: Floats) -> None:
    """End the step: curtail PV, and add up each home's energy. `totals` gets a row of `Totals`.

    `wanted_kwh` is the most that each home can export before a further kWh loses money.
    """
    homes = HomeBatteries(*packed)
    load = vehicle = pv = curtailed = charge = discharge = taken = soc = 0.0
    for home in range(len(homes.soc_kwh)):
        output_kwh = homes.discharge_kwh[home] - homes.charge_kwh[home]
        needed_kwh, held_kwh = net_load_kwh(homes, home), homes.held_kwh[home]
        surplus_kwh = output_kwh - needed_kwh - held_kwh
        cut_kwh = excess_kwh(
            homes.running_kw[home] * hours - needed_kwh - held_kwh,
            surplus_kwh,
            homes.export_limit_kw[home] * hours,
            wanted_kwh[home],
        )
        cut_kwh = min(cut_kwh, max(homes.pv_kwh[home] - held_kwh, 0.0))
        beyond_kwh = output_kwh - max(needed_kwh, 0.0)
        beyond_kwh = beyond_kwh if beyond_kwh > 1e-12 else 0.0  # less is rounding
        homes.net_export_kwh[home] += surplus_kwh - cut_kwh
        homes.used_kwh[home] += homes.load_kwh[home]
        homes.discharged_kwh[home] += homes.discharge_kwh[home]
        if beyond_kwh:
            homes.taken_kwh[home] += beyond_kwh
            homes.allowance_kwh[home] -= beyond_kwh
        load, vehicle = load + homes.load_kwh[home], vehicle + homes.vehicle_kwh[home]
        pv, curtailed = pv + homes.pv_kwh[home], curtailed + held_kwh + cut_kwh
        charge, discharge = charge + homes.charge_kwh[home], discharge + homes.discharge_kwh[home]
        taken, soc = taken + beyond_kwh, soc + homes.soc_kwh[home]
    # In the order of the fields of `Totals`.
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
