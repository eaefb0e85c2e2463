"""The first stage of reading: finding a source's files, hashing them and unzipping them."""

import glob
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path

from scenarios.readers import limits
from scenarios.readers.limits import refuse, within
from scenarios.schema.source import Source

_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


def paths(source: Source) -> list[Path]:
    """The files that a source names, each once, with globs expanded in order of name."""
    patterns = (source.file,) if isinstance(source.file, str) else source.file
    if not patterns:
        refuse("no data file is named. Set `file`.")
    return list(dict.fromkeys(path for pattern in patterns for path in _matches(pattern)))


def _matches(pattern: str) -> list[Path]:
    try:
        path = Path(pattern).expanduser().absolute()
        if path.is_file():
            return [path]
        if path.is_dir():
            refuse(f"this is a folder. Name the files in it, as in {path / '*.csv'}.", pattern)
        # A folder that exists is taken as it is spelled, even with brackets in its name.
        root = next(parent for parent in path.parents if parent.is_dir())
        names = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
        found = [root / name for name in sorted(names) if (root / name).is_file()]
    except (OSError, ValueError, RuntimeError) as error:
        refuse(f"this path cannot be read ({error}).", pattern)
    return found or refuse("there is no such file. Check the path.", pattern)


def contents(path: Path) -> bytes:
    try:
        within(path.stat().st_size, limits.FILE_BYTES, "bytes in a file", str(path))
        return path.read_bytes()
    except OSError as error:
        refuse(f"this file cannot be read ({error.strerror}).", str(path))


def digest(path: str | Path) -> str:
    """The SHA-256 by which results know an input file."""
    return sha256(contents(Path(path))).hexdigest()


class Unpacker:
    """Opens the archives within one file, which share one allowance of bytes and members."""

    def __init__(self) -> None:
        self._bytes = self._members = 0

    def members(self, data: bytes, name: str, depth: int = 0) -> Iterator[tuple[bytes, str]]:
        """Each plain file or workbook in `data`, with its name."""
        within(depth, limits.ARCHIVE_DEPTH, "archives inside one another", name)
        try:
            if data.startswith(b"\x1f\x8b"):
                inner = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
                self._spend(len(inner), 1, name)
                yield from self.members(inner, name, depth + 1)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._zipped(data, name, depth)
            else:
                yield data, name
        except (*_DAMAGE, lzma.LZMAError) as error:
            refuse(f"this archive is damaged or locked ({error}). Fetch it again.", name)

    def _zipped(self, data: bytes, name: str, depth: int) -> Iterator[tuple[bytes, str]]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        entries = archive.infolist()
        self._spend(sum(entry.file_size for entry in entries), len(entries), name)
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            yield data, name
            return
        for entry in sorted(entries, key=lambda entry: entry.filename):
            hidden = entry.filename.rpartition("/")[2].startswith(".")
            if not (hidden or entry.filename.endswith("/")):
                with archive.open(entry) as member:
                    inner = member.read(entry.file_size + 1)
                yield from self.members(inner, f"{name}/{entry.filename}", depth + 1)

    def _spend(self, size: int, members: int, name: str) -> None:
        self._bytes += size
        self._members += members
        within(self._bytes, limits.FILE_BYTES, "bytes once unzipped", name)
        within(self._members, limits.ARCHIVE_MEMBERS, "files in an archive", name)
