"""Ways in which a search can mislead, since it moves some keys and leaves the rest as written.

For example, a larger battery is free if its cost is a lump sum. `before_trials` warns of what the
question alone shows, and `after_trials` of what the trials reveal.
"""

import math
from collections.abc import Iterator
from fnmatch import fnmatchcase

from outputs.results import setting
from outputs.wording.figures import about, money, setting_text
from outputs.wording.perspective import addition
from scenarios.baseline import baseline_of, part_for
from scenarios.notes import Note, warning
from scenarios.schema.finance import Size
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import PRICED
from sim.solve.question import Question
from sim.solve.ranges import Point
from sim.solve.trials import Trials

# Patterns of the keys that set a size, each with that size as a cost's `per` names it.
_SIZES: dict[str, Size] = {
    **{
        f"*.{key}.{setting}": per
        for key, pricing in PRICED.items()
        for per, setting in pricing.sizes.items()
    },
    "*.battery.energy_kwh": "battery_kwh",  # either of these sets the quoted capacity
    "*.battery.usable_kwh": "battery_kwh",
}
_OUTSIDE = "site.assets."
_LOWER_IS_BETTER = "*payback_years", "*bill*", "homes_losing", "break_even_credit_per_year"
_NET_OF_CAPITAL = "npv", "irr", "payback_years", "cover"  # how such columns' names end


def sizes_in(question: Question) -> dict[str, Size]:
    """The varied keys that set a size, each with that size as a cost's `per` names it."""
    keys = [each.key for each in question.ranges if each.key.startswith(("site.", "fleet."))]
    sizes = {key: size for key in keys for like, size in _SIZES.items() if fnmatchcase(key, like)}
    for key in keys:
        # An outside asset's settings are known only by their units.
        if key.startswith(_OUTSIDE) and key.endswith(("_kw", "_kwh")):
            sizes[key] = key.removeprefix(_OUTSIDE)
    return sizes


def lower_is_better(column: str) -> bool:
    return any(fnmatchcase(column, pattern) for pattern in _LOWER_IS_BETTER)


def before_trials(question: Question) -> Iterator[Note]:
    column, scenario = question.column, question.case(question.highest).scenario
    is_maximised, is_net_of_capital = question.target is None, column.endswith(_NET_OF_CAPITAL)
    if is_maximised and lower_is_better(column):
        yield warning(
            "solve-maximises-a-cost",
            "A higher {column} is worse, so this finds the worst case. Try added_npv.",
            column=column,
        )
    elif is_maximised and sizes_in(question) and not is_net_of_capital:
        yield warning(
            "solve-ignores-capital",
            "{column} leaves out what a larger plant costs to build. Try npv or added_npv.",
            column=column,
        )
    for key, size in sizes_in(question).items():
        if column.startswith("added_") and _moves_the_baseline(question, key):
            yield warning(
                "solve-baseline-moves",
                "The baseline's {varied} moves too, so {column} leaves out what that size itself "
                "costs and earns. To choose it, use npv, or fix it in baseline.",
                key,
                varied=key,
                column=column,
            )
        if is_net_of_capital:
            yield from _unpriced_size(scenario, key, size)
        if size == "battery_kwh":
            yield from _fixed_battery_limits(scenario, key)


def after_trials(trials: Trials, answer: Point | None) -> Iterator[Note]:
    question, sizes = trials.question, sizes_in(trials.question)
    for key_range in question.ranges:
        if key_range.key in sizes and not trials.moves(key_range, "trading_profit"):
            yield warning(
                "solve-size-earns-nothing",
                "{varied} changed what the plant costs, but never what it earns.",
                key_range.key,
                varied=key_range.key,
            )
    if question.target is not None:
        yield from _target_for_the_whole_plant(trials)
        return
    column = _gain_column(trials)
    if answer and column and trials.tried[answer].figure(column) < 0:
        yield warning(
            "solve-size-loses-money",
            "This size does not pay: its {column} is -${loss:,.0f}.",
            column=column,
            loss=-trials.tried[answer].figure(column),
        )


def loses_money(trials: Trials) -> Iterator[str]:
    """A sentence, if every size that was tried is worse than building nothing.

    Building nothing is never a trial itself, since fixed costs are paid even at a size of 0.
    """
    column = _gain_column(trials)
    if column is None:
        return
    gains = [trial.figure(column) for trial in trials.tried.values()]
    least_loss = -max(gain for gain in gains if not math.isnan(gain))
    if least_loss <= 0:
        return
    scenario = trials.question.case(trials.question.highest).scenario
    what = addition(scenario) if column == "added_npv" else "the plant"
    better = "Having no battery" if what == "the battery" else "Doing nothing"
    yield f"{better} is better: {what} loses money in every trial, and {about(least_loss)} at best."


def unchanged_with_size(question: Question, scenario: Scenario) -> Iterator[str]:
    """Sentences on what a reader might expect to follow a size, but does not."""
    sizes, capital = sizes_in(question), scenario.finance.capital
    for key, size in sizes.items():
        if size == "battery_kwh" and "battery_kw" not in sizes.values():
            power = f"{key.rpartition('.')[0]}.power_kw"
            yield f"{power} stays at {setting_text(setting(scenario.model_dump(), power))}."
        if size == "battery_kw" and "battery_kwh" not in sizes.values():
            yield "The energy that the battery stores stays as written."
        if any(item.rebate and item.per == size for item in capital.values()):
            yield f"The rebate is paid on every {size}, with no cap."


def _gain_column(trials: Trials) -> str | None:
    """In a search of sizes, the net present value that is 0 if nothing is built, if there is one.

    On a retail plan the plant's own is mostly a bill, which is paid either way.
    """
    question = trials.question
    if not sizes_in(question):
        return None
    if not math.isnan(trials.tried[question.highest].figure("added_npv")):
        return "added_npv"
    return None if question.scenario.pays_retail else "npv"


def _moves_the_baseline(question: Question, key: str) -> bool:
    ends = (baseline_of(question.case(end).scenario) for end in (question.lowest, question.highest))
    low, high = (baseline and setting(baseline.model_dump(), key) for baseline in ends)
    return bool(low != high)


def _unpriced_size(scenario: Scenario, key: str, size: Size) -> Iterator[Note]:
    capital, asset = scenario.finance.capital, size.partition("." if "." in size else "_")[0]
    if any(item.amount and item.per == size for item in capital.values()):
        return
    lump_sums = {name: item for name, item in capital.items() if not item.per}
    names = [name for name, item in lump_sums.items() if part_for(name, item, scenario) == asset]
    yield warning(
        "solve-size-unpriced",
        "Nothing in finance.capital is priced per {size}, so raising {varied} costs nothing."
        "{lump_sums} Give an item an amount for each unit, and per: {size}.",
        "finance.capital",
        size=size,
        varied=key,
        lump_sums=f" These cost the same at every size: {', '.join(names)}." if names else "",
    )


def _fixed_battery_limits(scenario: Scenario, key: str) -> Iterator[Note]:
    """Limits that are written in kWh, and so do not follow the capacity that `key` sets."""
    section, meter = key.rpartition(".")[0], key.rsplit(".", 2)[0]
    battery = scenario.meters[meter].battery
    if battery and battery.throughput_life_kwh:
        yield warning(
            "solve-fixed-throughput-life",
            "{section}.throughput_life_kwh is the same at every size, which flatters a small "
            "battery and wears a large one out early. Set cycle_life in its place.",
            f"{section}.throughput_life_kwh",
            section=section,
        )
    if battery and battery.min_soc_kwh and key.endswith("energy_kwh"):
        yield warning(
            "solve-fixed-min-soc",
            "{section}.min_soc_kwh is {kwh:.10g} at every size, and so is a larger share of a "
            "smaller battery.",
            f"{section}.min_soc_kwh",
            section=section,
            kwh=battery.min_soc_kwh,
        )


def _target_for_the_whole_plant(trials: Trials) -> Iterator[Note]:
    """A target for the whole plant lets its other assets, or a bill, decide the answer."""
    question = trials.question
    baseline_npv = trials.tried[question.highest].figure("baseline_npv")
    if question.column not in ("npv", "irr", "payback_years"):
        return
    if not baseline_npv or math.isnan(baseline_npv):
        return
    if question.scenario.pays_retail or not trials.moves(question.ranges[0], "baseline_npv"):
        yield warning(
            "solve-whole-plant-target",
            "{column} is that of the whole plant, whose baseline alone has an NPV of {npv}. For "
            "the value at which what is added pays for itself, use added_{column}.",
            column=question.column,
            npv=money(baseline_npv),
        )
