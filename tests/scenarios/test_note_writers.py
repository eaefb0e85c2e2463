"""Every place in the source that writes a note follows the rules of `scenarios.notes`."""

import ast
import re
from collections import defaultdict
from pathlib import Path
from string import Formatter

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = "sim", "agents", "markets", "outputs", "scenarios"
SEVERITIES = "warning", "basis", "routine"


def calls_in(file):
    """Each call of a function that makes a note, with that note's severity."""
    source = file.read_text(encoding="utf-8")
    is_home = file == ROOT / "scenarios/notes.py"
    if not (is_home or re.search(r"scenarios\.notes|from scenarios import .*notes", source)):
        return
    nodes = list(ast.walk(ast.parse(source)))
    makers = {f"notes.{name}": name for name in SEVERITIES}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module == "scenarios.notes":
            makers |= {a.asname or a.name: a.name for a in node.names if a.name in SEVERITIES}
    if is_home:
        makers |= {name: name for name in SEVERITIES}
    for node in nodes:
        if isinstance(node, ast.Call) and ast.unparse(node.func) in makers:
            yield f"{file.relative_to(ROOT)}:{node.lineno}", makers[ast.unparse(node.func)], node


@pytest.fixture(scope="module")
def calls():
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    return [call for file in files for call in calls_in(file)]


def is_literal(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def fault_of(call):
    if len(call.args) < 2 or not all(map(is_literal, call.args[:2])):
        return "its code and its template must be literals"
    code, template = (argument.value for argument in call.args[:2])
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code):
        return f"the code {code} is not kebab-case"
    fields = {field for _, field, _, _ in Formatter().parse(template) if field is not None}
    figures = {keyword.arg or "**" for keyword in call.keywords} - {"key"}
    if fields != figures:
        return f"its template has {sorted(fields)}, but it is given {sorted(figures)}"
    return None


def test_a_template_is_a_literal_whose_fields_are_the_figures_passed(calls):
    assert len(calls) > 30
    assert [f"{place}: {fault_of(call)}" for place, _, call in calls if fault_of(call)] == []


def test_a_code_has_one_severity(calls):
    severities = defaultdict(set)
    for _, severity, call in calls:
        severities[ast.unparse(call.args[0])].add(severity)
    assert {code: each for code, each in severities.items() if len(each) > 1} == {}
