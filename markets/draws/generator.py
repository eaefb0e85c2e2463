"""The generator of synthetic energy prices.

Pressure on the market is a shape by month and hour plus persistent noise. It is looked up on the
year's price duration curve, and spikes are then laid on top.
"""

import math
from datetime import date
from typing import Any, NamedTuple, Self

import numpy as np

from markets.calendar import DAY_S, HOUR_S
from markets.draws.persistence import persistent_normal
from markets.draws.spikes import Episodes
from scenarios.numerics.arrays import Floats, Ints


class Noise(NamedTuple):
    sd: float
    memory_hours: float


class PriceDays(NamedTuple):
    """Consecutive whole days."""

    month: Ints  # January is 0
    weekend: Ints  # 1 on Saturday and Sunday

    @classmethod
    def of(cls, first: date, count: int) -> Self:
        dates = np.datetime64(first) + np.arange(count)
        months = dates.astype("datetime64[M]").astype(np.int64) % 12
        return cls(months, np.where(np.is_busday(dates), 0, 1))


class PriceGenerator(NamedTuple):
    """One market in one year, at that market's own interval."""

    interval_s: int
    usual: Floats  # pressure by month, weekday or weekend, and interval of the day
    spread: Floats  # what scales the noise, by month and interval of the day
    noises: tuple[Noise, ...]
    pressures: Floats  # at which the price is each of `prices`
    prices: Floats
    spikes: tuple[Episodes, ...] = ()
    stand_ins: tuple[int, ...] = tuple(range(12))  # the real month that each month imitates

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """From the statistics that `fit_generator` gives, and that a fitted preset holds."""
        interval_s = fitted["interval_minutes"] * 60
        weekday, weekend_shift, spread = (
            through_the_day(fitted[name], interval_s)
            for name in ("pressure_by_month", "weekend_shift", "spread_by_month")
        )
        return cls(
            interval_s,
            np.stack([weekday, weekday + weekend_shift], axis=1),
            spread,
            tuple(Noise(**noise) for noise in fitted["noise"]),
            np.array(fitted["curve"]["pressures"]),
            np.array(fitted["curve"]["prices"]),
            tuple(Episodes(**kind) for kind in fitted["spikes"]),
            tuple(month - 1 for month in fitted["month_imitated"]),
        )

    def draw(self, days: PriceDays, rng: np.random.Generator) -> Floats:
        """$/MWh in each of the market's intervals. More days leave the earlier ones unchanged."""
        pressure, noise = self.draw_pressure(days, rng)
        spikes = self.draw_spikes(days, noise, rng)
        return np.where(np.isnan(spikes), np.interp(pressure, self.pressures, self.prices), spikes)

    def draw_spikes(self, days: PriceDays, noise: Floats, rng: np.random.Generator) -> Floats:
        """The price within each episode of spikes, and NaN between episodes."""
        prices = np.full(len(noise), np.nan)
        for kind in self.spikes:
            prices = np.fmax(prices, kind.draw(days.month, noise, rng))
        return prices

    def draw_pressure(self, days: PriceDays, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The pressure, and its noise in standard deviations."""
        pressure = self.usual[days.month, days.weekend].ravel()
        spread, total = self.spread[days.month].ravel(), np.zeros(len(pressure))
        for noise, draws in zip(self.noises, rng.spawn(len(self.noises)), strict=True):
            memory = noise.memory_hours * HOUR_S / self.interval_s
            drawn = noise.sd * persistent_normal(len(pressure), memory, draws)
            pressure += spread * drawn
            total += drawn
        return pressure, total / (math.hypot(*(noise.sd for noise in self.noises)) or 1)


def through_the_day(values: Any, interval_s: int) -> Floats:
    """From rows of means over equal parts of the day, to a value for each interval."""
    rows = np.atleast_2d(values)
    middles = (np.arange(DAY_S // interval_s) + 0.5) * interval_s / HOUR_S
    hours = (np.arange(rows.shape[1]) + 0.5) * (24 / rows.shape[1])
    return np.array([np.interp(middles, hours, row, period=24) for row in rows])
