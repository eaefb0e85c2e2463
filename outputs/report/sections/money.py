"""The report's section on the cash flow: where the money comes from and goes.

`subject` is a results folder with the one case that the report shows. Its `yearly` tables are means
over that case's runs, with a row for each (kind, component) and a column for each project year from
0. If its `side` is `added`, they are the plant's less those of its baseline.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.money.returns import HALF_CENT
from outputs.report import blocks
from outputs.report.blocks import Block, Chart, Grid, Json, axis, chart, line, numbers, plot
from outputs.report.scale import Scale
from outputs.report.subject import Subject
from outputs.wording import figures, prose
from outputs.wording.figures import label

_MOST_BARS = 15
_BOUGHT = "capital", "rebate"
_COLOURS = {
    "Income": blocks.BLUE,
    "Costs": blocks.RED,
    "Capital": blocks.ORANGE,
    "Others": blocks.GREY,
}


def section(subject: Subject) -> Iterator[Block]:
    amounts, present = subject.yearly("amount"), subject.yearly("present_value")
    order = present[amounts.abs().max(axis=1) >= HALF_CENT].sum(axis=1).sort_values(ascending=False)
    if len(order):
        yield _cumulative(subject, amounts, present)
        yield _components(order)
        yield _accounts(amounts.loc[order.index], order, subject.scale)
    shown = (one for one in figures.shown(subject.runs) if one not in figures.ADDED)
    rows = [(one.label, subject.scale.mean_text(subject.runs, one)) for one in shown]
    whole = (
        "The net present value and the operating profit here are the whole site’s, with its bill."
    )
    yield Grid("Key figures", whole if subject.side == "added" else "", [], rows)


def component_label(kind: str, name: str) -> str:
    return f"{label(name)} (capital)" if kind == "capital" else label(name)


def _cumulative(subject: Subject, amounts: pd.DataFrame, present: pd.DataFrame) -> Chart:
    years, net = {"x": amounts.columns.tolist()}, amounts.sum()
    traces = [
        {"type": "bar", "name": "In the year", **years, "y": numbers(net)}
        | {"marker": {"color": "#c5d0db"}},
        line("Cumulative", years, net.cumsum(), blocks.BLUE, width=3),
        line("Cumulative, discounted", years, present.sum().cumsum(), blocks.ORANGE, dash="dash"),
    ]
    if len(subject.runs) > 1:
        traces += _band(subject, years)
    caption = "The outlay is paid back where the solid line stays above zero. The dashed line ends"
    caption += " at the net present value."
    if subject.side == "added":
        caption += " All the money in this part is the plant’s less its baseline’s."
    elif prose.is_pool(subject.runs, subject.scenario):
        caption += " All the money in this part is that of the whole retail business."
    return chart(
        "Cumulative cash flow",
        caption,
        plot(traces, axis("Project year"), axis("Cash flow ($)", hoverformat="$,.0f"), height=340),
    )


def _band(subject: Subject, years: Json) -> list[Json]:
    """The shaded band between the P90 and the P10 of the cumulative cash flow."""
    totals = subject.flows().groupby(["year", "run"])["amount"].sum().unstack().cumsum()
    low, high = (
        line("P90 to P10", years, totals.quantile(share, axis=1), blocks.SKY, width=0)
        for share in (0.1, 0.9)
    )
    return [low | {"showlegend": False}, high | {"fill": "tonexty"}]


def _components(present: "pd.Series[float]") -> Chart:
    """A bar for the present value of each large component, and one for all the rest."""
    large = present.index.isin(present.abs().nlargest(_MOST_BARS).index)
    shown, rest = (present[large], present[~large]) if sum(~large) > 1 else (present, present[:0])
    names, values = [label(name) for _, name in shown.index], shown.to_numpy()
    kinds = [_kind(kind, value) for (kind, _), value in zip(shown.index, shown, strict=True)]
    if len(rest):
        names.append(f"{len(rest)} others, net")
        values = np.append(values, rest.sum())
        kinds.append("Others")
    groups = np.array(kinds)
    bars = [
        {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
        | {"width": 0.8}  # or else a group whose rows lie apart is drawn wider
        | {"x": numbers(values[groups == name]), "y": np.flatnonzero(groups == name).tolist()}
        | {"hovertemplate": "%{x:$,.0f}<extra></extra>", "showlegend": name != "Others"}
        for name, colour in _COLOURS.items()
        if name in groups
    ]
    across, height = axis("Present value ($)"), 110 + 26 * len(names)
    return chart(
        "Income and costs",
        "Over the whole project, in today’s money. The bars sum to the net present value.",
        plot(
            bars, across, blocks.named_rows(names), height, barmode="overlay", hovermode="closest"
        ),
    )


def _kind(kind: str, value: float) -> str:
    return "Capital" if kind in _BOUGHT else "Income" if value > 0 else "Costs"


def _accounts(amounts: pd.DataFrame, present: "pd.Series[float]", scale: Scale) -> Grid:
    table = pd.concat([amounts[0], amounts[1], present], axis=1)  # years 0 and 1
    table = table.loc[sorted(table.index, key=lambda key: key[0] in _BOUGHT)]  # capital last
    names = [*(component_label(*key) for key in table.index), "Net"]
    rows = [
        [name, *(scale.money(cell) if abs(cell) >= HALF_CENT else "–" for cell in cells)]
        for name, cells in zip(names, [*table.to_numpy(), table.sum()], strict=True)
    ]
    heads = ["Component", "Year 0", "Year 1", "Present value"]
    caption = "Every year is in cashflow.xlsx, beside this page."
    return Grid("The accounts", caption, heads, rows, totalled=True)
