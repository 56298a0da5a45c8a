"""Symbols. A paragraph function run on them gives its own formula, to print, prove or put in a workbook."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, TypeAlias

from attrs import frozen

Operator: TypeAlias = Literal[
    "+",
    "-",
    "*",
    "/",
    "negative",
    "total",
    "greater_of",
    "lesser_of",
    "ratio_or_zero",
    "one_if_above",
    "to_cents",
    "sum_of",
    "sum_product",
    "highest",
    "in_windows",
    "spread_evenly",
]
Term: TypeAlias = "Symbol | Operation | Fraction"


class Expression:
    """Records arithmetic in place of doing it."""

    __slots__ = ()

    def __add__(self, other: object) -> "Operation":
        """The formula for this plus the other."""
        return operation("+", self, other)

    def __radd__(self, other: object) -> "Operation":
        """The formula for the other plus this."""
        return operation("+", other, self)

    def __sub__(self, other: object) -> "Operation":
        """The formula for this less the other."""
        return operation("-", self, other)

    def __rsub__(self, other: object) -> "Operation":
        """The formula for the other less this."""
        return operation("-", other, self)

    def __mul__(self, other: object) -> "Operation":
        """The formula for this times the other."""
        return operation("*", self, other)

    def __rmul__(self, other: object) -> "Operation":
        """The formula for the other times this."""
        return operation("*", other, self)

    def __truediv__(self, other: object) -> "Operation":
        """The formula for this divided by the other."""
        return operation("/", self, other)

    def __rtruediv__(self, other: object) -> "Operation":
        """The formula for the other divided by this."""
        return operation("/", other, self)

    def __neg__(self) -> "Operation":
        """The formula for the negative of this."""
        return operation("negative", self)

    def __bool__(self) -> bool:
        """Refuse to be tested, because a paragraph must not branch on a quantity."""
        raise TypeError("a paragraph must not branch on a quantity: use greater_of or lesser_of")


@frozen
class Symbol(Expression):
    """A parameter of a paragraph function. `index` picks one item of a parameter that is a list."""

    name: str
    index: int | None = None


@frozen
class Operation(Expression):
    """An operator and its operands: one node of a formula."""

    operator: Operator
    operands: tuple[Term, ...]


def term(value: object) -> Term:
    """A value as a node of a formula. A float is refused, so none can hide in a paragraph."""
    if isinstance(value, Symbol | Operation):
        return value
    if isinstance(value, Fraction | int):
        return Fraction(value)
    raise TypeError(f"{value!r} cannot stand in a formula")


def operation(operator: Operator, *operands: object) -> Operation:
    """The node of a formula that applies an operator to these operands."""
    return Operation(operator, tuple(map(term, operands)))


def walk(formula: Term) -> Iterator[Term]:
    """Every node of a formula, outermost first."""
    yield formula
    if isinstance(formula, Operation):
        for operand in formula.operands:
            yield from walk(operand)
