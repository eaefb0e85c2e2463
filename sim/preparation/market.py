"""The market's inputs: prices, published forecasts and the AGC signal."""

from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from markets import tariffs
from markets.agc import Signal
from markets.calendar import Calendar
from markets.draws.generator import PriceGenerator
from markets.draws.prices import (
    preset_generator,
    stand_in_notes,
    synthetic_prices,
    synthetic_service_prices,
)
from markets.limits import cap_per_mwh
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.readers import align
from scenarios.readers.forecasts import Published, read_forecasts
from scenarios.schema.market import ServiceSpec
from scenarios.span import synthetic_prices_name
from sim.inputs.fitted_prices import fitted_generator, limit_notes
from sim.inputs.published import forecast_notes
from sim.preparation.preparer import Preparer


class MarketPreparer(Preparer):
    def prices(self) -> tuple[Floats, dict[str, Floats]]:
        market, calendar = self.scenario.market, self.calendar
        if market.prices.file:
            series = self._read_prices(calendar, sold=market.services)
            self.sources.notes += service_price_notes(market.services, series)
        elif self.scenario.pays_retail:
            series = {"energy": np.zeros(calendar.steps)}
        elif market.prices.typical:
            drawn = {name.removeprefix("price of "): v for name, v in self.typical.drawn.items()}
            series = drawn | {"energy": drawn["price"]}
        else:
            series = {"energy": self._energy_prices(calendar, "prices")}
            self.sources.synthetic.append("energy prices")
            self.sources.notes += stand_in_notes(self.generator, calendar)
        services = {name: self._service_prices(name, series.get(name)) for name in market.services}
        if plan := self.scenario.site.tariff:
            return 1000 * tariffs.lay(plan, calendar).export_per_kwh, services
        return series["energy"], services

    def earlier_prices(self) -> Floats:
        """Those of the days on which the agent warms up. Drawing them changes none of the run's."""
        scenario, calendar, days = self.scenario, self.calendar, self.scenario.agent.warm_up_days
        if not days or scenario.pays_retail or scenario.market.prices.typical:
            return np.zeros(0)
        start, steps = calendar.start - timedelta(days), days * calendar.steps_per_day
        try:
            return self._energy_prices(
                replace(calendar, start=start, steps=steps), "earlier prices"
            )
        except InputError as error:
            why = f"(These are the {days} days of agent.warm_up_days, before `start`.)"
            faults = (fault._replace(message=f"{fault.message} {why}") for fault in error.faults)
            raise InputError(*faults) from None

    def published(self, prices: Floats) -> Published | None:
        spec, rules = self.scenario.agent.forecast, self.scenario.market.rules
        if not spec.file:
            return None
        published, hashes = read_forecasts(spec.source, rules.utc_offset_hours)
        self.sources.hashes |= hashes
        self.sources.notes += forecast_notes(self.scenario, published, self.calendar, prices)
        return published

    def signal(self) -> Signal | None:
        market = self.scenario.market
        kinds = {market.rules.services[name].kind for name in market.services}
        if "contingency" in kinds:
            self.sources.synthetic.append("contingencies")
        if "reserve" in kinds:
            self.sources.synthetic.append("reserve calls")
        if "regulation" not in kinds:
            return None
        if not market.agc.file:
            self.sources.synthetic.append("AGC commands")
            return None
        reading, step_s = align.read_signal(market.agc)
        levels = self._keep(reading)["signal"].astype(np.float32)
        if (recorded_s := len(levels) * step_s) < self.calendar.span_s:
            self.sources.notes.append(
                f"The AGC signal lasts {recorded_s / 3600:g} hours, and repeats to fill the run."
            )
        return Signal(levels, step_s)

    @cached_property
    def generator(self) -> PriceGenerator:
        market = self.scenario.market
        if market.prices.fit_to is None:
            return preset_generator(synthetic_prices_name(self.scenario))
        generator, reading = fitted_generator(market.prices.fit_to, market.rules.utc_offset_hours)
        self._keep(reading)
        return generator

    def _read_prices(self, calendar: Calendar, sold: Collection[str]) -> dict[str, Floats]:
        spec, steps = self.scenario.market.prices, (calendar.starts, calendar.step_s)
        return self._keep(align.prices_on(spec, *steps, borrow=spec.borrow, sold=sold))

    def _energy_prices(self, calendar: Calendar, purpose: str) -> Floats:
        market = self.scenario.market
        if market.prices.file:
            return self._read_prices(calendar, sold=())["energy"]
        limits = market.rules.energy
        drawn = synthetic_prices(self.generator, calendar, self._stream("prices", purpose))
        held = np.clip(drawn, limits.floor_per_mwh, cap_per_mwh(limits, calendar))
        if market.prices.fit_to and calendar is self.calendar:
            self.sources.notes += limit_notes(drawn, held)
        return held

    def _service_prices(self, name: str, from_file: Floats | None) -> Floats:
        spec, key = self.scenario.market.services[name], f"market.services.{name}"
        mean = spec.mean_per_mw_hour
        if from_file is not None:
            return from_file
        if mean is None:
            cure = "Set price_per_mw_hour, or use a price file that has it."
            raise InputError(Fault(f"{key} has no price. {cure}", key=key))
        self.sources.synthetic.append("service prices")
        if self.scenario.market.prices.typical:
            self.typical.expected[f"price of {name}"] = np.full(self.calendar.steps, mean)
        rng = self._stream("prices", f"price of {name}")
        return synthetic_service_prices(mean, spec.variation, self.calendar, rng)


def service_price_notes(sold: Mapping[str, ServiceSpec], in_file: Container[str]) -> Iterator[str]:
    """Which of the prices that the scenario sets give way to a file's, and which stand."""
    priced = [name for name, spec in sold.items() if spec.mean_per_mw_hour is not None]
    if overridden := ", ".join(name for name in priced if name in in_file):
        yield f"The price file overrides the price set for {overridden}."
    if absent := ", ".join(name for name in priced if name not in in_file):
        yield f"The price file has no {absent}, so market.services gives the price."
