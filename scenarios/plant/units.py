"""The site's units: its generators, interruptible loads and tie lines to neighbouring grids.

`Plant` lists them with the battery, the PV and the feeder that connects them. `State` is what
carries over from one interval to the next. The functions say what a unit can do in an interval,
following Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import NamedTuple, Self

import numpy as np

from scenarios.faults import Fault, Faults
from scenarios.numerics.arrays import Bools, Ints
from scenarios.plant.feeder import Feeder
from scenarios.plant.feeder_tables import read_feeder
from scenarios.plant.storage import Storage
from scenarios.schema.site import SiteSpec
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec, TieLineSpec

Unit = GeneratorSpec | InterruptibleLoadSpec

IDLING_KW = 1e-6  # a generator runs wherever its output is above 0
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Plant:
    """The assets. Making one checks that each is at a bus of the feeder, if there is one."""

    generators: Mapping[str, GeneratorSpec] = field(default_factory=dict)
    interruptible_loads: Mapping[str, InterruptibleLoadSpec] = field(default_factory=dict)
    tie_lines: Mapping[str, TieLineSpec] = field(default_factory=dict)
    storage: Storage = field(default_factory=Storage)
    pv_capacity_kw: float = 0.0  # 0 is no PV; `inf` is PV of unknown rating
    feeder: Feeder | None = None

    @classmethod
    def of(cls, site: SiteSpec, storage: Storage | None = None) -> Self:
        """The site's plant. Its wind is counted as PV."""
        units = site.generators, site.interruptible_loads, site.tie_lines
        feeder = read_feeder(site.feeder) if site.feeder else None
        return cls(*units, storage or Storage(), site.renewable_kw, feeder)

    def __post_init__(self) -> None:
        faults = Faults()
        for key, bus in self.buses.items():
            if self.feeder and bus not in self.feeder.buses:
                given = "is not set" if bus is None else f"is {bus}"
                message = f"{key} {given}, but must be a bus in {self.feeder.spec.buses_file}."
                faults.append(Fault(message, key=key))
        faults.raise_any()

    def load_share(self, load: InterruptibleLoadSpec) -> float:
        """The share of the site's load that stands at an interruptible load's bus."""
        return self.feeder.share_at(load.bus or 0) if self.feeder else 1.0

    @cached_property
    def units(self) -> dict[str, Unit]:
        """Whatever can hold reserve: the generators, then the interruptible loads."""
        return {**self.generators, **self.interruptible_loads}

    @cached_property
    def buses(self) -> dict[str, int | None]:
        """The bus of each unit, each tie line, the battery and the PV, by its scenario key."""
        buses = {
            f"site.{kind}.{name}.bus": asset.bus
            for kind in ("generators", "interruptible_loads", "tie_lines")
            for name, asset in getattr(self, kind).items()
        }
        if self.feeder:
            # An asset that the site lacks needs no bus, so it is put at the substation.
            spec, unused = self.feeder.spec, self.feeder.substation
            battery = self.storage.power_kw or spec.battery_bus is not None
            pv = self.pv_capacity_kw or spec.pv_bus is not None
            buses["site.feeder.battery_bus"] = spec.battery_bus if battery else unused
            buses["site.feeder.pv_bus"] = spec.pv_bus if pv else unused
        return buses


class GeneratorState(NamedTuple):
    on: bool
    output_kw: float  # its set point, without any reserve that was called
    hours: float = inf  # since it last started or stopped

    def after(self, on: bool, output_kw: float, hours: float) -> "GeneratorState":
        """The state once the generator has been `on`, or off, for a further `hours`."""
        return GeneratorState(on, output_kw, hours + (self.hours if on == self.on else 0.0))


class State(NamedTuple):
    """What one interval hands to the next."""

    soc_kwh: float
    generators: Mapping[str, GeneratorState]

    @classmethod
    def initial(cls, plant: Plant, soc_kwh: float = 0.0) -> "State":
        outputs = {name: unit.initial_kw for name, unit in plant.generators.items()}
        return cls(soc_kwh, {name: GeneratorState(kw > 0, kw) for name, kw in outputs.items()})


def may_shed(load: InterruptibleLoadSpec, minute_of_day: Ints) -> Bools:
    """Whether each of these times is within the hours in which the load may be interrupted."""
    if load.hours is None:
        return np.ones(len(minute_of_day), bool)
    held = [window.holds(minute_of_day) for window in load.hours]
    return np.asarray(np.reshape(held, (-1, len(minute_of_day))).any(0))


def generated_kw(unit: GeneratorSpec, was: GeneratorState, asked_kw: float, hours: float) -> float:
    """The output nearest to `asked_kw` that the ramps and minimum times allow (eq. 14 to 18).

    Asking for 0 asks the generator to stop. A start or a stop may always cross the gap below
    `min_kw`.
    """
    rise_kw = (unit.ramp_up_kw_per_minute or inf) * 60 * hours
    fall_kw = (unit.ramp_down_kw_per_minute or inf) * 60 * hours
    if not was.on:
        if not asked_kw or was.hours < unit.min_down_hours - _ROUNDING:
            return 0.0
        return max(min(asked_kw, rise_kw), unit.min_kw)
    can_stop = was.output_kw <= max(fall_kw, unit.min_kw) + 10 * _ROUNDING
    if not asked_kw and can_stop and was.hours >= unit.min_up_hours - _ROUNDING:
        return 0.0
    least_kw = max(unit.min_kw, was.output_kw - fall_kw, IDLING_KW)
    return max(min(asked_kw, was.output_kw + rise_kw), least_kw)
