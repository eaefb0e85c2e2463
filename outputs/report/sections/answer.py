"""The top of the report: the headline tiles, the answer in words, and what it rests on.

`subject` is a results folder with the one case that the report shows. Its `runs` are that case's
rows of the summary. `added_` figures are the plant's less those of its baseline, usually the same
site with no battery. The functions that yield text yield pieces of one paragraph, which are joined
with spaces.
"""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import NamedTuple

from outputs.money.ranking import BY_WHOLE_SITE, sizes_at_sweep_ends
from outputs.money.real_batteries import real_battery_sentences
from outputs.money.returns import HALF_CENT
from outputs.notes.digest import Digest
from outputs.report.scale import described
from outputs.report.sections.revenue import measures
from outputs.report.subject import Subject, by_file_name
from outputs.results import setting
from outputs.wording import assumptions, figures, prose
from outputs.wording.figures import about, money
from outputs.wording.perspective import whose_money
from scenarios.display import counted

_TILES = "npv", "irr", "payback_years", "min_debt_cover", "battery_life_years", "added_npv"
_ADDED_TILES = "added_npv", "added_irr", "added_payback_years", "battery_life_years"
_GRID_TILES = "revenue_per_mw", "cycles_per_day", "best_days"


class Tile(NamedTuple):
    column: str
    label: str
    value: str


class Basis(NamedTuple):
    """What the figures rest on."""

    synthetic: list[str]
    files: list[str]
    assumed: list[tuple[str, str]]  # a key and its value
    notes: list[str]  # each as the manifest has it
    brief: Digest
    failed: list[str]
    departures: list[assumptions.Listing]
    dated: list[assumptions.Listing]


def plant(subject: Subject) -> list[str]:
    """The phrases with which the report opens: the plant's size, and how long it was run for."""
    years, intervals = subject.mean("span_years") or 0.0, subject.detail("intervals")
    if abs(years - round(years)) < 1e-6 and years > 0.5:
        span = counted(round(years), "year")
    else:
        days = len(intervals) * subject.interval_hours / 24 or 365 * years
        span = "1 day" if round(days, 1) == 1 else f"{round(days, 1):,g} days"
    project = f"{span} simulated, for a {subject.scenario.finance.years}-year project"
    return [*described(subject.scenario, subject.size), project]


def tiles(subject: Subject) -> list[Tile]:
    mean_text = subject.scale.mean_text
    wanted = _ADDED_TILES if _is_added(subject) else _TILES
    held = {each.column: each for each in figures.shown(subject.runs)}
    shown = [held[column] for column in wanted if column in held]
    if not _has_outlay(subject):
        shown = [each for each in shown if not each.column.endswith(("irr", "payback_years"))]
    made = [Tile(each.column, each.label, mean_text(subject.runs, each)) for each in shown]
    if len(subject.runs) == 1:  # these come from one run's detail, so they are no mean of several
        grid = (each for each in measures(subject) if each.name in _GRID_TILES)
        made += [Tile(each.name, each.label, each.value) for each in grid]
    bills = _bills(subject)
    if bills:
        inside, outside = bills
        made.append(Tile("saving", "Home’s yearly saving", money(outside - inside)))
    if prose.is_too_short(subject.runs):
        measured = [held[column] for column in prose.OVER_THE_SPAN if column in held]
        return [
            *(Tile(f.column, f.label, mean_text(subject.runs, f)) for f in measured),
            *(tile._replace(label=f"{tile.label} ({prose.NO_BASIS})") for tile in made),
        ]
    return made


def sentences(subject: Subject) -> list[str]:
    """The answer, a paragraph for each party."""
    real, perspective = real_battery_sentences(subject.runs), [whose_money(subject.scenario)]
    paragraphs = (
        _scope(subject),
        _worth(subject),
        _returns(subject),
        real,
        perspective,
        _plant(subject),
    )
    span = prose.short_span(subject.summary, subject.scenario)
    return list(filter(None, map(" ".join, (span, *paragraphs))))


def shown_case(subject: Subject) -> str:
    """Which case the tiles are of. The best of several years must not pass for all of them."""
    if not subject.has_cases:
        return ""
    which = "the best" if subject.case == subject.best and not subject.is_sensitivity else "one"
    return f"“{subject.case_names[subject.case]}”, {which} of {len(subject.mean_npv)} cases"


def _is_added(subject: Subject) -> bool:
    return prose.is_judged_by_addition(subject.runs, subject.scenario)


def _capital(subject: Subject) -> tuple[float, float]:
    """What is paid in year 0, less rebates, and what is paid after it."""
    flows = subject.flows("added" if _is_added(subject) else "plant")
    bought = flows[flows["kind"].isin(["capital", "rebate"])]
    paid = -bought["amount"] / len(subject.runs)
    first, later = (paid[years].sum() for years in (bought["year"] == 0, bought["year"] > 0))
    return round(float(first), 2), round(float(later), 2)


def _has_outlay(subject: Subject) -> bool:
    return bool(sum(_capital(subject)))


def _bills(subject: Subject) -> tuple[float, float] | None:
    """A home's mean yearly bill inside the virtual power plant (VPP), and outside it."""
    if subject.scenario.fleet and not subject.scenario.has_market:  # there is no VPP to be outside
        return None
    inside, outside = subject.mean("bill_per_home"), subject.mean("bill_per_home_outside")
    return (inside, outside) if inside is not None and outside else None


def _scope(subject: Subject) -> Iterator[str]:
    """Which cases and runs the report covers, and how far apart they lie."""
    names, npv = subject.case_names, subject.npv.label.lower()
    between = f"{about(subject.mean_npv.min())} to {about(subject.mean_npv.max())}"
    if subject.is_sensitivity:
        yield f"With one input changed at a time, the {npv} runs from {between}."
        yield f"This report shows the case “{names[subject.case]}”."
    elif subject.has_cases:
        yield f"Across {len(subject.mean_npv)} cases, the {npv}"
        ranked = subject.ranking
        if ranked is None:
            yield "is the same."
        elif ranked.figure == subject.npv:
            yield f"runs from {between}; the best is “{names[ranked.best]}”."
            yield from sizes_at_sweep_ends(subject.results.scenario, subject.settings(ranked.best))
        elif ranked.is_by_whole_site:
            yield f"runs from {between}. {BY_WHOLE_SITE} The best is “{names[ranked.best]}”."
            yield from sizes_at_sweep_ends(subject.results.scenario, subject.settings(ranked.best))
        else:
            yield f"is the same; the best by {ranked.figure.label} is “{names[ranked.best]}”."
        which = "that case" if subject.case == subject.best else f"“{names[subject.case]}”"
        why = "" if subject.best in (subject.case, None) else ", the scenario as written"
        yield f"Unless it says otherwise, this report shows {which}{why}."
    yield from _lowest_dscr(subject)
    if len(subject.runs) > 1:
        p90, p10 = map(about, subject.runs[subject.npv.column].fillna(0.0).quantile([0.1, 0.9]))
        yield f"Figures are means of {len(subject.runs)} runs."
        if p90 != p10:
            yield f"In one run in ten the {npv} is worse than {p90} (the P90), and in one in"
            yield f"ten it is better than {p10} (the P10)."


def _lowest_dscr(subject: Subject) -> Iterator[str]:
    """Name any case with a lower debt service cover ratio, since a lender judges by the worst."""
    shown = subject.mean("min_debt_cover")
    if shown is None:
        return
    covers = subject.summary.groupby("case")["min_debt_cover"].mean().dropna()
    if shown - covers.min() >= 0.005:  # enough to show in two decimals
        worst = subject.case_names[covers.index.tolist()[covers.argmin()]]
        yield f"The minimum DSCR is lowest in “{worst}”, at {covers.min():z.2f} times."


def _worth(subject: Subject) -> Iterator[str]:
    yield from prose.worth(subject.runs, subject.scenario, _has_outlay(subject))
    yield from prose.added(subject.runs, subject.scenario)


def _returns(subject: Subject) -> Iterator[str]:
    if not _has_outlay(subject):
        return
    who, prefix = prose.judged(subject.runs, subject.scenario)
    first, later = _capital(subject)
    more = f", and {about(later)} in later years" if later else ""
    yield f"{figures.label(who)} needs {about(first)} of capital at the start,"
    yield f"after any rebates{more}."
    irr_column, payback_column = f"{prefix}irr", f"{prefix}payback_years"
    irr, payback = subject.mean(irr_column), subject.mean(payback_column)
    if irr is not None:
        yield f"That money returns {irr:z.1%} a year{_in_some_runs(subject, irr_column)}."
    if payback is None:
        yield f"It is not paid back within the {subject.scenario.finance.years} years."
    else:
        yield f"It is paid back after {payback:.1f} years{_in_some_runs(subject, payback_column)}."


def _in_some_runs(subject: Subject, column: str) -> str:
    count, runs = subject.runs[column].count(), len(subject.runs)
    return f" in {count} of the {runs} runs" if count < runs else ""


def _plant(subject: Subject) -> Iterator[str]:
    life = subject.mean("battery_life_years")
    if life is not None:
        outlasts = life >= subject.scenario.finance.years
        fate = "so it sees the project out" if outlasts else "so it has to be replaced"
        yield f"The battery lasts {life:.1f} years, {fate}."
    bills = _bills(subject)
    if bills:
        inside, outside = bills
        yield f"A home pays {about(inside)} a year,"
        gap = inside - outside
        if abs(gap) < HALF_CENT:
            yield "the same as outside the VPP."
            return
        share = f" ({abs(gap / outside):.0%})" if min(bills) > 0 else ""
        yield f"which is {about(abs(gap))}{share} {'more' if gap > 0 else 'less'}"
        yield "than outside the VPP."


def basis(subject: Subject) -> Basis:
    manifest, written = subject.manifest, by_file_name(subject.scenario.model_dump(mode="json"))
    return Basis(
        manifest["synthetic"],
        [PureWindowsPath(name).name for name in manifest["inputs"]],
        [(key, assumptions.value_text(setting(written, key))) for key in manifest["assumed"]],
        [*manifest["notes"], *figures.irr_notes(subject.runs)],
        subject.digest,
        [
            f"{subject.case_names[failure['case']]}: {failure['message']}"
            for failure in manifest["failed"]
        ],
        assumptions.departures(manifest),
        assumptions.dated(manifest),
    )
