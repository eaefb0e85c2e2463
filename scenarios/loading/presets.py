"""Merge one layer of settings over another, bringing in the presets that it names.

A preset is a shipped YAML file of market rules, a battery or a tariff. Naming one replaces what
was inherited in that section, and keys written beside it override it. But where a battery's old and
new presets differ only in their ageing, only that is replaced.

A `Layer` is the settings of one file, preset or `--set`. A `Key` is a dotted key split into its
parts.
"""

from typing import Any

from scenarios.faults import Fault, Faults, InputError
from scenarios.library import PRESETS, by_name
from scenarios.loading.alternatives import (
    matching_keys,
    tariffs,
    without_replaced,
    without_replaced_tariffs,
)
from scenarios.loading.explain import did_you_mean
from scenarios.loading.layers import Key, Layer, nest, place_of
from scenarios.loading.yamlfile import read_layer

_RULES = ("market", "rules")
# These describe one installation and not a technology, so they outlast a change of preset.
_INSTALLATION_KEYS = (
    "power_kw",
    "energy_kwh",
    "usable_kwh",
    "availability",
    "initial_soc_kwh",
    "min_soc_kwh",
    "running_cost_per_kwh",
    "accredited_share",
)
_AGEING_KEYS = "name", "ageing"


def overlay(base: Layer, top: Layer, written: Layer | None = None) -> Layer:
    """`top` over `base`, with each preset that `top` names slid in between.

    Several `--set`s count as written together, in any order. `written` is then all of them so far.
    """
    written = written or top
    rules = top.get(_RULES)
    if isinstance(rules, str):  # `rules: nem` is short for `rules: {preset: nem}`
        top = top.merged_with(Layer(nest(_RULES, {"preset": rules})))
    batteries = [("site", "battery"), *matching_keys(top, ("fleet", "*", "battery"))]
    for section in _RULES, *batteries:
        folder, kept = ("markets", ()) if section == _RULES else ("batteries", _INSTALLATION_KEYS)
        # Naming the inherited preset again keeps the inherited changes to it.
        inherited = base.get((*section, "name"))
        if top.get((*section, "preset")) in (None, inherited):
            continue
        preset = _preset(top, section, folder)
        if _differs_only_in_ageing(preset.get(section), inherited):
            base = base.without((*section, "ageing"))
            base = base.merged_with(_emptied(preset, section, kept=_AGEING_KEYS))
        else:
            base = _emptied(base, section, kept).merged_with(preset)
    base = without_replaced_tariffs(base, top, written)
    for section in tariffs(top):
        if top.get((*section, "preset")) is not None:
            base = base.merged_with(
                _not_written(_preset(top, section, "tariffs"), written, section)
            )
    merged = without_replaced(base.merged_with(top), written)
    for section in _RULES, *batteries, *tariffs(top):
        merged = merged.without((*section, "preset"))
    return merged


def _differs_only_in_ageing(preset: dict[str, Any], other_name: Any) -> bool:
    """Whether the battery preset called `other_name` is the same kind of battery as `preset`."""
    file = by_name(PRESETS / "batteries").get(str(other_name))
    if file is None:
        return False
    other = read_layer(file, Faults()).data
    names = (preset.keys() | other.keys()).difference(_AGEING_KEYS)
    return all(preset.get(name) == other.get(name) for name in names)


def _emptied(layer: Layer, section: Key, kept: tuple[str, ...]) -> Layer:
    settings = layer.get(section)
    if isinstance(settings, dict):
        for name in settings.keys() - kept:
            layer = layer.without((*section, name))
    return layer


def _not_written(preset: Layer, written: Layer, section: Key) -> Layer:
    """A preset, less the keys that were written with it, in whatever order."""
    for name in written.get(section):
        preset = preset.without((*section, name))
    return preset


def _preset(top: Layer, section: Key, folder: str) -> Layer:
    key = (*section, "preset")
    name, presets = str(top.get(key)), by_name(PRESETS / folder)
    if name not in presets:
        message = f"{'.'.join(section)} has no preset {name}. {did_you_mean(name, presets)}"
        raise InputError(Fault(message, place_of(key, top.places)))
    return read_layer(presets[name], Faults()).moved_to(section)
