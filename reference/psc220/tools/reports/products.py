"""A line as a bill prints it: a quantity times a rate. Both are read off the line's own formula."""

from fractions import Fraction
from typing import Any

from attrs import evolve, frozen

from psc220.billing.results import Line
from psc220.core.exact import fixed, rounded, total_of, trimmed
from psc220.core.series import Series
from psc220.core.trace import Figure

_MOST_PLACES = 12


@frozen
class Product:
    """A quantity times a rate, prorated by `served` / `whole`. An average rate is amount over quantity.

    `quantities` are the figures that add up to the quantity. A fixed charge has none, and its quantity is 1
    "bill". `price` is the rate's figure, if the rate is a single figure. If the line `is_credit`, the rate is
    the negative of that figure.
    """

    quantity: Fraction
    unit: str
    rate: Fraction
    is_average: bool
    quantities: tuple[Figure, ...]
    served: Fraction = Fraction(1)
    whole: Fraction = Fraction(1)
    price: Figure | None = None
    is_credit: bool = False

    @property
    def terms(self) -> list[Fraction]:
        """The amount that each of `quantities` contributes to the quantity."""
        return [_term(figure, self.unit) for figure in self.quantities]

    @property
    def prorated(self) -> Fraction:
        return self.quantity * self.served / self.whole

    @property
    def amount(self) -> Fraction:
        return rounded(self.prorated * self.rate, 2)

    def _places(self) -> tuple[int, int]:
        """The fewest places of quantity and rate at which a reader's own multiplication gives the amount."""
        share, least = self.served / self.whole, 6 if self.unit in ("kWh", "$") else 4
        least = next((n for n in range(least, 9) if rounded(self.rate, n) == self.rate), least)
        for more in range(_MOST_PLACES):
            for places in ((2 + n, least + more - n) for n in range(more + 1)):
                if (
                    rounded(rounded(self.quantity, places[0]) * share * rounded(self.rate, places[1]), 2)
                    == self.amount
                ):
                    return places
        return _MOST_PLACES, _MOST_PLACES

    def __str__(self) -> str:
        of_quantity, of_rate = self._places()
        share = [f"{self.served}/{self.whole}"] * (self.served != self.whole)
        if self.unit == "$":
            return f"{_dollars(self.quantity, 2)} × {trimmed(100 * self.rate, of_rate - 2)}%"
        quantity = f"{trimmed(self.quantity, of_quantity, commas=True)} {self.unit}"
        return " × ".join([quantity, *share, _dollars(self.rate, of_rate) + " avg" * self.is_average])


def _dollars(value: Fraction, places: int) -> str:
    """
    >>> _dollars(Fraction(-1, 200), 6), _dollars(Fraction(4350), 6)
    ('-$0.005', '$4,350.00')
    """
    text = max(trimmed(abs(value), places, commas=True), fixed(abs(value), 2, commas=True), key=len)
    return f"{'-' * (value < 0)}${text}"


def _sum(value: Any) -> Any:
    return value.sum() if isinstance(value, Series) else value


def _term(figure: Figure, unit: str) -> Fraction:
    return rounded(figure.number, 2) if unit == "$" else Fraction(_sum(figure.value))


def _one(figure: Figure) -> Figure:
    return evolve(figure, value=figure.value * 0 + 1)


def _on(figure: Figure, first: Figure | list[Figure]) -> Any:
    """What a step would come to with another first argument."""
    assert figure.rule is not None
    return figure.rule.value_on([first, *figure.arguments[1:]])


def product_of(line: Line) -> Product:
    figure, share = line.figure, (Fraction(1), Fraction(1))
    if isinstance(full := figure.inputs.get("full_charge"), Figure):
        served = figure.parents[1].number
        share = served, served / _on(figure, _one(full))
        figure = full
    assert figure.rule is not None
    first, *others = figure.rule.parameters
    assert first.unit is not None
    if not others:
        return Product(Fraction(1), "bill", figure.number, False, (), *share)
    (given, prices, *_), unit = figure.arguments, first.unit.symbol
    parts = tuple(given) if isinstance(given, list) else (given,)
    quantity = total_of(_term(part, unit) for part in parts)
    rates = [one.value for one in prices] if isinstance(prices, list) else [prices.value]
    is_average = any(isinstance(one, Series) for one in rates) or len({*rates}) > 1
    counted = set(parts)
    price, *more = (parent for parent in figure.parents if parent not in counted)
    only = None if is_average or unit == "$" or {*more} - {price} else price
    is_credit = only is not None and figure.rule.value_on(figure.arguments, lambda _: Fraction(1)) < 0
    if quantity:
        return Product(quantity, unit, figure.number / quantity, is_average, parts, *share, only, is_credit)
    # With nothing to charge, the rate is what one unit would cost.
    ones = [*map(_one, parts or [price])]
    cost = _on(figure, ones if first.is_list else ones[0]) / sum(_sum(one.value) for one in ones)
    return Product(quantity, unit, cost, is_average, parts, *share, only, is_credit)
