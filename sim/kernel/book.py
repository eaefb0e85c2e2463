"""The bids whose gates have closed. A bid is checked and copied in once, and never changes."""

import numpy as np

from agents.bidder import Bid, Quantity
from markets.gates import Gate
from scenarios.arrays import Floats
from scenarios.schema.scenario import Scenario
from sim.kernel.orders import Orders
from sim.kernel.quantities import LARGEST, ImpossibleBidError, checked, no_energy_gate


class Book:
    """One value for each step. Lists, because the kernel reads them a value at a time."""

    def __init__(self, steps: int, scenario: Scenario, rating_kw: float) -> None:
        site, services = scenario.site, scenario.market.services
        self.battery_kw = [0.0] * steps
        self.self_consume = [False] * steps
        self.offers_kw = {name: [0.0] * steps for name in services}
        self.offer_prices = {name: [0.0] * steps for name in self.offers_kw}
        self.positions_kw: dict[int, Floats] = {}  # by the first step of each gate that has one
        self.orders = Orders(steps, site)
        self._rating_kw = rating_kw
        units_kw = sum(unit.max_kw for unit in site.reserve_holders.values())
        plant_kw = min(rating_kw + units_kw + site.renewable_kw, LARGEST)
        self._most_offered_kw = dict.fromkeys(services, rating_kw)
        self._most_offered_kw |= dict.fromkeys(scenario.market.reserves, plant_kw)

    def enter(self, bid: Bid, gate: Gate) -> None:
        if not isinstance(bid, Bid):
            raise ImpossibleBidError(f"it is a {type(bid).__name__}. Return an agents.Bid or None")
        if bid.charge_kw is not None or bid.discharge_kw is not None or bid.self_consume:
            self._enter_schedule(bid, gate)
        if (
            bid.units_kw is not None
            or bid.unit_reserves_kw is not None
            or bid.curtail_kw is not None
        ):
            self.orders.enter(bid, gate)
        if bid.export_kw is not None:
            self._enter_position(bid.export_kw, gate)
        if bid.offers_kw:
            for name, power_kw in bid.offers_kw.items():
                if name not in gate.services:
                    raise _not_closing(name)
                _write(self.offers_kw[name], power_kw, gate, self._most_offered_kw[name], name)
        if bid.offer_prices_per_mw_hour:
            for name, price in bid.offer_prices_per_mw_hour.items():
                if name not in gate.services:
                    raise _not_closing(name)
                _write(self.offer_prices[name], price, gate, LARGEST, f"the price of {name}")

    def revise(self, bid: Bid, gate: Gate) -> None:
        """Replace the schedule of the one step that is opening. Its offers and position stand."""
        self.battery_kw[gate.start], self.self_consume[gate.start] = 0.0, False
        self.orders.withdraw(gate.start)
        self.enter(bid, gate)
        if bid.export_kw is not None:
            raise ImpossibleBidError("export_kw closed at the energy gate. Leave it out")

    def ordered_kw(self, steps: slice, pv_kw: Floats) -> tuple[Floats, Floats] | None:
        if not (orders := self.orders).given:
            return None
        curtail_kw = np.minimum(orders.curtail_kw[steps], np.maximum(pv_kw, 0))
        return orders.units_kw[:, steps].sum(axis=0), curtail_kw

    def _enter_position(self, export_kw: Quantity, gate: Gate) -> None:
        if not gate.energy:
            raise no_energy_gate()
        self.positions_kw[gate.start] = checked(export_kw, gate, "export_kw", LARGEST, -LARGEST)

    def _enter_schedule(self, bid: Bid, gate: Gate) -> None:
        if not gate.energy:
            raise no_energy_gate()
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
    if not (type(quantity) is float and 0.0 <= quantity <= most):
        column[start : gate.stop] = checked(quantity, gate, name, most).tolist()
    elif steps == 1:
        column[start] = quantity
    else:
        column[start : gate.stop] = [quantity] * steps
