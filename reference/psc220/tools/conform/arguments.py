"""The arguments of a request, as the values that a Python function is called with."""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from decimal import Decimal
from fractions import Fraction
from typing import Any

from psc220.core.errors import InputError
from psc220.core.rules import Parameter
from psc220.protocol.answers import requested_bill, requested_paragraph
from psc220.protocol.messages import BILLS, number_in, plain
from psc220.tools.vectors import Vector

_TYPES_BY_PREFERENCE = ("Fraction", "Decimal", "float", "Month", "date", "str")


def _also_taking_decimals(operator: Callable[..., Any]) -> Any:
    """One of `Fraction`'s operators, made to take a `Decimal` and to return an `ExactNumber`."""

    def exact_result(number: Fraction, *others: object) -> Any:
        """The operator's result, with any `Decimal` among its operands first made a fraction."""
        result = operator(
            number, *(Fraction(other) if isinstance(other, Decimal) else other for other in others)
        )
        return ExactNumber(result) if isinstance(result, Fraction) else result

    return exact_result


class ExactNumber(Fraction):
    """A `Fraction` that also mixes with a `Decimal`, and prints as one, so that any engine can use it.

    >>> third = ExactNumber(1, 3)
    >>> print(Decimal("0.75") * (third + 1), 0.75 * third, Decimal(str(ExactNumber(3, 4))))
    1 0.25 0.75
    """

    __slots__ = ()

    __add__ = _also_taking_decimals(Fraction.__add__)
    __radd__ = _also_taking_decimals(Fraction.__radd__)
    __sub__ = _also_taking_decimals(Fraction.__sub__)
    __rsub__ = _also_taking_decimals(Fraction.__rsub__)
    __mul__ = _also_taking_decimals(Fraction.__mul__)
    __rmul__ = _also_taking_decimals(Fraction.__rmul__)
    __truediv__ = _also_taking_decimals(Fraction.__truediv__)
    __rtruediv__ = _also_taking_decimals(Fraction.__rtruediv__)
    __pow__ = _also_taking_decimals(Fraction.__pow__)
    __neg__ = _also_taking_decimals(Fraction.__neg__)
    __abs__ = _also_taking_decimals(Fraction.__abs__)

    def __str__(self) -> str:
        """The number as a decimal, and not as a ratio."""
        return str(plain(self))


def keywords_for(vector: Vector, annotations: Mapping[str, object]) -> dict[str, Any]:
    """Build the keyword arguments for calling a user's function on a test case, in the types that it
    annotates. The values are fresh, so the function cannot change the test case.
    """
    if vector.function in BILLS:
        case, month = requested_bill(vector.arguments)
        wants_json = _type_named(annotations.get("case"), among=("Case", "dict")) == "dict"
        wants_text = _type_named(annotations.get("month"), among=("Month", "str")) == "str"
        return {
            "case": deepcopy(vector.arguments["case"]) if wants_json else case,
            "month": str(month) if wants_text else month,
        }
    rule, given = requested_paragraph(vector.function, vector.arguments)
    return {
        parameter.name: _python_value(
            given[parameter.name], parameter, _type_named(annotations.get(parameter.name))
        )
        for parameter in rule.parameters
    }


def _type_named(annotation: object, among: Sequence[str] = _TYPES_BY_PREFERENCE) -> str | None:
    """The first of these types that an annotation mentions, if it mentions any.

    >>> _type_named(list[float]), _type_named("float | Decimal"), _type_named(int)
    ('float', 'Decimal', None)
    """
    words = re.findall(r"\w+", str(annotation))
    return next((name for name in among if name in words), None)


def _python_value(sent: Any, parameter: Parameter, wanted: str | None) -> Any:
    """Convert an argument from its JSON form to a Python value, of the type named by `wanted` if there is
    one. Bad input that no such value can hold, such as month 13, stays as sent.
    """
    if isinstance(sent, list):
        return [_python_value(item, parameter, wanted) for item in sent]
    if wanted == "str":
        return sent
    if (number := number_in(sent)) is None:
        try:
            return parameter.admit(sent)
        except InputError:
            return sent
    if wanted == "Decimal":
        return Decimal(plain(number) if "/" in sent else sent)
    if wanted == "float":
        return float(number)
    is_counted = parameter.unit is None or parameter.unit.whole
    return int(number) if is_counted and number.denominator == 1 else ExactNumber(number)
