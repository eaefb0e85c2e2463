"""`sim.run`: from a scenario to a results folder.

It expands the scenario into cases, claims the folder, and has the runs simulated. Finished runs
wait in a staging folder, from which `finish` merges them and moves them into place.
"""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from agents.bidder import Bidder
from agents.registry import PASSED_IN
from outputs.notes.kept import KeptNote
from outputs.outcome import Table
from outputs.results import Results
from outputs.store import Staging, store
from scenarios.faults import Fault, InputError
from scenarios.loader import load
from scenarios.notes import Note
from scenarios.schema.scenario import Scenario
from sim.progress import progress_bar
from sim.study import files, record
from sim.study.cases import Case, cases_of
from sim.study.coordinator import run_cases
from sim.study.tasks import Batch
from sim.study.worker import Failure, Worker


class FailedCasesError(Exception):
    """Some cases of a study failed. `results` has the others, or is None if there are none."""

    def __init__(self, message: str, results: Results | None = None) -> None:
        super().__init__(message)
        self.results = results


def run(
    scenario: Scenario | str | os.PathLike[str],
    out: str | os.PathLike[str] | Literal[False] | None = None,
    *,
    bidder: Bidder | None = None,
    force: bool = False,
    resume: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Results:
    """Simulate a scenario, a YAML file or a shipped name, and keep the results in `out`.

    `out` is `results/NAME` unless given, and `force` lets earlier results there be replaced.
    With `out=False` the results are in memory, and nothing is left on disk.
    `bidder` takes the place of `agent.kind`. `resume` finishes a study that was cut short.
    `jobs` is how many processes to use, or None to use the cores where that pays; unless it is 1,
    a script must call this under `if __name__ == "__main__":`. `scheduler` is a Dask address.
    Raises `scenarios.InputError` on bad input, and `sim.FailedCasesError` if a case fails.
    """
    check_jobs(jobs, scheduler)
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    if bidder is not None:
        scenario = scenario.changed({"agent.kind": PASSED_IN + type(bidder).__name__})
    cases = cases_of(scenario, bidder)
    is_single_run = len(cases) == cases[0].study.runs == 1 and not scheduler
    # The stamp lets a study be resumed, by showing that its inputs have not changed since.
    can_resume = not is_single_run or cases[0].study.is_chronological
    stamp = files.stamp(scenario, cases, bidder) if can_resume else None
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory()), "out") if out is False else None
        folder = scratch or out or default_folder(scenario)
        staging = stack.enter_context(
            store(folder, scenario, force=force, resume=resume, stamp=stamp)
        )
        staging = replace(staging, has_report=not scratch)
        with progress_bar(scenario.name) as progress:
            failures = []
            if is_single_run:
                staging.keep(Worker(bidder).pack(Batch(cases[0], range(1)), progress, staging))
            else:
                failures = run_cases(cases, bidder, staging, progress, jobs, scheduler)
        results = finish(staging, cases, failures) if len(failures) < len(cases) else None
        if scratch and results:
            results.hold()
    if failures or results is None:
        lines = (
            f"Case “{cases[each.case].name}” failed in run {each.run}: {each.message}"
            for each in sorted(failures)
        )
        raise FailedCasesError("\n".join(lines), results)
    return results


def check_jobs(jobs: int | None, scheduler: str | None = None) -> None:
    if jobs is None:
        return
    if jobs < 1:
        raise InputError(Fault("must be at least 1.", f"--jobs {jobs}"))
    if jobs > 1 and scheduler:
        raise InputError(Fault("cannot go with --scheduler. Keep one.", f"--jobs {jobs}"))


def finish(
    staging: Staging,
    cases: Sequence[Case],
    failures: Sequence[Failure],
    search_notes: Sequence[Note] = (),
    more_tables: Mapping[str, Table] | None = None,
) -> Results:
    """Add what spans the staged runs, such as their provenance, and publish the results folder."""
    scenario, found, tables = staging.scenario, staging.found(), dict(more_tables or {})
    if scenario.study and scenario.study.lifetimes == "independent":
        staging.add_lives([case.scenario for case in cases])
    if scenario.study and scenario.study.sensitivity:
        ranking = record.sensitivity(scenario.study.sensitivity, staging.summary())
        if ranking:
            tables["sensitivity"] = ranking
    provenance = record.provenance(scenario, cases, found, failures)
    notes = [*(KeptNote(note, "search") for note in search_notes), *provenance.notes]
    return staging.finish(replace(provenance, notes=notes), tables)


def default_folder(scenario: Scenario) -> Path:
    return Path("results", re.sub(r"[^\w-]+", "-", scenario.name).strip("-")[:80] or "scenario")
