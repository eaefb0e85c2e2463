"""The cases of a study, each a checked scenario of its own."""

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
from sim.study.baselines import check_baseline

Settings = Mapping[str, Any]

_NO_CASES: Settings = {"sweep": {}, "cases": {}, "sensitivity": {}}


class Case(NamedTuple):
    number: int
    name: str
    settings: Settings
    scenario: Scenario  # its study has the runs, but no cases

    @property
    def study(self) -> StudySpec:
        return self.scenario.study or StudySpec()

    def takes(self, bidder: Bidder | None) -> bool:
        """Whether a bidder passed from Python bids here. A case may name another agent."""
        return bidder is not None and self.scenario.agent.kind.startswith(PASSED_IN)


def cases_of(scenario: Scenario, bidder: Bidder | None = None) -> list[Case]:
    """Every case, or the faults of them all. A scenario with no study is one case."""
    study = scenario.study or StudySpec()
    with scenario.locating():
        Faults(_study_faults(scenario, study)).raise_any()
    runs_only = scenario.study and study.model_copy(update=_NO_CASES)
    base, cases, faults = scenario.model_copy(update={"study": runs_only}), [], CaseFaults(scenario)
    for number, (name, settings) in enumerate(_variations(study)):
        with faults.gather(name, settings):
            case = Case(number, name, settings, case_of(base, settings))
            with case.scenario.locating():
                span(case.scenario)
                Faults(declaration_of(case.scenario.agent).conflicts(case.scenario)).raise_any()
                if not case.takes(bidder):
                    make_bidder(case.scenario.agent)
                check_baseline(case.scenario)
            cases.append(case)
    try:
        faults.raise_any()
    except InputError as error:
        if study.sweep or study.cases or study.sensitivity or bidder:
            raise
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
    """Gathers faults case by case. One that several cases have is told once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._cases = scenario, 0
        self._names: dict[Fault, list[str]] = {}

    @contextmanager
    def gather(self, name: str, settings: Settings) -> Iterator[None]:
        self._cases += 1
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self._names.setdefault(self._placed(fault, name, settings), []).append(name)

    def raise_any(self) -> None:
        Faults(
            fault._replace(message=f"{fault.message} ({in_cases(names)}.)")
            if len(names) < self._cases
            else fault
            for fault, names in self._names.items()
        ).raise_any()

    def _placed(self, fault: Fault, name: str, settings: Settings) -> Fault:
        """A case is applied as `--set` is, but its faults belong on the study's lines."""
        if (key := fault.place.removeprefix("--set ")) not in settings:
            return fault
        study = self._scenario.study or StudySpec()
        written: tuple[str, ...] = ("sweep" if key in study.sweep else "sensitivity", key)
        if key not in study.sweep and study.cases:
            written = "cases", max((n for n in study.cases if name.startswith(n)), key=len), key
        return fault._replace(place=place_of(("study", *written), self._scenario._places))


def in_cases(names: list[str]) -> str:
    listed = ", ".join(f"“{name}”" for name in names[:3])
    rest = f" and {len(names) - 3} more" if names[3:] else ""
    return f"In case{'s' * (len(names) > 1)} {listed}{rest}"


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
    places, top = scenario._places, scenario._places.get((), "")
    for key in study.sweep:
        place = place_of(("study", "sweep", key), places)
        if key in named:
            yield Fault(f"{key} is set by both study.sweep and study.cases. Keep one.", place)
        own = places.get(tuple(key.split(".")), "")
        if _lateness(own, top) > _lateness(place, top):
            cure = f"Set study.sweep.{key} to the values that you want, or to null."
            yield Fault(f"{key} would have no effect, since the study sweeps it. {cure}", own)


def _lateness(place: str, top: str) -> int:
    """Whether a key was inherited (0), written in the scenario's own file, or set after it."""
    if place.startswith("--set"):
        return 2
    return int(bool(place) and place.rpartition(":")[0] == top.rpartition(":")[0])
