"""The record of a calculation: each figure keeps the rule and the figures that made it."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias

from attrs import define

from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.rules import Argument, Rule
from psc220.core.series import Series
from psc220.core.symbols import Symbol, Term

Basis: TypeAlias = Literal["filed", "borrowed", "supplied"]


class Rows(Protocol):
    """What the values of a series stand for. Series with equal rows can share a table."""

    @property
    def name(self) -> str:
        """What the rows are, such as "30-minute intervals"."""

    def label(self, row: int) -> str:
        """The text that names one row, such as the time at which its interval starts."""


class Days(Protocol):
    """A billing period. Two can end in one month."""

    @property
    def name(self) -> str:
        """The period's month, or its days if it is not a calendar month."""


# Nothing changes a figure once it is recorded. A year makes a thousand, and freezing them would slow it.
@define(eq=False, repr=False)
class Figure(Argument):
    """One number or series in a bill: a step, which has a rule and inputs, or a given, which has a source.

    `month` and `period` are None for a figure that holds for every month, such as a contract demand.
    `reference` is where the user says that they read a rate.
    """

    key: str
    month: Month | None
    value: Fraction | Series
    basis: Basis
    cites: tuple[Citation, ...] = ()
    rule: Rule[Any] | None = None
    arguments: tuple["Figure | list[Figure]", ...] = ()
    source: str = ""
    rows: Rows | None = None
    period: Days | None = None
    reference: str | None = None

    def __repr__(self) -> str:
        """The figure's key and value, for debugging."""
        return f"<Figure {self.key} = {self.value}>"

    @property
    def number(self) -> Fraction:
        """The value of a figure that is one number and not a series."""
        if isinstance(self.value, Series):
            raise TypeError(f"{self.key} is a series, not one number")
        return self.value

    @property
    def inputs(self) -> dict[str, "Figure | list[Figure]"]:
        """The figures from which this one was calculated, by parameter name. Empty for a given figure."""
        return dict(zip(self.rule.names, self.arguments, strict=True)) if self.rule else {}

    @property
    def parents(self) -> list["Figure"]:
        """The figures that went directly into this one."""
        parents: list[Figure] = []
        for given in self.arguments:
            parents += given if isinstance(given, list) else [given]
        return parents

    @property
    def prices(self) -> list["Figure"]:
        """The inputs of this figure that are prices or rates.

        A figure that is a series has none: the hourly price that Rule 46 builds is the tariff's.
        """
        if self.rule is None or isinstance(self.value, Series):
            return []
        prices: list[Figure] = []
        for parameter, argument in zip(self.rule.parameters, self.arguments, strict=True):
            if parameter.unit and parameter.unit.is_price:
                prices += argument if isinstance(argument, list) else [argument]
        return prices

    @property
    def supplied_rates(self) -> list["Figure"]:
        """The rates that the case gave, among the figure itself, its prices, their prices and so on."""
        beneath = lineage([self], lambda figure: figure.prices)
        return [figure for figure in beneath if figure.basis == "supplied"]

    def formula(self) -> Term:
        """The expression tree by which this figure was calculated. A given figure raises `TypeError`."""
        if self.rule is None:
            raise TypeError(f"{self.key} was given, not computed")
        return self.rule.formula({k: len(v) for k, v in self.inputs.items() if isinstance(v, list)})

    def input(self, symbol: Symbol) -> "Figure":
        """The input figure that a symbol in this figure's formula refers to."""
        given = self.inputs[symbol.name]
        return given[symbol.index or 0] if isinstance(given, list) else given


def lineage(
    figures: Iterable[Figure], parents: Callable[[Figure], Iterable[Figure]] = lambda figure: figure.parents
) -> Iterator[Figure]:
    """These figures and all from which they were calculated, each once and after its own inputs."""
    found: dict[Figure, None] = {}
    _add_lineage(figures, parents, found)
    return iter(found)


def _add_lineage(
    figures: Iterable[Figure], parents: Callable[[Figure], Iterable[Figure]], found: dict[Figure, None]
) -> None:
    """Add each of the figures to `found`, after its direct and indirect inputs, unless it is there."""
    for figure in figures:
        if figure not in found:
            _add_lineage(parents(figure), parents, found)
            found[figure] = None


def is_same_value(first: Fraction | Series, second: Fraction | Series) -> bool:
    """Whether two numbers are equal, or two series are equal in every row."""
    if not (isinstance(first, Series) and isinstance(second, Series)):
        return first == second
    return len(first) == len(second) and (first - second).min() == (first - second).max() == 0
