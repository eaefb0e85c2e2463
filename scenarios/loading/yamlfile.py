"""Parse a YAML file into a layer of plain data, with the line of every key.

Two comments have a meaning: `# assumed` labels a value that no source gives, and `# as of 2020`
dates a figure. No YAML tag is obeyed, so no file can run code.
"""

import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.layers import Key, Layer, Places, key_and_parents, leaves
from scenarios.text import decode

MAX_BYTES = 250_000
MAX_DEPTH = 30
MAX_VALUES = 100_000  # after aliases are expanded

_TAG = "tag:yaml.org,2002:"
_ASSUMED = re.compile(r"\s#\s*(?:as of [^;,]*[;,]\s*)?assumed\b", re.IGNORECASE)
_DIGITS = re.compile(r"\d+(\.\d+)?")
_AS_OF = re.compile(r"\s#.*?\bas of ((?:\w+ ){0,2}?\d{4}(?:[-–/]\d+)*)", re.IGNORECASE)


def read_layer(path: Path, faults: Faults) -> Layer:
    """A file's settings. Faults that leave the rest readable go to `faults`; others are raised."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}.", str(path))) from None
    if len(data) > MAX_BYTES:
        cure = f"is over the limit of {MAX_BYTES:,} bytes for YAML. Put data in a CSV file."
        raise InputError(Fault(cure, str(path)))
    parser = _Parser(decode(data, str(path)), str(path), faults)
    settings = parser.document()
    if not isinstance(settings, dict):
        raise InputError(Fault("must hold lines of the form `key: value`.", f"{path}:1"))
    return Layer(settings, parser.places, frozenset(parser.assumed), parser.dated(settings))


def parse_value(text: str, place: str) -> Any:
    """One value, as typed after `--set key=`."""
    faults = Faults()
    value = _Parser(text, place, faults).document()
    faults.raise_any()
    return value


class _Parser:
    """Walks the nodes that ruamel.yaml composes, since only they know their lines."""

    def __init__(self, text: str, name: str, faults: Faults) -> None:
        # Word processors and web pages leave these in pasted YAML.
        self.text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ").replace("\u2212", "-")
        self.lines = self.text.split("\n")
        self.name, self.faults = name, faults
        self.yaml = YAML(typ="safe", pure=True)
        self.yaml.max_depth = 2 * MAX_DEPTH
        self.places: Places = {(): f"{name}:1"}
        self.assumed: set[Key] = set()
        self.count = 0

    def document(self) -> Any:
        try:
            node = self.yaml.compose(self.text)
        except MarkedYAMLError as error:
            raise InputError(self._syntax_fault(error)) from None
        except (YAMLError, AssertionError) as error:
            problem = str(error).splitlines()[0]
            raise InputError(Fault(f"is not YAML text: {problem}.", self.name)) from None
        return None if node is None else self._value(node, ())

    def dated(self, settings: dict[str, Any]) -> dict[Key, str]:
        """The date of each figure, from its own line or else from the nearest section's."""
        dates: dict[Key, str] = {}
        for key, place in self.places.items():
            line = self.lines[int(place.rpartition(":")[2]) - 1]
            match = _AS_OF.search(line)
            if key and match:
                dates[key] = match[1]
        dated = {}
        for key, value in leaves(settings):
            items = [inner for inner in dates if inner[: len(key)] == key]  # of a list
            nearest = next((k for k in (*items, *key_and_parents(key)) if k in dates), None)
            if nearest and re.search(r"\d", str(value)):  # a word such as `pv_kw` is no figure
                dated[key] = dates[nearest]
        return dated

    def _syntax_fault(self, error: MarkedYAMLError) -> Fault:
        line = min(error.problem_mark.line if error.problem_mark else 0, len(self.lines) - 1)
        problem, context = str(error.problem), str(error.context)
        if "depth" in problem:
            cure = f"Keep the nesting under {MAX_DEPTH} levels."
        elif "\t" in self.lines[line]:
            cure = "Indent with spaces, not tabs."
        elif "double-quoted" in context and "escape" in problem:
            cure = "Put a Windows path in single quotes, or use forward slashes."
        elif ("flow" in context or "quoted" in context) and error.context_mark:
            cure = f"Close the bracket or quote opened on line {error.context_mark.line + 1}."
        else:
            cure = "Check the indent here and on the line above, and the space after each colon."
        return Fault(f"this is not valid YAML ({problem}). {cure}", f"{self.name}:{line + 1}")

    def _place(self, node: Node) -> str:
        return f"{self.name}:{node.start_mark.line + 1}"

    def _value(self, node: Node, key: Key, depth: int = 0) -> Any:
        self.count += 1
        if depth > MAX_DEPTH or self.count > MAX_VALUES:
            limits = f"{MAX_DEPTH} levels of nesting or {MAX_VALUES:,} values"
            cure = f"this expands past {limits}. Use fewer aliases, and none inside itself."
            raise InputError(Fault(cure, self._place(node)))
        if not re.fullmatch(
            _TAG + "(map|seq|str|int|float|bool|null|timestamp|value)", str(node.tag)
        ):
            cure = f"the tag {node.tag} is not allowed: a scenario holds data only. Remove it."
            raise InputError(Fault(cure, self._place(node)))
        if isinstance(node, MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, SequenceNode):
            keys = [(*key, str(index)) for index in range(len(node.value))]
            self.places.update(zip(keys, map(self._place, node.value), strict=True))
            return [self._value(n, k, depth + 1) for n, k in zip(node.value, keys, strict=True)]
        return self._scalar(node)

    def _scalar(self, node: Node) -> Any:
        if node.tag in (_TAG + "timestamp", _TAG + "value"):
            return node.value
        try:
            return self.yaml.constructor.construct_object(node, deep=True)
        except (YAMLError, ValueError, KeyError, IndexError):
            return node.value  # the schema says what it should have been

    def _mapping(self, node: MappingNode, key: Key, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name_node, value_node in node.value:
            place, name = self._place(name_node), name_node.value
            if not isinstance(name, str):
                raise InputError(Fault("a key must be a plain word. Check the brackets.", place))
            inner = (*key, name)
            if name_node.tag == _TAG + "merge":
                merged = self._merge(value_node, key, depth) | merged
            elif node.flow_style and _DIGITS.fullmatch(name) and not value_node.value and own:
                # In braces, `amount: 1,200` parses as `amount: 1` and an empty key `200`.
                before = ".".join((*key, [*own][-1]))
                cure = "is cut short by a comma. Write 1,200 as 1200, and 0,5 as 0.5."
                self.faults.append(Fault(f"{before} {cure}", place))
            elif name in own:
                cure = f"is given twice, first at {self.places[inner]}. Keep one."
                self.faults.append(Fault(f"{'.'.join(inner)} {cure}", place))
            elif value_node.tag == _TAG + "null" and not value_node.value:
                cure = "has no value. Give one, indent its keys under it, or write null."
                self.faults.append(Fault(f"{'.'.join(inner)} {cure}", place))
            else:
                self.places[inner] = place
                if _ASSUMED.search(self.lines[name_node.start_mark.line]):
                    self._assume(inner)
                own[name] = self._value(value_node, inner, depth + 1)
        return merged | own

    def _assume(self, key: Key) -> None:
        """Label a key as assumed, unless a section around it already is."""
        if not any(key[:n] in self.assumed for n in range(len(key))):
            self.assumed.add(key)

    def _merge(self, node: Node, key: Key, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for part in node.value if isinstance(node, SequenceNode) else [node]:
            value = self._value(part, key, depth + 1)
            if not isinstance(value, dict):
                raise InputError(Fault("`<<` must name a mapping.", self._place(part)))
            merged = value | merged
        return merged
