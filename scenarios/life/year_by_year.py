"""A battery's life one project year at a time, where each year has a throughput of its own.

`advance_year` takes the battery from the start of a year to its end, by the model in
`scenarios.life.fade`. Within the year, use is steady. The year is cut into stretches that end at a
rebalancing or where the battery wears out, and fade is integrated exactly over each. A planned
replacement and then a top-up may follow at the year's end.

Fade is capacity lost. Rebalancing remixes a flow battery's electrolyte, which undoes a share of the
fade since the last time. A top-up buys back the capacity that is missing.

If every year has the same use, the results are those that `scenarios.life.battery_life` and
`scenarios.life.health` find for the whole project at once. A property test holds them together.
"""

import math
from typing import NamedTuple

from scenarios.life import fade
from scenarios.life.battery_life import INSTANT_YEARS, SHORTEST_YEARS, life_kwh
from scenarios.schema.battery import AgeingSpec, BatterySpec
from scenarios.schema.finance import FinanceSpec


class Use(NamedTuple):
    """How a battery was used in one year."""

    throughput_kwh: float  # the AC energy discharged
    depth_factor: float = 1.0  # see `scenarios.life.cycles`


class BatteryState(NamedTuple):
    """The battery in service. It is new by default. Shares are of its capacity when new."""

    age_years: float = 0.0
    throughput_kwh: float = 0.0  # since it was new
    linear_fade: float = 0.0  # the share lost to the model's linear part, net of rebalancing
    fade_since_rebalancing: float = 0.0
    topped_up: float = 0.0  # the share that top-ups have added


class BatteryYear(NamedTuple):
    """What happened to the battery in one project year."""

    end: BatteryState  # after any replacement and top-up, so it starts the next year
    mean_health: float  # the share of its new capacity that it had, on average
    worn_at: tuple[float, ...]  # when it wore out and was replaced, in years of the project
    replaced: bool  # on wearing out, or as planned
    top_up: float  # the share of its new capacity that was bought at the year's end


def health(spec: BatterySpec, state: BatteryState) -> float:
    """The share of its new capacity that the battery has now."""
    return min(1.0 - _lost(spec.ageing or AgeingSpec(), state) + state.topped_up, 1.0)


def advance_year(
    spec: BatterySpec | None, finance: FinanceSpec, year: int, state: BatteryState, use: Use
) -> BatteryYear:
    """Project year `year`, counted from 1, for a battery that begins it in `state`."""
    if spec is None or spec.quoted_kwh == 0:
        return BatteryYear(state, mean_health=1.0, worn_at=(), replaced=False, top_up=0.0)
    ageing = spec.ageing or AgeingSpec()
    fade_per_year = fade.linear_fade_per_year(spec, use.throughput_kwh, use.depth_factor)
    elapsed, mean_health, worn_at = 0.0, 0.0, []
    while elapsed < 1 - INSTANT_YEARS:
        to_wear_out = _years_to_wear_out(spec, state, use.throughput_kwh, fade_per_year)
        to_rebalance = _years_to_rebalance(ageing, state.age_years)
        years = min(1 - elapsed, to_wear_out, to_rebalance)
        before, state = state, _older(state, years, use.throughput_kwh, fade_per_year)
        mean_health += _health_integral(ageing, before, state)
        elapsed += years
        is_project_over = year - 1 + elapsed > finance.years - INSTANT_YEARS
        if to_wear_out < years + INSTANT_YEARS and not is_project_over:
            state = BatteryState()
            worn_at.append(round(year - 1 + elapsed, 9))
        elif to_rebalance < years + INSTANT_YEARS:
            state = _rebalanced(ageing, state)

    # A battery that wears out in a planned year is the one that the plan replaces.
    is_planned = year < finance.years and year in finance.battery_renewal_years()
    if is_planned and not worn_at:
        state = BatteryState()
    top_up = 0.0
    if year < finance.years and finance.top_up and year in finance.top_up.in_years:
        top_up = 1.0 - health(spec, state)
    end = state._replace(topped_up=state.topped_up + top_up)
    replaced = is_planned or bool(worn_at)
    return BatteryYear(end, min(mean_health, 1.0), tuple(worn_at), replaced, top_up)


def _lost(ageing: AgeingSpec, state: BatteryState) -> float:
    """The fade of the original cells, on which their end of life is judged."""
    return state.linear_fade + float(fade.curved_fade(ageing, state.age_years))


def _years_to_wear_out(
    spec: BatterySpec, state: BatteryState, kwh_per_year: float, fade_per_year: float
) -> float:
    """The time until the battery meets the first of its limits, if it is not rebalanced."""
    limits = [(spec.calendar_life_years or math.inf) - state.age_years]
    if kwh_per_year > 0:
        limits.append((life_kwh(spec) - state.throughput_kwh) / kwh_per_year)
    if spec.ageing:
        # How far it is ahead of a battery of its age that had always faded at this year's rate.
        lead = state.linear_fade - fade_per_year * state.age_years
        last_fade = fade.end_of_life_fade(spec.ageing) - lead
        limits.append(fade.age_at_fade(spec.ageing, fade_per_year, last_fade) - state.age_years)
    return max(min(limits), SHORTEST_YEARS - state.age_years, 0.0)


def _years_to_rebalance(ageing: AgeingSpec, age_years: float) -> float:
    if ageing.rebalance_every_years is None:
        return math.inf
    period = max(ageing.rebalance_every_years, SHORTEST_YEARS)
    done = math.floor((age_years + INSTANT_YEARS) / period)
    return (done + 1) * period - age_years


def _older(
    state: BatteryState, years: float, kwh_per_year: float, fade_per_year: float
) -> BatteryState:
    return state._replace(
        age_years=state.age_years + years,
        throughput_kwh=state.throughput_kwh + kwh_per_year * years,
        linear_fade=state.linear_fade + fade_per_year * years,
        fade_since_rebalancing=state.fade_since_rebalancing + fade_per_year * years,
    )


def _rebalanced(ageing: AgeingSpec, state: BatteryState) -> BatteryState:
    recovered = ageing.rebalance_recovers * state.fade_since_rebalancing
    return state._replace(linear_fade=state.linear_fade - recovered, fade_since_rebalancing=0.0)


def _health_integral(ageing: AgeingSpec, start: BatteryState, end: BatteryState) -> float:
    """Health, integrated over a stretch with no rebalancing or replacement."""
    mean_linear_fade = (start.linear_fade + end.linear_fade) / 2
    curved_to_start = fade.curved_fade_integral(ageing, start.age_years)
    curved = float(fade.curved_fade_integral(ageing, end.age_years) - curved_to_start)
    return (end.age_years - start.age_years) * (1 + start.topped_up - mean_linear_fade) - curved
