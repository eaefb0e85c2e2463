"""Fit the generator of synthetic prices to real ones."""

import math
from itertools import chain
from typing import Any

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtr

from markets.calendar import DAY_S, HOUR_S
from markets.draws.generator import Noise, PriceDays, PriceGenerator, through_the_day
from markets.draws.spike_fit import episodes_by_kind, fit_episodes
from markets.draws.statistics import listed, normal_scores
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled

LEAST_DAYS_OF_A_MONTH = 14
MEMORIES_HOURS = (0.03, 0.3, 3.0, 24.0)
LAGS_MINUTES = np.array([5, 10, 30, 60, 120, 240, 480, 1440])
RANKS = ndtr(np.linspace(-4, 3.6, 77))  # closer together at the curve's ends, where it bends most
EFFICIENCY = 0.85  # of the two-hour battery that the noise is fitted to
SCALES = (0.4, 0.7, 1.0, 1.3)
TRIAL_DAYS = 1400
SPIKE_PERCENTILE = 99.5


def _stand_in_months(days: PriceDays) -> Ints:
    """Each month itself, or if it has too few days, the one most like it in length of day."""
    seen = np.flatnonzero(np.bincount(days.month) >= LEAST_DAYS_OF_A_MONTH)
    months = np.arange(12)
    from_solstice = np.abs(months - 5.5)
    unlike = np.abs(from_solstice[:, None] - from_solstice[seen])
    return np.asarray(seen[np.argmin(unlike + np.abs(months[:, None] - seen) / 100, axis=1)])


def fit_generator(prices: Floats, days: PriceDays) -> dict[str, Any]:
    """The statistics that `PriceGenerator.of` takes. The same whole days give the same fit."""
    interval_s = DAY_S * len(days.month) // len(prices)
    stand_ins = _stand_in_months(days)
    days = days._replace(month=stand_ins[days.month])
    threshold = np.percentile(prices, SPIKE_PERCENTILE)
    held = np.minimum(prices, threshold)
    shape, noise = _shape(normal_scores(held).reshape(len(days.month), -1), days, interval_s)
    kinds, calm = episodes_by_kind(prices, threshold, interval_s), np.ones(len(prices), dtype=bool)
    for episode in chain(*kinds):
        calm[episode] = False
    fitted = {"interval_minutes": interval_s // 60, "month_imitated": (stand_ins + 1).tolist()}
    fitted |= shape
    fitted["noise"] = [each._asdict() for each in _noises(noise, interval_s)]
    # The curve has a point at zero, where many prices gather.
    ranks = np.union1d(RANKS, np.clip(np.mean(prices[calm] < 0), *RANKS[[0, -1]]))
    fitted["curve"] = {"pressures": [], "prices": listed(np.quantile(prices[calm], ranks), 2)}
    fitted["spikes"] = [
        fit_episodes(each, prices, noise, days, stand_ins)._asdict() for each in kinds
    ]
    generator, paid = _paying_as(held, PriceGenerator.of(fitted), ranks, days)
    fitted["noise"] = [each._asdict() for each in generator.noises]
    fitted["curve"]["pressures"] = listed(generator.pressures, 3)
    return fitted | {"arbitrage_over_real": round(paid, 2)}  # spikes aside


def _shape(pressure: Floats, days: PriceDays, interval_s: int) -> tuple[dict[str, Any], Floats]:
    """The usual pressure and its spread, and the noise that is left in standard deviations."""
    stand_ins = _stand_in_months(days)

    def by_month(values: Floats, parts: int) -> Floats:
        means = values.reshape(len(values), parts, -1).mean(axis=2)
        return np.array([means[days.month == month].mean(axis=0) for month in stand_ins])

    hourly = pressure.reshape(len(pressure), 24, -1).mean(axis=2)
    weekend_shift = hourly[days.weekend == 1].mean(axis=0) - hourly[days.weekend == 0].mean(axis=0)
    on_weekdays = pressure - days.weekend[:, None] * through_the_day(weekend_shift, interval_s)
    usual = by_month(on_weekdays, 24)
    left = on_weekdays - through_the_day(usual, interval_s)[days.month]
    spread = np.sqrt(by_month(left**2, 12))
    noise = left / np.maximum(through_the_day(spread, interval_s)[days.month], 1e-6)
    shape = {"pressure_by_month": usual, "weekend_shift": weekend_shift, "spread_by_month": spread}
    return {name: listed(values, 2) for name, values in shape.items()}, noise.ravel()


def _noises(noise: Floats, interval_s: int) -> tuple[Noise, ...]:
    """Those whose sum changes over each lag as much as the real noise does."""
    lags = np.unique(np.ceil(LAGS_MINUTES * 60 / interval_s).astype(np.int64))
    variogram = np.array([np.mean((noise[lag:] - noise[:-lag]) ** 2) / 2 for lag in lags]) + 1e-9
    each = 1 - np.exp(-np.divide.outer(lags * interval_s / HOUR_S, MEMORIES_HOURS))
    variances, _ = nnls(each / variogram[:, None], np.ones(len(lags)))
    return tuple(map(Noise, np.sqrt(variances).tolist(), MEMORIES_HOURS))


def _paying_as(
    held: Floats, generator: PriceGenerator, ranks: Floats, days: PriceDays
) -> tuple[PriceGenerator, float]:
    """The generator with its quick noises scaled, so that a battery earns what it does on `held`.

    Real prices stick and then jump, so normal noise with their correlations would pay too much.
    Also gives what the battery then earns, over what it really did.
    """
    repeats = -(-TRIAL_DAYS // len(days.month))
    trial_days, steps = (
        PriceDays(*(np.tile(each, repeats) for each in days)),
        7200 // generator.interval_s,
    )
    *quick, slow = generator.noises

    def scaled(scale: float) -> tuple[PriceGenerator, float]:
        noises = [Noise(round(scale * each.sd, 3), each.memory_hours) for each in quick]
        rest = round(math.sqrt(max(1 - sum(each.sd**2 for each in noises), 0)), 3)
        trial = generator._replace(noises=(*noises, slow._replace(sd=rest)))
        rng = np.random.default_rng(0)
        pressure, noise = trial.draw_pressure(trial_days, rng)
        pressure -= pressure.mean() - trial.usual[days].mean()  # the trial's own luck
        prices = trial.draw_spikes(trial_days, noise, rng)
        calm = np.isnan(prices)
        trial = trial._replace(pressures=np.quantile(pressure[calm], ranks))
        prices[calm] = np.interp(pressure[calm], trial.pressures, trial.prices)
        return trial, _arbitrage(np.minimum(prices, held.max()), steps) / repeats

    earned = np.maximum.accumulate([scaled(scale)[1] for scale in SCALES])
    real = _arbitrage(held, steps)
    best, paid = scaled(float(np.interp(real, earned, SCALES)))
    return best, (paid + 1) / (real + 1)  # flat prices pay nothing either way


@compiled
def _arbitrage(prices: Floats, steps_to_fill: int) -> float:
    """What perfect foresight earns, when each step stores or spends one unit of energy."""
    values = np.zeros(steps_to_fill + 1)  # of holding each number of units
    for price in prices[::-1]:
        below = -np.inf
        for units in range(steps_to_fill + 1):
            above = values[units + 1] if units < steps_to_fill else -np.inf
            best = max(values[units], above - price, below + EFFICIENCY * price)
            below, values[units] = values[units], best
    return float(values[0])
