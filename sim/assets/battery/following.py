"""The battery following its schedule and its calls, integrated exactly between changes.

The *schedule* is the power that its energy bid sets, discharge positive. A *call* is the market's
order to deliver a service: a raise call adds to that power, and a lower call takes from it. Both
are given as positive kW. SOC is the state of charge, and times are seconds from the run's start.

The event-by-event simulation and its compiled fast path both use these functions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method
from numpy.typing import NDArray

from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.battery import Battery

# The SOC, then running totals in kWh: charged, discharged, discharge that was asked for but not
# given, and charge that was asked for but not taken.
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
    seconds: float,
) -> Tally:
    """Hold one power: the schedule, moved by the calls."""
    soc_kwh, charge_kwh, discharge_kwh, not_given_kwh, not_taken_kwh = tally
    asked_kw, hours = schedule_kw + raise_kw - lower_kw, seconds / HOUR_S
    soc_kwh, output_kwh = battery.step(soc_kwh, asked_kw, hours)
    if output_kwh > 0.0:
        discharge_kwh += output_kwh
    else:
        charge_kwh -= output_kwh
    missed_kwh = asked_kw * hours - output_kwh
    if missed_kwh > 1e-9:
        not_given_kwh += missed_kwh
    elif missed_kwh < -1e-9:
        not_taken_kwh -= missed_kwh
    return soc_kwh, charge_kwh, discharge_kwh, not_given_kwh, not_taken_kwh


def shortfalls_kwh(
    not_given_kwh: Floats, not_taken_kwh: Floats, unrunnable_kwh: Floats
) -> tuple[Floats, Floats]:
    """How far each step fell short of its raise calls, and of its lower calls.

    Delivery is what the battery did, less what it could and would have done with no call. So the
    part of the schedule that it could never have run (discharge positive) is not held against a
    call, and a call that only cancels that part has delivered nothing.
    """
    raise_kwh = not_given_kwh - np.maximum(unrunnable_kwh, 0)
    lower_kwh = not_taken_kwh - np.maximum(-unrunnable_kwh, 0)
    return (
        np.maximum(raise_kwh, 0) + np.maximum(-lower_kwh, 0),
        np.maximum(lower_kwh, 0) + np.maximum(-raise_kwh, 0),
    )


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
    """`follow`, from `time_s` to `end_s`, with a regulation signal on top of the other calls.

    `regulation_kw` is the (raise, lower) power that is enabled. Each of `levels` is the share of it
    that is called for `sample_s` seconds, raise positive. They repeat if the run is longer.
    """
    while time_s < end_s:
        sample = time_s // sample_s
        until_s = min((sample + 1) * sample_s, end_s)
        level = levels[sample % len(levels)]
        up_kw = raise_kw + max(level, 0.0) * regulation_kw[0]
        down_kw = lower_kw + max(-level, 0.0) * regulation_kw[1]
        tally = follow(battery, tally, schedule_kw, up_kw, down_kw, until_s - time_s)
        time_s = until_s
    return tally
