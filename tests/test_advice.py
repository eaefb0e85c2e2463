"""Every scenario key, flag and command that a message names must exist.

A message is any string in the source that has several words and is not a docstring. The readers
of data files are shared, so their advice is also checked against the section that named the file.
"""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest
import xlsxwriter
from typer.main import get_command

from scenarios import InputError
from scenarios.jsonschema import json_schema
from sim.commands.app import app
from sim.study.check import check
from tests.fleets import scenario

ROOT = Path(__file__).parents[1]
PACKAGES = "scenarios", "markets", "agents", "outputs", "sim"
ANY = "*"  # in a key, a name that the user chooses or that the message fills in
WORD = r"(?:[a-z][a-z0-9_]*|\*)"
KEY = rf"{WORD}(?:\.{WORD})*"
# Dotted names that are not scenario keys: files, and Python's names.
NOT_KEYS = re.compile(r"\.(csv|json|ya?ml|parquet|html|xlsx|zip|txt|py|md)$|^(sim|view|gate)\.")
PRONOUNS = "it", "this", "that", "them", "both"


def text_of(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(
            part.value if isinstance(part, ast.Constant) else ANY for part in node.values
        )
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return re.sub(r"\{[^{}]*\}", ANY, node.value) if is_text else ""


@cache
def messages():
    """Each message's place, and its text with a star for whatever is filled in."""
    found = []
    for path in sorted(path for name in PACKAGES for path in (ROOT / name).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {part for n in nodes if isinstance(n, ast.JoinedStr) for part in n.values}
        for node in nodes:
            text = "" if node in skipped else text_of(node)
            if " " in text:
                found.append((f"{path.relative_to(ROOT)}:{node.lineno}", text))
    return found


@cache
def schema_keys():
    """Every dotted key as a tuple, under its last word."""
    schema, keys = json_schema(), defaultdict(list)

    def walk(node, key):
        if "$ref" in node:
            walk(schema["$defs"][node["$ref"].rpartition("/")[2]], key)
        for form in [*node.get("anyOf", []), *node.get("oneOf", []), node.get("items")]:
            if isinstance(form, dict):
                walk(form, key)
        children = dict(node.get("properties", {}))
        if node.get("additionalProperties"):
            children[ANY] = node["additionalProperties"]
        for name, child in children.items():
            keys[name].append((*key, name))
            if isinstance(child, dict):
                walk(child, (*key, name))

    walk(schema, ())
    return keys


def is_key(dotted):
    """Whether this is a key, or the end of one. A message may leave out the sections above."""
    words, known = dotted.strip("*.").split("."), schema_keys()
    candidates = [*known[words[-1]], *known[ANY]]
    return any(
        len(key) >= len(words)
        and key[-len(words)] == words[0]
        and all(a == b or ANY in (a, b) for a, b in zip(words, key[-len(words) :], strict=True))
        for key in candidates
    )


def advised_in_backticks(text):
    """The words in backticks, from “set”, “check” or “choose” to the end of that sentence."""
    advice = re.findall(r"\b(?:set|check|choose)\b(.*?)(?:\. |$)", text, re.IGNORECASE)
    return set(re.findall(rf"`({KEY})[`:]", " ".join(advice)))


def keys_named(text):
    """Every dotted name, and the single words that are advised as settings."""
    dotted = re.findall(rf"(?<![\w./:-]){WORD}(?:\.{WORD})+(?![\w(/-])", text)
    names = {name for name in dotted if "." in name.strip("*.") or is_key(name)}
    verbs = "set|add|give|raise|lower"
    names.update(re.findall(rf"\b(?i:{verbs}) ({WORD}_{WORD})\b(?!\.\w)", text))
    names.update(re.findall(rf"\b[Ss]et ({WORD})(?: to |: )", text))
    names.update(advised_in_backticks(text))
    return [n for n in names if n.strip("*.") and n not in PRONOUNS and not NOT_KEYS.search(n)]


def test_every_key_that_a_message_names_is_in_the_schema():
    named = [(place, key) for place, text in messages() for key in keys_named(text)]
    assert len(named) > 200
    assert [f"{place}: {key}" for place, key in named if not is_key(key)] == []


def test_every_command_and_flag_that_a_message_names_exists():
    root = get_command(app)
    flags = {
        name: {"--help", *(flag for option in command.params for flag in option.opts)}
        for name, command in {"": root, **root.commands}.items()
    }
    every_flag, unknown = set().union(*flags.values()), []
    for place, text in messages():
        named = re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)
        unknown += [f"{place}: {flag}" for flag in named if flag not in every_flag]
        for command, rest in re.findall(r"`vppsim ([a-z]+)([^`]*)`", text):
            if command not in flags or not set(re.findall(r"--[a-z-]+", rest)) <= flags[command]:
                unknown.append(f"{place}: vppsim {command}{rest}")
    assert unknown == []


@pytest.mark.parametrize(
    ("message", "wrong"),
    [
        ("Set site.battery.power_kw, or fleet.*.vehicle.file.", []),
        ("Set site.batery.power_kw.", ["site.batery.power_kw"]),
        ("Set site.pv.cycle_life to 5.", ["site.pv.cycle_life"]),
        ("Set `fill`, or else `fills`.", ["fills"]),
        ("Set cycles_life in its place, or set zone: UTC.", ["cycles_life", "zone"]),
    ],
)
def test_the_check_finds_a_key_that_does_not_exist(message, wrong):
    assert sorted(key for key in keys_named(message) if not is_key(key)) == wrong


HOME = {
    "homes": {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 0},
    "tariff": {"cents_per_kwh": 30},
}
PLANT = {
    "market": {"rules": "wem-2021"},
    "site": {"battery": {"power_kw": 1, "energy_kwh": 1, "round_trip_efficiency": 0.9}},
}
# By section: a table's header, its row for a day and a number, and a scenario that reads it.
SECTIONS = {
    "site.homes": (
        "start;load (kWh)",
        "{day} {hour}:00;{number}",
        lambda file: {"site": HOME | {"homes": {"file": file}}},
    ),
    "agent.forecast": (
        "issued;time;price ($/MWh)",
        "{day} 00:00;{day} {hour}:00;{number}",
        lambda file: PLANT | {"agent": {"kind": "optimal", "forecast": {"file": file}}},
    ),
    "fleet.*.vehicle": (
        "arrival;departure;kwh",
        "{day} {hour}:00;{day} {hour}:30;{number}",
        lambda file: {"fleet": {"a": HOME | {"vehicle": {"charger_kw": 7, "file": file}}}},
    ),
    "fleet.*.sizes": (
        "export_limit_kw;pv_kw",
        "{number};{number}",
        lambda file: {"fleet": {"a": HOME | {"pv": {"capacity_kw": 5}, "sizes": {"file": file}}}},
    ),
}


def unclear_file(folder, header, row, doubt):
    """A table whose sheet, decimal mark or order of dates cannot be told."""
    day = "01/02/2025" if doubt == "day_first" else "2025-02-01"
    number = "1,234" if doubt == "decimal" else "2"
    lines = [header, *(row.format(day=day, hour=hour, number=number) for hour in range(10, 14))]
    if doubt != "sheet":
        text = "\n".join(lines if "{day}" in row else lines[:2])
        (folder / "data.csv").write_text(text.replace(";", "\t"))
        return "data.csv"
    with xlsxwriter.Workbook(folder / "data.xlsx") as book:
        for sheet in book.add_worksheet(), book.add_worksheet():
            for number, line in enumerate(lines):
                sheet.write_row(number, 0, line.split(";"))
    return "data.xlsx"


@pytest.mark.parametrize(
    ("section", "doubt"),
    [
        (section, doubt)
        for section, (_, row, _) in SECTIONS.items()
        for doubt in ("sheet", "decimal", "day_first")
        if doubt != "day_first" or "{day}" in row
    ],
)
def test_a_readers_advice_is_a_key_of_the_section_that_named_the_file(tmp_path, section, doubt):
    header, row, sections = SECTIONS[section]
    file = unclear_file(tmp_path, header, row, doubt)
    with pytest.raises(InputError, match=file) as raised:
        check(scenario(tmp_path, start="2025-02-01", days=1, **sections(file)))
    advised = advised_in_backticks(str(raised.value))
    assert advised == ({doubt} if is_key(f"{section}.{doubt}") else set()), raised.value
