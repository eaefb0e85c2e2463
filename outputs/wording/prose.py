"""The answer as sentences, for the terminal and the report alike. Sums in them are rounded.

`runs` is always some rows of the summary table. A pool is a fleet's homes, run as one plant.

The baseline is the plant that results are compared with, usually the same with no battery. Columns
that begin `added_` are the plant's figures less the baseline's. The *span* is the simulated time.
Callers join the pieces that are yielded with spaces, so a piece may be half a sentence.
"""

from collections.abc import Iterator

import pandas as pd

from outputs.wording import figures
from outputs.wording.figures import about, money
from outputs.wording.perspective import addition
from scenarios.schema.scenario import Scenario

NO_BASIS = "no basis for a decision"  # marks what is scaled up from a span that is too short
OVER_THE_SPAN = "added_profit", "operating_profit"  # summary columns that are not scaled up
_SHORTEST_YEARS = 28 / 366 - 1e-9  # four weeks, even of a leap year


def mean(runs: pd.DataFrame, column: str) -> float | None:
    """A summary figure's mean, or None if none of the runs has it."""
    held = column in runs and runs[column].notna().any()
    return float(runs[column].mean()) if held else None


def is_judged_by_addition(runs: pd.DataFrame, scenario: Scenario) -> bool:
    """Whether the answer is about what is added to the baseline, and not about the whole plant."""
    return figures.leads_with_added(runs) or is_pool(runs, scenario)


def judged(runs: pd.DataFrame, scenario: Scenario) -> tuple[str, str]:
    """The subject of the answer, such as "the battery", and the prefix of its columns' names."""
    if is_judged_by_addition(runs, scenario):
        return addition(scenario), "added_"
    return "the plant", ""


def is_pool(runs: pd.DataFrame, scenario: Scenario) -> bool:
    """Whether the runs are of a pool that is judged by what it adds.

    Its retailer would have the homes' bills in any case.
    """
    has_added = mean(runs, "added_npv") is not None and not figures.is_all_added(runs)
    return bool(scenario.joined) and has_added


def is_too_short(runs: pd.DataFrame) -> bool:
    """Whether any run's span is under four weeks, and so says little of a project's life."""
    return bool((runs["span_years"] < _SHORTEST_YEARS).any())


def short_span(runs: pd.DataFrame, scenario: Scenario) -> Iterator[str]:
    """If the span is too short, its own figures, and then a caution about those that follow."""
    if not is_too_short(runs):
        return
    years = runs["span_years"].min()
    days = f"{365 * years:.2g}"
    over = "Over the one day simulated," if days == "1" else f"Over the {days} days simulated,"
    profits = runs.groupby("case")["operating_profit"].mean()
    bill, before = mean(runs, "site_bill"), mean(runs, "baseline_site_bill")
    added_profit = mean(runs, "added_profit")
    if len(profits) > 1:
        over = over if runs["span_years"].nunique() == 1 else "Over their own spans,"
        low, high = money(profits.min()), money(profits.max())
        yield f"{over} the cases’ operating profit runs from {low} to {high}."
    elif bill is not None and before is not None:
        change = f"from {money(before * years)} to {money(bill * years)}"
        yield f"{over} {addition(scenario)} takes the bill {change}."
    elif bill is not None:
        yield f"{over} the bill is {money(bill * years)}."
    else:
        yield f"{over} the operating profit is {money(profits.iloc[0])}."
        if added_profit is not None and not figures.is_all_added(runs):
            yield f"{figures.label(addition(scenario))} adds {money(added_profit)} of that."
    yield "Yearly and lifetime figures are scaled up from under four weeks,"
    yield f"so they are {NO_BASIS}."


def worth(runs: pd.DataFrame, scenario: Scenario, has_outlay: bool) -> Iterator[str]:
    """Sentences on any retail bill, and on the net present value to judge by."""
    who, prefix = judged(runs, scenario)
    finance = scenario.finance
    npv, bill = mean(runs, f"{prefix}npv") or 0.0, mean(runs, "site_bill")
    before = mean(runs, "baseline_site_bill")
    if prefix and before is not None:
        yield f"With {who}, a year’s bill goes from {about(before)} to {about(bill or 0.0)}."
    elif bill is not None:
        yield f"A year’s bill is {about(bill)}."
    terms = f"Over {finance.years} years, discounted at {100 * finance.discount_rate:g}%,"
    if has_outlay and abs(npv) < 1:
        yield f"{terms} {who} breaks even."
    elif has_outlay and (prefix or bill is None):
        verdict = "more" if npv >= 0 else "less"
        yield f"{terms} {who} earns {about(abs(npv))} {verdict} than it costs, in today’s money."
    else:
        yield f"{terms} the cash flow of {who} is worth {about(npv)} today."
    if not has_outlay and npv >= 0:
        yield f"No capital cost is counted, so that is the most that {who} could cost and"
        yield "still break even."


def added(runs: pd.DataFrame, scenario: Scenario) -> Iterator[str]:
    """What `worth` leaves out: the part that is added, or for a pool the whole."""
    what, npv = addition(scenario), mean(runs, "added_npv")
    if npv is None or figures.leads_with_added(runs):
        return
    if figures.is_all_added(runs):
        yield f"All of that is what {what} adds."
        return
    if is_pool(runs, scenario):
        whole, without = (about(mean(runs, each) or 0.0) for each in ("npv", "baseline_npv"))
        yield f"The whole retail business is worth {whole} with it, and {without} without."
        return
    effect = f"adds {about(npv)} to" if npv >= 0 else f"takes {about(-npv)} from"
    yield f"{figures.label(what)} {effect} that net present value."
    irr = mean(runs, "baseline_irr")
    rate = "" if irr is None else f", and return {irr:z.1%} a year"
    yield f"Without it the plant would be worth {about(mean(runs, 'baseline_npv') or 0)}{rate}."
