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
_NOTHING = (_ZERO, _ZERO)
_ALL = slice(None)
_NUMBERS = (int, Fraction)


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

    def repeated(self, times: int) -> "Series":
        """Each value so many times running."""
        return Series(Integers(self._base.array.repeat(times)), self._lines, self._cuts)

    def windows(self, size: int, step: int) -> "Series":
        """The sum of each run of `size` values, one run starting every `step` values."""
        base, slope, intercept = self._straight()
        return Series(base.windows(size, step), [(slope, intercept and intercept * size)])

    def __add__(self, other: Operand) -> "Series":
        if not isinstance(other, Series):
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            return (
                Series(self._base, [(a, _plus(b, other)) for a, b in self._lines], self._cuts)
                if other
                else self
            )
        if other._base is self._base:
            cuts = sorted({*self._cuts, *other._cuts})
            pairs = [(self._line_at(x), other._line_at(x)) for x in (self._base.low, *cuts)]
            return Series(self._base, [(_plus(a, c), _plus(b, d)) for (a, b), (c, d) in pairs], cuts)
        (x, a, b), (y, c, d) = self._straight(), self._matching(other)._straight()
        unit = _common_unit([a, c])
        return Series(x.combined(a // unit, y, c // unit), [(unit, _plus(b, d))])

    def __mul__(self, other: Operand) -> "Series":
        if not isinstance(other, Series):
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            return Series(
                self._base, [(a and a * other, b and b * other) for a, b in self._lines], self._cuts
            )
        (x, a), (y, c) = self._dense(), self._matching(other)._dense()
        return Series(x.times(y), [(a * c, _ZERO)])

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Series":
        return Series(self._base, [(a and -a, b and -b) for a, b in self._lines], self._cuts)

    def __sub__(self, other: Operand) -> "Series":
        return self + -other

    def __rsub__(self, other: Operand) -> "Series":
        return -self + other

    def __truediv__(self, other: Fraction | int) -> "Series":
        return self * (1 / Fraction(other)) if isinstance(other, _NUMBERS) else NotImplemented

    def positive_part(self) -> "Series":
        """Each value, or zero where it is negative."""
        low, high = self._base.low, self._base.high
        # The integers p and q give each line's sign as that of p × x + q, with no fractions to reduce.
        signs = [(a.numerator * b.denominator, b.numerator * a.denominator) for a, b in self._lines]
        roots = [-q // p + 1 for p, q in signs if p]
        starts = [low, *sorted({x for x in (*self._cuts, *roots) if low < x <= high})]
        lines: list[Line] = []
        cuts: list[int] = []
        for start, stop in zip(starts, [*starts[1:], high + 1], strict=True):
            piece = bisect_right(self._cuts, start)
            p, q = signs[piece]
            # A line does not cross zero between two starts, so its higher end decides.
            line = self._lines[piece] if p * (stop - 1 if p > 0 else start) + q > 0 else _NOTHING
            if not lines or line is not lines[-1]:
                lines.append(line)
                cuts.append(start)
        return Series(self._base, lines, cuts[1:])

    def sum(self) -> Fraction:
        result = _ZERO
        for rows, a, b in self._pieces():
            result = _plus(result, a and a * self._base.sum(rows))
            result = _plus(result, b and b * len(self._base.array[rows]))
        return result

    def dot(self, other: "Series") -> Fraction:
        """The sum of the products, interval by interval."""
        y, c, d = self._matching(other)._straight()
        result = _ZERO
        for rows, a, b in self._pieces():
            result = _plus(result, a and a * self._base.dot(y, rows))
            result = _plus(result, b and b * y.sum(rows))
        return _plus(c * result, d and d * self.sum())

    def max(self) -> Fraction:
        if not len(self):
            raise ValueError("an empty series has no highest value")
        base, a, b = self._straight()
        return _plus(a * (base.high if a.numerator > 0 else base.low), b)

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


def _plus(a: Fraction, b: Fraction | int) -> Fraction:
    """`a + b`. Most terms here are zero, and skipping them saves reducing a long fraction."""
    return a if not b else b if not a and isinstance(b, Fraction) else a + b


def _common_unit(numbers: Sequence[Fraction]) -> Fraction:
    """The largest positive fraction of which each number is a whole multiple."""
    return Fraction(gcd(*(n.numerator for n in numbers)) or 1, lcm(*(n.denominator for n in numbers)))
