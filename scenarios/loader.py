"""From a file, what it extends and any overrides, to one frozen scenario."""

import glob
import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from scenarios.faults import Fault, Faults, InputError
from scenarios.library import overlay, shipped
from scenarios.loading.checks import conflicts, is_path, missing_files
from scenarios.loading.explain import Model, did_you_mean, validated
from scenarios.loading.layers import Key, Layer, locate, nest
from scenarios.loading.yamlfile import parse_value, read_layer
from scenarios.schema.scenario import Scenario
from scenarios.span import span

Overrides = Sequence[str] | Mapping[str, Any]

MAX_EXTENDS = 30


def load(
    scenario: str | os.PathLike[str], overrides: Overrides = (), *, check_files: bool = True
) -> Scenario:
    """Read a YAML file or a shipped name.

    `overrides` maps dotted keys to values, or lists them as `key=value`. Raises `InputError`
    with every fault found. `check_files=False` lets the data files be absent.
    """
    faults = Faults()
    with faults.gather():
        path = _find(os.fspath(scenario), Path(), "")
        layer = _overridden(_read_chain((path,), faults), overrides)
        if check_files:
            faults.extend(list(missing_files(layer)) + _span_faults(layer))
        loaded = _frozen(layer)
    faults.raise_any()
    return loaded


def change(scenario: Scenario, overrides: Overrides) -> Scenario:
    data = scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    assumed = frozenset(tuple(key.split(".")) for key in data.pop("assumed", ()))
    return _frozen(_overridden(Layer(data, scenario._places, assumed), overrides))


def dump(scenario: Scenario) -> str:
    """The scenario with every default written out, so that a later default cannot change it."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style = None
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(scenario.model_dump(mode="json", exclude_none=True), text)
    return text.getvalue()


def read_spec(path: str | os.PathLike[str], model: type[Model]) -> Model:
    """Any other YAML file of ours, checked against its schema."""
    faults = Faults()
    with faults.gather():
        spec = validated(model, read_layer(Path(path), faults))
    faults.raise_any()
    return spec


def _find(name: str, folder: Path, place: str) -> Path:
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (never raises)
    if os.path.isfile(path):  # noqa: PTH113 (never raises)
        return path
    if name in (names := shipped()):
        return names[name]
    cure = "Check the path." if path.suffix else did_you_mean(name, names)
    raise InputError(Fault(f"{name} is neither a file nor a shipped scenario. {cure}", place))


def _read_chain(chain: tuple[Path, ...], faults: Faults) -> Layer:
    """The last file of `chain`, over whatever it extends."""
    path = chain[-1]
    layer = read_layer(path, faults)
    data = {"name": path.stem, "description": ""} | _with_absolute_paths(layer.data, path.parent)
    base = Layer()
    if (parent := data.pop("extends", None)) is not None:
        place = layer.places[("extends",)]
        found = _find(str(parent), path.parent, place)
        if found.resolve() in [link.resolve() for link in chain] or len(chain) > MAX_EXTENDS:
            circle = " -> ".join(link.name for link in (*chain, found))
            raise InputError(Fault(f"extends goes in a circle: {circle}. Remove one link.", place))
        base = _read_chain((*chain, found), faults)
    return overlay(base, replace(layer, data=data))


def _with_absolute_paths(value: Any, folder: Path, name: str = "") -> Any:
    if isinstance(value, Mapping):
        return {key: _with_absolute_paths(item, folder, key) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_absolute_paths(item, folder, name) for item in value]
    if isinstance(value, str | os.PathLike) and is_path(name):
        written = os.path.expanduser(os.fspath(value).replace("\\", "/"))  # noqa: PTH111
        base = str(folder.resolve())
        path = os.path.normpath(Path(base, written))
        # A bracket in the folder's own name is no part of the user's pattern.
        is_pattern = glob.has_magic(written) and not os.path.exists(path)  # noqa: PTH110
        return os.path.normpath(Path(glob.escape(base), written)) if is_pattern else path
    return value


def _overridden(layer: Layer, overrides: Overrides) -> Layer:
    settings = overrides.items() if isinstance(overrides, Mapping) else map(_setting, overrides)
    for dotted, value in settings:
        key, place = tuple(dotted.split(".")), f"--set {dotted}"
        if key[:2] == ("study", "sweep") and len(key) > 2:
            key = (*key[:2], ".".join(key[2:]))
        if key[0] == "extends":
            raise InputError(Fault("extends can only be written in the file.", place))
        _refuse_near_miss(layer, key, place)
        fresh = [key[:n] for n in range(1, len(key)) if key[:n] not in layer.places]
        inside = [inner for inner in layer.places if inner[: len(key)] == key]
        places = dict.fromkeys([*fresh, key[:-1] or key, key, *inside], place)
        layer = overlay(layer, Layer(_with_absolute_paths(nest(key, value), Path()), places))
    return layer


def _refuse_near_miss(layer: Layer, key: Key, place: str) -> None:
    """Cost items take any name, so a misspelt one would be added beside the one that was meant."""
    items = layer.get(key[:2])
    if key[0] != "finance" or len(key) < 4 or not isinstance(items, dict) or key[2] in items:
        return
    if near := get_close_matches(key[2], items, n=1, cutoff=0.8):
        cure = f"Did you mean {near[0]}? To add an item, set it whole, as {key[2]}={{amount: 1}}."
        raise InputError(Fault(f"{'.'.join(key[:2])} has no {key[2]}. {cure}", place))


def _setting(text: str) -> tuple[str, Any]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(Fault("write it as key=value, such as days=7.", f"--set {text}"))
    return key.strip(), parse_value(value, f"--set {key}")


def _span_faults(layer: Layer) -> list[Fault]:
    """Checked on the keys that matter alone, so that a fault elsewhere does not hide these."""
    market = {name: layer.get(("market", name)) or {} for name in ("rules", "prices")}
    data = {"market": market, "site": {}} | {k: layer.get((k,)) for k in ("start", "days")}
    part = Layer(data, layer.places)
    try:
        scenario = _frozen(part)
    except InputError:
        return []  # the whole scenario's check reports these
    faults = Faults()
    if not any(missing_files(part)):
        with faults.gather("market.prices.file"):
            span(scenario)
    return [locate(fault, layer.places) for fault in faults]


def _frozen(layer: Layer) -> Scenario:
    scenario = validated(Scenario, layer)
    assumed = {*scenario.assumed, *map(".".join, layer.assumed)}
    scenario = scenario.model_copy(update={"assumed": tuple(sorted(assumed))})
    scenario._places = layer.places
    Faults(locate(fault, layer.places) for fault in conflicts(scenario)).raise_any()
    return scenario
