"""The scenario of each project year, for `study.lifetimes: chronological`.

The scenario's span (from `start` and `days`, or else from its price or meter file) is cut into
whole years. Project years take those in turn, and begin again at the first when they run out. So a
year's prices, price caps, tariffs, forecasts and weather always belong to the same dates. A file
from other dates gives its own years in turn: see `scenarios.readers.borrow`.

Each year after the first has a seed of its own, so all that is synthetic is drawn afresh: prices,
weather, homes, calls and outages.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeVar

from pydantic import BaseModel

from markets.calendar import DAY_S, Calendar
from markets.draws.streams import stream
from scenarios.faults import Fault
from scenarios.notes import Note, warning
from scenarios.schema.prices import FitSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.source import ProjectYear, Source
from sim.inputs.inputs import calendar_of

_FEWEST_DAYS = 358  # in a year; the money of the few that it lacks is scaled up from the rest

Value = TypeVar("Value")


def span_faults(scenario: Scenario) -> Iterator[Fault]:
    """Refuse a chronological life whose span has no whole year."""
    if not scenario.study or not scenario.study.is_chronological:
        return
    calendar = calendar_of(scenario)
    if not _whole_years(calendar):
        cure = "Remove days" if scenario.days else "Supply a year of data, from start"
        yield Fault(
            "study.lifetimes is chronological, which simulates whole years, but the span is "
            f"{calendar.span_s / DAY_S:g} days. {cure}, or set study.lifetimes to repeat.",
            key="days" if scenario.days else "study.lifetimes",
        )


def span_notes(scenario: Scenario) -> Iterator[Note]:
    """Warn if the span ends in a part year that the project would otherwise have reached."""
    calendar = calendar_of(scenario)
    years = _whole_years(calendar)
    unused_days = (calendar.steps - years[-1].stop) / calendar.steps_per_day
    if unused_days >= 1 and len(years) < scenario.finance.years:
        yield warning(
            "part-year-unused",
            "The last {days:.0f} days of the span are not used, since they make no whole year. To "
            "use the latest data, set a later start.",
            "start",
            days=unused_days,
        )


def in_project_year(scenario: Scenario, index: int) -> Scenario:
    """The scenario whose span is one project year. The first has the index 0."""
    calendar = calendar_of(scenario)
    years = _whole_years(calendar)
    steps, seed = years[index % len(years)], scenario.seed
    if index:
        seed = int(stream(seed, 0, f"project year {index}").integers(2**32))
    start = calendar.time(steps.start * calendar.step_s)
    changes = {"start": start, "days": len(steps) / calendar.steps_per_day, "seed": seed}
    year = ProjectYear(index, repeats_dates=index >= len(years))
    return _with_files_in(year, scenario).model_copy(update=changes)


def _whole_years(calendar: Calendar) -> list[range]:
    """The steps of each whole year of the span."""
    edges = pairwise(calendar.anniversaries.tolist())
    years = (range(first, min(stop, calendar.steps)) for first, stop in edges)
    return [steps for steps in years if len(steps) >= _FEWEST_DAYS * calendar.steps_per_day]


def _with_files_in(year: ProjectYear, value: Value) -> Value:
    """A scenario, or a part of one, in which each section that reads files knows the year."""
    new: Any = value
    if isinstance(value, Source) and not isinstance(value, FitSpec):  # which is only imitated
        new = value.in_year(year)
    if isinstance(value, BaseModel):
        fields = {name: _with_files_in(year, item) for name, item in value}
        # An update marks a field as set, so only those that changed are given.
        changed = {name: fields[name] for name, item in value if fields[name] != item}
        new = new.model_copy(update=changed)
    elif isinstance(value, dict):
        new = {name: _with_files_in(year, item) for name, item in value.items()}
    return new  # type: ignore[no-any-return]
