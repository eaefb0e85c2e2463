"""The latest forecasts, which are asked for again only when they are stale."""

from typing import NamedTuple

import numpy as np

from agents.stacked.records import Records, record_type
from agents.view import View
from scenarios.numerics.arrays import Floats

SUNNY_DAY = 1.4  # on a retail plan, the multiple of the forecast PV that a plan leaves room for
SLOW_REFRESH_STEPS = 4  # half-hourly, beside services, a fresher forecast of energy earns no more

ENERGY_FORECAST = record_type(
    price_per_mwh=float, buy_per_kwh=float, sell_per_kwh=float, pv_kw=float, load_kw=float
)


class LatestForecast(NamedTuple):
    energy: Records  # an ENERGY_FORECAST for each step of the run
    service_per_mw_hour: Floats  # by product and step


def empty_forecast(steps: int, products: int) -> LatestForecast:
    return LatestForecast(np.zeros(steps, ENERGY_FORECAST), np.zeros((products, steps)))


class ForecastUpdater:
    """Forecasts a site's energy again after each settlement, and services every other stage.

    Where steps are as long as stages and services are sold, both are refreshed less often.
    """

    def __init__(self, forecast: LatestForecast, names: list[str], stage_steps: int) -> None:
        energy, self._service_prices = forecast
        self._price = energy["price_per_mwh"]
        self._pv, self._load = energy["pv_kw"], energy["load_kw"]
        self._buy, self._sell = energy["buy_per_kwh"], energy["sell_per_kwh"]
        self._names, self._stage_steps = names, stage_steps
        self._refresh_steps = SLOW_REFRESH_STEPS if names and stage_steps == 1 else 1
        self._energy_due = self._energy_stop = self._services_due = self._services_stop = 0
        self._has_site = True

    def refresh(self, view: View, now: int, stop: int) -> None:
        """Forecast again whatever is stale, or does not reach `stop`."""
        extra = self._refresh_steps * self._stage_steps  # to cover the next few gates too
        if (self._has_site and now >= self._energy_due) or stop > self._energy_stop:
            start, size = _settled(view), view.calendar.steps_per_settlement
            self._energy_due, self._energy_stop = start + self._refresh_steps * size, stop + extra
            steps = slice(start, self._energy_stop)
            ahead = view.forecast(start, steps.stop)
            self._price[steps], self._buy[steps], self._sell[steps] = ahead[:3]
            self._pv[steps], self._load[steps] = ahead.pv_kw, ahead.load_kw
        if self._names and (now >= self._services_due or stop > self._services_stop):
            self._services_due, self._services_stop = now + 2 * extra, stop + 2 * extra
            start = _settled(view)
            for product, name in enumerate(self._names):
                prices = view.service_forecast(name, start, self._services_stop)
                if not start and not prices.any():
                    prices += _stated_price(view, name)
                self._service_prices[product, start : self._services_stop] = prices

    def refresh_for_plan(self, view: View, stop: int) -> None:
        """Forecast energy afresh. With no PV and no load, that serves until the next plan."""
        now, scenario, self._energy_stop = view.step, view.scenario, 0
        self.refresh(view, now, stop)
        self._has_site = bool(self._pv[now:stop].any() or self._load[now:stop].any())
        if scenario.site.tariff and not scenario.agent.sees_ahead:
            # A kWh bought too soon displaces free sun, which costs more than a kWh bought late.
            self._pv[now:stop] *= SUNNY_DAY
            self._energy_due = 0


def _settled(view: View) -> int:
    return view.step - view.step % view.calendar.steps_per_settlement


def _stated_price(view: View, name: str) -> float:
    """All that is known of a price before there is any history. A file may overrule it."""
    market, band = view.scenario.market, view.scenario.uncertainty.service_price
    stated = None if market.prices.file else market.services[name].mean_per_mw_hour
    return (stated or 0.0) * (1 - band)
