"""A series of exact numbers, one for each interval.

Every share of a meter's energy is a piecewise-linear function of the reading. So a series keeps the readings
as one untouched integer array, and beside it that function: a few lines, and the integer thresholds between
them. Scaling, adding and clipping change the lines and never visit the array. Only a sum does, once for each
threshold.

A line `(a, b)` gives the reading `x` the value `(a × x + b) / denominator`. All four are integers, because
reducing a fraction at every step costs more than the step. Only a result is made a `Fraction`.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from math import gcd, lcm
from operator import itemgetter
from typing import TypeAlias

from psc220.core.exact import exact, ratio_of
from psc220.core.integers import Array, Integers

Line: TypeAlias = tuple[int, int]
Operand: TypeAlias = "Series | Fraction | int"

_NUMBERS = (int, Fraction)


class Series:
    """Exact numbers that add, scale and clip together.

    >>> kwh = Series.of(["1.5", "4", "2.25"])
    >>> print((kwh - 2).positive_part().sum())
    9/4
    """

    # Makes numpy hand `numpy_number * series` to us, in place of looping over the series.
    __array_ufunc__ = None

    def __init__(
        self, base: Integers, lines: Sequence[Line], denominator: int, cuts: tuple[int, ...] = ()
    ) -> None:
        """Store exact numbers as a piecewise linear function of the integers `base`.

        Callers use `of` or `scaled`. Each value is (a × base + b) / denominator, where (a, b) is `lines[i]`
        for `cuts[i - 1] <= base < cuts[i]`. The denominator is positive.
        """
        self._base, self._lines, self._denominator, self._cuts = base, lines, denominator, cuts

    @classmethod
    def scaled(cls, integers: Array | Sequence[int], scale: Fraction | int = 1) -> "Series":
        """Make a series whose values are these integers, each multiplied by `scale`."""
        top, bottom = ratio_of(Fraction(scale))
        return cls(Integers(integers), [(top, 0)], bottom)

    @classmethod
    def of(cls, numbers: Iterable[object]) -> "Series":
        """A series of these numbers, each read exactly."""
        ratios = [ratio_of(number if type(number) is Fraction else exact(number)) for number in numbers]
        common = lcm(*map(itemgetter(1), ratios))
        return cls(Integers([top * (common // bottom) for top, bottom in ratios]), [(1, 0)], common)

    def integers(self) -> tuple[Array, Fraction]:
        """The series as an integer array and a fraction, by which each integer is multiplied."""
        base, slope = self._as_one_array()
        return base.array, Fraction(slope, self._denominator)

    def __len__(self) -> int:
        """How many values the series has."""
        return len(self._base.array)

    def __iter__(self) -> Iterator[Fraction]:
        """Each value in turn, as an exact fraction."""
        array, scale = self.integers()
        return (scale * integer for integer in array.tolist())

    def __eq__(self, other: object) -> bool:
        """Whether the other is a series with the same values in the same order."""
        return isinstance(other, Series) and list(self) == list(other)

    def __repr__(self) -> str:
        """The values of a short series, or else how many there are."""
        return f"Series.of({[str(value) for value in self]})" if len(self) <= 8 else f"<{len(self)} values>"

    def take(self, rows: Array | slice) -> "Series":
        """The values at these positions."""
        base = Integers(self._base.array[rows], self._base.bound)
        return Series(base, self._lines, self._denominator, self._cuts)

    def repeated(self, times: int) -> "Series":
        """A new series with each value repeated `times` times in a row, so that 1, 2 twice is 1, 1, 2, 2."""
        return Series(self._base.repeated(times), self._lines, self._denominator, self._cuts)

    def windows(self, size: int, step: int) -> "Series":
        """The sum of each run of `size` values, one run starting every `step` values."""
        base, a, b = self._as_one_line()
        return Series(base.windows(size, step), [(a, b * int(size))], self._denominator)

    def _plus(self, other: Operand, sign: int = 1) -> "Series":
        """The series plus a number or another series, or minus it if `sign` is -1."""
        if not isinstance(other, Series):
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            top, bottom = ratio_of(other)
            if not top:
                return self
            common, m, n = _common_denominator(self._denominator, bottom, sign)
            return Series(self._base, [(a * m, b * m + top * n) for a, b in self._lines], common, self._cuts)
        common, m, n = _common_denominator(self._denominator, other._denominator, sign)
        if other._base is self._base:
            cuts, ours, theirs = self._cuts, self._lines, other._lines
            if cuts != other._cuts:
                cuts = tuple(sorted({*cuts, *other._cuts}))
                ours, theirs = self._lines_between(cuts), other._lines_between(cuts)
            lines = [(a * m + c * n, b * m + d * n) for (a, b), (c, d) in zip(ours, theirs, strict=True)]
            return Series(self._base, lines, common, cuts)
        (x, a, b), (y, c, d) = self._as_one_line(), self._of_same_length(other)._as_one_line()
        unit = gcd(a * m, c * n) or common
        return Series(x.combined(a * m // unit, y, c * n // unit), [(unit, b * m + d * n)], common)

    def __mul__(self, other: Operand) -> "Series":
        """Each value times a number, or times the value at the same position of another series."""
        if not isinstance(other, Series):
            return self._times(*ratio_of(other)) if isinstance(other, _NUMBERS) else NotImplemented
        (x, a), (y, c) = self._as_one_array(), self._of_same_length(other)._as_one_array()
        return Series(x.times(y), [(a * c, 0)], self._denominator * other._denominator)

    __add__ = __radd__ = _plus
    __rmul__ = __mul__

    def __neg__(self) -> "Series":
        """The series with each value's sign reversed."""
        return self._times(-1, 1)

    def __sub__(self, other: Operand) -> "Series":
        """Each value less a number, or less the value at the same position of another series."""
        return self._plus(other, -1)

    def __rsub__(self, other: Operand) -> "Series":
        """A number less each value of the series."""
        return -self + other

    def __truediv__(self, other: Fraction | int) -> "Series":
        """Each value divided by a number."""
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        top, bottom = ratio_of(other)
        if not top:
            raise ZeroDivisionError("a series cannot be divided by zero")
        return self._times(bottom if top > 0 else -bottom, abs(top))

    def positive_part(self) -> "Series":
        """Each value, or zero where it is negative."""
        low, high = self._base.low, self._base.high
        roots = [-b // a + 1 for a, b in self._lines if a]
        starts = [low, *sorted({x for x in (*self._cuts, *roots) if low < x <= high})]
        lines: list[Line] = []
        cuts: list[int] = []
        for start, stop in zip(starts, [*starts[1:], high + 1], strict=True):
            a, b = self._lines[bisect_right(self._cuts, start)]
            # A line does not cross zero between two starts, so its higher end decides.
            line = (a, b) if a * (stop - 1 if a > 0 else start) + b > 0 else (0, 0)
            if not lines or line != lines[-1]:
                lines.append(line)
                cuts.append(start)
        return Series(self._base, lines, self._denominator, tuple(cuts[1:]))

    def sum(self) -> Fraction:
        """The exact sum of the values."""
        return Fraction(self._sum_of_numerators(), self._denominator)

    def dot(self, other: "Series") -> Fraction:
        """The sum of the products, interval by interval."""
        y, c, d = self._of_same_length(other)._as_one_line()
        result = d and d * self._sum_of_numerators()
        for start, a, b in self._changes_of_line():
            rows = self._base.rows_from(start)
            result += c * ((a and a * self._base.dot(y, rows)) + (b and b * y.sum(rows)))
        return Fraction(result, self._denominator * other._denominator)

    def max(self) -> Fraction:
        """The highest value."""
        if not len(self):
            raise ValueError("an empty series has no highest value")
        base, a, b = self._as_one_line()
        return Fraction(a * (base.high if a > 0 else base.low) + b, self._denominator)

    def min(self) -> Fraction:
        """The lowest value."""
        return -(-self).max()

    def argmax(self) -> int:
        """The position of the first highest value."""
        return int(self.integers()[0].argmax())

    def _of_same_length(self, other: "Series") -> "Series":
        """The other series, once checked to be as long as this one."""
        if len(other) != len(self):
            raise ValueError(f"series of {len(self)} and {len(other)} values cannot be combined")
        return other

    def _times(self, top: int, bottom: int) -> "Series":
        """The series times the fraction `top / bottom`."""
        lines = [(a * top, b * top) for a, b in self._lines]
        return Series(self._base, lines, self._denominator * bottom, self._cuts)

    def _lines_between(self, cuts: Sequence[int]) -> list[Line]:
        """The (slope, intercept) that maps the stored integers to numerators in each range that `cuts` divide
        off. The cuts must include the series' own breakpoints.
        """
        return [self._lines[0], *[self._lines[bisect_right(self._cuts, cut)] for cut in cuts]]

    def _changes_of_line(self) -> Iterator[tuple[int, int, int]]:
        """Yield (start, change in slope, change in intercept) for each piece of the series' piecewise linear
        form. A change applies to every stored integer from `start` up.
        """
        c = d = 0
        for start, (a, b) in zip((-self._base.bound, *self._cuts), self._lines, strict=True):
            if a != c or b != d:
                yield start, a - c, b - d
            c, d = a, b

    def _sum_of_numerators(self) -> int:
        """The sum of the values, times the series' denominator."""
        result = 0
        for start, a, b in self._changes_of_line():
            readings, count = self._base.tail(start)
            result += a * readings + b * count
        return result

    def _as_one_line(self) -> tuple[Integers, int, int]:
        """The series' numerators in the form a × x + b, as the integer array x and the integers a and b."""
        return (*self._as_one_array(), 0) if self._cuts else (self._base, *self._lines[0])

    def _as_one_array(self) -> tuple[Integers, int]:
        """The values' numerators, as an integer array and a positive factor that multiplies them all."""
        base, (slope, intercept) = self._base, self._lines[0]
        if not self._cuts and not intercept and slope > 0:
            return base, slope
        unit = gcd(*chain(*self._lines)) or self._denominator
        bound = max([abs(a) * base.bound + abs(b) for a, b in self._lines]) // unit
        source = base.up_to(bound)
        values = source * (slope // unit) + intercept // unit
        for cut, (a, b) in zip(self._cuts, self._lines[1:], strict=True):
            rows = base.rows_from(cut)
            values[rows] = source[rows] * (a // unit) + b // unit
        return Integers(values, bound), unit


def _common_denominator(first: int, second: int, sign: int) -> tuple[int, int, int]:
    """The least common multiple of two denominators, and the factor that takes each to it.

    The second factor is multiplied by `sign`, which is -1 for a subtraction.
    """
    shared = gcd(first, second)
    return first // shared * second, second // shared, sign * first // shared
