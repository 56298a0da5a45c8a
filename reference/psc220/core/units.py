"""The types of a paragraph's parameters. Each carries its unit and the values that it admits."""

from fractions import Fraction
from typing import Annotated, Any, Literal, NewType, Protocol, TypeAlias

from attrs import frozen

from psc220.core.errors import InputError
from psc220.core.exact import trimmed


class Quantity(Protocol):
    """An exact number, a series of them, or a symbol for either."""

    def __add__(self, other: Any, /) -> "Quantity":
        """This quantity plus the other."""

    def __radd__(self, other: Any, /) -> "Quantity":
        """The other plus this quantity."""

    def __sub__(self, other: Any, /) -> "Quantity":
        """This quantity less the other."""

    def __rsub__(self, other: Any, /) -> "Quantity":
        """The other less this quantity."""

    def __mul__(self, other: Any, /) -> "Quantity":
        """This quantity times the other."""

    def __rmul__(self, other: Any, /) -> "Quantity":
        """The other times this quantity."""

    def __truediv__(self, other: Any, /) -> "Quantity":
        """This quantity divided by the other."""

    def __neg__(self) -> "Quantity":
        """The negative of this quantity."""


@frozen
class Unit:
    """A unit and its range.

    `shape` is "number" for one value a month, "series" for the values of all the intervals together, and
    "interval" for one interval's value, which may also be given as a series to work them all at once.
    `is_price` marks what a charge is priced at, as against the quantity or the lines that it is charged on.
    """

    symbol: str
    shape: Literal["number", "interval", "series"] = "number"
    at_least: int | None = None
    above: int | None = None
    at_most: int | None = None
    below: int | None = None
    whole: bool = False
    is_price: bool = False

    @property
    def range(self) -> str:
        """The values that it admits, in words, such as "at least 0 and below 1"."""
        limits = {
            "at least": self.at_least,
            "above": self.above,
            "at most": self.at_most,
            "below": self.below,
        }
        words = " and ".join(f"{word} {limit}" for word, limit in limits.items() if limit is not None)
        return f"a whole number, {words}" if self.whole else words

    def check(self, value: Fraction) -> Fraction:
        """The value, if it lies in the unit's range. Otherwise raise `InputError`."""
        if (
            (self.at_least is not None and value < self.at_least)
            or (self.above is not None and value <= self.above)
            or (self.at_most is not None and value > self.at_most)
            or (self.below is not None and value >= self.below)
            or (self.whole and value.denominator != 1)
        ):
            raise InputError(f"{trimmed(value, 12)} is out of range. It must be {self.range}.")
        return value


HourOfDay = NewType("HourOfDay", int)

Kw: TypeAlias = Annotated[Quantity, Unit("kW", at_least=0)]
ContractKw: TypeAlias = Annotated[Quantity, Unit("kW", above=0)]
SignedKw: TypeAlias = Annotated[Quantity, Unit("kW")]
Rkva: TypeAlias = Annotated[Quantity, Unit("RkVA", at_least=0)]
Kwh: TypeAlias = Annotated[Quantity, Unit("kWh", at_least=0)]
Mwh: TypeAlias = Annotated[Quantity, Unit("MWh", at_least=0)]
LoadMwh: TypeAlias = Annotated[Quantity, Unit("MWh", above=0)]
SignedMwh: TypeAlias = Annotated[Quantity, Unit("MWh")]
Hours: TypeAlias = Annotated[Quantity, Unit("h", above=0)]
Days: TypeAlias = Annotated[Quantity, Unit("days", above=0)]
Weight: TypeAlias = Annotated[Quantity, Unit("any", above=0)]
AnyDemand: TypeAlias = Annotated[Quantity, Unit("any", at_least=0)]
AnyRate: TypeAlias = Annotated[Quantity, Unit("any", is_price=True)]
Count: TypeAlias = Annotated[Quantity, Unit("1", at_least=1, whole=True)]
Tier: TypeAlias = Annotated[Quantity, Unit("1", at_least=1, at_most=4, whole=True)]

Ratio: TypeAlias = Annotated[Quantity, Unit("1", at_least=0, at_most=1)]
SignedRatio: TypeAlias = Annotated[Quantity, Unit("1")]
Factor: TypeAlias = Annotated[Quantity, Unit("1", above=0)]
Utilization: TypeAlias = Annotated[Quantity, Unit("1", at_least=0)]
LoadFactor: TypeAlias = Annotated[Quantity, Unit("1", above=0, below=10)]
LossFactor: TypeAlias = Annotated[Quantity, Unit("1", at_least=1, below=2)]
Margin: TypeAlias = Annotated[Quantity, Unit("1", above=-1, below=1)]
TaxRate: TypeAlias = Annotated[Quantity, Unit("1", at_least=0, below=1, is_price=True)]

LineUsd: TypeAlias = Annotated[Quantity, Unit("$")]
Usd: TypeAlias = Annotated[Quantity, Unit("$", is_price=True)]
CreditUsd: TypeAlias = Annotated[Quantity, Unit("$", at_least=0, is_price=True)]
UsdPerKw: TypeAlias = Annotated[Quantity, Unit("$/kW", is_price=True)]
CreditPerKw: TypeAlias = Annotated[Quantity, Unit("$/kW", at_least=0, is_price=True)]
UsdPerRkva: TypeAlias = Annotated[Quantity, Unit("$/RkVA", is_price=True)]
UsdPerKwh: TypeAlias = Annotated[Quantity, Unit("$/kWh", is_price=True)]
UsdPerMwh: TypeAlias = Annotated[Quantity, Unit("$/MWh", is_price=True)]
UsdPerKwMonth: TypeAlias = Annotated[Quantity, Unit("$/kW-month", is_price=True)]

IntervalKwh: TypeAlias = Annotated[Quantity, Unit("kWh", "interval", at_least=0)]
IntervalPrice: TypeAlias = Annotated[Quantity, Unit("$/MWh", "interval", is_price=True)]
IntervalFlag: TypeAlias = Annotated[Quantity, Unit("1", "interval", at_least=0, at_most=1, whole=True)]

KwhSeries: TypeAlias = Annotated[Quantity, Unit("kWh", "series", at_least=0)]
KvarhSeries: TypeAlias = Annotated[Quantity, Unit("kVARh", "series", at_least=0)]
FlagSeries: TypeAlias = Annotated[Quantity, Unit("1", "series", at_least=0, at_most=1, whole=True)]
PriceSeries: TypeAlias = Annotated[Quantity, Unit("$/MWh", "series", is_price=True)]
MwhSeries: TypeAlias = Annotated[Quantity, Unit("MWh", "series", at_least=0)]
MwSeries: TypeAlias = Annotated[Quantity, Unit("MW", "series", at_least=0)]
AuctionPriceSeries: TypeAlias = Annotated[Quantity, Unit("$/MW-month", "series", is_price=True)]
