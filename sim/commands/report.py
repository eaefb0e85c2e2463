"""`vppsim report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
) -> None:
    """Write a results folder's report and cash-flow workbook again, from its tables."""
    from outputs.report import write_report

    for file in write_report(folder):
        typer.echo(file)
