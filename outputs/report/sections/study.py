"""What a study adds: its cases, their spread, each swept key and the sensitivity ranking.

A *case* is one combination of settings, and its *runs* differ only in their random draws.
`subject.summary` has a row for each case and run, `subject.runs` has those of the case that the
report shows, and `subject.mean_npv` has each case's mean net present value (NPV). A chart's `views`
are plots between which the reader switches.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from outputs.money.ranking import leaders
from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, Json, axis, chart, numbers, plot, text
from outputs.report.subject import Subject
from outputs.wording import figures, risk
from outputs.wording.figures import about, setting_text
from outputs.wording.prose import mean

_MOST_CASES = 40
_LONGEST_TICK = 24
_NPV = "Net present value ($)"
_MEASURES = {  # by column: a short name, the title of its axis, and a scale for its values
    "npv": ("NPV", _NPV, 1),
    "irr": ("IRR", "Internal rate of return (%)", 100),
    "added_npv": ("Added NPV", "Added net present value ($)", 1),
    "added_irr": ("Added IRR", "IRR on the added outlay (%)", 100),
    "payback_years": ("Payback", "Payback (years)", 1),
    "post_tax_irr": ("IRR after tax", "IRR after tax, with no debt (%)", 100),
    "equity_irr": ("Equity IRR", "Equity IRR (%)", 100),
    "min_debt_cover": ("Minimum DSCR", "Minimum DSCR (times)", 1),
    "battery_life_years": ("Battery life", "Battery life (years)", 1),
}


def section(subject: Subject) -> Iterator[Block]:
    if subject.has_cases:
        yield _cases(subject)
    if len(subject.runs) > 1:
        yield from _risk_tables(subject)
        yield _distributions(subject)
    if subject.is_sensitivity:
        yield _sensitivity(subject, subject.results.table("sensitivity"))
        return
    settings = [subject.settings(case) for case in subject.mean_npv.index]
    for key in dict.fromkeys(key for each in settings for key in each):
        groups = _alike_but_for(subject, key)
        if any(len(cases) > 1 for cases in groups.values()):
            yield _against(subject, key, groups)


def _measures(subject: Subject) -> dict[str, tuple[str, str, int]]:
    """The NPV to judge by, and whatever else differs between the runs."""
    shown = [each.column for each in figures.shown(subject.summary) if each.column in _MEASURES]
    differ = [column for column in shown if subject.summary[column].nunique() > 1]
    return {column: _MEASURES[column] for column in (subject.npv.column, *differ)}


def _listed(subject: Subject) -> list[int]:
    return leaders(subject.summary, _MOST_CASES)


def _cases(subject: Subject) -> Grid:
    short = {column: names[0] for column, names in _MEASURES.items()}
    if "planned_profit" in subject.summary:
        short |= {"operating_profit": "Realised profit", "planned_profit": "Planned profit"}
    if "debt" in subject.summary and subject.summary["debt"].round().nunique() > 1:
        short["debt"] = "Borrowed"
    shown = [each for each in figures.shown(subject.summary) if each.column in short]
    no_rates = [
        rate for rate in short if rate.endswith("irr") and mean(subject.summary, rate) is None
    ]
    shown = [each for each in shown if each.column not in no_rates]
    rows = []
    for case in _listed(subject):
        mark = " (best)" if case == subject.best and not subject.is_sensitivity else ""
        means = [figures.mean_text(subject.runs_of(case), figure) for figure in shown]
        rows.append([subject.case_names[case] + mark, *means])
    caption = ""
    if subject.ranking and not subject.is_sensitivity:
        caption = f"The best is judged by the column {short[subject.ranking.figure.column]}. "
    if "planned_profit" in short:
        caption += "Profits are over the simulated span. "
    if len(rows) < len(subject.mean_npv):
        caption += f"These are the best {len(rows)}; summary.parquet has them all."
    return Grid("The cases", caption, ["Case", *(short[each.column] for each in shown)], rows)


def _risk_tables(subject: Subject) -> Iterator[Grid]:
    """The P90, P50 and P10 of every figure of the case shown, and of the NPV of each case."""
    lives = risk.lifetimes(subject.scenario, subject.mean("span_years") or 0.0)
    rows = [[each.label, *risk.ends(subject.runs, each)] for each in risk.at_risk(subject.runs)]
    yield Grid("The risk", " ".join([risk.LEGEND, *lives]), ["", *risk.ENDS], rows)
    if subject.has_cases:
        names, npv = subject.case_names, subject.npv
        rows = [[names[case], *risk.ends(subject.runs_of(case), npv)] for case in _listed(subject)]
        yield Grid(f"{npv.label} of each case", "", ["Case", *risk.ENDS], rows)


def _distributions(subject: Subject) -> Chart:
    views = {}
    for column, (short, title, scale) in _measures(subject).items():
        if not subject.has_cases:
            bars = {
                "type": "histogram",
                "x": numbers(subject.runs[column] * scale, decimals=4),
                "name": "",
            }
            views[short] = [plot([bars], axis(title), axis("Runs"), bargap=0.05)]
            continue
        cases = _listed(subject)
        boxes = [
            {"type": "box", "orientation": "h", "y0": row, "name": "", "hoverinfo": "x"}
            | {"x": numbers(subject.runs_of(case)[column] * scale, decimals=4)}
            | {"marker": {"color": blocks.BLUE, "size": 3}, "line": {"width": 1.2}}
            for row, case in enumerate(cases)
        ]
        rows = blocks.named_rows([subject.case_names[case] for case in cases])
        lines = max(tick.count("<br>") + 1 for tick in rows["ticktext"])
        height = 90 + (20 + 14 * lines) * len(cases)
        views[short] = [plot(boxes, axis(title), rows, height, showlegend=False, hovermode="y")]
    caption = "Runs differ only in the study’s random draws. Other risks are not shown."
    if subject.has_cases:
        caption = f"Each box holds the middle half of a case’s runs. {caption}"
    return Chart("The spread of the runs", caption, views)


def _alike_but_for(subject: Subject, key: str) -> dict[str, list[int]]:
    """The cases that set `key`, by their other settings. Only these show what it does alone."""
    groups = defaultdict(list)
    for case in subject.mean_npv.index:
        settings = subject.settings(case)
        if key in settings:
            others = (_brief(other, value) for other, value in settings.items() if other != key)
            groups[", ".join(others)].append(case)
    return groups


def _against(subject: Subject, key: str, groups: dict[str, list[int]]) -> Chart:
    """A line for each combination of the other keys."""
    values = subject.summary.groupby("case")[key].first()
    numeric = pd.api.types.is_any_real_numeric_dtype(values)
    values = values if numeric else _categories(values, subject.case_names)
    means = subject.summary.groupby("case")[list(_measures(subject))].mean()
    views = {}
    for column, (short, title, scale) in _measures(subject).items():
        traces = [
            _trend(name, values[cases], means.loc[cases, column] * scale, numeric)
            for name, cases in groups.items()
        ]
        across = axis(key, type="linear" if numeric else "category")
        legend = 1 < len(traces) <= len(blocks.PALETTE)
        height = 320 + (16 * len(traces) if legend else 0)
        views[short] = [
            plot(traces, across, axis(title), height, showlegend=legend, hovermode="closest")
        ]
    caption = "Each point is the mean of one case."
    if len(groups) > 1:
        caption += " The other keys are held along a line; point at it to read them."
    return Chart(f"Results against {key}", caption, views)


def _categories(values: "pd.Series[Any]", case_names: Sequence[str]) -> "pd.Series[str]":
    """Labels for an axis. A long value, such as a list or a path, takes its first case's name."""
    words = values.astype(object).fillna("not set").map(setting_text)
    labels: dict[str, str] = {}
    for case, value in zip(words.index.tolist(), words, strict=True):
        fitting = (each for each in (value, case_names[case]) if len(each) <= _LONGEST_TICK)
        labels.setdefault(value, next(fitting, f"…{value[-16:]} ({len(labels) + 1})"))
    return words.map(labels)


def _brief(key: str, value: Any) -> str:
    return f"{'.'.join(key.split('.')[-2:])} {setting_text(value)}"


def _trend(name: str, values: "pd.Series[Any]", means: "pd.Series[float]", numeric: bool) -> Json:
    values = values.sort_values() if numeric else values
    return {
        "name": text(name),
        "mode": "lines+markers" if numeric else "markers",
        "marker": {"size": 9},
        "x": numbers(values, decimals=9) if numeric else list(map(text, values)),
        "y": numbers(means[values.index], decimals=3),
        "hoverlabel": {"namelength": -1},
    }


def _sensitivity(subject: Subject, table: pd.DataFrame) -> Chart:
    table, centre = table.sort_values("swing", ascending=False), subject.mean_npv[subject.case]
    bars = [
        {"type": "bar", "orientation": "h", "name": f"At its {end} value"}
        | {"x": numbers(table[f"npv_{end}"] - centre), "marker": {"color": colour}}
        | {"customdata": [text(setting_text(value)) for value in table[end].tolist()]}
        | {"hovertemplate": "at %{customdata}: %{x:+$,.0f}<extra></extra>"}
        for end, colour in (("low", blocks.ORANGE), ("high", blocks.BLUE))
    ]
    across, rows = axis("Change in NPV ($)"), blocks.named_rows(table["key"].tolist())
    return chart(
        "What matters most",
        f"One input moves at a time, from {about(centre)} of {subject.npv.label.lower()}.",
        plot(bars, across, rows, 120 + 44 * len(table), barmode="group", hovermode="closest"),
    )
