"""Results in the terminal: the answer, its figures, warnings, and what it rests on.

The summary has a row for each case and run. Its `added_` figures are the plant's less those of its
baseline, usually the same site with no battery. On a retail plan they come first, since the site's
own cash flow is mostly a bill. The *span* is the time that was simulated. Figures go to standard
output, and notes to standard error.
"""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import islice

import pandas as pd
from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from outputs.money.ranking import on_the_same_terms
from outputs.money.real_batteries import real_battery_sentences
from outputs.notes.digest import Digest
from outputs.results import Results
from outputs.wording import figures, prose
from outputs.wording.perspective import addition, whose_money
from scenarios.display import counted, dollars
from scenarios.notes import WARNING

_MOST_COLUMNS = 100  # columns of prose
_CASE_HEADINGS = {
    "added_npv": "Added NPV",
    "added_irr": "Added IRR",
    "added_payback_years": "Added payback",
    "site_bill": "Bill a year",
    "npv": "NPV",
    "irr": "IRR",
    "payback_years": "Payback",
    "post_tax_irr": "After tax",
    "debt": "Borrowed",
    "equity_irr": "Equity IRR",
    "min_debt_cover": "Min DSCR",
    "operating_profit": "Profit over the span",
    "planned_profit": "Planned profit",
}


def print_headline(results: Results, verdict: Iterable[str] = ()) -> None:
    """Print the answer and its figures. `verdict` is the answer of a study with several cases."""
    summary, names = results.summary, figures.case_names(results.manifest)
    scenario, finance = results.scenario, results.scenario.finance
    title = results.manifest["name"]
    if len(names) == 1:
        has_outlay = any(item.amount for item in finance.capital.values())
        verdict = [
            *prose.worth(summary, scenario, has_outlay),
            *islice(prose.added(summary, scenario), 1),
        ]
    elif on_the_same_terms(summary):
        title += f": {finance.years} years at {100 * finance.discount_rate:g}%"
    if len(summary) > summary["case"].nunique():
        title += ", the mean of the runs"
    print_words(title)
    print()
    print_words(" ".join(prose.short_span(summary, scenario)))
    for paragraph in verdict, real_battery_sentences(summary), [whose_money(scenario)]:
        print_words(" ".join(paragraph))
    if len(names) == 1:
        _print_one_case(results)
    else:
        _print_cases(summary, names)


def _print_cases(summary: pd.DataFrame, names: Sequence[str]) -> None:
    shown = [figure for figure in figures.shown(summary) if figure.column in _CASE_HEADINGS]
    if not figures.leads_with_added(summary):
        shown = [each for each in shown if each not in figures.ADDED[1:]]  # all but the added NPV
    shown = [each for each in shown if each.column != "debt" or summary["debt"].nunique() > 1]
    heads = ["Case", *(_CASE_HEADINGS[each.column] for each in shown)]
    cases = [summary[summary["case"] == case] for case in range(len(names))]
    rows = [
        [name, *(figures.mean_text(runs, each) for each in shown)]
        for name, runs in zip(names, cases, strict=True)
    ]
    if summary["span_years"].nunique() > 1:  # half a year's profit must not pass for a poor year's
        heads.append("Span")
        for row, runs in zip(rows, cases, strict=True):
            row.append(f"{runs['span_years'].mean():.3g} years" if len(runs) else "")
    print_table("", heads, rows)


def _print_one_case(results: Results) -> None:
    summary, what = results.summary, addition(results.scenario)
    on_plan, adds = figures.leads_with_added(summary), f"What {what} adds"
    of_added = (*figures.ADDED, *(figures.FINANCING if on_plan else ()))
    added: list[list[str]] = []
    whole: list[list[str]] = []
    over_the_span: list[list[str]] = []
    is_too_short = prose.is_too_short(summary)
    for each in figures.shown(summary):
        row = [each.label, figures.mean_text(summary, each)]
        if is_too_short and each.column in prose.OVER_THE_SPAN:
            over_the_span.append(row)
        else:
            (added if each in of_added else whole).append(row)
    if is_too_short:
        print_table("What was simulated", [], over_the_span)
        print(f"\nThe returns below are scaled up from that, and are {prose.NO_BASIS}.")
    if on_plan:
        print_table(adds, [], added)
        _print_bills(results)
        print_table("The whole site, with its bill as a cost", [], whole)
    elif prose.is_pool(summary, results.scenario):
        print_table(adds, [], added)
        print_table("The whole retail business, and its homes", [], whole)
    else:
        print_table("", [], whole)
        if added:
            print_table(adds, [], added)


def _print_bills(results: Results) -> None:
    if "bills" not in results.manifest["tables"]:
        return
    bills = results.table("bills")
    if "baseline_bill" in bills:
        run = bills["run"].min()
        heads, *rows = bill_rows(bills[bills["run"] == run])
        which = f", in run {run}" if len(results.summary) > 1 else ""
        print_table(f"The bill by month{which}", heads, rows)


def bill_rows(bills: pd.DataFrame) -> list[list[str]]:
    """One run's bill before and after: the heads, each month, and their sum."""
    table = bills.set_index("month")[["days", "baseline_bill", "bill"]]
    table.loc["In all"] = table.sum()
    rows = (
        [
            month,
            f"{days:,.1f}".removesuffix(".0"),
            *(dollars(each, 2) for each in (before, after, before - after)),
        ]
        for month, days, before, after in table.itertuples()
    )
    return [["Month", "Days", "Before", "After", "Saved"], *rows]


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print plain text cells: a name such as [red] is never read as markup."""
    table = Table(
        box=box.SIMPLE_HEAD, collapse_padding=True, show_header=bool(heads), show_edge=False
    )
    rows = list(rows)
    for place, head in enumerate(heads or [""] * max(map(len, rows), default=0)):
        table.add_column(Text(head), justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if not console.is_terminal:
        console.width = 500  # a file or a pipe gets each row on one line
    console.print()
    print_words(title)
    if rows:
        console.print(Padding(table, (0, 0, 0, 1), expand=False))


def print_notes(notes: Digest, in_report: bool = True) -> None:
    """Warnings, and then the rest. With `in_report`, say that a report has what was left out."""
    if notes.warnings:
        print(file=sys.stderr)
    for warning in notes.warnings:
        print_words(warning, WARNING, stderr=True)
    basis, left_out = [*notes.labels, *notes.remarks], notes.routine_left_out
    if basis or left_out:
        print("\nWhat this rests on", file=sys.stderr)
    for line in basis:
        print_words(line, lead="  - ", stderr=True)
    if in_report and (left_out or notes.labels):
        more = f", with {counted(left_out, 'routine note')} left out here" if left_out else ""
        print_words(f"The report has all this in full{more}.", lead="  ", stderr=True)


def print_words(words: str, lead: str = "", stderr: bool = False) -> None:
    """A paragraph. A terminal gets it broken between words, and a file or a pipe on one line."""
    if not words:
        return
    stream, text = sys.stderr if stderr else sys.stdout, lead + words
    if stream.isatty():
        width = max(min(Console(file=stream).width - 1, _MOST_COLUMNS), 20)
        hanging = " " * len(lead)
        text = textwrap.fill(
            text, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
        )
    print(text, file=stream, flush=True)
