"""Fit the model of synthetic prices (`generator`) to whole days of real ones.

The model maps a latent index, *pressure*, to a price on a rising curve, and adds spikes. A spike is
a price in the dearest 0.5%. Those are capped for steps 1, 2 and 4, and fitted in `spike_fit`.

1. Shape. Each price is replaced by the standard normal value of the same rank, which stands for its
   pressure. The mean is taken by month and hour, with a shift for weekends, and the standard
   deviation by month and pair of hours.
2. Noise. What remains is modelled as a sum of four AR(1) processes with fixed memories τ. Their
   variances σ² are fitted to its variogram γ, which is half its mean squared change over a lag h:

       γ(h) = Σ σ² × (1 − exp(−h / τ))

   The fit is by non-negative least squares on relative errors, at lags from 5 minutes to a day.
3. Curve. Its prices are quantiles of the real prices outside episodes of spikes, and its pressures
   are the same quantiles of a long trial draw.
4. Calibration. Real prices stick and then jump, so normal noise with their autocorrelation would
   pay a battery too much. The three faster noises are therefore scaled until a two-hour battery
   with perfect foresight earns what it did on the real prices.
"""

import math
from itertools import chain
from typing import Any

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtr

from markets.calendar import DAY_S, HOUR_S
from markets.draws.generator import Noise, PriceDays, PriceGenerator, by_interval
from markets.draws.spike_fit import episodes_by_kind, fit_episodes
from markets.draws.statistics import normal_scores, rounded_list
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled

MIN_DAYS_OF_A_MONTH = 14  # with fewer, a month imitates another
SPIKE_PERCENTILE = 99.5
MEMORIES_HOURS = (0.03, 0.3, 3.0, 24.0)  # about a factor of ten apart, from 2 minutes to a day
LAGS_MINUTES = np.array([5, 10, 30, 60, 120, 240, 480, 1440])
QUANTILES = ndtr(np.linspace(-4, 3.6, 77))  # of the curve: closer at its ends, where it bends most
BATTERY_HOURS, BATTERY_EFFICIENCY = 2, 0.85  # of the battery that the noise is calibrated on
TRIAL_SCALES = (0.4, 0.7, 1.0, 1.3)  # of the faster noises; the best is interpolated among these
TRIAL_DAYS = 1400  # nearly four years, so that the trial's own sampling error is small


def fit_generator(prices: Floats, days: PriceDays) -> dict[str, Any]:
    """The statistics that `PriceGenerator.of` takes. The same whole days give the same fit.

    `arbitrage_over_real` measures the fit: the battery's earnings on it over those on the real
    prices, with spikes capped in both.
    """
    interval_s = DAY_S * len(days.month) // len(prices)
    imitated = _months_imitated(days)
    days = days._replace(month=imitated[days.month])
    threshold = np.percentile(prices, SPIKE_PERCENTILE)
    capped = np.minimum(prices, threshold)
    pressure = normal_scores(capped).reshape(len(days.month), -1)
    shape, noise = _fit_shape(pressure, days, interval_s)

    kinds = episodes_by_kind(prices, threshold, interval_s)
    calm = np.ones(len(prices), dtype=bool)
    for episode in chain(*kinds):
        calm[episode] = False
    # The curve has a point at a price of zero, where many prices gather.
    negative_share = np.clip(np.mean(prices[calm] < 0), QUANTILES[0], QUANTILES[-1])
    quantiles = np.union1d(QUANTILES, negative_share)

    fitted: dict[str, Any] = {
        "interval_minutes": interval_s // 60,
        "month_imitated": (imitated + 1).tolist(),
        **shape,
        "noise": [each._asdict() for each in _fit_noises(noise, interval_s)],
        "curve": {"pressures": [], "prices": rounded_list(np.quantile(prices[calm], quantiles), 2)},
        "spikes": [fit_episodes(kind, prices, noise, days, imitated)._asdict() for kind in kinds],
    }
    generator, earnings_ratio = _calibrate(PriceGenerator.of(fitted), capped, quantiles, days)
    fitted["noise"] = [each._asdict() for each in generator.noises]
    fitted["curve"]["pressures"] = rounded_list(generator.pressures, 3)
    fitted["arbitrage_over_real"] = round(earnings_ratio, 2)
    return fitted


def _months_imitated(days: PriceDays) -> Ints:
    """Each month itself, or if it has too few days, the one most like it in length of day."""
    seen = np.flatnonzero(np.bincount(days.month) >= MIN_DAYS_OF_A_MONTH)
    months = np.arange(12)
    from_solstice = np.abs(months - 5.5)
    difference = np.abs(from_solstice[:, None] - from_solstice[seen])
    tie_break = np.abs(months[:, None] - seen) / 100  # the nearer month wins
    return np.asarray(seen[np.argmin(difference + tie_break, axis=1)])


def _fit_shape(pressure: Floats, days: PriceDays, interval_s: int) -> tuple[dict[str, Any], Floats]:
    """The statistics of step 1, and the standardised noise that remains. A row is a day."""
    imitated = _months_imitated(days)

    def mean_by_month(values: Floats, parts_of_day: int) -> Floats:
        means = values.reshape(len(values), parts_of_day, -1).mean(axis=2)
        return np.array([means[days.month == month].mean(axis=0) for month in imitated])

    hourly = pressure.reshape(len(pressure), 24, -1).mean(axis=2)
    weekend_shift = hourly[days.weekend == 1].mean(axis=0) - hourly[days.weekend == 0].mean(axis=0)
    as_weekdays = pressure - days.weekend[:, None] * by_interval(weekend_shift, interval_s)
    usual = mean_by_month(as_weekdays, 24)
    residual = as_weekdays - by_interval(usual, interval_s)[days.month]
    sd = np.sqrt(mean_by_month(residual**2, 12))
    noise = residual / np.maximum(by_interval(sd, interval_s)[days.month], 1e-6)
    shape = {"pressure_by_month": usual, "weekend_shift": weekend_shift, "spread_by_month": sd}
    return {name: rounded_list(values, 2) for name, values in shape.items()}, noise.ravel()


def _fit_noises(noise: Floats, interval_s: int) -> tuple[Noise, ...]:
    """Step 2: the processes whose sum has the variogram of `noise`."""
    lags = np.unique(np.ceil(LAGS_MINUTES * 60 / interval_s).astype(np.int64))
    variogram = np.array([np.mean((noise[lag:] - noise[:-lag]) ** 2) / 2 for lag in lags]) + 1e-9
    unit_variograms = 1 - np.exp(-np.divide.outer(lags * interval_s / HOUR_S, MEMORIES_HOURS))
    variances, _ = nnls(unit_variograms / variogram[:, None], np.ones(len(lags)))
    return tuple(map(Noise, np.sqrt(variances).tolist(), MEMORIES_HOURS))


def _calibrate(
    generator: PriceGenerator, capped: Floats, quantiles: Floats, days: PriceDays
) -> tuple[PriceGenerator, float]:
    """Step 4, which also sets the curve's pressures. `capped` are the real prices.

    Returns the new generator, and the battery's earnings on it over those on the real prices.
    """
    repeats = math.ceil(TRIAL_DAYS / len(days.month))
    trial_days = PriceDays(np.tile(days.month, repeats), np.tile(days.weekend, repeats))
    steps_to_fill = BATTERY_HOURS * HOUR_S // generator.interval_s
    *fast, slow = generator.noises

    def try_scale(scale: float) -> tuple[PriceGenerator, float]:
        noises = [Noise(round(scale * each.sd, 3), each.memory_hours) for each in fast]
        # The slowest noise makes the total variance up to 1.
        slow_sd = round(math.sqrt(max(1 - sum(each.sd**2 for each in noises), 0)), 3)
        trial = generator._replace(noises=(*noises, slow._replace(sd=slow_sd)))
        rng = np.random.default_rng(0)
        pressure, noise = trial.draw_pressure(trial_days, rng)
        # Take off the sampling error of the trial's mean.
        pressure -= pressure.mean() - trial.usual[days.month, days.weekend].mean()
        prices = trial.draw_spikes(trial_days, noise, rng)
        calm = np.isnan(prices)
        trial = trial._replace(pressures=np.quantile(pressure[calm], quantiles))
        prices[calm] = np.interp(pressure[calm], trial.pressures, trial.prices)
        return trial, _arbitrage(np.minimum(prices, capped.max()), steps_to_fill) / repeats

    # Interpolation needs earnings that never fall as the scale rises.
    earnings = np.maximum.accumulate([try_scale(scale)[1] for scale in TRIAL_SCALES])
    real = _arbitrage(capped, steps_to_fill)
    best, earned = try_scale(float(np.interp(real, earnings, TRIAL_SCALES)))
    return best, (earned + 1) / (real + 1)  # the ones keep it defined for flat prices


@compiled
def _arbitrage(prices: Floats, steps_to_fill: int) -> float:
    """What perfect foresight earns from empty, if each step may buy or sell one unit of energy.

    It is a dynamic program over the number of units held, worked back from the last step.
    """
    values = np.zeros(steps_to_fill + 1)
    for price in prices[::-1]:
        one_fewer = -np.inf
        for units in range(steps_to_fill + 1):
            one_more = values[units + 1] if units < steps_to_fill else -np.inf
            best = max(values[units], one_more - price, one_fewer + BATTERY_EFFICIENCY * price)
            one_fewer = values[units]
            values[units] = best
    return float(values[0])
