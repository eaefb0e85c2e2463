"""What one simulated run hands over to be valued and stored: the link from `sim` to `outputs`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario

# The plant is simulated new, and again with its PV and with its battery at their weakest. A
# chronological life has one ledger instead, `by_year`, in which each year had a health of its own.
Age = Literal["new", "old_pv", "old_battery", "by_year"]


class Ledger(NamedTuple):
    """The settled money of one simulation, in dollars a year, income positive.

    A component has an amount for each year of the cycle that the project repeats. Where the span is
    a whole number of years, those are the simulated ones: see `markets.calendar.Calendar.yearly`.
    """

    plant: Age
    health: float  # the capacity left to the asset that `plant` names, as a share
    components: Mapping[str, Floats]
    # The part of each component that was not settled, but brings the simulated days of outage to
    # their mean. None if the site's battery has no outages.
    outage_adjustment: Mapping[str, Floats] | None = None


class Life(NamedTuple):
    """The years on which a project is valued. Ledgers with fewer years than the project repeat."""

    ledgers: tuple[Ledger, ...]
    throughput_kwh_per_year: float
    drawn_from_years: int = 0  # how many different years there were to draw from; 0 if none drawn
    runs: Sequence["Outcome"] = ()  # the run from which each project year was drawn
    depth_factor: float = 1.0  # see `scenarios.life.cycles`


class Column(NamedTuple):
    """A column of a results table, or one figure of the summary, with its unit."""

    values: Any  # an array, a list, or a pandas index or categorical
    unit: str = ""


Table = Mapping[str, Column]


@dataclass(frozen=True)
class Outcome:
    """One run of one case."""

    case: int
    run: int
    span_years: float
    ledgers: tuple[Ledger, ...]  # the new plant first
    figures: Mapping[str, Column]  # one value each, for the summary
    tables: Mapping[str, Table] = field(default_factory=dict)  # empty unless detail is kept
    baseline: "Outcome | None" = None  # the plant to compare with, on the same draws
    life: Life | None = None  # None if the project simply repeats the run's own years
    years: Sequence["Outcome"] = ()  # each project year, if they were simulated in turn


def depth_factor_of(outcome: Outcome) -> float:
    """The wear of a kWh of its throughput, where that of a kWh in a full cycle is 1."""
    figure = outcome.figures.get("depth_factor")  # only a battery with a `depth_exponent` has it
    return float(figure.values) if figure and figure.values is not None else 1.0


def pool_sizes(outcome: Outcome, scenario: Scenario) -> dict[str, float]:
    """The sizes of the pool (the fleet's homes that joined), by the names that `per` takes."""
    names = {"home": "home_count"} | {size: size for size in ("battery_kw", "battery_kwh", "pv_kw")}
    return {
        per: float(outcome.figures[f"pool_{name}"].values) if scenario.joined else 0.0
        for per, name in names.items()
    }


def fleet_sizes(outcome: Outcome, scenario: Scenario) -> dict[str, float]:
    """The total sizes of the fleet's batteries and PV.

    Only the run knows them, since a file may give the homes' number and their sizes.
    """
    return {
        size: float(outcome.figures[f"fleet_{size}"].values) if scenario.fleet else 0.0
        for size in ("battery_kw", "battery_kwh", "pv_kw")
    }
