"""One run under `study.lifetimes: chronological`: each project year is simulated in turn.

A year has its own dates and draws, from `sim.study.project_years`. It is simulated once, with the
*health* (share of its new capacity) that the PV and the battery are expected to have on average in
that year. `outputs.money.years` finds that from the years before. Year 1 has none before it, so a
trial of it with a new battery first shows how hard the battery works. The baseline, which is the
plant that the scenario's own is compared with, gets the same years and ages by its own use.

Only year 1 keeps its detailed tables, so memory does not grow with the project's length. Each later
year is saved as it ends, if there is a place for it. A resumed run simulates year 1 again, for its
tables, and then skips the years that were saved.
"""

import gc
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from outputs.money.years import Health, expected_health, joined_life
from outputs.outcome import Column, Outcome, Table
from outputs.store import Staging
from scenarios.life.cycles import Cycles
from scenarios.schema.scenario import Scenario
from sim.assets.cycling import cycles_table
from sim.progress import Progress, stages
from sim.study.finished import Finished, from_json, to_json
from sim.study.project_years import in_project_year, span_notes

# Simulates the project year with this index, given the health of the plant and of its baseline.
SimulateYear = Callable[[int, Health, Health, Progress | None], Finished]

_NEW = Health()


def simulate_life(
    scenario: Scenario,
    baseline: Scenario | None,
    simulate_year: SimulateYear,
    progress: Progress | None = None,
    staging: Staging | None = None,
) -> Finished:
    """Every project year of one run. `staging` is where to save them, and to find saved ones."""
    meters = [*scenario.meters.values(), *(baseline.meters.values() if baseline else ())]
    needs_trial = any(each.battery and each.battery.ageing for each in meters)
    trying, *year_progress = stages(progress, needs_trial, *[1] * scenario.finance.years)
    trial = None
    if needs_trial:
        trial = replace(simulate_year(0, _NEW, _NEW, trying).outcome, tables={})
    saved = staging.saved_years() if staging else {}

    years: list[Finished] = []
    for index, report in enumerate(year_progress):
        if index in saved:
            years.append(from_json(saved[index]))
            continue
        earlier = [each.outcome for each in years]
        own, other = _healths(scenario, baseline, earlier, trial)
        gc.collect()  # the last year's arrays are held by cycles of references
        year = simulate_year(index, own, other, report)
        start = f"{in_project_year(scenario, index).start:%Y-%m-%d}"
        labels = {"year": Column(index + 1), "start": Column(start)}
        years.append(year._replace(outcome=_labelled(year.outcome, labels, own, other)))
        if staging and index:
            staging.save_year(index, to_json(years[-1]), year.hashes)
        if report:
            report(1.0)

    return Finished(
        _with_all_cycles(joined_life([each.outcome for each in years])),
        [*span_notes(scenario), *chain.from_iterable(each.notes for each in years)],
        {path: digest for each in years for path, digest in each.hashes.items()},
        years[0].synthetic,
        any(each.is_fast for each in years),
    )


def _healths(
    scenario: Scenario, baseline: Scenario | None, earlier: Sequence[Outcome], trial: Outcome | None
) -> tuple[Health, Health]:
    """The health of the plant, and of its baseline, in the year that follows `earlier`."""
    latest = earlier[-1] if earlier else trial
    if latest is None:
        return _NEW, _NEW
    own = expected_health(scenario, earlier, latest)
    if not (baseline and latest.baseline):
        return own, _NEW
    others = [each.baseline for each in earlier if each.baseline]
    return own, expected_health(baseline, others, latest.baseline)


def _labelled(year: Outcome, labels: Table, health: Health, baseline_health: Health) -> Outcome:
    """A year and its baseline, with figures that name the year and the health that it ran at."""
    figures = {
        **labels,
        "span_years": Column(year.span_years, "years"),
        "health": Column(health.battery, "fraction"),
        "pv_health": Column(health.pv, "fraction"),
    }
    baseline = year.baseline and _labelled(year.baseline, labels, baseline_health, _NEW)
    return replace(year, figures={**year.figures, **figures}, baseline=baseline)


def _with_all_cycles(life: Outcome) -> Outcome:
    """In a run that keeps detail, the `cycles` table is for the mean year of the whole life."""
    if "intervals" not in life.tables:
        return replace(life, tables={})
    depth, number = (
        np.concatenate([year.tables["cycles"][name].values for year in life.years])
        for name in ("depth", "cycles_per_year")
    )
    cycles = cycles_table(Cycles(depth, number), len(life.years))
    return replace(life, tables={**life.tables, "cycles": cycles})
