"""Check the numbers in a bid, and copy them into the steps that its gate covers."""

import numpy as np

from agents.bidder import Quantity
from markets.gates import Gate
from scenarios.numerics.arrays import Floats

LARGEST = 1e300  # stands for no limit, but still refuses infinity


class ImpossibleBidError(Exception):
    """Negative, not finite, above the rating, or for a gate that is not the one closing."""


def checked(quantity: Quantity, gate: Gate, name: str, most: float, least: float = 0.0) -> Floats:
    """A copy, with a value for each of the gate's steps."""
    steps = gate.stop - gate.start
    try:
        values = np.broadcast_to(np.asarray(quantity, dtype=float), steps)
    except (TypeError, ValueError, OverflowError):
        raise ImpossibleBidError(f"{name} must be one number, or {steps} of them") from None
    slack = 1e-9 * min(most - least, 1e6)  # a solver's rounding
    refused = values[~((values >= least - slack) & (values <= most + slack))]  # with any NaN
    if len(refused):
        limits = f"lie from {least + 0:g} to {most:g} kW"
        if most == LARGEST:
            limits = "be finite" if least else "be finite and not negative"
        raise ImpossibleBidError(f"{name} is {refused[0]:g}, but must {limits}")
    return values.clip(least, most)


def no_energy_gate() -> ImpossibleBidError:
    return ImpossibleBidError("the energy gate is not closing. Check gate.energy first")


def write(
    column: list[float] | Floats, quantity: Quantity, gate: Gate, most: float, name: str
) -> None:
    """Check a quantity and copy it into the gate's steps. A valid float skips NumPy, for speed."""
    start = gate.start
    steps = gate.stop - start
    if not (type(quantity) is float and 0.0 <= quantity <= most):
        column[start : gate.stop] = checked(quantity, gate, name, most).tolist()
    elif steps == 1:
        column[start] = quantity
    else:
        column[start : gate.stop] = [quantity] * steps
