"""Generate docs/scenario-keys.md from the schema's docstrings and bounds: `make docs`."""

import json
import re
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from scenarios.loading.explain import sections
from scenarios.loading.yamlfile import MAX_VALUES
from scenarios.schema.bounds import SMALLEST, number_forms, written
from scenarios.schema.scenario import Scenario
from scenarios.schema.sizes import LIMITS
from scenarios.schema.source import Source
from scenarios.schema.study import MAX_CASES, MAX_DETAILED_RUNS, MAX_RUNS

_OPENING = """\
# Scenario keys

`make docs` generates this page from the schema, which `vppsim schema` prints for editors.
[Writing a scenario](scenarios.md) says how files combine. A key that has no default may be left
out, unless it is required. `*` stands for a name of your own, or an item of a list.

Each number has a range, far wider than real use, and one is taken as 0 if its size is under
{smallest:g}. Sizes that together would exhaust memory are refused too, before anything runs:

| Size | Limit |
|---|---|
{limits}
"""


def page() -> str:
    limits = {limit.product: limit.most for limit in LIMITS} | {
        "cases of a study": MAX_CASES,
        "cases × `runs`": MAX_RUNS,
        "cases × `detail_runs`": MAX_DETAILED_RUNS,
        "values in a YAML file": MAX_VALUES,
    }
    rows = "\n".join(f"| {size[0].upper()}{size[1:]} | {most:,} |" for size, most in limits.items())
    opening = _OPENING.format(smallest=SMALLEST, limits=rows)
    return "\n".join([opening, *_sections(), _section("Data files", Source)])


def _sections() -> Iterator[str]:
    """A form that recurs, as a tariff does, is written out where it first stands."""
    first: dict[type[BaseModel], str] = {}
    repeated: tuple[str, ...] = ()
    for key, model in sections(Scenario):
        title = ".".join(key)
        if title.startswith(repeated):
            continue
        other = first.setdefault(model, title)
        if other == title:
            yield _section(title, model)
        else:
            repeated += (f"{title}.",)
            anchor = re.sub(r"\W", "", other)
            yield f"## {title}\n\nIt has the same keys as [`{other}`](#{anchor}).\n"


def _section(title: str, model: type[BaseModel]) -> str:
    about = " ".join((model.__doc__ or "").split())
    if _reads_files(model):
        about += " It also takes the keys of [data files](#data-files)."
    lines = [f"## {title or 'The top level'}", "", about, ""]
    rows = list(_rows(model))
    if rows:
        lines += ["| Key | Default | Range | Meaning |", "|---|---|---|---|", *rows, ""]
    return "\n".join(lines)


def _reads_files(model: type[BaseModel]) -> bool:
    """Whether it inherits the keys of data files, which are listed once."""
    return issubclass(model, Source) and model is not Source


def _rows(model: type[BaseModel]) -> Iterator[str]:
    properties = model.model_json_schema(mode="serialization")["properties"]
    defaults = model.model_construct().model_dump(mode="json")
    for name, field in model.model_fields.items():
        if field.description and not (_reads_files(model) and name in Source.model_fields):
            default = "required" if field.is_required() else _shown(defaults[name])
            meaning = " ".join(field.description.split()) + _choices(properties[name])
            yield f"| `{name}` | {default} | {_ranges(properties[name])} | {meaning} |"


def _shown(default: Any) -> str:
    text = json.dumps(default, ensure_ascii=False).replace('"', "")
    return "" if default in (None, "", [], {}) or len(text) > 60 else f"`{text}`"


def _ranges(key: dict[str, Any]) -> str:
    """One for each place in a pair, where they differ."""
    return "; ".join(dict.fromkeys(map(_range, number_forms(key))))


def _range(form: dict[str, Any]) -> str:
    low, high = form.get("minimum"), form.get("maximum")
    start = f"above {written(form['exclusiveMinimum'])}" if low is None else written(low)
    end = f"below {written(form['exclusiveMaximum'])}" if high is None else written(high)
    return f"{start} to {end}"


def _choices(key: dict[str, Any]) -> str:
    choices = [choice for form in key.get("anyOf", [key]) for choice in form.get("enum", [])]
    return f" Choices: {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""


if __name__ == "__main__":
    print(page(), end="")
