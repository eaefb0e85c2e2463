"""What the unit-commitment planner is given: the plant, its state and the forecasts for a day."""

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
    """The load, PV and prices in each interval. For several scenarios, a row for each."""

    load_kw: Floats
    pv_kw: Floats
    buy_per_kwh: Floats
    sell_per_kwh: Floats
    reserve_per_kw_hour: Floats  # no reserve is offered where this is not above 0
    retail_per_kwh: Floats
    call_probability: Floats
    imbalance_per_kwh: Floats  # paid on a deviation from the bid, either way

    def map(self, change: Callable[[Floats], Floats]) -> Self:
        """Apply a function to every array."""
        return replace(self, **{f.name: change(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class CommitmentProblem:
    """One horizon to plan, usually a day. Making one checks its forecast."""

    plant: Plant
    spec: CommitmentSpec
    state: State
    forecast: Conditions
    step_hours: float = 1.0
    start_minute: int = 0  # the time of day at which the first interval begins
    name: str = "The plan"  # begins a message: "The plan for 3 May 2021"
    response_minutes: float = 10.0  # a generator's reserve is what it can ramp to in this time

    def __post_init__(self) -> None:
        forecast, faults = self.forecast, Faults()
        finite = np.isfinite([getattr(forecast, f.name) for f in fields(forecast)]).all(0)
        unexpected_pv = (forecast.pv_kw > 0) & (self.plant.pv_capacity_kw == 0)
        sells_dearer = forecast.sell_per_kwh > forecast.buy_per_kwh
        for fault, found in {
            "a forecast is not a number": ~finite,
            "the load is negative": forecast.load_kw < 0,
            "the PV is negative": forecast.pv_kw < 0,
            "a plant without PV has a PV forecast": unexpected_pv,
            "energy sells for more than it costs to buy": sells_dearer,
            "the imbalance price is negative": forecast.imbalance_per_kwh < 0,
            "the chance of a call is not a probability": abs(forecast.call_probability - 0.5) > 0.5,
        }.items():
            for step in np.flatnonzero(found)[:1]:
                faults.append(Fault(f"{self.name} cannot be made: {fault} in {self.when(step)}."))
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
