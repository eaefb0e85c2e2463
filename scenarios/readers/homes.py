"""Checks that several meters are separate sites, and not one site measured twice.

This is the last rule of `channels`. The reading stops and asks if:

- one series is the sum of the others, as a parent meter's is;
- a load is zero every night, as a meter of exports is;
- a series under a free name, such as a surname, is named for a measurement or is negative;
- among free names, only some series are constant, or two keep nearly the same size;
- PV under free names generates at night.

Night is from 21:00 to 04:00. Stamps in UTC do not show local time, so for them it is the day's
seven quietest hours.
"""

from itertools import combinations

import numpy as np

from scenarios.notes import Note, basis
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.meaning import is_measurement
from scenarios.readers.question import Question, by_meter, daily_kwh, names_of
from scenarios.readers.registers import added, aligned, is_sum
from scenarios.readers.series import Series

_MOST_COMPARED = 12  # among more homes than this, two may be alike by chance
_DUSK_S, _NIGHT_S = 21 * 3600, 7 * 3600
_TIMER_VALUES = 24  # a load on a timer also rests each day, but takes no more values than this


def check_homes(chosen: list[Series], question: Question, notes: list[Note]) -> None:
    meters = by_meter(chosen)
    if len(meters) < 2:
        return
    found = [channels[0] for channels in meters.values()]
    alone = [channels[0] for channels in meters.values() if len(channels) == 1]
    free = [each for each in found if not each.label.is_home]
    odd = _parent_meter(found) + list(filter(_is_unlike_a_site, free))
    if question.role == "load":
        odd += filter(_is_like_exports, alone)
    if odd or (free and _are_not_peers(found, question.role)):
        odd_meters = {each.label.meter for each in odd}
        rest = [each for each in chosen if each.label.meter not in odd_meters]
        why = f"it is not known whether {names_of(chosen)} are separate, or count energy twice"
        question.ask(chosen, why, likely=rest if odd else [])
    if free:
        note = basis(
            "sites-assumed",
            "{count} series were each counted as a site of its own, though the file does not "
            "say so of {names}. If that is wrong, list the sites in `column`.",
            count=len(found),
            names=names_of(free),
        )
        notes.append(note)


def _is_unlike_a_site(series: Series) -> bool:
    name = series.label.meter
    is_negative = bool((series.values < 0).any())
    return is_negative or name == "home" or len(name) < 3 or is_measurement(name)


def _are_not_peers(found: list[Series], role: str) -> bool:
    """Whether the series differ as no sites of one kind do, or agree too well."""
    constant = [np.ptp(np.nan_to_num(each.values)) == 0 for each in found]
    if role == "pv" and any(_night_share(each) > 0.05 for each in [*found, added(found, [])]):
        return True
    return not all(constant) if any(constant) else _has_near_copies(found)


def _is_like_exports(series: Series) -> bool:
    if _night_share(series) != 0:
        return False
    return not series.label.is_home or len(np.unique(series.values)) > _TIMER_VALUES


def _night_share(series: Series) -> float:
    """The share of the energy that falls at night. NaN if the series is too coarse or short."""
    values, per_day = np.abs(np.nan_to_num(series.values)), DAY_S // series.step_s
    if not 24 <= per_day <= len(values):
        return np.nan
    offset_s = series.span.offset_s
    after_dusk_s = (series.times_of_day_s(offset_s) - _DUSK_S) % DAY_S
    by_time = np.bincount(after_dusk_s // series.step_s, values)
    night = (np.sort(by_time) if offset_s == 0 else by_time)[: _NIGHT_S // series.step_s]
    return float(night.sum() / (values.sum() or 1))


def _parent_meter(found: list[Series]) -> list[Series]:
    """The largest series, if it is the sum of the others."""
    largest, *rest = sorted(filter(daily_kwh, found), key=daily_kwh, reverse=True) or found
    is_near = np.isclose(daily_kwh(largest), sum(map(daily_kwh, rest)), rtol=0.5)
    if len(rest) < 2 or not is_near or not is_sum(largest, rest):
        return []
    # One shape at several sizes may add up by chance.
    whole, part = (np.nan_to_num(each.values) for each in aligned([largest, rest[0]]))
    return [] if np.allclose(part * whole.sum(), whole * part.sum(), rtol=0.01) else [largest]


def _has_near_copies(found: list[Series]) -> bool:
    """Whether two series are within a quarter of each other, in one ratio for most of the time."""
    if len(found) > _MOST_COMPARED:
        return False
    for one, other in combinations([each.values for each in aligned(found)], 2):
        both = (one > 0) & (other > 0)
        ratios = one[both] / other[both]
        usual = np.median(ratios) if len(ratios) >= 12 else np.nan
        if 0.75 < usual < 1 / 0.75 and np.isclose(ratios, usual, rtol=0.03).mean() > 0.5:
            return True
    return False
