"""A vanadium flow battery: the instantaneous model in `stack`, integrated over time.

Its losses and its power limits depend on the state of charge (SOC). So a step is cut into slices,
each short enough to move the SOC by at most `SLICE`, and each is integrated by the midpoint rule.
The most power that can be held for a time is found by bisection.

Power is at the AC terminals, and discharge is positive. `asked` and `given` are powers as shares of
the rating, and `drain` is the rate at which the stored energy falls, in the same measure.
"""

import math
from typing import Any, NamedTuple

from scenarios.faults import Fault, InputError
from scenarios.numerics.compiled import compiled, shared
from scenarios.schema.battery import BatterySpec
from sim.assets.battery.stack import Stack, operate, sized_stack

SLICE = 0.02  # the share of the capacity that the rated power moves in one slice of a step
MOST_SLICES = 2_000.0  # bounds the work for a battery with almost no energy
HALVINGS = 14  # finds a limit to 0.006% of the rating


class FlowBattery(NamedTuple):
    """Fulfils `scenarios.plant.battery.Battery`. Compiled loops may call `step`."""

    power_kw: float
    energy_kwh: float
    min_soc_kwh: float
    charge_efficiency: float  # both at half charge and the most power available there
    discharge_efficiency: float
    stack: Stack

    def step(self, soc_kwh: float, power_kw: float, hours: float) -> tuple[float, float]:
        """Ask for `power_kw` for `hours`: the SOC that is left, and the AC energy delivered."""
        sizes = self[:-1]  # every field but `stack`, which must stay the last
        return _plain_step(sizes, self.stack[:], float(soc_kwh), float(power_kw), float(hours))

    def discharge_limit_kw(self, soc_kwh: float, hours: float) -> float:
        """The most power that it can export for `hours`."""
        return _limit_kw(self, float(soc_kwh), 1.0, float(hours))

    def charge_limit_kw(self, soc_kwh: float, hours: float) -> float:
        """The most power that it can absorb for `hours`."""
        return _limit_kw(self, float(soc_kwh), -1.0, float(hours))


def flow_battery(spec: BatterySpec, health: float = 1.0) -> FlowBattery:
    """The battery with `health` of its capacity left."""
    stack = sized_stack(spec.flow)
    taken, stored = operate(stack, soc=0.5, asked=-1.0)
    given, drawn = operate(stack, soc=0.5, asked=1.0)
    if given <= 0 or stored >= 0:
        message = "the flow battery's stack cannot cover its own losses. Lower rated_kw_per_m2"
        raise InputError(Fault(message, key="site.battery.flow"))
    energy_kwh, min_soc_kwh = spec.energy_kwh * health, spec.min_soc_kwh * health
    return FlowBattery(spec.power_kw, energy_kwh, min_soc_kwh, stored / taken, given / drawn, stack)


@compiled
def _plain_step(
    sizes: Any, stack: Any, soc_kwh: float, power_kw: float, hours: float
) -> tuple[float, float]:
    """Plain tuples cross from Python into compiled code several times faster than named ones."""
    battery = FlowBattery(sizes[0], sizes[1], sizes[2], sizes[3], sizes[4], Stack(*stack))
    return _step(battery, soc_kwh, power_kw, hours)


@shared
def _step(
    battery: FlowBattery, soc_kwh: float, power_kw: float, hours: float
) -> tuple[float, float]:
    soc_kwh = _within(battery, soc_kwh)
    if _is_absent(battery) or hours <= 0:
        return soc_kwh, 0.0
    power_kw = min(max(power_kw, -battery.power_kw), battery.power_kw)
    wanted_slices = hours * battery.power_kw / battery.energy_kwh / SLICE
    slices = max(math.ceil(min(wanted_slices, MOST_SLICES)), 1)
    asked, slice_kwh, met = power_kw / battery.power_kw, battery.power_kw * hours / slices, 0.0
    for _ in range(slices):
        soc_kwh, share = _slice(battery, soc_kwh, asked, slice_kwh)
        met += share
    return soc_kwh, power_kw * hours * (met / slices)


@shared
def _slice(
    battery: FlowBattery, soc_kwh: float, asked: float, slice_kwh: float
) -> tuple[float, float]:
    """The midpoint rule, while the rating would move `slice_kwh`: the SOC, and the share met."""
    stack, energy_kwh = battery.stack, battery.energy_kwh
    _, drain = operate(stack, soc_kwh / energy_kwh, asked)
    middle_kwh = _within(battery, soc_kwh - drain * slice_kwh / 2)
    given, drain = operate(stack, middle_kwh / energy_kwh, asked)
    end_kwh = soc_kwh - drain * slice_kwh
    share = given / asked if asked else 0.0
    if end_kwh < battery.min_soc_kwh and asked > 0:
        share *= (soc_kwh - battery.min_soc_kwh) / (soc_kwh - end_kwh)
    elif end_kwh > energy_kwh:
        # Once full, it runs just often enough to make up what it loses at rest.
        leak_kwh = operate(stack, 1.0, 0.0)[1] * slice_kwh
        share *= (energy_kwh - soc_kwh + leak_kwh) / (end_kwh - soc_kwh + leak_kwh)
    return _within(battery, end_kwh), share


@compiled
def _limit_kw(battery: FlowBattery, soc_kwh: float, sign: float, hours: float) -> float:
    """The most power that can be held for `hours`: discharging if `sign` is 1, charging if -1."""
    if _is_absent(battery):
        return 0.0
    low_kw, high_kw = 0.0, battery.power_kw
    if _holds(battery, soc_kwh, sign * high_kw, hours):
        return high_kw
    for _ in range(HALVINGS):
        trial_kw = (low_kw + high_kw) / 2
        if _holds(battery, soc_kwh, sign * trial_kw, hours):
            low_kw = trial_kw
        else:
            high_kw = trial_kw
    return low_kw


@shared
def _holds(battery: FlowBattery, soc_kwh: float, power_kw: float, hours: float) -> bool:
    """Whether a power is given in full, up to the last instant."""
    end_kwh, delivered_kwh = _step(battery, soc_kwh, power_kw, hours)
    asked = power_kw / battery.power_kw
    given, _ = operate(battery.stack, end_kwh / battery.energy_kwh, asked)
    return delivered_kwh == power_kw * hours and abs(given) >= abs(asked) * (1 - 1e-12)


@shared
def _is_absent(battery: FlowBattery) -> bool:
    return battery.power_kw <= 0 or battery.energy_kwh <= battery.min_soc_kwh


@shared
def _within(battery: FlowBattery, soc_kwh: float) -> float:
    return min(max(soc_kwh, battery.min_soc_kwh), battery.energy_kwh)
