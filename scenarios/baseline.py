"""Derive a scenario's baseline, and the cases of its study.

The baseline is the plant that results are compared with, on the same random draws. By default it
is the same plant with no battery, or with a fleet's homes not pooled. A baseline or a case that
removes an asset does not pay that asset's costs.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from operator import attrgetter
from typing import Any, TypeVar

from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.layers import place_of
from scenarios.schema.finance import PARTS, CostSpec, FinanceSpec, Part
from scenarios.schema.scenario import Scenario

AnyScenario = TypeVar("AnyScenario", bound=Scenario)

# Settings that a baseline cannot change.
_SHARED: tuple[str, ...] = "seed", "study", "baseline", "finance.years", "finance.discount_rate"
_SHARED += "finance.first_year", "finance.curves", "finance.capture"


def changes_of(scenario: Scenario) -> dict[str, Any]:
    """What `baseline` sets. It sets nothing by default."""
    return scenario.baseline if isinstance(scenario.baseline, dict) else {}


def baseline_of(scenario: AnyScenario) -> AnyScenario | None:
    """The scenario with its baseline's changes, less the costs of whatever they remove."""
    changes = changes_of(scenario)
    if changes:
        other = _changed(scenario, changes)
    elif scenario.baseline is not False and scenario.joined:
        groups = scenario.fleet.items()
        unpooled = {name: group.model_copy(update={"joined": False}) for name, group in groups}
        other = scenario.model_copy(update={"fleet": unpooled})
    elif scenario.baseline is not False and scenario.site.battery:
        site = scenario.site.model_copy(update={"battery": None})
        other = scenario.model_copy(update={"site": site})
    else:
        return None
    gone = _removed(scenario, other)

    def is_paid(name: str, cost: CostSpec) -> bool:
        part = part_for(name, cost, scenario)
        if part == "site" and (cost.per == "home" or scenario.site.is_vacant):
            part = "fleet"
        return cost.part_of == "site" or not (part in gone or is_vacant(other))

    finance = other.finance
    left: dict[str, Any] = {
        "capital": {name: each for name, each in finance.capital.items() if is_paid(name, each)},
        "running": {name: each for name, each in finance.running.items() if is_paid(name, each)},
        "salvage": 0.0 if is_vacant(other) else finance.salvage,
        "top_up": finance.top_up if has(other, "battery") else None,
        "tax": None,
        "debt": None,
    }
    other = _in_the_same_weather(scenario, other)
    return other.model_copy(update={"finance": finance.model_copy(update=left), "baseline": False})


def with_items_of(baseline: Scenario | None, finance: FinanceSpec) -> FinanceSpec:
    """`finance` with the baseline's capital items too.

    Tax on the difference between the two plants needs the life and the instalments of each
    purchase that only the baseline makes.
    """
    avoided = baseline.finance.capital if baseline else {}
    return finance.model_copy(update={"capital": avoided | finance.capital})


def _in_the_same_weather(scenario: Scenario, other: AnyScenario) -> AnyScenario:
    """Simulated homes use the PV's weather file, so PV that is removed stays, at 0 kW."""
    pv, homes = scenario.site.pv, other.site.homes
    if other.site.pv or not (pv and pv.weather and homes) or homes.file or homes.daily_shape:
        return other
    bare = pv.model_copy(update={"capacity_kw": 0.0, "degradation_per_year": 0.0})
    return other.model_copy(update={"site": other.site.model_copy(update={"pv": bare})})


def case_of(scenario: AnyScenario, settings: Mapping[str, Any]) -> AnyScenario:
    """A case of a study. Like a baseline, it does not pay for an asset that it removes."""
    case = scenario.changed(settings) if settings else scenario
    gone = _removed(scenario, case)
    if not gone:
        return case

    def tied(name: str, cost: CostSpec) -> CostSpec:
        part = part_for(name, cost, scenario)
        return cost.model_copy(update={"part_of": part}) if part in gone else cost

    costs = {
        kind: {name: tied(name, cost) for name, cost in getattr(case.finance, kind).items()}
        for kind in ("capital", "running")
    }
    return case.model_copy(update={"finance": case.finance.model_copy(update=costs)})


def part_for(name: str, cost: CostSpec, scenario: Scenario) -> Part:
    """What a cost pays for. If nothing else tells, it is an outside asset that its name holds.

    So `pump_installation` is the pump's, as `battery_installation` is the battery's.
    """
    for asset in sorted(scenario.site.assets, key=len, reverse=True):
        before, found, after = f"_{name}_".partition(f"_{asset}_")
        if found and not cost.part_of and cost.part(f"{before} {after}") == "site":
            return asset
    return cost.part(name)


def _removed(scenario: Scenario, other: Scenario) -> set[Part]:
    return parts_of(scenario) - parts_of(other)


def parts_of(scenario: Scenario) -> set[Part]:
    """The values of a cost's `part_of` that this plant has."""
    return {part for part in (*PARTS, *scenario.site.assets) if has(scenario, part)}


def has(scenario: Scenario, part: Part) -> bool:
    if part == "fleet":
        return bool(scenario.joined)
    if part == "site" or part in scenario.site.assets:
        return True
    return any(getattr(meter, part, None) for meter in scenario.meters.values())


def is_vacant(scenario: Scenario) -> bool:
    """Whether the plant has no meter at all."""
    return scenario.site.is_vacant and not scenario.fleet


def _changed(scenario: AnyScenario, changes: dict[str, Any]) -> AnyScenario:
    """The changes are applied as `--set` is, but their faults belong on the baseline's lines."""

    def placed(fault: Fault) -> Fault:
        key = ("baseline", fault.place.removeprefix("--set "))
        return Fault(f"In the baseline, {fault.message}", place_of(key, scenario._places))

    try:
        other = scenario.changed(changes)
        Faults(_forbidden_changes(scenario, other)).raise_any()
    except InputError as error:
        raise InputError(*map(placed, error.faults)) from None
    return other


def _forbidden_changes(scenario: Scenario, other: Scenario) -> Iterator[Fault]:
    for key in _SHARED:
        if attrgetter(key)(other) != attrgetter(key)(scenario):
            message = f"{key} cannot change, since both plants are judged alike. Remove it."
            yield Fault(message, f"--set {key}")
    # What is added is depreciated item by item, so one name cannot have two sets of terms.
    own = scenario.finance.capital if scenario.finance.tax and scenario.pays_retail else {}
    for name, term in product(own, ("instalments", "life_years")):
        if getattr(other.finance.capital.get(name, own[name]), term) != getattr(own[name], term):
            key = f"finance.capital.{name}.{term}"
            message = (
                f"{key} cannot change where what is added is taxed. Set that item to null in "
                "the baseline, and give the baseline's own another name."
            )
            yield Fault(message, f"--set {key}")
