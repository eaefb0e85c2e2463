"""Generators, interruptible loads and tie lines. Each does as much of its bid as it can.

Together they are the site's *units*. An interruptible load's output is the load that it sheds, and
a tie line's is its import from a neighbouring grid. The first two may also *hold* reserve: power
that stands ready for the market to call.

The kernel calls `take` with each bid. As each step opens, it calls `open` to fix the outputs, and
then `back` to cover accepted offers of reserve. After the run it calls `statement` and `tables`.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf

import numpy as np
import pandas as pd

from agents.bidder import Bid, Quantity
from markets.costs import commitment_cost, output_cost, tie_line_cost
from markets.gates import Gate
from markets.settlement import Money
from outputs.outcome import Column, Table
from scenarios.loading.explain import did_you_mean
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.plant.units import Plant, State, generated_kw, may_shed
from scenarios.schema.scenario import Scenario
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.meter import Meter
from sim.kernel.quantities import ImpossibleBidError, checked, no_energy_gate
from sim.kernel.record import Record

Ranges = Mapping[str, tuple[float, float]]  # each unit's most and least power


class NoUnits(KernelAsset):
    """Stands in at a site with no units, to refuse a bid that names one."""

    def take(self, bid: Bid, gate: Gate) -> None:
        if bid.units_kw is not None or bid.unit_reserves_kw is not None:
            _enter(np.empty(0), bid.units_kw, {}, gate, "units_kw")
            _enter(np.empty(0), bid.unit_reserves_kw, {}, gate, "unit_reserves_kw")


@register
class Units(KernelAsset):
    """Arrays have a column for each step, and a row for each unit.

    The rows are the generators, then the interruptible loads, then the tie lines, each in the
    scenario's order. `_ranges` has that order too, and `_holding` has it without the tie lines.
    """

    order = 60  # higher orders back offers first: so before curtailed PV and the battery

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """With any units, the only work that may be skipped is a repeat of an identical run.

        Even with no bid, a generator that starts the run switched on takes time to stop.
        """
        return ShortCut.REUSE if scenario.site.units else ShortCut.ALL

    @classmethod
    def build(
        cls, meter: Meter, health: float, earlier: Sequence[KernelAsset]
    ) -> list[KernelAsset]:
        return [cls(meter) if meter.inputs.scenario.site.units else NoUnits(meter)]

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        site, market = self.inputs.scenario.site, self.inputs.scenario.market
        self._plant = plant = Plant.of(site)
        self._holding = {name: (unit.max_kw, 0.0) for name, unit in site.reserve_holders.items()}
        self._ranges = self._holding | {
            name: (line.import_limit_kw, -line.export_limit_kw)
            for name, line in site.tie_lines.items()
        }
        shape = len(site.units), self.calendar.steps
        self._bid_kw, self._bid_held_kw, self.output_kw, self.held_kw = np.zeros((4, *shape))
        self.backed_kw = {name: np.zeros(self.calendar.steps) for name in market.reserves}
        self._states = dict(State.initial(plant).generators)
        loads = plant.interruptible_loads.values()
        self._may_shed = [may_shed(load, self.calendar.minute_of_day) for load in loads]
        self._response_minutes = min(map(market.rules.response_minutes, market.reserves), default=0)
        hours = self.calendar.step_hours
        meter.report_output(lambda start, stop: self.output_kw[:, start:stop].sum(0) * hours)
        meter.allow_offers(sum(most_kw for most_kw, _ in self._holding.values()), market.reserves)

    def take(self, bid: Bid, gate: Gate) -> None:
        steps = slice(gate.start, gate.stop)
        if gate.energy:
            self._bid_kw[:, steps] = self._bid_held_kw[:, steps] = 0.0
        _enter(self._bid_kw, bid.units_kw, self._ranges, gate, "units_kw")
        _enter(self._bid_held_kw, bid.unit_reserves_kw, self._holding, gate, "unit_reserves_kw")
        self.meter.schedule.enter_units(gate, self._bid_kw[:, steps].sum(axis=0))

    def open(self, step: int) -> None:
        """Cut each unit's bid output, and the reserve that it holds, to what it can do."""
        output_kw, held_kw = self.output_kw[:, step], self.held_kw[:, step]
        output_kw[:], held_kw[:] = self._bid_kw[:, step], self._bid_held_kw[:, step]
        plant, hours = self._plant, self.calendar.step_hours
        for row, (name, unit) in enumerate(plant.generators.items()):
            kw = generated_kw(unit, self._states[name], output_kw[row], hours)
            self._states[name] = self._states[name].after(kw > 0, kw, hours)
            rate = unit.ramp_up_kw_per_minute
            reach_kw = min(unit.max_kw - kw, rate * self._response_minutes if rate else inf)
            output_kw[row], held_kw[row] = kw, min(held_kw[row], reach_kw) if kw > 0 else 0.0
        left_kw: dict[int | None, float] = {}  # loads at one bus share what there is to shed
        for index, load in enumerate(plant.interruptible_loads.values()):
            row, bus = len(plant.generators) + index, load.bus if plant.feeder else None
            left_kw.setdefault(bus, max(self.meter.load_kw[step], 0) * plant.load_share(load))
            most_kw = max(min(load.max_kw, left_kw[bus]), 0) if self._may_shed[index][step] else 0.0
            output_kw[row] = min(output_kw[row], most_kw)
            held_kw[row] = min(held_kw[row], most_kw - output_kw[row])
            left_kw[bus] -= output_kw[row] + held_kw[row]

    def back(self, step: int) -> None:
        spare_kw = float(self.held_kw[:, step].sum())
        for service in self.meter.services:
            if service.kind == "reserve":
                power_kw = self.backed_kw[service.name][step] = min(service.wanted_kw, spare_kw)
                service.enable(step, power_kw)
                spare_kw -= power_kw

    @cached_property
    def output_kwh(self) -> Floats:
        """Once the run has ended. Units share a call by the reserve that each holds."""
        shares = self.held_kw / np.maximum(self.held_kw.sum(axis=0), 1e-300)
        called_kwh = self.meter.called_kwh(self.backed_kw)
        return np.asarray(self.output_kw * self.calendar.step_hours + shares * called_kwh)

    def statement(self, record: Record) -> KernelStatement:
        kinds = np.split(self.output_kwh, [len(self._plant.generators), len(self._holding)])
        made_kwh, shed_kwh, tied_kwh = kinds
        flows_kwh = {
            "generator_kwh": made_kwh,
            "interrupted_kwh": shed_kwh,
            "tie_import_kwh": np.maximum(tied_kwh, 0),
            "tie_export_kwh": np.maximum(-tied_kwh, 0),
        }
        unused = basis(
            "units-never-ran",
            "The site's units never ran under the agent {agent}.",
            key="agent.kind",
            agent=self.inputs.scenario.agent.kind,
        )
        return KernelStatement(
            self.output_kwh.sum(axis=0),
            flows_kwh={name: kwh.sum(axis=0) for name, kwh in flows_kwh.items() if len(kwh)},
            money=self._money(made_kwh, shed_kwh, tied_kwh),
            notes=[] if self.output_kwh.any() else [unused],
        )

    def tables(self) -> dict[str, Table]:
        names = pd.Index(list(self._ranges), dtype=str)
        rows = np.tile(np.arange(len(names)), self.calendar.steps)
        table = {
            "start": Column(self.calendar.starts.repeat(len(names))),
            "unit": Column(pd.Categorical.from_codes(rows, names)),
            "output_kwh": Column(self.output_kwh.ravel("F") + 0.0, "kWh"),
            "reserve_kw": Column(self.held_kw.ravel("F") + 0.0, "kW"),
        }
        return {"units": table}

    def _money(self, made_kwh: Floats, shed_kwh: Floats, tied_kwh: Floats) -> Money:
        """At the true quadratic costs, which a planner may have made piecewise linear."""
        plant, calendar, hours = self._plant, self.calendar, self.calendar.step_hours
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


def _enter(
    rows: Floats, asked: Mapping[str, Quantity] | None, ranges: Ranges, gate: Gate, of: str
) -> None:
    """Check the powers that the bid's field `of` asks of each unit, and copy them into `rows`."""
    if asked is None:
        return
    if not gate.energy:
        raise no_energy_gate()
    if not isinstance(asked, Mapping):
        raise ImpossibleBidError(f"{of} must map each unit's name to its power")
    for name, power_kw in asked.items():
        if name not in ranges:
            cure = did_you_mean(str(name), ranges).rstrip(".") if ranges else "The site has none"
            raise ImpossibleBidError(f"{name} is no unit that {of} can name. {cure}")
        row, label = list(ranges).index(name), f"{of} of {name}"
        rows[row, gate.start : gate.stop] = checked(power_kw, gate, label, *ranges[name])
