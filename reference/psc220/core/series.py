"""A series of exact numbers, one for each interval.

Every share of a meter's energy is a piecewise-linear function of the reading. So a series keeps the readings
as one untouched integer array, and beside it that function: a few lines with rational slopes and intercepts,
and the integer thresholds between them. Scaling, adding and clipping change the lines and never visit the
array. Only a sum does, once for each line.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import TypeAlias

import numpy as np

from psc220.core.exact import exact
from psc220.core.integers import Array, Integers

Line: TypeAlias = tuple[Fraction, Fraction]
Operand: TypeAlias = "Series | Fraction | int"

_ZERO = Fraction(0)
_ALL = slice(None)


class Series:
    """Exact numbers that add, scale and clip together.

    >>> kwh = Series.of(["1.5", "4", "2.25"])
    >>> print((kwh - 2).positive_part().sum())
    9/4
    """

    __slots__ = ("_base", "_cuts", "_lines")
    # Makes numpy hand `numpy_number * series` to us, in place of looping over the series.
    __array_ufunc__ = None

    def __init__(self, base: Integers, lines: Sequence[Line], cuts: Sequence[int] = ()) -> None:
        """Line `i` applies where `cuts[i - 1] <= base < cuts[i]`. Use `of` or `scaled` to make a series."""
        self._base, self._lines, self._cuts = base, lines, cuts

    @classmethod
    def scaled(cls, integers: Array | Sequence[int], scale: Fraction | int = 1) -> "Series":
        """Each integer times one scale."""
        return cls(Integers(integers), [(Fraction(scale), _ZERO)])

    @classmethod
    def of(cls, numbers: Iterable[object]) -> "Series":
        values = [exact(number) for number in numbers]
        common = lcm(*(value.denominator for value in values))
        return cls.scaled([v.numerator * (common // v.denominator) for v in values], Fraction(1, common))

    def integers(self) -> tuple[Array, Fraction]:
        """The series as one integer array and one scale."""
        base, scale = self._dense()
        return base.array, scale

    def __len__(self) -> int:
        return len(self._base.array)

    def __iter__(self) -> Iterator[Fraction]:
        array, scale = self.integers()
        return (scale * integer for integer in array.tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Series.of({[str(value) for value in self]})" if len(self) <= 8 else f"<{len(self)} values>"

    def take(self, rows: Array | slice) -> "Series":
        """The values at these positions."""
        return Series(Integers(self._base.array[rows]), self._lines, self._cuts)

    def windows(self, size: int, step: int) -> "Series":
        """The sum of each run of `size` values, one run starting every `step` values."""
        base, slope, intercept = self._straight()
        return Series(base.windows(size, step), [(slope, intercept * size)])

    def __add__(self, other: Operand) -> "Series":
        if isinstance(other, Fraction | int):
            return Series(self._base, [(a, b + other) for a, b in self._lines], self._cuts) if other else self
        if not isinstance(other, Series):
            return NotImplemented
        if other._base is self._base:
            cuts = sorted({*self._cuts, *other._cuts})
            pairs = [(self._line_at(x), other._line_at(x)) for x in (self._base.low, *cuts)]
            return Series(self._base, [(a + c, b + d) for (a, b), (c, d) in pairs], cuts)
        (x, a, b), (y, c, d) = self._straight(), self._matching(other)._straight()
        unit = _common_unit([a, c])
        return Series(x.combined(a // unit, y, c // unit), [(unit, b + d)])

    def __mul__(self, other: Operand) -> "Series":
        if isinstance(other, Fraction | int):
            return Series(self._base, [(a * other, b and b * other) for a, b in self._lines], self._cuts)
        if not isinstance(other, Series):
            return NotImplemented
        (x, a), (y, c) = self._dense(), self._matching(other)._dense()
        return Series(x.times(y), [(a * c, _ZERO)])

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Series":
        return Series(self._base, [(-a, -b) for a, b in self._lines], self._cuts)

    def __sub__(self, other: Operand) -> "Series":
        return self + -other

    def __rsub__(self, other: Operand) -> "Series":
        return -self + other

    def __truediv__(self, other: Fraction | int) -> "Series":
        return self * (1 / Fraction(other)) if isinstance(other, Fraction | int) else NotImplemented

    def positive_part(self) -> "Series":
        """Each value, or zero where it is negative."""
        low, high = self._base.low, self._base.high
        roots = [-b // a + 1 for a, b in self._lines if a and b] + [0, 1]
        starts = [low, *sorted({x for x in (*self._cuts, *roots) if low < x <= high})]
        lines: list[Line] = []
        cuts: list[int] = []
        for start, stop in zip(starts, [*starts[1:], high + 1], strict=True):
            a, b = line = self._line_at(start)
            # No line changes sign between two starts, so its lower end decides.
            if a * (start if a > 0 else stop - 1) + b < 0:
                line = (_ZERO, _ZERO)
            if not lines or line != lines[-1]:
                lines.append(line)
                cuts.append(start)
        return Series(self._base, lines, cuts[1:])

    def sum(self) -> Fraction:
        result = _ZERO
        for rows, a, b in self._pieces():
            result += a * self._base.sum(rows)
            if b:
                result += b * len(self._base.array[rows])
        return result

    def dot(self, other: "Series") -> Fraction:
        """The sum of the products, interval by interval."""
        y, c, d = self._matching(other)._straight()
        result = _ZERO
        for rows, a, b in self._pieces():
            result += a * self._base.dot(y, rows)
            if b:
                result += b * y.sum(rows)
        return c * result + d * self.sum() if d else c * result

    def max(self) -> Fraction:
        if not len(self):
            raise ValueError("an empty series has no highest value")
        base, a, b = self._straight()
        return a * (base.high if a > 0 else base.low) + b

    def min(self) -> Fraction:
        return -(-self).max()

    def argmax(self) -> int:
        """The position of the first highest value."""
        return int(self.integers()[0].argmax())

    def _matching(self, other: "Series") -> "Series":
        if len(other) != len(self):
            raise ValueError(f"series of {len(self)} and {len(other)} values cannot be combined")
        return other

    def _line_at(self, x: int) -> Line:
        return self._lines[bisect_right(self._cuts, x)]

    def _pieces(self) -> Iterator[tuple[Array | slice, Fraction, Fraction]]:
        """Each line that is not zero, with the rows to which it applies."""
        array, edges = self._base.array, [self._base.low, *self._cuts, self._base.high + 1]
        for (a, b), start, stop in zip(self._lines, edges, edges[1:], strict=False):
            if a or b:
                yield ((array >= start) & (array < stop) if self._cuts else _ALL), a, b

    def _straight(self) -> tuple[Integers, Fraction, Fraction]:
        """The series as a single line over some array."""
        return (*self._dense(), _ZERO) if self._cuts else (self._base, *self._lines[0])

    def _dense(self) -> tuple[Integers, Fraction]:
        """The series as an array times a positive scale."""
        slope, intercept = self._lines[0]
        if not self._cuts and not intercept and slope > 0:
            return self._base, slope
        unit = _common_unit([number for line in self._lines for number in line])
        bound = max((abs(a) * self._base.bound + abs(b)) // unit for a, b in self._lines)
        source = self._base.up_to(bound)
        values = np.zeros_like(source)
        for rows, a, b in self._pieces():
            values[rows] = source[rows] * (a // unit) + b // unit
        return Integers(values), unit


def _common_unit(numbers: Sequence[Fraction]) -> Fraction:
    """The largest positive fraction of which each number is a whole multiple."""
    return Fraction(gcd(*(n.numerator for n in numbers)) or 1, lcm(*(n.denominator for n in numbers)))
