"""What a series' name says about it, and whether the user asked for it."""

import re

from scenarios.readers.cells.units import key, split_unit, words
from scenarios.readers.series import Label
from scenarios.schema.source import Source

_KINDS = {
    "export": r"export|feed ?in|to grid|\bb\d\b",
    "import": r"import|from grid|\be\d\b",
    "load": r"load|usage|consum|demand|\b(gc|cl)\b",
    "wind": r"\bwind\b|turbine",
    "pv": r"\bpv|solar|\bgg\b",
    "generation": r"generat|produc(tion|ed)|yield|\bgen\b",
    "other": r"batter|\bsoc\b|charg",
    "total": r"\b(total|sum|mean|average)\b",
}


def kind_of(name: str) -> str:
    text = words(name)
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, text)), "")


def asked_for(source: Source) -> tuple[str, ...]:
    return (source.column,) if isinstance(source.column, str) else source.column or ()


def answers_to(label: Label, name: str) -> bool:
    """A series answers to its name with or without the unit, to its meter and to its channel."""
    channel = label.name.removeprefix(label.meter)
    names = (label.name, label.meter, channel)
    return key(name) in {key(form) for each in names for form in (each, split_unit(each)[0])} - {""}


def wanted(label: Label, source: Source) -> bool:
    return not source.column or any(answers_to(label, name) for name in asked_for(source))
