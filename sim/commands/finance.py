"""`vppsim finance`."""

from pathlib import Path
from typing import Annotated

import typer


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
    """Value stored results again, without simulating."""
    from tempfile import TemporaryDirectory

    from outputs import open_results
    from outputs.headline import print_headline
    from outputs.revalue import revalue

    stored = open_results(folder)
    if out is None:
        with TemporaryDirectory() as scratch:
            print_headline(revalue(stored, settings or [], Path(scratch, "results"), detail=False))
    else:
        print_headline(revalue(stored, settings or [], out, force))
        typer.echo(f"Results are in {out}", err=True)
