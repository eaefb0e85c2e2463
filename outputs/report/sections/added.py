"""The plant against its baseline: what is added, and a retail bill before and after.

The baseline is the plant to compare with, usually the same site with no battery. `subject` is a
results folder with the one case that the report shows. Its `runs` are that case's rows of the
summary, and its `detail` is one run's table.
"""

from collections.abc import Iterator

import pandas as pd

from outputs.money.returns import HALF_CENT
from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, axis, chart, numbers, plot
from outputs.report.sections.money import component_label
from outputs.report.subject import Subject
from outputs.report.terminal import bill_rows
from outputs.wording import figures
from outputs.wording.figures import money


def section(subject: Subject) -> Iterator[Block]:
    shown = [each for each in figures.shown(subject.runs) if each in figures.ADDED]
    if not shown:
        return
    rows = [(each.label, figures.mean_text(subject.runs, each)) for each in shown]
    yield Grid("The plant less its baseline", "", [], rows)
    bills = subject.detail("bills")
    if "baseline_bill" in bills and bills["baseline_bill"].notna().any():
        yield _bills(bills)
        heads, *months = bill_rows(bills)
        yield Grid("The bill by month", "", heads, months, totalled=True)
    yield _components(subject)


def _bills(bills: pd.DataFrame) -> Chart:
    sides = ("Before", "baseline_bill", blocks.GREY), ("After", "bill", blocks.BLUE)
    bars = [
        {"type": "bar", "name": name, "x": bills["month"].tolist(), "y": numbers(bills[column])}
        | {"marker": {"color": colour}}
        for name, column, colour in sides
    ]
    across, up = axis("Month", type="category"), axis("Bill ($)", hoverformat="$,.2f")
    caption = "As simulated, with the plant new. Before is the baseline."
    return chart("The bill before and after", caption, plot(bars, across, up, barmode="group"))


def _components(subject: Subject) -> Grid:
    sides = {
        side: subject.yearly("present_value", side).sum(axis=1) for side in ("baseline", "plant")
    }
    table = pd.concat(sides, axis=1).fillna(0.0)
    table["added"] = table["plant"] - table["baseline"]
    moved = table[table["added"].abs() >= HALF_CENT].sort_values("added", ascending=False)
    names = [*(component_label(*key) for key in moved.index), "All that is alike", "Net"]
    alike = table.sum() - moved.sum()
    cells = [*moved.to_numpy(), alike, table.sum()]
    rows = [[name, *map(money, row)] for name, row in zip(names, cells, strict=True)]
    if abs(alike["plant"]) < HALF_CENT:
        del rows[-2]  # "All that is alike" is nothing
    heads = ["Component", "Baseline", "Plant", "Added"]
    caption = "Over the whole project, in today’s money."
    return Grid("Where the difference lies", caption, heads, rows, totalled=True)
