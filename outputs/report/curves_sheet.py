"""`finance.curves` and `finance.capture` in the workbook, as live formulas.

The sheet Curves has the multipliers, and the mean amounts that they multiply. Results store the
cash flow only after curves, so those amounts come from valuing the case again with none. The cash
flow's sheets then refer to this one. `formulas.Rows` explains the `@` in a formula.

A curve multiplies a component by a factor for each project year. Capture is the share that is kept
of the market margin: the plant's income from trading less its baseline's. A component that is a
share of several others may take several curves, so it is split into *parts*, one for each.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from outputs.folder import stored_runs
from outputs.money.curves import parts_by_curve
from outputs.money.margin import margin_components
from outputs.money.run_tables import lines_in
from outputs.money.valuation import Valued, value_case
from outputs.report.formulas import Rows
from outputs.report.subject import Side, Subject
from outputs.results import read_arrow
from scenarios.baseline import case_of
from scenarios.numerics.arrays import Floats
from scenarios.schema.curves import CAPTURE
from scenarios.schema.scenario import Scenario

Formulas = dict[str, str]  # a year's amount, by component
_Parts = dict[tuple[str, str | None], Floats]  # dollars, by component and the curve that they take


def write_curves(
    new_sheet: Callable[[str], Any], styles: Mapping[str, Any], subject: Subject
) -> dict[Side, Formulas]:
    """Write the sheet, if the case needs it. Gives the formulas of the cash flows that it sets."""
    scenario, finance = subject.scenario, subject.scenario.finance
    curves, capture = finance.curves_by_year(), finance.capture_by_year()
    if not curves and capture is None:
        return {}
    runs = _valued_without_curves(subject)
    own = _mean_parts(runs, scenario)
    other = _mean_parts([run.baseline for run in runs if run.baseline], scenario)

    rows = Rows(new_sheet("Curves"), styles, finance.years)
    rows.sheet.freeze_panes(0, 1)
    rows.heading("Curves and capture")
    rows.heading("Change any blue figure. A curve on a capital item is already in its price.", "")
    rows.year_heading("Multipliers")
    taken = {curve for _, curve in (*own, *other)}
    curve_rows = {name: rows.inputs(name, curves[name]) for name in curves if name in taken}
    capture_row = rows.inputs(CAPTURE, capture) if capture is not None else None
    plant = _write_parts(rows, "The plant, before curves", own, curve_rows)
    baseline = _write_parts(rows, "Its baseline, before curves", other, curve_rows) if other else {}
    added = {name: f"{plant.get(name, 0)}-({baseline.get(name, 0)})" for name in plant | baseline}
    if capture_row:
        names = margin_components(scenario)
        margin = _total(own, names, curves) - _total(other, names, curves)
        formula = "+".join(added[name] for name in added if name in names) or "0"
        rows.row += 1
        row = rows.yearly("Market margin", formula, margin + np.zeros(finance.years + 1))
        plant[CAPTURE] = added[CAPTURE] = f"(Curves!@{capture_row}-1)*Curves!@{row}"
    return {"plant": plant, "added": added}


def _valued_without_curves(subject: Subject) -> list[Valued]:
    held = (name for name in stored_runs.TABLES if name in subject.manifest["tables"])
    tables = {name: read_arrow(subject.results, name, (subject.case,)) for name in held}
    scenario = case_of(subject.results.scenario, subject.settings(subject.case))
    finance = scenario.finance.without_curves().model_copy(update={"tax": None, "debt": None})
    plain = scenario.model_copy(update={"finance": finance})
    return value_case(stored_runs.outcomes_in(tables), plain)


def _mean_parts(runs: Sequence[Valued], scenario: Scenario) -> _Parts:
    """The mean amounts of the components that take a curve, or count in the market margin."""
    curves, services = scenario.finance.curves_by_year(), scenario.market.services
    parts: dict[tuple[str, str | None], Any] = defaultdict(float)
    for run in runs:
        for name, curve, amounts in parts_by_curve(lines_in(run.cashflow), curves, services):
            parts[name, curve] += amounts / len(runs)
    wanted = {name for name, curve in parts if curve}.union(margin_components(scenario))
    return {(name, curve): amounts for (name, curve), amounts in parts.items() if name in wanted}


def _write_parts(rows: Rows, title: str, parts: _Parts, curve_rows: Mapping[str, int]) -> Formulas:
    """Write each part beside its curve's name. Gives each component's formula, after curves."""
    rows.row += 1
    rows.year_heading(title)
    terms = defaultdict(list)
    for (name, curve), amounts in parts.items():
        row = rows.amounts(name, curve or "", amounts)
        multiplier = f"*Curves!@{curve_rows[curve]}" if curve else ""
        terms[name].append(f"Curves!@{row}{multiplier}")
    return {name: "+".join(each) for name, each in terms.items()}


def _total(parts: _Parts, names: Collection[str], curves: Mapping[str, Floats]) -> Floats | float:
    """The sum of some components, after curves."""
    return sum(
        amounts * (curves[curve] if curve else 1.0)
        for (name, curve), amounts in parts.items()
        if name in names
    )
