"""`vppsim run` and `vppsim check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from scenarios import Scenario

Name = Annotated[str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a shipped name.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key; may be repeated."),
]


def run(
    name: Name,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder; results/NAME if unset.")
    ] = None,
    settings: Settings = None,
    force: Annotated[bool, typer.Option("--force", help="Replace earlier results.")] = False,
) -> None:
    """Simulate a scenario, keep the results and print the headline figures."""
    scenario = _load(name, settings)

    from outputs.headline import print_headline
    from sim import runner

    out = out or runner.default_folder(scenario)
    print_headline(runner.run(scenario, out, force=force))
    typer.echo(f"Results are in {out}. Open {out / 'report.html'} to read them.", err=True)


def check(name: Name, settings: Settings = None) -> None:
    """Validate a scenario and read its files, without running it."""
    scenario = _load(name, settings)

    from agents.registry import make_bidder
    from sim.gathering import gather

    with scenario.locating():
        make_bidder(scenario.agent)
        inputs = gather(scenario)
    for note in inputs.sources.notes:
        typer.echo(f"Note: {note}", err=True)
    calendar = inputs.calendar
    typer.echo(f"{name} is valid: {calendar.start:%Y-%m-%d %H:%M} to {calendar.end:%Y-%m-%d %H:%M}")


def _load(name: str, settings: list[str] | None) -> "Scenario":
    from scenarios import load
    from scenarios.library import shipped

    if name in shipped() and Path(f"{name}.yaml").is_file():
        typer.echo(f"Note: this is the shipped {name}, not your {name}.yaml.", err=True)
    return load(name, settings or [])
