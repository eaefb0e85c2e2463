"""The series that an agent decides on: their settled past, and their forecast future."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.forecasts import Forecaster, FromHistory, Known, with_error
from markets.calendar import Calendar
from markets.tariffs import EnergyTerms
from scenarios.arrays import Floats
from scenarios.schema.scenario import Scenario


class Series(NamedTuple):
    """One value for each step. PV is the nominal yield, before any worst-case band."""

    price_per_mwh: Floats
    pv_kw: Floats
    load_kw: Floats
    service_prices_per_mw_hour: Mapping[str, Floats]


class Forecast(NamedTuple):
    """One value for each step, at the worst end of the scenario's uncertainty bands."""

    price_per_mwh: Floats  # nominal
    buy_per_kwh: Floats  # with every fee
    sell_per_kwh: Floats
    pv_kw: Floats
    load_kw: Floats


class Outlook:
    """Holds the whole truth, and hands out only what the scenario lets an agent know."""

    def __init__(
        self,
        scenario: Scenario,
        calendar: Calendar,
        truth: Series,
        streams: Callable[[str], np.random.Generator],
    ) -> None:
        self._scenario, self._calendar, self._truth = scenario, calendar, truth
        self._streams = streams
        self._forecasters: dict[str, Forecaster] = {}

    def history(self, now: int, start: int) -> Series:
        *site, services = self._truth
        price, pv, load = (values[start:now].copy() for values in site)
        return Series(price, pv, load, {name: v[start:now].copy() for name, v in services.items()})

    def forecast(self, now: int, start: int, stop: int) -> Forecast:
        truth, terms = self._truth, self._terms
        price = self._forecaster("price", truth.price_per_mwh, False).ahead(now, start, stop)
        pv_kw = self._forecaster("pv", truth.pv_kw, True).ahead(now, start, stop)
        load_kw = self._forecaster("load", truth.load_kw, True).ahead(now, start, stop)
        buy, sell = terms.buy_per_kwh(price, slice(start, stop)), terms.sell_per_kwh(price)
        return Forecast(price, buy, sell, pv_kw * (1 - self._scenario.uncertainty.pv), load_kw)

    def service_prices(self, product: str, now: int, start: int, stop: int) -> Floats:
        values = self._truth.service_prices_per_mw_hour[product]
        prices = self._forecaster(f"price of {product}", values, True).ahead(now, start, stop)
        return prices * (1 - self._scenario.uncertainty.service_price)

    @cached_property
    def _terms(self) -> EnergyTerms:
        band = self._scenario.uncertainty.energy_price
        return EnergyTerms.of(self._scenario.market.fees, band, self._calendar)

    def _forecaster(self, name: str, values: Floats, scales: bool) -> Forecaster:
        if name not in self._forecasters:
            agent, made = self._scenario.agent, self._forecasters
            if agent.foresight == "perfect":
                made[name] = Known(values)
            elif (error := agent.forecast.error) is not None:
                made[name] = Known(with_error(values, error, self._streams(f"forecast {name}")))
            else:
                days = agent.forecast.history_days
                made[name] = FromHistory(values, self._calendar, days, scales=scales)
        return self._forecasters[name]
