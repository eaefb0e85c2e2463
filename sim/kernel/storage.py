"""The battery's state as events change what is asked of it."""

from dataclasses import dataclass

import numpy as np

from agents.physics import Battery
from markets.agc import Signal
from sim.battery.following import Tally, follow, follow_signal
from sim.kernel.book import Book
from sim.kernel.enablement import Store, cleared_kw, headroom_kw, reserved_kw, stored_energy
from sim.supply.inputs import Inputs


@dataclass(slots=True, eq=False)
class Service:
    """A product that the plant sells. Lists have a value for each step."""

    name: str
    raises: bool
    follows_signal: bool
    minimum_kw: float
    sustain_hours: float
    offers_kw: list[float]
    offer_prices: list[float]
    clearing_prices: list[float]
    enabled_kw: list[float]


class Storage:
    """Between events the power is constant, so the charge is brought up to date only at them."""

    def __init__(
        self, inputs: Inputs, battery: Battery, soc_kwh: float, book: Book, signal: Signal | None
    ) -> None:
        self.battery, self.book, self.signal = battery, book, signal
        self.time_s, self.soc_kwh, self.step = 0, soc_kwh, 0
        self.tally: Tally = (soc_kwh, 0.0, 0.0, 0.0, 0.0)
        self.schedule_kw = self.raise_kw = self.lower_kw = 0.0
        self.regulation_kw = (0.0, 0.0)
        self.services = [_service(name, inputs, book, signal) for name in book.offers_kw]
        self._battery_only = self.services
        self._called: list[Service] = []
        self._hours, self._rating_kw = inputs.calendar.step_hours, battery.power_kw
        self._checks_energy = inputs.scenario.market.rules.checks_stored_energy
        self._deficit_kw = (inputs.deficit_kwh / self._hours).tolist()
        self._most_kw = inputs.most_scheduled_kw(battery).tolist()
        self._export_room_kw = inputs.export_room_kw.tolist()

    def advance(self, time_s: int) -> None:
        if time_s == self.time_s:
            return
        if self.signal is None or self.regulation_kw == (0.0, 0.0):
            self.tally = follow(
                self.battery,
                self.tally,
                self.schedule_kw,
                self.raise_kw,
                self.lower_kw,
                time_s - self.time_s,
            )
        else:
            asked_kw = (self.schedule_kw, self.raise_kw, self.lower_kw, self.regulation_kw)
            self.tally = follow_signal(
                self.battery, self.tally, *asked_kw, *self.signal, self.time_s, time_s
            )
        self.time_s, self.soc_kwh = time_s, self.tally[0]

    def open(self, step: int) -> None:
        """Take up a step's schedule, and have its offers enabled."""
        self.step, power_kw = step, self.book.battery_kw[step]
        if self.book.self_consume[step]:
            power_kw = max(power_kw + self._deficit_kw[step], -self._rating_kw)
        most_kw = self._most_kw[step]
        self.schedule_kw = power_kw if power_kw < most_kw else most_kw
        if self.services:
            self._enable(step)
            if self._called:
                self._answer_calls()

    def close(self, time_s: int) -> Tally:
        """End the step, and give its totals."""
        self.advance(time_s)
        totals, self.tally = self.tally, (self.soc_kwh, 0.0, 0.0, 0.0, 0.0)
        return totals

    def call(self, service: Service, starts: bool, time_s: int) -> float:
        """A command starts or ends. Gives the power enabled; with none, nothing changes yet."""
        if starts:
            self._called.append(service)
        else:
            self._called.remove(service)
        if enabled_kw := service.enabled_kw[self.step]:
            self.advance(time_s)
            self._answer_calls()
        return enabled_kw

    def _answer_calls(self) -> None:
        raise_kw = lower_kw = 0.0
        for service in self._called:
            if service.raises:
                raise_kw += service.enabled_kw[self.step]
            else:
                lower_kw += service.enabled_kw[self.step]
        self.raise_kw, self.lower_kw = raise_kw, lower_kw

    def _enable(self, step: int) -> tuple[float, Store | None]:
        """Services take the room in the scenario's order. Gives what is left for raising."""
        rooms_kw = [*headroom_kw(self._rating_kw, self.schedule_kw, self._export_room_kw[step])]
        stores: list[Store | None] = [None, None]
        regulation_kw = [0.0, 0.0]
        for service in self._battery_only:
            if not (offer_kw := service.offers_kw[step]):
                continue
            side = 0 if service.raises else 1
            asked, clearing = service.offer_prices[step], service.clearing_prices[step]
            power_kw = cleared_kw(offer_kw, asked, clearing, service.minimum_kw, rooms_kw[side])
            if self._checks_energy and power_kw:
                store = stores[side] or stored_energy(
                    self.battery, self.soc_kwh, self.schedule_kw, service.raises, self._hours
                )
                power_kw, stores[side] = reserved_kw(
                    self.battery, store, service.raises, power_kw, service.sustain_hours
                )
            service.enabled_kw[step] = power_kw
            rooms_kw[side] -= power_kw if power_kw < rooms_kw[side] else rooms_kw[side]
            if service.follows_signal:
                regulation_kw[side] = power_kw
        self.regulation_kw = regulation_kw[0], regulation_kw[1]
        return rooms_kw[0], stores[0]


def _service(name: str, inputs: Inputs, book: Book, signal: Signal | None) -> Service:
    market = inputs.scenario.market
    rules = market.rules.services[name]
    return Service(
        name,
        rules.direction == "raise",
        signal is not None and rules.kind == "regulation",
        market.minimum_kw(name),
        market.rules.sustain_hours(name),
        book.offers_kw[name],
        book.offer_prices[name],
        np.asarray(inputs.service_prices[name]).tolist(),
        [0.0] * inputs.calendar.steps,
    )
