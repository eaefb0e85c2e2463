"""The `study` section of a scenario: many runs and cases of it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenarios.schema.base import Count, Spec, Whole

MAX_CASES = 5_000
MAX_RUNS = 100_000  # over all cases
MAX_DETAILED_RUNS = 5_000

Draw = Literal["agc", "homes", "weather", "prices", "forecasts"]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _dotted(value: Any) -> Any:
    """Keys may also be nested, which is how `--set study.sensitivity.a.b=…` arrives."""
    if not isinstance(value, dict):
        return value
    flat: dict[str, Any] = {}
    for key, item in value.items():
        inner = _dotted(item) if isinstance(item, dict) and item else {"": item}
        flat |= {f"{key}.{name}".rstrip("."): each for name, each in inner.items()}
    return flat


def _run_numbers(value: Any) -> Any:
    numbers = isinstance(value, list | tuple) and all(type(n) is int and n >= 0 for n in value)
    if not numbers and value != "all":
        raise ValueError("must be all, or a list of run numbers such as [0, 17]")
    return value


ValuesByKey = Annotated[dict[str, list[Any]], BeforeValidator(_dotted)]


class StudySpec(Spec):
    """Monte Carlo runs, sweeps, named cases and sensitivity."""

    runs: Annotated[Count, Field(le=MAX_RUNS)] = 1
    """The runs of each case. Every case gets the same draws."""
    redraw: Annotated[tuple[Draw, ...], BeforeValidator(_listed)] = ("agc",)
    """What each run draws afresh; the rest stays as in run 0. `agc` includes contingencies."""
    lifetimes: Literal["repeat", "independent", "chronological"] = "repeat"
    """Whether a run repeats its own years for the project's life, draws each year of its life from
    those of all the runs, or [simulates every year in turn](studies.md#every-year-in-turn)."""
    sweep: ValuesByKey = Field(default_factory=dict)
    """Values for any dotted keys; every combination is a case."""
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Named cases, each with the dotted keys that it changes. Each is crossed with `sweep`."""
    sensitivity: ValuesByKey = Field(default_factory=dict)
    """A low and a high value for any dotted keys, tried one at a time and ranked by NPV."""
    detail_runs: Annotated[tuple[Whole, ...] | Literal["all"], BeforeValidator(_run_numbers)] = (0,)
    """The runs of each case whose intervals, services, events and homes are kept."""

    @property
    def is_chronological(self) -> bool:
        return self.lifetimes == "chronological"

    def keeps_detail(self, run: int) -> bool:
        return self.detail_runs == "all" or run in self.detail_runs

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sensitivity and (self.sweep or self.cases):
            other = "sweep" if self.sweep else "cases"
            raise ValueError(f"has both sensitivity and {other}. Set one of them to null")
        if self.lifetimes == "independent" and self.runs == 1:
            raise ValueError("has independent lifetimes, but one run. Set runs to 100 or so")
        for key, values in self.sweep.items():
            if not values:
                raise ValueError(f"sweeps {key} over no values. List some")
        for key, values in self.sensitivity.items():
            if len(values) != 2:
                raise ValueError(f"needs two values, low and high, for the sensitivity to {key}")
        last = 0 if self.detail_runs == "all" else max(self.detail_runs, default=0)
        if last >= self.runs:
            raise ValueError(f"has detail_runs up to {last}, but its last run is {self.runs - 1}")
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        cases = math.prod(map(len, self.sweep.values())) * (len(self.cases) or 1)
        cases += 2 * len(self.sensitivity)
        detailed = self.runs if self.detail_runs == "all" else len(set(self.detail_runs))
        for count, most, what in (
            (cases, MAX_CASES, "cases"),
            (cases * self.runs, MAX_RUNS, "runs in all"),
            (cases * detailed, MAX_DETAILED_RUNS, "detail_runs in all"),
        ):
            if count > most:
                raise ValueError(f"has {count:,} {what}, past the limit of {most:,}. Split it up")
        return self
