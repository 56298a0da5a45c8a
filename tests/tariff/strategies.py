"""Untidy numbers in the range of each unit. Round ones would hide overflow and rounding."""

from fractions import Fraction
from functools import cache

from hypothesis import strategies as st

# With the last of these, a series' integers pass int64.
DENOMINATORS = (1, 1000, 1047, 999_983, 2**89 - 1)


@cache
def numbers(unit):
    if unit.whole:
        return st.integers(unit.at_least, unit.at_most or 3).map(Fraction)
    low = next(limit for limit in (unit.at_least, unit.above, -6000) if limit is not None)
    high = next(limit for limit in (unit.at_most, unit.below, 6000) if limit is not None)

    @st.composite
    def number(draw):
        denominator = draw(st.sampled_from(DENOMINATORS)) * (2 if high - low == 1 else 1)
        first = low * denominator + (unit.above is not None)
        last = high * denominator - (unit.below is not None)
        # The whole part is drawn by itself because Hypothesis favours small integers.
        numerator = draw(st.integers(low, high - 1)) * denominator + draw(st.integers(0, denominator))
        return Fraction(min(max(numerator, first), last), denominator)

    return number()


@st.composite
def arguments(draw, parameters, as_series=("series",)):
    """Arguments whose lists have one length, and whose series have another."""
    items, intervals = draw(st.integers(1, 4)), draw(st.integers(3, 5))

    if any(p.name == "readings_per_interval" for p in parameters):
        intervals = 6  # Fills whole intervals of one, two or three readings.

    def value_in(unit):
        if unit.shape in as_series:
            return [draw(numbers(unit)) for _ in range(intervals)]
        return draw(numbers(unit))

    return {
        p.name: [value_in(p.unit) for _ in range(items)] if p.is_list else value_in(p.unit)
        for p in parameters
    }
