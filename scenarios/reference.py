"""The manual's page of scenario keys. `make docs` writes it."""

import json
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from scenarios.loading.explain import sections
from scenarios.schema.scenario import Scenario
from scenarios.schema.source import Source

_OPENING = """\
# Scenario keys

`make docs` generates this page from the schema, which `vppsim schema` prints for editors.
[Writing a scenario](first-study.md) says how files combine. A key that has no default may be left
out, unless it is required. `*` stands for a name of your own, or an item of a list.
"""


def page() -> str:
    parts = [_OPENING, *(_section(".".join(key), model) for key, model in sections(Scenario))]
    return "\n".join([*parts, _section("Data files", Source)])


def _section(title: str, model: type[BaseModel]) -> str:
    about = " ".join((model.__doc__ or "").split())
    if issubclass(model, Source) and model is not Source:
        about += " It also takes the keys of [data files](#data-files)."
    lines = [f"## {title or 'The top level'}", "", about, ""]
    if rows := list(_rows(model)):
        lines += ["| Key | Default | Meaning |", "|---|---|---|", *rows, ""]
    return "\n".join(lines)


def _rows(model: type[BaseModel]) -> Iterator[str]:
    properties = model.model_json_schema(mode="serialization")["properties"]
    defaults = model.model_construct().model_dump(mode="json")
    for name, field in model.model_fields.items():
        if field.description and (model is Source or name not in Source.model_fields):
            default = "required" if field.is_required() else _shown(defaults[name])
            meaning = " ".join(field.description.split()) + _choices(properties[name])
            yield f"| `{name}` | {default} | {meaning} |"


def _shown(default: Any) -> str:
    text = json.dumps(default, ensure_ascii=False).replace('"', "")
    return "" if default in (None, "", [], {}) or len(text) > 60 else f"`{text}`"


def _choices(key: dict[str, Any]) -> str:
    choices = [choice for form in key.get("anyOf", [key]) for choice in form.get("enum", [])]
    return f" Choices: {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""


if __name__ == "__main__":
    print(page(), end="")
