"""Finds the value of one input at which our recorded formulas give their figures.

A figure rises or falls steadily with an input, so the values that reproduce a rounded figure form one range,
called a stretch. Each of their figures narrows the stretch by bisection. Nothing is billed again.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import count
from math import ceil, floor

from psc220.core.errors import InputError
from psc220.core.trace import Figure, lineage
from psc220.core.units import Unit
from psc220.tools.compare.claims import Claim
from psc220.tools.replay import UNWORKABLE, Value

Stretch = tuple[Fraction, Fraction]
# At a value of the input: -1 if our figure is then below theirs, 1 if above, and 0 if it is theirs.
Side = Callable[[Fraction], int]

_DIGITS = 10
_LARGEST = 10**8
# We solve for only this many intervals of a series. Trying the change then checks every interval.
_ROWS = 3


class _Working:
    """Recalculates the claims' figures for trial values of one input. `given` are that input's figures."""

    def __init__(self, given: Collection[Figure], claims: Sequence[Claim]) -> None:
        self.given, self.reached = {*given}, {*given}
        self.units: set[Unit] = set()
        self._known: dict[Fraction, dict[Figure, Value]] = {}
        for figure in lineage(claim.figure for claim in claims):
            if figure.rule and not self.reached.isdisjoint(figure.parents):
                self.reached.add(figure)
                for parameter in figure.rule.parameters:
                    taken = figure.inputs[parameter.name]
                    if parameter.unit and self.given & {*(taken if isinstance(taken, list) else [taken])}:
                        self.units.add(parameter.unit)

    def _value(self, known: dict[Figure, Value], figure: Figure) -> Value:
        if figure.rule and figure in self.reached and figure not in known:
            known[figure] = figure.rule.value_on(figure.arguments, partial(self._value, known))
        return known.get(figure, figure.value)

    def side(self, claim: Claim, row: int, at: Fraction) -> int:
        known = self._known.setdefault(at, dict.fromkeys(self.given, at))
        gap = claim.read(self._value(known, claim.figure))[row] - claim.theirs[row]
        return (gap > claim.allowed[row]) - (gap < -claim.allowed[row])

    def admits(self, value: Fraction) -> bool:
        """Whether the value is in range for every paragraph that takes the input."""
        try:
            return all(unit.check(value) is not None for unit in self.units)
        except InputError:
            return False


def _edge(holds: Callable[[Fraction], bool], start: Fraction, end: Fraction, step: Fraction) -> Fraction:
    """Bisect for the first multiple of `step`, from `start` towards `end`, at which `holds` becomes true."""
    step *= 1 if start <= end else -1
    steps = range(ceil(start / step), floor(end / step) + 1)
    return step * (steps.start + bisect_left(steps, True, key=lambda n: holds(n * step)))


def _step(size: Fraction) -> Fraction:
    """1 in the tenth digit of a number of this size."""
    return Fraction(10) ** (next(n for n in count(-4) if abs(size) < Fraction(10) ** n) - _DIGITS)


def _outward(ours: Fraction, sign: int, admits: Callable[[Fraction], bool]) -> Iterator[Fraction]:
    """Values ever further from ours, up to the end of the input's range."""
    distance = abs(ours) / 16 or Fraction(1, 1000)
    while distance < _LARGEST:
        if not admits(at := ours + sign * distance):
            yield _edge(admits, at, ours, _step(at))
            return
        yield at
        distance *= 4


def _around(side: Side, ours: Fraction, admits: Callable[[Fraction], bool]) -> Stretch | None:
    """A stretch from our value to a value that overshoots their figure, or to the furthest that matches."""
    start = side(ours)
    for sign in (1, -1):
        end = None
        for at in _outward(ours, sign, admits):
            end = at if side(at) != start else end
            if side(at) == -start:
                break
        if end is not None:
            return min(ours, end), max(ours, end)
    return None


def _cut(side: Side, stretch: Stretch) -> Stretch | None:
    """The part of a stretch that reproduces one of their figures, or None if no part does."""
    low, high = stretch
    below, above, step = side(low), side(high), _step(max(abs(low), abs(high)))
    if below and below == above:
        return None
    low = _edge(lambda at: side(at) != below, low, high, step) if below else low
    if side(low):
        return None
    if below and above:  # Only their rounding separates the two edges, so look near the first edge.
        high = next(at for n in count(1) if side(at := min(low + step * 8**n, high)) == above)
    return low, _edge(lambda at: side(at) != above, high, low, step) if above else high


def solved(given: Sequence[Figure], claims: Sequence[Claim]) -> Stretch | None:
    """The input's values that reproduce the first claim, and others where possible.

    `given` has the input's figure in each bill, starting with the bill of the first claim.
    """
    working = _Working(given, claims)
    sides: list[Side] = [
        partial(working.side, claim, row)
        for claim in claims
        if claim.figure in working.reached
        for row in (claim.differing or [*claim.theirs])[:_ROWS]
    ]
    try:
        around = _around(sides[0], given[0].number, working.admits)
        if not (stretch := around and _cut(sides[0], around)):
            return None
        for side in sides[1:]:
            stretch = _cut(side, stretch) or stretch
    except UNWORKABLE:
        return None
    return stretch


def shortest(stretch: Stretch) -> Fraction:
    """The number with the fewest digits in a stretch, nearest its middle.

    >>> [str(shortest((Fraction(a), Fraction(b)))) for a, b in (("4.6096", "4.6112"), (-3, 70), (1203, 1290))]
    ['461/100', '0', '1250']
    """
    low, high = stretch
    if low <= 0 <= high:
        return Fraction(0)
    middles = (round((low + high) / 2, places) for places in count(-8))
    return next(one for one in middles if low <= one <= high)
