"""Clear the nulls that are left once a scenario's layers are merged.

`null` removes an inherited key, so any that is left had nothing to remove. That is harmless for a
known key. For an unknown one it may be a misspelling, and the key that was meant would stay set.

A `Layer` holds the merged settings, and a `Key` is a dotted key split into its parts.
"""

from dataclasses import replace
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from scenarios.faults import Fault, Faults
from scenarios.loading.explain import section_at
from scenarios.loading.layers import Key, Layer, place_of
from scenarios.loading.spelling import nearest
from scenarios.schema.scenario import Scenario


def without_nulls(layer: Layer, faults: Faults) -> Layer:
    """A null on an unknown key stays, for the schema to refuse.

    A section that held only nulls goes too, if it would be invalid when empty.
    """

    def cleared(value: Any, key: Key) -> Any:
        if isinstance(value, list):
            return [cleared(item, (*key, str(index))) for index, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        kept = {}
        for name, item in value.items():
            inner = (*key, str(name))
            left = cleared(item, inner)
            if item is None and is_known(inner):
                faults.extend(_near_misses(layer, inner))
                continue
            held_only_nulls = left == {} and item
            if not (held_only_nulls and _needs_keys(section_at(Scenario, inner))):
                kept[name] = left
        return kept

    return replace(layer, data=cleared(layer.data, ()))


def is_known(key: Key) -> bool:
    """Whether a key is one of the schema's, or a name of the user's own in a place for such."""
    if key[:1] == ("baseline",) and key[1:]:
        return False  # its nulls are changes, to be made later
    section = section_at(Scenario, key[:-1])
    if section:
        return key[-1] in section.model_fields
    section = section_at(Scenario, key[:-2])
    field = section.model_fields.get(key[-2]) if section else None
    # In a bidder's options, null is a value.
    return field is not None and Any not in get_args(field.annotation)


def _near_misses(layer: Layer, key: Key) -> list[Fault]:
    """A fault if a null's name is nearly that of an item, such as a cost, which is still set."""
    is_product = layer.get(("market", "rules", "services", key[-1])) is not None
    if is_product or section_at(Scenario, key[:-1]):
        return []
    there = [name for name, item in (layer.get(key[:-1]) or {}).items() if item is not None]
    near = nearest(key[-1], map(str, there), cutoff=0.75)
    if not near:
        return []
    message = f"{'.'.join(key[:-1])} has no {key[-1]} to remove. Did you mean {near}?"
    return [Fault(message, place_of(key, layer.places))]


def _needs_keys(section: type[BaseModel] | None) -> bool:
    """Whether a section is invalid when empty."""
    try:
        return section is not None and not section.model_validate({})
    except ValidationError:
        return True
