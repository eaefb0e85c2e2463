"""The book of bids whose gates have closed. Each is checked and copied, so cannot change later.

A *gate* is the deadline for bids on some steps, for energy or for certain services. An energy
*position* is the net export that the plant promises, from which imbalance is measured. `takers` are
the assets' own methods for their parts of a bid.
"""

from collections.abc import Callable, Sequence

from agents.bidder import Bid
from markets.gates import Gate
from scenarios.numerics.arrays import Floats
from sim.kernel.bands import Bands
from sim.kernel.meter import Meter
from sim.kernel.quantities import LARGEST, ImpossibleBidError, checked, no_energy_gate, write


class Book:
    """Keeps each bid's offers and energy position. The schedule and `takers` take the rest."""

    def __init__(
        self, meter: Meter, takers: Sequence[Callable[[Bid, Gate], None]], bands: Bands
    ) -> None:
        self.positions_kw: dict[int, Floats] = {}  # by the first step of each gate that has one
        self._services = {service.name: service for service in meter.services}
        self._most_kw = {name: min(kw, LARGEST) for name, kw in meter.most_offered_kw.items()}
        self._takers, self._bands = [meter.schedule.enter, *takers], bands

    def enter(self, bid: Bid, gate: Gate) -> None:
        if not isinstance(bid, Bid):
            raise ImpossibleBidError(f"it is a {type(bid).__name__}. Return an agents.Bid or None")
        for take in self._takers:
            take(bid, gate)
        if bid.bands is not None:
            self._bands.enter(bid, gate)
        if bid.export_kw is not None:
            if not gate.energy:
                raise no_energy_gate()
            position_kw = checked(bid.export_kw, gate, "export_kw", LARGEST, -LARGEST)
            self.positions_kw[gate.start] = position_kw
        if bid.offers_kw:
            for name, power_kw in bid.offers_kw.items():
                if name not in gate.services:
                    raise _not_closing(name)
                write(self._services[name].offers_kw, power_kw, gate, self._most_kw[name], name)
        if bid.offer_prices_per_mw_hour:
            for name, price in bid.offer_prices_per_mw_hour.items():
                if name not in gate.services:
                    raise _not_closing(name)
                prices = self._services[name].offer_prices
                write(prices, price, gate, LARGEST, f"the price of {name}")

    def revise(self, bid: Bid, gate: Gate) -> None:
        """Replace the schedule of the one step that is opening. Its offers and position stand."""
        self._bands.withdraw(gate.start)
        self.enter(bid, gate)
        if bid.export_kw is not None:
            raise ImpossibleBidError("export_kw closed at the energy gate. Leave it out")
        if bid.shift_kw is not None:
            raise ImpossibleBidError("shift_kw is too late once a step opens. Bid it at a gate")


def _not_closing(product: str) -> ImpossibleBidError:
    return ImpossibleBidError(f"{product} is not closing at this gate. Check gate.services first")
