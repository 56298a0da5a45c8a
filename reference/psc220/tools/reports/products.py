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
        return [_part_of_quantity(figure, self.unit) for figure in self.quantities]

    @property
    def prorated(self) -> Fraction:
        """The quantity times the share of a month that is billed."""
        return self.quantity * self.served / self.whole

    @property
    def amount(self) -> Fraction:
        """The prorated quantity times the rate, rounded to the cent."""
        return rounded(self.prorated * self.rate, 2)

    def _decimal_places(self) -> tuple[int, int]:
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
        of_quantity, of_rate = self._decimal_places()
        share = [f"{self.served}/{self.whole}"] * (self.served != self.whole)
        if self.unit == "$":
            return f"{_dollar_text(self.quantity, 2)} × {trimmed(100 * self.rate, of_rate - 2)}%"
        quantity = f"{trimmed(self.quantity, of_quantity, commas=True)} {self.unit}"
        return " × ".join([quantity, *share, _dollar_text(self.rate, of_rate) + " avg" * self.is_average])


def _dollar_text(value: Fraction, places: int) -> str:
    """A price or amount in dollars, with at least two decimal places and at most `places`.

    >>> _dollar_text(Fraction(-1, 200), 6), _dollar_text(Fraction(4350), 6)
    ('-$0.005', '$4,350.00')
    """
    text = max(trimmed(abs(value), places, commas=True), fixed(abs(value), 2, commas=True), key=len)
    return f"{'-' * (value < 0)}${text}"


def _sum_if_series(value: Any) -> Any:
    """The sum of a series, or a single number unchanged."""
    return value.sum() if isinstance(value, Series) else value


def _part_of_quantity(figure: Figure, unit: str) -> Fraction:
    """What a figure adds to a line's quantity: its sum, or its rounded amount if it is in dollars."""
    return rounded(figure.number, 2) if unit == "$" else Fraction(_sum_if_series(figure.value))


def _with_value_of_one(figure: Figure) -> Figure:
    """A copy of the figure whose value is 1, or 1 in every interval."""
    return evolve(figure, value=figure.value * 0 + 1)


def _value_with_first_argument(figure: Figure, first: Figure | list[Figure]) -> Any:
    """The figure's value if its formula were given `first` as its first argument."""
    assert figure.rule is not None
    return figure.rule.value_on([first, *figure.arguments[1:]])


def product_of(line: Line) -> Product:
    """Read a line's quantity, rate and proration off the formula that calculated it."""
    figure, share = line.figure, (Fraction(1), Fraction(1))
    if isinstance(full := figure.inputs.get("full_charge"), Figure):
        served = figure.parents[1].number
        share = served, served / _value_with_first_argument(figure, _with_value_of_one(full))
        figure = full
    assert figure.rule is not None
    first, *others = figure.rule.parameters
    assert first.unit is not None
    if not others:
        return Product(Fraction(1), "bill", figure.number, False, (), *share)
    (given, prices, *_), unit = figure.arguments, first.unit.symbol
    parts = tuple(given) if isinstance(given, list) else (given,)
    quantity = total_of(_part_of_quantity(part, unit) for part in parts)
    rates = [price.value for price in prices] if isinstance(prices, list) else [prices.value]
    is_average = any(isinstance(rate, Series) for rate in rates) or len({*rates}) > 1
    counted = set(parts)
    price, *more = (parent for parent in figure.parents if parent not in counted)
    only = None if is_average or unit == "$" or {*more} - {price} else price
    is_credit = only is not None and figure.rule.value_on(figure.arguments, lambda _: Fraction(1)) < 0
    if quantity:
        return Product(quantity, unit, figure.number / quantity, is_average, parts, *share, only, is_credit)
    # With nothing to charge, the rate is what figure_ unit would cost.
    ones = [*map(_with_value_of_one, parts or [price])]
    cost = _value_with_first_argument(figure, ones if first.is_list else ones[0]) / sum(
        _sum_if_series(part.value) for part in ones
    )
    return Product(quantity, unit, cost, is_average, parts, *share, only, is_credit)
