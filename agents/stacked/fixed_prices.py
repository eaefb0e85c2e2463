"""Band prices that are fixed a day ahead, as a scheduled battery's are in the NEM.

At the deadline, the bidder names prices where the market's price has lately been: at quantiles of
the last two weeks. Half of the discharging prices rise in equal ratios from there towards the cap,
for spikes.

At a gate it first finds its bands as if their prices were free. Each band's price, or *threshold*,
then lies in a gap between two fixed prices, and must move to one end of it. The band is wanted
throughout the gap if the market's price, should it fall there, is expected to be above the
threshold. Prices persist, so that expectation is the gap's point nearest to the latest price, drawn
part of the way to the gap's middle.

Power is the battery's, and discharge is positive. The constants were chosen on NSW1's prices of
2025, so other years and regions are the fairer test.
"""

from bisect import bisect_left
from collections.abc import Sequence
from math import inf, isfinite

import numpy as np

from agents.stacked.commitments import CommitmentLog
from agents.view import View
from markets import limits
from markets.scheduling import BandPrices, Offer

HISTORY_DAYS = 14
CHARGE_QUANTILES = (0.03, 0.99)  # the lowest and the highest; the others are evenly between
DISCHARGE_QUANTILES = (0.15, 0.9)
TOP_MULTIPLE = 50.0  # the highest price, over the highest of those quantiles
TOP_SHARE_OF_CAP = 0.6  # and the most that it may be
MIDDLE_WEIGHT = 0.5  # of a gap's middle, in the price that is expected within it


def name_prices(view: View) -> BandPrices | None:
    """A day's band prices. None, which takes the market's standard ones, if there is no history."""
    rules, steps = view.scenario.market.rules.energy, HISTORY_DAYS * view.calendar.steps_per_day
    recent = np.append(view.earlier_prices(), view.dispatch_prices(steps))[-steps:]
    if len(recent) < 2:
        return None
    spike_count = rules.price_bands // 2
    charge = np.quantile(recent, np.linspace(*CHARGE_QUANTILES, rules.price_bands))
    usual = np.quantile(recent, np.linspace(*DISCHARGE_QUANTILES, rules.price_bands - spike_count))
    high = max(usual[-1], np.abs(recent).mean(), 1.0)  # ratios need a positive start
    cap = limits.cap_per_mwh(rules, view.calendar)[view.step]
    top = max(min(TOP_MULTIPLE * high, TOP_SHARE_OF_CAP * cap), high)
    spikes = np.geomspace(high, top, spike_count + 1)[1:]
    return BandPrices(np.append(usual, spikes).round(2).tolist(), charge.round(2).tolist())


def move_bands(commitments: CommitmentLog, step: int, prices: BandPrices, latest: float) -> None:
    """Move a step's bands onto its day's sorted prices, in the record of bids."""
    entry = commitments.steps[step]
    thresholds, powers_kw = entry["bands"][: entry["band_count"]].T.tolist()
    offer = nearest_offer(Offer(float(entry["base_kw"]), thresholds, powers_kw), prices, latest)
    count = len(offer.prices)
    entry["base_kw"], entry["band_count"] = offer.schedule_kw, count
    entry["bands"][:count].T[:] = offer.prices, offer.powers_kw
    if not count:
        entry["schedule_kw"] = offer.schedule_kw


def nearest_offer(wanted: Offer, prices: BandPrices, latest_per_mwh: float) -> Offer:
    """An offer whose power changes only at the fixed prices. It has at most one more band."""
    # Beyond the fixed prices, the only other choice is to rest: never to trade at any price.
    charge, discharge = (-inf, *prices.charge_per_mwh), (*prices.discharge_per_mwh, inf)
    power_from = {-inf: wanted.schedule_kw}  # a later band at the same price replaces an earlier
    price, below_kw = -inf, wanted.schedule_kw
    for threshold, power_kw in zip(wanted.prices, wanted.powers_kw, strict=True):
        # A band that crosses zero becomes two: one stops charging, and one starts discharging.
        if below_kw < 0.0:
            price = _end_of_gap(charge, threshold, latest_per_mwh)
            power_from[price] = min(power_kw, 0.0)
        if power_kw > 0.0:
            still_rising = discharge[bisect_left(discharge, price) :]
            price = _end_of_gap(still_rising, threshold, latest_per_mwh)
            power_from[price] = power_kw
        below_kw = power_kw
    power_from.pop(inf, None)
    schedule_kw = power_from.pop(-inf)
    return Offer(schedule_kw, list(power_from), list(power_from.values()))


def _end_of_gap(prices: Sequence[float], threshold: float, latest_per_mwh: float) -> float:
    """The fixed price below a threshold or the one above it, by the module's rule."""
    above = bisect_left(prices, threshold)
    low, high = prices[max(above - 1, 0)], prices[min(above, len(prices) - 1)]
    expected = min(max(latest_per_mwh, low), high)
    if isfinite(high - low):
        expected += MIDDLE_WEIGHT * ((low + high) / 2 - expected)
    return low if expected >= threshold else high
