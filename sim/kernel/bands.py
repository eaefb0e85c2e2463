"""Energy offers in price bands, cleared against the dispatch price as each step opens.

A *band* is a price in $/MWh and a power for the storage, discharge positive. A bid's bands rise in
both. Below the first band's price, the step keeps its *schedule*: the plain power that was bid. A
battery that the market schedules has its bands moved onto the day's `fixed` prices first.
"""

from bisect import bisect_right
from math import copysign, inf

from agents.bidder import Bid
from markets.gates import Gate
from markets.scheduling import Offer
from sim.kernel.band_prices import FixedPrices
from sim.kernel.meter import Meter
from sim.kernel.quantities import ImpossibleBidError, no_energy_gate
from sim.kernel.record import BandLog

PricesAndPowers = tuple[list[float], list[float]]


class Bands:
    """A band that the price reaches takes the place of the step's schedule."""

    def __init__(self, meter: Meter) -> None:
        self._meter, self._rules = meter, meter.inputs.scenario.market.rules
        self._prices = meter.inputs.opening_price_per_mwh
        self._offers: dict[int, PricesAndPowers] = {}
        has_fixed_prices = meter.storage.scheduled and self._rules.energy.price_bands
        self.fixed = FixedPrices(meter) if has_fixed_prices else None
        self.log = BandLog()
        self.moved_kw: dict[int, float] = {}  # how far a band took a step from what was bid

    def enter(self, bid: Bid, gate: Gate) -> None:
        if not gate.energy:
            raise no_energy_gate()
        offer = self._checked(bid)
        for step in range(gate.start, gate.stop):
            self._offers[step] = offer

    def withdraw(self, step: int) -> None:
        self._offers.pop(step, None)

    def clear(self, step: int) -> None:
        """Dispatch the highest band that the step's opening price reaches, if it reaches any."""
        bands = self._offers.pop(step, None)
        if bands is None:
            return
        (prices, powers_kw), schedule, log = bands, self._meter.schedule, self.log
        bid_kw = below_kw = self._bid_kw(step)
        if self.fixed:
            below_kw, prices, powers_kw = self.fixed.held(step, Offer(bid_kw, prices, powers_kw))
            if below_kw != bid_kw:
                schedule.dispatch(step, below_kw)
                self.moved_kw[step] = below_kw - bid_kw
        reached = bisect_right(prices, self._prices.item(step))
        log.steps.append(step)
        log.counts.append(len(prices))
        log.reached.append(reached)
        log.schedule_kw.append(schedule.power_kw[step])
        log.self_consume.append(schedule.self_consume[step])
        log.prices.fromlist(prices)
        log.powers_kw.fromlist(powers_kw)
        if reached:
            self.moved_kw[step] = powers_kw[reached - 1] - bid_kw
            schedule.dispatch(step, powers_kw[reached - 1])

    def _bid_kw(self, step: int) -> float:
        """The storage's power with no band, including any load that it would have followed."""
        meter, schedule, storage = self._meter, self._meter.schedule, self._meter.storage
        bid_kw, self_consumes = schedule.power_kw[step], schedule.self_consume[step]
        if not self_consumes and (schedule.has_power[step] or not storage.pool_share):
            return bid_kw
        # A pool of homes follows its own load unless it is given a power.
        bid_kw += meter.other_load_kw.item(step) - meter.other_pv_kw.item(step)
        if self_consumes:
            bid_kw += meter.net_load_kw[step]
        return max(min(bid_kw, storage.rating_kw), -storage.rating_kw)

    def _checked(self, bid: Bid) -> PricesAndPowers:
        prices, powers_kw, rating_kw = [], [], self._meter.storage.rating_kw
        last_price, last_kw, most_kw = -inf, -inf, rating_kw * (1 + 1e-9)
        try:
            pairs = [(float(price), float(power_kw)) for price, power_kw in bid.bands]  # type: ignore[union-attr]
        except (TypeError, ValueError, OverflowError):
            raise ImpossibleBidError("bands must be pairs of a price and a power") from None
        most = self._rules.energy.price_bands * (2 if self.fixed else 1)  # that many each way
        if len(pairs) > most:
            raise ImpossibleBidError(
                f"it has {len(pairs)} bands, but {self._rules.name} takes {most or 'none'}. See "
                "market.rules.energy.price_bands"
            )
        for price, power_kw in pairs:
            if not (-inf < price < inf and -most_kw <= power_kw <= most_kw):
                limits = f"be finite, and within {rating_kw:g} kW each way"
                raise ImpossibleBidError(f"a band is ({price:g}, {power_kw:g}), but must {limits}")
            if price < last_price or power_kw < last_kw:
                raise ImpossibleBidError("bands must rise in both price and power")
            last_price, last_kw = price, power_kw
            prices.append(price)
            fits = -rating_kw <= power_kw <= rating_kw
            powers_kw.append(power_kw if fits else copysign(rating_kw, power_kw))
        return prices, powers_kw
