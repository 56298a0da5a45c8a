"""Exact numbers: reading them, rounding them and writing them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

from psc220.core.errors import InputError

Number: TypeAlias = Fraction | int | Decimal | float | str
if TYPE_CHECKING:
    import numpy as np

    # All that `exact` takes, for the stubs of the paragraphs and of a case.
    AnyNumber: TypeAlias = Number | np.integer[Any] | np.floating[Any]

MAX_DIGITS = 40
MAX_RATIO_DIGITS = 1000

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(rf"([+-]?\d{{1,{MAX_RATIO_DIGITS}}})/([1-9]\d{{0,{MAX_RATIO_DIGITS}}})", re.ASCII)


def exact(number: object) -> Fraction:
    """A number, or its text, as a fraction. A float is read as its shortest decimal.

    >>> exact("1.047"), exact(0.1), exact("2/6")
    (Fraction(1047, 1000), Fraction(1, 10), Fraction(1, 3))
    """
    if isinstance(number, Fraction):
        holds_python_integers = type(number.numerator) is type(number.denominator) is int
        return number if holds_python_integers else Fraction(*ratio_of(number))
    # A case in memory holds many floats, and this reads one much sooner than its text is parsed below.
    if type(number) is float and 1e-20 < abs(number) < 1e20:
        return Fraction(*Decimal(repr(number)).as_integer_ratio())
    if isinstance(number, bool) or not isinstance(number, str | Decimal | Real):
        raise InputError(f"{number!r} is not a number. Write one such as 1250 or 1.047.")
    if isinstance(number, Integral):
        if abs(int(number)) >= 10**MAX_DIGITS:
            raise InputError(f"a number has more than {MAX_DIGITS} digits. Round it.")
        return Fraction(int(number))
    text = str(number).strip()
    if ratio := _RATIO.fullmatch(text):
        value = Fraction(int(ratio[1]), int(ratio[2]))
        if value and not Fraction(1, 10**MAX_DIGITS) <= abs(value) < 10**MAX_DIGITS:
            raise _too_long(text)
        return value
    digits, places = decimal_parts(text)
    return Fraction(digits, 10**places)


def total_of(amounts: Iterable[Fraction]) -> Fraction:
    """A sum that is a `Fraction` even if there is nothing to add."""
    return sum(amounts, Fraction(0))


def ratio_of(number: Fraction | int) -> tuple[int, int]:
    """Numerator and denominator as Python's integers. A fraction may hold numpy's, which overflow."""
    top, bottom = number.as_integer_ratio()
    return int(top), int(bottom)


def decimal_parts(text: str) -> tuple[int, int]:
    """Decimal text as an integer and the number of places by which to shift it right.

    >>> decimal_parts("-12.50"), decimal_parts("3e2")
    ((-1250, 2), (300, 0))
    """
    match = _DECIMAL.fullmatch(text)
    if not match:
        raise InputError(f'"{_shown(text)}" is not a number. Write one such as 1250 or 1.047.')
    sign, whole, part, exponent = match.groups("")
    # The exponent is measured before it is used, so that 1e999999999 costs nothing.
    if len(exponent) <= 5 and len(whole + part) <= MAX_DIGITS:
        places = len(part) - int(exponent or 0)
        if places <= MAX_DIGITS and len(whole + part) - places <= MAX_DIGITS:
            return int(sign + whole + part) * 10 ** max(-places, 0), max(places, 0)
    raise _too_long(text)


def _shown(text: str) -> str:
    """Text for a message, cut to 50 characters."""
    return text if len(text) <= 50 else f"{text[:47]}..."


def _too_long(text: str) -> InputError:
    """The error for a number that has too many digits."""
    return InputError(
        f'"{_shown(text)}" has more than {MAX_DIGITS} digits when written out. Correct or round it.'
    )


def ratio_text(value: Fraction) -> str:
    """A fraction in full. `str` refuses one of over 4,300 digits, which many allocations can add up to.

    >>> ratio_text(Fraction(-2, 6)), ratio_text(Fraction(750))
    ('-1/3', '750')
    """
    top, bottom = map(Decimal, ratio_of(value))
    return f"{top}/{bottom}" if bottom != 1 else str(top)


def ratio_if_number(value: object) -> object:
    """Write a number as exact "numerator/denominator" text, and return any other value unchanged. A ratio has
    no last digit that could be taken as rounded.

    >>> [ratio_if_number(value) for value in (750.0, Decimal("0.50"), "750", float("inf"))]
    ['750/1', '1/2', '750', inf]
    """
    if isinstance(value, Decimal | Real):
        with suppress(InputError):
            text = ratio_text(exact(value))
            return text if "/" in text else f"{text}/1"
    return value


def _scaled(value: Fraction, places: int) -> int:
    """The value times ten to the `places`, rounded to an integer with halves away from zero."""
    top, bottom = value.as_integer_ratio()
    size = (2 * abs(top) * 10**places + bottom) // (2 * bottom)
    return int(-size if top < 0 else size)


def rounded(value: Fraction, places: int) -> Fraction:
    """The nearest number with so many decimal places. Halves go away from zero.

    >>> rounded(Fraction("-0.125"), 2)
    Fraction(-13, 100)
    """
    return Fraction(_scaled(value, places), 10**places)


def fixed(value: Fraction, places: int, *, commas: bool = False) -> str:
    """Decimal text with exactly so many places.

    >>> fixed(Fraction(2469, 2), 2, commas=True)
    '1,234.50'
    """
    scaled = _scaled(value, places)
    whole, part = divmod(abs(scaled), 10**places)
    text = f"{'-' if scaled < 0 else ''}{whole:{',' if commas else ''}}"
    return f"{text}.{part:0{places}}" if places else text


def trimmed(value: Fraction, places: int = 6, *, commas: bool = False) -> str:
    """Decimal text with at most so many places.

    >>> trimmed(Fraction(2, 3)), trimmed(Fraction(750))
    ('0.666667', '750')
    """
    text = fixed(value, places, commas=commas)
    return text.rstrip("0").rstrip(".") if places else text
