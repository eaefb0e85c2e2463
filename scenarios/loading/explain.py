"""Pydantic's errors, said so that a user can act on them."""

import json
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios.faults import Fault, InputError
from scenarios.loading.layers import Key, Layer, place_of

Model = TypeVar("Model", bound=BaseModel)

_MUST = {
    "finite_number": "must be a finite number",
    "float_parsing": "must be a plain number, with no unit or comma",
    "float_type": "must be a number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "int_type": "must be a whole number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "model_type": "must be a section of keys",
    "dict_type": "must be a section of keys",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
}


def validated(model: type[Model], layer: Layer) -> Model:
    try:
        return model.model_validate(layer.data)
    except ValidationError as error:
        # Each branch of a union complains; one complaint for each key is enough.
        faults = {_key(e, layer.data): e for e in reversed(error.errors())}
        raise InputError(
            *(
                Fault(_sentence(model, key, details), place_of(key, layer.places))
                for key, details in reversed(faults.items())
            )
        ) from None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The nearest choice, or all of them."""
    names = list(choices)
    near = get_close_matches(word.lower(), names, n=1)
    return f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(names) or 'nothing'}."


def sections(model: type[BaseModel], key: Key = ()) -> Iterator[tuple[Key, type[BaseModel]]]:
    """Every section of a schema with its key. `*` stands for a name or an index."""
    yield key, model
    for name, field in model.model_fields.items():
        yield from _sections_in(field.annotation, (*key, name))


def _sections_in(annotation: Any, key: Key) -> Iterator[tuple[Key, type[BaseModel]]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from sections(annotation, key)
    inner = (*key, "*") if get_origin(annotation) in (dict, tuple, list) else key
    for argument in get_args(annotation):
        yield from _sections_in(argument, inner)


def _key(error: ErrorDetails, data: Any) -> Key:
    """The error's location, without the labels that pydantic gives a union's branches."""
    key = []
    for part in error["loc"]:
        if (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int) and part < len(data)
        ):
            data = data[part]  # type: ignore[index]
            key.append(str(part))
    return (*key, str(error["loc"][-1])) if error["type"] == "missing" else tuple(key)


def _sentence(model: type[BaseModel], key: Key, error: ErrorDetails) -> str:
    name, kind, value = ".".join(key) or "the file", error["type"], error["input"]
    if kind == "extra_forbidden":
        return f"{name} is not a known key. {_cure_for_unknown(model, key)}"
    if kind == "missing":
        return f"{name} is missing. Add it."
    context = error.get("ctx", {})
    if kind == "value_error":
        must = str(context["error"]).rstrip(".")
        if not must.startswith("must"):
            return f"{name} {must}."
    elif kind == "less_than_equal" and context["le"] == 1:
        must = "must be a rate from -1 to 1" if key[0] == "finance" else "must lie between 0 and 1"
        if isinstance(value, int | float) and value <= 100:
            return f"{name} is {value}, but {must}. Did you mean {value / 100:g}?"
    else:
        must = _MUST[kind].format(**context) if kind in _MUST else f"is refused: {error['msg']}"
    shown = json.dumps(value, default=str, ensure_ascii=False)
    return f"{name} is {shown if len(shown) < 60 else shown[:57] + '...'}, but {must}."


def _cure_for_unknown(model: type[BaseModel], key: Key) -> str:
    every = dict(sections(model))
    here = [
        name
        for pattern, section in every.items()
        if len(pattern) == len(key) - 1
        and all(want in ("*", have) for want, have in zip(pattern, key, strict=False))
        for name in section.model_fields
    ]
    homes = [pattern for pattern, section in every.items() if key[-1] in section.model_fields]
    if homes and not get_close_matches(key[-1], here, n=1, cutoff=0.85):
        nearest = max(homes, key=lambda pattern: len(set(pattern) & set(key)))
        return f"It belongs under {'.'.join(nearest) or 'the top level'}: check its indent."
    return did_you_mean(key[-1], here)
