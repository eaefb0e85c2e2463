"""What a search found, in words: the answer's sentences, and warnings about how far to trust it.

`of_crossing` words the result of `--until`, and `of_peak` that of `--maximise`. A *point* is a
value for each key that is varied, and the *figure* is the summary column that was asked about.
"""

import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from outputs.wording.figures import about, setting_text
from scenarios.life.battery_life import renewals
from scenarios.notes import Note, warning
from sim.solve.crossing import Crossing
from sim.solve.peak import Peak
from sim.solve.pitfalls import loses_money, lower_is_better, sizes_in, unchanged_with_size
from sim.solve.question import value_text
from sim.solve.ranges import Point, Range
from sim.solve.trials import Trials

_AS_GOOD = 0.01  # a figure within this share of the best is as good
_WIDE, _NEAR = 0.1, 0.03  # distances between points, as shares of a range


class Verdict(NamedTuple):
    point: Point | None  # the point at which results are kept, if any
    sentences: list[str]
    warnings: list[Note]
    is_answered: bool = True


def of_crossing(trials: Trials, crossing: Crossing) -> Verdict:
    question = trials.question
    (key_range,) = question.ranges
    column, target = question.column, trials.text(question.target or 0.0)
    if crossing.kind == "missed":
        return Verdict(None, list(_out_of_reach(trials, target)), [], is_answered=False)
    points: list[Point] = [(value,) for value in crossing.values]
    point = max(points, key=lambda each: _merit(column, trials.figure(each)))
    settings = question.settings_text(point)
    if crossing.kind == "met":
        reached = trials.text(trials.figure(point))
        inexact = "" if reached == target else f", at {reached},"
        sentences = [f"{column} meets its target of {target}{inexact} with {settings}."]
    else:
        low, high = (_figure_at(trials, each) for each in points)
        how = "steps over" if key_range.is_whole else "never meets its target, but jumps over"
        sentences = [f"{column} {how} {target}: it is {low}, and {high}."]
        if not key_range.is_whole:
            sentences += _why_it_jumps(trials, points)
        sentences.append(f"The better side is {settings}.")
    warnings = list(_at_an_end(trials, point))
    if crossing.others:
        pairs = (" and ".join(map(setting_text, pair)) for pair in crossing.others[:3])
        warnings.append(
            warning(
                "solve-other-crossings",
                "{column} also crosses {target} between {pairs}. Narrow --vary to find that value.",
                key_range.key,
                column=column,
                target=target,
                pairs=", and between ".join(pairs),
            )
        )
    is_answered = crossing.kind == "met" or key_range.is_whole
    return Verdict(point, [*sentences, *_conditions(trials, point)], warnings, is_answered)


def of_peak(trials: Trials, peak: Peak) -> Verdict:
    question, best = trials.question, peak.point
    figure = trials.figure(best)
    # One simulated span does not fix a sum to the dollar.
    height = about(figure) if trials.unit == "$" else trials.text(figure)
    sentences = [
        *loses_money(trials),
        f"{question.column} is highest, at {height}, with {question.settings_text(best)}.",
        *_flat_top(trials, best),
        *_conditions(trials, best),
    ]
    roughness = list(_lucky_peak(trials, best)) or _other_peaks(trials, best)
    warnings = [*_at_an_end(trials, best), *roughness]
    if not peak.has_converged:
        warnings.append(
            warning(
                "solve-out-of-trials",
                "The search ran out of trials. Solve again, with narrower ranges.",
            )
        )
    return Verdict(best, sentences, warnings)


def unrepeatable(trials: Trials, found: Verdict, fresh_figure: float) -> Verdict:
    """The verdict, withdrawn because a second simulation of its point gave another figure."""
    note = warning(
        "solve-unrepeatable",
        "A second run of the answer gave {figure}, so the agent does not repeat itself and the "
        "search cannot be relied on. Give its random draws a seed.",
        "agent.kind",
        figure=trials.text(fresh_figure),
    )
    return found._replace(warnings=[*found.warnings, note], is_answered=False)


def why_undefined(trials: Trials, point: Point) -> str:
    """Why the figure has no value at a point."""
    column = trials.question.column
    reason = trials.tried[point].summary.get(f"{column}_note")
    if reason and reason.values:
        return str(reason.values)
    why = "it does not pay back" if column.endswith("payback_years") else "it does not apply"
    study = trials.question.scenario.study
    return f"in some run {why}" if study and study.runs > 1 else why


def _merit(column: str, figure: float) -> float:
    """The figure, signed so that higher is better. Having none is worst."""
    if math.isnan(figure):
        return -math.inf
    return -figure if lower_is_better(column) else figure


def _figure_at(trials: Trials, point: Point) -> str:
    figure, values = trials.figure(point), " and ".join(map(value_text, point))
    if math.isnan(figure):
        return f"undefined at {values} ({why_undefined(trials, point)})"
    return f"{trials.text(figure)} at {values}"


def _why_it_jumps(trials: Trials, sides: list[Point]) -> Iterator[str]:
    if _replacements_differ(trials, sides):
        yield "The two replace the battery in different years."
    (key_range,) = trials.question.ranges
    if key_range.key.startswith("finance.") and trials.moves(key_range, "wear_cost_per_kwh"):
        yield "The agent prices wear from this key. To hold its bids, set agent.wear_cost_per_kwh."


def _out_of_reach(trials: Trials, target: str) -> Iterator[str]:
    question, figures = trials.question, trials.known_figures()
    (key_range,) = question.ranges
    ends = question.lowest, question.highest
    nearest = min(figures, key=lambda p: (abs(figures[p] - (question.target or 0)), p not in ends))
    yield f"No value of {key_range.key} in this range brings {question.column} to {target}."
    yield f"It is {_figure_at(trials, ends[0])}, and {_figure_at(trials, ends[1])}."
    if nearest not in ends:
        yield f"It comes nearest inside the range, with {_figure_at(trials, nearest)},"
        yield "so a wider range is unlikely to help. Change the target, or another key."
    elif _can_widen(trials, key_range, nearest):
        yield f"Try {_how_to_widen(key_range, nearest[0])}."
    else:
        yield f"It comes nearest at {setting_text(nearest[0])}, and the key can go no further."
        yield "Change the target, or another key."


def _how_to_widen(key_range: Range, end: float) -> str:
    return f"{'lowering the low' if end == key_range.low else 'raising the high'} end of --vary"


def _can_widen(trials: Trials, key_range: Range, point: Point) -> bool:
    """Whether the scenario is still valid just beyond a key's value at an end of its range."""
    index = trials.question.ranges.index(key_range)
    step = 1 if key_range.is_whole else key_range.width / 1e6
    beyond = point[index] + (step if point[index] == key_range.high else -step)
    return trials.question.allows((*point[:index], beyond, *point[index + 1 :]))


def _at_an_end(trials: Trials, point: Point) -> Iterator[Note]:
    for key_range, value in zip(trials.question.ranges, point, strict=True):
        if value not in (key_range.low, key_range.high):
            continue
        if not _can_widen(trials, key_range, point):
            meaning = "and it can go no further"
        elif trials.question.target is None:
            meaning = f"so a better value may lie beyond. Try {_how_to_widen(key_range, value)}"
        else:
            meaning = "so values beyond may meet the target too"
        yield warning(
            "solve-at-end-of-range",
            "The answer has {varied} at an end of its range, {value:.10g}, {meaning}.",
            key_range.key,
            varied=key_range.key,
            value=value,
            meaning=meaning,
        )


def _flat_top(trials: Trials, best: Point) -> Iterator[str]:
    figures = trials.known_figures()
    as_good = [p for p in figures if figures[best] - figures[p] <= _AS_GOOD * abs(figures[best])]
    values_by_key = zip(*as_good, strict=True)
    stretches = [
        f"{key_range.key} from {setting_text(min(values))} to {setting_text(max(values))}"
        for key_range, values in zip(trials.question.ranges, values_by_key, strict=True)
        if max(values) - min(values) > _WIDE * key_range.width
    ]
    if stretches:
        yield f"The top is flat: trials with {' and '.join(stretches)} came within {_AS_GOOD:.0%}."


def _lucky_peak(trials: Trials, best: Point) -> Iterator[Note]:
    """On a demand charge, the best size may just be one that happened to catch the load's peaks."""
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
        yield warning(
            "solve-lucky-peak",
            "A demand saving hangs on a few peaks, so the highest trial is partly luck. The "
            "{count} beside it give {low} to {high}: count on their middle, {median}.",
            count=len(near),
            low=trials.text(min(near)),
            high=trials.text(max(near)),
            median=trials.text(median(near)),
        )


def _other_peaks(trials: Trials, best: Point) -> Iterator[Note]:
    """Along one key, another peak shows as a trial beyond a valley.

    With several keys the trials are too sparse for that, so look for the usual cause instead: the
    better half of them do not all replace the battery in the same years.
    """
    figures, column = trials.known_figures(), trials.question.column

    def is_beyond_a_valley(point: Point) -> bool:
        between = (figures[p] for p in figures if min(point, best) <= p <= max(point, best))
        return figures[point] - min(between) > _AS_GOOD * abs(figures[best])

    if len(best) > 1:
        better_half = sorted(figures, key=figures.__getitem__)[len(figures) // 2 :]
        if _replacements_differ(trials, better_half):
            yield warning(
                "solve-possible-peaks",
                "{column} may have several peaks, since the good trials replace the battery in "
                "different years. A narrow peak can lie between trials, so check with a narrower "
                "range or a sweep.",
                column=column,
            )
        return
    rival = max(filter(is_beyond_a_valley, figures), key=figures.__getitem__, default=None)
    if rival is not None:
        yield warning(
            "solve-other-peak",
            "{column} has more than one peak: it is {rival}. A narrow peak can lie between trials, "
            "so check with a narrower range or a sweep.",
            column=column,
            rival=_figure_at(trials, rival),
        )


def _replacements_differ(trials: Trials, points: list[Point]) -> bool:
    """Whether some of these trials replace the battery more often, or in other years."""

    def replacement_years(point: Point) -> tuple[int, ...]:
        life = trials.tried[point].summary["battery_life_years"].values
        finance = trials.question.case(point).scenario.finance
        return tuple(renewals(life, finance).worn_in_years()) if finance.battery_items() else ()

    return len(set(map(replacement_years, points))) > 1


def _conditions(trials: Trials, point: Point) -> Iterator[str]:
    """What a reader needs in order to read the answer rightly: its units, and what was held."""
    question = trials.question
    scenario = question.case(point).scenario
    if any(v in (each.low, each.high) for each, v in zip(question.ranges, point, strict=True)):
        yield "This is at an end of the range."
    whole_keys = [each.key for each in question.ranges if each.is_whole]
    if whole_keys:
        yield f"Only whole numbers were tried for {' and '.join(whole_keys)}."
    for key in question.settings(point):
        match key.split("."):
            case ["finance", "capital" | "running" as section, name, "amount"]:
                item = getattr(scenario.finance, section)[name]
                unit = f"for each {item.per}" if item.per else "in all"
                yearly = " a year" if section == "running" else ""
                rebate = ", before its rebate" if getattr(item, "rebate", 0) else ""
                yield f"The amount is in dollars{yearly} {unit}{rebate}; other costs stay."
    yield from unchanged_with_size(question, scenario)
    if scenario.study and scenario.study.runs > 1:
        yield f"Each trial is the mean of {scenario.study.runs:,} runs, on the same draws."
