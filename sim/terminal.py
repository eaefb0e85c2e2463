"""The command line's output streams.

A name in a user's file may hold escape codes, which a terminal would obey. `PlainText` shows them
as text instead. `stdout_to_stderr` keeps standard output clear for `--json`.
"""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TextIO

from scenarios.faults import visible

# A table's bold heading cannot be told from a name that holds the same codes, so both go.
_BOLD = re.compile(r"\x1b\[[01]m")


class PlainText(io.TextIOBase):
    """Wraps a stream, and writes each control code out as text."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        self.stream.write(visible(_BOLD.sub("", text)))
        return len(text)

    def flush(self) -> None:
        if not self.stream.closed:
            self.stream.flush()

    def isatty(self) -> bool:
        return self.stream.isatty()

    def fileno(self) -> int:
        return self.stream.fileno()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self.stream.encoding


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send to standard error whatever a user's bidder prints, here or in a worker process."""
    sys.stdout.flush()
    stdout_copy = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(stdout_copy, 1)
        os.close(stdout_copy)
