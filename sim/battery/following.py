"""The battery following its schedule and its calls, integrated exactly between changes."""

import numpy as np
from numpy.typing import NDArray

from agents.physics import Battery
from markets.calendar import HOUR_S
from markets.compiled import compiled, shared
from sim.battery.models import step

# The SOC, then the kWh charged, discharged, short of raise calls and short of lower calls.
Tally = tuple[float, float, float, float, float]


@shared
def follow(
    battery: Battery,
    tally: Tally,
    schedule_kw: float,
    raise_kw: float,
    lower_kw: float,
    seconds: int,
) -> Tally:
    """Hold one power. What is missed counts against a service first, and then the schedule."""
    soc_kwh, charge_kwh, discharge_kwh, raise_short_kwh, lower_short_kwh = tally
    asked_kw, hours = schedule_kw + raise_kw - lower_kw, seconds / HOUR_S
    soc_kwh, output_kwh = step(battery, soc_kwh, asked_kw, hours)
    if output_kwh > 0:
        discharge_kwh += output_kwh
    else:
        charge_kwh -= output_kwh
    missed_kwh = asked_kw * hours - output_kwh
    if missed_kwh > 1e-9:
        raise_short_kwh += min(missed_kwh, raise_kw * hours)
    elif missed_kwh < -1e-9:
        lower_short_kwh += min(-missed_kwh, lower_kw * hours)
    return soc_kwh, charge_kwh, discharge_kwh, raise_short_kwh, lower_short_kwh


@compiled
def follow_signal(
    battery: Battery,
    tally: Tally,
    schedule_kw: float,
    raise_kw: float,
    lower_kw: float,
    regulation_kw: tuple[float, float],
    levels: NDArray[np.float32],
    sample_s: int,
    time_s: int,
    end_s: int,
) -> Tally:
    """`follow`, sample by sample, with a signal calling on the enabled (raise, lower) power."""
    while time_s < end_s:
        sample = time_s // sample_s
        until_s = min((sample + 1) * sample_s, end_s)
        level = levels[sample % len(levels)]
        up_kw = raise_kw + max(level, 0.0) * regulation_kw[0]
        down_kw = lower_kw + max(-level, 0.0) * regulation_kw[1]
        tally = follow(battery, tally, schedule_kw, up_kw, down_kw, until_s - time_s)
        time_s = until_s
    return tally
