"""Any battery model, sampled once into lookup tables that compiled code can read.

A battery model is a Python object, which numba cannot call. So before the run it is measured at
evenly spaced states of charge (SOC): its loss at rest, its power limits, and the rate at which its
stored energy falls (its *drain*) at each of several powers. The functions here interpolate in those
tables, so the `stacked` bidder needs no change for a new model.

Power is at the AC terminals, and discharge is positive.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.stacked.records import Records, record_type
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared
from scenarios.plant.battery import Battery

RAISE, LOWER = 0, 1  # the two sides, as array indexes: discharging and charging
SOC_POINTS = 101  # one for each percent of the usable energy
POWER_POINTS = 9  # one for each eighth of the maximum power
NEGLIGIBLE_SHARE = 1e-6  # of the rating: a smaller power is rounding error
MIN_PULSE_GAIN = 1.01  # pulses are used only if they are this many times as efficient as low power

# The battery at one SOC.
CURVE_POINT = record_type(
    idle_drain_kw=float,
    max_power_kw=(float, 2),  # for an instant, by side
    step_power_kw=(float, 2),  # for a whole dispatch step, by side
    drain_kw=(float, (2, POWER_POINTS)),  # by side, at evenly spaced powers up to `max_power_kw`
)


class BatteryCurves(NamedTuple):
    rating_kw: float
    min_soc_kwh: float
    max_soc_kwh: float
    pulse_kw: float  # the most efficient power, or 0 if efficiency does not depend on power
    points: Records  # a CURVE_POINT for each of the SOC_POINTS
    sustained_kw: Floats  # by point and service product: the power that lasts its sustain time


def measure_battery(
    battery: Battery, step_hours: float, sustain_times: Sequence[tuple[int, float]]
) -> BatteryCurves:
    """`sustain_times` gives each product's side, and the hours for which a response must last."""
    low_kwh, high_kwh, rating_kw = battery.min_soc_kwh, battery.energy_kwh, battery.power_kw
    # Rates are measured over an instant, just inside the limits, so that no limit cuts them short.
    margin_kwh = 1e-4 * (high_kwh - low_kwh)
    instant_hours = margin_kwh / rating_kw / 100
    limits = (battery.discharge_limit_kw, battery.charge_limit_kw)

    def drain_kw(soc_kwh: float, power_kw: float) -> float:
        return (soc_kwh - battery.step(soc_kwh, power_kw, instant_hours)[0]) / instant_hours

    points, sustained_kw = np.zeros(SOC_POINTS, CURVE_POINT), []
    # The lowest power is just above zero, so that it includes the cost of running any pumps.
    shares = np.linspace(1e-4, 1, POWER_POINTS).tolist()
    for index, soc_kwh in enumerate(np.linspace(low_kwh, high_kwh, SOC_POINTS).tolist()):
        inside_kwh = min(max(soc_kwh, low_kwh + margin_kwh), high_kwh - margin_kwh)
        points["idle_drain_kw"][index] = drain_kw(inside_kwh, 0.0)
        for side, asked_kw in ((RAISE, rating_kw), (LOWER, -rating_kw)):
            max_kw = battery.step(inside_kwh, asked_kw, instant_hours)[1] / instant_hours
            points["max_power_kw"][index, side] = abs(max_kw)
            points["step_power_kw"][index, side] = limits[side](soc_kwh, step_hours)
            points["drain_kw"][index, side] = [drain_kw(inside_kwh, max_kw * s) for s in shares]
        sustained_kw.append([limits[side](soc_kwh, hours) for side, hours in sustain_times])
    return BatteryCurves(
        rating_kw=float(rating_kw),
        min_soc_kwh=float(low_kwh),
        max_soc_kwh=float(high_kwh),
        pulse_kw=_most_efficient_kw(points),
        points=points,
        sustained_kw=np.array(sustained_kw, float),
    )


def _most_efficient_kw(points: Records) -> float:
    """The best power for discharging from half full, or 0 if a low power is nearly as good."""
    middle = points[SOC_POINTS // 2]
    powers_kw = np.linspace(0, middle.max_power_kw[RAISE], POWER_POINTS)[1:]
    efficiency = powers_kw / (middle.drain_kw[RAISE, 1:] - middle.idle_drain_kw)
    best = efficiency.argmax()
    return float(powers_kw[best]) if efficiency[best] > MIN_PULSE_GAIN * efficiency[0] else 0.0


@shared
def locate_soc(battery: BatteryCurves, soc_kwh: float, nodes: int) -> tuple[int, float]:
    """On an even grid of SOCs, the node below this one, and the fraction of the way to the next."""
    share = (soc_kwh - battery.min_soc_kwh) / (battery.max_soc_kwh - battery.min_soc_kwh)
    position = min(max(share, 0.0), 1.0) * (nodes - 1)
    node = min(int(position), nodes - 2)
    return node, position - node


@shared
def max_power_kw(battery: BatteryCurves, side: int, soc_kwh: float) -> float:
    """The most that the battery can discharge or charge for an instant."""
    point, fraction = locate_soc(battery, soc_kwh, SOC_POINTS)
    below, above = battery.points[point], battery.points[point + 1]
    return _interpolate(below.max_power_kw[side], above.max_power_kw[side], fraction)


@shared
def step_power_kw(battery: BatteryCurves, side: int, soc_kwh: float) -> float:
    """The most that the battery can discharge or charge for a whole dispatch step."""
    point, fraction = locate_soc(battery, soc_kwh, SOC_POINTS)
    below, above = battery.points[point], battery.points[point + 1]
    return _interpolate(below.step_power_kw[side], above.step_power_kw[side], fraction)


@shared
def sustained_power_kw(battery: BatteryCurves, product: int, soc_kwh: float) -> float:
    """The most that the battery can discharge or charge for a product's sustain time."""
    point, fraction = locate_soc(battery, soc_kwh, SOC_POINTS)
    powers_kw = battery.sustained_kw
    return _interpolate(powers_kw[point, product], powers_kw[point + 1, product], fraction)


@shared
def _interpolate(below: float, above: float, fraction: float) -> float:
    return (1 - fraction) * below + fraction * above


@shared
def run_battery(
    battery: BatteryCurves, soc_kwh: float, power_kw: float, hours: float
) -> tuple[float, float]:
    """Ask for `power_kw` for `hours`. Returns the final SOC, and the AC energy discharged.

    This approximates `Battery.step`, by holding the rates of the opening SOC throughout.
    """
    low_kwh, high_kwh = battery.min_soc_kwh, battery.max_soc_kwh
    side = RAISE if power_kw > 0 else LOWER
    soc_kwh = min(max(soc_kwh, low_kwh), high_kwh)
    half_spacing_kwh = (high_kwh - low_kwh) / (2 * (SOC_POINTS - 1))
    nearest = battery.points[locate_soc(battery, soc_kwh + half_spacing_kwh, SOC_POINTS)[0]]
    actual_kw = min(abs(power_kw), nearest.max_power_kw[side])
    drain_kw = nearest.idle_drain_kw
    if actual_kw > NEGLIGIBLE_SHARE * battery.rating_kw:
        position = actual_kw / nearest.max_power_kw[side] * (POWER_POINTS - 1)
        below = min(int(position), POWER_POINTS - 2)
        below_kw, above_kw = nearest.drain_kw[side, below], nearest.drain_kw[side, below + 1]
        drain_kw = below_kw + (position - below) * (above_kw - below_kw)
    unclipped_kwh = soc_kwh - drain_kw * hours
    end_kwh = min(max(unclipped_kwh, low_kwh), high_kwh)
    if end_kwh != unclipped_kwh and (drain_kw > 0) == (side == RAISE):
        # It emptied or filled part of the way through, and stopped there.
        actual_kw *= (soc_kwh - end_kwh) / (soc_kwh - unclipped_kwh)
    return end_kwh, actual_kw * hours * (1 if side == RAISE else -1)


@shared
def next_pulse_kw(battery: BatteryCurves, remaining_kw: float, steps: int) -> float:
    """The power for the first of `steps`, whose powers must sum to `remaining_kw`.

    A flow battery's pumps make it inefficient at low power, so it delivers the energy in a few
    steps near its most efficient power, and rests in the others. Any other battery runs evenly.
    """
    if not battery.pulse_kw:
        return remaining_kw / steps
    pulses = min(max(round(abs(remaining_kw) / battery.pulse_kw), 1), steps)
    return remaining_kw / pulses
