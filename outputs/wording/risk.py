"""The spread of a study's runs, as P90, P50 and P10.

These are exceedance levels, as lenders use them: nine runs in ten exceed the P90. It is thus the
10th percentile, which a statistician would call P10, so the legend goes wherever they are shown.

The summary has a row for each run of each case. A `Figure` is one of its columns, with a label and
a unit.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.wording.figures import Figure, shown, written
from scenarios.schema.scenario import Scenario

ENDS = "P90", "P50", "P10"
LEGEND = (
    "Nine runs in ten do better than the P90, as lenders use the term: it is the 10th percentile. "
    "P50 is the median, and one run in ten does better than the P10."
)
_AT_RISK = "npv", "irr", "added_npv", "added_irr", "post_tax_irr", "equity_irr", "min_debt_cover"
_MISSING = -1e300  # stands for a figure that a run lacks; infinity would interpolate to NaN
_NEAR_MISSING = -1e200  # a quantile below this was interpolated from a missing figure


def at_risk(summary: pd.DataFrame) -> list[Figure]:
    """The figures whose spread a lender asks for, of those that some run has."""
    wanted = (each for each in shown(summary) if each.column in _AT_RISK)
    return [each for each in wanted if summary[each.column].notna().any()]


def ends(runs: pd.DataFrame, figure: Figure) -> list[str]:
    """One case's P90, P50 and P10, as text. A run that lacks the figure counts as the worst."""
    levels = np.quantile(runs[figure.column].fillna(_MISSING), [0.1, 0.5, 0.9])
    return ["none" if level < _NEAR_MISSING else written(level, figure.unit) for level in levels]


def lifetimes(scenario: Scenario, span_years: float) -> Iterator[str]:
    """Sentences on how a run fills the project's years (its *life*), which affects the spread.

    `span_years` is the time that one run simulates.
    """
    years = scenario.finance.years
    if scenario.study and scenario.study.lifetimes == "independent":
        yield f"Each of a life’s {years} years is drawn apart, so good and bad years offset."
    elif scenario.study and scenario.study.is_chronological:
        yield f"Each of a life’s {years} years is simulated in turn, with draws of its own."
    elif span_years < years:
        drawn = f"{span_years:.0f} drawn years" if span_years >= 1.5 else "one drawn year"
        yield f"A run repeats its {drawn} for all {years}, so a bad year never ends."
        yield "For lives of different years, set study.lifetimes to independent."
