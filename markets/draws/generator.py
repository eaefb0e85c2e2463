"""The model of synthetic energy prices, which imitates one market in one year.

It first draws how tight the market is, as a latent index that is called *pressure*:

    pressure = usual[month, weekend, time] + noise_scale[month, time] × Σ noises

The noises are AR(1) processes whose memories run from minutes to a day. Each interval's pressure is
then mapped to the price that has the same percentile in the imitated year, on a rising curve. So
the prices keep that year's distribution, and negative ones come in runs at the hours of least
pressure. Last, any episodes of spikes (`spikes`) replace the prices that they cover.

No draw is forced to the target mean, so years differ as real ones do. The parameters come from
`generator_fit`, or from a preset (`prices`).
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
    sd: float  # its standard deviation
    memory_hours: float  # in which its autocorrelation falls by a factor of e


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
    interval_s: int  # the market's own
    usual: Floats  # the mean pressure by month, weekday or weekend, and interval of the day
    noise_scale: Floats  # by month and interval of the day
    noises: tuple[Noise, ...]
    pressures: Floats  # with `prices`, the points of the curve from pressure to $/MWh
    prices: Floats
    spikes: tuple[Episodes, ...] = ()
    month_imitated: tuple[int, ...] = tuple(range(12))  # another, where a month had no real prices

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """From the statistics that `fit_generator` returns, and that a fitted preset holds."""
        interval_s = fitted["interval_minutes"] * 60
        weekday = by_interval(fitted["pressure_by_month"], interval_s)
        weekend = weekday + by_interval(fitted["weekend_shift"], interval_s)
        return cls(
            interval_s=interval_s,
            usual=np.stack([weekday, weekend], axis=1),
            noise_scale=by_interval(fitted["spread_by_month"], interval_s),
            noises=tuple(Noise(**noise) for noise in fitted["noise"]),
            pressures=np.array(fitted["curve"]["pressures"]),
            prices=np.array(fitted["curve"]["prices"]),
            spikes=tuple(Episodes(**kind) for kind in fitted["spikes"]),
            month_imitated=tuple(month - 1 for month in fitted["month_imitated"]),
        )

    def draw(self, days: PriceDays, rng: np.random.Generator) -> Floats:
        """$/MWh in each of the market's intervals. More days leave the earlier ones unchanged."""
        pressure, noise = self.draw_pressure(days, rng)
        spikes = self.draw_spikes(days, noise, rng)
        return np.where(np.isnan(spikes), np.interp(pressure, self.pressures, self.prices), spikes)

    def draw_pressure(self, days: PriceDays, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The pressure, and the sum of its noises scaled to a standard deviation of 1."""
        pressure = self.usual[days.month, days.weekend].ravel()
        scale = self.noise_scale[days.month].ravel()
        total = np.zeros(len(pressure))
        for noise, own_rng in zip(self.noises, rng.spawn(len(self.noises)), strict=True):
            memory_steps = noise.memory_hours * HOUR_S / self.interval_s
            drawn = noise.sd * persistent_normal(len(pressure), memory_steps, own_rng)
            pressure += scale * drawn
            total += drawn
        total_sd = math.hypot(*(noise.sd for noise in self.noises))
        return pressure, total / (total_sd or 1)

    def draw_spikes(self, days: PriceDays, noise: Floats, rng: np.random.Generator) -> Floats:
        """The price within each episode of spikes, and NaN between episodes."""
        prices = np.full(len(noise), np.nan)
        for kind in self.spikes:
            prices = np.fmax(prices, kind.draw(days.month, noise, rng))
        return prices


def by_interval(values: Any, interval_s: int) -> Floats:
    """Interpolate rows of means over equal parts of the day, to a value for each interval."""
    rows = np.atleast_2d(values)
    middles = (np.arange(DAY_S // interval_s) + 0.5) * interval_s / HOUR_S
    hours = (np.arange(rows.shape[1]) + 0.5) * (24 / rows.shape[1])
    return np.array([np.interp(middles, hours, row, period=24) for row in rows])
