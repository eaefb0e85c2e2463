"""Synthetic prices.

Pressure on the market is a shape by hour and season plus persistent noise. Its rank among all the
pressures that the model can give is looked up on the year's price duration curve, whose ends are
the negative prices and the spikes.
"""

import math
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from ruamel.yaml import YAML

from markets.calendar import DAY_S, HOUR_S, Calendar
from markets.draws.persistence import persistent_normal
from scenarios.arrays import Floats

SEASONS = ("summer", "autumn", "winter", "spring")  # from December, as in the south
SERVICE_MEMORY_HOURS = 6.0  # assumed


class Noise(NamedTuple):
    sd: float
    memory_hours: float


class Calibration(NamedTuple):
    """One market in one year, at that market's own interval."""

    interval_s: int
    usual: Floats  # pressure by month, weekday or weekend, and interval of the day
    noises: tuple[Noise, ...]
    pressures: Floats  # at which the price is each of `prices`
    prices: Floats


def synthetic_prices(name: str, calendar: Calendar, rng: np.random.Generator) -> Floats:
    """$/MWh in each step. A seed gives the same prices at any step, averaged or held to fit it."""
    market = _calibration(name)
    first_s = calendar.start.hour * HOUR_S + calendar.start.minute * 60
    days = math.ceil((first_s + calendar.span_s) / DAY_S)
    dates = np.datetime64(calendar.start.date()) + np.arange(days)
    month = dates.astype("datetime64[M]").astype(np.int64) % 12
    pressure = market.usual[month, np.where(np.is_busday(dates), 0, 1)].ravel()
    for noise, draws in zip(market.noises, rng.spawn(len(market.noises)), strict=True):
        memory = noise.memory_hours * HOUR_S / market.interval_s
        pressure += noise.sd * persistent_normal(len(pressure), memory, draws)
    prices = np.interp(pressure, market.pressures, market.prices)
    edges = (first_s + np.arange(calendar.steps + 1) * calendar.step_s) / market.interval_s
    return np.round(_means_between(edges, prices), 2)


def synthetic_service_prices(
    mean: float, variation: float, calendar: Calendar, rng: np.random.Generator
) -> Floats:
    """Persistent log-normal prices with that mean and coefficient of variation."""
    sigma = math.sqrt(math.log1p(variation**2))
    noise = persistent_normal(calendar.steps, SERVICE_MEMORY_HOURS / calendar.step_hours, rng)
    return np.asarray(mean * np.exp(sigma * noise - sigma**2 / 2))


def _means_between(edges: Floats, values: Floats) -> Floats:
    running = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray(np.diff(np.interp(edges, np.arange(len(running)), running)) / np.diff(edges))


@cache
def _calibration(name: str) -> Calibration:
    preset = _preset(name)
    interval_s = preset["interval_minutes"] * 60
    usual = _usual_pressure(preset, interval_s)
    noises = tuple(Noise(**noise) for noise in preset["noise"])
    percentiles, prices = np.array(list(preset["price_at_percentile"].items()), dtype=float).T
    pressures = _pressures_at(percentiles / 100, usual, math.hypot(*(n.sd for n in noises)))
    return Calibration(interval_s, usual, noises, pressures, prices)


def _preset(name: str) -> Any:
    path = files("scenarios") / "presets" / "prices" / f"{name}.yaml"
    return YAML(typ="safe").load(path.read_text(encoding="utf-8"))


def _usual_pressure(preset: Any, interval_s: int) -> Floats:
    shape = _preset("shapes")[preset["shape"]]
    middles = (np.arange(DAY_S // interval_s) + 0.5) * interval_s / HOUR_S
    by_season = np.array(
        [np.interp(middles, np.arange(24) + 0.5, shape[season], period=24) for season in SEASONS]
    )
    by_month = by_season[np.arange(1, 13) % 12 // 3] + np.array(preset["month_shift"])[:, None]
    return np.stack([by_month, by_month + shape["weekend_shift"]], axis=1)


def _pressures_at(ranks: Floats, usual: Floats, noise_sd: float) -> Floats:
    """Quantiles of the model's pressure, which is a mixture of normals about the usual ones."""
    from scipy.special import ndtr

    week = usual[:, [0, 0, 0, 0, 0, 1, 1]]
    counts, edges = np.histogram(week, bins=200)
    grid = np.linspace(edges[0] - 5 * noise_sd, edges[-1] + 5 * noise_sd, 500)
    below = ndtr(np.subtract.outer(grid, (edges[:-1] + edges[1:]) / 2) / noise_sd) @ counts
    return np.interp(ranks, below / week.size, grid)
