"""The battery following its schedule and its calls, integrated exactly between changes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method
from numpy.typing import NDArray

from agents.physics import Battery
from markets.calendar import HOUR_S
from markets.compiled import compiled, shared

# The SOC, then the kWh charged, discharged, short of raise calls and short of lower calls.
Tally = tuple[float, float, float, float, float]


def _method(name: str) -> Callable[[Callable[..., Any]], object]:
    """numba sees a named tuple's fields but not its methods, until it is shown each of them."""
    return overload_method(types.BaseNamedTuple, name, strict=False)  # type: ignore[call-arg]


@_method("step")
def _step(self: Any, soc_kwh: Any, power_kw: Any, hours: Any) -> Any:
    return self.instance_class.step


@_method("discharge_limit_kw")
def _discharge_limit_kw(self: Any, soc_kwh: Any, hours: Any) -> Any:
    return self.instance_class.discharge_limit_kw


@_method("charge_limit_kw")
def _charge_limit_kw(self: Any, soc_kwh: Any, hours: Any) -> Any:
    return self.instance_class.charge_limit_kw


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
    soc_kwh, output_kwh = battery.step(soc_kwh, asked_kw, hours)
    if output_kwh > 0.0:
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
