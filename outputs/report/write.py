"""Write the report: one page that opens with no network, and the cash flow as a workbook."""

import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from outputs.folder import checksums, destination
from outputs.folder.soundness import errors_as_damage
from outputs.report import page
from outputs.report.day.selection import refuse_missing_days
from outputs.report.sections import (
    added,
    answer,
    day,
    financing,
    fleet,
    homes,
    life,
    money,
    operation,
    plan,
    revenue,
    search,
    study,
)
from outputs.report.subject import Subject
from outputs.report.workbook import workbook
from outputs.results import Results
from scenarios.schema.scenario import Scenario

_SECTIONS = {
    "The search": search.section,
    "The study": study.section,
    "What is added": added.section,
    "Revenue": revenue.section,
    "The money": money.section,
    "Tax and debt": financing.section,
    "The plan": plan.section,
    "A day": day.section,
    "The plant at work": operation.section,
    "The battery’s life": life.section,
    "The load": homes.section,
    "The fleet": fleet.section,
}


def write_report(
    folder: Path, scenario: Scenario | None = None, days: Sequence[date] = ()
) -> list[Path]:
    """Write `report.html` and `cashflow.xlsx` from the tables in a results folder.

    A caller that holds the folder's `scenario` can spare the reading of it. The page draws any
    `days` as well as the typical, best and worst.
    """
    with errors_as_damage(folder):
        subject = Subject(Results(folder, scenario), days)
        refuse_missing_days(subject, days)
        contents = {"report.html": _page(subject)}
        if len(subject.runs):
            contents["cashflow.xlsx"] = workbook(subject)
    for file in filter(checksums.is_edited, (folder / name for name in contents)):
        kept = file.rename(destination.free_name(file, "kept"))
        print(f"Your {file.name} is kept as {kept}.", file=sys.stderr)
    files = []
    for name, content in contents.items():
        files.append(page.save(folder / name, content))
        if checksums.read(folder):
            checksums.record(folder, files[-1:])
    return files


def _page(subject: Subject) -> bytes:
    ran = len(subject.runs) > 0  # every case of a study may have failed
    sections = {heading: list(make(subject)) for heading, make in _SECTIONS.items() if ran}
    return page.render(
        "report.html",
        title=subject.manifest["name"],
        description=subject.results.scenario.description,
        plant=answer.plant(subject) if ran else [],
        shown_case=answer.shown_case(subject) if ran else "",
        tiles=answer.tiles(subject) if ran else [],
        answer=[*search.sentences(subject), *answer.sentences(subject)] if ran else [],
        basis=answer.basis(subject),
        sections={heading: blocks for heading, blocks in sections.items() if blocks},
        version=subject.manifest["versions"].get("vppsim", ""),
        seed=subject.results.scenario.seed,
    )
