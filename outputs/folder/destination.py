"""Where results go: checking the place, locking it, and moving finished results in.

Results are built in a hidden neighbour of their folder. To publish them, the old folder is renamed
`previous`, the new one takes its place, and the user's own files are moved across. If a process
dies part-way, the next one to claim the folder undoes or finishes those steps.
"""

import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from outputs.folder.checksums import is_ours
from outputs.folder.manifest import is_results_folder
from scenarios.faults import Fault, InputError


def neighbour(folder: Path, purpose: str) -> Path:
    """A hidden path next to the folder, on the same file system so that a rename is atomic."""
    return folder.with_name(f".{folder.name}.vppsim-{purpose}")


def check(folder: Path, force: bool) -> None:
    """Refuse a place where writing would destroy something that the user did not give up."""
    problem = _problem(folder, force)
    if problem:
        raise InputError(Fault(problem, str(folder)))


def _problem(folder: Path, force: bool) -> str | None:
    if not folder.exists():
        return None
    if not folder.is_dir():
        return "is a file. Give --out the name of a new folder."
    if Path.cwd().is_relative_to(folder):
        return "is, or holds, the current folder. Give --out the name of a new folder."
    if not any(folder.iterdir()):
        return None
    if not is_results_folder(folder):
        return "is not a results folder, so it is never replaced. Give --out another name."
    return None if force else "already holds results. Replace them with --force, or change --out."


@contextmanager
def claim(folder: Path, force: bool) -> Iterator[None]:
    """Check the place, and keep other runs out of it. Unused new parent folders are removed."""
    lock = neighbour(folder, "lock") if folder.name else folder  # the root has no neighbour
    try:
        check(folder, force)
        new_parents = [parent for parent in folder.parents if not parent.exists()]
        folder.parent.mkdir(parents=True, exist_ok=True)
        handle = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        message = f"cannot be written ({error.strerror}). Give --out another place."
        raise InputError(Fault(message, str(folder))) from None
    if not _lock(handle):
        os.close(handle)
        raise InputError(Fault("is being written by another run. Change --out.", str(folder)))
    try:
        _recover(folder)
        check(folder, force)
        _refuse_immovable(folder)
        yield
    finally:
        os.close(handle)
        with suppress(OSError):
            lock.unlink()
            for parent in new_parents:
                parent.rmdir()


def _refuse_immovable(folder: Path) -> None:
    """Results replace the folder by a rename, which fails on a mount point. Find out now.

    `os.path.ismount` misses a bind mount within one file system, so the rename itself is tried.
    """
    try:
        folder.rename(neighbour(folder, "previous"))
    except OSError as error:
        if error.errno in (errno.EBUSY, errno.EXDEV):
            cure = f"Give --out a folder inside it, such as {folder / 'results'}."
            message = f"is a mount point, or otherwise cannot be replaced. {cure}"
            raise InputError(Fault(message, str(folder))) from None
    finally:
        _recover(folder)


def _lock(handle: int) -> bool:
    """Take a lock that the system lets go of when its holder dies, however it dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some network file systems have no locks
    return True


def _recover(folder: Path) -> list[tuple[str, str]]:
    """Undo or finish a replacement. Gives the old and new names of files that had to make way."""
    previous, discarded, renamed = neighbour(folder, "previous"), neighbour(folder, "discarded"), []
    shutil.rmtree(discarded, ignore_errors=True)
    if previous.exists() and not folder.exists():
        previous.rename(folder)
    elif previous.exists():
        for entry in [entry for entry in sorted(previous.iterdir()) if not is_ours(entry)]:
            kept = entry.rename(free_name(folder / entry.name, "kept"))
            if kept.name != entry.name:
                renamed.append((entry.name, kept.name))
        previous.rename(discarded)  # half deleted, it must never be taken for whole results
        shutil.rmtree(discarded, ignore_errors=True)
    return renamed


def publish(finished: Path, folder: Path) -> list[tuple[str, str]]:
    """Move results into place. The earlier ones stay whole until the new ones are there.

    Whatever the user added or edited moves across. Gives the old and new names of what was renamed.
    """
    try:
        if folder.exists():
            folder.rename(neighbour(folder, "previous"))
        finished.rename(folder)
    finally:
        renamed = _recover(folder)
    return renamed


def free_name(path: Path, word: str) -> Path:
    """`path`, or if that is taken, the same with a word and then a number added."""
    if not os.path.lexists(path):
        return path
    words = (word if number == 1 else f"{word}-{number}" for number in count(1))
    names = (path.with_name(f"{path.stem}-{each}{path.suffix}") for each in words)
    return next(name for name in names if not os.path.lexists(name))
