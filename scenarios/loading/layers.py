"""Layers: the settings of one file, preset or `--set`, which remember where they were written.

A scenario is its layers merged in turn. Mappings merge, lists replace, and null removes a key. A
`Key` is a dotted key split into its parts, and a place is "file:line" or "--set key".
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from scenarios.faults import Fault

Key = tuple[str, ...]
Places = dict[Key, str]


@dataclass(frozen=True)
class Layer:
    data: dict[str, Any] = field(default_factory=dict)
    places: Places = field(default_factory=dict)  # "file:line" of each key
    assumed: frozenset[Key] = frozenset()  # the keys labelled `# assumed`
    dated: dict[Key, str] = field(default_factory=dict)  # when each dated figure was true
    life_set_for_kwh: Any = None  # the battery's size when `throughput_life_kwh` was set

    def get(self, key: Key) -> Any:
        value: Any = self.data
        for part in key:
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def without(self, key: Key) -> "Layer":
        return self if self.get(key) is None else self.merged_with(Layer(nest(key, None)))

    def merged_with(self, top: "Layer") -> "Layer":
        """This layer with `top` laid over it.

        A value that `top` sets loses its old place, date and label of being assumed.
        """
        data = _merged(self.data, top.data)
        replaced = {key for key, _ in leaves(top.data)}

        def still_true(labels: dict[Key, str]) -> dict[Key, str]:
            return {
                key: label
                for key, label in labels.items()
                if replaced.isdisjoint(key_and_parents(key))
            }

        kept = {key for key in self.assumed if top.get(key) is None}
        assumed = {key for key in kept | top.assumed if Layer(data).get(key) is not None}
        places = still_true(self.places) | top.places
        dated = still_true(self.dated) | top.dated
        return replace(self, data=data, places=places, assumed=frozenset(assumed), dated=dated)

    def moved_to(self, key: Key) -> "Layer":
        """This layer as the section at `key` of a larger one."""
        places = {key + inner: place for inner, place in self.places.items()}
        dated = {key + inner: date for inner, date in self.dated.items()}
        return Layer(nest(key, self.data), places, frozenset(key + k for k in self.assumed), dated)


def leaves(section: Mapping[str, Any], key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every value that is not a section, with its key. A list is one value."""
    for name, value in section.items():
        if isinstance(value, dict):
            yield from leaves(value, (*key, name))
        else:
            yield (*key, name), value


def key_and_parents(key: Key) -> list[Key]:
    """A key, and then each section around it."""
    return [key[:n] for n in range(len(key), 0, -1)]


def nest(key: Key, value: Any) -> Any:
    """`value` inside a mapping for each part of `key`."""
    return {key[0]: nest(key[1:], value)} if key else value


def _merged(base: Mapping[str, Any], top: Mapping[str, Any], key: Key = ()) -> dict[str, Any]:
    merged = dict(base)
    for name, value in top.items():
        # A null under `baseline` is kept: it is a change to make to the baseline's scenario.
        if value is None and name in base and key[:1] != ("baseline",):
            del merged[name]  # any other null stays, so that a misspelt one is caught
        elif isinstance(value, dict) and isinstance(base.get(name), dict):
            merged[name] = _merged(base[name], value, (*key, name))
        else:
            merged[name] = value
    return merged


def place_of(key: Key, places: Places) -> str:
    """Where a key was written, or else the nearest section around it."""
    return next((places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in places), "")


def locate(fault: Fault, places: Places) -> Fault:
    """A fault that blames a key, with that key's file and line."""
    if not fault.key:
        return fault
    place = place_of(tuple(fault.key.split(".")), places)
    if fault.place and fault.place != place:
        return Fault(f"{fault.message} (Read for {fault.key}, at {place}.)", fault.place)
    begins_with_key = fault.key.split(".")[0] in fault.message.split(" ")[0]
    return Fault(fault.message if begins_with_key else f"{fault.key}: {fault.message}", place)
