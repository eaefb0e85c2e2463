"""How the plant ages through the project's years, and the `years` table that shows it.

*Health* is the share of its new capacity that an asset has. By default the battery is taken to be
used alike in every year, and `steady_ageing` finds its whole life at once.

Under `study.lifetimes: chronological` each year was simulated apart, and has a use of its own. The
battery is then aged a year at a time. A year's use is not known until it has been simulated, so it
is simulated at the mean health that it would have with the use of the year before. Its own use then
ages the battery, so no error builds up. The simulator and the valuation both call this module, and
so agree on when the battery is replaced and topped up.

An `Outcome` is one simulated run, or one such year. Its ledgers hold its settled money, with the
new plant's first. A scenario `as_written` still has its fleet, and `as_one_site` counts the fleet's
batteries as one.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outputs.outcome import Column, Ledger, Life, Outcome, Table, depth_factor_of, fleet_sizes
from scenarios.faults import Fault, InputError
from scenarios.life.battery_life import Renewals, battery_life_years, renewals, top_ups
from scenarios.life.health import battery_health_by_year, pv_health_by_year
from scenarios.life.year_by_year import BatteryState, BatteryYear, Use, advance_year
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.pool import as_one_site
from scenarios.schema.scenario import Scenario

_LABELS = "year", "start", "health", "pv_health"  # the figures that tell one year from another


class Health(NamedTuple):
    """The shares of their new capacity with which a year is simulated."""

    pv: float = 1.0
    battery: float = 1.0


class Ageing(NamedTuple):
    """The battery's life in the project."""

    health: Floats  # by project year from 1
    throughput_kwh: Floats  # the AC energy discharged, by project year from 1
    batteries: Renewals
    top_ups: Floats  # the share of its capacity that is bought at the end of each year from 0


def steady_ageing(scenario: Scenario, life: Life) -> Ageing:
    """The life of `site.battery`, if it is used alike in every year."""
    battery, finance = scenario.site.battery, scenario.finance
    throughput, depth_factor = life.throughput_kwh_per_year, life.depth_factor
    return Ageing(
        battery_health_by_year(battery, throughput, finance, depth_factor),
        np.full(finance.years, float(throughput)),
        renewals(battery_life_years(battery, throughput, depth_factor), finance),
        top_ups(battery, throughput, finance, depth_factor),
    )


def expected_health(as_written: Scenario, earlier: Sequence[Outcome], like: Outcome) -> Health:
    """The mean health in the year after the `earlier` ones, if the battery is used as in `like`."""
    scenario = as_one_site(as_written, fleet_sizes(like, as_written))
    pv_health = pv_health_by_year(scenario.site.pv, len(earlier) + 1)[-1]
    return Health(float(pv_health), _battery_years(scenario, [*earlier, like])[-1].mean_health)


def simulated_ageing(scenario: Scenario, years: Sequence[Outcome]) -> Ageing:
    """The life of `site.battery` over simulated years. Refuses finance that they do not fit."""
    finance = scenario.finance
    if finance.years > len(years):
        message = f"finance.years is {finance.years}, but only {len(years)} were simulated."
        raise InputError(Fault(f"{message} Use `vppsim run`.", key="finance.years"))
    years = years[: finance.years]
    health = np.array([year.figures["health"].values for year in years])
    for index in range(1, len(years)):
        expected = expected_health(scenario, years[:index], years[index - 1]).battery
        if abs(expected - health[index]) > 1e-9:
            message = (
                f"Year {index + 1} was simulated with {health[index]:.1%} of the battery’s "
                f"capacity, but these replacements and top-ups would leave it {expected:.1%}. Use "
                "`vppsim run`, or keep top_up.in_years and each again_in_years as they were."
            )
            raise InputError(Fault(message, key="finance"))
    aged = _battery_years(scenario, years)
    new_at = [0.0]
    for number, year in enumerate(aged, start=1):
        if year.worn_at:
            new_at += year.worn_at
        elif year.replaced:  # by plan, at the year's end
            new_at.append(number)
    worn_at = [time for year in aged for time in year.worn_at]
    return Ageing(
        health,
        np.array([use_in(year).throughput_kwh for year in years]),
        Renewals(np.array(new_at), np.array(worn_at)),
        np.array([0.0, *(year.top_up for year in aged)]),
    )


def _battery_years(scenario: Scenario, years: Sequence[Outcome]) -> list[BatteryYear]:
    battery, state, aged = scenario.site.battery, BatteryState(), []
    for number, year in enumerate(years, start=1):
        aged.append(advance_year(battery, scenario.finance, number, state, use_in(year)))
        state = aged[-1].end
    return aged


def use_in(year: Outcome) -> Use:
    return Use(float(year.figures["throughput_kwh_per_year"].values or 0), depth_factor_of(year))


def joined_life(years: Sequence[Outcome]) -> Outcome:
    """Simulated years as one run. It has the figures and tables of the first, and all the money."""
    ledgers = [year.ledgers[0].components for year in years]
    names = dict.fromkeys(name for ledger in ledgers for name in ledger)
    money = {name: np.hstack([ledger.get(name, 0.0) for ledger in ledgers]) for name in names}
    baselines = [year.baseline for year in years if year.baseline]
    return replace(
        years[0],
        figures={name: each for name, each in years[0].figures.items() if name not in _LABELS},
        ledgers=(Ledger("by_year", health=np.nan, components=money),),
        baseline=joined_life(baselines) if len(baselines) == len(years) else None,
        years=tuple(years),
    )


def mean_life(outcome: Outcome, project_years: int) -> Life:
    """The ledgers on which a run is valued, with the battery's mean use in a year."""
    uses = [use_in(year) for year in outcome.years[:project_years] or [outcome]]
    use = uses[0] if len(uses) == 1 else mean_use(np.array(uses))
    return Life(outcome.ledgers, use.throughput_kwh, depth_factor=use.depth_factor)


def mean_use(uses: Floats) -> Use:
    """The mean of years' uses, a row for each. Depth factors are weighted by throughput."""
    throughput_kwh, depth_factors = uses.T
    weights = throughput_kwh if throughput_kwh.any() else None
    return Use(float(throughput_kwh.mean()), float(np.average(depth_factors, weights=weights)))


def years_table(scenario: Scenario, ageing: Ageing, market_margin: Floats) -> Table:
    """A row for each project year from 1. `market_margin` begins at year 0."""
    battery, years = scenario.site.battery, np.arange(1, scenario.finance.years + 1)
    has_battery = battery is not None and battery.quoted_kwh > 0
    missing = np.full(len(years), np.nan)
    cycles = ageing.throughput_kwh / battery.quoted_kwh if battery and has_battery else missing
    replaced = np.zeros(len(years) + 1, dtype=bool)
    replaced[np.ceil(ageing.batteries.new_at).astype(int)] = has_battery
    return {
        "year": Column(years),
        "health": Column(ageing.health if has_battery else missing, "fraction"),
        "throughput_kwh": Column(ageing.throughput_kwh, "kWh"),
        "cycles": Column(cycles, "cycles"),
        "market_margin": Column(market_margin[1:] + 0.0, "$"),
        "replaced": Column(replaced[1:]),
        "top_up": Column(ageing.top_ups[1:], "fraction"),
    }


CHRONOLOGICAL = basis(
    "years-simulated-in-turn",
    "Each project year was simulated in turn, and the returns rest on them all. The profit, bills "
    "and other yearly figures are those of year 1. The year_summary table has every year’s.",
    "study.lifetimes",
)
