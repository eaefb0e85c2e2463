"""`vppsim list`, `vppsim init` and `vppsim schema`: the commands that help to write a scenario."""

import json
from pathlib import Path
from typing import Annotated

import typer

from scenarios.faults import Fault, Faults, InputError


def list_shipped() -> None:
    """Name the starters, and the scenarios of the papers."""
    from scenarios.library import STARTERS, shipped
    from scenarios.loading.yamlfile import read_layer

    paths = shipped()
    width = max(map(len, paths))
    groups = {
        "Starters, to copy with `vppsim init NAME`:": STARTERS,
        "\nFrom the papers:": [name for name in paths if name not in STARTERS],
    }
    for heading, names in groups.items():
        typer.echo(heading, err=True)  # a script reads only scenarios on standard output
        for name in names:
            typer.echo(f"{name:{width}}  {read_layer(paths[name], Faults()).data['description']}")


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name from `vppsim list`.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it; NAME.yaml if unset.")
    ] = None,
) -> None:
    """Copy a starter, or another shipped scenario, for you to edit.

    The copy has that scenario's own keys and comments, and any data files that it names go beside
    it. It is not a list of every key: `vppsim schema` gives those. Your edits are never lost.

    \b
    vppsim init home-battery --out mine.yaml
    """
    from scenarios.library import shipped
    from scenarios.loading.checks import named_paths
    from scenarios.loading.explain import did_you_mean
    from scenarios.loading.yamlfile import read_layer

    source = shipped().get(name.removesuffix(".yaml"))
    if source is None:
        cure = f"{did_you_mean(name, shipped())} To name the copy, use --out."
        raise InputError(Fault(f"{name} is not a shipped scenario. {cure}"))
    out = out or Path(source.name)
    keys = read_layer(source, Faults()).data
    files = {file for _, file in named_paths(keys)}
    copies = {out: source} | {out.parent / file: source.parent / file for file in sorted(files)}
    for copy, original in copies.items():
        if copy.exists() and (copy.is_dir() or copy.read_bytes() != original.read_bytes()):
            raise InputError(Fault("exists already. Move it, or choose another --out.", str(copy)))
    out.parent.mkdir(parents=True, exist_ok=True)
    for copy, original in copies.items():
        copy.write_bytes(original.read_bytes())
    data_files = f", with {', '.join(map(str, list(copies)[1:]))}" if files else ""
    inherited = f"comes from {keys['extends']}" if "extends" in keys else "has its default"
    typer.echo(
        f"Wrote {out}, a copy of {source.stem}{data_files}. A key that it leaves out {inherited}.\n"
        "It runs as it is, on example figures. Put in your own, and then:\n"
        f"  vppsim check {out}\n  vppsim run {out}",
        err=True,
    )


def schema() -> None:
    """Print every scenario key as JSON Schema, for an editor."""
    from scenarios.jsonschema import json_schema

    typer.echo(json.dumps(json_schema(), indent=2))
