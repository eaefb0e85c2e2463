"""The hash of each file that vppsim wrote in a results folder, by which edits are noticed.

They let `--force` replace only vppsim's own files, and let an edited folder be refused.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from outputs.folder import manifest

FILE = "checksums.txt"
_SAME_WRITE_S = 0.1  # the longest between two files that are written together
# In a folder with no hashes, a file counts as edited if it is newer than the one written with it.
_WRITTEN_WITH = {manifest.SCENARIO: manifest.FILE, "cashflow.xlsx": "report.html"}


def read(folder: Path) -> dict[str, str]:
    """The hashes, by file name. Results of release 0.1 have none."""
    try:
        lines = (folder / FILE).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return {}
    return {name: digest for digest, _, name in (line.partition("  ") for line in lines) if name}


def record(folder: Path, files: Iterable[Path]) -> None:
    """Add or renew these files' lines, in the form that `sha256sum` reads."""
    digests = read(folder) | {file.name: _digest(file) for file in files}
    lines = "".join(f"{digest}  {name}\n" for name, digest in sorted(digests.items()))
    (folder / FILE).write_text(lines, encoding="utf-8", newline="\n")


def is_edited(file: Path) -> bool:
    """Whether a file differs from what we wrote, as far as can be told."""
    written = read(file.parent)
    if not written:
        return file.name in _WRITTEN_WITH and file.is_file() and _is_newer(file)
    return file.name in written and file.is_file() and written[file.name] != _digest(file)


def _is_newer(file: Path) -> bool:
    other = file.with_name(_WRITTEN_WITH[file.name])
    return not other.exists() or file.stat().st_mtime > other.stat().st_mtime + _SAME_WRITE_S


def is_ours(file: Path) -> bool:
    """Whether we wrote a file of a results folder, and nobody has edited it since."""
    if not file.is_file():
        return False
    if file.name in (FILE, manifest.FILE):
        return True
    # With no hashes, go by the names of the files that release 0.1 wrote.
    names = read(file.parent) or (*_WRITTEN_WITH, "report.html", *manifest.table_files(file.parent))
    return file.name in names and not is_edited(file)


def _digest(file: Path) -> str:
    if file.suffix in (".yaml", ".html", ".json"):  # Git and mail may change the ends of lines
        return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    with file.open("rb") as data:
        return hashlib.file_digest(data, "sha256").hexdigest()
