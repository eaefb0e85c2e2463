"""Write a results folder, so that it is complete or absent.

    with store(out, scenario, force=force) as staging:  # checks the place before any simulating
        staging.add(batch)  # as often as needed, in any order
        results = staging.finish(Provenance(...))

Runs wait as parts in a hidden folder next to `out`. `finish` merges them into tables, adds the
manifest and the report, and only then moves the whole into place.
"""

import json
import os
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import checksums, destination, manifest, parts, stored_runs, tables
from outputs.folder.manifest import Provenance, StoredCase
from outputs.folder.provenance import with_finance
from outputs.money.valuation import Valued, value_case
from outputs.notes import kept
from outputs.outcome import Table
from outputs.results import Results, setting
from scenarios.display import counted
from scenarios.faults import Fault, InputError
from scenarios.loader import dump
from scenarios.loading.origins import files_read
from scenarios.schema.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame

Stamp = Mapping[str, str]  # a digest of each thing that the results depend on


@dataclass(frozen=True)
class Staging:
    """Results on their way to `out`. It holds no open file, so workers may be sent it."""

    out: Path
    scenario: Scenario
    force: bool
    stamp: Stamp  # empty for work that is not worth resuming
    has_report: bool = True

    @property
    def folder(self) -> Path:
        return destination.neighbour(self.out, "staging")

    def add(self, batch: Iterable[Valued]) -> None:
        """Put finished runs on disk."""
        parts.write(self.folder / "parts", batch)

    def keep(self, packed: parts.Packed) -> None:
        """Put on disk the runs that a worker has already packed."""
        parts.keep(self.folder / "parts", packed)

    def found(self) -> list[parts.Part]:
        """The parts that are on disk so far."""
        return parts.find(self.folder / "parts")

    def valued(self) -> list[parts.Part]:
        """The parts that hold the runs' money: those of `add_lives`, if there are any."""
        return parts.find(self.folder / "lives") or self.found()

    def summary(self) -> "DataFrame":
        frame: DataFrame = pa.concat_tables(parts.read(self.valued(), "summary")[1]).to_pandas()
        return frame

    def add_lives(self, cases: Sequence[Scenario]) -> None:
        """Value each run on years drawn from all the runs of its case.

        The simulated parts are left as they are, so that the study can still be resumed.
        """
        shutil.rmtree(self.folder / "lives", ignore_errors=True)
        for case, group in groupby(self.found(), lambda part: part.case):
            own = list(group)
            held = parts.table_names(own).intersection(stored_runs.TABLES)
            read = {name: pa.concat_tables(parts.read(own, name)[1]) for name in held}
            valued = value_case(stored_runs.outcomes_in(read), cases[case])
            parts.write(self.folder / "lives", valued)

    def save_year(self, index: int, year: Mapping[str, Any], hashes: Stamp) -> None:
        """Keep one year of a single chronological run, to resume from. It read these `hashes`."""
        self.refuse_changes({key: hashes.get(key, then) for key, then in self.stamp.items()})
        (self.folder / f"year-{index}.json").write_text(json.dumps(year), encoding="utf-8")

    def saved_years(self) -> dict[int, Any]:
        """The years that `save_year` kept, by index."""
        years = {}
        for file in self.folder.glob("year-*.json"):
            with suppress(ValueError):  # it was cut short, so that year is simulated again
                years[int(file.stem.removeprefix("year-"))] = json.loads(file.read_bytes())
        return years

    def drop(self, cases: Collection[int]) -> None:
        """Delete the parts of these cases."""
        for part in self.found():
            if part.case in cases:
                shutil.rmtree(part.path)

    def resumable(self) -> Stamp | None:
        """The stamp of the runs that are here, if there are any that can be resumed."""
        try:
            stamp = json.loads((self.folder / "stamp.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        return stamp if self.found() or self.saved_years() else None

    def refuse_changes(self, then: Stamp) -> None:
        """Refuse to resume if the scenario, an input or the software is not as it was `then`."""
        changed = [key for key in {**then, **self.stamp} if then.get(key) != self.stamp.get(key)]
        if changed:
            message = (
                f"{' and '.join(changed[:3])} changed after this study began, so its runs would "
                "not agree. Undo that and use --resume, or start again with --force alone."
            )
            raise InputError(Fault(message, str(self.out)))

    def finish(
        self,
        provenance: Provenance,
        study_tables: Mapping[str, Table] | None = None,
        copies: Iterable[Path] = (),
    ) -> Results:
        """Merge the runs, add the manifest and the report, and move it all into place.

        `study_tables` are about the whole study, as `sensitivity` is. `copies` are Parquet files to
        keep as they are.
        """
        from outputs.report.write import write_report

        draft, valued = self.folder / "results", self.valued()
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        self._merge(valued, provenance.cases, draft)
        for file in copies:
            shutil.copyfile(file, draft / file.name)
        for name, table in (study_tables or {}).items():
            pq.write_table(tables.keyed(tables.to_arrow(table), 0, 0), draft / f"{name}.parquet")
        notes = [*provenance.notes, *parts.notes(valued, "valuation")]
        provenance = with_finance(replace(provenance, notes=notes), self.scenario)
        pq.write_table(tables.keyed(kept.to_table(provenance.notes), 0, 0), draft / "notes.parquet")
        (draft / manifest.SCENARIO).write_text(dump(self.scenario, self.out), encoding="utf-8")
        names = [file.stem for file in draft.glob("*.parquet")]
        manifest.write(draft, self.scenario.name, provenance, names)
        checksums.record(draft, list(draft.iterdir()))
        if self.has_report:
            write_report(draft, self.scenario)
        self._publish(draft)
        return Results(self.out, self.scenario)

    def _publish(self, draft: Path) -> None:
        try:
            destination.check(self.out, self.force)  # a long run leaves it time to change
            renamed = [*self._keep_running_scenario(draft), *destination.publish(draft, self.out)]
        except InputError as error:
            raise self._set_aside(draft, "changed during the run.") from error
        except OSError as error:
            if not draft.exists():  # the results are in place, but the user's files are not yet
                left = destination.neighbour(self.out, "previous")
                message = f"has the new results, but some files of yours are still in {left}."
                raise InputError(Fault(f"{message} Move them back.", str(self.out))) from error
            why = f"cannot be replaced ({error.strerror or error}). Is a file in it open?"
            raise self._set_aside(draft, why) from error
        for old, new in renamed:
            _print(f"Your {old} is kept as {self.out / new}.")

    def _keep_running_scenario(self, draft: Path) -> list[tuple[str, str]]:
        """Copy the folder's `scenario.yaml`, if it is the file being run and would change.

        Gives its old and new names.
        """
        file, new = self.out / manifest.SCENARIO, draft / manifest.SCENARIO
        is_run = file in files_read(self.scenario) and checksums.is_ours(file)
        if not is_run or file.read_bytes() == new.read_bytes():
            return []
        new_name = destination.free_name(file, "kept").name
        shutil.copyfile(file, draft / new_name)
        return [(file.name, new_name)]

    def _set_aside(self, draft: Path, why: str) -> InputError:
        """Keep results next to a place that cannot take them. Gives the error to raise."""
        aside = destination.free_name(self.out.with_name(f"{self.out.name}-new"), "again")
        try:
            draft.rename(aside)
        except OSError:
            shutil.copytree(draft, aside)
        (self.folder / "stamp.json").unlink(missing_ok=True)  # nothing is left to resume
        message = f"{why} It is left as it was, and the new results are in {aside}."
        return InputError(Fault(message, str(self.out)))

    def _merge(
        self, valued: Sequence[parts.Part], cases: Sequence[StoredCase], draft: Path
    ) -> None:
        """Write each table from its parts. Those of money come from `valued`."""
        found = self.found()
        names = {*tables.EMPTY, *parts.table_names(valued)}
        names |= {name for name in parts.table_names(found) if not tables.is_valued(name)}
        for name in names - {"summary"}:
            source = valued if tables.is_valued(name) else found
            parts.merge(*parts.read(source, name), draft / f"{name}.parquet")
        schema, pieces = parts.read(valued, "summary")
        summary = pa.concat_tables([schema.empty_table(), *pieces]).combine_chunks()
        pq.write_table(self._with_settings(summary, cases), draft / "summary.parquet")

    def _with_settings(self, summary: pa.Table, cases: Sequence[StoredCase]) -> pa.Table:
        """Add a column for each key that any case sets. The other cases show the base's value."""
        base = self.scenario.model_dump(mode="json")
        columns = {"case_name": [case.name for case in cases]} if len(cases) > 1 else {}
        for key in dict.fromkeys(key for case in cases for key in case.settings):
            columns[key] = [case.settings.get(key, setting(base, key)) for case in cases]
        for place, (name, values) in enumerate(columns.items(), start=2):
            column = tables.settings_column(values).take(summary["case"])
            summary = summary.add_column(place, name, column)
        return summary


@contextmanager
def store(
    out: str | os.PathLike[str],
    scenario: Scenario,
    *,
    force: bool = False,
    resume: bool = False,
    stamp: Stamp | None = None,
) -> Iterator[Staging]:
    """Claim `out` and stage results beside it.

    Work that is cut short leaves nothing, unless it has a `stamp`: its runs then stay, to resume.
    """
    staging = Staging(Path(os.path.realpath(Path(out).expanduser())), scenario, force, stamp or {})
    with destination.claim(staging.out, force):
        _refuse_inputs_inside(staging.out, scenario)
        _prepare(staging, resume)
        try:
            yield staging
        except BaseException:
            if staging.resumable():
                shutil.rmtree(staging.folder / "results", ignore_errors=True)
                _print(
                    f"Stopped with {_runs_done(staging)} kept. Add --resume to finish the study."
                )
            else:
                shutil.rmtree(staging.folder, ignore_errors=True)
            raise
        shutil.rmtree(staging.folder, ignore_errors=True)


def _prepare(staging: Staging, resume: bool) -> None:
    """Make the staging folder, or take up the unfinished study that is in it."""
    unfinished = staging.resumable()
    if unfinished and resume:
        staging.refuse_changes(unfinished)
        for part in staging.found():
            if not part.is_whole():
                shutil.rmtree(part.path)
        _print(f"Resuming after {_runs_done(staging)}.")
        return
    if unfinished and not staging.force:
        cure = "Finish it with --resume, or start again with --force."
        message = f"has an unfinished study, with {_runs_done(staging)} done. {cure}"
        raise InputError(Fault(message, str(staging.out)))
    if unfinished:
        _print(f"Starting again, without the {_runs_done(staging)} of an unfinished study.")
    elif resume:
        _print("There is nothing to resume, so this starts from the beginning.")
    (staging.folder / "stamp.json").unlink(missing_ok=True)  # first, in case of a kill
    shutil.rmtree(staging.folder, ignore_errors=True)
    staging.folder.mkdir()
    if staging.stamp:
        (staging.folder / "stamp.json").write_text(json.dumps(staging.stamp), encoding="utf-8")


def _runs_done(staging: Staging) -> str:
    count = sum(part.last_run - part.first_run + 1 for part in staging.found())
    return counted(count, "run") if count else counted(len(staging.saved_years()), "later year")


def _print(message: str) -> None:
    print(message, file=sys.stderr)


def _refuse_inputs_inside(out: Path, scenario: Scenario) -> None:
    """Refuse a results folder that holds a file which the scenario reads."""
    opening = json.dumps(f"{out}{os.sep}", ensure_ascii=False).removesuffix('"')
    if out.exists() and opening in scenario.model_dump_json():
        message = (
            "holds an input of this scenario, and is only for results. Move it, or change --out."
        )
        raise InputError(Fault(message, str(out)))
