"""The worksheet of one billing period, and the book that holds an account's sheets."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeVar

from attrs import frozen

from psc220.billing.results import Notice
from psc220.case.clock import Period
from psc220.case.tables import Case
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure, Rows
from psc220.spec.files import load
from psc220.spec.terms import service_class

T = TypeVar("T")


class Given(NamedTuple):
    """A value that no paragraph computes, with where it came from."""

    value: Fraction | Series
    source: str
    basis: Basis = "supplied"
    cites: tuple[Citation, ...] = ()
    rows: Rows | None = None


class Lacking(Exception):
    """The case leaves out what a charge needs, so that charge alone is not computed. The text says what."""


@frozen(eq=False)
class Edition:
    """`parts` are the classes of the edition's module, by the names of their keys."""

    name: str
    first: Month
    last: Month
    parts: Mapping[str, Any]

    def as_of(self, month: Month) -> date:
        """The day whose tariff a bill stands on. A what-if takes the edition's nearest month."""
        return max(self.first, min(month, self.last)).first_day


class Book:
    """A period is worked once, for its own bill and for those that look back at it."""

    def __init__(
        self, case: Case, edition_of: Callable[[Month], Edition], answers: Mapping[str, str]
    ) -> None:
        self.case, self.edition_of, self.answers = case, edition_of, answers
        self.constants: dict[str, Figure] = {}
        self.remembered: dict[object, Any] = {}
        self._sheets: dict[Month, list[Sheet]] = {}

    def sheets(self, months: Iterable[Month]) -> list["Sheet"]:
        """The periods of service that end in these months."""
        found = []
        for month in months:
            if month not in self._sheets:
                self._sheets[month] = [Sheet(self, period) for period in self.case.periods_ending(month)]
            found += self._sheets[month]
        return found

    def once(self, find: Callable[[Case], Iterable[T]]) -> list[T]:
        """What is found in the case as a whole, and so is the same for every period."""
        found: list[T] | None = self.remembered.get(find)
        return self.remembered.setdefault(find, list(find(self.case))) if found is None else found

    def close(self) -> None:
        """Sheets, parts and book refer to each other. Parted, they are freed now and not at a collection."""
        for sheet in self.sheets(self._sheets):
            sheet.parts.clear()
        self._sheets.clear()


class Sheet:
    """`answers` has the value taken of each interpretation. `terms` are those of the account's own class."""

    def __init__(self, book: Book, period: Period) -> None:
        self.book, self.period, self.month = book, period, period.month
        self.case, self.account, self.answers = book.case, book.case.account, book.answers
        self.is_sc4 = self.account.service_class == "SC-4"
        self.terms = service_class(self.account.service_class)
        self.parent = service_class(self.account.rate_class)
        self.edition = book.edition_of(self.month)
        self.billed_day, self.edition_day = self.month.first_day, self.edition.as_of(self.month)
        self.figures: dict[str, Figure] = {}
        self.notices: list[Notice] = []
        self.parts: dict[str, Any] = {}

    def earlier(self, months: Rule[list[Month]]) -> list["Sheet"]:
        """The sheets of the months at which a paragraph looks back."""
        return self.book.sheets(months.body(self.month))

    def given(self, key: str, given: Given) -> Figure:
        value, source, basis, cites, rows = given
        figure = self.figures[key] = Figure(key, self.month, value, basis, cites, None, {}, source, rows)
        return figure

    def fact(self, key: str, value: Fraction | int) -> Figure:
        """Record a count of hours, days or intervals."""
        return self.figures.get(key) or self.given(key, Given(Fraction(value), "the calendar", "filed"))

    def constant(self, key: str, given: Given) -> Figure:
        """Record a value that every period shares."""
        if key not in self.book.constants:
            value, source, basis, cites, _ = given
            self.book.constants[key] = Figure(key, None, value, basis, cites, source=source)
        figure = self.figures[key] = self.book.constants[key]
        return figure

    def stated(self, key: str, value: Fraction, table: str) -> Figure:
        """Record a value that one of the case's tables states."""
        return self.constant(key, Given(value, f"{self.case.name}, {table}"))

    def words(self, name: str, /, **values: object) -> str:
        """One of the texts of `spec/notices.toml`."""
        return _notices()[name][1].format(case=self.case.name, month=self.month.name, **values)

    def note(self, name: str, /, **values: object) -> None:
        self.notices.append(Notice(_notices()[name][0], self.words(name, **values)))

    def refusal(self, name: str, /, **values: object) -> InputError:
        return InputError(self.words(name, **values))


@cache
def _notices() -> dict[str, tuple[Any, str]]:
    return {name: (topic, words) for topic, each in load("notices").items() for name, words in each.items()}
