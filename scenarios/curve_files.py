"""Read the files of curves that a scenario names, as it is loaded, and line them up with its years.

Other data files are read when a run is simulated. Curves are needed again whenever stored results
are valued, so a loaded scenario carries their numbers, for itself and for its study's cases. Its
stored form has them under `stored_curves`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.checks import named_paths
from scenarios.loading.layers import Layer, place_of
from scenarios.schema.curves import CurveFile
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario

AnyScenario = TypeVar("AnyScenario", bound=Scenario)

STORED = "stored_curves"
_KEY = "finance.curves.file"
_FIRST_CALENDAR_YEAR = 1900  # a smaller number in a file is a project year


def with_files_read(
    scenario: AnyScenario, data: dict[str, Any], known: Iterable[CurveFile]
) -> AnyScenario:
    """`scenario`, with the curves of each file that its plain `data` names, unless `known`."""
    at_hand = {path: each for each in known for path in (each.read_from, each.file)}
    named, faults = {}, Faults()
    for key, path in named_paths({name: data.get(name) for name in ("finance", "study")}):
        if ".".join(key).endswith(_KEY):
            with faults.gather(".".join(key)):
                named[path] = at_hand.get(path) or _read(path)
    faults.raise_any()
    scenario._curve_files = named
    own = scenario.finance.curves.get("file")
    if not isinstance(own, str):
        return scenario
    return scenario.model_copy(update={"finance": _lined_up(scenario.finance, named[own])})


def _read(path: str) -> CurveFile:
    from scenarios.readers.curves import read_curves  # slow to import, and seldom needed

    return read_curves(path)


def _lined_up(finance: FinanceSpec, file: CurveFile) -> FinanceSpec:
    """`finance`, holding the file's multipliers for each of its project years."""
    years = _years_wanted(finance, file)
    Faults(_missing_years(file, years)).raise_any()
    costs = {name.lower(): name for name in finance.costs()}  # headers are read in lower case
    lined_up = finance.model_copy()
    lined_up._file_curves = {
        costs.get(name, name): tuple(column[year] for year in years)
        for name, column in file.columns.items()
    }
    return lined_up


def _years_wanted(finance: FinanceSpec, file: CurveFile) -> range:
    """The project's years, numbered as the file numbers them."""
    earliest = min((year for column in file.columns.values() for year in column), default=1)
    if earliest < _FIRST_CALENDAR_YEAR:
        return range(1, finance.years + 1)
    if finance.first_year is None:
        cure = f"Set finance.first_year to the first year of operation, such as {earliest}."
        raise InputError(Fault(f"this file has calendar years. {cure}", file.file, _KEY))
    return range(finance.first_year, finance.first_year + finance.years)


def _missing_years(file: CurveFile, years: range) -> Iterator[Fault]:
    for name, column in file.columns.items():
        missing = [year for year in years if year not in column]
        if missing:
            more = f" and {len(missing) - 1} more" if missing[1:] else ""
            cure = f"Give one for each of the project's years, {years[0]} to {years[-1]}."
            yield Fault(f"{name} has no value for year {missing[0]}{more}. {cure}", file.file, _KEY)


def without_stored(layer: Layer) -> tuple[Layer, list[CurveFile]]:
    """A scenario's own keys, and apart from them any curves that were stored with it."""
    if STORED not in layer.data:
        return layer, []
    data = dict(layer.data)
    try:
        stored = TypeAdapter(list[CurveFile]).validate_python(data.pop(STORED))
    except ValidationError:
        message = f"{STORED} is not as vppsim wrote it. Remove it, to read the files again."
        raise InputError(Fault(message, place_of((STORED,), layer.places))) from None
    return replace(layer, data=data), stored


def not_set_again(stored: Iterable[CurveFile], layer: Layer) -> list[CurveFile]:
    """The stored curves, less those of a file that `--set` names, which may have been edited."""
    key = tuple(_KEY.split("."))
    path = layer.get(key) if place_of(key, layer.places).startswith("--set") else None
    return [each for each in stored if path not in (each.file, each.read_from)]
