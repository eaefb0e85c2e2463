"""The entry point of the `vppsim` command: it sets the process up, and turns errors into exits.

It imports next to nothing until Ctrl-C is being handled. The commands are in `sim.commands`.
"""

import atexit
import gc
import io
import os
import sys
from typing import TYPE_CHECKING, Any

from sim.interrupts import quiet_interrupts

if TYPE_CHECKING:
    from sim.commands.app import app

__all__ = ["app", "main"]


def main() -> None:
    """Exit 0 on success, 2 for a fault in the user's input, 130 on Ctrl-C, and 1 otherwise."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more threads only spin
    gc.set_threshold(50_000)  # importing makes a great many objects, and next to no garbage
    atexit.register(gc.freeze)  # nor is there any need to collect them on the way out
    with quiet_interrupts():
        _run_command()


def _run_command() -> None:
    from scenarios.faults import InputError
    from sim.commands.app import app
    from sim.terminal import PlainText

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a pipe's encoding may lack a name's letters
    sys.stdout, sys.stderr = PlainText(sys.stdout), PlainText(sys.stderr)
    try:
        app()
    except InputError as error:
        print(_with_every_fault(error), file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"{error.filename or 'vppsim'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(1)


def _with_every_fault(error: Exception) -> Exception:
    """Where the rest of a scenario is valid, check its names too, to save the user a round."""
    from scenarios.loading.salvage import PartlyValidError

    if not isinstance(error, PartlyValidError):
        return error
    from sim.study.names import with_unknown_names

    return with_unknown_names(error)


def __getattr__(name: str) -> Any:
    """`sim.cli.app` is the Typer application, imported on first use."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from sim.commands.app import app

    return app
