"""Keys that are alternatives, such as a battery's `energy_kwh` and `usable_kwh`.

The schema refuses both at once. So when a scenario sets one and inherits the other, through
`extends` or a preset, the inherited one is dropped. A new retail plan or tariff preset likewise
drops the inherited rates.

A `Layer` is the settings of one file, preset or `--set`, and a `Key` is a dotted key split into its
parts. A later layer overrides an earlier one.
"""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.loading.layers import Key, Layer
from scenarios.schema.battery import AgeingSpec

THROUGHPUT_LIFE = ("site", "battery", "throughput_life_kwh")
BATTERY_SIZE = ("site", "battery", "energy_kwh")

# A section, a key of it, and the key that it replaces. `*` stands for any name.
_ONE_WAY = [
    ("market.rules.energy", "cap_per_mwh", "cap_changes"),
    # Metered output has already been through its own inverter.
    ("site.pv", "file", "inverter_kw"),
    ("fleet.*.pv", "file", "inverter_kw"),
]
_ONE_WAY += [
    (f"{meter}.battery.ageing", "health_by_year", key)
    for meter in ("site", "fleet.*")
    for key in AgeingSpec.model_keys
]
_EITHER_WAY = [
    ("site.battery", "throughput_life_kwh", "cycle_life"),
    ("site.battery", "round_trip_efficiency", "charge_efficiency"),
    ("site.battery", "round_trip_efficiency", "discharge_efficiency"),
    ("site.battery", "energy_kwh", "usable_kwh"),
    ("site.pv", "file", "weather"),
    ("site.wind", "file", "weather"),
    ("agent.forecast", "error", "file"),
    ("market.agc", "enablement", "utilisation"),
    ("market.services.*", "price_per_mw_hour", "price_per_mw_half_hour"),
    ("finance.debt", "share", "cover"),
]
_EITHER_WAY += [
    ("fleet.*.vehicle", "kwh_per_day", "file"),
    *((key.replace("site.", "fleet.*."), a, b) for key, a, b in _EITHER_WAY if "site." in key),
]
_REPLACES = _ONE_WAY + _EITHER_WAY + [(section, b, a) for section, a, b in _EITHER_WAY]

_TARIFFS = (
    *("site.tariff", "site.homes.tariff", "site.homes.tariff_outside", "market.fees.network"),
    *("fleet.*.tariff", "fleet.*.network"),
)
# These outlast a change from one plan to another.
_CUSTOMER_KEYS = ("gst", "timezone", "state", "conditional_discounts")


def without_replaced(merged: Layer, written: Layer) -> Layer:
    """`merged`, less the inherited keys that the newest layer, `written`, replaces.

    Alternatives that were written together both stay, for the schema to refuse.
    """
    for pattern, name, other in _REPLACES:
        for section in matching_keys(written, tuple(pattern.split("."))):
            is_set = None not in (written.get((*section, name)), merged.get((*section, name)))
            if is_set and written.get((*section, other)) is None:
                merged = merged.without((*section, other))
    if written.get(THROUGHPUT_LIFE) is not None:  # so that a later change of size can be warned of
        merged = replace(merged, life_set_for_kwh=merged.get(BATTERY_SIZE))
    return merged


def without_replaced_tariffs(base: Layer, top: Layer, written: Layer) -> Layer:
    """`base`, less the inherited keys of each tariff to which `top` gives a plan or a preset.

    `written` is `top`, with any other `--set` that counts as written with it. Its keys stay.
    """
    for section in tariffs(top):
        inherited, plan = base.get(section), top.get((*section, "file"))
        if not (isinstance(inherited, dict) and (plan or top.get((*section, "preset")))):
            continue
        if plan and plan == inherited.get("file"):
            continue  # the same plan again keeps the changes made to it
        kept = _CUSTOMER_KEYS if plan and inherited.get("file") else ()
        for name in inherited:
            if name not in kept and written.get((*section, name)) is None:
                base = base.without((*section, name))
    return base


def tariffs(layer: Layer) -> list[Key]:
    """The key of each place where a tariff may stand."""
    return [key for pattern in _TARIFFS for key in matching_keys(layer, tuple(pattern.split(".")))]


def matching_keys(layer: Layer, pattern: Key) -> Iterator[Key]:
    """The keys that a pattern stands for, with each of the layer's names in place of `*`."""
    if "*" not in pattern:
        yield pattern
        return
    star = pattern.index("*")
    named = layer.get(pattern[:star])
    if isinstance(named, dict):
        yield from ((*pattern[:star], name, *pattern[star + 1 :]) for name in named)
