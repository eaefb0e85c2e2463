"""The arrays that a run is played on."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from agents.outlook import Extras, StepSeries
from markets.agc import Signal
from markets.calendar import Calendar
from markets.draws.streams import stream
from markets.gates import Timetable, timetable
from markets.settlement import EnergyRates, energy_rates
from markets.tariffs import EnergyTerms, kept_after_gst, rate_per_kwh
from scenarios.numerics.arrays import Floats
from scenarios.readers.forecasts import Published
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw, StudySpec
from scenarios.span import span
from sim.inputs.estate import Estate
from sim.inputs.fleet import Members
from sim.inputs.typical import Typical

_ONE_RUN = StudySpec()


def calendar_of(scenario: Scenario) -> Calendar:
    (start, length), rules = span(scenario), scenario.market.rules
    step_s = rules.dispatch_minutes * 60
    steps = int(length.total_seconds()) // step_s
    return Calendar(start, steps, step_s, rules.steps_per_settlement, rules.day_start)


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
    price_per_mwh: Floats  # at dispatch; on a retail plan, its export rate
    service_prices: Mapping[str, Floats]  # per MW per hour
    nominal_pv_kwh: Floats  # before the worst-case band
    homes: Estate | None
    recorded_signal: Signal | None
    sources: Sources
    wind_kwh: Floats | None = None
    typical: Typical = field(default_factory=Typical)
    controlled_kwh: Floats | None = None
    earlier_prices: Floats = field(default_factory=lambda: np.zeros(0))  # that the agent has seen
    published: Published | None = None
    fleet: Mapping[str, Members] = field(default_factory=dict)
    pv_health: float = 1.0  # the share of their yield that ageing has left the panels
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

    def with_old_pv(self, health: float) -> Self:
        own = health if (pv := self.scenario.site.pv) and pv.degradation_per_year else 1.0
        return replace(self, nominal_pv_kwh=self.nominal_pv_kwh * own, pv_health=health)

    @cached_property
    def pv_kwh(self) -> Floats:
        return self.nominal_pv_kwh * (1 - self.scenario.uncertainty.realised.pv)

    @cached_property
    def load_kwh(self) -> Floats:
        if self.homes:
            return np.asarray(self.homes.load_kwh.sum(axis=0))
        load_kw = self.typical.drawn.get("load", np.zeros(self.calendar.steps))
        return load_kw * self.calendar.step_hours

    @cached_property
    def renewable_kwh(self) -> Floats:
        return self.pv_kwh if self.wind_kwh is None else self.pv_kwh + self.wind_kwh

    @cached_property
    def retail_per_kwh(self) -> Floats:
        """What the plant keeps of what the load pays."""
        if (homes := self.scenario.site.homes) and homes.tariff:
            return rate_per_kwh(homes.tariff, self.calendar) * kept_after_gst(homes.tariff)
        return self.typical.drawn.get("retail price", np.zeros(self.calendar.steps)) / 1000

    @cached_property
    def deficit_kwh(self) -> Floats:
        """What the site would import with no battery."""
        return self.load_kwh - self.renewable_kwh

    @cached_property
    def settlement_price_per_mwh(self) -> Floats:
        return self.calendar.settlement_mean(self.price_per_mwh)

    @cached_property
    def buying_price_per_mwh(self) -> Floats:
        """At settlement: the selling price, unless a plan or a typical day has one of each."""
        if self.scenario.site.tariff:
            return 1000 * self.energy_terms.import_per_kwh
        buying = self.typical.drawn.get("buying price")
        return (
            self.settlement_price_per_mwh
            if buying is None
            else self.calendar.settlement_mean(buying)
        )

    @cached_property
    def timetable(self) -> Timetable:
        return timetable(self.scenario.market, self.calendar)

    @property
    def series(self) -> StepSeries:
        pv_kw, load_kw = np.array([self.nominal_pv_kwh, self.load_kwh]) / self.calendar.step_hours
        return StepSeries(self.settlement_price_per_mwh, pv_kw, load_kw, self.service_prices)

    @property
    def extras(self) -> Extras:
        wind_kw = None if self.wind_kwh is None else self.wind_kwh / self.calendar.step_hours
        buying = self.buying_price_per_mwh if "buying price" in self.typical.drawn else None
        return Extras(
            wind_kw,
            buying,
            self.typical.expected,
            self.price_per_mwh,
            self.earlier_prices,
            self.published,
        )

    def actuals(self, other_pv_kw: Floats) -> Floats:
        """A row for each step, with the figures of an `agents.Actual`."""
        rates, hours = self.energy_rates, self.calendar.step_hours
        buy, sell = -sum(rates.per_kwh_imported.values()), sum(rates.per_kwh_exported.values())
        other_pv_kw = other_pv_kw * (1 - self.scenario.uncertainty.realised.pv)
        powers_kw = self.load_kwh / hours, self.renewable_kwh / hours + other_pv_kw
        return np.column_stack([*powers_kw, buy, sell, self.retail_per_kwh])

    @cached_property
    def energy_rates(self) -> EnergyRates:
        size = self.calendar.steps_per_settlement
        price, buying = self.settlement_price_per_mwh[::size], self.buying_price_per_mwh[::size]
        rates = energy_rates(self.energy_terms, price, buying, self.calendar)
        # Beside a fleet, a site with nothing on it has no meter to pay for.
        return rates._replace(fixed={}) if self.fleet and self.scenario.site.is_vacant else rates

    @cached_property
    def energy_terms(self) -> EnergyTerms:
        band = self.scenario.uncertainty.realised.energy_price
        return EnergyTerms.of(self.scenario, band, self.calendar)

    @property
    def has_two_prices(self) -> bool:
        return bool(self.scenario.site.tariff) or "buying price" in self.typical.drawn
