"""The values that a scenario key may take in a search: one `--vary KEY=LOW:HIGH`."""

import math
from typing import NamedTuple

import numpy as np

Point = tuple[float, ...]  # a value for each key that is varied


class Range(NamedTuple):
    key: str
    low: float
    high: float
    is_whole: bool = False  # whether the key takes only integers

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def near_zero(self) -> float:
        """Values smaller than this are rounded to the same decimal place as it is.

        It is at most 1, so that a small answer keeps its digits in a very wide range.
        """
        return min(self.width / 1000, 1.0)

    def rounded(self, value: float, digits: int) -> float:
        """The nearest value in the range with so many significant digits, or more if it is narrow.

        An answer can then be typed in again exactly, and trials that hardly differ are run once.
        """
        if value <= self.low:
            return self.low
        if value >= self.high:
            return self.high
        magnitude = min(max(abs(value), self.near_zero), self.width)
        decimals = digits - 1 - math.floor(math.log10(magnitude))
        # Adding 0.0 turns -0.0 into 0.0.
        nearest = round(value) if self.is_whole else round(float(value), decimals) + 0.0
        return min(max(nearest, self.low), self.high)

    def spaced(self, count: int) -> list[float]:
        """Evenly spaced values from end to end, rounded to three digits."""
        values = np.linspace(self.low, self.high, count)
        return sorted({self.rounded(value, 3) for value in values})
