"""Returns on yearly net cash flows c[0], c[1], ..., each of which falls at the end of its year.

The net present value (NPV) at a rate r is the sum of c[t] / (1 + r)^t. The internal rate of return
(IRR) is a rate at which the NPV is zero. Cash flows that change sign more than once, as when a
battery is replaced, may have several. They are then found as the roots of a polynomial in 1 + r.
"""

from typing import NamedTuple

import numpy as np
import pyxirr

from scenarios.numerics.arrays import Floats

HALF_CENT = 0.005  # a smaller sum of dollars counts as nothing


class Irr(NamedTuple):
    rate: float | None
    note: str | None = None  # why there is no rate, or that there are several


def discount_factors(rate: float, years: int) -> Floats:
    """The present value of a dollar in year 0, and at the end of each later year."""
    return (1.0 + rate) ** -np.arange(years + 1.0)


def irr(flows: Floats) -> Irr:
    """The rate at which the NPV is zero. Of several, the lowest that is not negative."""
    flows = np.where(np.abs(flows) < HALF_CENT, 0.0, flows)
    signs = np.sign(flows[flows != 0])
    if not len(signs) or signs[0] > 0:
        return Irr(None, "there is no outlay to earn a return on")
    changes = np.count_nonzero(np.diff(signs))
    if changes == 0:
        return Irr(None, "no year has a net income")
    # One change of sign means exactly one root (Descartes), which a local search can find.
    rate = pyxirr.irr(flows, silent=True) if changes == 1 else None
    if rate is not None:
        return Irr(rate)
    rates = _break_even_rates(flows)
    if not rates:
        return Irr(None, "the NPV is negative at every discount rate")
    if len(rates) == 1:
        return Irr(rates[0])
    listed = ", ".join(f"{rate:.1%}" for rate in rates)
    note = f"the NPV is zero at several rates ({listed}), so judge by the NPV"
    return Irr(next((r for r in rates if r >= 0), rates[-1]), note)


def _break_even_rates(flows: Floats) -> list[float]:
    """Every rate above -100% at which the NPV is zero, lowest first."""
    growth = np.roots(np.trim_zeros(flows))
    real = growth.real[(np.abs(growth.imag) < 1e-9) & (growth.real > 0)]
    return sorted(float(factor) - 1.0 for factor in real)


def payback_years(flows: Floats) -> float | None:
    """When the running total turns positive for good, interpolated within the year.

    None if it ends negative, and 0 if it never is.
    """
    total = np.cumsum(flows)
    in_debt = np.flatnonzero(total < -HALF_CENT)
    if not len(in_debt):
        return 0.0
    last = int(in_debt[-1])
    if last == len(flows) - 1:
        return None
    return last + min(float(-total[last] / flows[last + 1]), 1.0)
