"""`vppsim inspect`: prints the readers' summary of a data file, as a table or as JSON."""

import json
from typing import Annotated, Any

import typer

_FIGURES = ("count", "mean", "min", "max", "total")


def inspect(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Data files or globs.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Such as unit=kW; may be repeated."),
    ] = None,
) -> None:
    """Show how a meter, price or weather file is read.

    It gives the format, span, units, totals and any gaps. Check those against your bill.

    \b
    vppsim inspect meter.csv --set unit=kWh
    """
    from scenarios.readers.summary import source_from, summary

    found = summary(source_from(files, settings or []))
    typer.echo(json.dumps(found, indent=2) if as_json else _as_text(found))


def _as_text(found: dict[str, Any]) -> str:
    rows = [["series", "unit", *_FIGURES]]
    for name, series in found["series"].items():
        rows.append([name, series["unit"], *(_number(series[figure]) for figure in _FIGURES)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(f"{cell:{'<' if at < 2 else '>'}{widths[at]}}" for at, cell in enumerate(row))
        for row in rows
    ]
    lines = [
        f"Format    {found['format']}",
        f"Interval  {found['interval_minutes']:.4g} min",
        f"From      {found['start']}",
        f"To        {found['end']}",
        "",
        *table,
    ]
    if found["notes"]:
        lines += ["", *found["notes"]]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,}" if isinstance(value, int) else f"{value:,.3f}"
