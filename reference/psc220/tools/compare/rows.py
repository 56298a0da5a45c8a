"""Their figures when a program gives them as rows, and not as a file."""

from collections.abc import Iterable, Mapping

from psc220.core.errors import InputError, wrong_type
from psc220.core.exact import ratio_if_number

_EXAMPLE = '("2025-10", "delivery.customer", 4350)'
_VALUE = 2


def checked_rows(theirs: object) -> list[list[object]]:
    """The rows of (month, key, value), with each value that is a number written as an exact ratio.

    Only text has a printed last digit. The number 9519.0 may stand for $9,519.00, so it is allowed no slack.
    """
    rows = [
        _items_of(row, "a row of theirs", f"(month, key, value), such as {_EXAMPLE}")
        for row in _items_of(theirs, "theirs", f"a path, or rows of (month, key, value) such as [{_EXAMPLE}]")
    ]
    if rows and all(len(row) <= _VALUE for row in rows):
        raise InputError(f"theirs: no row has three items. Give (month, key, value), such as {_EXAMPLE}.")
    return [[ratio_if_number(cell) if n == _VALUE else cell for n, cell in enumerate(row)] for row in rows]


def _items_of(given: object, argument: str, wanted: str) -> list[object]:
    """The items of a list or the like. Refuse text and mappings, which would give letters or keys."""
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise wrong_type(argument, given, wanted)
    return list(given)
