"""The JSON Schema that `vppsim schema` prints, with which an editor can check one YAML file."""

from typing import Any

from scenarios.schema.scenario import Scenario

_PERCENT = {"type": "string", "pattern": r"^\s*-?[0-9.]+\s*%\s*$"}


def json_schema() -> dict[str, Any]:
    """No key is required and any may be null, since `extends` or a preset may supply it."""
    schema = Scenario.model_json_schema()
    for section in (schema, *schema["$defs"].values()):
        section.pop("required", None)
        for name, key in section.get("properties", {}).items():
            section["properties"][name] = _as_written(key)
    rules = schema["$defs"]["MarketSpec"]["properties"]["rules"]
    rules["anyOf"].append({"type": "string"})
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _as_written(key: dict[str, Any]) -> dict[str, Any]:
    annotations = {name: key.pop(name) for name in ("description", "default") if name in key}
    key.pop("title", None)
    forms = [form for form in key.get("anyOf", [key]) if form != {"type": "null"}]
    for form in forms:
        if isinstance(form.get("additionalProperties"), dict):
            form["additionalProperties"] = _as_written(form["additionalProperties"])
    if any(form.get("maximum") == 1 for form in forms):
        forms.append(_PERCENT)
    return annotations | {"anyOf": [*forms, {"type": "null"}]}
