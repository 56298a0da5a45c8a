"""Arrays of floats, each read exactly as its shortest decimal: the one that `repr` prints."""

from fractions import Fraction

import numpy as np

from psc220.case.arrays.numbers import ParsedNumbers, read_numbers
from psc220.core.integers import Array, Integers

_SURE_DIGITS, _MOST_DIGITS = 15, 17
_EXACT_POWERS = np.array([float(10**n) for n in range(23)])
_CLOSE_CALL = 1e-9
# The working arrays of so many floats stay in the processor's cache.
_AT_ONCE = 8192


def numbers_from_floats(floats: Array) -> ParsedNumbers:
    """Each float as exactly its shortest decimal, with NaN as a blank.

    It tries two quick ways before printing each.
    """
    values, present = floats, np.ones(len(floats), bool)
    if np.isnan(highest := floats.max(initial=0)):
        present = ~np.isnan(floats)
        highest = (values := np.where(present, floats, 0)).max()
    largest = float(max(highest, -values.min(initial=0)))
    is_plain = floats.dtype == np.float64 and largest < 10**_SURE_DIGITS
    if is_plain and (found := _as_short_decimals(values, largest) or _as_long_decimals(values)):
        return ParsedNumbers(found[0], Fraction(1, 10 ** found[1]), present, np.zeros_like(present))
    return read_numbers(floats.astype("S"), ".")


def _as_short_decimals(values: Array, largest: float) -> tuple[Array, int] | None:
    """The floats as integers and a count of decimal places, if 15 digits give each back exactly.

    Otherwise None.

    No two decimals of up to 15 digits share a float, so one that gives the float back is its shortest.
    """
    sample, shifts = values[:: len(values) // 64 + 1, None], _EXACT_POWERS[: _SURE_DIGITS + 1]
    likely = (np.rint(sample * shifts) / shifts == sample).all(axis=0) & (largest * shifts < 10**_SURE_DIGITS)
    for places in np.flatnonzero(likely).tolist():
        whole = values * shifts[places]
        integers = np.rint(whole, out=whole).astype(np.int64)
        if (np.divide(whole, shifts[places], out=whole) == values).all():
            return integers, places
    return None


def _as_long_decimals(values: Array) -> tuple[Array, int] | None:
    """The floats' shortest decimals of up to 17 digits, as integers and a count of places, or None if in
    doubt.
    """
    parts = [
        _shortest_decimals(values[first : first + _AT_ONCE]) for first in range(0, len(values), _AT_ONCE)
    ]
    if not all(parts):
        return None
    return _on_one_scale(*map(np.concatenate, zip(*filter(None, parts), strict=True)))


def _shortest_decimals(values: Array) -> tuple[Array, Array] | None:
    """The digits and decimal places of each float's shortest decimal, or None if the quick way cannot tell.

    Each float is rounded to 15, 16 and 17 digits, and the first that is nearer to it than to any other is
    taken.
    """
    sizes = np.abs(np.where(values == 0, 3.0, values))
    places = _MOST_DIGITS - 1 - np.floor(np.log10(sizes)).astype(np.int64)
    if places.max() >= len(_EXACT_POWERS):
        return None
    shift = _EXACT_POWERS[places]
    digits, rest = _exact_product(sizes, shift)
    reach = np.spacing(sizes) * shift / 2
    # Below a power of two the floats lie closer, and the logarithm may be out by one beside a power of ten.
    doubtful = (np.frexp(sizes)[0] == 0.5) | (digits < 10**16) | (digits >= 10**17) | (np.abs(rest) == 0.5)
    shortest, distance = digits, rest
    for unit in (10, 100):
        rounded = (digits + unit // 2 - (rest < 0)) // unit * unit
        distance = np.abs(digits - rounded + rest)
        doubtful |= (np.abs(distance - reach) < _CLOSE_CALL) | (distance == unit // 2)
        shortest = np.where(distance < reach, rounded, shortest)
    for row in np.flatnonzero(doubtful & (distance != 0)).tolist():
        printed = Fraction(repr(float(sizes[row]))) * 10 ** int(places[row])
        if printed.denominator > 1:
            return None
        shortest[row] = printed.numerator
    return shortest * np.sign(values).astype(np.int64), places


def _exact_product(a: Array, b: Array) -> tuple[Array, Array]:
    """The integer nearest to `a × b`, which is over 2**53, and exactly what is left (Dekker's method)."""

    def high_and_low_bits(x: Array) -> tuple[Array, Array]:
        """Split each float into two that add up to it, and whose products are exact."""
        spread = x * (2**27 + 1)
        high = spread - (spread - x)
        return high, x - high

    (a1, a2), (b1, b2), rounded = high_and_low_bits(a), high_and_low_bits(b), a * b
    error = a1 * b1 - rounded + a1 * b2 + a2 * b1 + a2 * b2
    carry = np.rint(error)
    return rounded.astype(np.int64) + carry.astype(np.int64), error - carry


def _on_one_scale(digits: Array, places: Array) -> tuple[Array, int]:
    """Bring decimals, given as digits and decimal places, to one number of places: the fewest that hold them
    all. Returns the integers and that number. It may change the two arrays.
    """
    most = int(places.max())
    while most and not (digits[last := places == most] % 10).any():
        digits[last] //= 10
        places[last] = most = most - 1
    fits = (np.abs(digits) * _EXACT_POWERS[most - places]).max() < 2**62 and most - places.min() <= 18
    powers = Integers([10**n for n in range(most - int(places.min()) + 1)]).up_to(0 if fits else 2**63)
    return digits * powers[most - places], most
