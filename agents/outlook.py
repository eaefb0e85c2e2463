"""The series that an agent decides on: their settled past, and their forecast future."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.forecasts import Forecaster, FromHistory, Known, with_error
from agents.published import FromPublished, WarmedUp
from markets.calendar import Calendar
from markets.tariffs import EnergyTerms
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled
from scenarios.readers.forecasts import Published
from scenarios.schema.scenario import Scenario


class StepSeries(NamedTuple):
    """One value for each step. PV is the nominal yield, before any worst-case band."""

    price_per_mwh: Floats
    pv_kw: Floats  # with the wind
    load_kw: Floats
    service_prices_per_mw_hour: Mapping[str, Floats]


class Forecast(NamedTuple):
    """One value for each step, at the worst end of the scenario's uncertainty bands."""

    price_per_mwh: Floats  # nominal
    buy_per_kwh: Floats  # with every fee
    sell_per_kwh: Floats
    pv_kw: Floats  # with the wind
    load_kw: Floats


class Extras(NamedTuple):
    """What only some scenarios have."""

    wind_kw: Floats | None = None
    buying_price_per_mwh: Floats | None = None  # where it is not the selling price
    typical: Mapping[str, Floats] = {}  # forecasts given by a typical day, by series
    dispatch_prices: Floats = np.zeros(0)
    earlier_prices: Floats = np.zeros(0)  # at dispatch, before the run
    published: Published | None = None


class Outlook:
    """Holds the whole truth, and hands out only what the scenario lets an agent know."""

    def __init__(
        self,
        scenario: Scenario,
        calendar: Calendar,
        truth: StepSeries,
        streams: Callable[[str], np.random.Generator],
        extras: Extras,
    ) -> None:
        self._scenario, self._calendar, self._truth = scenario, calendar, truth
        self._streams = streams
        self._wind_kw, self._buying, self._typical = extras[:3]
        self._extras, rules = extras, scenario.market.rules
        self._follows_price = rules.energy.follows_price
        gates = rules.energy, *(rules.services[name] for name in scenario.market.services)
        closed_before_opening = all(gate.gate_lead_minutes for gate in gates)
        self._published_early = bool(rules.energy.price_bands and closed_before_opening)
        self._forecasters: dict[str, Forecaster] = {}

    def history(self, now: int, start: int) -> StepSeries:
        *site, services = self._truth
        price, pv, load = (values[start:now].copy() for values in site)
        if self._wind_kw is not None:
            pv += self._wind_kw[start:now]
        return StepSeries(
            price, pv, load, {name: v[start:now].copy() for name, v in services.items()}
        )

    def dispatch_prices(self, step: int, count: int | None) -> Floats:
        """A price is published as its interval opens, in time for a bid on a later one."""
        stop = step + (self._follows_price or (self._published_early and step > 0))
        stop = min(stop, self._calendar.steps)
        return self._extras.dispatch_prices[
            0 if count is None else max(stop - count, 0) : stop
        ].copy()

    def earlier_prices(self) -> Floats:
        return self._extras.earlier_prices.copy()

    def forecast(self, now: int, start: int, stop: int) -> Forecast:
        truth = self._truth
        price = self._forecaster("price", truth.price_per_mwh, False).ahead(now, start, stop)
        if self._follows_price and start == now < stop and self._calendar.steps_per_settlement == 1:
            price[0] = truth.price_per_mwh[now]
        pv_kw = self._forecaster("pv", truth.pv_kw, True).ahead(now, start, stop)
        load_kw = self._forecaster("load", truth.load_kw, True).ahead(now, start, stop)
        buy, sell = _with_fees(price, start, *self._fees)
        pv_kw = pv_kw * (1 - self._scenario.uncertainty.pv)
        if self._wind_kw is not None:
            pv_kw += self._forecaster("wind", self._wind_kw, True).ahead(now, start, stop)
        if self._buying is not None:
            buying = self._forecaster("buying price", self._buying, False).ahead(now, start, stop)
            buy, _ = _with_fees(buying, start, *self._fees)
        return Forecast(price, buy, sell, pv_kw, load_kw)

    def service_prices(self, product: str, now: int, start: int, stop: int) -> Floats:
        values = self._truth.service_prices_per_mw_hour[product]
        prices = self._forecaster(f"price of {product}", values, True).ahead(now, start, stop)
        return prices * (1 - self._scenario.uncertainty.service_price)

    @cached_property
    def _fees(self) -> tuple[Floats, Floats]:
        """The rates at a price of zero, and their slopes, which are even on either side of it."""
        band = self._scenario.uncertainty.energy_price
        terms = EnergyTerms.of(self._scenario, band, self._calendar)
        zero = np.zeros(self._calendar.steps)
        return np.array([terms.buy_per_kwh(zero), terms.sell_per_kwh(zero)]), terms.slopes()

    def _forecaster(self, name: str, values: Floats, scales: bool) -> Forecaster:
        if name not in self._forecasters:
            agent, made = self._scenario.agent, self._forecasters
            if agent.foresight == "perfect" or (name == "price" and self._scenario.site.tariff):
                made[name] = Known(values)
            elif name in self._typical and agent.forecast.error is None:
                made[name] = Known(self._typical[name])
            elif (error := agent.forecast.error) is not None:
                made[name] = Known(with_error(values, error, self._streams(f"forecast {name}")))
            elif name == "price":
                made[name] = self._price_forecaster(values)
            else:
                days = agent.forecast.history_days
                made[name] = FromHistory(values, self._calendar, days, scales=scales)
        return self._forecasters[name]

    def _price_forecaster(self, prices: Floats) -> Forecaster:
        calendar, days = self._calendar, self._scenario.agent.forecast.history_days
        earlier = calendar.settlement_mean(self._extras.earlier_prices)
        made: Forecaster = FromHistory(np.append(earlier, prices), calendar, days, scales=False)
        if len(earlier):
            made = WarmedUp(made, len(earlier))
        published = self._extras.published
        return FromPublished(published, calendar, made) if published else made


@compiled
def _with_fees(price: Floats, start: int, fixed: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    buy, sell = np.empty(len(price)), np.empty(len(price))
    for index in range(len(price)):
        negative = int(price[index] < 0)
        buy[index] = fixed[0, start + index] + slopes[0, negative] * price[index]
        sell[index] = fixed[1, start + index] + slopes[1, negative] * price[index]
    return buy, sell
