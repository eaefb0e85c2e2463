"""The choices that `stacked` may make in one period: the action set of its dynamic program.

The transition table holds what the battery does at a few fixed powers of its energy schedule, of
raise regulation and of lower regulation. A *level* is the index of one such power, and a choice is
a level of each, held for one *period* of up to about half an hour.

A choice is feasible if the schedule and the regulation together fit the battery's rating and the
meter's limits, and if it agrees with what is already committed. The state of charge plays no part
here, since the table knows what a choice can deliver from each one.

A list of choices is an integer array with a row for each. Discharge is positive.
"""

import math
from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from agents.stacked.period import STILL_OPEN, PeriodConditions, ServiceConditions
from agents.stacked.problem import DecisionSettings
from agents.stacked.transitions import SCHEDULE_LEVELS, TransitionTable
from scenarios.numerics.arrays import Ints
from scenarios.numerics.compiled import shared

# Two more levels of the schedule. Their power depends on the period, and falls between the table's.
EXACT = len(SCHEDULE_LEVELS)  # the committed schedule, or else the one that meets the net load
LOWEST = EXACT + 1  # the one that takes the site's import as high as it may go
LEVEL_COUNT = LOWEST + 1
MIN_EXACT_SHARE = 0.01  # of the rating: a smaller net load is not worth a choice of its own

# To save time, regulation is paired with only some schedules. There are three resolutions.
FINE = 0  # at a gate that fixes the schedule
FINE_OFFERS = 1  # at a gate that fixes offers ahead of their schedule: fewer schedules
COARSE = 2  # in backward induction: fewer schedules, and fewer levels of regulation
_FINE_SCHEDULES = np.isin(np.abs(SCHEDULE_LEVELS), [0.0, 0.2, 0.4, 0.6, 1.0])
_COARSE_SCHEDULES = np.isin(np.abs(SCHEDULE_LEVELS), [0.0, 0.4, 1.0])
_COARSE_REGULATION = np.array([True, False, False, True, False, True])


class Choice(NamedTuple):
    schedule: int  # an index into SCHEDULE_LEVELS, or EXACT, or LOWEST
    up: int  # the level of raise regulation; 0 is none
    down: int  # the level of lower regulation


@shared
def choice_at(choices: Ints, index: int) -> Choice:
    return Choice(choices[index, 0], choices[index, 1], choices[index, 2])


@shared
def put_choice(choices: Ints, index: int, choice: Choice) -> None:
    choices[index, 0], choices[index, 1], choices[index, 2] = choice


@shared
def schedule_kw(period: PeriodConditions, level: int) -> float:
    """The power of a level of the schedule."""
    rating_kw = period.rating_kw
    if level < EXACT:
        return float(SCHEDULE_LEVELS[level] * rating_kw)
    if level == LOWEST:
        return min(max(period.lowest_schedule_kw, -rating_kw), rating_kw)
    if not math.isnan(period.committed_schedule_kw):
        return period.committed_schedule_kw
    return min(max(period.load_kw - period.pv_kw, -rating_kw), rating_kw)


@shared
def locate_schedule(period: PeriodConditions, level: int) -> tuple[int, float]:
    """The table's level at or below a level, and the fraction of the way to the next."""
    if level < EXACT:
        return level, 0.0
    share = schedule_kw(period, level) / period.rating_kw
    below = 0
    while below < len(SCHEDULE_LEVELS) - 2 and SCHEDULE_LEVELS[below + 1] <= share:
        below += 1
    low, high = SCHEDULE_LEVELS[below], SCHEDULE_LEVELS[below + 1]
    return below, (share - low) / (high - low)


@shared
def feasible_choices(
    table: TransitionTable, settings: DecisionSettings, period: PeriodConditions, resolution: int
) -> Ints:
    """The feasible choices at a resolution. There is always at least one."""
    rating_kw = period.rating_kw
    raising, lowering = period.services
    ups, downs = table.outcomes.shape[:2]
    up_open = raising.committed_level == STILL_OPEN
    down_open = lowering.committed_level == STILL_OPEN
    is_committed = not math.isnan(period.committed_schedule_kw)

    exact_kw, lowest_kw = schedule_kw(period, EXACT), schedule_kw(period, LOWEST)
    first_level = EXACT if is_committed else 0
    last_level = EXACT if is_committed or lowest_kw == -rating_kw else LOWEST
    tries_exact = is_committed or abs(exact_kw) > MIN_EXACT_SHARE * rating_kw
    paired = _FINE_SCHEDULES if resolution == FINE else _COARSE_SCHEDULES
    coarse = resolution == COARSE

    # A schedule may displace PV from the export limit, but raise regulation must fit beside the PV.
    exportable_kw = settings.export_limit_kw + period.load_kw
    raise_limit_kw = min(rating_kw, exportable_kw - period.pv_kw)
    tolerance_kw = 1e-9 * rating_kw
    choices, count = np.empty((LEVEL_COUNT * ups * downs, 3), np.int64), 0
    for up in range(ups):
        for down in range(downs):
            if not (_is_tried(raising, up, coarse) and _is_tried(lowering, down, coarse)):
                continue
            # The range of schedules that leaves room for this regulation.
            high_kw = raise_limit_kw - table.regulation_kw[RAISE, up] if up else exportable_kw
            lower_kw = table.regulation_kw[LOWER, down]
            low_kw = lowest_kw + lower_kw if down_open else max(lowest_kw, lower_kw - rating_kw)
            # A commitment stands even if it no longer fits, so that there is always a choice.
            if not (up_open and up):
                high_kw = rating_kw if is_committed else max(high_kw, lowest_kw, 0.0)
            if is_committed and not (down_open and down):
                low_kw = -rating_kw
            picks_regulation = (up_open or down_open) and up + down > 0
            for level in range(first_level, last_level + 1):
                if level == EXACT:
                    power_kw, tried = exact_kw, tries_exact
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
    if level == 0:
        return True
    return bool(services.regulation_price > 0 and (not coarse or _COARSE_REGULATION[level]))
