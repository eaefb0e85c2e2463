"""`vppsim reproduce`: the papers' figures beside ours, as `sim.reproduce` computes them."""

from typing import Annotated

import typer

from scenarios.faults import Fault, InputError


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help="Such as behi-2023; all four if unset."),
    ] = None,
) -> None:
    """Set the figures of four papers beside vppsim's own.

    Each is computed afresh from the shipped scenarios, and each miss is given its cause.
    """
    from scenarios.loading.explain import did_you_mean
    from sim.reproduce.papers import PAPERS, print_figures, run_shipped

    for name in papers or ():
        if name not in PAPERS:
            raise InputError(
                Fault(f"{name} is not one of the papers. {did_you_mean(name, PAPERS)}")
            )
    typer.echo("Prices, weather and load are synthetic: the papers do not give theirs.", err=True)
    for name in papers or PAPERS:
        title, figures = PAPERS[name]
        print_figures(title, list(figures(run_shipped)))
