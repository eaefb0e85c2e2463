"""Where a scenario's values came from, which the results disclose.

That is the file and line of each key, the market rules that differ from their preset
(departures), and the figures that were marked as true on some date (`# as of 2020`).

A *place* is "file:line" or "--set key". `Scenario._places` has one for each `Key`, which is a
dotted key split into its parts.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.faults import Faults
from scenarios.library import PRESETS, SHIPPED
from scenarios.loading.explain import validated
from scenarios.loading.layers import Key, Places, key_and_parents, leaves, place_of
from scenarios.loading.yamlfile import read_layer
from scenarios.schema.rules import MarketRules
from scenarios.schema.scenario import Scenario

Entry = dict[str, Any]  # a `key`, its `value` and its `place`, as the manifest lists them

_RULES = ("market", "rules")
_MARKETS = PRESETS / "markets"


def place(scenario: Scenario, key: str) -> str:
    """The file and line, or the `--set`, that gave a dotted key its value."""
    return readable(place_of(tuple(key.split(".")), scenario._places))


def readable(written: str) -> str:
    """One of our own files goes by its name, since its path is of no use to a reader."""
    path = Path(written)
    if path.parent == SHIPPED:
        return f"shipped {path.name}"
    return f"preset {path.name}" if path.is_relative_to(PRESETS) else written


def source(scenario: Scenario, key: str = "") -> str:
    """The file that set a key, or `--set`. With no key, the scenario's own file."""
    written = place(scenario, key)
    return "--set" if written.startswith("--set") else written.rpartition(":")[0]


def is_inherited(scenario: Scenario, key: str) -> bool:
    return source(scenario, key) not in ("--set", source(scenario))


def files_read(scenario: Scenario) -> set[Path]:
    """The scenario's own file, and those that it takes any key from."""
    names = {written.rpartition(":")[0] for written in scenario._places.values()}
    return {Path(name).resolve() for name in names if name and not name.startswith("--set")}


def market_preset(scenario: Scenario) -> MarketRules | None:
    """The preset that the rules began from, even if they were given another name."""
    # Every preset sets the clock, and users seldom change it, so its place names the preset.
    clock = Path(place_of((*_RULES, "utc_offset_hours"), scenario._places).rpartition(":")[0])
    return _preset(clock.stem if clock.parent == _MARKETS else scenario.market.rules.name)


@cache
def _preset(name: str) -> MarketRules | None:
    file = next((file for file in _MARKETS.glob("*.yaml") if file.stem == name), None)
    return validated(MarketRules, read_layer(file, Faults())) if file else None


def departures(scenario: Scenario) -> Iterator[Entry]:
    """Each rule that differs from the market's preset."""
    preset = market_preset(scenario)
    if preset is None:
        return
    rules = (x.model_dump(mode="json", exclude={"name"}) for x in (scenario.market.rules, preset))
    for key, value, usual in _differences(_RULES, *rules):
        entry = {"key": ".".join(key), "value": value, "place": place(scenario, ".".join(key))}
        yield entry | {"preset": preset.name, "preset_value": usual}


def _differences(key: Key, value: Any, usual: Any) -> Iterator[tuple[Key, Any, Any]]:
    if value and usual and isinstance(value, dict) and isinstance(usual, dict):
        for name in usual | value:
            yield from _differences((*key, name), value.get(name), usual.get(name))
    elif value != usual:
        yield key, value, usual


def dated_figures(scenario: Scenario) -> Iterator[Entry]:
    """Each figure that has a date, from its own key or from a section around it."""
    data = scenario.model_dump(mode="json", exclude={"study", "dated"}) if scenario.dated else {}
    for key, value in leaves(data):
        names = (".".join(each) for each in key_and_parents(key))
        date = next((scenario.dated[name] for name in names if name in scenario.dated), None)
        if date and value not in (None, []):
            name = ".".join(key)
            yield {"key": name, "value": value, "place": place(scenario, name), "as_of": date}


def as_written(case: Scenario, base: Scenario, name: str, settings: Mapping[str, Any]) -> Scenario:
    """A study's case, with the places and dates of the lines in `base` that gave its settings.

    Those settings were applied as overrides, so until now their places read `--set`.
    """
    places, dated = dict(case._places), dict(case.dated)
    for setting in settings:
        written, depth = _in_study(base, name, setting), len(setting.split("."))
        for key in [key for key in places if places[key] == f"--set {setting}"]:
            places[key] = place_of((*written, *key[depth:]), base._places)
        for dotted, date in base.dated.items():
            prefix = ".".join(written) + "."
            if f"{dotted}.".startswith(prefix):
                dated[f"{setting}.{dotted[len(prefix) :]}".rstrip(".")] = date
    return with_places(case.model_copy(update={"dated": dated}), places)


def _in_study(base: Scenario, name: str, setting: str) -> Key:
    """The key under `study` at which a case's setting was written."""
    if base.study and base.study.cases and setting not in base.study.sweep:
        # A case's name begins with that of its entry in `cases`. Any swept values follow it.
        named = max((each for each in base.study.cases if name.startswith(each)), key=len)
        return "study", "cases", named, setting
    return "study", "sweep" if base.study and base.study.sweep else "sensitivity", setting


def with_places(scenario: Scenario, places: Places) -> Scenario:
    copy = scenario.model_copy()
    copy._places = places
    return copy
