"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from scenarios.display import progress_printer
from scenarios.faults import visible
from sim.terminal import PlainText

Tell = Callable[[float], None]  # is told the share of some work that is done


def stages(progress: Tell | None, *weights: float) -> list[Tell | None]:
    """Split work into stages that follow one another, each of which counts from 0 to 1."""
    if progress is None:
        return [None] * len(weights)

    def stage(before: float, weight: float) -> Tell:
        return lambda done: progress((before + weight * done) / sum(weights))

    return [stage(sum(weights[:place]), weight) for place, weight in enumerate(weights)]


@contextmanager
def progress_bar(title: str) -> Iterator[Tell]:
    """Gives a function to call with the share of the work that is done."""
    title = visible(title)
    # The bar is drawn with control codes of its own.
    console = Console(file=sys.stderr.stream if isinstance(sys.stderr, PlainText) else sys.stderr)
    if not console.is_terminal:
        tell = progress_printer(title)
        yield lambda done: tell(f"{done:.0%}")
        return
    with (
        Progress(console=console, transient=True, redirect_stdout=False) as bar,
        redirect_stderr(PlainText(sys.stderr)),
    ):
        task = bar.add_task(escape(title), total=None)
        yield lambda done: bar.update(task, total=1.0, completed=done)
