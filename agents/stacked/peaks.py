"""What it takes to hold a site's import under a ceiling, along possible courses of its load.

A *course* is the site's load less its PV, in each stage ahead. Arrays have a row for each course.
"""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared

HALVINGS = 12  # of the range in which a ceiling is sought


class Store(NamedTuple):
    """The battery as a simple store behind the meter."""

    rating_kw: float
    usable_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    import_limit_kw: float
    stage_hours: float


@shared
def _drain_kwh(store: Store, net_kw: float, ceiling_kw: float) -> float:
    """The charge that one stage takes. Under the ceiling it is negative: the battery refills."""
    if net_kw > ceiling_kw:
        given_kw = min(net_kw - ceiling_kw, store.rating_kw)
        return given_kw * store.stage_hours / store.discharge_efficiency
    room_kw = max(min(ceiling_kw, store.import_limit_kw) - net_kw, 0.0)
    return -min(room_kw, store.rating_kw) * store.stage_hours * store.charge_efficiency


@shared
def _holds(store: Store, course: Floats, counts: Bools, ceiling_kw: float, held_kwh: float) -> bool:
    for stage in range(len(course)):
        drain_kwh = _drain_kwh(store, course[stage], ceiling_kw if counts[stage] else np.inf)
        held_kwh = min(held_kwh - drain_kwh, store.usable_kwh)
        if held_kwh < 0:
            return False
    return True


@compiled
def lowest_ceilings_kw(store: Store, courses: Floats, counts: Bools, held_kwh: float) -> Floats:
    """For each course, the lowest ceiling that the charge can hold in the stages that count."""
    ceilings_kw = np.zeros(len(courses))
    for index in range(len(courses)):
        high_kw = 0.0
        for stage in range(len(counts)):
            high_kw = max(high_kw, courses[index, stage] * counts[stage])
        low_kw = max(high_kw - store.rating_kw, 0.0)
        for _ in range(HALVINGS):
            middle_kw = (low_kw + high_kw) / 2
            if _holds(store, courses[index], counts, middle_kw, held_kwh):
                high_kw = middle_kw
            else:
                low_kw = middle_kw
        ceilings_kw[index] = high_kw
    return ceilings_kw


@compiled
def mean_shortfall_kwh(store: Store, courses: Floats, ceiling_kw: Floats, nodes: int) -> Floats:
    """By stage and node: the charge that is lacking, as the stage opens, to hold every ceiling."""
    shortfall_kwh, node_kwh = np.zeros((len(ceiling_kw), nodes)), store.usable_kwh / (nodes - 1)
    for index in range(len(courses)):
        needed_kwh = 0.0
        for stage in range(len(ceiling_kw) - 1, -1, -1):
            needed_kwh += _drain_kwh(store, courses[index, stage], ceiling_kw[stage])
            needed_kwh = min(max(needed_kwh, 0.0), store.usable_kwh)
            for node in range(min(int(needed_kwh / node_kwh) + 1, nodes)):
                shortfall_kwh[stage, node] += (needed_kwh - node * node_kwh) / len(courses)
    return shortfall_kwh


def mean_overshoot_kw(store: Store, courses: Floats, ceiling_kw: Floats, nodes: int) -> Floats:
    """By stage and node: how far a spike would pass the ceiling, for want of charge to meet it.

    A spike is too rare to show in one stage's courses. So the errors of every stage are pooled,
    each as a multiple of its own stage's deviation.
    """
    mean_kw, deviation_kw = courses.mean(axis=0), courses.std(axis=0)
    overshoot_kw, varies = np.zeros((len(ceiling_kw), nodes)), deviation_kw > 0
    if not varies.any():
        return overshoot_kw
    errors = np.sort((courses - mean_kw)[:, varies] / deviation_kw[varies], axis=None)
    # The mean excess of the errors over each one of them.
    excess = (errors[::-1].cumsum()[::-1] - errors * np.arange(len(errors), 0, -1)) / len(errors)
    full_kw = store.usable_kwh * store.discharge_efficiency / store.stage_hours
    given_kw = np.minimum(np.linspace(0, full_kw, nodes), store.rating_kw)
    room_kw, scale_kw = (ceiling_kw - mean_kw)[varies, None] + given_kw, deviation_kw[varies, None]
    overshoot_kw[varies] = scale_kw * np.interp(room_kw / scale_kw, errors, excess)
    return overshoot_kw - overshoot_kw[:, -1:]
