"""Matching the `column` setting to series, and writing that setting for a message."""

import json
import re
from collections.abc import Iterable

from scenarios.readers.cells.units import key, split_unit
from scenarios.readers.series import Label
from scenarios.schema.source import Source


def asked_for(source: Source) -> tuple[str, ...]:
    return (source.column,) if isinstance(source.column, str) else source.column or ()


def _is(name: str, *names: str) -> bool:
    return key(name) in {key(form) for each in names for form in (each, split_unit(each)[0])} - {""}


def is_channel(label: Label, name: str) -> bool:
    """Whether `name` is a series' own, with or without its unit and its meter."""
    return _is(name, label.name, label.short_name)


def _is_spelt_from(name: str, parts: tuple[str, ...]) -> bool:
    """Whether `name` is some of the parts, in their order."""
    rests = {key(name)}
    for part in parts:
        rests |= {rest.removeprefix(key(part)) for rest in rests}
    return bool(key(name)) and "" in rests


def matches(label: Label, name: str) -> bool:
    """Whether `name` picks this series: by its own name, its meter's or its key cells."""
    return is_channel(label, name) or _is(name, label.meter) or _is_spelt_from(name, label.parts)


def wanted(label: Label, source: Source) -> bool:
    return not source.column or any(matches(label, name) for name in asked_for(source))


def column_setting(names: Iterable[str]) -> str:
    """The setting that picks these names, as it is written in a scenario."""
    quoted = [_quoted(name) for name in dict.fromkeys(names)]
    return f"`column: {quoted[0]}`" if len(quoted) == 1 else f"`column: [{', '.join(quoted)}]`"


def _quoted(name: str) -> str:
    plain = re.fullmatch(r"(?!(true|false|null)$)[a-z][\w ()/$-]*", name, re.IGNORECASE)
    return name if plain else json.dumps(name, ensure_ascii=not name.isprintable())
