"""A scheduled battery's band prices, fixed for each trading day, and the offers held to them.

A bidder that names no prices is given those that it used since the last deadline, if they are few
enough. Standard prices make up the number. So one with steady thresholds soon keeps them exactly.

A *band* is a price and a power: the battery runs at that power if the market's price reaches that
price. A battery that the market schedules may change its bands' powers at any gate, but must choose
their prices by a deadline on the day before. `fix` is called at each such deadline.
"""

from collections.abc import Iterator, Sequence
from math import isfinite

from markets.gates import Gate
from markets.scheduling import BandPrices, Offer, onto_prices
from scenarios.notes import Note, warning
from sim.kernel.meter import Meter
from sim.kernel.quantities import ImpossibleBidError

# In $/MWh, and assumed. The first are the last to give up their places to a bidder's own.
STANDARD = BandPrices(
    discharge_per_mwh=(1000, 300, 150, 100, 5000, 200, 60, 500, 120, 0),
    charge_per_mwh=(0, 60, -100, 30, 100, -40, 150, 80, 300, -500),
)


class FixedPrices:
    """It writes each day's prices into the schedule, where the bidder's view reads them."""

    def __init__(self, meter: Meter) -> None:
        self._by_day, self._calendar = meter.schedule.band_prices, meter.inputs.calendar
        self._most = meter.inputs.scenario.market.rules.energy.price_bands
        self._named: BandPrices | None = None
        self._default = self._with_standard(set(), set())
        # The prices that offers have had since the last deadline.
        self._used: tuple[set[float], set[float]] = set(), set()  # (discharge, charge)
        self._offers = self._moved = 0  # counts: of all offers, and of those moved to other prices

    def fix(self, named: BandPrices | None, gate: Gate) -> None:
        """Prices that were once named stand until others are."""
        if named is not None:
            self._named = self._checked(named)
        if any(self._used):
            self._default, self._used = self._with_standard(*self._used), (set(), set())
        self._by_day[gate.stop] = self._named or self._default  # by the day's end

    def held(self, step: int, offer: Offer) -> Offer:
        """A step's offer, on its day's prices."""
        prices, offer = self._by_day[self._calendar.day_end(step)], offer.without_repeats()
        discharge, charge = offer.prices_used()
        self._used[0].update(discharge)
        self._used[1].update(charge)
        self._offers += 1
        if discharge.issubset(prices.discharge_per_mwh) and charge.issubset(prices.charge_per_mwh):
            return offer
        self._moved += 1
        return onto_prices(offer, prices)

    def notes(self) -> Iterator[Note]:
        if self._moved:
            yield warning(
                "bands-moved",
                "A scheduled battery's band prices are fixed on the day before, but {moved:,} of "
                "the agent's {offers:,} offers with bands had other prices. Those bands were moved "
                "onto the day's prices: up for discharging, and down for charging. An agent names "
                "its own in fix_band_prices, and reads them with view.band_prices.",
                key="agent.kind",
                moved=self._moved,
                offers=self._offers,
            )

    def _with_standard(self, *used: set[float]) -> BandPrices:
        sides = []
        for own, standard in zip(used, STANDARD, strict=True):
            kept = own if len(own) <= self._most else set()
            prices = [*kept, *(float(price) for price in standard if price not in kept)]
            sides.append(tuple(sorted(prices[: self._most])))
        return BandPrices(*sides)

    def _checked(self, named: BandPrices) -> BandPrices:
        if not isinstance(named, BandPrices):
            cure = "Return an agents.BandPrices or None"
            raise ImpossibleBidError(f"fix_band_prices gave a {type(named).__name__}. {cure}")
        return BandPrices(*map(self._checked_side, named._fields, named))

    def _checked_side(self, name: str, given: Sequence[float]) -> tuple[float, ...]:
        try:
            prices = {float(price) for price in given}
        except (TypeError, ValueError, OverflowError):
            raise ImpossibleBidError(f"{name} must be a list of prices") from None
        if not all(map(isfinite, prices)):
            raise ImpossibleBidError(f"{name} must be finite")
        if len(prices) > self._most:
            raise ImpossibleBidError(
                f"{name} has {len(prices)} prices, but the market takes {self._most}. See "
                "market.rules.energy.price_bands"
            )
        return tuple(sorted(prices))
