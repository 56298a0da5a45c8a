"""Their figures when a program gives them as rows, and not as a file."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from psc220.core.errors import InputError, wrong_type
from psc220.core.exact import ratio_if_number
from psc220.spec.names import key_named
from psc220.tools.replay import section_of

_EXAMPLE = '("2025-10", "delivery.customer", 4350)'
_VALUE = 2


def checked_rows(theirs: object) -> list[list[object]]:
    """Check the rows of (month, key, value) that a program gave to `compare`, and return them as
    lists, with each exact number written as a ratio.
    """
    rows = [
        _items_of(row, "a row of theirs", f"(month, key, value), such as {_EXAMPLE}")
        for row in _items_of(theirs, "theirs", f"a path, or rows of (month, key, value) such as [{_EXAMPLE}]")
    ]
    if rows and all(len(row) <= _VALUE for row in rows):
        raise InputError(f"theirs: no row has three items. Give (month, key, value), such as {_EXAMPLE}.")
    return [[_value_of(row) if n == _VALUE else cell for n, cell in enumerate(row)] for row in rows]


def _value_of(row: Sequence[object]) -> object:
    """A row's value. A float keeps no trailing zero, so 9519.0 is exact, and so is $9,519.1 to the cent.

    Any other float or Decimal may have been rounded, and is good to half a unit in its last digit.
    """
    key, value = str(row[_VALUE - 1]).strip(), row[_VALUE]
    ratio = ratio_if_number(value)
    if not isinstance(value, float | Decimal) or not isinstance(ratio, str):
        return ratio
    is_dollars = "total" in key.lower() or bool(section_of(key_named(key) or key)) or key.endswith("_usd")
    is_exact = (
        (100 * Fraction(ratio)).denominator == 1
        if is_dollars
        else isinstance(value, float) and value.is_integer()
    )
    return ratio if is_exact else value


def _items_of(given: object, argument: str, wanted: str) -> list[object]:
    """The items of a list or the like. Refuse text and mappings, which would give letters or keys."""
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise wrong_type(argument, given, wanted)
    return list(given)
