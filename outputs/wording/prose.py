"""The answer as sentences, for the terminal and the report alike. Sums in them are rounded."""

from collections.abc import Iterator

import pandas as pd

from outputs.wording import figures
from outputs.wording.figures import about
from outputs.wording.perspective import addition
from scenarios.schema.scenario import Scenario


def mean(runs: pd.DataFrame, column: str) -> float | None:
    """A summary figure's mean, or None if none of the runs has it."""
    held = column in runs and runs[column].notna().any()
    return float(runs[column].mean()) if held else None


def judged(runs: pd.DataFrame, scenario: Scenario) -> tuple[str, str]:
    """What the answer is about, and how the names of its columns begin."""
    is_added = figures.leads_with_added(runs) or is_pool(runs, scenario)
    return (addition(scenario), "added_") if is_added else ("the plant", "")


def is_pool(runs: pd.DataFrame, scenario: Scenario) -> bool:
    """A retailer has the homes' bills anyway, so it judges a pool by what that adds."""
    has_added = mean(runs, "added_npv") is not None and not figures.is_all_added(runs)
    return bool(scenario.joined) and has_added


def worth(runs: pd.DataFrame, scenario: Scenario, has_outlay: bool) -> Iterator[str]:
    """Any retail bill, and the net present value to judge by."""
    (who, of), finance = judged(runs, scenario), scenario.finance
    npv, bill = mean(runs, f"{of}npv") or 0.0, mean(runs, "site_bill")
    if of and (before := mean(runs, "baseline_site_bill")) is not None:
        yield f"With {who}, a year’s bill goes from {about(before)} to {about(bill or 0.0)}."
    elif bill is not None:
        yield f"A year’s bill is {about(bill)}."
    terms = f"Over {finance.years} years, discounted at {100 * finance.discount_rate:g}%,"
    if has_outlay and abs(npv) < 1:
        yield f"{terms} {who} breaks even."
    elif has_outlay and (of or bill is None):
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
