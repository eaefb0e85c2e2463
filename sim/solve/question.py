"""What `solve` is asked: its flags, read into a `Question` and checked before any simulating.

Each `--vary` gives a scenario key and its range, and a *point* is a value for each such key.
`--until` or `--maximise` names a column of the results' summary. A fault's *place* is the file and
line, or the flag, that it is reported against.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from agents.registry import unused_settings_of
from outputs.results import setting
from outputs.wording.figures import setting_text
from scenarios.baseline import baseline_of
from scenarios.faults import Fault, Faults, InputError
from scenarios.loader import Scenario
from scenarios.loading.explain import did_you_mean
from sim.solve.peak import EFFORT, grid
from sim.solve.ranges import Point, Range
from sim.study.cases import Case, cases_of

_EXAMPLE = "such as site.battery.power_kw=5:20"
_NEEDED_SECTIONS = {  # a finance section, and the columns that are empty without it
    "tax": ("post_tax_irr",),
    "debt": ("debt", "min_debt_cover"),
}


@dataclass(frozen=True)
class Question:
    """Which values of these keys bring a column of the summary to its target, or its highest?"""

    scenario: Scenario
    ranges: Sequence[Range]
    column: str
    target: float | None = None  # with none, the column is maximised
    is_percentage: bool = False  # whether the target was written as one
    _cases: dict[Point, Case] = field(default_factory=dict)  # those already checked

    @property
    def lowest(self) -> Point:
        return tuple(each.low for each in self.ranges)

    @property
    def highest(self) -> Point:
        return tuple(each.high for each in self.ranges)

    @property
    def flag(self) -> str:
        """The flag that named the column, as the place of a fault."""
        return f"--{'maximise' if self.target is None else 'until'} {self.column}"

    def settings(self, point: Point) -> dict[str, float]:
        return {each.key: value for each, value in zip(self.ranges, point, strict=True)}

    def settings_text(self, point: Point) -> str:
        """A point, as `--set` takes it."""
        pairs = self.settings(point).items()
        return " and ".join(f"{key}={value_text(value)}" for key, value in pairs)

    def case(self, point: Point) -> Case:
        """The scenario at a point, checked as `run` checks it."""
        try:
            if point not in self._cases:
                (self._cases[point],) = cases_of(self.scenario.changed(self.settings(point)))
            return self._cases[point]
        except InputError as error:
            settings = self.settings_text(point)
            cure = f"(With {settings}. Narrow --vary, or change the other key with --set.)"
            faults = (_placed_on_vary(f, self.ranges) for f in error.faults)
            raise InputError(*(f._replace(message=f"{f.message} {cure}") for f in faults)) from None

    def allows(self, point: Point) -> bool:
        """Whether the scenario is valid at a point."""
        try:
            self.case(point)
        except InputError:
            return False
        return True


def value_text(value: float) -> str:
    """A key's value, with every digit that is needed to type it in again."""
    text = setting_text(value)
    return text if float(text) == value else repr(value)


def ask(
    scenario: Scenario, vary: Sequence[str], until: str | None, maximise: str | None
) -> Question:
    """The question that the flags put. Raises `InputError` with every fault in them."""
    faults = Faults([*_flag_faults(vary, until, maximise), *_study_faults(scenario)])
    ranges: list[Range] = []
    for text in vary:
        with faults.gather():
            ranges.append(_checked(_parsed_range(text), scenario, ranges))
    column, _, text = (part.strip() for part in (until or maximise or "").partition("="))
    target = _number(text) if until else None
    if until and not (column and target is not None):
        message = "write it as column=value, such as added_npv=0 or irr=8%."
        faults.append(Fault(message, f"--until {until}"))
    if maximise and "=" in maximise:
        faults.append(Fault("takes no value. For a target, use --until.", f"--maximise {maximise}"))
    faults.raise_any()
    question = Question(scenario, ranges, column, target, text.endswith("%"))
    for corner in grid(ranges, 2):
        question.case(corner)
    Faults(_missing_column_faults(question)).raise_any()
    return question


def _flag_faults(vary: Sequence[str], until: str | None, maximise: str | None) -> Iterator[Fault]:
    if not vary:
        yield Fault(f"is missing. Name a key and its range, {_EXAMPLE}.", "--vary")
    if bool(until) == bool(maximise):
        yield Fault("Give one of --until COLUMN=VALUE and --maximise COLUMN.")
    elif until and len(vary) > 1:
        message = "takes one --vary, since two keys can meet a target in endless ways."
        yield Fault(f"{message} Fix the others with --set.", "--until")
    elif len(vary) > max(EFFORT):
        message = f"takes up to {max(EFFORT)} keys. Fix the others with --set."
        yield Fault(message, "--maximise")


def _study_faults(scenario: Scenario) -> Iterator[Fault]:
    for part in "sweep", "cases", "sensitivity":
        if getattr(scenario.study, part, None):
            cure = f"Add --set study.{part}=null, and --set the keys of the case that you mean."
            yield Fault(f"solve answers for one case, but this scenario has study.{part}. {cure}")


def _number(text: str) -> float | None:
    """A finite number or percentage, or None. It is an int if it is written as one."""
    try:
        value = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        return None
    if not math.isfinite(value):
        return None
    return int(value) if text.lstrip("+-").isdigit() else value


def _parsed_range(text: str) -> Range:
    key, _, ends = (part.strip() for part in text.partition("="))
    low, _, high = (part.strip() for part in ends.partition(":"))
    first, last, place = _number(low), _number(high), f"--vary {text}"
    if not key or first is None or last is None:
        raise InputError(Fault(f"write it as key=low:high, in plain numbers, {_EXAMPLE}.", place))
    if first == last:
        raise InputError(Fault("has equal ends. For one value, use `vppsim run --set`.", place))
    if first > last:
        raise InputError(Fault(f"runs backwards. Did you mean {key}={high}:{low}?", place))
    return Range(key, first, last)


def _checked(key_range: Range, scenario: Scenario, earlier: Sequence[Range]) -> Range:
    """Refuse a key that cannot be searched. Mark the range as whole if the key is an integer."""
    key, parts = key_range.key, tuple(key_range.key.split("."))

    def refuse(message: str) -> InputError:
        return InputError(Fault(message, f"--vary {key}"))

    if parts[0] in ("study", "seed", "version", "baseline"):
        raise refuse("is no setting of the plant or its market, so it cannot be searched.")
    if key in (each.key for each in earlier):
        raise refuse("is given twice. Keep one.")
    if scenario._places.get(parts) == f"--set {key}":
        raise refuse("is also given to --set, which would have no effect. Keep one.")
    if parts[:2] in (("finance", "capital"), ("finance", "running")) and len(parts) > 2:
        # Setting an unknown item adds it, and the price that was meant would still be paid.
        items = getattr(scenario.finance, parts[1])
        if parts[2] not in items:
            raise refuse(f"finance.{parts[1]} has no {parts[2]}. {did_you_mean(parts[2], items)}")
        if len(parts) == 3:
            raise refuse(f"is a section of keys. Did you mean {key}.amount?")
    faults, ends = Faults(), []
    for end in key_range.low, key_range.high:
        with faults.gather():
            ends.append(_as_validated(scenario, key, end))
    if not ends:  # one end may yet be valid beside the other keys' values
        raise InputError(*(_placed_on_vary(fault, [key_range]) for fault in faults[:1]))
    has_whole_ends = key_range.low % 1 == key_range.high % 1 == 0
    is_stored_as_int = all(type(each) is int for each in ends)
    # A key under agent.options has no declared type, so 0:1 is stored as integers whatever it
    # means. If the scenario now gives that key a float, it is searched as one.
    is_now_float = isinstance(setting(scenario.model_dump(), key), float)
    if has_whole_ends and is_stored_as_int and not is_now_float:
        return Range(key, int(key_range.low), int(key_range.high), is_whole=True)
    return Range(key, float(key_range.low), float(key_range.high))


def _as_validated(scenario: Scenario, key: str, value: float) -> Any:
    """A value as the schema stores it under `key`, which must be a number that has an effect."""
    changed = scenario.changed({key: value})
    stored = setting(changed.model_dump(), key)
    if isinstance(stored, bool):
        raise InputError(Fault("is not a number, so it has no range.", f"--vary {key}"))
    for note in unused_settings_of(changed):
        if key in str(note.figures.get("keys", note.key)).split(", "):
            raise InputError(Fault(f"would have no effect. {note.text}", f"--vary {key}"))
    return stored


def _placed_on_vary(fault: Fault, ranges: Sequence[Range]) -> Fault:
    """A trial is applied as `--set` is, but its faults belong to `--vary`."""
    key = fault.place.removeprefix("--set ")
    is_varied = any(each.key == key for each in ranges)
    return fault._replace(place=f"--vary {key}") if is_varied else fault


def _missing_column_faults(question: Question) -> Iterator[Fault]:
    scenario = question.case(question.highest).scenario
    if question.column.startswith(("added_", "baseline_")) and baseline_of(scenario) is None:
        cure = "Set baseline, or use one of the plant's own figures, such as npv."
        yield Fault(f"has no value, since there is no plant to compare with. {cure}", question.flag)
    for section, columns in _NEEDED_SECTIONS.items():
        if question.column in columns and getattr(scenario.finance, section) is None:
            yield Fault(f"has no value without finance.{section}. Set it.", question.flag)
