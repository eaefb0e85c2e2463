"""The stack of a vanadium flow battery."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from scenarios.schema.base import Positive, Share, Spec

Loss = Annotated[Share, Field(le=0.2)]


class FlowSpec(Spec):
    """The stack, pumps and inverter under `model: flow`. Losses are shares of `power_kw`.

    The defaults are those of a commercial stack in SimSES 1.3.4, unless marked as assumed.
    """

    open_circuit_v: tuple[tuple[Share, Positive], ...] = (
        (0.0, 1.226),
        (0.2, 1.319),
        (0.5, 1.394),
        (0.8, 1.463),
        (1.0, 1.537),
    )
    """Pairs of state of charge, from 0 to 1, and a cell's voltage at rest."""
    resistance_ohm_cm2: Positive = 1.8
    """A cell's resistance, times its area."""
    min_cell_v: Positive = 1.23
    """Discharge is cut to keep a cell above this."""
    max_cell_v: Positive = 1.54
    """Charge is cut to keep a cell below this."""
    full_power_from_soc: Share = 0.2
    """The stack is sized to discharge at `power_kw` down to this state of charge. Assumed."""
    full_power_to_soc: Share = 0.8
    """The stack is sized to charge at `power_kw` up to this state of charge. Assumed."""
    rated_kw_per_m2: Positive | None = None
    """`power_kw` for each m² of cell: a stack of a given size, in place of that sizing."""
    pump_loss: Loss = 0.03
    """The pumps and controls, whenever power flows. Assumed."""
    standby_loss: Loss = 0.002
    """The controls, while the pumps and the inverter are off. Assumed."""
    self_discharge: Loss = 0.005
    """Lost from the electrolyte at all times."""
    inverter_fixed_loss: Loss = 0.0072
    """Lost whenever power flows."""
    inverter_square_loss: Loss = 0.0345
    """Lost at full power, and falling with the square of the power."""

    def rest_v(self, soc: float) -> float:
        """A cell's open-circuit voltage at a state of charge from 0 to 1."""
        socs, volts = zip(*self.open_circuit_v, strict=True)
        return float(np.interp(soc, socs, volts))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        curve = self.open_circuit_v
        rising = all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(curve))
        if not (curve and rising and curve[0][0] == 0 and curve[-1][0] == 1):
            raise ValueError(
                "needs an open_circuit_v that runs from a state of charge of 0 to 1, "
                "with voltages that never fall, such as [[0, 1.25], [1, 1.5]]"
            )
        if self.full_power_from_soc > self.full_power_to_soc:
            raise ValueError("has full_power_from_soc above full_power_to_soc. Swap them")
        low_v = self.rest_v(min(self.full_power_from_soc, 0.5))
        high_v = self.rest_v(max(self.full_power_to_soc, 0.5))
        if self.min_cell_v >= low_v or self.max_cell_v <= high_v:
            raise ValueError(
                f"rests between {low_v:g} and {high_v:g} V where it must give full power, so "
                "min_cell_v and max_cell_v must lie outside that. Widen them, or narrow "
                "full_power_from_soc and full_power_to_soc"
            )
        return self
