"""Structured arrays, which give numba-compiled code named fields at the speed of plain columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]  # an array whose dtype comes from `record_type`


def record_type(**fields: Any) -> np.dtype[Any]:
    """A dtype with these fields, each given as a type or as a type and a shape.

    The fields of one record can be read as attributes. In compiled code a record is only a pointer
    into its array, and does not keep that array alive.
    """
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
