"""What a search found, in words."""

import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from outputs.report.search_record import figure_text
from outputs.wording.figures import about, setting_text
from scenarios.life.battery_life import renewals
from sim.solve.crossing import Crossing
from sim.solve.doubts import held_as_written, is_cost, sizes_in
from sim.solve.peak import Peak
from sim.solve.ranges import Point, Range
from sim.solve.trials import Trials

_AS_GOOD = 0.01  # within this share of the best
_WIDE, _NEAR = 0.1, 0.03  # shares of a range


class Verdict(NamedTuple):
    point: Point | None  # whose results are kept
    sentences: list[str]
    warnings: list[str]
    is_answered: bool = True


def of_crossing(trials: Trials, crossing: Crossing) -> Verdict:
    question, (span,) = trials.question, trials.question.ranges
    column, target = question.column, figure_words(trials, question.target or 0.0)
    if crossing.kind == "missed":
        return Verdict(None, list(_missed(trials, target)), [], is_answered=False)
    figures = {(value,): trials.figures([(value,)])[0] for value in crossing.values}
    point = max(figures, key=lambda each: _merit(column, figures[each]))
    if crossing.kind == "met":
        exactly = figure_words(trials, figures[point])
        near = "" if exactly == target else f", at {exactly},"
        sentences = [f"{column} meets its target of {target}{near} with {question.words(point)}."]
    else:
        low, high = (_at(trials, each) for each in figures)
        how = "steps over" if span.is_whole else "never meets its target, but jumps over"
        sentences = [
            f"{column} {how} {target}: it is {low}, and {high}.",
            *(() if span.is_whole else _why_it_jumps(trials, *figures)),
            f"The better side is {question.words(point)}.",
        ]
    warnings = [*_at_an_end(trials, point)]
    if crossing.others:
        pairs = (" and ".join(map(setting_text, pair)) for pair in crossing.others[:3])
        warnings.append(
            f"{column} also crosses {target} between {', and between '.join(pairs)}. "
            "Narrow --vary to find that value."
        )
    is_answered = crossing.kind == "met" or span.is_whole
    return Verdict(point, [*sentences, *_scope(trials, point)], warnings, is_answered)


def of_peak(trials: Trials, peak: Peak) -> Verdict:
    question, best = trials.question, peak.point
    height = _rounded_words(trials, trials.figures([best])[0])
    sentences = [f"{question.column} is highest, at {height}, with {question.words(best)}."]
    rough = [*_ragged(trials, best)] or _other_peaks(trials, best)
    warnings = [*_at_an_end(trials, best), *rough]
    if not peak.is_settled:
        warnings.append("The search ran out of trials. Solve again, with narrower ranges.")
    return Verdict(best, [*sentences, *_flat(trials, best), *_scope(trials, best)], warnings)


def unrepeatable(trials: Trials, found: Verdict, fresh: float) -> Verdict:
    warning = (
        f"A second run of the answer gave {figure_words(trials, fresh)}, so the agent does not "
        "repeat itself and the search cannot be relied on. Give its random draws a seed."
    )
    return found._replace(warnings=[*found.warnings, warning], is_answered=False)


def why_empty(trials: Trials, point: Point) -> str:
    column, summary = trials.question.column, trials.tried[point].summary
    if (note := summary.get(f"{column}_note")) and note.values:
        return str(note.values)
    why = "it does not pay back" if column.endswith("payback_years") else "it does not apply"
    study = trials.question.scenario.study
    return f"in some run {why}" if study and study.runs > 1 else why


def figure_words(trials: Trials, value: float) -> str:
    return figure_text(value, _unit(trials))


def _rounded_words(trials: Trials, value: float) -> str:
    """One simulated span does not fix a sum to the dollar."""
    return about(value) if _unit(trials) == "$" else figure_words(trials, value)


def _unit(trials: Trials) -> str:
    question = trials.question
    return trials.at([question.highest])[0].summary[question.column].unit


def _merit(column: str, figure: float) -> float:
    return -math.inf if math.isnan(figure) else -figure if is_cost(column) else figure


def _at(trials: Trials, point: Point) -> str:
    (figure,), where = trials.figures([point]), " and ".join(map(setting_text, point))
    if math.isnan(figure):
        return f"undefined at {where} ({why_empty(trials, point)})"
    return f"{figure_words(trials, figure)} at {where}"


def _why_it_jumps(trials: Trials, low: Point, high: Point) -> Iterator[str]:
    yield from _replacements(trials, [low, high], "The two replace the battery")
    (span,) = trials.question.ranges
    if span.key.startswith("finance.") and trials.moves(span, "wear_cost_per_kwh"):
        yield "The agent prices wear from this key. To hold its bids, set agent.wear_cost_per_kwh."


def _missed(trials: Trials, target: str) -> Iterator[str]:
    question, (span,), figures = trials.question, trials.question.ranges, trials.known_figures()
    ends = question.lowest, question.highest
    nearest = min(figures, key=lambda p: (abs(figures[p] - (question.target or 0)), p not in ends))
    yield f"No value of {span.key} in this range brings {question.column} to {target}."
    yield f"It is {_at(trials, ends[0])}, and {_at(trials, ends[1])}."
    if nearest not in ends:
        yield f"It comes nearest inside the range, with {_at(trials, nearest)}, so a wider range"
        yield "is unlikely to help. Change the target, or another key."
    elif _goes_on(trials, span, nearest):
        yield f"Try {_widening(span, nearest[0])}."
    else:
        yield f"It comes nearest at {setting_text(nearest[0])}, and the key can go no further."
        yield "Change the target, or another key."


def _widening(span: Range, end: float) -> str:
    return f"{'lowering the low' if end == span.low else 'raising the high'} end of --vary"


def _goes_on(trials: Trials, span: Range, point: Point) -> bool:
    """Whether a key at an end of its range may take a value beyond."""
    at = trials.question.ranges.index(span)
    step = 1 if span.is_whole else span.width / 1e6
    beyond = point[at] + (step if point[at] == span.high else -step)
    return trials.question.allows((*point[:at], beyond, *point[at + 1 :]))


def _at_an_end(trials: Trials, point: Point) -> Iterator[str]:
    for span, value in zip(trials.question.ranges, point, strict=True):
        if value in (span.low, span.high):
            said = f"The answer has {span.key} at an end of its range, {setting_text(value)}"
            if not _goes_on(trials, span, point):
                yield f"{said}, and it can go no further."
            elif trials.question.target is None:
                yield f"{said}, so a better value may lie beyond. Try {_widening(span, value)}."
            else:
                yield f"{said}, so values beyond may meet the target too."


def _flat(trials: Trials, best: Point) -> Iterator[str]:
    figures = trials.known_figures()
    near = [p for p in figures if figures[best] - figures[p] <= _AS_GOOD * abs(figures[best])]
    spans = [
        f"{span.key} from {setting_text(min(values))} to {setting_text(max(values))}"
        for span, values in zip(trials.question.ranges, zip(*near, strict=True), strict=True)
        if max(values) - min(values) > _WIDE * span.width
    ]
    if spans:
        yield f"The top is flat: trials with {' and '.join(spans)} came within {_AS_GOOD:.0%}."


def _ragged(trials: Trials, best: Point) -> Iterator[str]:
    """A search climbs to the size that happened to catch the year's peaks, which flatters it."""
    question, figures = trials.question, trials.known_figures()
    scenario = question.case(best).scenario
    if not (sizes_in(question) and scenario.meter_tariff.demand) or scenario.agent.sees_ahead:
        return

    def distance(point: Point) -> float:
        return max(
            abs(a - b) / r.width for a, b, r in zip(point, best, question.ranges, strict=True)
        )

    near = [figures[p] for p in figures if p != best and distance(p) <= _NEAR]
    if len(near) > 2 and figures[best] - median(near) > _AS_GOOD * abs(figures[best]):
        low, usual, high = (figure_words(trials, pick(near)) for pick in (min, median, max))
        yield (
            "A demand saving hangs on a few peaks, so the highest trial is partly luck. The "
            f"{len(near)} beside it give {low} to {high}: count on their middle, {usual}."
        )


def _other_peaks(trials: Trials, best: Point) -> Iterator[str]:
    """Along one key a peak shows as a trial beyond a valley. Among several, its cause shows."""
    figures, column = trials.known_figures(), trials.question.column
    cure = "A narrow peak can lie between trials, so check with a narrower range or a sweep."

    def is_beyond_a_valley(point: Point) -> bool:
        between = (figures[p] for p in figures if min(point, best) <= p <= max(point, best))
        return figures[point] - min(between) > _AS_GOOD * abs(figures[best])

    if len(best) > 1:
        better = sorted(figures, key=figures.__getitem__)[len(figures) // 2 :]
        lead = f"{column} may have several peaks, since the good trials replace the battery"
        yield from (f"{each} {cure}" for each in _replacements(trials, better, lead))
    elif rivals := list(filter(is_beyond_a_valley, figures)):
        rival = max(rivals, key=figures.__getitem__)
        yield f"{column} has more than one peak: it is {_at(trials, rival)}. {cure}"


def _replacements(trials: Trials, points: list[Point], lead: str) -> Iterator[str]:
    """A sentence, if some trials replace the battery more often than others, or in other years."""

    def years(point: Point) -> tuple[int, ...]:
        life = trials.tried[point].summary["battery_life_years"].values
        finance = trials.question.case(point).scenario.finance
        return tuple(renewals(life, finance).worn_in_years()) if finance.battery_items() else ()

    if len(set(map(years, points))) > 1:
        yield f"{lead} in different years."


def _scope(trials: Trials, point: Point) -> Iterator[str]:
    scenario = trials.question.case(point).scenario
    pairs = zip(trials.question.ranges, point, strict=True)
    if any(value in (span.low, span.high) for span, value in pairs):
        yield "This is at an end of the range."
    if whole := [span.key for span in trials.question.ranges if span.is_whole]:
        yield f"Only whole numbers were tried for {' and '.join(whole)}."
    for key in trials.question.settings(point):
        match key.split("."):
            case ["finance", "capital" | "running" as section, name, "amount"]:
                item = getattr(scenario.finance, section)[name]
                unit = f"for each {item.per}" if item.per else "in all"
                yearly = " a year" * (section == "running")
                rebate = ", before its rebate" if getattr(item, "rebate", 0) else ""
                yield f"The amount is in dollars{yearly} {unit}{rebate}; other costs stay."
    yield from held_as_written(trials.question, scenario)
    if scenario.study and scenario.study.runs > 1:
        yield f"Each trial is the mean of {scenario.study.runs:,} runs, on the same draws."
