"""Finds the value of one figure at which our recorded formulas give their figures, with no new bill."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial

from psc220.core.trace import Figure
from psc220.tools.compare.changes import scaled_to
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.rounding import size_of
from psc220.tools.replay import UNWORKABLE

# A floor or a cap can hide a small change, so we try ever larger multiples of our value.
_PROBES = tuple(map(Fraction, ("17/16", "15/16", "2", "1/2", "16", "1/16", "1000")))
_MOST_STEPS, _PLACES = 8, 12
# A fitted figure has less of an allowance than a calculated one, so keep well inside the allowance.
_INSIDE = Fraction(1, 2)
Range = tuple[Fraction, Fraction]


def _root(gap_at: Callable[[Fraction], Fraction], ours: Fraction, near_enough: Fraction) -> Fraction:
    """Solve `gap_at(value) == 0` by the secant method, starting from `ours`, and return the best value found.

    It stops once the gap is `near_enough`.
    """
    gaps = {ours: gap_at(ours)}
    last = next((probe for times in _PROBES if gap_at(probe := (ours or 1) * times) != gaps[ours]), ours)
    gaps[last], value = gap_at(last), last + (last - ours) / 20
    value = value if gap_at(value) != gaps[last] else ours
    for _ in range(_MOST_STEPS):
        gaps[value] = gap = gap_at(value)
        if abs(gap) <= near_enough or gap == gaps[last]:
            break
        last, value = value, round(value - gap * (value - last) / (gap - gaps[last]), _PLACES)
    return min(gaps, key=lambda tried: abs(gaps[tried]))


def _shortest(low: Fraction, high: Fraction) -> Fraction:
    """The number with the fewest digits in a range, nearest its middle.

    >>> [str(_shortest(Fraction(a), Fraction(b))) for a, b in (("4.6096", "4.6112"), (-3, 70), (1203, 1290))]
    ['461/100', '0', '1250']
    """
    middles = (round((low + high) / 2, places) for places in range(-8, _PLACES))
    return next((middle for middle in middles if low <= middle <= high), low)


def _around(middle: Fraction, reach: Fraction) -> Range:
    """The range from `middle - reach` to `middle + reach`."""
    return middle - abs(reach), middle + abs(reach)


def _overlap(ranges: Sequence[Range]) -> tuple[Range, int]:
    """Intersect these ranges in order, skipping any that would leave nothing.

    Return the result, and how many ranges it lies in.
    """
    (low, high), sharing = ranges[0], 0
    for start, end in ranges:
        if start <= high and low <= end:
            low, high, sharing = max(low, start), min(high, end), sharing + 1
    return (low, high), sharing


def fitted_value(figures: Mapping[Claim, Figure]) -> tuple[Fraction, int] | None:
    """Find the value of one of our figures at which our bill would give their wrong figures.

    Return the simplest such value and how many of theirs it gives, or None.

    `figures` maps each of their figures to the one of ours that takes the value. The first must be given.
    Only dollars may be negative.
    """

    def gap_at(claim: Claim, value: Fraction) -> Fraction:
        """Their figure less what ours would be, if the figure that is being solved for had this value."""
        return claim.gap_with({figures[claim]: scaled_to(figures[claim], value)})

    first = next(iter(figures))
    ours, exact, loose = size_of(figures[first].value), [], []
    try:
        value = _root(partial(gap_at, first), ours, first.stated_tolerance[first.first_row] / 2)
        if value == ours or abs(gap_at(first, value)) > first.allowed[first.first_row]:
            return None
        step = (ours - value) / 20
        for claim in figures:
            gap, row = gap_at(claim, value), claim.first_row
            if abs(gap) > abs(claim.gap(row)) / 4 + claim.allowed[row]:
                continue  # The value comes nowhere near this figure.
            slope = (gap_at(claim, value + step) - gap or gap - gap_at(claim, value - step)) / step
            if slope:
                middle = value - gap / slope
                exact.append(_around(middle, claim.stated_tolerance[row] / slope))
                loose.append(_around(middle, claim.allowed[row] * _INSIDE / slope))
            elif abs(gap) <= claim.allowed[row]:  # Any value near this one gives the figure.
                exact.append(_around(value, step))
                loose.append(_around(value, step))
    except UNWORKABLE:
        return None
    (low, high), sharing = max(_overlap(exact), _overlap(loose), key=lambda found: found[1])
    value = _shortest(low, high)
    return (value, sharing) if value >= 0 or "usd" in figures[first].key else None
