"""The messages of the conformance protocol: lines of JSON, in which every number is text."""

import json
import re
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from psc220.core.series import Series

Json: TypeAlias = dict[str, Any]

VERSION = 1
# Cases that list their periods use a second function, so that an adapter can support calendar months alone.
BILLS = BILL, PERIOD_BILL = "bill", "period_bill"

_NUMBER = re.compile(
    r"[+-]?(?:(?:\d{1,999}(?:\.\d{0,999})?|\.\d{1,999})(?:[eE][+-]?\d{1,3})?|\d{1,999}/[1-9]\d{0,999})",
    re.ASCII,
)
_DIGITS = Context(prec=20)


def decoded(line: str | bytes) -> Json | None:
    """The JSON object on a line, or None. Numbers are kept as text, so that they lose no digits."""
    try:
        message = json.loads(line, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    return message if isinstance(message, dict) else None


def encoded(message: Mapping[str, Any]) -> str:
    """A message as one line of JSON, with the protocol's version."""
    return json.dumps({"protocol": VERSION, **message}, separators=(",", ":")) + "\n"


def plain(value: Any, *, ratios: bool = False) -> Any:
    """Convert a value for JSON, with numbers as text: decimals of up to twenty digits, or exact ratios if
    `ratios`.

    >>> plain([Fraction(2, 3), Fraction(1500), True]), plain(Fraction(2, 3), ratios=True)
    (['0.66666666666666666667', '1500', True], '2/3')
    """
    if isinstance(value, Mapping):
        return {str(key): plain(item, ratios=ratios) for key, item in value.items()}
    if isinstance(value, list | tuple | Series):
        return [plain(item, ratios=ratios) for item in value]
    if isinstance(value, Fraction) and not ratios:
        return f"{_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator)):f}"
    return value if value is None or isinstance(value, bool) else str(value)


def number_in(value: object) -> Fraction | None:
    """The number that a message's text gives as a decimal or a ratio, or None if it is no such text."""
    return Fraction(value) if isinstance(value, str) and _NUMBER.fullmatch(value) else None
