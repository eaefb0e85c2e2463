"""The Typer application: every command, and the top-level help. `sim.cli` runs it."""

from typing import Annotated

import typer

from sim.commands.compare import compare
from sim.commands.finance import finance
from sim.commands.inspect import inspect
from sim.commands.report import report
from sim.commands.reproduce import reproduce
from sim.commands.run import check, run
from sim.commands.scenarios import init, list_shipped, schema
from sim.commands.solve import solve

# `\b` keeps the lines of a paragraph as they are written.
_HELP = """Find what PV, batteries and homes will earn on a retail plan or in an electricity market.

\b
Copy the starter that is nearest to your question:
  home-battery           Will a battery pay at this home?
  business-peak          Will one cut this business's demand charge?
  nem-community-battery  What will a street's battery earn?
  nem-grid-battery       What will a large one earn, and borrow?
  home-battery-vpp       What is a pool of home batteries worth?

\b
Then put in your own files, plan and quote, and run it:
  vppsim init home-battery --out mine.yaml
  vppsim run mine.yaml
"""

app = typer.Typer(
    help=_HELP,
    epilog="For more on a command: vppsim COMMAND --help",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(list_shipped)
for command in (init, check, run, solve, inspect, finance, report, compare, reproduce, schema):
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"vppsim {version('vppsim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """The options that come before any command."""
