"""A battery with constant efficiencies: the one description that simulator and planners share.

Power is at the AC terminals, and discharge is positive. Over h hours, discharging at P kW takes
P × h / discharge_efficiency from the state of charge (SOC), and charging at P kW adds
P × h × charge_efficiency. The SOC stays between `min_soc_kwh` and `energy_kwh`.

These are equations 8 to 10 of Behi 2023 (doi:10.3390/en16073054). As printed, equation 10 divides
the charge by the efficiency, which would create energy, so here it multiplies.
"""

from typing import NamedTuple, Self

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.schema.battery import BatterySpec


class Storage(NamedTuple):
    """The default is no battery.

    `step` and the limits run at every event. They compare rather than call `min`, which is several
    times slower in Python.
    """

    power_kw: float = 0.0
    energy_kwh: float = 0.0
    min_soc_kwh: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    running_cost_per_kwh: float = 0.0  # on AC energy, in either direction

    @classmethod
    def from_spec(cls, spec: BatterySpec, health: float = 1.0) -> Self:
        """The scenario's battery, with the share `health` of its capacity left.

        Given only a round-trip efficiency, all of the loss is taken on discharge.
        """
        return cls(
            spec.power_kw,
            spec.energy_kwh * health,
            spec.min_soc_kwh * health,
            spec.charge_efficiency or 1.0,
            spec.discharge_efficiency or spec.round_trip_efficiency or 1.0,
            spec.running_cost_per_kwh,
        )

    @classmethod
    def of(cls, battery: Battery, spec: BatterySpec | None) -> Self:
        """Any battery model as a planner takes it, with its typical efficiencies held constant."""
        sizes = battery.power_kw, battery.energy_kwh, battery.min_soc_kwh
        running = spec.running_cost_per_kwh if spec else 0.0
        efficiencies = battery.charge_efficiency, battery.discharge_efficiency
        # All floats, so that a loop which takes a `Storage` is compiled only once.
        return cls(*map(float, (*sizes, *efficiencies, running)))

    @property
    def usable_kwh(self) -> float:
        return self.energy_kwh - self.min_soc_kwh

    def step(self, soc_kwh: float, power_kw: float, hours: float) -> tuple[float, float]:
        """Ask for `power_kw` for `hours`. Gives the SOC that is left, and the AC energy given."""
        rating_kw, full_kwh, empty_kwh, efficiency_in, efficiency_out, _ = self
        if power_kw > 0.0:
            output_kwh = (power_kw if power_kw < rating_kw else rating_kw) * hours
            after_kwh = soc_kwh - output_kwh / efficiency_out
            if after_kwh < empty_kwh:
                return empty_kwh, (soc_kwh - empty_kwh) * efficiency_out
        else:
            output_kwh = (power_kw if power_kw > -rating_kw else -rating_kw) * hours
            after_kwh = soc_kwh - output_kwh * efficiency_in
            if after_kwh > full_kwh:
                return full_kwh, (soc_kwh - full_kwh) / efficiency_in
        return after_kwh, output_kwh

    def discharge_limit_kw(self, soc_kwh: float, hours: float) -> float:
        limit_kw = (soc_kwh - self.min_soc_kwh) * self.discharge_efficiency / hours
        return limit_kw if limit_kw < self.power_kw else self.power_kw

    def charge_limit_kw(self, soc_kwh: float, hours: float) -> float:
        limit_kw = (self.energy_kwh - soc_kwh) / self.charge_efficiency / hours
        return limit_kw if limit_kw < self.power_kw else self.power_kw

    def gain_kwh(self, power_kw: Floats, hours: float) -> Floats:
        """The change in stored energy that each power makes."""
        charging, discharging = self.charge_efficiency, 1 / self.discharge_efficiency
        return -power_kw * hours * np.where(power_kw > 0, discharging, charging)

    def power_for_kw(self, gain_kwh: Floats, hours: float) -> Floats:
        """The inverse of `gain_kwh`."""
        charging, discharging = 1 / self.charge_efficiency, self.discharge_efficiency
        return -gain_kwh / hours * np.where(gain_kwh > 0, charging, discharging)
