"""The bids whose gates have closed. A bid is checked and copied in once, and never changes."""

from collections.abc import Iterable

import numpy as np

from agents.bidder import Bid, Quantity
from markets.gates import Gate

_LARGEST = 1e300


class ImpossibleBidError(Exception):
    """Negative, not finite, above the rating, or for a gate that is not the one closing."""


class Book:
    """One value for each step. Lists, because the kernel reads them a value at a time."""

    def __init__(self, steps: int, services: Iterable[str], rating_kw: float) -> None:
        self.battery_kw = [0.0] * steps
        self.self_consume = [False] * steps
        self.offers_kw = {name: [0.0] * steps for name in services}
        self.offer_prices = {name: [0.0] * steps for name in self.offers_kw}
        self._rating_kw = rating_kw

    def enter(self, bid: Bid, gate: Gate) -> None:
        if not isinstance(bid, Bid):
            raise ImpossibleBidError(f"it is a {type(bid).__name__}. Return an agents.Bid or None")
        if bid.charge_kw is not None or bid.discharge_kw is not None or bid.self_consume:
            self._enter_schedule(bid, gate)
        if bid.offers_kw:
            for name, power_kw in bid.offers_kw.items():
                if name not in gate.services:
                    raise _not_closing(name)
                _write(self.offers_kw[name], power_kw, gate, self._rating_kw, name)
        if bid.offer_prices_per_mw_hour:
            for name, price in bid.offer_prices_per_mw_hour.items():
                if name not in gate.services:
                    raise _not_closing(name)
                _write(self.offer_prices[name], price, gate, _LARGEST, f"the price of {name}")

    def _enter_schedule(self, bid: Bid, gate: Gate) -> None:
        if not gate.energy:
            raise ImpossibleBidError("the energy gate is not closing. Check gate.energy first")
        start, stop, schedule_kw = gate.start, gate.stop, self.battery_kw
        if bid.discharge_kw is not None:
            _write(schedule_kw, bid.discharge_kw, gate, self._rating_kw, "discharge_kw")
        if bid.charge_kw is not None:
            discharge_kw = schedule_kw[start:stop]
            _write(schedule_kw, bid.charge_kw, gate, self._rating_kw, "charge_kw")
            for step, out_kw in enumerate(discharge_kw, start):
                schedule_kw[step] = out_kw - schedule_kw[step]
        if bid.self_consume:
            self.self_consume[start:stop] = [True] * (stop - start)


def _not_closing(product: str) -> ImpossibleBidError:
    return ImpossibleBidError(f"{product} is not closing at this gate. Check gate.services first")


def _write(column: list[float], quantity: Quantity, gate: Gate, most: float, name: str) -> None:
    start = gate.start
    steps = gate.stop - start
    if type(quantity) is float and 0.0 <= quantity <= most:
        if steps == 1:
            column[start] = quantity
        else:
            column[start : gate.stop] = [quantity] * steps
        return
    try:
        values = np.broadcast_to(np.asarray(quantity, dtype=float), steps)
    except (TypeError, ValueError, OverflowError):
        raise ImpossibleBidError(f"{name} must be one number, or {steps} of them") from None
    slack = 1e-9 * min(most, 1e6)  # a solver's rounding
    for value in values[~((values >= -slack) & (values <= most + slack))]:
        limits = "be finite and not negative" if most == _LARGEST else f"lie from 0 to {most:g} kW"
        raise ImpossibleBidError(f"{name} is {value:g}, but must {limits}")
    column[start : gate.stop] = values.clip(0, most).tolist()
