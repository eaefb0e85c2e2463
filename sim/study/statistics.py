"""What the terminal shows of a study, beyond the headline figures that any run has.

That is a verdict on the best case, the spread of each case's net present value (NPV) over its runs,
and a sensitivity study's ranking of keys. The *added* NPV is the plant's less that of its baseline,
the plant that it is compared with.
"""

from collections.abc import Iterator

import pandas as pd

from outputs.money.ranking import (
    BY_WHOLE_SITE,
    Ranking,
    leaders,
    npv_figure,
    npvs,
    ranking,
    sizes_at_sweep_ends,
)
from outputs.report.terminal import print_headline, print_table, print_words
from outputs.results import Results
from outputs.wording import risk
from outputs.wording.figures import (
    Figure,
    about,
    case_names,
    mean_text,
    money,
    rounded,
    setting_text,
)

_MOST_CASES = 8  # whose spread is printed; the report has room for more


def spread(summary: pd.DataFrame, column: str = "npv") -> pd.DataFrame:
    """A row for each case, with its 10th, 50th and 90th percentiles, lowest first."""
    runs = summary.groupby("case")[column]
    shares = {f"P{100 * share:.0f}": runs.quantile(share) for share in (0.1, 0.5, 0.9)}
    return pd.DataFrame({"Mean": runs.mean(), "Error": runs.sem(), "SD": runs.std(), **shares})


def print_study(results: Results) -> None:
    """The verdict and the headline first. A single run has no more than that."""
    print_headline(results, verdict(results))
    if results.summary["run"].max() > 0:
        _print_spreads(results, case_names(results.manifest))
    if _is_sensitivity(results):
        _print_sensitivity(results)


def _print_sensitivity(results: Results) -> None:
    table, npv = results.table("sensitivity"), npv_figure(results.summary)
    heads = ["Key", "Low", "High", f"{_short(npv)} at low", f"{_short(npv)} at high", "Swing"]
    keys = table[["key", "low", "high", "npv_low", "npv_high", "swing"]].itertuples(index=False)
    rows = ([*map(setting_text, row[:3]), *map(money, row[3:])] for row in keys)
    print_table(f"What moves the {npv.label.lower()} most", heads, rows)
    if table["key"].str.match(r"finance\.(tax|debt)").any():
        print_words("The NPV is before tax and debt, so their keys move only the owners' returns.")


def _print_spreads(results: Results, names: list[str]) -> None:
    summary, npv = results.summary, npv_figure(results.summary)
    table = spread(summary, npv.column).fillna(0.0)
    # Lives drawn from the same runs are not independent, so each run repeats its own year here.
    table["Error"] = npvs(summary, repeated=True).sem()
    cases = leaders(summary, len(names) if _is_sensitivity(results) else _MOST_CASES)
    rows = ([names[case], *map(money, row)] for case, *row in table.loc[cases].itertuples())
    title = f"{npv.label} over {summary['run'].max() + 1:,} runs; Error is that of the mean"
    print_table(title, ["Case", "Mean", "Error", "SD", *risk.ENDS], rows)
    for figure in risk.at_risk(summary):
        if figure.unit != "$":
            _print_percentiles(summary[summary["case"].isin(cases)], names, figure)
    print()
    if len(cases) < len(table):
        print_words(f"These spreads are of the best {len(cases)} cases. The report has more.")
    lives = risk.lifetimes(results.scenario, summary["span_years"].min())
    print_words(" ".join([risk.LEGEND, *lives]))
    if (table["SD"] < 0.005).any():
        print_words(
            "An SD of $0 is no proof of low risk: nothing that was redrawn reaches that case."
        )


def _print_percentiles(summary: pd.DataFrame, names: list[str], figure: Figure) -> None:
    rows = (
        [names[int(str(case))], mean_text(runs, figure), *risk.ends(runs, figure)]
        for case, runs in summary.groupby("case")
        if runs[figure.column].notna().any()
    )
    print_table(f"{figure.label}, over the runs", ["Case", "Mean", *risk.ENDS], rows)


def verdict(results: Results) -> Iterator[str]:
    """Sentences on which case is best, or on which key matters most."""
    summary, names = results.summary, case_names(results.manifest)
    npv, ranked = _short(npv_figure(summary)), ranking(summary)
    if _is_sensitivity(results):
        first = results.table("sensitivity").iloc[0]
        ends = " to ".join(about(first[f"npv_{end}"]) for end in ("low", "high"))
        yield f"Of the keys tried, {first['key']} moves the {npv} most: from {ends}."
    elif ranked is None:
        yield f"Every case has the same {npv}, and the keys that they set have no effect on it."
    elif ranked.figure.column == "equity_irr":
        best, rate = names[ranked.best], ranked.runs[ranked.best].mean()
        yield f"Every case has the same {npv}, which is before tax and debt."
        yield f"The highest equity IRR is that of “{best}”, at {rate:z.1%}."
    else:
        yield from _lead(summary, ranked, names)
        settings = results.manifest["cases"][ranked.best]["settings"]
        yield from sizes_at_sweep_ends(results.scenario, settings)


def _lead(summary: pd.DataFrame, ranked: Ranking, names: list[str]) -> Iterator[str]:
    """The best case, and its lead. Cases share their draws, so the lead is judged run by run."""
    best, *others = ranked.cases
    column = ranked.figure.column
    if ranked.is_by_whole_site:
        yield BY_WHOLE_SITE
    npv = about(npvs(summary, column=column)[best].mean())
    yield f"The best case by {_short(ranked.figure)} is “{names[best]}”, at {npv}."
    if others:
        second, scores = others[0], ranked.runs.mean()
        runs = npvs(summary, repeated=True, column=column)
        leads = runs[best] - runs[second]
        error = f" ± {rounded(leads.std() / len(leads) ** 0.5)}" if len(leads) > 1 else ""
        yield f"It leads “{names[second]}” by {about(scores[best] - scores[second])}{error}."


def _is_sensitivity(results: Results) -> bool:
    return "sensitivity" in results.manifest["tables"]


def _short(npv: Figure) -> str:
    """Either “NPV” or “added NPV”."""
    return npv.column.replace("_", " ").replace("npv", "NPV")
