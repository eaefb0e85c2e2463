"""Arrays of linear expressions in a model's variables, and the constraints made by comparing them.

Each expression is a constant plus a sum of terms, and each term is a weight times a variable. A
variable is known by its column in the solver. `Model.variables` makes the first expressions.
"""

from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scenarios.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Linear:
    """An array of linear expressions. It broadcasts, indexes and sums as numpy's arrays do."""

    columns: Ints  # each term's variable: the array's shape, then an axis of terms
    weights: Floats  # each term's coefficient
    constant: Floats

    __array_ufunc__ = None  # so that `array * linear` comes here

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def __getitem__(self, index: Any) -> "Linear":
        terms = (*np.index_exp[index], slice(None))
        return Linear(self.columns[terms], self.weights[terms], np.asarray(self.constant[index]))

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        if not isinstance(other, Linear):
            return self._with(self.weights, self.constant + np.asarray(other, float))
        left, right = self + np.zeros(other.shape), other + np.zeros(self.shape)
        columns = np.concatenate([left.columns, right.columns], -1)
        weights = np.concatenate([left.weights, right.weights], -1)
        return Linear(columns, weights, np.asarray(left.constant + right.constant))

    def __mul__(self, factor: ArrayLike) -> "Linear":
        scale = np.asarray(factor, float)
        return self._with(self.weights * scale[..., None], self.constant * scale)

    def __radd__(self, other: ArrayLike) -> "Linear":
        return self + other

    def __rmul__(self, factor: ArrayLike) -> "Linear":
        return self * factor

    def __truediv__(self, divisor: ArrayLike) -> "Linear":
        return self.__mul__(1 / np.asarray(divisor, float))

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return -(-self + other)

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return -self + other

    def __le__(self, other: "Linear | ArrayLike") -> "Constraint":
        return Constraint(self - other, -inf, 0)

    def __ge__(self, other: "Linear | ArrayLike") -> "Constraint":
        return Constraint(self - other, 0, inf)

    def equals(self, other: "Linear | ArrayLike") -> "Constraint":
        return Constraint(self - other, 0, 0)

    def sum(self, axis: int | None = None) -> "Linear":
        if axis is None:
            return Linear(self.columns.ravel(), self.weights.ravel(), np.array(self.constant.sum()))
        total, axis = np.asarray(self.constant.sum(axis)), axis % len(self.shape)
        shape = (*total.shape, self.shape[axis] * self.columns.shape[-1])
        columns, weights = np.moveaxis(self.columns, axis, -1), np.moveaxis(self.weights, axis, -1)
        return Linear(columns.reshape(shape), weights.reshape(shape), total)

    def sum_by(self, group: Ints) -> "Linear":
        """The total of each group of a flat array. `group` numbers them from 0, and never falls."""
        sizes = np.bincount(group)
        place = np.arange(sizes.max())
        members = (np.cumsum(sizes) - sizes)[:, None] + place
        is_member = place < sizes[:, None]  # the smaller groups are padded
        return (self[np.where(is_member, members, 0)] * is_member).sum(-1)

    def previous(self, first: "Linear | ArrayLike" = 0.0, steps: int = 1) -> "Linear":
        """Each value `steps` earlier on the last axis, and `first` where that is before it."""
        earlier = np.arange(self.shape[-1]) - steps
        before = first if isinstance(first, Linear) else np.asarray(first, float)
        return self[..., earlier.clip(0)] * (earlier >= 0) + before * (earlier < 0)

    def window(self, steps: int) -> "Linear":
        """The sum of each value and those just before it on the last axis, `steps` in all."""
        earlier = np.arange(self.shape[-1])[:, None] - np.arange(steps)
        return (self[..., earlier.clip(0)] * (earlier >= 0)).sum(-1)

    def _with(self, weights: Floats, constant: ArrayLike) -> "Linear":
        """The same variables with other weights, broadcast to the shape of `constant`."""
        shape = (*np.shape(constant), self.columns.shape[-1])
        columns, weights = np.broadcast_to(self.columns, shape), np.broadcast_to(weights, shape)
        return Linear(columns, weights, np.asarray(constant))


class Constraint(NamedTuple):
    """lower <= value <= upper, for each expression. `<=`, `>=` and `equals` make one."""

    value: Linear
    lower: float
    upper: float
