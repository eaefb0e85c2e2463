"""Which case of a study is best. The terminal and the report both ask here.

Cases rank by their mean net present value (NPV). On a retail plan that is the added NPV: the site's
less that of its baseline, the same site with no battery. But a battery adds most on the dearest
plan. So where the cases' baselines differ, as when they are on different plans, each is measured
from the best of those baselines, and the cases then rank by what the site pays in all.

`summary` has a row for each case and run. It also has a column for each key that the cases set.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from outputs.money.returns import HALF_CENT
from outputs.wording.figures import FIGURES, Figure, leads_with_added
from scenarios.schema.scenario import Scenario

BY_WHOLE_SITE = "The cases’ baselines differ, so they are ranked by what the site pays in all."
_TERMS = "finance", "finance.years", "finance.discount_rate"  # NPVs on other terms do not compare


class Ranking(NamedTuple):
    figure: Figure
    runs: pd.DataFrame  # each run's score, with runs down and cases across, the best first
    is_by_whole_site: bool = False  # if so, a score is the NPV less the best baseline's

    @property
    def cases(self) -> list[int]:
        return [int(case) for case in self.runs.columns]

    @property
    def best(self) -> int:
        return self.cases[0]


def npv_figure(summary: pd.DataFrame) -> Figure:
    """The NPV that a reader should judge by."""
    return FIGURES["added_npv" if leads_with_added(summary) else "npv"]


def npvs(summary: pd.DataFrame, repeated: bool = False, column: str = "") -> pd.DataFrame:
    """The NPV to judge by, or `column`, with runs down and cases across.

    A case with no battery has an added NPV of 0. A study may draw each run's project years from
    those of all its runs. The runs then share years, and would understate the error of a mean. So
    `repeated` asks for the NPVs that they have when each repeats its own year.
    """
    column = column or npv_figure(summary).column
    if repeated and f"repeated_{column}" in summary:
        column = f"repeated_{column}"
    return summary.pivot(index="run", columns="case", values=column).fillna(0.0)


def mean_npvs(summary: pd.DataFrame) -> "pd.Series[float]":
    return npvs(summary).mean()


def ranking(summary: pd.DataFrame) -> Ranking | None:
    """By NPV or, where only tax and debt differ, by equity IRR. None if the cases tie on both."""
    npv = npvs(summary)
    if leads_with_added(summary):
        shortfalls = _baseline_shortfalls(summary)
        if shortfalls.max() >= HALF_CENT:
            whole = npvs(summary, column="npv")
            best_baselines = (whole - npv).mean() + shortfalls
            return _ranked(FIGURES["npv"], whole - best_baselines)._replace(is_by_whole_site=True)
    if len(npv.columns) == 1 or _differ(npv, HALF_CENT):
        return _ranked(npv_figure(summary), npv)
    if "equity_irr" not in summary:
        return None
    # With neither tax nor debt, the owners have the project's own return.
    financed = summary[["equity_irr", "equity_irr_note"]].notna().any(axis=1)
    own = summary["added_irr" if leads_with_added(summary) else "irr"]
    returns = summary.assign(equity_irr=summary["equity_irr"].where(financed, own))
    equity = returns.pivot(index="run", columns="case", values="equity_irr")
    return _ranked(FIGURES["equity_irr"], equity) if _differ(equity, 1e-9) else None


def leaders(summary: pd.DataFrame, most: int) -> list[int]:
    """The best cases, in the study's own order."""
    ranked = ranking(summary)
    return sorted((ranked.cases if ranked else mean_npvs(summary).index.tolist())[:most])


def on_the_same_terms(summary: pd.DataFrame) -> bool:
    """Whether no case sets its own years or discount rate. Fewer years of a bill are no saving."""
    return set(_TERMS).isdisjoint(summary.columns)


def sizes_at_sweep_ends(scenario: Scenario, settings: Mapping[str, Any]) -> Iterator[str]:
    """A caution for each size in the best case's `settings` that is the least or most tried."""
    sweep = scenario.study.sweep if scenario.study else {}
    for key, values in sweep.items():
        is_size = key.endswith(("_kw", "_kwh")) and all(type(v) in (int, float) for v in values)
        if is_size and len(values) > 1 and settings[key] in {min(values), max(values)} - {0}:
            yield f"Its {key} is at an end of the sweep, so a better size may lie beyond."


def _baseline_shortfalls(summary: pd.DataFrame) -> "pd.Series[float]":
    """By case, how far the baseline's mean NPV is below the best baseline's on the same terms."""
    baselines = (npvs(summary, column="npv") - npvs(summary, column="added_npv")).mean()
    keys = [key for key in _TERMS if key in summary]
    if not keys:
        return baselines.rsub(baselines.max())
    terms = summary.groupby("case")[keys].first()
    alike = baselines.groupby([terms[key] for key in keys], dropna=False)
    return alike.transform("max") - baselines


def _differ(runs: pd.DataFrame, by: float) -> bool:
    """Whether the cases differ in any run, by at least `by` or in having the figure at all."""
    partly_null = runs.isna().any(axis=1) & runs.notna().any(axis=1)
    return bool(((runs.max(axis=1) - runs.min(axis=1) >= by) | partly_null).any())


def _ranked(figure: Figure, runs: pd.DataFrame) -> Ranking:
    return Ranking(figure, runs[runs.mean().sort_values(ascending=False, kind="stable").index])
