"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress as Bar

from scenarios.display import progress_printer
from scenarios.faults import visible
from sim.terminal import PlainText

Progress = Callable[[float], None]  # is called with the share of the work that is done


def stages(progress: Progress | None, *weights: float) -> list[Progress | None]:
    """A callback for each stage of some work, which counts from 0 to 1. Weights size the stages."""
    if progress is None:
        return [None] * len(weights)

    def stage(before: float, weight: float) -> Progress:
        return lambda done: progress((before + weight * done) / sum(weights))

    return [stage(sum(weights[:place]), weight) for place, weight in enumerate(weights)]


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Gives a function to call with the share of the work that is done."""
    title = visible(title)
    # The bar is drawn with control codes, so it writes to the stream that `PlainText` wraps.
    console = Console(file=sys.stderr.stream if isinstance(sys.stderr, PlainText) else sys.stderr)
    if not console.is_terminal:
        print_line = progress_printer(title)
        yield lambda done: print_line(f"{done:.0%}")
        return
    with (
        Bar(console=console, transient=True, redirect_stdout=False) as bar,
        redirect_stderr(PlainText(sys.stderr)),
    ):
        task = bar.add_task(escape(title), total=None)
        yield lambda done: bar.update(task, total=1.0, completed=done)
