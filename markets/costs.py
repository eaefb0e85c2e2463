"""What the plant's own units cost to run (Karimyan 2016, eq. 1, 8 and 9)."""

import numpy as np
from numpy.typing import ArrayLike

from scenarios.numerics.arrays import Floats
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec, TieLineSpec


def output_cost(
    unit: GeneratorSpec | InterruptibleLoadSpec, power_kw: ArrayLike, hours: ArrayLike
) -> Floats:
    """The cost of generating or shedding `power_kw` for `hours`: αP² + βP an hour."""
    power = np.asarray(power_kw, float)
    return np.asarray((unit.cost_per_kw2_hour * power + unit.cost_per_kwh) * power * hours)


def commitment_cost(generator: GeneratorSpec, on: ArrayLike, was_on: bool, hours: float) -> Floats:
    """The cost of each interval that output does not change: running, starting and stopping."""
    running = np.asarray(on, float)
    change = np.diff(running, prepend=float(was_on))
    switching = generator.start_cost * (change > 0) + generator.stop_cost * (change < 0)
    return np.asarray(generator.cost_per_hour * hours * running + switching)


def storage_cost(cost_per_kwh: float, charge_kwh: ArrayLike, discharge_kwh: ArrayLike) -> Floats:
    """A battery's running cost, which is paid both ways."""
    return np.asarray(cost_per_kwh * np.add(charge_kwh, discharge_kwh))


def tie_line_cost(line: TieLineSpec, import_kwh: ArrayLike) -> Floats:
    """What a neighbour is paid. Exports are negative, and earn."""
    return np.asarray(np.multiply(import_kwh, line.price_per_mwh / 1000))
