"""The second stage: each scenario's day, with every call made and with none (eq. 5 to 24)."""

from typing import NamedTuple

import numpy as np

from agents.reserve.problem import Day
from agents.solver import Linear, Model
from scenarios.numerics.arrays import Floats

CALLED, UNCALLED = 0, 1


class Duty(NamedTuple):
    """The first stage as the second sees it."""

    contracted: Linear | Floats
    opens: Linear | Floats  # 1 in the first interval of a contract
    renewable_kw: Linear
    battery_kw: Linear


class DispatchVariables:
    """Variables by case, scenario and interval. Nothing here forbids two-way flows."""

    def __init__(
        self, model: Model, day: Day, count: int, load_kw: Linear | Floats, wind_kw: Linear | Floats
    ) -> None:
        self.day, self._model, self._load_kw, self._wind_kw = day, model, load_kw, wind_kw
        store, shape = day.storage, (2, count, day.count)
        self.charge_kw = model.variables(shape, upper=store.power_kw)
        self.discharge_kw = model.variables(shape, upper=store.power_kw)
        self.curtailed_kw, self.buy_kw, self.sell_kw = (model.variables(shape) for _ in range(3))
        self.soc_kwh = model.variables(shape, store.min_soc_kwh, store.energy_kwh)
        self.start_kwh = model.variables((count, 1), store.min_soc_kwh, store.energy_kwh)
        if day.start_kwh is not None:
            model.bound(self.start_kwh, day.start_kwh, day.start_kwh)

    def serve(self, duty: Duty, most_kw: float) -> None:
        """State the constraints. No trade can exceed `most_kw`."""
        self._store()
        self._balance(duty)
        self._back(duty)
        self._link_cases(duty, most_kw)

    def income(self, buy_per_kwh: Floats, sell_per_kwh: Floats) -> Linear:
        """Trade weighted by each interval's call probability, as eq. 3 has it."""
        hours = self.day.case_weights[:, None] * self.day.hours
        return self.sell_kw * (sell_per_kwh * hours) + self.buy_kw * (-buy_per_kwh * hours)

    def _store(self) -> None:
        day, store, require = self.day, self.day.storage, self._model.require
        gain_kw = self.charge_kw * store.charge_efficiency
        gain_kw -= self.discharge_kw / store.discharge_efficiency
        after_kwh = self.soc_kwh.previous(self.start_kwh) + gain_kw * day.hours
        require("the battery's energy balance", self.soc_kwh.equals(after_kwh))
        end_kwh = self.start_kwh if day.end_kwh is None else day.end_kwh
        last = np.arange(day.count) == day.count - 1
        require("the stored energy due at the day's end", self.soc_kwh.equals(end_kwh), last)

    def _balance(self, duty: Duty) -> None:
        called = np.array([1.0, 0.0])[:, None, None]
        supply_kw = self.discharge_kw + self.buy_kw + self._wind_kw - self.curtailed_kw
        demand_kw = self.charge_kw + self.sell_kw + self._load_kw
        demand_kw += (duty.renewable_kw + duty.battery_kw) * called
        kept_kw = self.curtailed_kw + duty.renewable_kw * called
        self._model.require("the renewable output", kept_kw <= self._wind_kw)
        self._model.require("the power balance", supply_kw.equals(demand_kw))

    def _back(self, duty: Duty) -> None:
        """Each asset delivers its part when called, and holds it back when not."""
        require, power_kw = self._model.require, self.day.storage.power_kw
        require("the battery's reserve", self.discharge_kw[CALLED] >= duty.battery_kw)
        require("the battery's headroom", self.discharge_kw[UNCALLED] + duty.battery_kw <= power_kw)
        require("the renewable headroom", self.curtailed_kw[UNCALLED] >= duty.renewable_kw)

    def _link_cases(self, duty: Duty, most_kw: float) -> None:
        require, store = self._model.require, self.day.storage
        free_kw = (1 - duty.contracted) * most_kw
        require("no buying under contract", self.buy_kw <= free_kw)
        require("one sale, called or not", self.sell_kw - self.sell_kw[::-1] <= free_kw)
        apart_kwh = (self.soc_kwh - self.soc_kwh[::-1]).previous()
        free_kwh = (1 - duty.opens) * (store.energy_kwh - store.min_soc_kwh)
        require("one stored energy as a contract opens", apart_kwh <= free_kwh)
