"""The rules for a battery that the market schedules: which one is, and how its prices are fixed.

In the National Electricity Market (NEM), such a battery names its band prices on the day before
each trading day: one list for discharging and one for charging. After that it may rebid only the
power at each. It also ramps between its targets, as `scenarios.plant.ramp` describes.

A *band* is a price and the power that is offered from that price up. A *gate* is the deadline for
bids on a range of steps. Steps count from the run's first, and times are seconds from its start.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S, Calendar
from markets.gates import Gate, Timetable
from scenarios.schema.rules import EnergyRules
from scenarios.schema.scenario import Scenario


class BandPrices(NamedTuple):
    """The prices at which a scheduled battery's power may change, on one trading day."""

    discharge_per_mwh: Sequence[float]
    charge_per_mwh: Sequence[float]


class Offer(NamedTuple):
    """One step's energy offer. Discharge is positive, and the bands rise in price and in power."""

    schedule_kw: float  # the power below every band's price
    prices: list[float]
    powers_kw: list[float]  # the power from each of those prices up to the next

    def without_repeats(self) -> "Offer":
        """The same offer, less the bands that change no power, or that one at their price hides."""
        prices, powers_kw, last_kw = [], [], self.schedule_kw
        for price, power_kw in dict(zip(self.prices, self.powers_kw, strict=True)).items():
            if power_kw != last_kw:
                prices.append(price)
                powers_kw.append(power_kw)
            last_kw = power_kw
        return Offer(self.schedule_kw, prices, powers_kw)

    def prices_used(self) -> tuple[set[float], set[float]]:
        """Those of its discharging bands, and of its charging bands. One across zero is in both."""
        discharge, charge, last_kw = set(), set(), self.schedule_kw
        for price, power_kw in zip(self.prices, self.powers_kw, strict=True):
            if power_kw > 0.0 or last_kw > 0.0:
                discharge.add(price)
            if power_kw < 0.0 or last_kw < 0.0:
                charge.add(price)
            last_kw = power_kw
        return discharge, charge


def is_large_enough(scenario: Scenario) -> bool:
    """Whether the site's battery has the rating from which the market schedules one."""
    battery, rules = scenario.site.battery, scenario.market.rules.energy
    return battery is not None and rules.is_large_enough(battery.power_kw)


def is_scheduled(scenario: Scenario) -> bool:
    """Whether the market schedules the site's battery."""
    battery, rules = scenario.site.battery, scenario.market.rules.energy
    return battery is not None and rules.schedules(battery.power_kw)


def price_gates(rules: EnergyRules, calendar: Calendar, timetable: Timetable) -> Iterator[Gate]:
    """The deadline for each trading day's band prices, with that day's steps.

    It is brought forward to the start of its step, or to the day's first energy gate if that is
    sooner. One that is due before the run falls at its start.
    """
    # Each gate closes a group of products: energy or not, and some services.
    is_energy = np.array([energy for energy, _ in timetable.groups])[timetable.group]
    gate_starts, gate_times_s = timetable.start[is_energy], timetable.time_s[is_energy]
    lead_s = DAY_S + (calendar.day_start_minute - rules.band_prices_fixed_at) * 60
    # `first` is a trading day's first step, which is negative if the run starts within that day.
    for first in range(-calendar.steps_into_day, calendar.steps, calendar.steps_per_day):
        start = max(first, 0)
        due_s = (first * calendar.step_s - lead_s) // calendar.step_s * calendar.step_s
        gate_s = int(gate_times_s[np.searchsorted(gate_starts, start, "right") - 1])
        yield Gate(
            max(min(due_s, gate_s), 0), start, calendar.day_end(start), energy=True, services=()
        )


def onto_prices(offer: Offer, prices: BandPrices) -> Offer:
    """An offer moved to the cautious side, so that its power changes only at these sorted prices.

    At no price does it then discharge more than was offered, or charge more. So a discharging band
    moves up to the next price and a charging band down, and one that finds no price is dropped.
    """
    discharge, charge = prices
    levels_kw = [offer.schedule_kw, *offer.powers_kw]
    out_kw = _least_kw(offer.prices, [max(kw, 0.0) for kw in levels_kw], discharge)
    in_kw = _least_kw(offer.prices, [max(-kw, 0.0) for kw in levels_kw], charge)
    merged = sorted({*discharge, *charge})
    powers_kw = [
        out_kw[bisect_right(discharge, p)] - in_kw[bisect_right(charge, p)] for p in merged
    ]
    return Offer(out_kw[0] - in_kw[0], merged, powers_kw).without_repeats()


def _least_kw(offered: list[float], levels_kw: list[float], fixed: Sequence[float]) -> list[float]:
    """The least power offered below the first fixed price, between each two, and above the last.

    `levels_kw` has the power below every `offered` price, and then the power from each of them.
    """
    return [
        min(levels_kw[bisect_right(offered, low) : bisect_left(offered, high) + 1])
        for low, high in pairwise((-inf, *fixed, inf))
    ]
