"""Calendar months."""

import re
from datetime import date, timedelta

from attrs import frozen

from psc220.core.errors import InputError

# Spelled out because the calendar module's names follow the locale.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@frozen(order=True, cache_hash=True)
class Month:
    """One calendar month.

    >>> print(Month(2011, 1) - 2)
    2010-11
    """

    year: int
    number: int

    @classmethod
    def of(cls, value: object) -> "Month":
        """The month of a date, or the one that text such as "2019-07" names."""
        if isinstance(value, Month):
            return value
        if isinstance(value, date):
            return cls(value.year, value.month)
        if match := re.fullmatch(r"((?:19|2[01])\d\d)-(0?[1-9]|1[0-2])", str(value).strip(), re.ASCII):
            return cls(int(match[1]), int(match[2]))
        raise InputError(f'"{value}" is not a month. Write the year and the month, as in 2019-07.')

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    @property
    def name(self) -> str:
        return f"{MONTH_NAMES[self.number - 1]} {self.year}"

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last_day(self) -> date:
        return (self + 1).first_day - timedelta(days=1)

    def through(self, last: "Month") -> list["Month"]:
        """This month and each one after it, up to and including the last."""
        return [self + n for n in range((last.year - self.year) * 12 + last.number - self.number + 1)]


def months_text(months: list[Month]) -> str:
    """Ascending months, with each unbroken run given by its ends.

    >>> months_text([Month(2010, 11), Month(2010, 12), Month(2011, 1), Month(2011, 5)])
    'November 2010 to January 2011, May 2011'
    """
    firsts = [month for month in months if month - 1 not in months]
    lasts = [month for month in months if month + 1 not in months]
    return ", ".join(
        a.name if a == b else f"{a.name} to {b.name}" for a, b in zip(firsts, lasts, strict=True)
    )
