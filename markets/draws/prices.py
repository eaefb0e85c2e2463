"""Synthetic energy and service prices for a run, and the presets that energy prices are drawn from.

Energy prices are drawn by a `PriceGenerator` at the market's own interval, and then averaged or
repeated to fit the run's step. The generator maps a latent index, *pressure*, to a price.

The presets are in `scenarios/presets/prices`, and are of two kinds. A fitted one holds the
statistics that `generator_fit` found in a real year. The others, for years with no real prices to
hand, hold a daily shape and the price at some percentiles, set to match published figures.
"""

import math
from calendar import month_name
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from markets.calendar import DAY_S, HOUR_S, Calendar
from markets.draws.generator import Noise, PriceDays, PriceGenerator, by_interval
from markets.draws.persistence import persistent_normal
from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Floats

SEASONS = ("summer", "autumn", "winter", "spring")  # from December, as in the southern hemisphere
SERVICE_MEMORY_HOURS = 6.0  # assumed: the autocorrelation falls by a factor of e in this time


def synthetic_prices(
    generator: str | PriceGenerator, calendar: Calendar, rng: np.random.Generator
) -> Floats:
    """$/MWh in each step, from a generator or a preset's name. The step does not alter the draw."""
    generator = preset_generator(generator) if isinstance(generator, str) else generator
    first_s = calendar.start.hour * HOUR_S + calendar.start.minute * 60
    days = PriceDays.of(calendar.start.date(), math.ceil((first_s + calendar.span_s) / DAY_S))
    edges = (first_s + np.arange(calendar.steps + 1) * calendar.step_s) / generator.interval_s
    return np.round(_means_between(edges, generator.draw(days, rng)), 2)


def stand_in_notes(generator: PriceGenerator, calendar: Calendar) -> list[Note]:
    """A note, if the run has months that had no real prices to fit, and so imitate others."""
    assumed = [
        f"{month_name[month + 1]} is like {month_name[imitated + 1]}"
        for month, imitated in enumerate(generator.month_imitated)
        if imitated != month and month + 1 in calendar.month
    ]
    if not assumed:
        return []
    return [
        basis(
            "prices-fitted-to-part-year",
            "The synthetic prices were fitted to part of a year, and assume that {months}.",
            key="market.prices",
            months=", ".join(assumed),
        )
    ]


def synthetic_service_prices(
    mean: float, variation: float, calendar: Calendar, rng: np.random.Generator
) -> Floats:
    """Autocorrelated log-normal prices with that mean and coefficient of variation."""
    sigma = math.sqrt(math.log1p(variation**2))
    noise = persistent_normal(calendar.steps, SERVICE_MEMORY_HOURS / calendar.step_hours, rng)
    return np.asarray(mean * np.exp(sigma * noise - sigma**2 / 2))


def _means_between(edges: Floats, values: Floats) -> Floats:
    """The mean of `values` from each edge to the next. Edges are indexes, and may be fractional."""
    running = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray(np.diff(np.interp(edges, np.arange(len(running)), running)) / np.diff(edges))


@cache
def preset_generator(name: str) -> PriceGenerator:
    preset = _read_preset(name)
    return _from_published_figures(preset) if "shape" in preset else PriceGenerator.of(preset)


def _read_preset(name: str) -> Any:
    path = files("scenarios") / "presets" / "prices" / f"{name}.yaml"
    return YAML(typ="safe").load(path.read_text(encoding="utf-8"))


def _from_published_figures(preset: Any) -> PriceGenerator:
    """It has no episodes of spikes. Its highest percentiles take their place."""
    interval_s = preset["interval_minutes"] * 60
    usual = _usual_pressure(preset, interval_s)
    noises = tuple(Noise(**noise) for noise in preset["noise"])
    percentiles, prices = np.array(list(preset["price_at_percentile"].items()), dtype=float).T
    pressures = _pressure_quantiles(percentiles / 100, usual, math.hypot(*(n.sd for n in noises)))
    return PriceGenerator(interval_s, usual, np.ones_like(usual[:, 0]), noises, pressures, prices)


def _usual_pressure(preset: Any, interval_s: int) -> Floats:
    """By month, weekday or weekend, and interval of the day."""
    shape = _read_preset("shapes")[preset["shape"]]
    by_season = by_interval([shape[season] for season in SEASONS], interval_s)
    season_of_month = np.arange(1, 13) % 12 // 3
    by_month = by_season[season_of_month] + np.array(preset["month_shift"])[:, None]
    return np.stack([by_month, by_month + shape["weekend_shift"]], axis=1)


def _pressure_quantiles(quantiles: Floats, usual: Floats, noise_sd: float) -> Floats:
    """The pressure is a mixture of normals about the usual ones. Invert its distribution."""
    from scipy.special import ndtr

    week = usual[:, [0, 0, 0, 0, 0, 1, 1]]  # five weekdays and a weekend
    counts, edges = np.histogram(week, bins=200)
    grid = np.linspace(edges[0] - 5 * noise_sd, edges[-1] + 5 * noise_sd, 500)
    below = ndtr(np.subtract.outer(grid, (edges[:-1] + edges[1:]) / 2) / noise_sd) @ counts
    return np.interp(quantiles, below / week.size, grid)
