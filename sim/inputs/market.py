"""The market's inputs: prices, published forecasts, and a recorded regulation signal.

Each is read from its file. A price with no file is drawn, and is labelled as synthetic. AGC is
the market operator's automatic generation control, which sends the regulation signal.

A step that is longer than the prices' own interval settles on their mean. That mean is not known
until the step ends, so its first price is kept too: offers clear on it, and bidders are shown it.
"""

from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import cached_property

import numpy as np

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
from markets.tariffs import align_tariff
from scenarios.faults import Fault, Faults, InputError
from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Floats
from scenarios.readers import align
from scenarios.readers.forecasts import Published, read_forecasts
from scenarios.schema.market import ServiceSpec
from scenarios.span import synthetic_prices_name
from sim.inputs.fitted_prices import fitted_generator, limit_notes
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.inputs.published import forecast_notes, warm_up_notes
from sim.inputs.typical import draw_prices

SHORTEST_INTERVAL_S = 300  # for which any market sets a price


class MarketInputs:
    def __init__(self, preparer: Preparer) -> None:
        self._preparer, self._sources = preparer, preparer.sources
        self._scenario, self._calendar = preparer.scenario, preparer.calendar

    def prepare(self, inputs: Inputs, faults: Faults) -> Inputs:
        """`inputs` with all of the market's. One that fails is left out, and adds to `faults`."""
        prices, signal = self._scenario.market.prices, None
        with faults.gather(
            "market.prices.typical_day.file" if prices.typical else "market.prices.file"
        ):
            inputs = self._with_prices(inputs)
        with faults.gather("agent.warm_up_days"):
            earlier = self._earlier_prices()
            inputs = replace(inputs, earlier_prices=earlier)
            if prices.borrow:
                self._sources.notes += warm_up_notes(earlier, inputs.price_per_mwh, self._calendar)
        with faults.gather("agent.forecast.file"):
            inputs = replace(inputs, published=self._published(inputs.price_per_mwh))
        with faults.gather("market.agc.file"):
            signal = self._signal()
        return replace(inputs, recorded_signal=signal)

    def redraw(self, inputs: Inputs) -> Inputs:
        """Another run's `inputs`, with this run's prices."""
        return replace(self._with_prices(inputs), earlier_prices=self._earlier_prices())

    def _with_prices(self, inputs: Inputs) -> Inputs:
        market, calendar, plan = self._scenario.market, self._calendar, self._scenario.site.tariff
        typical = self._typical_prices()
        if market.prices.file:
            series = self._read_prices(calendar, sold=market.services)
            self._sources.notes += _service_price_notes(market.services, series)
        elif self._scenario.pays_retail:
            series = {"energy": np.zeros(calendar.steps)}
        elif typical:
            series = typical
        else:
            series = {"energy": self._energy_prices(calendar, "prices")}
            self._sources.synthetic.append("energy prices")
            self._sources.notes += stand_in_notes(self._generator, calendar)
        services = {name: self._service_prices(name, series.get(name)) for name in market.services}
        energy = 1000 * align_tariff(plan, calendar).export_per_kwh if plan else series["energy"]
        first = {} if typical or self._scenario.pays_retail else self._first_prices()
        if first:
            self._sources.notes.append(_first_price_note(calendar))
        return replace(inputs, price_per_mwh=energy, service_prices=services, first_prices=first)

    def _first_prices(self) -> dict[str, Floats]:
        """Each step's first price. Empty if that is its only one, or if nothing depends on it."""
        market, calendar = self._scenario.market, self._calendar
        spec, rules = market.prices, market.rules.energy
        sees_energy = rules.price_bands or rules.follows_price or rules.intraday
        parts = calendar.step_s // SHORTEST_INTERVAL_S
        if parts == 1 or not (sees_energy or (spec.file and market.services)):
            return {}
        interval_s = align.price_interval_s(spec) if spec.file else self._generator.interval_s
        if interval_s % calendar.step_s == 0:
            return {}
        fine = Calendar(calendar.start, calendar.steps * parts, SHORTEST_INTERVAL_S)
        if spec.file:  # whose notes were recorded with the means
            series = align.prices_on(
                spec, fine.starts, fine.step_s, borrow=spec.borrow, sold=market.services
            ).series
        else:
            series = {"energy": self._energy_prices(fine, "prices")}
        return {name: prices[::parts].copy() for name, prices in series.items()}

    def _typical_prices(self) -> dict[str, Floats]:
        """Those drawn around a typical day, for `energy` and by product. Empty if it has none."""
        spec, preparer = self._scenario.market.prices.typical, self._preparer
        if spec is None:
            return {}
        series = {}
        for name, expected, drawn in draw_prices(
            spec, self._scenario, self._calendar, preparer.stream
        ):
            preparer.typical.add(name, expected, drawn)
            series[name.removeprefix("price of ")] = drawn
        preparer.record_files(spec.file)
        return series | {"energy": series["price"]}

    def _earlier_prices(self) -> Floats:
        """Those of the days on which the agent warms up. Drawing them changes none of the run's."""
        scenario, calendar, days = self._scenario, self._calendar, self._scenario.agent.warm_up_days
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

    def _published(self, prices: Floats) -> Published | None:
        spec, rules = self._scenario.agent.forecast, self._scenario.market.rules
        if not spec.file:
            return None
        published, hashes = read_forecasts(spec.source, rules.utc_offset_hours)
        self._sources.hashes |= hashes
        self._sources.notes += forecast_notes(self._scenario, published, self._calendar, prices)
        return published

    def _signal(self) -> Signal | None:
        """The recorded signal, if any. Calls that have no recording are labelled as synthetic."""
        market = self._scenario.market
        kinds = {market.rules.services[name].kind for name in market.services}
        if "contingency" in kinds:
            self._sources.synthetic.append("contingencies")
        if "reserve" in kinds:
            self._sources.synthetic.append("reserve calls")
        if "regulation" not in kinds:
            return None
        if not market.agc.file:
            self._sources.synthetic.append("AGC commands")
            return None
        reading, step_s = align.read_signal(market.agc)
        levels = self._preparer.series_of(reading)["signal"].astype(np.float32)
        recorded_s = len(levels) * step_s
        if recorded_s < self._calendar.span_s:
            note = basis(
                "agc-signal-repeats",
                "The AGC signal lasts {hours:g} hours, and repeats to fill the run.",
                key="market.agc.file",
                hours=recorded_s / 3600,
            )
            self._sources.notes.append(note)
        return Signal(levels, step_s)

    @cached_property
    def _generator(self) -> PriceGenerator:
        market = self._scenario.market
        if market.prices.fit_to is None:
            return preset_generator(synthetic_prices_name(self._scenario))
        generator, reading = fitted_generator(market.prices.fit_to, market.rules.utc_offset_hours)
        self._sources.record(reading)
        return generator

    def _read_prices(self, calendar: Calendar, sold: Collection[str]) -> dict[str, Floats]:
        spec = self._scenario.market.prices
        reading = align.prices_on(
            spec, calendar.starts, calendar.step_s, borrow=spec.borrow, sold=sold
        )
        return self._preparer.series_of(reading)

    def _energy_prices(self, calendar: Calendar, purpose: str) -> Floats:
        market = self._scenario.market
        if market.prices.file:
            return self._read_prices(calendar, sold=())["energy"]
        limits = market.rules.energy
        drawn = synthetic_prices(
            self._generator, calendar, self._preparer.stream("prices", purpose)
        )
        limited = np.clip(drawn, limits.floor_per_mwh, cap_per_mwh(limits, calendar))
        if market.prices.fit_to and calendar is self._calendar:
            self._sources.notes += limit_notes(drawn, limited)
        return limited

    def _service_prices(self, name: str, from_file: Floats | None) -> Floats:
        spec, key = self._scenario.market.services[name], f"market.services.{name}"
        mean = spec.mean_per_mw_hour
        if from_file is not None:
            return from_file
        if mean is None:
            cure = "Set price_per_mw_hour, or use a price file that has it."
            raise InputError(Fault(f"{key} has no price. {cure}", key=key))
        self._sources.synthetic.append("service prices")
        if self._scenario.market.prices.typical:
            self._preparer.typical.expected[f"price of {name}"] = np.full(
                self._calendar.steps, mean
            )
        rng = self._preparer.stream("prices", f"price of {name}")
        return synthetic_service_prices(mean, spec.variation, self._calendar, rng)


def _first_price_note(calendar: Calendar) -> Note:
    return basis(
        "steps-longer-than-prices",
        "Each step of {minutes:g} minutes holds several prices. Offers clear on the first, which "
        "is all that a bidder knows as the step opens, and settle on the mean. Shorter steps would "
        "let it answer each price, and so may earn more.",
        key="market.rules.dispatch_minutes",
        minutes=calendar.step_s / 60,
    )


def _service_price_notes(
    sold: Mapping[str, ServiceSpec], in_file: Container[str]
) -> Iterator[Note]:
    """Which of the prices that the scenario sets are overridden by a file's, and which are not."""
    priced = [name for name, spec in sold.items() if spec.mean_per_mw_hour is not None]
    overridden = [name for name in priced if name in in_file]
    absent = [name for name in priced if name not in in_file]
    if overridden:
        yield basis(
            "service-price-overridden",
            "The price file overrides the price set for {products}.",
            key="market.services",
            products=", ".join(overridden),
        )
    if absent:
        yield basis(
            "service-price-not-in-file",
            "The price file has no {products}, so market.services gives the price.",
            key="market.services",
            products=", ".join(absent),
        )
