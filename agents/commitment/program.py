"""Unit commitment as a two-stage stochastic program that maximises the expected profit.

This is eq. 10 to 25 of Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715). The first stage is the same
in every scenario: which generators are on, the energy bid and the reserve offered. The second stage
is each scenario's dispatch, in two *call states*: 0 with the reserve not called, and 1 with it
called. Arrays are indexed by call state, scenario and interval, in that order. A *unit* is a
generator or an interruptible load, and only units hold reserve.

- A generator has a piecewise-linear cost, costs to start and stop, ramp rates, and minimum up and
  down times. The ramps limit its output before any call, and its reserve is what it can ramp
  within the product's response time.
- An interruptible load is paid for what it sheds, and its retail sale is lost.
- The battery has an efficiency each way, and a running cost on power in either direction. It holds
  no reserve, and what it stores at the day's end has no value.
- A tie line has a limit each way, and one contract price.
- Any deviation of the meter from the energy bid costs the imbalance price.
- The adequacy margin requires spare supply of a stated share of the load.
- The feeder's losses and limits enter as the linear cuts of `cuts.py`.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agents.commitment.cuts import Cuts
from agents.commitment.problem import CommitmentProblem
from agents.commitment.schedule import DayBid, Dispatch, breakpoints
from agents.commitment.uncertainty import ScenarioSet
from agents.planning import soc_gain_kwh
from agents.solver import Linear, Model, Solution
from markets.costs import tie_line_cost
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.units import Unit, may_shed
from scenarios.schema.units import GeneratorSpec

_CALLED = np.array([0.0, 1.0])[:, None, None]
# Dollars for each kW by which a soft limit is broken. They only set the order in which limits give
# way: the cheapest first.
_RAMP, _NETWORK, _RESERVE, _ADEQUACY = 1e5, 1e4, 1e3, 1e2


class Instance(NamedTuple):
    """What is to be optimised."""

    problem: CommitmentProblem
    scenarios: ScenarioSet
    bid: DayBid | None = None  # if given, only the dispatch is left to choose
    soft: bool = False  # whether limits that cannot hold may be broken, at a penalty


class Program:
    """The model for one round of cuts. Unless `integer`, a generator may be partly on."""

    def __init__(self, instance: Instance, cuts: Cuts, integer: bool = False) -> None:
        problem, scenarios, self._bid, self._soft = instance
        self.model = Model(problem.name, problem.when)
        self._problem, self._conditions = problem, scenarios.conditions
        self._shape = scenarios.conditions.load_kw.shape
        # What a dollar an hour adds to the expected profit: in all, and in each call state.
        self._hours = np.broadcast_to(
            scenarios.probability[:, None] * problem.step_hours, self._shape
        )
        self._state_hours = self._hours * scenarios.call_weights
        self._profit: list[Linear] = []
        self._spare_kw: list[Linear] = []  # what counts towards the adequacy margin
        self._add_assets(integer)
        self._add_meter(cuts)
        self._add_reserve()
        self._add_limits(cuts)
        first, *rest = (part.sum() for part in self._profit)
        self.model.maximise(sum(rest, first))

    def dispatch(self, solution: Solution) -> Dispatch:
        units_kw = np.reshape([solution[kw] for kw in self._units_kw], (-1, 2, *self._shape))
        return Dispatch(
            output_kw=units_kw[:, 0].clip(0),
            reserve_kw=(units_kw[:, 1] - units_kw[:, 0]).clip(0),
            tie_kw=np.reshape([solution[kw] for kw in self._ties_kw], (-1, *self._shape)),
            battery_kw=solution[self.discharge_kw - self.charge_kw],
            pv_kw=solution[self._pv_kw],
            soc_kwh=solution[self._soc_kwh],
        )

    def _limit(self, name: str, excess: Linear, penalty: float, where: ArrayLike = True) -> None:
        """Require `excess` to be at most 0. In a soft program, charge `penalty` for it instead."""
        if self._soft:
            slack = self.model.variables(excess.shape)
            self._profit.append(slack * -penalty)
            excess = excess - slack
        self.model.require(name, excess <= 0, where)

    def _add_assets(self, integer: bool) -> None:
        problem, plant, model = self._problem, self._problem.plant, self.model
        self.on = model.variables((len(plant.generators), problem.steps), upper=1, integer=integer)
        if self._bid:
            model.bound(self.on, self._bid.on, self._bid.on)
        self._units_kw = [
            self._add_generator(name, generator, self.on[row])
            for row, (name, generator) in enumerate(plant.generators.items())
        ]
        self._add_interruptible_loads()
        self._add_storage()
        self._pv_kw = model.variables(self._shape, upper=self._conditions.pv_kw)
        self._ties_kw = []
        for line in plant.tie_lines.values():
            import_kw = model.variables(self._shape, -line.export_limit_kw, line.import_limit_kw)
            self._profit.append(import_kw * -tie_line_cost(line, self._hours))
            self._ties_kw.append(import_kw)

    def _add_unit(self, name: str, unit: Unit, on: Linear | Bools) -> Linear:
        """A unit's power, as a mix of its cost curve's breakpoints whose shares add up to `on`."""
        points_kw, costs = breakpoints(unit, self._problem.spec.cost_segments)
        # A call state that cannot happen costs nothing, and needs only the two ends.
        useful = (self._state_hours > 0)[..., None] | np.isin(points_kw, points_kw[[0, -1]])
        mix = self.model.variables(useful.shape, upper=np.where(useful, inf, 0))
        power_kw = self.model.variables((2, *self._shape))
        self.model.require(f"the rating of {name}", mix.sum(-1).equals(on))
        self.model.require(f"the rating of {name}", (mix * points_kw).sum(-1).equals(power_kw))
        self.model.require(f"the reserve of {name}", power_kw[1] >= power_kw[0])
        self._profit.append((mix * -costs).sum(-1) * self._state_hours)
        return power_kw

    def _add_generator(self, name: str, generator: GeneratorSpec, on: Linear) -> Linear:
        problem, before = self._problem, self._problem.state.generators[name]
        start, stop = self._add_switching(name, generator, on)
        power_kw = self._add_unit(name, generator, on)
        output_kw, earlier_kw = power_kw[0], power_kw[0].previous(before.output_kw)
        ready_kw = on * generator.max_kw  # the most that it could reach in the interval
        minutes = problem.step_hours * 60
        up_rate, down_rate = generator.ramp_up_kw_per_minute, generator.ramp_down_kw_per_minute
        if up_rate:
            most_kw = on * (up_rate * problem.response_minutes)
            self.model.require(f"the reserve of {name}", power_kw[1] - output_kw <= most_kw)

        def ramp_kw(rate: float, switch: Linear) -> Linear:
            """A start or a stop may always cross the gap below the minimum output."""
            return (on - start) * rate * minutes + switch * max(rate * minutes, generator.min_kw)

        if up_rate and up_rate * minutes < generator.max_kw:
            rise_kw = ramp_kw(up_rate, start)
            self._limit(f"the ramp up of {name}", output_kw - earlier_kw - rise_kw, _RAMP)
            rated_kw, ready_kw = ready_kw, self.model.variables(self._shape)
            self.model.require(f"the rating of {name}", ready_kw <= rated_kw)
            self.model.require(f"the ramp up of {name}", ready_kw <= earlier_kw + rise_kw)
        if down_rate and down_rate * minutes < generator.max_kw:
            fall_kw = ramp_kw(down_rate, stop)
            self._limit(f"the ramp down of {name}", earlier_kw - output_kw - fall_kw, _RAMP)
        self._spare_kw.append(ready_kw - power_kw[1])
        return power_kw

    def _add_switching(self, name: str, unit: GeneratorSpec, on: Linear) -> tuple[Linear, Linear]:
        """Starts and stops, their costs and the minimum times between them (eq. 16 to 18)."""
        problem, model, before = self._problem, self.model, self._problem.state.generators[name]
        start, stop = model.variables(problem.steps), model.variables(problem.steps)
        model.require(f"the starts of {name}", (on - on.previous(before.on)).equals(start - stop))
        for word, hours, switch, held, already in (
            ("up", unit.min_up_hours, start, on, before.on),
            ("down", unit.min_down_hours, stop, 1 - on, not before.on),
        ):
            hours = 0.0 if self._bid else hours  # a given bid has already settled this
            steps = min(max(ceil(hours / problem.step_hours - 1e-9), 1), problem.steps)
            elapsed = before.hours + np.arange(problem.steps) * problem.step_hours
            carried = already & (elapsed < hours - 1e-9)  # a switch before the day still binds
            model.require(
                f"the minimum {word} time of {name}", switch.window(steps) + carried <= held
            )
        running = on * unit.cost_per_hour * problem.step_hours
        self._profit.append(-running - start * unit.start_cost - stop * unit.stop_cost)
        return start, stop

    def _add_interruptible_loads(self) -> None:
        """Together, the loads at a bus cannot shed more than the demand there."""
        plant, conditions = self._problem.plant, self._conditions
        by_bus: dict[int | None, list[tuple[Linear, Floats]]] = {}
        for name, load in plant.interruptible_loads.items():
            allowed = may_shed(load, self._problem.minute_of_day)
            shed_kw = self._add_unit(name, load, allowed)
            self._units_kw.append(shed_kw)
            self._profit.append(shed_kw * -conditions.retail_per_kwh * self._state_hours)
            bus = load.bus if plant.feeder else None
            by_bus.setdefault(bus, []).append((shed_kw[1], np.where(allowed, load.max_kw, 0.0)))
        for bus, loads in by_bus.items():
            share = plant.feeder.share_at(bus or 0) if plant.feeder else 1.0
            most_kw = np.minimum(conditions.load_kw * share, np.sum([most for _, most in loads], 0))
            spare_kw = most_kw - sum((kw for kw, _ in loads[1:]), loads[0][0])
            self.model.require("the load that there is to shed", spare_kw >= 0)
            self._spare_kw.append(spare_kw)

    def _add_storage(self) -> None:
        problem, model, store = self._problem, self.model, self._problem.plant.storage
        self.charge_kw = model.variables(self._shape, upper=store.power_kw)
        self.discharge_kw = model.variables(self._shape, upper=store.power_kw)
        # Self-discharge or fade can leave a battery outside its limits; it may stay there.
        first_kwh = problem.state.soc_kwh
        least_kwh, most_kwh = min(store.min_soc_kwh, first_kwh), max(store.energy_kwh, first_kwh)
        self._soc_kwh = soc_kwh = model.variables(self._shape, least_kwh, most_kwh)
        gain_kwh = soc_gain_kwh(store, self.charge_kw, self.discharge_kw, problem.step_hours)
        model.require("the stored energy", soc_kwh.equals(soc_kwh.previous(first_kwh) + gain_kwh))
        through_kw = self.charge_kw + self.discharge_kw
        self._profit.append(through_kw * -store.running_cost_per_kwh * self._hours)
        if problem.spec.adequacy_margin:
            spare_kw = model.variables(self._shape)
            left_kw = (soc_kwh - least_kwh) * store.discharge_efficiency / problem.step_hours
            out_kw = self.discharge_kw - self.charge_kw
            model.require("the stored energy", spare_kw <= left_kw)
            model.require("the battery's rating", spare_kw + out_kw <= store.power_kw)
            self._spare_kw.append(spare_kw)

    def _add_meter(self, cuts: Cuts) -> None:
        """The balance of power, and what the energy at the meter costs."""
        model, conditions, shape = self.model, self._conditions, (2, *self._shape)
        battery_kw = self.discharge_kw - self.charge_kw
        self._injections_kw = [*self._units_kw, *self._ties_kw, battery_kw, self._pv_kw]
        self._import_kw = import_kw = model.variables(shape, lower=-inf)
        supply_kw = sum(self._injections_kw, import_kw)
        if cuts.losses:
            loss_kw = cuts.losses[-1].of(self._injections_kw)
            supply_kw -= loss_kw
            # Losses above the newest tangent are paid for outside the balance. Inside it, a
            # negative price would reward losses that do not happen.
            more_kw = model.variables(shape)
            self._profit.append(more_kw * -conditions.buy_per_kwh.clip(0) * self._state_hours)
            for older in cuts.losses[:-1]:
                excess_kw = older.of(self._injections_kw) - loss_kw
                model.require("the feeder's losses", excess_kw <= more_kw, older.where)
        model.require("the balance of power", supply_kw.equals(conditions.load_kw))
        # All energy is priced at the selling rate, and what is bought pays the difference too.
        bought_kw = model.variables(shape)
        premium = (conditions.buy_per_kwh - conditions.sell_per_kwh).clip(0) * self._state_hours
        model.require("the meter", bought_kw >= import_kw, premium > 0)
        sales = conditions.retail_per_kwh * conditions.load_kw - import_kw * conditions.sell_per_kwh
        self._profit.append(sales * self._state_hours - bought_kw * premium)

    def _add_reserve(self) -> None:
        """The reserve and energy bids, and the cost of deviating from them."""
        model, conditions, steps = self.model, self._conditions, self._problem.steps
        paid = (conditions.reserve_per_kw_hour * self._hours).sum(0)
        self.reserve_kw = model.variables(steps, upper=np.where(paid > 0, inf, 0))
        energy_kw = model.variables(steps, lower=-inf)
        if self._bid:
            model.bound(self.reserve_kw, self._bid.reserve_kw, self._bid.reserve_kw)
            model.bound(energy_kw, self._bid.energy_kw, self._bid.energy_kw)
        short_kw = model.variables(self._shape, upper=inf if self._soft else 0)
        held_kw = sum((kw[1] - kw[0] for kw in self._units_kw), short_kw)
        model.require("the reserve offered", held_kw.equals(self.reserve_kw))
        over_kw, under_kw = model.variables((2, *self._shape)), model.variables((2, *self._shape))
        deviation_kw = self._import_kw - energy_kw + self.reserve_kw * _CALLED
        price = conditions.imbalance_per_kwh * self._state_hours
        model.require("the imbalance", deviation_kw.equals(over_kw - under_kw), price > 0)
        self._profit += [
            self.reserve_kw * paid,
            short_kw * -_RESERVE,
            (over_kw + under_kw) * -price,
        ]

    def _add_limits(self, cuts: Cuts) -> None:
        """The limit on exchange with the grid, the feeder's limits and the adequacy margin."""
        spec, feeder = self._problem.spec, self._problem.plant.feeder
        limit_kw = spec.exchange_limit_kw
        if limit_kw is not None:
            for flow_kw in self._import_kw[0], -self._import_kw[1]:
                self._limit(f"the exchange limit of {limit_kw:g} kW", flow_kw - limit_kw, _NETWORK)
        for called, suffix in enumerate(("", ", with the reserve called,")):
            for index, tangents in cuts.limits.items():
                for tangent in tangents:
                    name = f"{feeder.limits[index].name}{suffix}" if feeder else ""
                    excess = tangent.of(self._injections_kw)[called]
                    self._limit(name, excess, _NETWORK, tangent.where[called])
        if spec.adequacy_margin and limit_kw is not None:
            spare_kw = sum(self._spare_kw, limit_kw - self._import_kw[0])
            name = f"the adequacy margin of {spec.adequacy_margin * 100:g}%"
            self._limit(name, spec.adequacy_margin * self._conditions.load_kw - spare_kw, _ADEQUACY)
