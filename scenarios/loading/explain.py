"""Check settings against a schema, and turn pydantic's errors into faults that a user can act on.

Each fault names the key, its file and line, and the cure, such as the key that was probably meant.
A `Layer` is plain settings with the place of each, and a `Key` is a dotted key split into parts.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios.faults import Fault, InputError
from scenarios.loading.layers import Key, Layer, place_of
from scenarios.loading.spelling import nearest
from scenarios.schema.bounds import written

Model = TypeVar("Model", bound=BaseModel)

_LARGEST_LOSS_FACTOR = 1.5  # that `site.marginal_loss_factor` takes
# What a value must be, by pydantic's name for the error.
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
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be at most {le}",
    "literal_error": "must be {expected}",
}


def validated(model: type[Model], layer: Layer) -> Model:
    try:
        return model.model_validate(layer.data)
    except ValidationError as error:
        # Each branch of a union complains; one complaint for each key is enough.
        faults = {key_of(e, layer.data): e for e in reversed(error.errors())}
        raise InputError(
            *(
                Fault(_sentence(model, key, details), place_of(key, layer.places))
                for key, details in reversed(faults.items())
            )
        ) from None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The nearest choice, or all of them."""
    names = list(choices)
    near = nearest(word, names)
    return f"Did you mean {near}?" if near else f"Choose from: {', '.join(names) or 'nothing'}."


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


def section_at(model: type[BaseModel], key: Key) -> type[BaseModel] | None:
    """The section that a key names, if it names one."""
    for pattern, section in sections(model):
        pairs = zip(pattern, key, strict=False)
        if len(pattern) == len(key) and all(want in ("*", have) for want, have in pairs):
            return section
    return None


def key_of(error: ErrorDetails, data: Any) -> Key:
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
    if kind == "extra_forbidden" and "." in key[-1].strip("."):
        nested = "".join(f"{part}: {{" for part in key[-1].split("."))[:-1]
        nested += _shown(value) + "}" * key[-1].count(".")
        return f"{name} has dots, which are only for --set and a study's keys. Write {nested}"
    if kind in ("tuple_type", "list_type") and _is_numbered(value):
        return (
            f"{name} is a list, so its items cannot be set by number. Give the whole list, "
            "in square brackets; in a sweep, a whole list for each case."
        )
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
        if (
            key[-2:] == ("fees", "loss_factor")
            and isinstance(value, float)
            and value <= _LARGEST_LOSS_FACTOR
        ):
            cure = "For a marginal or distribution loss factor, set site.marginal_loss_factor"
            return f"{name} is {value}, but is a share of the network's charge. {cure} instead."
        if isinstance(value, int | float) and value <= 100:
            return f"{name} is {value}, but {must}. Did you mean {value / 100:g}?"
    else:
        bounds = {k: written(v) for k, v in context.items() if isinstance(v, int | float)}
        must = _MUST.get(kind, "is refused: {why}").format(**context | bounds, why=error["msg"])
    return f"{name} is {_shown(value)}, but {must}."


def _shown(value: Any) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) < 60 else f"{text[:57]}..."


def _is_numbered(value: Any) -> bool:
    return isinstance(value, dict) and any(str(name).isdigit() for name in value)


def _cure_for_unknown(model: type[BaseModel], key: Key) -> str:
    section = section_at(model, key[:-1])
    here = list(section.model_fields) if section else []
    sections_with_key = [at for at, other in sections(model) if key[-1] in other.model_fields]
    if sections_with_key and not nearest(key[-1], here, cutoff=0.85):
        likeliest = max(sections_with_key, key=lambda pattern: len(set(pattern) & set(key)))
        return f"It belongs under {'.'.join(likeliest) or 'the top level'}: check its indent."
    return did_you_mean(key[-1], here)
