"""What the planner is given. Power is in kW, energy in kWh and money in dollars."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from scenarios.faults import Fault, Faults
from scenarios.numerics.arrays import Floats, Ints
from scenarios.plant.units import Plant, State
from scenarios.schema.base import clock
from scenarios.schema.commitment import CommitmentSpec


@dataclass(frozen=True, eq=False)
class Conditions:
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
class CommitmentProblem:
    """One horizon to plan, usually a day."""

    plant: Plant
    spec: CommitmentSpec
    state: State
    forecast: Conditions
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
