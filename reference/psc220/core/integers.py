"""Integer arrays that cannot overflow.

An operation runs in int64 only when a bound on its result proves that it fits. Otherwise it runs on Python's
own integers, which have no limit.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_LIMIT = 2**63
_THIRD = 21


def _thirds(array: Array) -> list[tuple[Array, int]]:
    """Parts of 21 bits, each with its shift, whose sums and products have room in int64."""
    mask = 2**_THIRD - 1
    return [(array & mask, 0), (array >> _THIRD & mask, _THIRD), (array >> 2 * _THIRD, 2 * _THIRD)]


class Integers:
    """An array of integers, with the least and the greatest of them."""

    __slots__ = ("array", "bound", "high", "low")

    def __init__(self, values: Array | Sequence[int]) -> None:
        array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        if array.dtype.kind not in "iubO":
            raise TypeError(f"a series holds integers, not {array.dtype}")
        self.low, self.high = (
            (int(np.minimum.reduce(array)), int(np.maximum.reduce(array))) if len(array) else (0, 0)
        )
        self.bound = max(-self.low, self.high, 1)
        self.array: Array = array.astype(np.int64 if self.bound < _LIMIT else object, copy=False)

    def up_to(self, bound: int) -> Array:
        """The array, in a type that holds any result no larger than the bound."""
        return self.array if bound < _LIMIT else self.array.astype(object)

    def sum(self, rows: Array | slice) -> int:
        if self.bound < _LIMIT <= self.bound * len(self.array):
            return sum(int(part.sum()) << shift for part, shift in _thirds(self.array[rows]))
        return int(self.array[rows].sum())

    def dot(self, other: "Integers", rows: Array | slice) -> int:
        x, y = self.array[rows], other.array[rows]
        spare = _LIMIT // (self.bound * max(len(x), 1))
        if other.bound < spare:
            return int(np.dot(x, y))
        if other.bound < _LIMIT and other.bound < spare * spare // 4:
            # Split in two, each half of the other array gives a sum that fits.
            high, low = np.divmod(y, spare // 2)
            return int(np.dot(x, high)) * (spare // 2) + int(np.dot(x, low))
        if max(self.bound, other.bound) < _LIMIT and len(x) < 2**_THIRD:
            return sum(int(np.dot(a, b)) << i + j for (a, i), (b, j) in product(_thirds(x), _thirds(y)))
        return int(np.dot(x.astype(object), y.astype(object)))

    def times(self, other: "Integers") -> "Integers":
        bound = self.bound * other.bound
        return Integers(self.up_to(bound) * other.up_to(bound))

    def combined(self, weight: int, other: "Integers", other_weight: int) -> "Integers":
        """`weight × self + other_weight × other`."""
        bound = abs(weight) * self.bound + abs(other_weight) * other.bound
        return Integers(weight * self.up_to(bound) + other_weight * other.up_to(bound))

    def windows(self, size: int, step: int) -> "Integers":
        """The sum of each run of `size` values, one run starting every `step` values."""
        if size == step == 1:
            return self
        array = self.up_to(self.bound * size)
        starts = max(len(array) - size + 1, 0)
        sums = array[:starts:step]
        for offset in range(1, size):
            sums = sums + array[offset : offset + starts : step]
        return Integers(sums)
