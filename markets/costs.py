"""What generators, interruptible loads, batteries and tie lines cost to run, in dollars.

These are eq. 1, 8 and 9 of Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715). The simulator and the
unit-commitment planner both use them.
"""

import numpy as np
from numpy.typing import ArrayLike

from scenarios.numerics.arrays import Floats
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec, TieLineSpec


def output_cost(
    unit: GeneratorSpec | InterruptibleLoadSpec, power_kw: ArrayLike, hours: ArrayLike
) -> Floats:
    """The cost of generating or shedding `power_kw` for `hours`.

    At a power P it is αP² + βP an hour, where α is `cost_per_kw2_hour` and β is `cost_per_kwh`.
    """
    power = np.asarray(power_kw, float)
    return np.asarray((unit.cost_per_kw2_hour * power + unit.cost_per_kwh) * power * hours)


def commitment_cost(generator: GeneratorSpec, on: ArrayLike, was_on: bool, hours: float) -> Floats:
    """The cost of each interval that output does not change: running, starting and stopping."""
    running = np.asarray(on, float)
    change = np.diff(running, prepend=float(was_on))
    switching = generator.start_cost * (change > 0) + generator.stop_cost * (change < 0)
    return np.asarray(generator.cost_per_hour * hours * running + switching)


def storage_cost(cost_per_kwh: float, charge_kwh: ArrayLike, discharge_kwh: ArrayLike) -> Floats:
    """A battery's running cost, which is paid on both charge and discharge."""
    return np.asarray(cost_per_kwh * np.add(charge_kwh, discharge_kwh))


def tie_line_cost(line: TieLineSpec, import_kwh: ArrayLike) -> Floats:
    """The cost of energy from a neighbouring grid. Exports are negative, and earn."""
    return np.asarray(np.multiply(import_kwh, line.price_per_mwh / 1000))
