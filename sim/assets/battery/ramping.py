"""A battery following a straight line of power, with any regulation signal on top.

Each side of zero is run at its mean power. That is exact where the efficiencies are constant. A
flow battery's are not, so its line is first cut into short slices. SOC is the state of charge.

A `Tally` is the SOC, and then the kWh charged, discharged, asked for but not given, and not taken.
A signal is a pair: the shares of the enabled power that it calls for, raise positive, and the
seconds that each lasts. Times are seconds from the start of the run.
"""

import numpy as np

from markets.agc import Signal
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.battery import Battery
from sim.assets.battery.flow import HALVINGS
from sim.assets.battery.following import Tally, follow

Line = tuple[float, float]  # the power at its start and at its end, discharge positive

SLICES = Signal(np.zeros(1, np.float32), 15)  # calls for nothing, but cuts a line every 15 s


@shared
def follow_line(battery: Battery, tally: Tally, line_kw: Line, seconds: float) -> Tally:
    """Run along a line, in two parts if it crosses zero. Any call is already in the line."""
    from_kw, to_kw = line_kw
    no_call_kw = 0.0
    if from_kw * to_kw >= 0.0:
        return follow(battery, tally, (from_kw + to_kw) / 2, no_call_kw, no_call_kw, seconds)
    first_s = seconds * (from_kw / (from_kw - to_kw))
    tally = follow(battery, tally, from_kw / 2, no_call_kw, no_call_kw, first_s)
    return follow(battery, tally, to_kw / 2, no_call_kw, no_call_kw, seconds - first_s)


@compiled
def follow_samples(
    battery: Battery,
    tally: Tally,
    line_kw: Line,
    span_s: tuple[int, int],
    regulation_kw: tuple[float, float],
    signal: tuple[np.ndarray, int],
) -> Tally:
    """`follow_line`, sample by sample, as a signal calls on the enabled (raise, lower) power."""
    (levels, sample_s), (time_s, end_s) = signal, span_s
    from_kw, kw_per_s = line_kw[0], (line_kw[1] - line_kw[0]) / (end_s - time_s)
    while time_s < end_s:
        sample = time_s // sample_s
        seconds = min((sample + 1) * sample_s, end_s) - time_s
        level = levels[sample % len(levels)]
        called_kw = level * (regulation_kw[0] if level > 0.0 else regulation_kw[1])
        to_kw = from_kw + kw_per_s * seconds
        tally = follow_line(battery, tally, (from_kw + called_kw, to_kw + called_kw), seconds)
        from_kw, time_s = to_kw, time_s + seconds
    return tally


@compiled
def bisected_target_kw(
    battery: Battery, soc_kwh: float, line_kw: Line, step_s: int, slices: tuple[np.ndarray, int]
) -> float:
    """The target nearest the end of `line_kw` that the battery can reach, and then leave.

    It must be able to ramp there in one step, and back to zero in the next. This is
    `scenarios.plant.ramp.reachable_kw` by bisection, for a battery whose losses have no closed
    form. `slices` is `SLICES`, a signal that only cuts the line up.
    """
    (from_kw, target_kw), span_s, none_kw = line_kw, (0, step_s), (0.0, 0.0)
    reached_kw, missed_kw = 0.0, target_kw
    for _ in range(HALVINGS + 1):
        tally = (soc_kwh, 0.0, 0.0, 0.0, 0.0)
        tally = follow_samples(battery, tally, (from_kw, target_kw), span_s, none_kw, slices)
        tally = follow_samples(battery, tally, (target_kw, 0.0), span_s, none_kw, slices)
        _, _, _, not_given_kwh, not_taken_kwh = tally
        if not_given_kwh or not_taken_kwh:
            missed_kw = target_kw
        else:
            reached_kw = target_kw
        if reached_kw == missed_kw:
            break
        target_kw = (reached_kw + missed_kw) / 2
    return reached_kw
