"""`vppsim report`: a stored run's report and workbook, written again."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from scenarios.faults import Fault, InputError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    day: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE", help="Also draw this day, as YYYY-MM-DD. May be repeated."),
    ] = None,
) -> None:
    """Write a results folder's report and workbook again.

    Every run writes them, so this is for one that was deleted or made by an earlier version, or
    to draw another day.
    """
    from outputs.report.write import write_report

    for file in write_report(folder, days=[_date(text) for text in day or []]):
        typer.echo(file)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        message = f"--day {text} is not a date. Write it as YYYY-MM-DD, such as 2026-01-31."
        raise InputError(Fault(message)) from None
