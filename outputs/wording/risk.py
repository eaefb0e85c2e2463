"""The ends of a spread in words, since P90 is a statistician's good end and a lender's bad one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from outputs.wording.figures import Figure, shown, written
from scenarios.schema.scenario import Scenario

ENDS = "Bad end", "Median", "Good end"
LEGEND = (
    "One run in ten is worse than the bad end: the 10th percentile (P10), which lenders call P90. "
    "One in ten is better than the good end."
)
_AT_RISK = "npv", "irr", "added_npv", "added_irr", "post_tax_irr", "equity_irr", "min_debt_cover"
_NONE = -1e300


def at_risk(summary: pd.DataFrame) -> list[Figure]:
    """The figures whose spread a lender asks for, of those that some run has."""
    wanted = (each for each in shown(summary) if each.column in _AT_RISK)
    return [each for each in wanted if summary[each.column].notna().any()]


def ends(runs: pd.DataFrame, figure: Figure) -> list[str]:
    """The `ENDS` of one case. A run that lacks the figure counts as the worst."""
    values = np.quantile(runs[figure.column].fillna(_NONE), [0.1, 0.5, 0.9])
    return ["none" if end < _NONE / 1e100 else written(end, figure.unit) for end in values]


def lifetimes(scenario: Scenario, span_years: float) -> Iterator[str]:
    """How the runs' years make lives, on which the width of any spread depends."""
    years = scenario.finance.years
    if scenario.study and scenario.study.lifetimes == "independent":
        yield f"Each of a life’s {years} years is drawn apart, so good and bad years offset."
    elif span_years < years:
        drawn = f"{span_years:.0f} drawn years" if span_years >= 1.5 else "one drawn year"
        yield f"A run repeats its {drawn} for all {years}, so a bad year never ends."
        yield "For lives of different years, set study.lifetimes to independent."
