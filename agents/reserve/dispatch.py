"""The reserve planner's second stage: the linear constraints on each sampled day's schedule.

Each day ("scenario") is scheduled in two cases, with every call of reserve made and with none. A
*contract* is an unbroken run of intervals in which reserve is offered. These are eq. 5 to 24 of
Nguyen 2021 (doi:10.3390/app11209717):

- Power balances at the meter. Wind and PV may be curtailed to zero.
- Each asset delivers its part of the reserve when called, and holds it back when not.
- During a contract the plant buys nothing, and sells the same energy in both cases.
- Both cases enter each contract, and end the day, with the same stored energy.

The expected income weights the two cases in each interval by that interval's chance of a call.
Where that chance varies, this overstates the profit: the called case can charge in hours in which
it counts for little, and sell in hours in which it counts for more.

`direct.py` and `sizing.py` both build on these constraints. Each has its own way to stop the plant
from buying and selling at once, or charging and discharging at once.
"""

from typing import NamedTuple

import numpy as np

from agents.planning import soc_gain_kwh
from agents.reserve.problem import Day
from agents.solver import Linear, Model
from scenarios.numerics.arrays import Floats

CALLED, UNCALLED = 0, 1


class Obligation(NamedTuple):
    """The reserve that a schedule must back. Its parts may be numbers or variables."""

    contracted: Linear | Floats
    opens: Linear | Floats  # 1 in the first interval of a contract
    renewable_kw: Linear  # the part that wind and PV back
    battery_kw: Linear


class DispatchVariables:
    """The variables, indexed by case, scenario and interval.

    `count` is the number of scenarios, and `available_kw` their wind and PV before curtailment.
    """

    def __init__(
        self,
        model: Model,
        day: Day,
        count: int,
        load_kw: Linear | Floats,
        available_kw: Linear | Floats,
    ) -> None:
        self.day, self._model, self._load_kw, self._available_kw = day, model, load_kw, available_kw
        store, shape = day.storage, (2, count, day.count)
        self.charge_kw = model.variables(shape, upper=store.power_kw)
        self.discharge_kw = model.variables(shape, upper=store.power_kw)
        self.curtailed_kw, self.buy_kw, self.sell_kw = (model.variables(shape) for _ in range(3))
        self.soc_kwh = model.variables(shape, store.min_soc_kwh, store.energy_kwh)
        self.start_kwh = model.variables((count, 1), store.min_soc_kwh, store.energy_kwh)
        if day.start_kwh is not None:
            model.bound(self.start_kwh, day.start_kwh, day.start_kwh)

    def serve(self, obligation: Obligation, big_m_kw: float) -> None:
        """Add the constraints. `big_m_kw` is an upper bound on any trade."""
        self._balance_storage()
        self._balance_power(obligation)
        self._back_reserve(obligation)
        self._link_cases(obligation, big_m_kw)

    def income(self, buy_per_kwh: Floats, sell_per_kwh: Floats) -> Linear:
        """Trade weighted by each interval's call probability, as eq. 3 has it."""
        hours = self.day.case_weights[:, None] * self.day.hours
        return self.sell_kw * (sell_per_kwh * hours) + self.buy_kw * (-buy_per_kwh * hours)

    def _balance_storage(self) -> None:
        day, store, require = self.day, self.day.storage, self._model.require
        gain_kwh = soc_gain_kwh(store, self.charge_kw, self.discharge_kw, day.hours)
        after_kwh = self.soc_kwh.previous(self.start_kwh) + gain_kwh
        require("the battery's energy balance", self.soc_kwh.equals(after_kwh))
        end_kwh = self.start_kwh if day.end_kwh is None else day.end_kwh
        last = np.arange(day.count) == day.count - 1
        require("the stored energy due at the day's end", self.soc_kwh.equals(end_kwh), last)

    def _balance_power(self, obligation: Obligation) -> None:
        called = np.array([1.0, 0.0])[:, None, None]
        supply_kw = self.discharge_kw + self.buy_kw + self._available_kw - self.curtailed_kw
        demand_kw = self.charge_kw + self.sell_kw + self._load_kw
        demand_kw += (obligation.renewable_kw + obligation.battery_kw) * called
        kept_kw = self.curtailed_kw + obligation.renewable_kw * called
        self._model.require("the renewable output", kept_kw <= self._available_kw)
        self._model.require("the power balance", supply_kw.equals(demand_kw))

    def _back_reserve(self, obligation: Obligation) -> None:
        """Each asset delivers its part when called, and holds it back when not."""
        require, power_kw = self._model.require, self.day.storage.power_kw
        require("the battery's reserve", self.discharge_kw[CALLED] >= obligation.battery_kw)
        require(
            "the battery's headroom",
            self.discharge_kw[UNCALLED] + obligation.battery_kw <= power_kw,
        )
        require("the renewable headroom", self.curtailed_kw[UNCALLED] >= obligation.renewable_kw)

    def _link_cases(self, obligation: Obligation, big_m_kw: float) -> None:
        """The rules that hold only under contract. Elsewhere a big M relaxes them.

        `[::-1]` swaps the two cases, so a bound on their difference holds in both directions.
        """
        require, store = self._model.require, self.day.storage
        slack_kw = (1 - obligation.contracted) * big_m_kw
        require("no buying under contract", self.buy_kw <= slack_kw)
        require("one sale, called or not", self.sell_kw - self.sell_kw[::-1] <= slack_kw)
        difference_kwh = (self.soc_kwh - self.soc_kwh[::-1]).previous()
        slack_kwh = (1 - obligation.opens) * (store.energy_kwh - store.min_soc_kwh)
        require("one stored energy as a contract opens", difference_kwh <= slack_kwh)
