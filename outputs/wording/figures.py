"""The headline figures: their names, their means over a case's runs, and how they are written.

IRR is the internal rate of return, and DSCR the debt service cover ratio. An added figure is the
plant's less that of its baseline, which is usually the same plant with no battery.

`summary` is the results' table with a row for each run, and `runs` some of its rows. A *case* is
one set of settings in a study. Its runs differ only in their random draws.
"""

import json
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import pandas as pd

from scenarios.display import dollars


class Figure(NamedTuple):
    """A column of the summary, as it is shown."""

    column: str
    label: str
    unit: str
    absent: str = ""  # what a null means; a figure with no such meaning is left out instead
    needs: str = ""  # hide it if this column is all null or zero; "itself" names its own


FINANCING = (
    Figure("post_tax_irr", "IRR after tax, with no debt", "fraction"),
    Figure("debt", "Borrowed", "$"),
    Figure("equity_irr", "Equity IRR", "fraction", "none", needs="debt"),
    Figure("min_debt_cover", "Minimum DSCR", "times"),
)
ADDED = (
    Figure("added_npv", "Added net present value", "$"),
    Figure("added_irr", "IRR on the added outlay", "fraction", "none"),
    Figure("added_payback_years", "Payback of the added outlay", "years", "not reached"),
    Figure("added_profit", "Added operating profit over the span", "$"),
    Figure("baseline_site_bill", "A year’s bill before", "$"),
    Figure("site_bill", "A year’s bill after", "$"),
    Figure("baseline_npv", "The baseline’s own net present value", "$"),
    Figure("baseline_irr", "The baseline’s own IRR", "fraction"),
)
HEADLINE = (
    Figure("npv", "Net present value", "$"),
    Figure("irr", "Internal rate of return", "fraction", "none"),
    Figure("payback_years", "Payback", "years", "not reached"),
    Figure("discounted_payback_years", "Discounted payback", "years", "not reached"),
    *FINANCING,
    Figure("operating_profit", "Operating profit over the span", "$"),
    Figure("planned_profit", "Planned profit", "$"),
    Figure("solver_gap", "Solver gap", "fraction"),
    Figure("battery_earnings", "The battery’s part of the trading profit", "$"),
    Figure("perfect_foresight_bound", "Most trading profit, with perfect foresight", "$"),
    Figure("share_of_bound", "The battery’s share of its own bound", "fraction"),
    Figure("throughput_kwh_per_year", "Battery throughput", "kWh a year", needs="itself"),
    Figure("battery_life_years", "Battery life", "years"),
    Figure("depth_factor", "Wear of a kWh, against one in a full cycle", "times"),
    Figure("soc_change_kwh", "Change in stored energy", "kWh", needs="itself"),
    Figure("bill_per_home", "Bill per home, a year", "$", needs="home_count"),
    Figure("bill_per_home_outside", "The same outside the VPP", "$", needs="home_count"),
    Figure("bill_rise_per_year", "Rise in all the homes’ bills, after refunds, a year", "$"),
    Figure("homes_losing", "Homes that lose by joining", "homes"),
    Figure("break_even_credit_per_year", "Yearly credit at which none would", "$"),
    Figure("taken_kwh_per_year", "Taken from the homes’ batteries", "kWh a year"),
    *ADDED,
)
BILL = Figure("site_bill", "A year’s bill", "$")  # where there is no baseline
FIGURES = {figure.column: figure for figure in HEADLINE}
# The whole plant's returns. They are hidden on a retail plan, whose cash flow is mostly a bill.
WHOLE_RETURNS = "irr", "payback_years", "discounted_payback_years", "baseline_irr", "irr_note"
_IRR_NOTES = {
    "irr_note": "IRR",
    "added_irr_note": "IRR on the added outlay",
    "post_tax_irr_note": "IRR after tax",
    "equity_irr_note": "Equity IRR",
}


def money(amount: float) -> str:
    """Whole dollars, with cents on sums small enough for them to matter."""
    return dollars(amount, 2 if 0.005 <= abs(amount) < 100 else 0)


def rounded(amount: float) -> str:
    """A sum for a sentence: three significant figures, or two below $1,000."""
    size = float(f"{abs(amount):.{3 if abs(amount) >= 1000 else 2}g}")
    for word, scale in ("billion", 1e9), ("million", 1e6):
        if size >= scale:
            sign = "-" if amount < 0 else ""
            return f"{sign}${size / scale:,g} {word}"
    return dollars(math.copysign(size, amount), 2 if 0.005 <= size < 10 else 0)


def about(amount: float) -> str:
    """A rounded sum for a sentence, since one simulated year cannot give it to the dollar."""
    return f"about {rounded(amount)}" if abs(amount) >= 0.005 else "$0"


def written(value: float, unit: str) -> str:
    """A value with its unit, as it appears in a table."""
    match unit:
        case "$":
            return money(value)
        case "fraction":
            return f"{value:z.1%}"
        case "years":
            return f"{value:.1f} years"
        case "homes":
            return f"{value:,.1f}".removesuffix(".0")
        case "times":
            return f"{value:z.2f} times"
    return f"{value:z,.{0 if abs(value) >= 10 else 1}f} {unit}".rstrip()


def mean_text(runs: pd.DataFrame, figure: Figure) -> str:
    """A figure's mean over some runs. It says so where only some of them have one."""
    count = runs[figure.column].count() if figure.column in runs else 0
    if not count:
        return (figure.absent if _applies(runs, figure) else "") or "–"
    text = written(float(runs[figure.column].mean()), figure.unit)
    return text if count == len(runs) else f"{text} (in {count} of {len(runs)} runs)"


def _applies(runs: pd.DataFrame, figure: Figure) -> bool:
    """Whether the runs have the baseline or the loan without which a null means nothing."""
    needed = runs.get("added_npv" if figure in ADDED else figure.needs)
    return bool(len(runs)) and (needed is None or bool(needed.notna().any()))


def _on_a_retail_plan(summary: pd.DataFrame) -> bool:
    return "site_bill" in summary and bool(summary["site_bill"].notna().all())


def leads_with_added(summary: pd.DataFrame) -> bool:
    """Whether these runs are judged by what is added, and not by the whole plant's figures.

    That is so on a retail plan, where the site's own cash flow is mostly a bill. Every run with a
    battery must have a baseline.
    """
    if not _on_a_retail_plan(summary):
        return False
    compared = summary["added_npv"].notna()
    return bool(compared.any() and not summary["throughput_kwh_per_year"][~compared].any())


def is_all_added(summary: pd.DataFrame) -> bool:
    """Whether the baseline has no cash flow, so that what is added repeats the plant's figures."""
    return "baseline_npv" in summary and bool(summary["baseline_npv"].eq(0).all())


def _hidden_columns(summary: pd.DataFrame) -> Collection[str]:
    """Columns that would mislead, or would only repeat others."""
    if leads_with_added(summary):
        return WHOLE_RETURNS
    if "added_npv" not in summary or summary["added_npv"].isna().all() or is_all_added(summary):
        return [*(figure.column for figure in ADDED), "added_irr_note"]
    return ()


def shown(summary: pd.DataFrame) -> list[Figure]:
    """The headline figures that these runs have, starting with the one to judge by."""
    left_out = _hidden_columns(summary)

    def has(figure: Figure) -> bool:
        if figure.column not in summary or figure.column in left_out:
            return False
        if figure.column.endswith("payback_years") and summary[figure.column].eq(0).all():
            return False  # nothing was ever owed
        needed = summary.get(figure.column if figure.needs == "itself" else figure.needs)
        if needed is not None and not needed.fillna(0).any():
            return False
        return bool(figure.absent) or bool(summary[figure.column].notna().any())

    first = (*ADDED, *FINANCING) if leads_with_added(summary) else ()
    bill = [BILL] if _on_a_retail_plan(summary) and "site_bill" in left_out else []
    return bill + [figure for figure in dict.fromkeys([*first, *HEADLINE]) if has(figure)]


def irr_notes(summary: pd.DataFrame) -> list[str]:
    """Why an IRR is missing or doubtful: a sentence for each reason, however many runs share it."""
    hidden = _hidden_columns(summary)
    irrs_by_reason: dict[str, list[str]] = {}
    for column, name in _IRR_NOTES.items():
        if column in hidden or column not in summary:
            continue
        noted = summary[summary[column].notna()]
        # A run that has both a rate and a note has several rates. One such run stands for them all.
        has_rate = noted[column.removesuffix("_note")].notna()
        reasons = [*sorted(set(noted[column][~has_rate])), *noted[column][has_rate].iloc[:1]]
        which = name if len(noted) == len(summary) else f"{name}, in some runs"
        for reason in reasons:
            irrs_by_reason.setdefault(reason, []).append(which)
    return [f"{'; '.join(names)}: {reason}." for reason, names in irrs_by_reason.items()]


def case_names(manifest: Mapping[str, Any]) -> list[str]:
    return [case["name"] or f"case {number}" for number, case in enumerate(manifest["cases"])]


def label(name: str) -> str:
    """A component, product or column name as words."""
    capitals = {"pv", "lfas", "agc", "soc", "vpp", "npv", "irr", "stc", "fcas", "vrfb"}
    text = " ".join(word.upper() if word in capitals else word for word in name.split("_"))
    return text[:1].upper() + text[1:]


def setting_text(value: Any) -> str:
    """A scenario's value, much as its YAML has it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
