"""The units in time. Each does as much of what it is bid as its limits allow."""

from math import inf

import numpy as np

from agents.commitment.problem import IDLING_KW, GeneratorState, Plant, State, may_shed
from scenarios.schema.units import GeneratorSpec
from sim.kernel.orders import Orders
from sim.supply.inputs import Inputs

_ROUNDING = 1e-6


class Fleet:
    """Arrays have a row for each of `site.units` and a column for each step."""

    def __init__(self, inputs: Inputs, plant: Plant, orders: Orders) -> None:
        market, calendar = inputs.scenario.market, inputs.calendar
        self._plant, self._orders, self._hours = plant, orders, calendar.step_hours
        self._states = dict(State.initial(plant).generators)
        self._load_kw = np.maximum(inputs.load_kwh, 0) / calendar.step_hours
        loads = plant.interruptible_loads.values()
        self._may_shed = [may_shed(load, calendar.minute_of_day) for load in loads]
        self._response_minutes = min(map(market.rules.response_minutes, market.reserves), default=0)
        self.output_kw, self.held_kw = np.zeros((2, *orders.units_kw.shape))

    def open(self, step: int) -> None:
        output_kw, held_kw = self.output_kw[:, step], self.held_kw[:, step]
        output_kw[:], held_kw[:] = self._orders.units_kw[:, step], self._orders.held_kw[:, step]
        for row, (name, unit) in enumerate(self._plant.generators.items()):
            kw = generated_kw(unit, self._states[name], output_kw[row], self._hours)
            self._states[name] = self._states[name].after(kw > 0, kw, self._hours)
            rate = unit.ramp_up_kw_per_minute
            reach_kw = min(unit.max_kw - kw, rate * self._response_minutes if rate else inf)
            output_kw[row], held_kw[row] = kw, min(held_kw[row], reach_kw) * (kw > 0)
        left_kw: dict[int | None, float] = {}  # loads at one bus share what there is to shed
        for index, load in enumerate(self._plant.interruptible_loads.values()):
            row, bus = len(self._states) + index, load.bus if self._plant.feeder else None
            left_kw.setdefault(bus, self._load_kw[step] * self._plant.load_share(load))
            most_kw = max(min(load.max_kw, left_kw[bus]), 0) * self._may_shed[index][step]
            output_kw[row] = min(output_kw[row], most_kw)
            held_kw[row] = min(held_kw[row], most_kw - output_kw[row])
            left_kw[bus] -= output_kw[row] + held_kw[row]


def generated_kw(unit: GeneratorSpec, was: GeneratorState, asked_kw: float, hours: float) -> float:
    """The nearest output within the ramps and minimum times (Karimyan 2016, eq. 14 to 18)."""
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
