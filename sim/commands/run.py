"""`vppsim run` and `vppsim check`, and the flags and printing that other commands share."""

import json
import math
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.terminal import stdout_to_stderr

if TYPE_CHECKING:
    from outputs import Results
    from scenarios import Scenario

Name = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="Your YAML file, or a name from `vppsim list`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in days=30; may be repeated."
    ),
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace earlier results, but not your own files.")
]


def run(
    name: Name,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder; results/NAME if unset.")
    ] = None,
    settings: Settings = None,
    force: Force = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Finish a study that was cut short.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Processes for a study. If unset, a long one uses every core, up to 8.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run a study on.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the summary as JSON: an object for each run.")
    ] = False,
) -> None:
    """Simulate a scenario, print the answer and write a report.

    The results folder holds report.html, a cash-flow workbook and Parquet tables. Warnings, and
    what the figures rest on, go to standard error.

    \b
    vppsim run home-battery
    vppsim run mine.yaml --set finance.discount_rate=0.08 --force
    """
    scenario = load_scenario(name, settings)

    from sim import runner

    out = out or runner.default_folder(scenario)
    try:
        with stdout_to_stderr() if as_json else nullcontext():
            results = runner.run(
                scenario, out, force=force, resume=resume, jobs=jobs, scheduler=scheduler
            )
    except runner.FailedCasesError as error:
        if error.results:
            _print(error.results, out, as_json)
        typer.echo(str(error), err=True)
        raise typer.Exit(1) from None
    _print(results, out, as_json)


def _print(results: "Results", out: Path, as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(summary_rows(results), indent=2, allow_nan=False))
    print_results(results, out, figures=not as_json)


def print_results(results: "Results", out: Path | None, figures: bool = True) -> None:
    """The answer on standard output; what it rests on, and where it is kept, on standard error."""
    from outputs.notes.digest import digest
    from outputs.report.terminal import print_notes
    from outputs.results import kept_notes
    from sim.study.statistics import print_study

    if figures:
        print_study(results)
    print_notes(digest(kept_notes(results), results.manifest, results.summary))
    if out:
        typer.echo(f"\nResults are in {out}. Open {out / 'report.html'} to read them.", err=True)
    else:
        typer.echo("\nNothing was kept. For a report of these figures, add --out DIR.", err=True)


def summary_rows(results: "Results") -> list[dict[str, Any]]:
    """The summary as JSON would hold it. JSON has no NaN or infinity, so such a figure is null."""
    from outputs.results import read_arrow

    return [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in read_arrow(results, "summary").to_pylist()
    ]


def check(name: Name, settings: Settings = None) -> None:
    """Find the faults in a scenario without running it.

    It reads every data file and every case of a study, and says what is synthetic or assumed.
    It writes nothing.

    \b
    vppsim check mine.yaml
    """
    scenario = load_scenario(name, settings)

    from outputs.notes.digest import digest
    from outputs.report.terminal import print_notes
    from sim.study import check

    cases, provenance, calendar = check.check(scenario)
    span = f"{calendar.start:%Y-%m-%d %H:%M} to {calendar.end:%Y-%m-%d %H:%M}"
    size = (
        f"; cases: {len(cases):,}, runs of each: {cases[0].study.runs:,}" if scenario.study else ""
    )
    typer.echo(f"{name} is valid: {span}{size}")
    print_notes(digest(provenance.notes, provenance.as_manifest(), whole=True), in_report=False)


def load_scenario(name: str, settings: list[str] | None) -> "Scenario":
    """A file or a shipped name, with `--set` applied. Say so if the name might have meant both."""
    from scenarios import load
    from scenarios.library import shipped

    if name in shipped() and Path(f"{name}.yaml").is_file():
        typer.echo(f"Note: this is the shipped {name}, not your {name}.yaml.", err=True)
    return load(name, settings or [])
