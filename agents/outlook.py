"""The series that a bidder decides on: their settled past, and their forecast future.

`Outlook` holds the true series, and chooses each one's forecaster from the scenario. A bidder
reaches it only through its `View`.

Times are step numbers: `now` steps have settled, and a range runs from `start` up to `stop`. A
*dispatch* price is one step's own. The price in `StepSeries` is the one at which that step is
settled. The scenario's *uncertainty bands* are shares by which PV and prices may turn out worse; a
*nominal* value is one before them.
"""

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
    pv_kw: Floats  # with any other renewable output
    load_kw: Floats
    service_prices_per_mw_hour: Mapping[str, Floats]


class Forecast(NamedTuple):
    """One value for each step, at the worst end of the scenario's uncertainty bands."""

    price_per_mwh: Floats  # nominal
    buy_per_kwh: Floats  # with every fee
    sell_per_kwh: Floats
    pv_kw: Floats  # with any other renewable output
    load_kw: Floats


class Extras(NamedTuple):
    """The true series that are not in `StepSeries`. Most scenarios have only some of them."""

    other_renewables_kw: Mapping[str, Floats] = {}  # each is forecast apart from PV
    buying_price_per_mwh: Floats | None = None  # where it is not the selling price
    typical: Mapping[str, Floats] = {}  # forecasts given by a typical day, by series
    dispatch_prices: Floats = np.zeros(0)  # of each step, in $/MWh
    earlier_prices: Floats = np.zeros(0)  # at dispatch, before the run
    published: Published | None = None  # the market operator's own price forecasts
    first_prices: Floats | None = None  # of each step, where its dispatch price is a mean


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
        self._buying, self._typical = extras.buying_price_per_mwh, extras.typical
        self._extras, rules = extras, scenario.market.rules
        # A plant that follows the price sees each step's before it chooses that step's power.
        self._follows_price = rules.energy.follows_price
        gates = rules.energy, *(rules.services[name] for name in scenario.market.services)
        # If every gate has closed before a step opens, showing its price gives no unfair gain.
        closed_before_opening = all(gate.gate_lead_minutes for gate in gates)
        self._published_early = bool(rules.energy.price_bands and closed_before_opening)
        self._first_prices = extras.first_prices
        self._opening_prices = truth.price_per_mwh
        if extras.first_prices is not None and scenario.agent.foresight != "perfect":
            self._opening_prices = extras.first_prices
        self._forecasters: dict[str, Forecaster] = {}

    def history(self, now: int, start: int) -> StepSeries:
        *site, services = self._truth
        price, pv, load = (values[start:now].copy() for values in site)
        for output_kw in self._extras.other_renewables_kw.values():
            pv += output_kw[start:now]
        return StepSeries(
            price, pv, load, {name: v[start:now].copy() for name, v in services.items()}
        )

    def dispatch_prices(self, step: int, count: int | None) -> Floats:
        """A price is published as its interval opens, in time for a bid on a later one.

        A step that averages several prices shows only the first of them until it has ended.
        """
        knows_this_step = self._follows_price or (self._published_early and step > 0)
        stop = min(step + 1 if knows_this_step else step, self._calendar.steps)
        start = 0 if count is None else max(stop - count, 0)
        prices, first_prices = self._extras.dispatch_prices[start:stop].copy(), self._first_prices
        if first_prices is not None and start <= step < stop:
            prices[-1] = first_prices[step]
        return prices

    def earlier_prices(self) -> Floats:
        return self._extras.earlier_prices.copy()

    def forecast(self, now: int, start: int, stop: int) -> Forecast:
        truth = self._truth
        forecaster = self._forecaster("price", truth.price_per_mwh, scales=False)
        price = forecaster.ahead(now, start, stop)
        if self._follows_price and start == now < stop and self._calendar.steps_per_settlement == 1:
            price[0] = self._opening_prices[now]
        pv_kw = self._forecaster("pv", truth.pv_kw, scales=True).ahead(now, start, stop)
        load_kw = self._forecaster("load", truth.load_kw, scales=True).ahead(now, start, stop)
        buy, sell = _with_fees(price, start, *self._fees)
        pv_kw = pv_kw * (1 - self._scenario.uncertainty.pv)
        for name, output_kw in self._extras.other_renewables_kw.items():
            pv_kw += self._forecaster(name, output_kw, scales=True).ahead(now, start, stop)
        if self._buying is not None:
            forecaster = self._forecaster("buying price", self._buying, scales=False)
            buying = forecaster.ahead(now, start, stop)
            buy, _ = _with_fees(buying, start, *self._fees)
        return Forecast(price, buy, sell, pv_kw, load_kw)

    def sell_per_kwh(self, price_per_mwh: Floats, start: int) -> Floats:
        """The selling rates that go with the prices of the steps from `start`."""
        return _with_fees(price_per_mwh, start, *self._fees)[1]

    def service_prices(self, product: str, now: int, start: int, stop: int) -> Floats:
        values = self._truth.service_prices_per_mw_hour[product]
        forecaster = self._forecaster(f"price of {product}", values, scales=True)
        prices = forecaster.ahead(now, start, stop)
        return prices * (1 - self._scenario.uncertainty.service_price)

    @cached_property
    def _fees(self) -> tuple[Floats, Floats]:
        """The rates at a price of zero, and their slopes, each constant on one side of zero."""
        band = self._scenario.uncertainty.energy_price
        terms = EnergyTerms.of(self._scenario, band, self._calendar)
        zero = np.zeros(self._calendar.steps)
        return np.array([terms.buy_per_kwh(zero), terms.sell_per_kwh(zero)]), terms.slopes()

    def _forecaster(self, name: str, values: Floats, scales: bool) -> Forecaster:
        """With `scales`, a forecast from history corrects its latest error by a ratio."""
        if name not in self._forecasters:
            agent, made = self._scenario.agent, self._forecasters
            if agent.foresight == "perfect" or (name == "price" and self._scenario.site.tariff):
                made[name] = Known(values)
            elif name in self._typical and agent.forecast.error is None:
                made[name] = Known(self._typical[name])
            elif agent.forecast.error is not None:
                rng = self._streams(f"forecast {name}")
                made[name] = Known(with_error(values, agent.forecast.error, rng))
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
    """The buying and selling rates per kWh. `fixed` and `slopes` have a row for each.

    A rate is linear in the price on each side of zero. `fixed` is its value at zero in each step of
    the run, and `slopes` has a column for prices above zero and one for those below.
    """
    buy, sell = np.empty(len(price)), np.empty(len(price))
    for index in range(len(price)):
        negative = int(price[index] < 0)
        buy[index] = fixed[0, start + index] + slopes[0, negative] * price[index]
        sell[index] = fixed[1, start + index] + slopes[1, negative] * price[index]
    return buy, sell
