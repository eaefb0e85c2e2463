"""The choices that are open in one period."""

import math
from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from agents.stacked.period import STILL_OPEN, PeriodConditions, ServiceConditions
from agents.stacked.problem import DecisionSettings
from agents.stacked.transitions import SCHEDULE_LEVELS, TransitionTable
from scenarios.numerics.arrays import Ints
from scenarios.numerics.compiled import shared

# Two more levels of the schedule, which lie between the table's: see `schedule_kw`.
EXACT, LOWEST = len(SCHEDULE_LEVELS), len(SCHEDULE_LEVELS) + 1

# How finely to search: for a schedule to be bid, for offers ahead of their schedule, for a plan.
FINE, FINE_OFFERS, COARSE = range(3)
_FINE_SCHEDULES = np.isin(np.abs(SCHEDULE_LEVELS), [0.0, 0.2, 0.4, 0.6, 1.0])
_COARSE_SCHEDULES = np.isin(np.abs(SCHEDULE_LEVELS), [0.0, 0.4, 1.0])
_COARSE_REGULATION = np.array([True, False, False, True, False, True])


class Choice(NamedTuple):
    """Levels in the transition table."""

    schedule: int  # or EXACT, or LOWEST
    up: int  # raise regulation; 0 is none
    down: int  # lower regulation


@shared
def choice_at(choices: Ints, index: int) -> Choice:
    """One of `feasible_choices`."""
    return Choice(choices[index, 0], choices[index, 1], choices[index, 2])


@shared
def schedule_kw(period: PeriodConditions, level: int, rating_kw: float) -> float:
    """The power of a level. LOWEST takes the site's import as high as it may go.

    EXACT is the schedule that is already committed, or else the one that meets the site's net load.
    """
    if level < EXACT:
        return float(SCHEDULE_LEVELS[level] * rating_kw)
    if level == LOWEST:
        return min(max(period.lowest_schedule_kw, -rating_kw), rating_kw)
    if not math.isnan(period.committed_schedule_kw):
        return period.committed_schedule_kw
    return min(max(period.load_kw - period.pv_kw, -rating_kw), rating_kw)


@shared
def locate_schedule(period: PeriodConditions, level: int, rating_kw: float) -> tuple[int, float]:
    """The table's level at or below a level, and the fraction of the way to the next."""
    if level < EXACT:
        return level, 0.0
    share, level = schedule_kw(period, level, rating_kw) / rating_kw, 0
    while level < len(SCHEDULE_LEVELS) - 2 and SCHEDULE_LEVELS[level + 1] <= share:
        level += 1
    below, above = SCHEDULE_LEVELS[level], SCHEDULE_LEVELS[level + 1]
    return level, (share - below) / (above - below)


@shared
def feasible_choices(
    table: TransitionTable,
    settings: DecisionSettings,
    period: PeriodConditions,
    rating_kw: float,
    resolution: int,
) -> Ints:
    """The choices that fit the rating, the meter's limits and what is already committed.

    To save time, regulation is paired with only some schedules. `resolution` says which, and which
    levels of regulation are tried.
    """
    paired, coarse = (
        _FINE_SCHEDULES if resolution == FINE else _COARSE_SCHEDULES,
        resolution == COARSE,
    )
    (raising, lowering), (ups, downs) = period.services, table.outcomes.shape[:2]
    up_open, down_open = (
        raising.committed_level == STILL_OPEN,
        lowering.committed_level == STILL_OPEN,
    )
    choices, count = np.empty(((LOWEST + 1) * ups * downs, 3), np.int64), 0
    is_committed = not math.isnan(period.committed_schedule_kw)
    exact_kw, lowest_kw = (
        schedule_kw(period, EXACT, rating_kw),
        schedule_kw(period, LOWEST, rating_kw),
    )
    exportable_kw = settings.export_limit_kw + period.load_kw
    raise_limit_kw, tolerance_kw = min(rating_kw, exportable_kw - period.pv_kw), 1e-9 * rating_kw
    for up in range(ups):
        for down in range(downs):
            if not (_is_tried(raising, up, coarse) and _is_tried(lowering, down, coarse)):
                continue
            high_kw = raise_limit_kw - table.regulation_kw[RAISE, up] if up else exportable_kw
            lower_kw = table.regulation_kw[LOWER, down]
            low_kw = lowest_kw + lower_kw if down_open else max(lowest_kw, lower_kw - rating_kw)
            # A commitment stands even if it no longer fits, so that there is always a choice.
            if not (up_open and up):
                high_kw = rating_kw if is_committed else max(high_kw, lowest_kw, 0.0)
            if is_committed and not (down_open and down):
                low_kw = -rating_kw
            picks_regulation = (up_open or down_open) and up + down > 0
            last = EXACT if is_committed or lowest_kw == -rating_kw else LOWEST
            for level in range(EXACT if is_committed else 0, last + 1):
                if level == EXACT:
                    power_kw, tried = exact_kw, is_committed or abs(exact_kw) > 0.01 * rating_kw
                elif level == LOWEST:
                    power_kw, tried = lowest_kw, True
                else:
                    power_kw = SCHEDULE_LEVELS[level] * rating_kw
                    tried = paired[level] or not picks_regulation
                if tried and low_kw - tolerance_kw <= power_kw <= high_kw + tolerance_kw:
                    choices[count, 0], choices[count, 1], choices[count, 2] = level, up, down
                    count += 1
    return choices[:count]


@shared
def _is_tried(services: ServiceConditions, level: int, coarse: bool) -> bool:
    """Whether a level of regulation is among the choices."""
    if services.committed_level != STILL_OPEN:
        return level == services.committed_level
    if not level:
        return True
    return bool(services.regulation_price > 0 and (not coarse or _COARSE_REGULATION[level]))
