"""What the units and any curtailing came to, once the calls are known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.commitment.flow import Flow, feeder_flow
from agents.commitment.problem import Plant
from markets.costs import commitment_cost, output_cost, tie_line_cost
from markets.settlement import Money
from scenarios.arrays import Floats
from sim.kernel.record import Directed
from sim.supply.inputs import Inputs


@dataclass(frozen=True)
class Operation:
    """Arrays have a column for each step, and those of units a row for each of `site.units`."""

    inputs: Inputs
    plant: Plant
    directed: Directed
    called_hours: Floats  # a row for each service

    @cached_property
    def units_kwh(self) -> Floats:
        """Units share a call by the reserve that each holds."""
        directed = self.directed
        called_kwh = (directed.from_units_kw * self.called_hours).sum(axis=0)
        shares = directed.held_kw / np.maximum(directed.held_kw.sum(axis=0), 1e-300)
        return np.asarray(directed.units_kw * self.inputs.calendar.step_hours + shares * called_kwh)

    @cached_property
    def curtailed_kwh(self) -> Floats:
        """What was held back by the bid, and not released by a call."""
        released_kwh = (self.directed.from_curtailed_kw * self.called_hours).sum(axis=0)
        asked_kwh = self.directed.curtail_kw * self.inputs.calendar.step_hours
        held_kwh = np.minimum(asked_kwh, self.inputs.renewable_kwh)
        return np.asarray(np.maximum(held_kwh - released_kwh, 0))

    def flow(self, battery_kwh: Floats, renewable_kwh: Floats) -> Flow:
        calendar, hours = self.inputs.calendar, self.inputs.calendar.step_hours
        injections_kw = np.vstack([self.units_kwh, battery_kwh, renewable_kwh]) / hours

        def when(step: int) -> str:
            return f"the interval from {calendar.starts[step]:%Y-%m-%d %H:%M}"

        return feeder_flow(self.plant, self.inputs.load_kwh / hours, injections_kw, when)

    def energy(self) -> dict[str, Floats]:
        """A column of `intervals` for each kind of unit that the site has."""
        made_kwh, shed_kwh, tied_kwh = self._by_kind()
        kinds = {
            "generator_kwh": made_kwh,
            "interrupted_kwh": shed_kwh,
            "tie_import_kwh": np.maximum(tied_kwh, 0),
            "tie_export_kwh": np.maximum(-tied_kwh, 0),
        }
        return {name: kwh.sum(axis=0) for name, kwh in kinds.items() if len(kwh)}

    def money(self) -> Money:
        """Dollars in each settlement interval, at the true quadratic costs."""
        plant, calendar, hours = self.plant, self.inputs.calendar, self.inputs.calendar.step_hours
        made_kwh, shed_kwh, tied_kwh = self._by_kind()
        generators = list(zip(plant.generators.values(), made_kwh, strict=True))
        loads = zip(plant.interruptible_loads.values(), shed_kwh, strict=True)
        costs = {
            "generator_output": [output_cost(unit, kwh / hours, hours) for unit, kwh in generators],
            "generator_commitment": [
                commitment_cost(unit, kwh > 0, unit.initial_kw > 0, hours)
                for unit, kwh in generators
            ],
            "interruption_payments": [output_cost(load, kwh / hours, hours) for load, kwh in loads],
            "lost_retail_sales": list(shed_kwh * self.inputs.retail_per_kwh),
            "tie_lines": list(map(tie_line_cost, plant.tie_lines.values(), tied_kwh)),
        }
        return {name: -calendar.settlement_sum(np.sum(c, axis=0)) for name, c in costs.items() if c}

    def _by_kind(self) -> list[Floats]:
        return np.split(self.units_kwh, [len(self.plant.generators), len(self.plant.units)])
