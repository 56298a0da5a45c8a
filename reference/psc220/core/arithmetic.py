"""All that a paragraph may use beyond `+ - * /`. Each helper serves numbers, series and symbols alike."""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial, reduce
from math import lcm
from typing import Any

from psc220.core.errors import InputError
from psc220.core.exact import rounded
from psc220.core.series import Series
from psc220.core.symbols import Operation, Operator, Symbol, Term, operation
from psc220.core.units import Quantity

_SYMBOLIC = frozenset({Symbol, Operation})
_NUMBERS = frozenset({Fraction, int})
_ZERO = Fraction(0)


def _symbolic(*values: object) -> bool:
    """Whether any of the values is a symbol or a formula, and not a number or a series."""
    return not _SYMBOLIC.isdisjoint(map(type, values))


def _choose(name: Operator, values: tuple[Any, ...]) -> Any:
    """The greatest or the least of numbers, series or symbols, as `name` says."""
    if not values:
        raise InputError("the list is empty. Give at least one value.")
    kinds = set(map(type, values))
    if kinds & _SYMBOLIC:
        return operation(name, *values) if values[1:] else values[0]
    if Series in kinds:
        return reduce(partial(_choose_by_interval, name), values)
    chosen = max(values) if name == "greater_of" else min(values)
    return Fraction(chosen) if type(chosen) is int else chosen


def _choose_by_interval(name: Operator, a: Any, b: Any) -> Any:
    """The greater or the lesser of two values in each interval, as `name` says."""
    if Series not in (type(a), type(b)):
        return _choose(name, (a, b))
    excess = (a - b).positive_part()
    return b + excess if name == "greater_of" else a - excess


def greater_of(*values: Quantity) -> Quantity:
    """The greatest of the values; for series, interval by interval."""
    greatest: Quantity = _choose("greater_of", values)
    return greatest


def lesser_of(*values: Quantity) -> Quantity:
    """The least of the values; for series, interval by interval."""
    least: Quantity = _choose("lesser_of", values)
    return least


def total(values: Iterable[Quantity]) -> Quantity:
    """The sum of a list of terms, which is zero for an empty list."""
    terms: tuple[Any, ...] = tuple(values)
    if len(terms) == 1 and type(terms[0]) is not int:
        return terms[0]  # type: ignore[no-any-return]
    if _NUMBERS.issuperset(map(type, terms)):
        # Adding fractions reduces the sum after every term. Over one denominator it is reduced only once.
        top, bottom = 0, 1
        for term in terms:
            its_top, its_bottom = term.as_integer_ratio()
            common = lcm(bottom, its_bottom)
            top, bottom = top * (common // bottom) + its_top * (common // its_bottom), common
        return Fraction(top, bottom)
    return operation("total", *terms) if _symbolic(*terms) else reduce(operator.add, terms)


def paired(first: Sequence[Quantity], second: Sequence[Quantity]) -> list[tuple[Quantity, Quantity]]:
    """Zip two lists into pairs. Raises `InputError` if their lengths differ."""
    if len(first) != len(second):
        raise InputError("the lists differ in length. Give one value in each for every item.")
    return list(zip(first, second, strict=True))


def ratio_or_zero(part: Quantity, whole: Quantity) -> Quantity:
    """`part / whole`, or zero where there is no whole to share."""
    if _symbolic(part, whole):
        return operation("ratio_or_zero", part, whole)
    return part / whole if whole else _ZERO


def one_if_above(value: Any, limit: Any) -> Quantity:
    """1 where a value is above a limit, and otherwise 0. It lets a paragraph state bands without a branch."""
    if _symbolic(value, limit):
        return operation("one_if_above", value, limit)
    return Fraction(1) if value > limit else _ZERO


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
    """A series of the same length and sum, in which every interval has the mean value."""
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
    "one_if_above": one_if_above,
    "to_cents": to_cents,
    "sum_of": sum_of,
    "sum_product": sum_product,
    "highest": highest,
    "in_windows": in_windows,
    "spread_evenly": spread_evenly,
}


def evaluate(formula: Term, value_of: Callable[[Symbol], Any]) -> Any:
    """Calculate the value of an expression tree, using `value_of` to look up each of its symbols.

    >>> print(evaluate(greater_of(Symbol("kw") - 5, 0), lambda symbol: Fraction(3)))
    0
    """
    if isinstance(formula, Operation):
        return _MEANING[formula.operator](*(evaluate(operand, value_of) for operand in formula.operands))
    return value_of(formula) if isinstance(formula, Symbol) else formula
