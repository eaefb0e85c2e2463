"""What the planner is given. Power is in kW, energy in kWh and money in dollars."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import inf
from typing import NamedTuple, Self

import numpy as np

from agents.commitment.feeder import Feeder
from agents.commitment.tables import read_feeder
from agents.storage import Storage
from scenarios.arrays import Bools, Floats, Ints
from scenarios.faults import Fault, Faults
from scenarios.schema.base import clock
from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.site import SiteSpec
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec, TieLineSpec

Unit = GeneratorSpec | InterruptibleLoadSpec

IDLING_KW = 1e-6  # a generator runs wherever its output is above 0


@dataclass(frozen=True)
class Plant:
    """The assets. Building one checks that each has a place on the feeder."""

    generators: Mapping[str, GeneratorSpec] = field(default_factory=dict)
    interruptible_loads: Mapping[str, InterruptibleLoadSpec] = field(default_factory=dict)
    tie_lines: Mapping[str, TieLineSpec] = field(default_factory=dict)
    storage: Storage = field(default_factory=Storage)
    pv_capacity_kw: float = 0.0  # 0 is no PV; `inf` is PV of unknown rating
    feeder: Feeder | None = None

    @classmethod
    def of(cls, site: SiteSpec, storage: Storage) -> Self:
        """Wind counts as PV."""
        units = site.generators, site.interruptible_loads, site.tie_lines
        feeder = read_feeder(site.feeder) if site.feeder else None
        return cls(*units, storage, site.renewable_kw, feeder)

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
        if feeder := self.feeder:
            spec, unused = feeder.spec, feeder.substation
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
        return GeneratorState(on, output_kw, hours + (self.hours if on == self.on else 0.0))


class State(NamedTuple):
    """What one interval hands to the next."""

    soc_kwh: float
    generators: Mapping[str, GeneratorState]

    @classmethod
    def initial(cls, plant: Plant, soc_kwh: float = 0.0) -> "State":
        outputs = {name: unit.initial_kw for name, unit in plant.generators.items()}
        return cls(soc_kwh, {name: GeneratorState(kw > 0, kw) for name, kw in outputs.items()})


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast for each interval. In a set of scenarios, each array has a row for each."""

    load_kw: Floats
    pv_kw: Floats
    buy_per_kwh: Floats
    sell_per_kwh: Floats
    reserve_per_kw_hour: Floats  # no reserve is offered where this is not above 0
    retail_per_kwh: Floats
    call_probability: Floats
    imbalance_per_kwh: Floats  # paid on a deviation from the bid, either way

    def map(self, change: Callable[[Floats], Floats]) -> Self:
        return replace(self, **{f.name: change(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class Problem:
    """One horizon to plan, usually a day."""

    plant: Plant
    spec: CommitmentSpec
    state: State
    forecast: Outlook
    step_hours: float = 1.0
    start_minute: int = 0  # of the day, on the clock of the interruptible loads' hours
    name: str = "The plan"  # begins a message: "The plan for 3 May 2021"
    response_minutes: float = 10.0  # a generator's reserve is what it can ramp to in this time

    def __post_init__(self) -> None:
        ahead, faults = self.forecast, Faults()
        finite = np.isfinite([getattr(ahead, f.name) for f in fields(ahead)]).all(0)
        for trouble, found in {
            "a forecast is not a number": ~finite,
            "the load is negative": ahead.load_kw < 0,
            "the PV is negative": ahead.pv_kw < 0,
            "a plant without PV has a PV forecast": ahead.pv_kw * (not self.plant.pv_capacity_kw),
            "energy sells for more than it costs to buy": ahead.sell_per_kwh > ahead.buy_per_kwh,
            "the imbalance price is negative": ahead.imbalance_per_kwh < 0,
            "the chance of a call is not a probability": abs(ahead.call_probability - 0.5) > 0.5,
        }.items():
            for step in np.flatnonzero(found > 0)[:1]:
                faults.append(Fault(f"{self.name} cannot be made: {trouble} in {self.when(step)}."))
        faults.raise_any()

    @property
    def steps(self) -> int:
        return len(self.forecast.load_kw)

    @cached_property
    def minute_of_day(self) -> Ints:
        elapsed = np.rint(np.arange(self.steps) * self.step_hours * 60).astype(np.int64)
        return (self.start_minute + elapsed) % 1440

    def when(self, step: int | np.integer) -> str:
        """An interval as a user reads it: "hour 7 (from 06:00)"."""
        kind = "hour" if self.step_hours == 1 else "interval"
        return f"{kind} {step + 1} (from {clock(self.minute_of_day[step])})"


def may_shed(load: InterruptibleLoadSpec, minute_of_day: Ints) -> Bools:
    if load.hours is None:
        return np.ones(len(minute_of_day), bool)
    held = [window.holds(minute_of_day) for window in load.hours]
    return np.asarray(np.reshape(held, (-1, len(minute_of_day))).any(0))
