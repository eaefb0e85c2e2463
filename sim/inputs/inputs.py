"""`Inputs`: the prices, load and generation of one run, as arrays, and where they came from.

They are fixed before the run begins, so the runs and cases of a study can share them.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from agents.outlook import Extras, StepSeries
from markets.agc import Signal
from markets.calendar import Calendar
from markets.draws.streams import stream
from markets.gates import Timetable, timetable
from markets.settlement import EnergyRates, energy_rates
from markets.tariffs import EnergyTerms, kept_after_gst, rate_per_kwh
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import Reading
from scenarios.readers.forecasts import Published
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw, StudySpec
from scenarios.span import span
from sim.inputs.estate import Estate
from sim.inputs.fleet import Members
from sim.inputs.typical import Typical
from sim.inputs.weather import Weather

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
    notes: list[Note] = field(default_factory=list)
    filled: int = 0  # values that a `fill` setting supplied

    def record(self, source: Reading | Weather | Estate) -> None:
        """Add a source's file hashes, its notes and its count of filled gaps."""
        self.hashes.update(source.hashes)
        self.notes.extend(source.notes)
        self.filled += source.filled


@dataclass(frozen=True)
class Inputs:
    """One value for each step. Nothing here depends on the battery or the agent."""

    scenario: Scenario
    calendar: Calendar
    run: int
    sources: Sources
    typical: Typical
    # The market's.
    price_per_mwh: Floats  # at dispatch; on a retail plan, its export rate
    service_prices: Mapping[str, Floats] = field(default_factory=dict)  # per MW per hour
    # The first price in each step, for `energy` or a product, if the step averages several.
    first_prices: Mapping[str, Floats] = field(default_factory=dict)
    earlier_prices: Floats = field(default_factory=lambda: np.zeros(0))  # of the agent's warm-up
    published: Published | None = None
    recorded_signal: Signal | None = None
    # Those of the assets that the meter, the bidder or other assets read.
    nominal_pv_kwh: Floats = field(default_factory=lambda: np.zeros(0))  # before any worst case
    pv_lost_to_clipping_kwh: Floats | float = 0.0  # what the inverter took off that
    pv_health: float = 1.0  # the share of their yield that ageing has left the panels
    other_renewables_kwh: Mapping[str, Floats] = field(default_factory=dict)  # by forecast's name
    homes: Estate | None = None
    fleet: Mapping[str, Members] = field(default_factory=dict)
    own: Mapping[str, Any] = field(default_factory=dict)  # what only one kind reads, by its key

    drawn: list[str] = field(default_factory=list)  # the streams asked for that differ by run

    @classmethod
    def empty(
        cls, scenario: Scenario, calendar: Calendar, run: int, sources: Sources, typical: Typical
    ) -> Self:
        """With no price, load or generation yet."""
        prices, pv_kwh = np.zeros((2, calendar.steps))
        return cls(scenario, calendar, run, sources, typical, prices, nominal_pv_kwh=pv_kwh)

    def stream(self, purpose: str) -> np.random.Generator:
        """A stream for draws made during the run. All but forecast errors count as `agc` draws."""
        draw = "forecasts" if purpose.startswith("forecast") else "agc"
        if draw not in redrawn(self.scenario):
            return stream(self.scenario.seed, 0, purpose)
        self.drawn.append(purpose)
        return stream(self.scenario.seed, self.run, purpose)

    def for_run(self, run: int) -> Self:
        """A copy that shares the arrays and cached values, so none of those may use `stream`."""
        twin = copy(self)
        vars(twin).update(run=run, drawn=[])
        return twin

    def with_old_pv(self, health: float) -> Self:
        """The inputs of a year in which panels that degrade give `health` of their first yield."""
        pv = self.scenario.site.pv
        if not (pv and pv.degradation_per_year):
            return replace(self, pv_health=health)
        # The panels age before the inverter clips their output.
        unclipped_kwh = (self.nominal_pv_kwh + self.pv_lost_to_clipping_kwh) * health
        kwh = pv.clipped_kwh(unclipped_kwh, self.calendar.step_hours)
        lost_kwh = unclipped_kwh - kwh
        return replace(self, nominal_pv_kwh=kwh, pv_lost_to_clipping_kwh=lost_kwh, pv_health=health)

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
        return sum(self.other_renewables_kwh.values(), self.pv_kwh)

    @cached_property
    def retail_per_kwh(self) -> Floats:
        """What the plant keeps of what the load pays."""
        homes = self.scenario.site.homes
        if homes and homes.tariff:
            return rate_per_kwh(homes.tariff, self.calendar) * kept_after_gst(homes.tariff)
        return self.typical.drawn.get("retail price", np.zeros(self.calendar.steps)) / 1000

    @cached_property
    def net_load_kwh(self) -> Floats:
        """Net load: load minus renewable output."""
        return self.load_kwh - self.renewable_kwh

    @property
    def opening_price_per_mwh(self) -> Floats:
        """The price that is published as each step opens. The rest of a long step is unknown."""
        return self.first_prices.get("energy", self.price_per_mwh)

    def opening_service_prices(self, product: str) -> Floats:
        """The same for a service."""
        return self.first_prices.get(product, self.service_prices[product])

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
    def sell_per_kwh(self) -> Floats:
        """What an export earns at the dispatch price, with every fee but below every block."""
        return self.energy_terms.sell_per_kwh(self.price_per_mwh)

    @cached_property
    def timetable(self) -> Timetable:
        return timetable(self.scenario.market, self.calendar)

    @property
    def series(self) -> StepSeries:
        pv_kw, load_kw = np.array([self.nominal_pv_kwh, self.load_kwh]) / self.calendar.step_hours
        return StepSeries(self.settlement_price_per_mwh, pv_kw, load_kw, self.service_prices)

    @property
    def extras(self) -> Extras:
        hours = self.calendar.step_hours
        buying = self.buying_price_per_mwh if "buying price" in self.typical.drawn else None
        return Extras(
            {name: kwh / hours for name, kwh in self.other_renewables_kwh.items()},
            buying,
            self.typical.expected,
            self.price_per_mwh,
            self.earlier_prices,
            self.published,
            self.first_prices.get("energy"),
        )

    def actuals(self, other_pv_kw: Floats) -> Floats:
        """A row for each step, with the figures of an `agents.Actual`."""
        rates, hours = self.energy_rates, self.calendar.step_hours
        buy, sell = -sum(rates.per_kwh_imported.values()), sum(rates.per_kwh_exported.values())
        if "energy" in self.first_prices:
            terms, price = self.energy_terms, self.opening_price_per_mwh
            buy, sell = terms.buy_per_kwh(price), terms.sell_per_kwh(price)
        other_pv_kw = other_pv_kw * (1 - self.scenario.uncertainty.realised.pv)
        powers_kw = self.load_kwh / hours, self.renewable_kwh / hours + other_pv_kw
        return np.column_stack([*powers_kw, buy, sell, self.retail_per_kwh])

    @cached_property
    def energy_rates(self) -> EnergyRates:
        size = self.calendar.steps_per_settlement
        price, buying = self.settlement_price_per_mwh[::size], self.buying_price_per_mwh[::size]
        rates = energy_rates(self.energy_terms, price, buying, self.calendar)
        # Where there is a fleet, an empty site has no meter, and so no supply charge.
        return rates._replace(fixed={}) if self.fleet and self.scenario.site.is_vacant else rates

    @cached_property
    def energy_terms(self) -> EnergyTerms:
        band = self.scenario.uncertainty.realised.energy_price
        return EnergyTerms.of(self.scenario, band, self.calendar)

    @property
    def has_two_prices(self) -> bool:
        """Whether energy is bought at one price and sold at another."""
        return bool(self.scenario.site.tariff) or "buying price" in self.typical.drawn
