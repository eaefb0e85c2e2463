"""What the two day-ahead planners share: `agents.reserve` and `agents.commitment`.

Each solves one optimisation for a whole trading day, at the first gate that closes on any part of
it, and answers that day's later gates from the plan. `DayPlanner` keeps track of the days, and
collects the `plan` table and the notes.

Where the market allows intraday changes, both planners adjust their dispatch as each interval
opens. Both plans assume that they can.

A *gate* is the deadline for bids on a range of steps. A *typical day* is a table of one day's
expected prices, load and output, from which each day of the run is drawn.
"""

import pickle
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from agents.bidder import Bidder
from agents.declaration import beyond
from agents.outlook import Forecast
from agents.solver import Linear
from agents.view import View
from markets.draws.typical import expected_retail_per_kwh
from markets.gates import Gate
from markets.reserve import call_probability
from scenarios.faults import Fault
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.plant.storage import Storage
from scenarios.schema.scenario import Scenario

Solved = TypeVar("Solved")

SHORTEST_PLANNED_MINUTES = 30
_PLANS_KEPT = 16
_plans: dict[bytes, Any] = {}  # the cache of `solve_once`, which every run in a process shares

_INTRADAY = basis(
    "plan-intraday",
    "The market has intraday trading, so the agent set each interval's dispatch knowing that "
    "interval's load, output and price, but not whether a call would come.",
    key="market.rules.energy.intraday",
)
_NO_INTRADAY = warning(
    "plan-without-intraday",
    "The market has no intraday trading, so each schedule stayed as it was bid. The plan assumes "
    "that it can adapt, and so overstates the profit and its own safety.",
    key="market.rules.energy.intraday",
)


class ReserveTerms(NamedTuple):
    """What reserve pays, and its chance of a call, in each step. All zero if none is sold."""

    capacity_per_kw_hour: Floats  # expected, after the aggregator's share
    activation_per_kwh: Floats
    call_probability: Floats


class DayPlanner(Bidder, ABC):
    """Plans a whole trading day at the first gate that closes on any of it."""

    def on_start(self, view: View) -> None:
        scenario, self.calendar = view.scenario, view.calendar
        self.product = next(iter(scenario.market.reserves), None)
        self.retail_per_kwh = expected_retail_per_kwh(scenario, view.calendar)
        self.storage = Storage.of(view.battery, scenario.site.battery)
        self.typical = is_typical(scenario)
        self._notes: list[Note] = []
        self._planned_to = 0
        self._columns: dict[str, list[Floats]] = defaultdict(list)
        self.add_notes(_INTRADAY if scenario.market.rules.energy.intraday else _NO_INTRADAY)

    @abstractmethod
    def plan_day(self, view: View, day: range) -> Mapping[str, Floats]:
        """Plan these steps, and give their columns of the `plan` table."""

    def days_at(self, view: View, gate: Gate) -> Iterator[tuple[range, slice]]:
        """Plan the trading days that a gate closes on, if they are not yet planned.

        Yields each day's steps, and the part of that day that closes.
        """
        while self._planned_to < gate.stop:
            day = self.day_of(self._planned_to)
            for name, values in self.plan_day(view, day).items():
                self._columns[name].append(values)
            self._planned_to = day.stop
        step = gate.start
        while step < gate.stop:
            day = self.day_of(step)
            yield day, slice(step - day.start, min(gate.stop, day.stop) - day.start)
            step = day.stop

    def day_of(self, step: int) -> range:
        """The steps of the trading day that holds `step`."""
        into_day = (step + self.calendar.steps_into_day) % self.calendar.steps_per_day
        return range(max(step - into_day, 0), self.calendar.day_end(step))

    def name_of(self, day: range) -> str:
        """How a message names a day's plan."""
        start = self.calendar.time(day.start * self.calendar.step_s)
        return f"The plan for {start.day} {start:%B %Y}"

    def forecast(self, view: View, day: range) -> Forecast:
        """The day's forecast, clipped: one from history may be negative or above the rating.

        Its `pv_kw` includes any wind.
        """
        raw = view.forecast(day.start, day.stop)
        pv_kw = raw.pv_kw.clip(0, view.scenario.site.renewable_kw)
        return raw._replace(pv_kw=pv_kw, load_kw=raw.load_kw.clip(0))

    def reserve_terms(self, view: View, day: range, sell_per_kwh: Floats) -> ReserveTerms:
        """The terms of the one reserve product. Metered calls are paid `sell_per_kwh`."""
        if self.product is None:
            return ReserveTerms(*np.zeros((3, len(day))))
        market = view.scenario.market
        spec, rules = market.services[self.product], market.rules.services[self.product]
        aggregator_share = market.aggregator.share if market.aggregator else 0
        kept = rules.performance_factor * (1 - aggregator_share)
        chance = call_probability(spec, self.calendar)[day]
        capacity = view.service_forecast(self.product, day.start, day.stop) / 1000 * kept
        if spec.activation_per_mwh is not None:
            activation = np.full(len(day), spec.activation_per_mwh / 1000 * kept)
        elif market.rules.agc_energy == "metered":
            activation = sell_per_kwh
        else:
            activation = np.zeros(len(day))
        paid = chance if rules.payment == "commanded" else 1.0
        return ReserveTerms(capacity * paid, activation, chance)

    def lacks_history(self, view: View) -> bool:
        """Whether forecasts come from a past that does not yet hold one whole day."""
        needs_history = not (view.scenario.agent.sees_ahead or self.typical)
        return needs_history and view.step < self.calendar.steps_per_day

    def add_notes(self, *notes: Note) -> None:
        """Each is kept once, however many days raise it."""
        self._notes = list(dict.fromkeys([*self._notes, *notes]))

    def notes(self) -> list[Note]:
        return list(self._notes)

    def plan(self) -> Mapping[str, tuple[Floats, str]]:
        """The `plan` table. A column's unit follows from the last word of its name."""
        units = {"kwh": "kWh", "kw": "kW", "profit": "$"}
        return {
            name: (np.concatenate(days), units[name.rpartition("_")[2]])
            for name, days in self._columns.items()
        }


def trade_columns(import_kwh: Floats) -> dict[str, Floats]:
    """The `plan` table's columns for a net import, which is negative for an export."""
    return {
        "planned_import_kwh": np.maximum(import_kwh, 0),
        "planned_export_kwh": np.maximum(-import_kwh, 0),
    }


def soc_gain_kwh(storage: Storage, charge_kw: Linear, discharge_kw: Linear, hours: float) -> Linear:
    """The change in the battery's state of charge, for a linear program."""
    stored_kw = charge_kw * storage.charge_efficiency
    return (stored_kw - discharge_kw / storage.discharge_efficiency) * hours


def unsupported_features(scenario: Scenario) -> Iterator[Fault]:
    """A fault for each setting that neither planner's model can represent."""
    market, rules = scenario.market, scenario.market.rules
    if rules.dispatch_minutes < SHORTEST_PLANNED_MINUTES:
        cure = f"Use a market whose intervals last {SHORTEST_PLANNED_MINUTES} minutes or more"
        yield beyond(scenario, "market.rules.dispatch_minutes", cure)
    elif rules.steps_per_settlement > 1:
        cure = "Set it to null, to settle each interval"
        yield beyond(scenario, "market.rules.settlement_minutes", cure)
    for name in market.services:
        if name not in market.reserves[:1]:
            cure = "It sells one product, of the kind reserve, so set this to null"
            yield beyond(scenario, f"market.services.{name}", cure)
    if scenario.site.import_limit_kw is not None:
        yield beyond(scenario, "site.import_limit_kw", "Set it to null")
    battery, tariff = scenario.site.battery, scenario.meter_tariff
    if battery and battery.cycles_per_year:
        yield beyond(scenario, "site.battery.cycles_per_year", "Set it to null")
    if tariff.demand or tariff.file:
        key = "site.tariff" if scenario.site.tariff else "market.fees.network"
        yield beyond(scenario, key, "Write out its rates, with no demand charge")
    if market.capacity:
        yield beyond(scenario, "market.capacity", "Set it to null")
    if scenario.site.export_limit_kw is not None and not scenario.site.units:
        yield beyond(scenario, "site.export_limit_kw", "Set it to null")


def is_typical(scenario: Scenario) -> bool:
    """Whether every forecast comes from a typical day, and so is the same each day."""
    site = scenario.site
    recorded = any(asset and (asset.file or asset.weather) for asset in (site.pv, site.wind))
    simulated = site.homes or (site.pv and not site.typical_day)
    return bool(scenario.market.prices.typical) and not (recorded or simulated)


def solve_once(problem: object, solve: Callable[[], Solved]) -> Solved:
    """Call `solve`, unless the same `problem` was solved lately. It must include any seed."""
    key = pickle.dumps(problem)
    if key not in _plans:
        _plans[key] = solve()
        if len(_plans) > _PLANS_KEPT:
            del _plans[next(iter(_plans))]
    return cast(Solved, _plans[key])
