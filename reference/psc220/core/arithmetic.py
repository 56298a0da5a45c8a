"""All that a paragraph may use beyond `+ - * /`. Each helper serves numbers, series and symbols alike."""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import Any

from psc220.core.errors import InputError
from psc220.core.exact import ratio_of, rounded
from psc220.core.series import Series
from psc220.core.symbols import Operation, Operator, Symbol, Term, operation
from psc220.core.units import Quantity

_SYMBOLIC = frozenset({Symbol, Operation})
_NUMBERS = frozenset({Fraction, int})
_ZERO = Fraction(0)


def _symbolic(*values: object) -> bool:
    return not _SYMBOLIC.isdisjoint(map(type, values))


def _greater(a: Any, b: Any) -> Any:
    if isinstance(a, Series) or isinstance(b, Series):
        return b + (a - b).positive_part()
    return a if a.numerator * b.denominator >= b.numerator * a.denominator else b


def _lesser(a: Any, b: Any) -> Any:
    if isinstance(a, Series) or isinstance(b, Series):
        return a - (a - b).positive_part()
    return a if a.numerator * b.denominator <= b.numerator * a.denominator else b


def _choose(name: Operator, choice: Callable[[Any, Any], Any], values: tuple[Quantity, ...]) -> Quantity:
    if not values:
        raise InputError("the list is empty. Give at least one value.")
    if len(values) > 1 and not _SYMBOLIC.isdisjoint(map(type, values)):
        return operation(name, *values)
    chosen: Quantity = reduce(choice, values)
    return Fraction(chosen) if isinstance(chosen, int) else chosen


def greater_of(*values: Quantity) -> Quantity:
    """The greatest of the values; for series, interval by interval."""
    return _choose("greater_of", _greater, values)


def lesser_of(*values: Quantity) -> Quantity:
    """The least of the values; for series, interval by interval."""
    return _choose("lesser_of", _lesser, values)


def total(values: Iterable[Quantity]) -> Quantity:
    """The sum of a list of terms, which is zero for an empty list."""
    terms: tuple[Any, ...] = tuple(values)
    if len(terms) > 2 and _NUMBERS.issuperset(map(type, terms)):
        # Over one denominator the sum is reduced once, and not after every term.
        ratios = list(map(ratio_of, terms))
        common = lcm(*[bottom for _, bottom in ratios])
        return Fraction(sum([top * (common // bottom) for top, bottom in ratios]), common)
    return _choose("total", operator.add, terms) if terms else _ZERO


def paired(first: Sequence[Quantity], second: Sequence[Quantity]) -> list[tuple[Quantity, Quantity]]:
    """Each item of one list with its partner in the other."""
    if len(first) != len(second):
        raise InputError("the lists differ in length. Give one value in each for every item.")
    return list(zip(first, second, strict=True))


def ratio_or_zero(part: Quantity, whole: Quantity) -> Quantity:
    """`part / whole`, or zero where there is no whole to share."""
    if _symbolic(part, whole):
        return operation("ratio_or_zero", part, whole)
    return part / whole if whole else _ZERO


def to_cents(dollars: Any) -> Quantity:
    """An amount as a bill prints it: to the cent, halves away from zero."""
    return operation("to_cents", dollars) if _symbolic(dollars) else rounded(dollars, 2)


def sum_of(series: Any) -> Quantity:
    """The sum over every interval."""
    return operation("sum_of", series) if _symbolic(series) else series.sum()


def sum_product(first: Any, second: Any) -> Quantity:
    """The sum over every interval of one series times the other."""
    return operation("sum_product", first, second) if _symbolic(first, second) else first.dot(second)


def highest(series: Any) -> Quantity:
    """The highest value of any interval."""
    return operation("highest", series) if _symbolic(series) else series.max()


def in_windows(series: Any, size: Any, step: Any) -> Quantity:
    """The sum of each run of `size` intervals, one run starting every `step` intervals."""
    if _symbolic(series, size, step):
        return operation("in_windows", series, size, step)
    size, step = int(size), int(step)
    if len(series) < size or (step == size and len(series) % size):
        raise InputError(f"{len(series)} readings do not fill whole intervals. Add the rest of the last one.")
    windows: Series = series.windows(size, step)
    return windows


def spread_evenly(series: Any) -> Quantity:
    """The same sum, with an equal part of it in every interval."""
    if _symbolic(series):
        return operation("spread_evenly", series)
    level: Series = series * 0 + series.sum() / len(series)
    return level


_MEANING: dict[Operator, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
    "total": lambda *terms: total(terms),
    "greater_of": greater_of,
    "lesser_of": lesser_of,
    "ratio_or_zero": ratio_or_zero,
    "to_cents": to_cents,
    "sum_of": sum_of,
    "sum_product": sum_product,
    "highest": highest,
    "in_windows": in_windows,
    "spread_evenly": spread_evenly,
}


def evaluate(formula: Term, value_of: Callable[[Symbol], Any]) -> Any:
    """The value of a formula, or of any part of one.

    >>> print(evaluate(greater_of(Symbol("kw") - 5, 0), lambda symbol: Fraction(3)))
    0
    """
    if isinstance(formula, Operation):
        return _MEANING[formula.operator](*(evaluate(operand, value_of) for operand in formula.operands))
    return value_of(formula) if isinstance(formula, Symbol) else formula
