"""Formats that bidders and results both print: sums of money, counts, and lines of progress."""

import sys
from collections.abc import Callable
from time import monotonic

PROGRESS_EVERY_S = 10.0


def dollars(amount: float, decimals: int = 2) -> str:
    sign = "-" if amount <= -0.005 else ""
    return f"{sign}${abs(amount):,.{decimals}f}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 run` or `1,200 runs`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def progress_printer(title: str) -> Callable[[str], None]:
    """A function that prints its message to standard error, at most once every few seconds."""
    due_s = monotonic() + PROGRESS_EVERY_S

    def print_progress(message: str) -> None:
        nonlocal due_s
        if monotonic() >= due_s:
            due_s = monotonic() + PROGRESS_EVERY_S
            print(f"{title}: {message}", file=sys.stderr)

    return print_progress
