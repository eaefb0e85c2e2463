"""What can go wrong unseen when one key moves and the rest of a scenario stays."""

import math
from collections.abc import Iterator
from fnmatch import fnmatchcase

from outputs.results import setting
from outputs.wording.figures import money, setting_text
from scenarios.baseline import baseline_of
from scenarios.schema.finance import Size
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import PRICED
from sim.solve.question import Question
from sim.solve.ranges import Point
from sim.solve.trials import Trials

_SIZES: dict[str, Size] = {
    **{
        f"*.{key}.{setting}": per
        for key, pricing in PRICED.items()
        for per, setting in pricing.sizes.items()
    },
    "*.battery.energy_kwh": "battery_kwh",  # either of these sets the quoted capacity
    "*.battery.usable_kwh": "battery_kwh",
}
_LOWER_IS_BETTER = "*payback_years", "*bill*", "homes_losing", "break_even_credit_per_year"
_AFTER_CAPITAL = "npv", "irr", "payback_years", "cover"  # how such columns' names end


def sizes_in(question: Question) -> dict[str, Size]:
    """The keys that set a size, and that size as a cost's `per` names it."""
    keys = [each.key for each in question.ranges if each.key.startswith(("site.", "fleet."))]
    return {key: size for key in keys for like, size in _SIZES.items() if fnmatchcase(key, like)}


def is_cost(column: str) -> bool:
    return any(fnmatchcase(column, pattern) for pattern in _LOWER_IS_BETTER)


def doubts(question: Question) -> Iterator[str]:
    """Those that are known before any trial."""
    column, scenario = question.column, question.case(question.highest).scenario
    if question.target is None and is_cost(column):
        yield f"A higher {column} is worse, so this finds the worst case. Try added_npv."
    elif question.target is None and sizes_in(question) and not column.endswith(_AFTER_CAPITAL):
        yield f"{column} leaves out what a larger plant costs to build. Try npv or added_npv."
    for key, size in sizes_in(question).items():
        if column.startswith("added_") and _is_in_baseline(question, key):
            yield (
                f"The baseline's {key} moves too, so {column} leaves out what that size itself "
                "costs and earns. To choose it, use npv, or fix it in baseline."
            )
        if column.endswith(_AFTER_CAPITAL):
            yield from _unpriced(scenario, key, size)
        if size == "battery_kwh":
            yield from _left_at_the_old_size(scenario, key)


def found_doubts(trials: Trials, point: Point | None) -> Iterator[str]:
    """Those that the trials reveal. `point` is the answer, if there is one."""
    question, sizes = trials.question, sizes_in(trials.question)
    for span in question.ranges:
        if span.key in sizes and not trials.moves(span, "trading_profit"):
            yield f"{span.key} changed what the plant costs, but never what it earns."
    if question.target is not None:
        yield from _whole_plant(trials)
    elif sizes and point:
        yield from _never_pays(trials, point)


def held_as_written(question: Question, scenario: Scenario) -> Iterator[str]:
    """What a reader might expect to follow a size, and does not."""
    sizes, capital = sizes_in(question), scenario.finance.capital
    for key, size in sizes.items():
        if size == "battery_kwh" and "battery_kw" not in sizes.values():
            power = f"{key.rpartition('.')[0]}.power_kw"
            yield f"{power} stays at {setting_text(setting(scenario.model_dump(), power))}."
        if size == "battery_kw" and "battery_kwh" not in sizes.values():
            yield "The energy that the battery stores stays as written."
        if any(item.rebate and item.per == size for item in capital.values()):
            yield f"The rebate is paid on every {size}, with no cap."


def _is_in_baseline(question: Question, key: str) -> bool:
    ends = (baseline_of(question.case(end).scenario) for end in (question.lowest, question.highest))
    low, high = (other and setting(other.model_dump(), key) for other in ends)
    return bool(low != high)


def _unpriced(scenario: Scenario, key: str, size: Size) -> Iterator[str]:
    capital, asset = scenario.finance.capital, size.partition("_")[0]
    if any(item.amount and item.per == size for item in capital.values()):
        return
    lumps = [n for n, item in capital.items() if not item.per and item.part(n) == asset]
    same = f" These cost the same at every size: {', '.join(lumps)}." if lumps else ""
    yield (
        f"Nothing in finance.capital is priced per {size}, so raising {key} costs nothing.{same} "
        f"Give an item an amount for each unit, and per: {size}."
    )


def _left_at_the_old_size(scenario: Scenario, key: str) -> Iterator[str]:
    section, battery = key.rpartition(".")[0], scenario.meters[key.rsplit(".", 2)[0]].battery
    if battery and battery.throughput_life_kwh:
        yield (
            f"{section}.throughput_life_kwh is the same at every size, which flatters a small "
            "battery and wears a large one out early. Set cycle_life in its place."
        )
    if battery and battery.min_soc_kwh and key.endswith("energy_kwh"):
        yield (
            f"{section}.min_soc_kwh is {setting_text(battery.min_soc_kwh)} at every size, and so "
            "is a larger share of a smaller battery."
        )


def _whole_plant(trials: Trials) -> Iterator[str]:
    """A target for the whole plant lets its other assets, or a bill, decide the answer."""
    question = trials.question
    column, other = question.column, trials.tried[question.highest].figure("baseline_npv")
    if column not in ("npv", "irr", "payback_years") or not other or math.isnan(other):
        return
    if question.scenario.pays_retail or not trials.moves(question.ranges[0], "baseline_npv"):
        yield (
            f"{column} is that of the whole plant, whose baseline alone has an NPV of "
            f"{money(other)}. For the value at which what is added pays for itself, use "
            f"added_{column}."
        )


def _never_pays(trials: Trials, point: Point) -> Iterator[str]:
    """The best size can still be worse than none, which no trial is: fixed costs are paid at 0."""
    has_baseline = not math.isnan(trials.tried[point].figure("added_npv"))
    column = "added_npv" if has_baseline else "npv"
    if (npv := trials.tried[point].figure(column)) < 0 and (
        has_baseline or not trials.question.scenario.pays_retail
    ):
        yield f"Even this size does not pay: its {column} is {money(npv)}."
