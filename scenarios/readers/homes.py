"""Whether series that seem to be separate homes are so, and not one home measured twice."""

from itertools import combinations

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.choices import is_sum
from scenarios.readers.meaning import is_measure
from scenarios.readers.question import SeriesQuestion, daily_kwh, names_of
from scenarios.readers.registers import aligned
from scenarios.readers.series import Series

_MOST_COMPARED = 12  # among more homes than this, two may be alike by chance


def check_homes(meters: list[list[Series]], question: SeriesQuestion, notes: list[str]) -> None:
    """Series under free names, such as surnames, are homes unless something tells otherwise."""
    found = [channels[0] for channels in meters]
    if len(found) < 2:
        return
    unsure = [each for each in found if not each.label.is_home]
    odd = [each for each in unsure if _is_unlike_a_home(each, question.role)] + _sums(found)
    if question.role == "load":
        odd += [first for first, *others in meters if not others and _follows_the_sun(first)]
    if odd or (unsure and (_are_partly_steady(found) or _hold_twins(found))):
        among = [each for channels in meters for each in channels]
        rest = [each for channels in meters if channels[0] not in odd for each in channels]
        why = f"it is not known whether {names_of(among)} are separate, or count energy twice"
        question.ask(among, why, likely=rest if odd else [])
    if unsure:
        notes.append(
            f"{len(found)} series were each counted as a site of its own, though the file does "
            f"not say so of {names_of(unsure)}. If that is wrong, list the sites in `column`."
        )


def _is_unlike_a_home(series: Series, role: str) -> bool:
    name, values = series.label.meter, np.nan_to_num(series.values)
    if name == "home" or len(name) < 3 or is_measure(name) or values.min() < 0:
        return True
    if len(values) < 24 or role == "wind":
        return False
    night = values[_hours(series) < 4]
    return not night.any() if role == "load" else bool(night.sum() > 0.05 * values.sum())


def _follows_the_sun(series: Series) -> bool:
    """As a meter of exports does. A timer's load is also idle at night, but takes few values."""
    hours, values = _hours(series), np.nan_to_num(series.values)
    dark = values[(hours < 4) | (hours >= 21)]
    return bool(len(dark) and not dark.any() and len(np.unique(values)) > 24)


def _hours(series: Series) -> Floats:
    first_s = series.start_s + (series.span.offset_s or 0)
    return (first_s + np.arange(len(series.values)) * series.step_s) % DAY_S / 3600


def _is_steady(series: Series) -> bool:
    return bool(np.ptp(np.nan_to_num(series.values)) == 0)


def _are_partly_steady(found: list[Series]) -> bool:
    return 0 < sum(map(_is_steady, found)) < len(found)


def _sums(found: list[Series]) -> list[Series]:
    """The largest series, if it is the sum of the others, as a parent meter's is."""
    largest, *rest = sorted(found, key=daily_kwh, reverse=True)
    rest = [each for each in rest if daily_kwh(each)]
    is_near = np.isclose(daily_kwh(largest), sum(map(daily_kwh, rest)), rtol=0.5)
    if len(rest) < 2 or not is_near or not is_sum(largest, rest):
        return []
    # One shape at several sizes may add up by chance.
    whole, part = (np.nan_to_num(each.values) for each in aligned([largest, rest[0]]))
    return [] if np.allclose(part * whole.sum(), whole * part.sum(), rtol=0.01) else [largest]


def _hold_twins(found: list[Series]) -> bool:
    """Whether two series keep nearly the same size for much of the time, as no two homes do."""
    if len(found) > _MOST_COMPARED or any(map(_is_steady, found)):
        return False
    for one, other in combinations([each.values for each in aligned(found)], 2):
        both = (one > 0) & (other > 0)
        if both.sum() < 12:
            continue
        usual = np.median(ratios := one[both] / other[both])
        if 0.75 < usual < 1 / 0.75 and np.isclose(ratios, usual, rtol=0.03).mean() > 0.5:
            return True
    return False
