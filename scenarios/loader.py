"""Load a scenario: a YAML file, what it extends and any overrides, checked and frozen.

`scenarios.loading` holds the steps. `dump` writes a scenario back, to be stored with its results.
"""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr
from ruamel.yaml import YAML

from scenarios import curve_files
from scenarios.faults import Fault, Faults, InputError
from scenarios.library import SHIPPED, shipped
from scenarios.loading.checks import conflicts, missing_files, named_paths
from scenarios.loading.costs import outside_asset_names, unknown_cost_targets
from scenarios.loading.explain import Model, did_you_mean, validated
from scenarios.loading.layers import Layer, key_and_parents, leaves, locate
from scenarios.loading.nulls import without_nulls
from scenarios.loading.paths import with_absolute_paths, with_paths, with_relative_paths
from scenarios.loading.presets import overlay
from scenarios.loading.salvage import with_the_rest_checked
from scenarios.loading.yamlfile import read_layer
from scenarios.overrides import Overrides, overridden
from scenarios.schema import scenario as schema
from scenarios.schema.bounds import allowing_stored_numbers
from scenarios.schema.curves import CurveFile
from scenarios.span import span

MAX_EXTENDS = 30


class Scenario(schema.Scenario):
    """A plant, a market and a question. Get one from `scenarios.load`."""

    _stored: dict[str, Any] = PrivateAttr(default_factory=dict)  # as written, if among results
    # Of this scenario and those that it was changed from. A cost may name one that has gone.
    _outside_names: frozenset[str] = PrivateAttr(default=frozenset())

    def changed(self, settings: Mapping[str, Any]) -> Self:
        data = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        layer = Layer(data, self._places, life_set_for_kwh=self._life_set_for_kwh)
        faults = Faults()
        layer = overridden(_with_listed_labels(layer), settings, faults)
        curves = self._curve_files.values()
        return self._of(layer, faults, self._stored, self._outside_names, curves)

    @contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(*(locate(fault, self._places) for fault in error.faults)) from None

    @classmethod
    def _of(
        cls,
        layer: Layer,
        faults: Faults,
        stored: dict[str, Any] | None = None,
        outside_names: frozenset[str] = frozenset(),
        known_curves: Iterable[CurveFile] = (),
    ) -> Self:
        """Raises the `faults` found so far, together with its own."""
        layer = without_nulls(layer, faults)
        with faults.gather(), allowing_stored_numbers(stored or {}):
            scenario = validated(cls, layer)
            outside_names |= outside_asset_names(scenario)
            found = [*conflicts(scenario), *unknown_cost_targets(scenario, outside_names)]
            faults.extend(locate(fault, layer.places) for fault in found)
        if faults:
            raise with_the_rest_checked(faults, cls, layer)
        assumed = {*scenario.assumed, *map(".".join, layer.assumed)}
        dated = scenario.dated | {".".join(key): date for key, date in layer.dated.items()}
        labels = {"assumed": tuple(sorted(assumed)), "dated": dict(sorted(dated.items()))}
        scenario = scenario.model_copy(update=labels)
        scenario._places, scenario._life_set_for_kwh = layer.places, layer.life_set_for_kwh
        scenario._stored, scenario._outside_names = stored or {}, outside_names
        with scenario.locating():
            return curve_files.with_files_read(scenario, layer.data, known_curves)


def load(
    scenario: str | os.PathLike[str], overrides: Overrides = (), *, check_files: bool = True
) -> Scenario:
    """Read a YAML file or a shipped name.

    `overrides` maps dotted keys to values, or lists them as `key=value`. Raises `InputError`
    with every fault found. `check_files=False` lets the data files be absent.
    """
    faults = Faults()
    try:
        path = _find(os.fspath(scenario), Path(), "")
        written, stored_curves = curve_files.without_stored(_read_chain((path,), faults))
        layer = overridden(written, overrides, faults)
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    if check_files:
        faults.extend(list(missing_files(layer)) + _span_faults(layer))
    only_opened = not check_files and _is_among_results(path)
    known_curves = [] if check_files else curve_files.not_set_again(stored_curves, layer)
    stored = written.data if only_opened else None
    loaded = Scenario._of(layer, faults, stored, known_curves=known_curves)
    if check_files:
        with loaded.locating():
            span(loaded)  # now with the sizes of the whole plant
    return loaded


def dump(scenario: schema.Scenario, folder: Path | None = None) -> str:
    """The scenario with every default written out, so that a later default cannot change it.

    Given the `folder` that will hold it, paths are relative, so that a project can be moved.
    """
    data = scenario.model_dump(mode="json", exclude_none=True)
    sections = data["site"], *data["fleet"].values()
    for owner, section in zip(scenario.meters.values(), sections, strict=True):
        battery = owner.battery
        if battery and "initial_soc_kwh" not in battery.model_fields_set:
            del section["battery"]["initial_soc_kwh"]  # it follows each case's min_soc_kwh
        if battery and battery.usable_kwh is not None:
            del section["battery"]["energy_kwh"]  # and this follows usable_kwh
    if scenario._curve_files:
        data[curve_files.STORED] = [each._asdict() for each in scenario._curve_files.values()]
    if folder and any(named_paths(data)):
        data = with_relative_paths(data, folder) | {"stored_in": str(folder)}
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style = None
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(data, text)
    return text.getvalue()


def read_spec(path: str | os.PathLike[str], model: type[Model]) -> Model:
    """Any other YAML file of ours, checked against its schema."""
    faults = Faults()
    with faults.gather():
        spec = validated(model, read_layer(Path(path), faults))
    faults.raise_any()
    return spec


def _is_among_results(path: Path) -> bool:
    return path.name == "scenario.yaml" and path.with_name("manifest.json").exists()


def _find(name: str, folder: Path, place: str) -> Path:
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (never raises)
    if os.path.isfile(path):  # noqa: PTH113 (never raises)
        return path
    names = shipped()
    if name in names:
        return names[name]
    cure = "Check the path." if path.suffix else did_you_mean(name, names)
    raise InputError(Fault(f"{name} is neither a file nor a shipped scenario. {cure}", place))


def _read_chain(chain: tuple[Path, ...], faults: Faults) -> Layer:
    """The last file of `chain`, over whatever it extends."""
    path = chain[-1]
    layer = read_layer(path, faults)
    data = {"name": path.stem, "description": ""} | _with_files_found(layer.data, path.parent)
    base = Layer()
    parent = data.pop("extends", None)
    if parent is not None:
        place = layer.places[("extends",)]
        found = _find(str(parent), path.parent, place)
        if found.resolve() in [link.resolve() for link in chain] or len(chain) > MAX_EXTENDS:
            circle = " -> ".join(link.name for link in (*chain, found))
            raise InputError(Fault(f"extends goes in a circle: {circle}. Remove one link.", place))
        base = _read_chain((*chain, found), faults)
    return _with_listed_labels(overlay(base, replace(layer, data=data)))


def _with_files_found(data: dict[str, Any], folder: Path) -> Any:
    """A stored scenario may have moved with its data files or without, or to another computer."""
    stored_in = data.get("stored_in")
    if not isinstance(stored_in, str):
        return with_absolute_paths(data, folder)
    data = {key: value for key, value in data.items() if key != "stored_in"}
    return with_absolute_paths(with_paths(data, _as_installed), folder, [Path(stored_in)])


def _as_installed(path: str) -> str:
    """A shipped data file is wherever vppsim is installed now."""
    is_shipped = Path(path).parts[-3:-1] == SHIPPED.parts[-2:]
    installed = SHIPPED / Path(path).name
    return str(installed) if is_shipped and os.path.isfile(installed) else path  # noqa: PTH113


def _with_listed_labels(layer: Layer) -> Layer:
    """Turn the lists `assumed` and `dated` into labels on their keys, as a comment would give.

    Overriding such a key then clears its label. An entry that names no set key stays in its list.
    """
    keys = {".".join(key): key for leaf, _ in leaves(layer.data) for key in key_and_parents(leaf)}
    data, assumed, dated = dict(layer.data), set(layer.assumed), dict(layer.dated)
    listed, dates = data.get("assumed"), data.get("dated")
    if isinstance(listed, list):
        assumed |= {keys[name] for name in map(str, listed) if name in keys}
        data["assumed"] = [name for name in listed if str(name) not in keys]
    if isinstance(dates, dict):
        dated |= {keys[name]: str(date) for name, date in dates.items() if name in keys}
        data["dated"] = {name: date for name, date in dates.items() if name not in keys}
    return replace(layer, data=data, assumed=frozenset(assumed), dated=dated)


def _span_faults(layer: Layer) -> list[Fault]:
    """Faults in the run's dates, checked apart so that a fault elsewhere does not hide them."""
    market = {name: layer.get(("market", name)) or {} for name in ("rules", "prices")}
    data = {"market": market, "site": {}} | {k: layer.get((k,)) for k in ("start", "days")}
    part = Layer(data, layer.places)
    try:
        scenario = Scenario._of(part, Faults())
    except InputError:
        return []  # the whole scenario's check reports these
    faults = Faults()
    if not any(missing_files(part)):
        with faults.gather("market.prices.file"):
            span(scenario)
    return [locate(fault, layer.places) for fault in faults]
