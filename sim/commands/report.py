"""`vppsim report`: a stored run's report and workbook, written again."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
) -> None:
    """Write a results folder's report and workbook again.

    Every run writes them, so this is for one that was deleted or made by an earlier version.
    """
    from outputs.report.write import write_report

    for file in write_report(folder):
        typer.echo(file)
