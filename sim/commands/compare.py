"""`vppsim compare`: several results folders, side by side."""

from pathlib import Path
from typing import Annotated

import typer


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Results folders.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path(
        "compare.html"
    ),
) -> None:
    """Set results side by side.

    It prints their figures and the settings that differ, and writes them as a page with charts.

    \b
    vppsim compare results/small results/large
    """
    from outputs.report.compare import compare_results

    compare_results(folders, out)
    typer.echo(f"\nThe page is {out}", err=True)
