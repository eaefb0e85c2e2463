"""The reserve planner's problem: what it is given (`Day`) and what it decides (`Offer`).

It is a two-stage stochastic program (Nguyen 2021, doi:10.3390/app11209717). The first stage is the
offer, which must serve however the day turns out. The second is the schedule of trades and battery
power on each sampled day (`Samples`), in two cases: with every call of reserve made, and with none.

A contract is an unbroken run of intervals in which reserve is offered. It lasts at least the
market's minimum time, and ends within the day. Its size may vary by the interval, above the
market's minimum.
"""

from dataclasses import dataclass, fields
from math import ceil
from typing import NamedTuple

import numpy as np

from scenarios.faults import Fault, Faults
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.plant.storage import Storage

TOLERANCE = 1e-4  # kW or kWh: above the solver's rounding, below any meter's


@dataclass(frozen=True, eq=False)
class Day:
    """The forecasts, prices and rules of one day. Each array has a value for each interval."""

    load_kw: Floats
    renewable_kw: Floats
    buy_per_kwh: Floats
    sell_per_kwh: Floats
    capacity_per_kw_hour: Floats  # paid for holding reserve
    activation_per_kwh: Floats  # paid for the energy that is called
    call_probability: Floats
    storage: Storage
    hours: float = 1.0  # of one interval
    min_offer_kw: float = 0.0
    min_contract_hours: float = 0.0
    min_off_hours: float = 0.0
    start_kwh: float | None = None  # None lets the planner choose
    end_kwh: float | None = None  # None is the level at the start
    renewable_rating_kw: float = np.inf  # no forecast error lifts the output above it
    open_to_offers: Bools | bool = True  # the intervals in which reserve may be offered

    def __post_init__(self) -> None:
        faults = Faults(Fault(f"The reserve plan: {fault}.") for fault in self._faults())
        faults.raise_any()

    @property
    def count(self) -> int:
        """The number of intervals."""
        return len(self.load_kw)

    @property
    def min_on(self) -> int:
        """The fewest intervals in a contract."""
        return max(1, ceil(self.min_contract_hours / self.hours - 1e-9))

    @property
    def min_off(self) -> int:
        """The fewest intervals between two contracts."""
        return max(1, ceil(self.min_off_hours / self.hours - 1e-9))

    @property
    def pay_per_kw(self) -> Floats:
        """What a kW of reserve is expected to earn in each interval (Nguyen 2021, eq. 3)."""
        activation = self.call_probability * self.activation_per_kwh
        return (self.capacity_per_kw_hour + activation) * self.hours

    @property
    def case_weights(self) -> Floats:
        """The weights of the called and the uncalled case, by interval."""
        return np.stack([self.call_probability, 1 - self.call_probability])

    @property
    def forecast(self) -> "Samples":
        """The forecast, as the only sample."""
        return Samples(self.load_kw[None], self.renewable_kw[None], np.ones(1))

    def when(self, interval: int) -> str:
        """How a message names an interval."""
        return f"hour {int(interval * self.hours + 1e-9) + 1}"

    def income(self, export_kw: Floats) -> Floats:
        """What each interval's net export earns."""
        return export_kw * np.where(export_kw > 0, self.sell_per_kwh, self.buy_per_kwh) * self.hours

    def _faults(self) -> list[str]:
        found, store = [], self.storage
        for name in SERIES:
            values = getattr(self, name)
            if np.shape(values) != (self.count,) or not np.isfinite(values).all():
                found.append(f"{name} needs a number for each of {self.count} intervals")
            elif name.endswith(("_kw", "probability")) and (values < 0).any():
                found.append(f"{name} is negative in {self.when(int(np.argmax(values < 0)))}")
        if np.any(self.call_probability > 1):
            found.append("call_probability must not be above 1")
        if np.any(self.renewable_kw > self.renewable_rating_kw + TOLERANCE):
            found.append("renewable_kw must not be above renewable_rating_kw")
        for name, level in ("start_kwh", self.start_kwh), ("end_kwh", self.end_kwh):
            if level is not None and not store.min_soc_kwh <= level <= store.energy_kwh:
                found.append(
                    f"{name} must lie between {store.min_soc_kwh:g} and {store.energy_kwh:g}"
                )
        return found


# The fields of `Day` that have a number for each interval.
SERIES = tuple(field.name for field in fields(Day) if field.type is Floats)


class Samples(NamedTuple):
    """Ways in which a day may turn out: a row for each, with its probability."""

    load_kw: Floats
    renewable_kw: Floats
    weights: Floats

    def pick(self, rows: Ints | list[int]) -> "Samples":
        """Some of the rows, with their weights scaled to add up to 1."""
        weights = self.weights[rows]
        return Samples(self.load_kw[rows], self.renewable_kw[rows], weights / weights.sum())

    def mean(self) -> "Samples":
        weights = self.weights[None]
        return Samples(weights @ self.load_kw, weights @ self.renewable_kw, np.ones(1))

    def big_m_kw(self, storage: Storage) -> float:
        """An upper bound on any trade or offer, for use as a "big M"."""
        return float(max(self.load_kw.max(), self.renewable_kw.max()) + storage.power_kw)


@dataclass(frozen=True, eq=False)
class Offer:
    """The first stage: when reserve is offered, which asset backs it, and the opening charge."""

    contracted: Bools
    renewable_kw: Floats
    battery_kw: Floats
    start_kwh: float

    @classmethod
    def tidy(
        cls, day: Day, contracted: Bools, renewable_kw: Floats, battery_kw: Floats, start_kwh: float
    ) -> "Offer":
        """An offer from a solver, without the rounding that would put it outside a limit."""
        store = day.storage
        renewable_kw, battery_kw = (
            np.where(contracted & (part_kw > 1e-7), part_kw, 0.0)
            for part_kw in (renewable_kw, np.minimum(battery_kw, store.power_kw))
        )
        start_kwh = float(np.clip(start_kwh, store.min_soc_kwh, store.energy_kwh))
        return cls(contracted, renewable_kw, battery_kw, start_kwh)

    @property
    def reserve_kw(self) -> Floats:
        return self.renewable_kw + self.battery_kw
