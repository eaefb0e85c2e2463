"""Faults that the schema cannot find in one key: missing files, and keys that conflict."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from scenarios.faults import Fault
from scenarios.loading.explain import did_you_mean
from scenarios.loading.layers import Key, Layer, place_of
from scenarios.schema.market import MarketSpec, ServiceSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.weather import City


def is_path(name: str) -> bool:
    """Whether a key, plain or dotted, names files."""
    last = name.rpartition(".")[2]
    return last in ("file", "weather") or last.endswith("_file")


def missing_files(layer: Layer) -> Iterator[Fault]:
    for key, path in named_paths(layer.data):
        if not os.path.exists(path) and not glob.glob(path):  # noqa: PTH110, PTH207
            cure = "Correct the path, which is relative to the file that names it."
            city = Path(path).name.lower()
            if key[-1] == "weather" and city in get_args(City):
                cure = f"For synthetic weather, write weather: {{synthetic: {city}}} at the top."
            elif key == ("weather",):
                cure = "A weather file goes in site.pv.weather."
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
    yield from _price_conflicts(scenario)
    yield from _load_conflicts(scenario)
    yield from scenario.site.conflicts()
    yield from _fleet_conflicts(scenario)
    yield from _unknown_accreditations(scenario)


def _market_conflicts(market: MarketSpec) -> Iterator[Fault]:
    rules = market.rules
    regulated = set()
    for name in market.services:
        key = f"market.services.{name}"
        product = rules.services.get(name)
        if product is None:
            cure = f"{did_you_mean(name, rules.services)} Setting it to null removes it."
            yield Fault(f"{key} is not a product of {rules.name}. {cure}", key=key)
        elif product.kind == "regulation":
            if product.direction in regulated:
                yield Fault(f"{key} is a second regulation product one way. Sell one.", key=key)
            regulated.add(product.direction)
        if product:
            yield from _reserve_conflicts(key, market.services[name], product.kind == "reserve")
    if market.capacity and not rules.capacity:
        message = f"market.capacity is set, but {rules.name} has no credits. Set it to null."
        yield Fault(message, key="market.capacity")


def _price_conflicts(scenario: Scenario) -> Iterator[Fault]:
    prices, site = scenario.market.prices, scenario.site
    priced = prices.file or prices.typical_day or prices.synthetic or prices.fit_to
    if not (
        priced
        or scenario.market.rules.synthetic_prices
        or site.tariff
        or _is_fleet_without_market(scenario)
    ):
        yield Fault("market.prices needs a file, a typical_day or synthetic.", key="market.prices")
    agent = scenario.agent
    if agent.forecast.file and (agent.sees_ahead or site.tariff):
        why = "a retail plan's rates are known" if site.tariff else "the agent is shown the future"
        cure = (
            "Set it to null." if site.tariff else "Remove agent.foresight and agent.forecast.error."
        )
        message = f"agent.forecast.file would not be used, since {why}. {cure}"
        yield Fault(message, key="agent.forecast.file")
    elif agent.forecast.file and prices.typical:
        message = "agent.forecast.file would not be used, since a typical day is the forecast."
        yield Fault(f"{message} Set it to null.", key="agent.forecast.file")


def _load_conflicts(scenario: Scenario) -> Iterator[Fault]:
    circuit, homes = scenario.site.controlled_load, scenario.site.homes
    if circuit and homes and circuit.file == homes.file and not (circuit.column and homes.column):
        yield Fault(
            "site.controlled_load reads the same file as site.homes, so its energy could count "
            "twice. Give each a column, by the names that `vppsim inspect` shows.",
            key="site.controlled_load",
        )


def _is_fleet_without_market(scenario: Scenario) -> bool:
    return bool(scenario.fleet) and not scenario.has_market


def _fleet_conflicts(scenario: Scenario) -> Iterator[Fault]:
    site, market = scenario.site, scenario.market
    if scenario.fleet and scenario.has_market and site.tariff:
        message = (
            "site.tariff cannot stand beside a fleet in a market, whose retailer is the plant."
        )
        yield Fault(f"{message} Remove it, or remove market.", key="site.tariff")
    if _is_fleet_without_market(scenario) and (
        market.prices.file or not (site.tariff or site.is_vacant)
    ):
        yield Fault(
            "market.rules is needed to trade. Set it, or give the site a tariff.", key="site"
        )


def _reserve_conflicts(key: str, spec: ServiceSpec, is_reserve: bool) -> Iterator[Fault]:
    if is_reserve and spec.call_probability is None:
        yield Fault(f"{key} is reserve, so it needs a call_probability.", key=key)
    for name in "call_probability", "activation_per_mwh":
        if not is_reserve and getattr(spec, name) is not None:
            yield Fault(f"{key}.{name} is only for reserve. Remove it.", key=f"{key}.{name}")


def _unknown_accreditations(scenario: Scenario) -> Iterator[Fault]:
    rules = scenario.market.rules
    for section, owner in scenario.meters.items():
        shares = owner.battery.accredited_share if owner.battery else 1.0
        for name in shares if isinstance(shares, dict) else ():
            if name not in rules.services:
                key = f"{section}.battery.accredited_share.{name}"
                cure = did_you_mean(name, rules.services)
                yield Fault(f"{key} is not a product of {rules.name}. {cure}", key=key)
