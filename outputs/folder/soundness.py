"""Refuse a results folder that was edited or damaged, since its figures may no longer agree.

Edits are found by the folder's checksums. `unhashed` has the checks for a folder with none.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import checksums, manifest
from scenarios.faults import Fault, Faults


def refuse_edits(folder: Path, files: list[str]) -> None:
    faults, scenario = Faults(), folder / manifest.SCENARIO
    for file in (folder / name for name in files):
        if not checksums.is_edited(file):
            continue
        if file.suffix == ".parquet":
            schema_of(file)  # raises if the file was cut short, which is damage and not an edit
        cure = f"Restore it, or run the scenario again: vppsim run {scenario} --out NEW"
        message = f"was changed after the run, so it no longer agrees with the rest. {cure}"
        faults.append(_edited_scenario(folder) if file == scenario else Fault(message, str(file)))
    faults.raise_any()


def _edited_scenario(folder: Path) -> Fault:
    file = folder / manifest.SCENARIO
    return Fault(
        "was edited after the run, so the tables are not its results. To see what the edit does: "
        f"vppsim run {file} --out NEW. To keep these results, undo the edit; `vppsim finance "
        "--set` changes finance keys without simulating.",
        str(file),
    )


@contextmanager
def errors_as_damage(folder: Path) -> Iterator[None]:
    """Report an error in reading a folder with no checksums as damage, with no traceback.

    Where checksums vouch for the files, the error is a bug, and is raised as it is.
    """
    try:
        yield
    except (LookupError, ValueError, TypeError, AttributeError, pa.ArrowException) as error:
        if checksums.read(folder):
            raise
        how = f"its files do not fit together ({type(error).__name__}: {error})"
        raise manifest.damaged(folder, how) from error


def schema_of(file: Path) -> pa.Schema:
    try:
        return pq.read_schema(file)
    except (OSError, pa.ArrowException):
        raise manifest.damaged(file.parent, f"{file.name} cannot be read") from None
