"""Dotted keys set over a scenario: by `--set`, by a study's case, or from Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.layers import Key, Layer, key_and_parents, leaves, nest
from scenarios.loading.nulls import is_known
from scenarios.loading.paths import with_absolute_paths
from scenarios.loading.presets import overlay
from scenarios.loading.spelling import nearest
from scenarios.loading.yamlfile import parse_value

Overrides = Sequence[str] | Mapping[str, Any]


def overridden(layer: Layer, overrides: Overrides, faults: Faults) -> Layer:
    """An override that cannot be applied goes to `faults`, and the others still are."""
    written = Layer()
    for override in overrides:
        with faults.gather():
            if isinstance(overrides, Mapping):
                top = _as_layer(override, overrides[override], layer)
            else:
                top = _as_layer(*_setting(override), layer)
            written = written.merged_with(top)
            layer = overlay(layer, top, written)
    return layer


def _as_layer(dotted: str, value: Any, base: Layer) -> Layer:
    """One override as a layer. Each key and section that it brings in has the `--set` as place."""
    key, place = tuple(dotted.split(".")), f"--set {dotted}"
    if key[:2] == ("study", "sweep") and len(key) > 2:
        key = (*key[:2], ".".join(key[2:]))
    if key[0] == "extends":
        raise InputError(Fault("extends can only be written in the file.", place))
    _refuse_near_miss(base, key, place)
    while value is None and _is_in_absent_section(key, base):
        key = key[:-1]  # to remove a key from an absent section must not bring the section in
    new_sections = [
        outer
        for outer in key_and_parents(key)
        if outer not in base.places or not isinstance(base.get(outer), dict)
    ]
    data = with_absolute_paths(nest(key, value), Path())
    inside = [inner for leaf, _ in leaves(data) for inner in key_and_parents(leaf) if inner > key]
    return Layer(data, dict.fromkeys([*new_sections, key[:-1] or key, key, *inside], place))


def _is_in_absent_section(key: Key, base: Layer) -> bool:
    is_in_list = any(isinstance(base.get(outer), list) for outer in key_and_parents(key[:-1]))
    return base.get(key[:-1]) is None and is_known(key) and not is_in_list


def _refuse_near_miss(layer: Layer, key: Key, place: str) -> None:
    """Cost items take any name, so a misspelt one would be added beside the one that was meant."""
    items = layer.get(key[:2])
    if key[0] != "finance" or len(key) < 4 or not isinstance(items, dict) or key[2] in items:
        return
    near = nearest(key[2], items, cutoff=0.8)
    if near:
        cure = f"Did you mean {near}? To add an item, set it whole, as {key[2]}={{amount: 1}}."
        raise InputError(Fault(f"{'.'.join(key[:2])} has no {key[2]}. {cure}", place))


def _setting(text: str) -> tuple[str, Any]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(Fault("write it as key=value, such as days=7.", f"--set {text}"))
    return key.strip(), parse_value(value, f"--set {key}")
