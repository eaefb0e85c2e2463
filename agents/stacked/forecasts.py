"""The latest forecasts, kept in one array and asked for again only when they can have changed."""

from agents.stacked.terms import BUY, LOAD, PRICE, PV, SELL, SERVICES
from agents.view import View
from scenarios.arrays import Floats


class Forecasts:
    """Energy is forecast again after each settlement, and services every other stage."""

    def __init__(self, rows: Floats, names: list[str], stage_steps: int) -> None:
        self._rows, self._names, self._stage = rows, names, stage_steps
        self._energy_made, self._services_due = -1, 0
        self._energy_stop = self._services_stop = 0

    def refresh(self, view: View, stop: int) -> None:
        now = view.step
        start = now - now % view.calendar.steps_per_settlement
        if start != self._energy_made or stop > self._energy_stop:
            self._energy_made, self._energy_stop = start, stop + self._stage
            rows = self._rows[:, start : self._energy_stop]
            forecast = view.forecast(start, self._energy_stop)
            rows[PRICE], rows[BUY], rows[SELL], rows[PV], rows[LOAD] = forecast
        if now >= self._services_due or stop > self._services_stop:
            self._services_due, self._services_stop = now + 2 * self._stage, stop + 2 * self._stage
            for row, name in enumerate(self._names, SERVICES):
                prices = view.service_forecast(name, start, self._services_stop)
                if not start and not prices.any():
                    prices += _stated_price(view, name)
                self._rows[row, start : self._services_stop] = prices


def _stated_price(view: View, name: str) -> float:
    """All that is known of a price before there is any history. A file may overrule it."""
    market, band = view.scenario.market, view.scenario.uncertainty.service_price
    stated = None if market.prices.file else market.services[name].mean_per_mw_hour
    return (stated or 0.0) * (1 - band)
