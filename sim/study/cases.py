"""Expands a study into its cases, and checks each one.

A case is the scenario with some keys changed: by one of `study.cases`, by one combination of the
values in `study.sweep`, or by one end of a key in `study.sensitivity`.

A fault's *place* is where the user wrote the value: "file:line", or "--set KEY".
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple

from agents.bidder import Bidder
from agents.registry import PASSED_IN, declaration_of, make_bidder
from outputs.wording.figures import setting_text
from scenarios.baseline import case_of
from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.layers import place_of
from scenarios.loading.salvage import PartlyValidError
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import StudySpec
from scenarios.span import span
from sim.plant import asset_faults
from sim.study.baselines import check_baseline
from sim.study.project_years import span_faults

Settings = Mapping[str, Any]

_NO_CASES: Settings = {"sweep": {}, "cases": {}, "sensitivity": {}}


class Case(NamedTuple):
    number: int
    name: str
    settings: Settings  # the dotted keys that it changes, and their values
    scenario: Scenario  # its study has the runs, but no cases

    @property
    def study(self) -> StudySpec:
        return self.scenario.study or StudySpec()

    def takes(self, bidder: Bidder | None) -> bool:
        """Whether a bidder passed from Python bids in this case, which may name another agent."""
        return bidder is not None and self.scenario.agent.kind.startswith(PASSED_IN)


def cases_of(scenario: Scenario, bidder: Bidder | None = None) -> list[Case]:
    """Every case, or an `InputError` with all their faults. With no study there is one case."""
    study = scenario.study or StudySpec()
    with scenario.locating():
        Faults(_study_faults(scenario, study)).raise_any()
    runs_only = scenario.study and study.model_copy(update=_NO_CASES)
    base = scenario.model_copy(update={"study": runs_only})
    cases, faults = [], CaseFaults(scenario)
    for number, (name, settings) in enumerate(_variations(study)):
        with faults.gather(name, settings):
            case = Case(number, name, settings, case_of(base, settings))
            with case.scenario.locating():
                span(case.scenario)
                Faults(span_faults(case.scenario)).raise_any()
                Faults(declaration_of(case.scenario.agent).conflicts(case.scenario)).raise_any()
                if not case.takes(bidder):
                    make_bidder(case.scenario.agent)
                Faults(asset_faults(case.scenario)).raise_any()
                check_baseline(case.scenario)
            cases.append(case)
    try:
        faults.raise_any()
    except InputError as error:
        if study.sweep or study.cases or study.sensitivity or bidder:
            raise
        # A plain scenario is valid apart from these faults, so more of it can still be checked.
        raise PartlyValidError.of(list(error.faults), scenario, []) from None
    if bidder is not None and not any(case.takes(bidder) for case in cases):
        raise InputError(_unused_bidder(scenario, study))
    return cases


def _unused_bidder(scenario: Scenario, study: StudySpec) -> Fault:
    swept = [key for key in study.sweep if key in ("agent", "agent.kind")]
    where = ("sweep", swept[0]) if swept else ("cases",)
    return Fault(
        "The bidder passed from Python would never bid, since every case names another agent. "
        f"To compare it with them, add {scenario.agent.kind} as an agent.kind in "
        f"study.{'.'.join(where)}. To run it alone, take agent.kind out of the study.",
        place_of(("study", *where), scenario._places),
    )


class CaseFaults:
    """Gathers faults case by case. One that several cases have is reported once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._case_count = scenario, 0
        self._names: dict[Fault, list[str]] = {}  # of the cases that have each fault

    @contextmanager
    def gather(self, name: str, settings: Settings) -> Iterator[None]:
        self._case_count += 1
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self._names.setdefault(self._placed(fault, name, settings), []).append(name)

    def raise_any(self) -> None:
        """A fault names its cases, unless every case has it."""
        Faults(
            fault._replace(message=f"{fault.message} ({_in_cases(names)}.)")
            if len(names) < self._case_count
            else fault
            for fault, names in self._names.items()
        ).raise_any()

    def _placed(self, fault: Fault, name: str, settings: Settings) -> Fault:
        """A case is applied as `--set` is, but its faults belong on the study's lines."""
        key = fault.place.removeprefix("--set ")
        if key not in settings:
            return fault
        study = self._scenario.study or StudySpec()
        path: tuple[str, ...]
        if key in study.sweep:
            path = "sweep", key
        elif study.cases:
            # A case's full name is its name in `study.cases`, and then any swept values.
            path = "cases", max(filter(name.startswith, study.cases), key=len), key
        else:
            path = "sensitivity", key
        return fault._replace(place=place_of(("study", *path), self._scenario._places))


def _in_cases(names: list[str]) -> str:
    listed = ", ".join(f"“{name}”" for name in names[:3])
    rest = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"In cases {listed}{rest}" if len(names) > 1 else f"In case {listed}"


def _variations(study: StudySpec) -> Iterator[tuple[str, Settings]]:
    """Each case's name and settings. The last swept key varies fastest."""
    labels = _labels(list(study.sweep))
    for (name, settings), *values in product(
        study.cases.items() or [("", {})], *study.sweep.values()
    ):
        swept = dict(zip(study.sweep, values, strict=True))
        words = [f"{labels[key]} {setting_text(value)}" for key, value in swept.items()]
        yield ", ".join(filter(None, [name, *words])) or "base", settings | swept
    for key, ends in study.sensitivity.items():
        yield from ((f"{key} {setting_text(value)}", {key: value}) for value in ends)


def _labels(keys: list[str]) -> dict[str, str]:
    """The last word of each key, or the whole key where that would not tell two apart."""
    short = [key.rpartition(".")[2] for key in keys]
    return {key: s if short.count(s) == 1 else key for key, s in zip(keys, short, strict=True)}


def _study_faults(scenario: Scenario, study: StudySpec) -> Iterator[Fault]:
    named = [key for settings in study.cases.values() for key in settings]
    for key in dict.fromkeys([*study.sweep, *study.sensitivity, *named]):
        if key.split(".")[0] in ("study", "extends"):
            yield Fault(f"study cannot vary {key}. Write a scenario for each value.", key="study")
    places = scenario._places
    main_place = places.get((), "")  # that of the scenario's own file
    for key in study.sweep:
        sweep_place = place_of(("study", "sweep", key), places)
        if key in named:
            message = f"{key} is set by both study.sweep and study.cases. Keep one."
            yield Fault(message, sweep_place)
        key_place = places.get(tuple(key.split(".")), "")
        if _precedence(key_place, main_place) > _precedence(sweep_place, main_place):
            cure = f"Set study.sweep.{key} to the values that you want, or to null."
            message = f"{key} would have no effect, since the study sweeps it. {cure}"
            yield Fault(message, key_place)


def _precedence(place: str, main_place: str) -> int:
    """0 for a key that is inherited, 1 if it is in the scenario's own file, and 2 for `--set`."""
    if place.startswith("--set"):
        return 2
    file, main_file = place.rpartition(":")[0], main_place.rpartition(":")[0]
    return 1 if place and file == main_file else 0
