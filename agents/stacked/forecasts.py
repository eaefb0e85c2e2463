"""The forecasts that `stacked` decides by, copied from the view only when they are stale.

The *energy forecast* of price, rates, PV and load is renewed after each settlement, and for each
*plan*, when the value of stored energy is worked out again. The services' prices are renewed every
second *stage*, of about half an hour. Where services are sold and dispatch is half-hourly, fresher
forecasts earn no more, so the former is kept for up to two hours and the latter for up to four.
"""

from typing import NamedTuple

import numpy as np

from agents.ramp import target_forecast
from agents.stacked.records import Records, record_type
from agents.stacked.stages import first_unsettled_step
from agents.view import View
from scenarios.numerics.arrays import Floats

# Assumed. On a retail tariff, a plan leaves room for this multiple of the forecast PV. A kWh that
# is bought too soon displaces free sunshine, which costs more than buying it late.
PV_MARGIN = 1.4
SLOW_REFRESH_INTERVALS = 4  # between energy forecasts, with services and half-hourly dispatch

ENERGY_FORECAST = record_type(
    price_per_mwh=float, buy_per_kwh=float, sell_per_kwh=float, pv_kw=float, load_kw=float
)


class LatestForecast(NamedTuple):
    energy: Records  # an ENERGY_FORECAST for each step of the run
    service_per_mw_hour: Floats  # by product and step


def empty_forecast(steps: int, products: int) -> LatestForecast:
    return LatestForecast(np.zeros(steps, ENERGY_FORECAST), np.zeros((products, steps)))


class ForecastUpdater:
    """Writes into a `LatestForecast`."""

    def __init__(
        self, forecast: LatestForecast, product_names: list[str], stage_steps: int
    ) -> None:
        energy, self._service_prices = forecast
        self._price = energy["price_per_mwh"]
        self._pv, self._load = energy["pv_kw"], energy["load_kw"]
        self._buy, self._sell = energy["buy_per_kwh"], energy["sell_per_kwh"]
        self._names = product_names
        self._intervals = SLOW_REFRESH_INTERVALS if product_names and stage_steps == 1 else 1
        self._spare_steps = self._intervals * stage_steps  # to cover the next few gates too
        # For each forecast: the step at which it goes stale, and the step that it reaches.
        self._energy_due = self._energy_stop = 0
        self._services_due = self._services_stop = 0
        self._has_pv_or_load = True

    def refresh(self, view: View, now: int, stop: int) -> None:
        """Forecast again whatever is stale, or does not reach the step `stop`."""
        if (self._has_pv_or_load and now >= self._energy_due) or stop > self._energy_stop:
            self._refresh_energy(view, stop)
        if self._names and (now >= self._services_due or stop > self._services_stop):
            self._refresh_services(view, now, stop)

    def refresh_for_plan(self, view: View, stop: int) -> None:
        """Forecast energy afresh. With no PV and no load, that serves until the next plan."""
        now, scenario = view.step, view.scenario
        self._energy_stop = 0
        self.refresh(view, now, stop)
        self._has_pv_or_load = bool(self._pv[now:stop].any() or self._load[now:stop].any())
        if scenario.site.tariff and not scenario.agent.sees_ahead:
            self._pv[now:stop] *= PV_MARGIN
            self._energy_due = 0  # so that the gate itself sees the PV without that margin

    def _refresh_energy(self, view: View, stop: int) -> None:
        start = first_unsettled_step(view)
        self._energy_due = start + self._intervals * view.calendar.steps_per_settlement
        self._energy_stop = stop + self._spare_steps
        steps = slice(start, self._energy_stop)
        if view.scheduled:
            ahead = target_forecast(view, start, self._energy_stop)
        else:
            ahead = view.forecast(start, self._energy_stop)
        self._price[steps] = ahead.price_per_mwh
        self._buy[steps], self._sell[steps] = ahead.buy_per_kwh, ahead.sell_per_kwh
        self._pv[steps], self._load[steps] = ahead.pv_kw, ahead.load_kw

    def _refresh_services(self, view: View, now: int, stop: int) -> None:
        start, kept_steps = first_unsettled_step(view), 2 * self._spare_steps
        self._services_due, self._services_stop = now + kept_steps, stop + kept_steps
        for product, name in enumerate(self._names):
            prices = view.service_forecast(name, start, self._services_stop)
            if start == 0 and not prices.any():
                prices += _stated_price(view, name)
            self._service_prices[product, start : self._services_stop] = prices


def _stated_price(view: View, name: str) -> float:
    """A service's price before there is any history: the scenario's mean, less its uncertainty.

    It is 0 with a price file, whose prices may overrule that mean.
    """
    market, uncertainty = view.scenario.market, view.scenario.uncertainty.service_price
    stated = None if market.prices.file else market.services[name].mean_per_mw_hour
    return (stated or 0.0) * (1 - uncertainty)
