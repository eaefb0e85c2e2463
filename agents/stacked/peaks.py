"""Peak shaving: what it takes for a battery to hold a site's import under a ceiling.

`demand` uses these to set its ceilings, and to put a cost on too low a state of charge (SOC). They
all assume one simple rule. The battery discharges by as much as the net load (load minus PV)
exceeds the ceiling, and otherwise recharges with all the room that there is under it.

`paths_kw` holds possible paths of the net load, by path and by *stage* of about half an hour.
`counted` marks the stages in which a demand charge applies. Stored energy is measured from the
minimum SOC, and a *node* is one of the evenly spaced levels of it.
"""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.storage import Storage

BISECTIONS = 12  # these find a ceiling to within 1/4096 of the battery's rating


class PeakShaver(NamedTuple):
    """A battery behind a meter."""

    battery: Storage
    import_limit_kw: float
    stage_hours: float


@shared
def _usable_kwh(shaver: PeakShaver) -> float:
    """Compiled code cannot read a property of `Storage`."""
    return shaver.battery.energy_kwh - shaver.battery.min_soc_kwh


@shared
def _drain_kwh(shaver: PeakShaver, net_kw: float, ceiling_kw: float) -> float:
    """The stored energy that one stage takes. It is negative where the battery recharges."""
    battery, hours = shaver.battery, shaver.stage_hours
    if net_kw > ceiling_kw:
        return min(net_kw - ceiling_kw, battery.power_kw) * hours / battery.discharge_efficiency
    room_kw = max(min(ceiling_kw, shaver.import_limit_kw) - net_kw, 0.0)
    return -min(room_kw, battery.power_kw) * hours * battery.charge_efficiency


@shared
def _can_hold(
    shaver: PeakShaver, path_kw: Floats, counted: Bools, ceiling_kw: float, stored_kwh: float
) -> bool:
    for stage in range(len(path_kw)):
        drain_kwh = _drain_kwh(shaver, path_kw[stage], ceiling_kw if counted[stage] else np.inf)
        stored_kwh = min(stored_kwh - drain_kwh, _usable_kwh(shaver))
        if stored_kwh < 0:
            return False
    return True


@compiled
def lowest_ceilings_kw(
    shaver: PeakShaver, paths_kw: Floats, counted: Bools, stored_kwh: float
) -> Floats:
    """For each path, the lowest ceiling that can be held in the `counted` stages, by bisection."""
    ceilings_kw = np.zeros(len(paths_kw))
    for path in range(len(paths_kw)):
        high_kw = 0.0
        for stage in range(len(counted)):
            if counted[stage]:
                high_kw = max(high_kw, paths_kw[path, stage])
        low_kw = max(high_kw - shaver.battery.power_kw, 0.0)
        for _ in range(BISECTIONS):
            middle_kw = (low_kw + high_kw) / 2
            if _can_hold(shaver, paths_kw[path], counted, middle_kw, stored_kwh):
                high_kw = middle_kw
            else:
                low_kw = middle_kw
        ceilings_kw[path] = high_kw
    return ceilings_kw


@compiled
def mean_shortfall_kwh(
    shaver: PeakShaver, paths_kw: Floats, ceiling_kw: Floats, nodes: int
) -> Floats:
    """By stage and node: the energy lacking, as the stage opens, to hold every later ceiling.

    The energy that is needed is found by working back along each path, and the lack is averaged.
    """
    usable_kwh = _usable_kwh(shaver)
    shortfall_kwh, node_kwh = np.zeros((len(ceiling_kw), nodes)), usable_kwh / (nodes - 1)
    for path in range(len(paths_kw)):
        needed_kwh = 0.0
        for stage in range(len(ceiling_kw) - 1, -1, -1):
            needed_kwh += _drain_kwh(shaver, paths_kw[path, stage], ceiling_kw[stage])
            needed_kwh = min(max(needed_kwh, 0.0), usable_kwh)
            for node in range(min(int(needed_kwh / node_kwh) + 1, nodes)):
                shortfall_kwh[stage, node] += (needed_kwh - node * node_kwh) / len(paths_kw)
    return shortfall_kwh


def mean_overshoot_kw(
    shaver: PeakShaver, paths_kw: Floats, ceiling_kw: Floats, nodes: int
) -> Floats:
    """By stage and node: how much further a spike would pass the ceiling than with a full battery.

    A spike is too rare to show in one stage's few paths. So the departures from the mean in every
    stage are pooled, each as a multiple of its own stage's standard deviation.
    """
    mean_kw, deviation_kw = paths_kw.mean(axis=0), paths_kw.std(axis=0)
    overshoot_kw, varies = np.zeros((len(ceiling_kw), nodes)), deviation_kw > 0
    if not varies.any():
        return overshoot_kw
    scores = np.sort((paths_kw - mean_kw)[:, varies] / deviation_kw[varies], axis=None)
    # For each score z, the mean of max(score − z, 0) over all the scores.
    sums_from, counts_from = scores[::-1].cumsum()[::-1], np.arange(len(scores), 0, -1)
    excess = (sums_from - scores * counts_from) / len(scores)
    battery = shaver.battery
    full_kw = battery.usable_kwh * battery.discharge_efficiency / shaver.stage_hours
    available_kw = np.minimum(np.linspace(0, full_kw, nodes), battery.power_kw)
    room_kw = (ceiling_kw - mean_kw)[varies, None] + available_kw
    scale_kw = deviation_kw[varies, None]
    overshoot_kw[varies] = scale_kw * np.interp(room_kw / scale_kw, scores, excess)
    return overshoot_kw - overshoot_kw[:, -1:]
