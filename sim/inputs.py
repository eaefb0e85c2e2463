"""The arrays that a run is played on."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from agents.outlook import Series
from agents.physics import Battery
from markets.agc import Signal
from markets.calendar import Calendar
from markets.gates import Timetable, timetable
from markets.settlement import EnergyRates, Money, energy_rates, settle_homes
from markets.streams import stream
from markets.tariffs import EnergyTerms
from scenarios.arrays import Floats
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw, StudySpec
from sim.homes.estate import Estate

_ONE_RUN = StudySpec()


def redrawn(scenario: Scenario) -> tuple[Draw, ...]:
    """What each run draws afresh. The rest is drawn as for run 0."""
    return (scenario.study or _ONE_RUN).redraw


@dataclass
class Sources:
    """Where the inputs came from, for the manifest."""

    hashes: dict[str, str] = field(default_factory=dict)
    synthetic: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    filled: int = 0  # values that a `fill` setting supplied


@dataclass(frozen=True)
class Inputs:
    """One value for each step. Nothing here depends on the battery or the agent."""

    scenario: Scenario
    calendar: Calendar
    run: int
    price_per_mwh: Floats  # at dispatch
    service_prices: Mapping[str, Floats]  # per MW per hour
    nominal_pv_kwh: Floats  # before the worst-case band
    homes: Estate | None
    recorded_signal: Signal | None
    sources: Sources
    drawn: list[str] = field(default_factory=list)  # the streams asked for that differ by run

    def stream(self, purpose: str) -> np.random.Generator:
        kind = "forecasts" if purpose.startswith("forecast") else "agc"
        if afresh := kind in redrawn(self.scenario):
            self.drawn.append(purpose)
        return stream(self.scenario.seed, self.run * afresh, purpose)

    def for_run(self, run: int) -> Self:
        """The same arrays and all that is cached from them, so no cached value may use `stream`."""
        twin = copy(self)
        vars(twin).update(run=run, drawn=[])
        return twin

    @cached_property
    def pv_kwh(self) -> Floats:
        return self.nominal_pv_kwh * (1 - self.scenario.uncertainty.realised.pv)

    @cached_property
    def load_kwh(self) -> Floats:
        return self.homes.load_kwh.sum(axis=0) if self.homes else np.zeros(self.calendar.steps)

    @cached_property
    def deficit_kwh(self) -> Floats:
        """What the site would import with no battery."""
        return self.load_kwh - self.pv_kwh

    @cached_property
    def settlement_price_per_mwh(self) -> Floats:
        return self.calendar.settlement_mean(self.price_per_mwh)

    @cached_property
    def timetable(self) -> Timetable:
        return timetable(self.scenario.market, self.calendar)

    @property
    def series(self) -> Series:
        pv_kw, load_kw = np.array([self.nominal_pv_kwh, self.load_kwh]) / self.calendar.step_hours
        return Series(self.settlement_price_per_mwh, pv_kw, load_kw, self.service_prices)

    @cached_property
    def energy_rates(self) -> EnergyRates:
        price = self.settlement_price_per_mwh[:: self.calendar.steps_per_settlement]
        band = self.scenario.uncertainty.realised.energy_price
        terms = EnergyTerms.of(self.scenario.market.fees, band, self.calendar)
        return energy_rates(terms, price, self.calendar)

    @cached_property
    def residents_money(self) -> Money:
        homes, spec, money = self.homes, self.scenario.site.homes, {}
        if homes and spec and spec.tariff:
            money = settle_homes(spec.tariff, self.load_kwh, len(homes.names), self.calendar)
        if homes and homes.rewards is not None:
            money["game_rewards"] = -self.calendar.settlement_sum(homes.rewards)
        return money

    @cached_property
    def export_room_kw(self) -> Floats:
        """The output at which exports hit their limit. A service may not push PV aside."""
        return self._export_limit_kw + self.deficit_kwh / self.calendar.step_hours

    def most_scheduled_kw(self, battery: Battery) -> Floats:
        """The most that a schedule may discharge. It may push PV aside."""
        load_kw = self.load_kwh / self.calendar.step_hours
        return np.clip(self._export_limit_kw + load_kw, 0, battery.power_kw)

    @property
    def _export_limit_kw(self) -> float:
        limit_kw = self.scenario.site.export_limit_kw
        return np.inf if limit_kw is None else limit_kw
