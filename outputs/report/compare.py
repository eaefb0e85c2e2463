"""`vppsim compare`: results side by side, with the settings that differ.

Each side is a results folder, represented by the case that its own report shows. A folder's
`Subject.side` is another matter: it says whether that report shows the whole plant's cash flow
(`plant`), or what the plant adds to its baseline's (`added`).
"""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd

from outputs.folder.provenance import hashes_by_name
from outputs.folder.soundness import errors_as_damage
from outputs.money.returns import HALF_CENT
from outputs.notes.digest import Digest
from outputs.report import blocks, page
from outputs.report.blocks import Chart, Grid, axis, chart, line, plot
from outputs.report.sections.money import component_label
from outputs.report.subject import Side, Subject
from outputs.report.terminal import print_notes, print_table, print_words
from outputs.results import open_results
from outputs.wording import figures
from outputs.wording.perspective import whose_money
from scenarios.faults import Fault, Faults, InputError

Sides = Mapping[str, Subject]
_NOT_SETTINGS = "name", "description", "assumed", "dated", "extends"
_MARK_WITHIN_BYTES = 300  # our pages name their template this near their start


def compare_results(folders: Sequence[Path], out: Path) -> None:
    """Print the comparison, and write it to the page `out`."""
    with ExitStack() as guards:
        for folder in folders:
            guards.enter_context(errors_as_damage(folder))
        _compare(_open(folders, out), out)


def _compare(sides: Sides, out: Path) -> None:
    headline, settings, notes = _figures(sides), _settings(sides), _notes(sides)
    sections = {
        "Side by side": [headline, settings],
        "The money": [_cumulative(sides), _components(sides)],
    }
    title = " against ".join(sides) if len(sides) == 2 else f"{len(sides)} sets of results"
    perspectives = _shared_or_named(
        {name: [whose_money(side.scenario)] for name, side in sides.items()}
    )
    answer = [" ".join(_verdict(sides)), *perspectives]
    content = {"title": title, "answer": answer, "notes": notes, "sections": sections}
    page.save(out, page.render("compare.html", **content))
    for paragraph in answer:
        print_words(paragraph)
    for grid in headline, settings:
        print_table(grid.title, grid.heads, grid.rows)
    print_notes(notes, in_report=False)
    print_words("Each folder’s report has its notes and settings in full.", "  ", stderr=True)


def _open(folders: Sequence[Path], out: Path) -> Sides:
    faults, subjects = Faults(), []
    if len(folders) < 2:
        raise InputError(Fault("compare needs two or more results folders."))
    if out.exists() and not _is_comparison(out):
        faults.append(Fault("exists, and is not a comparison. Change --out.", str(out)))
    for folder in folders:
        with faults.gather(), errors_as_damage(folder):
            subjects.append(Subject(open_results(folder)))
            if subjects[-1].runs.empty:
                faults.append(Fault("has no run that finished.", str(folder)))
    faults.raise_any()
    return dict(zip(_names(folders), subjects, strict=True))


def _is_comparison(file: Path) -> bool:
    try:
        with file.open("rb") as opened:
            return page.mark("compare.html").encode() in opened.read(_MARK_WITHIN_BYTES)
    except OSError:
        return False


def _names(folders: Sequence[Path]) -> list[str]:
    """Each folder's own name, or its whole path, numbered if need be, to tell them apart."""
    names = [Path(os.path.normpath(folder.absolute())).name for folder in folders]
    if len(set(names)) < len(names):
        names = [str(folder) for folder in folders]
    count = Counter(names)
    return [f"{name} ({n})" if count[name] > 1 else name for n, name in enumerate(names, start=1)]


def _figures(sides: Sides) -> Grid:
    shown = {figure for side in sides.values() for figure in figures.shown(side.runs)}
    first = (*figures.ADDED, *figures.FINANCING) if _common_cash_flow(sides) == "added" else ()
    if figures.FIGURES["site_bill"] in shown:
        shown.discard(figures.BILL)
    rows = [
        [figure.label, *(_figure(side, figure) for side in sides.values())]
        for figure in dict.fromkeys([figures.BILL, *first, *figures.HEADLINE])
        if figure in shown
    ]
    return Grid("Key figures", "", ["", *sides], rows)


def _figure(side: Subject, figure: figures.Figure) -> str:
    misleads = side.side == "added" and figure.column in figures.WHOLE_RETURNS
    return "–" if misleads else figures.mean_text(side.runs, figure)


def _common_cash_flow(sides: Sides) -> Side:
    """Which cash flow to compare. It is what is added only if each side's report shows that."""
    return "added" if all(each.side == "added" for each in sides.values()) else "plant"


def _settings(sides: Sides) -> Grid:
    dumps = [side.scenario.model_dump(mode="json") for side in sides.values()]
    kept = [{key: dump[key] for key in dump if key not in _NOT_SETTINGS} for dump in dumps]
    rows = list(_differences(kept, key=""))
    if rows:
        return Grid("Settings that differ", "", ["", *sides], rows)
    return Grid("No setting differs", "", [], [])


def _differences(values: Sequence[Any], key: str) -> Iterator[list[str]]:
    """A row for each key whose values differ. A section that only one side has takes one row."""
    if all(value == values[0] for value in values):
        return
    sections = [value for value in values if isinstance(value, dict)]
    if len(sections) < len(values):
        yield [key, *map(_cell, values)]
        if all(section == sections[0] for section in sections):
            return
    for name in dict.fromkeys(name for section in sections for name in section):
        if any(section.get(name) != sections[0].get(name) for section in sections):
            inner = [value.get(name) if isinstance(value, dict) else None for value in values]
            yield from _differences(inner, f"{key}.{name}" if key else name)


def _cell(value: Any) -> str:
    if value is None or isinstance(value, dict):
        return "–" if value is None else "present"
    return figures.setting_text(value)


def _verdict(sides: Sides) -> Iterator[str]:
    figure = figures.FIGURES["added_npv" if _common_cash_flow(sides) == "added" else "npv"]
    npvs = {name: side.mean(figure.column) or 0.0 for name, side in sides.items()}
    best, second, *_ = sorted(npvs, key=npvs.__getitem__, reverse=True)
    what = figure.label.lower()
    lead = npvs[best] - npvs[second]
    if lead < HALF_CENT:
        yield f"{best} and {second} have the same {what}, {figures.about(npvs[best])}."
    else:
        yield f"The highest {what} is that of {best}, at {figures.about(npvs[best])}."
        yield f"It leads {second} by {figures.about(lead)}."


def _notes(sides: Sides) -> Digest:
    own = {name: side.digest for name, side in sides.items()}
    remarks = {name: [*_scope(sides[name]), *notes.remarks] for name, notes in own.items()}
    return Digest(
        [
            *_not_like_for_like(sides),
            *_shared_or_named({name: notes.warnings for name, notes in own.items()}),
        ],
        list(_shared_or_named({name: notes.labels for name, notes in own.items()})),
        list(_shared_or_named(remarks)),
    )


def _not_like_for_like(sides: Sides) -> Iterator[str]:
    """Warnings of differences that make the sides unfair to compare."""
    spans = {round(side.mean("span_years") or 0, 6) for side in sides.values()}
    if len(spans) > 1:
        yield "The simulated spans differ, so the operating profits are not like for like."
    finances = [side.scenario.finance for side in sides.values()]
    if len({(each.years, each.discount_rate) for each in finances}) > 1:
        yield "The projects’ years or discount rates differ, so the NPVs are not like for like."
    hashes: dict[str, set[frozenset[str]]] = {}
    for side in sides.values():
        for file, digests in hashes_by_name(side.manifest["inputs"]).items():
            hashes.setdefault(file, set()).add(frozenset(digests))
    yield from (f"{file} changed between the runs." for file in hashes if len(hashes[file]) > 1)


def _shared_or_named(own: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Each side's notes. One that they all share is given once, with no name."""
    for note in dict.fromkeys(note for notes in own.values() for note in notes):
        names = [name for name in own if note in own[name]]
        yield note if len(names) == len(own) else f"In {', '.join(names)}: {note}"


def _scope(side: Subject) -> Iterator[str]:
    """What part of a folder's results its side shows."""
    if side.side == "added" and (side.scenario.finance.tax or side.scenario.finance.debt):
        yield "Tax and debt are figured on what is added."
    if side.has_cases:
        yield f"Of {len(side.case_names)} cases, “{side.case_names[side.case]}” is shown."
    if len(side.runs) > 1:
        yield f"Figures are means of {len(side.runs)} runs."


def _cumulative(sides: Sides) -> Chart:
    cash_flow = _common_cash_flow(sides)
    totals = {name: side.yearly("amount", cash_flow).sum().cumsum() for name, side in sides.items()}
    traces = [
        line(name, {"x": total.index.tolist()}, total, colour, width=2.5)
        for (name, total), colour in zip(totals.items(), cycle(blocks.PALETTE))
    ]
    cash = axis("Cash flow ($)", hoverformat="$,.0f")
    caption = "Each plant less its own baseline." if cash_flow == "added" else ""
    return chart(
        "Cumulative cash flow", caption, plot(traces, axis("Project year"), cash, height=360)
    )


def _components(sides: Sides) -> Grid:
    present = {
        name: side.yearly("present_value", "plant").sum(axis=1) for name, side in sides.items()
    }
    table = pd.concat(present, axis=1).fillna(0.0)
    table = table[table.abs().max(axis=1) >= HALF_CENT].sort_values(
        table.columns[0], ascending=False
    )
    rows = [
        [component_label(*key), *map(figures.money, cells)]
        for key, cells in zip(table.index, table.to_numpy(), strict=True)
    ]
    rows.append(["Net present value", *map(figures.money, table.sum())])
    caption = "Over the whole project, in today’s money."
    return Grid("Income and costs", caption, ["", *sides], rows, totalled=True)
