"""The types of `finance.curves` and `finance.capture`: multipliers that change by project year.

A *curve* multiplies one component of the cash flow, such as energy sales. *Capture* is the share of
its simulated market margin that a battery is taken to keep. `outputs.money` applies both.
"""

from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from scenarios.numerics.arrays import Floats
from scenarios.schema.base import Fraction, Share

CAPTURE = "capture"  # its component in the cash flow, and its column in a file of curves
LARGEST_MULTIPLIER = 10  # more is taken for a percentage that was typed without %


class CurveFile(NamedTuple):
    """What a file of curves held. Results store this, so that they do not need the file."""

    file: str  # where it is now
    read_from: str  # where it was when it was read
    sha256: str
    columns: dict[str, dict[int, float]]  # by name, and then by the year as the file numbers it


def range_problem(multiplier: float, largest: float) -> str | None:
    """What a multiplier must be, if it is out of range."""
    if 0 <= multiplier <= largest:
        return None
    problem = f"must lie between 0 and {largest:g}"
    if multiplier > largest:
        problem += f". For {multiplier:g}%, write {multiplier / 100:g}"
    return problem


def by_year(multipliers: float | tuple[float, ...], years: int) -> Floats:
    """A multiplier for each year from 0, when it is 1. A list's last value holds to the end."""
    return np.append(1.0, np.take(multipliers, np.arange(years), mode="clip"))


def _checked(value: Any, largest: float) -> Any:
    """Give one clear fault, where pydantic would give one for a number and another for a list."""
    items = value if isinstance(value, list | tuple) else [value]
    try:
        multipliers = _NUMBERS.validate_python(items)
    except ValidationError:
        raise ValueError("must be a number, or a list with one for each project year") from None
    for multiplier in multipliers:
        problem = range_problem(multiplier, largest)
        if problem:
            raise ValueError(problem)
    return value


_NUMBERS = TypeAdapter(Annotated[list[Fraction], Field(min_length=1)])
_Multiplier = Annotated[Fraction, Field(ge=0, le=LARGEST_MULTIPLIER)]

Curve = Annotated[
    _Multiplier | tuple[_Multiplier, ...],
    BeforeValidator(partial(_checked, largest=LARGEST_MULTIPLIER)),
]
# In `finance.curves`, the key `file` has a path and every other key a curve. Text is taken for a
# path only if it is no curve, since a multiplier may be written as 90%.
CurveOrFile = Annotated[Curve | str, Field(union_mode="left_to_right")]
Capture = Annotated[Share | tuple[Share, ...], BeforeValidator(partial(_checked, largest=1))]
