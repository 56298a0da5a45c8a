"""Dollars, and the determinants and rates behind them, at present and as proposed."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from attrs import frozen

from psc220.billing.results import Line
from psc220.core.exact import rounded
from psc220.core.trace import Figure
from psc220.tools.reports.products import product_of

K = TypeVar("K")
_ZERO = Fraction(0)
# An exact sum over many accounts would grow without end, so each bill's figures are rounded to these places.
_PLACES = 12


@frozen
class DollarChange:
    """Dollars at `present` and as `proposed`, both exact."""

    present: Fraction = _ZERO
    proposed: Fraction = _ZERO

    def __add__(self, other: "DollarChange") -> "DollarChange":
        """The sum of the present dollars, and the sum of the proposed."""
        return DollarChange(self.present + other.present, self.proposed + other.proposed)

    @property
    def dollars(self) -> Fraction:
        """The proposed dollars less the present."""
        return self.proposed - self.present

    @property
    def percent(self) -> Fraction | None:
        """The change as a percentage of the present dollars, or None if those are 0."""
        return 100 * self.dollars / abs(self.present) if self.present else None

    @property
    def direction(self) -> str:
        """Whether the dollars are "increased", "decreased" or "unaffected"."""
        return "increased" if self.dollars > 0 else "decreased" if self.dollars < 0 else "unaffected"


def summed(changes: Iterable[tuple[K, DollarChange]]) -> dict[K, DollarChange]:
    """Add up pairs of a key and its present and proposed dollars, and return one sum for each key."""
    sums: dict[K, DollarChange] = {}
    for key, change in changes:
        sums[key] = sums[key] + change if key in sums else change
    return sums


class Revenue(NamedTuple):
    """One line of a bill as a determinant times a rate, or the sum of several.

    `counts` has the keys of the figures that the determinant adds up. There is no `single_rate` where the
    rate is an average, over hours, days, sources or bills. `rates_sum` adds up the rates of its `lines`.
    """

    unit: str
    counts: tuple[str, ...]
    determinant: Fraction
    single_rate: Fraction | None
    unrounded: Fraction
    billed: Fraction
    rates_sum: Fraction
    lines: int = 1

    @classmethod
    def of(cls, line: Line) -> "Revenue":
        """Break one line of a bill into its billed quantity (the determinant), its rate and its dollars."""
        product = product_of(line)
        is_average = product.is_average or any("weights" in rate.inputs for rate in full_month(line).parents)
        return cls(
            product.unit,
            tuple(figure.key for figure in product.quantities),
            rounded(product.prorated, _PLACES),
            None if is_average else product.rate,
            rounded(line.figure.number, _PLACES),
            line.amount,
            rounded(product.rate, _PLACES),
        )

    def plus(self, other: "Revenue") -> "Revenue":
        """Return a new `Revenue` with the quantities and dollars of both added.

        It keeps a single rate only if both have the same.
        """
        return Revenue(
            self.unit,
            (),
            self.determinant + other.determinant,
            self.single_rate if self.single_rate == other.single_rate else None,
            self.unrounded + other.unrounded,
            self.billed + other.billed,
            self.rates_sum + other.rates_sum,
            self.lines + other.lines,
        )

    @property
    def rate(self) -> Fraction:
        """The price per unit: the one rate that was charged, or else the average, which is the dollars over
        the billed quantity. With no quantity, it is the mean of the lines' rates.
        """
        if self.single_rate is not None:
            return self.single_rate
        return self.unrounded / self.determinant if self.determinant else self.rates_sum / self.lines

    @property
    def amount(self) -> Fraction:
        """The dollars for the billed quantity, rounded once to the cent.

        Rounding first to eight places restores an exact half cent.
        """
        return rounded(rounded(self.unrounded, 8), 2)


def full_month(line: Line) -> Figure:
    """Return the figure for a bill line's charge for a whole month, before any proration for a short or long
    period.
    """
    full = line.figure.inputs.get("full_charge")
    return full if isinstance(full, Figure) else line.figure


class Priced(NamedTuple):
    """A charge at present and as proposed. A side that lacks it, or could not compute it, is None."""

    present: Revenue | None
    proposed: Revenue | None

    @property
    def unit(self) -> str:
        """The unit of the charge's determinant, such as kW."""
        return next(side.unit for side in self if side)

    @property
    def is_average(self) -> bool:
        """Whether the charge's present or proposed rate is an average of several rates."""
        return any(side.single_rate is None for side in self if side)

    @property
    def billed(self) -> DollarChange:
        """The present and proposed dollars of this charge as billed, with each bill's line rounded to the
        cent.
        """
        return DollarChange(*(side.billed if side else _ZERO for side in self))

    @property
    def unrounded(self) -> DollarChange:
        """The present and proposed dollars of this charge, before any rounding to the cent."""
        return DollarChange(*(side.unrounded if side else _ZERO for side in self))

    @property
    def amount(self) -> DollarChange:
        """The present and proposed dollars of this charge, each summed exactly and then rounded once to the
        cent.
        """
        return DollarChange(*(side.amount if side else _ZERO for side in self))
