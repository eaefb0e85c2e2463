"""Write a results folder, so that it is complete or absent.

with store(out, scenario, force=force) as staging:  # checks the place before any simulating
    staging.add(batch)  # as often as needed, in any order
    results = staging.finish(Provenance(...))
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from outputs.folder import destination, manifest, parts, tables
from outputs.folder.manifest import Case, Provenance
from outputs.outcome import Table
from outputs.results import Results, open_results, setting
from outputs.valuation import Valued
from scenarios.faults import Fault, InputError
from scenarios.loader import dump
from scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Staging:
    """Results on their way to `out`. It holds no open file, so workers may be sent it."""

    out: Path
    scenario: Scenario
    force: bool

    @property
    def folder(self) -> Path:
        return destination.beside(self.out, "staging")

    def add(self, batch: Iterable[Valued]) -> None:
        """Put finished runs on disk."""
        parts.write(self.folder / "parts", batch)

    def finish(
        self,
        provenance: Provenance,
        study_tables: Mapping[str, Table] | None = None,
        copies: Iterable[Path] = (),
    ) -> Results:
        """Merge the runs, add the manifest and the report, and move it all into place.

        `study_tables` span runs, as `sensitivity` does (whose `case_low` and `case_high` let it be
        valued again). `copies` are Parquet files to keep as they are.
        """
        from outputs.report import write_report

        draft, found = self.folder / "results", parts.find(self.folder / "parts")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        self._merge(found, provenance.cases, draft)
        for file in copies:
            shutil.copyfile(file, draft / file.name)
        for name, table in (study_tables or {}).items():
            pq.write_table(tables.keyed(tables.to_arrow(table), 0, 0), draft / f"{name}.parquet")
        notes = [*provenance.notes, *(note for part in found for note in part.notes())]
        provenance = replace(provenance, notes=list(dict.fromkeys(notes)))
        (draft / "scenario.yaml").write_text(dump(self.scenario), encoding="utf-8")
        names = [file.stem for file in draft.glob("*.parquet")]
        manifest.write(draft, self.scenario.name, provenance, names)
        write_report(draft)
        destination.check(self.out, self.force)  # a long run leaves time for the place to change
        destination.publish(draft, self.out)
        return open_results(self.out)

    def _merge(self, found: Sequence[parts.Part], cases: Sequence[Case], draft: Path) -> None:
        for name in {*tables.EMPTY, *parts.table_names(found)} - {"summary"}:
            parts.merge(*parts.read(found, name), draft / f"{name}.parquet")
        schema, pieces = parts.read(found, "summary")
        summary = pa.concat_tables([schema.empty_table(), *pieces]).combine_chunks()
        pq.write_table(self._with_settings(summary, cases), draft / "summary.parquet")

    def _with_settings(self, summary: pa.Table, cases: Sequence[Case]) -> pa.Table:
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
    out: str | os.PathLike[str], scenario: Scenario, *, force: bool = False
) -> Iterator[Staging]:
    """Claim `out` and stage results beside it. Unless they are finished, nothing is left."""
    staging = Staging(Path(os.path.realpath(Path(out).expanduser())), scenario, force)
    with destination.claim(staging.out, force):
        _refuse_inputs_inside(staging.out, scenario)
        shutil.rmtree(staging.folder, ignore_errors=True)
        staging.folder.mkdir()
        try:
            yield staging
        finally:
            shutil.rmtree(staging.folder, ignore_errors=True)


def _refuse_inputs_inside(out: Path, scenario: Scenario) -> None:
    opening = json.dumps(f"{out}{os.sep}", ensure_ascii=False).removesuffix('"')
    if out.exists() and opening in scenario.model_dump_json():
        message = "holds an input of this scenario, which would be lost. Move it, or change --out."
        raise InputError(Fault(message, str(out)))
