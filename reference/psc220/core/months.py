"""Calendar months."""

import re
from datetime import date, timedelta
from functools import cache, cached_property

from attrs import Factory, field, frozen, validators

from psc220.core.errors import InputError

_ONE_DAY = timedelta(days=1)
# Spelled out because the calendar module's names follow the locale.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@frozen(eq=False, weakref_slot=False)
class Month:
    """One calendar month.

    >>> print(Month(2011, 1) - 2)
    2010-11
    """

    year: int
    number: int = field(validator=validators.in_(range(1, 13)))
    # Months since year 0. Bills compare and step through months often, and one integer makes that quick.
    _index: int = field(
        init=False, repr=False, default=Factory(lambda m: m.year * 12 + m.number - 1, takes_self=True)
    )

    @classmethod
    def of(cls, value: object) -> "Month":
        """The month of a date, or the one that text such as "2019-07" names."""
        if isinstance(value, Month):
            return value
        if isinstance(value, date):
            return _month(value.year * 12 + value.month - 1)
        if match := re.fullmatch(r"((?:19|2[01])\d\d)-(0?[1-9]|1[0-2])", str(value).strip(), re.ASCII):
            return _month(int(match[1]) * 12 + int(match[2]) - 1)
        raise InputError(f'"{value}" is not a month. Write the year and the month, as in 2019-07.')

    def __hash__(self) -> int:
        """A hash that is the same for equal months."""
        return self._index

    def __eq__(self, other: object) -> bool:
        """Whether the other is the same month of the same year."""
        return isinstance(other, Month) and self._index == other._index

    # Python reflects these two to get > and >=.
    def __lt__(self, other: "Month") -> bool:
        """Whether this month is before the other."""
        return self._index < other._index

    def __le__(self, other: "Month") -> bool:
        """Whether this month is the other, or before it."""
        return self._index <= other._index

    def __add__(self, months: int) -> "Month":
        """The month that is so many months later."""
        return _month(self._index + months)

    def __sub__(self, months: int) -> "Month":
        """The month that is so many months earlier."""
        return _month(self._index - months)

    def __str__(self) -> str:
        """The year and the month, as in "2019-07"."""
        return f"{self.year}-{self.number:02}"

    @cached_property
    def name(self) -> str:
        """Such as "October 2011"."""
        return f"{MONTH_NAMES[self.number - 1]} {self.year}"

    @cached_property
    def first_day(self) -> date:
        """The date of the month's first day."""
        return date(self.year, self.number, 1)

    @property
    def last_day(self) -> date:
        """The date of the month's last day."""
        return (self + 1).first_day - _ONE_DAY

    def through(self, last: "Month") -> list["Month"]:
        """This month and each one after it, up to and including the last."""
        return list(map(_month, range(self._index, last._index + 1)))


# Making a month checks it, and every look-back steps through a year of them.
@cache
def _month(index: int) -> Month:
    """The month with this index, which counts months from the year 0."""
    return Month(index // 12, index % 12 + 1)


def months_text(months: list[Month]) -> str:
    """The months in order, with each unbroken run given by its ends. Two bills may repeat a month.

    >>> months_text([Month(2010, 11), Month(2010, 12), Month(2011, 1), Month(2011, 5)])
    'November 2010 to January 2011, May 2011'
    >>> months_text([Month(2010, 11), Month(2010, 11), Month(2010, 12)])
    'November 2010 to December 2010'
    """
    months = sorted(set(months))
    firsts = [month for month in months if month - 1 not in months]
    lasts = [month for month in months if month + 1 not in months]
    return ", ".join(
        a.name if a == b else f"{a.name} to {b.name}" for a, b in zip(firsts, lasts, strict=True)
    )
