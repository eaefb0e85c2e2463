"""Faults that no single key shows."""

import glob
import os
from collections.abc import Iterator
from typing import Any

from scenarios.explain import did_you_mean
from scenarios.faults import Fault
from scenarios.layers import Key, Layer, place_of
from scenarios.schema.market import MarketSpec
from scenarios.schema.scenario import Scenario


def is_path(name: str) -> bool:
    """Whether a key, plain or dotted, names files."""
    last = name.rpartition(".")[2]
    return last in ("file", "weather") or last.endswith("_file")


def missing_files(layer: Layer) -> Iterator[Fault]:
    for key, path in named_paths(layer.data):
        if not os.path.exists(path) and not glob.glob(path):  # noqa: PTH110, PTH207
            cure = "Correct the path, which is relative to the file that names it."
            message = f"{'.'.join(key)} names {path}, which does not exist. {cure}"
            yield Fault(message, place_of(key, layer.places))


def named_paths(value: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    """Every path or pattern in a scenario's plain data."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from named_paths(item, (*key, name))
    elif isinstance(value, list):
        for item in value:
            yield from named_paths(item, key)
    elif isinstance(value, str) and is_path(key[-1]):
        yield key, value


def conflicts(scenario: Scenario) -> Iterator[Fault]:
    yield from _market_conflicts(scenario.market)
    agent = scenario.agent
    blind = agent.foresight == "forecast" and agent.forecast.error is None
    if agent.kind == "optimal" and agent.horizon == "all" and blind:
        cure = "Set foresight: perfect, or horizon: day."
        message = f"agent.horizon is all, but there is no history to plan a whole run from. {cure}"
        yield Fault(message, key="agent.horizon")


def _market_conflicts(market: MarketSpec) -> Iterator[Fault]:
    rules = market.rules
    regulated = set()
    for name in market.services:
        key = f"market.services.{name}"
        if (product := rules.services.get(name)) is None:
            cure = f"{did_you_mean(name, rules.services)} Setting it to null removes it."
            yield Fault(f"{key} is not a product of {rules.name}. {cure}", key=key)
        elif product.kind == "regulation":
            if product.direction in regulated:
                yield Fault(f"{key} is a second regulation product one way. Sell one.", key=key)
            regulated.add(product.direction)
    if market.capacity and not rules.capacity:
        message = f"market.capacity is set, but {rules.name} has no credits. Set it to null."
        yield Fault(message, key="market.capacity")
    if not (market.prices.file or market.prices.synthetic or rules.synthetic_prices):
        yield Fault("market.prices needs a file, or a synthetic source.", key="market.prices")
