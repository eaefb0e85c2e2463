"""The report: one page that opens with no network, and the cash flow as a workbook."""

from pathlib import Path

from outputs.report import page
from outputs.report.sections import answer, homes, money, operation, plan, study
from outputs.report.subject import Subject
from outputs.report.workbook import workbook
from outputs.results import Results
from scenarios.schema.scenario import Scenario

_SECTIONS = {
    "The study": study.section,
    "The money": money.section,
    "The plan": plan.section,
    "The plant at work": operation.section,
    "The homes": homes.section,
}


def write_report(folder: Path, scenario: Scenario | None = None) -> list[Path]:
    """Write `report.html` and `cashflow.xlsx` from the tables in a results folder.

    A caller that holds the folder's `scenario` can spare the reading of it.
    """
    subject = Subject(Results(folder, scenario))
    files = {"report.html": _page(subject)}
    if len(subject.runs):
        files["cashflow.xlsx"] = workbook(subject)
    return [page.save(folder / name, content) for name, content in files.items()]


def _page(subject: Subject) -> bytes:
    ran = len(subject.runs) > 0  # every case of a study may have failed
    sections = {heading: list(make(subject)) for heading, make in _SECTIONS.items() if ran}
    return page.render(
        "report.html",
        title=subject.manifest["name"],
        description=subject.results.scenario.description,
        tiles=answer.tiles(subject) if ran else [],
        answer=answer.sentences(subject) if ran else [],
        basis=answer.basis(subject),
        sections={heading: blocks for heading, blocks in sections.items() if blocks},
        version=subject.manifest["versions"].get("vppsim", ""),
        seed=subject.results.scenario.seed,
    )
