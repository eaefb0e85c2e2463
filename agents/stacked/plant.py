"""Any battery model, measured once into curves that compiled code can read.

A side is 0 for raising or discharging, and 1 for lowering or charging.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.physics import Battery
from markets.compiled import shared
from scenarios.arrays import Floats

SOCS, POWERS = 101, 9
# The columns of `curves`. Each but the first has one for each side.
REST, MOST, DRAIN = 0, 1, 3
LASTING = DRAIN + 2 * POWERS


class Plant(NamedTuple):
    rating_kw: float
    low_kwh: float
    high_kwh: float
    pulse_kw: float  # the most efficient power, or 0 where every power is as good
    curves: Floats  # a row for each state of charge


def measure(battery: Battery, duties: Sequence[tuple[int, float]]) -> Plant:
    """Each of `duties`, a side and a time in hours, gets a column from `LASTING` on."""
    low_kwh, high_kwh, rating_kw = battery.min_soc_kwh, battery.energy_kwh, battery.power_kw
    margin_kwh = 1e-4 * (high_kwh - low_kwh)
    hours = margin_kwh / rating_kw / 100
    limits = (battery.discharge_limit_kw, battery.charge_limit_kw)

    def row(soc_kwh: float) -> list[float]:
        inside_kwh = min(max(soc_kwh, low_kwh + margin_kwh), high_kwh - margin_kwh)
        most_kw = [battery.step(inside_kwh, kw, hours)[1] / hours for kw in (rating_kw, -rating_kw)]
        powers_kw = [0.0, *np.outer(most_kw, np.linspace(1e-4, 1, POWERS)).ravel().tolist()]
        rest, *drains = ((inside_kwh - battery.step(inside_kwh, kw, hours)[0]) for kw in powers_kw)
        lasting_kw = (limits[side](soc_kwh, duration) for side, duration in duties)
        return [rest / hours, *map(abs, most_kw), *(kwh / hours for kwh in drains), *lasting_kw]

    curves = np.array([row(soc) for soc in np.linspace(low_kwh, high_kwh, SOCS).tolist()])
    return Plant(float(rating_kw), float(low_kwh), float(high_kwh), _pulse_kw(curves), curves)


def _pulse_kw(curves: Floats) -> float:
    middle = curves[SOCS // 2]
    powers_kw = np.linspace(0, middle[MOST], POWERS)[1:]
    efficiency = powers_kw / (middle[DRAIN + 1 : DRAIN + POWERS] - middle[REST])
    best = efficiency.argmax()
    return float(powers_kw[best]) if efficiency[best] > 1.01 * efficiency[0] else 0.0


@shared
def locate(plant: Plant, soc_kwh: float, nodes: int) -> tuple[int, float]:
    """The node below a state of charge on an even grid, and the way to the next."""
    share = (soc_kwh - plant.low_kwh) / (plant.high_kwh - plant.low_kwh)
    place = min(max(share, 0.0), 1.0) * (nodes - 1)
    node = min(int(place), nodes - 2)
    return node, place - node


@shared
def read(plant: Plant, column: int, soc_kwh: float) -> float:
    node, part = locate(plant, soc_kwh, SOCS)
    return float((1 - part) * plant.curves[node, column] + part * plant.curves[node + 1, column])


@shared
def move(plant: Plant, soc_kwh: float, power_kw: float, hours: float) -> tuple[float, float]:
    """As `Battery.step`, at the rates with which it begins."""
    curves, side = plant.curves, 0 if power_kw > 0 else 1
    soc_kwh = min(max(soc_kwh, plant.low_kwh), plant.high_kwh)
    row = curves[locate(plant, soc_kwh + (plant.high_kwh - plant.low_kwh) / 200, SOCS)[0]]
    given_kw, drain_kw = min(abs(power_kw), row[MOST + side]), row[REST]
    if given_kw > 1e-6 * plant.rating_kw:
        place = given_kw / row[MOST + side] * (POWERS - 1)
        below = min(int(place), POWERS - 2)
        column = DRAIN + side * POWERS + below
        drain_kw = row[column] + (place - below) * (row[column + 1] - row[column])
    free_kwh = soc_kwh - drain_kw * hours
    end_kwh = min(max(free_kwh, plant.low_kwh), plant.high_kwh)
    if end_kwh != free_kwh and (drain_kw > 0) == (side == 0):
        given_kw *= (soc_kwh - end_kwh) / (soc_kwh - free_kwh)
    return end_kwh, given_kw * hours * (1 - 2 * side)


@shared
def pulsed_kw(plant: Plant, owed_kw: float, steps: int) -> float:
    """The first of `steps` powers that sum to `owed_kw`. Pumps make few large ones cheaper."""
    if not plant.pulse_kw:
        return owed_kw / steps
    return owed_kw / min(max(round(abs(owed_kw) / plant.pulse_kw), 1), steps)
