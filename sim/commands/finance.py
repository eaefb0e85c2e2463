"""`vppsim finance`: stored results, valued again under other finance settings."""

from pathlib import Path
from typing import Annotated

import typer

from sim.commands.run import print_results


def finance(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="finance.KEY=VALUE", help="Change a key; may be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the new results in this folder.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace results at --out.")] = False,
) -> None:
    """Value results again with other costs, rates, tax or debt.

    Nothing is simulated, so only finance keys can change. DIR is left as it is.

    \b
    vppsim finance results/mine --set finance.discount_rate=0.1
    """
    from tempfile import TemporaryDirectory

    from outputs import open_results
    from outputs.revalue import revalue

    stored = open_results(folder)
    with TemporaryDirectory() as scratch:
        destination = out or Path(scratch, "results")
        results = revalue(stored, settings or [], destination, force, detail=out is not None)
        print_results(results, out)
