"""What a series' name says about it, and whether the user asked for it."""

import re

from scenarios.readers.cells.units import key, split_unit, words
from scenarios.readers.series import Label
from scenarios.schema.source import Source

TOTAL = r"\b(total|sum)\b"
_KINDS = {
    "other": r"batter|\bsoc\b|discharg|self.?consum|temp|volt|current|speed|price|cost|quality",
    "export": r"export|feed ?in|to grid|\bb\d\b",
    "import": r"import|\bgrid\b|\be\d\b",
    "load": r"load|usage|consum|demand|\b(gc|cl)\b",
    "wind": r"\bwind\b|turbine",
    "pv": r"\bpv|solar|\bgg\b",
    "generation": r"generat|produc(tion|ed)|yield|\bgen\b",
    "total": TOTAL,
}


def kind_of(name: str) -> str:
    text = words(name)
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, text)), "")


def asked_for(source: Source) -> tuple[str, ...]:
    return (source.column,) if isinstance(source.column, str) else source.column or ()


def _is(name: str, *names: str) -> bool:
    return key(name) in {key(form) for each in names for form in (each, split_unit(each)[0])} - {""}


def is_channel(label: Label, name: str) -> bool:
    """Whether `name` is a series' own, with or without its unit and its meter."""
    return _is(name, label.name, label.name.removeprefix(label.meter))


def answers_to(label: Label, name: str) -> bool:
    return is_channel(label, name) or _is(name, label.meter)


def wanted(label: Label, source: Source) -> bool:
    return not source.column or any(answers_to(label, name) for name in asked_for(source))
