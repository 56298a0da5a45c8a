"""Whether one answer of the protocol agrees with the expected one."""

import json
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from psc220.core.errors import InputError
from psc220.protocol.messages import VERSION, Json, decoded, number_in, plain
from psc220.tools.tolerance import Tolerance

ANSWERS = ("result", "refused", "unsupported", "error")
# A double carries about sixteen digits. Nine leave room for a month of additions, and none for rounding.
RELATIVE_ERROR = Fraction(1, 10**9)
ERROR_AT_ZERO = Fraction(1, 10**6)


def answer_in(line: str, name: str) -> Json:
    """Parse a line as the answer to request `name`. Raise `InputError` if it breaks the protocol."""
    answer, text = decoded(line), shown(line.strip())
    if answer is None:
        raise InputError(f"not a JSON object: {text}")
    if answer.get("protocol") != str(VERSION) or answer.get("id") != name:
        raise InputError(f'an answer must have "protocol": {VERSION} and the request\'s "id": {text}')
    # Many JSON libraries write every field of a record, with null for those that are not set.
    answer = {key: value for key, value in answer.items() if value is not None}
    if sum(key in answer for key in ANSWERS) != 1:
        raise InputError(f"an answer must have exactly one of {', '.join(ANSWERS)}: {text}")
    return answer


def shown(value: object) -> str:
    """A value as JSON, cut to 120 characters."""
    text = json.dumps(value)
    return text if len(text) <= 120 else f"{text[:117]}..."


def _last_digit(text: str) -> Fraction:
    """What 1 in the last place of a decimal is worth. A ratio is exact, and gives 0."""
    return Fraction(0) if "/" in text else Fraction(10) ** int(Decimal(text).as_tuple().exponent)


def agrees(expected: Any, given: Any, tolerance: Tolerance | None = None) -> bool:
    """Whether a value, or each of a list, is near enough to the expected one.

    >>> [agrees("0.33333333333333333333", text) for text in ("1/3", "3.333333333e-1", "0.333333", "0")]
    [True, True, False, False]
    """
    if isinstance(expected, list):
        is_whole = isinstance(given, list) and len(given) == len(expected)
        return is_whole and all(agrees(a, b, tolerance) for a, b in zip(expected, given, strict=True))
    right, theirs = number_in(expected), number_in(given)
    if right is None or theirs is None:
        return bool(expected == given)
    allowed = tolerance.allowed(right, _last_digit(given)) if tolerance else 0
    return abs(theirs - right) <= allowed + (abs(right) * RELATIVE_ERROR or ERROR_AT_ZERO)


def _mismatch(expected: str, given: Any) -> str:
    """The words "expected ..., got ...". A ratio is shown as a decimal, to be easy to compare.

    >>> print(_mismatch("a refusal", "3/4"))
    expected a refusal, got "0.75"
    """
    ratio = number_in(given) if "/" in str(given) else None
    return f"expected {expected}, got {shown(given if ratio is None else plain(ratio))}"


def faults(
    expected: Json,
    given: Json,
    required: Sequence[str] = (),
    tolerance_of: Callable[[str], Tolerance | None] = lambda key: None,
) -> Iterator[str]:
    """Yield a message for each way in which a tested system's answer, `given`, differs from the expected one.

    A bill must have the `required` keys, and may have others. `tolerance_of` is called with each key of a
    bill, or with "" for a paragraph's result.
    """
    if "refused" in expected:
        if "refused" not in given:
            yield _mismatch("a refusal", given["result"])
    elif "refused" in given:
        yield f"refused valid input: {shown(given['refused'])}"
    elif not isinstance(right := expected["result"], dict):
        if not agrees(right, given["result"], tolerance_of("")):
            yield _mismatch(shown(right), given["result"])
    elif not isinstance(theirs := given["result"], dict):
        yield f"expected an object of figures, got {shown(theirs)}"
    else:
        for key, value in right.items():
            if key in theirs and not agrees(value, theirs[key], tolerance_of(key)):
                yield f"{key}: {_mismatch(shown(value), theirs[key])}"
        yield from (f"{key} is missing" for key in required if key not in theirs)
