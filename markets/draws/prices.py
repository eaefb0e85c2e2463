"""Synthetic prices, and the presets that energy prices are drawn from."""

import math
from calendar import month_name
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from markets.calendar import DAY_S, HOUR_S, Calendar
from markets.draws.generator import Noise, PriceDays, PriceGenerator, through_the_day
from markets.draws.persistence import persistent_normal
from scenarios.numerics.arrays import Floats

SEASONS = ("summer", "autumn", "winter", "spring")  # from December, as in the south
SERVICE_MEMORY_HOURS = 6.0  # assumed


def synthetic_prices(
    generator: str | PriceGenerator, calendar: Calendar, rng: np.random.Generator
) -> Floats:
    """$/MWh in each step. A seed gives the same prices at any step, averaged or held to fit it."""
    generator = preset_generator(generator) if isinstance(generator, str) else generator
    first_s = calendar.start.hour * HOUR_S + calendar.start.minute * 60
    days = PriceDays.of(calendar.start.date(), math.ceil((first_s + calendar.span_s) / DAY_S))
    edges = (first_s + np.arange(calendar.steps + 1) * calendar.step_s) / generator.interval_s
    return np.round(_means_between(edges, generator.draw(days, rng)), 2)


def stand_in_notes(generator: PriceGenerator, calendar: Calendar) -> list[str]:
    """A note, if the run has months for which the generator saw no real prices."""
    stand_ins = {month: like for month, like in enumerate(generator.stand_ins) if like != month}
    assumed = [
        f"{month_name[month + 1]} is like {month_name[like + 1]}"
        for month, like in stand_ins.items()
        if month + 1 in calendar.month
    ]
    opening = "The synthetic prices were fitted to part of a year, and assume that"
    return [f"{opening} {', '.join(assumed)}."] if assumed else []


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
def preset_generator(name: str) -> PriceGenerator:
    preset = _preset(name)
    return _from_published_figures(preset) if "shape" in preset else PriceGenerator.of(preset)


def _from_published_figures(preset: Any) -> PriceGenerator:
    """For a year with no real prices to fit. Its spikes are only the top of its curve."""
    interval_s = preset["interval_minutes"] * 60
    usual = _usual_pressure(preset, interval_s)
    noises = tuple(Noise(**noise) for noise in preset["noise"])
    percentiles, prices = np.array(list(preset["price_at_percentile"].items()), dtype=float).T
    pressures = _pressures_at(percentiles / 100, usual, math.hypot(*(n.sd for n in noises)))
    return PriceGenerator(interval_s, usual, np.ones_like(usual[:, 0]), noises, pressures, prices)


def _preset(name: str) -> Any:
    path = files("scenarios") / "presets" / "prices" / f"{name}.yaml"
    return YAML(typ="safe").load(path.read_text(encoding="utf-8"))


def _usual_pressure(preset: Any, interval_s: int) -> Floats:
    shape = _preset("shapes")[preset["shape"]]
    by_season = through_the_day([shape[season] for season in SEASONS], interval_s)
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
