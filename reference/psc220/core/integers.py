"""Integer arrays that cannot overflow.

An operation runs in int64 only when a bound on its result proves that it fits. Otherwise it runs on Python's
own integers, which have no limit.
"""

import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_LIMIT = 2**63
_ALL, _NONE = slice(None), slice(0)
_HALF = 32


class Integers:
    """An array of integers, none of them further from zero than `bound`, which is at least 1.

    Each operation passes on the bound that it has proved, so its result need not be searched for one.
    """

    def __init__(self, values: Array | Sequence[int], bound: int = _LIMIT) -> None:
        """Store integers in an int64 array, or as Python's own if they are too large for that.

        `bound` is a known upper limit on an array's absolute values, which saves measuring them.
        """
        self._repeats: Integers | None = None
        self._tails: dict[int, tuple[int, int]] = {}
        if not isinstance(values, np.ndarray):
            values = list(map(operator.index, values))
            bound = max(map(abs, values), default=0)
        elif values.dtype.kind not in "iubO":
            raise TypeError(f"a series holds integers, not {values.dtype}")
        elif bound >= _LIMIT:
            self.array: Array = values
            bound = max(-self.low, self.high)
        self.array = np.asarray(values, np.int64 if bound < _LIMIT else object)
        self.bound = bound or 1

    # On a short array, numpy finds the place of an extreme sooner than its value.
    @property
    def low(self) -> int:
        """The least value, or 0 if there is none."""
        return int(self.array[self.array.argmin()]) if len(self.array) else 0

    @property
    def high(self) -> int:
        """The greatest value, or 0 if there is none."""
        return int(self.array[self.array.argmax()]) if len(self.array) else 0

    def up_to(self, bound: int) -> Array:
        """The values in an array safe for results up to `bound`: int64, or else Python's integers."""
        return self.array if bound < _LIMIT else self.array.astype(object)

    def rows_from(self, least: int) -> Array | slice:
        """An index (a boolean array or a slice) that selects the values greater than or equal to `least`."""
        return _ALL if least <= -self.bound else _NONE if least > self.bound else self.array >= least

    def tail(self, least: int) -> tuple[int, int]:
        """The sum and the count of the values greater than or equal to `least`. The result is cached."""
        if least not in self._tails:
            values = self.array[self.rows_from(least)]
            self._tails[least] = self._sum(values), len(values)
        return self._tails[least]

    def sum(self, rows: Array | slice) -> int:
        """The sum of the values at these positions."""
        return self._sum(self.array[rows])

    def _sum(self, values: Array) -> int:
        """The sum of some of this array's values, without overflow."""
        if self.bound < _LIMIT <= self.bound * len(self.array):
            # Readings of 17 digits overflow a sum, but the two halves of their bits do not.
            return (int((values >> _HALF).sum()) << _HALF) + int((values & (2**_HALF - 1)).sum())
        return int(np.add.reduce(values))

    def dot(self, other: "Integers", rows: Array | slice) -> int:
        """The sum of the products of the two arrays' values at these positions."""
        x, y = self.array[rows], other.array[rows]
        if self.bound * other.bound * max(len(x), 1) < _LIMIT:
            return int(np.dot(x, y))
        if other._repeats and rows is _ALL:
            # Python's integers are slow, so an hour's readings are added up before they meet its price.
            times = len(y) // len(other._repeats.array)
            return self.windows(times, times).dot(other._repeats, rows)
        return int(np.dot(x.astype(object), y.astype(object)))

    def repeated(self, times: int) -> "Integers":
        """A new array with each value repeated `times` times in a row, so that 1, 2 twice is 1, 1, 2, 2."""
        result = Integers(())
        result.array, result.bound, result._repeats = self.array.repeat(times), self.bound, self
        return result

    def times(self, other: "Integers") -> "Integers":
        """The product of the two arrays, value by value."""
        bound = self.bound * other.bound
        return Integers(self.up_to(bound) * other.up_to(bound), bound)

    def combined(self, weight: int, other: "Integers", other_weight: int) -> "Integers":
        """`weight × self + other_weight × other`."""
        bound = abs(weight) * self.bound + abs(other_weight) * other.bound
        return Integers(weight * self.up_to(bound) + other_weight * other.up_to(bound), bound)

    def windows(self, size: int, step: int) -> "Integers":
        """The sum of each run of `size` values, one run starting every `step` values."""
        if size == step == 1:
            return self
        bound = self.bound * size
        array = self.up_to(bound)
        starts = max(len(array) - size + 1, 0)
        sums = array[:starts:step]
        for offset in range(1, size):
            sums = sums + array[offset : offset + starts : step]
        return Integers(sums, bound)
