"""Report all of a scenario's faults at once.

Conflicts between keys can be checked only in a scenario that the schema accepts. So the faulty keys
are left out, round by round, until what is left is valid, and its conflicts are added to the list.
"""

from dataclasses import replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.faults import Fault, InputError
from scenarios.loading.checks import conflicts
from scenarios.loading.explain import key_of
from scenarios.loading.layers import Key, Layer, locate
from scenarios.schema.scenario import Scenario

_MOST_ROUNDS = 12


class PartlyValidError(InputError):
    """`rest` is valid without the keys `left_out`, so a caller can look for more faults in it."""

    rest: Scenario
    left_out: list[Key]

    @classmethod
    def of(cls, faults: list[Fault], rest: Scenario, left_out: list[Key]) -> "PartlyValidError":
        error = cls(*faults)
        error.rest, error.left_out = rest, left_out
        return error


def with_the_rest_checked(faults: list[Fault], model: type[Scenario], layer: Layer) -> InputError:
    """The faults found so far, and the conflicts that they hid."""
    left_out: list[Key] = []
    hidden: list[Fault] | None = None  # the conflicts when the schema first accepts the rest
    for _ in range(_MOST_ROUNDS):
        try:
            rest = model.model_validate({"site": {}} | layer.data)
        except ValidationError as error:
            keys = [_at_fault(each, layer) for each in error.errors()]
        else:
            found = list(conflicts(rest))
            if hidden is None:
                hidden = [locate(f, layer.places) for f in found if _is_certain(f, left_out)]
            if not found:
                rest._places = layer.places
                return PartlyValidError.of([*faults, *hidden], rest, left_out)
            keys = [tuple(fault.key.split(".")) for fault in found]
        left_out += keys
        for key in filter(None, keys):
            layer = replace(layer, data=_without(layer.data, key))
    return InputError(*faults, *hidden or ())


def touches(left_out: list[Key], *sections: Key) -> bool:
    """Whether any of some sections lost a key, or was itself left out."""
    return any(
        key[: len(section)] == section[: len(key)] for key in left_out for section in sections
    )


def _at_fault(error: ErrorDetails, layer: Layer) -> Key:
    """The key to leave out. Where a required key is missing, that is its whole section."""
    key = key_of(error, layer.data)
    return key[:-1] if error["type"] == "missing" else key


def _is_certain(conflict: Fault, left_out: list[Key]) -> bool:
    """Whether a conflict is the user's own, and was not made by leaving a key out."""
    key = tuple(conflict.key.split("."))
    # A product's conflict rests on that product, and any other on its whole top-level section.
    rests_on = key[:3] if key[:2] == ("market", "services") else key[:1]
    alternatives = [("site", "tariff")] if key == ("market", "prices") else []
    return not touches(left_out, rests_on, ("market", "rules"), *alternatives)


def _without(data: dict[str, Any], key: Key) -> dict[str, Any]:
    """A fault in an item of a list takes the whole list."""
    inner = data.get(key[0])
    if len(key) > 1 and isinstance(inner, dict):
        return data | {key[0]: _without(inner, key[1:])}
    return {name: value for name, value in data.items() if name != key[0]}
