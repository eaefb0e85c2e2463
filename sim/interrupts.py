"""Ctrl-C for the command line: stop soon, clean up, and print no traceback.

Python raises `KeyboardInterrupt` in whatever code happens to be running, and some code cannot pass
it on. An extension module that is being imported turns it into an `ImportError`. A callback from
LLVM, numba's compiler, prints it and carries on with the loop half compiled. A study would take
the error that follows for a failure of its case, and drop that case's finished runs. So in such
code the interrupt is put off for a moment and tried again. A second Ctrl-C is never put off.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

EXIT_CODE = 128 + signal.SIGINT  # the shell's convention
_UNINTERRUPTIBLE = "importlib._bootstrap", "llvmlite."  # how such modules' names begin
_RETRY_S = 0.02


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """Wraps a whole command. Once it has ended, Ctrl-C ends the process at once."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # a job in the background, which the shell has told to ignore Ctrl-C
        return
    handler = _Handler()
    signal.signal(signal.SIGINT, handler.on_signal)
    sys.unraisablehook = handler.on_unraisable
    try:
        yield
    except BaseException:
        if handler.was_pressed:  # a library may have turned the interrupt into another error
            sys.exit(EXIT_CODE)
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def interrupts_blocked() -> Iterator[None]:
    """A process that is started in this block never sees Ctrl-C, even while it is importing."""
    if sys.platform == "win32":  # which has no signal masks
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Handler:
    def __init__(self) -> None:
        self.was_pressed = False
        self._is_retry = False  # whether the next signal is from our timer, and not the keyboard

    def on_signal(self, number: int, frame: FrameType | None) -> None:
        may_wait = self._is_retry or not self.was_pressed
        self.was_pressed, self._is_retry = True, False
        if not (may_wait and _is_uninterruptible(frame)):
            raise KeyboardInterrupt
        self._retry_soon()

    def on_unraisable(self, unraisable: "sys.UnraisableHookArgs") -> None:
        """An interrupt that lands in a finaliser is dropped by Python, so send it again."""
        if unraisable.exc_type is KeyboardInterrupt:
            self._retry_soon()
        elif not self.was_pressed:  # objects that were left half made may fail to clean up
            sys.__unraisablehook__(unraisable)

    def _retry_soon(self) -> None:
        def retry() -> None:
            self._is_retry = True
            _thread.interrupt_main()

        timer = threading.Timer(_RETRY_S, retry)
        timer.daemon = True
        timer.start()


def _is_uninterruptible(frame: FrameType | None) -> bool:
    """Whether this frame, or any that called it, is importing or compiling."""
    while frame is not None:
        if str(frame.f_globals.get("__name__")).startswith(_UNINTERRUPTIBLE):
            return True
        frame = frame.f_back
    return False
