"""A `Sheet` records the figures of one billing period, and a `Book` keeps all of an account's sheets."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

from attrs import evolve, frozen

from psc220.billing.needs import Lacking, Need
from psc220.billing.results import Notice
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.case.periods import BillingPeriod
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure, Rows
from psc220.spec.files import load
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import TARIFF_HELD_THROUGH, as_revised
from psc220.spec.terms import service_class


class Given(NamedTuple):
    """A value that no paragraph computes, with where it came from."""

    value: Fraction | Series
    source: str
    basis: Basis = "supplied"
    cites: tuple[Citation, ...] = ()
    rows: Rows | None = None
    reference: str | None = None


@frozen(eq=False)
class Edition:
    """One edition of the tariff. `parts` maps the name of each part of a bill to its class."""

    name: str
    first: Month
    last: Month
    parts: Mapping[str, Any]

    def as_of(self, month: Month) -> date:
        """The day whose tariff applies to a bill. A what-if uses the edition's nearest month."""
        return max(self.first, min(month, self.last)).first_day


class Book:
    """An account's sheets. Each period is calculated once, and later bills look back at its sheet.

    `provisions` are the classes of the provisions that a case may elect.
    """

    def __init__(
        self,
        case: Case,
        edition_of: Callable[[Month], Edition],
        provisions: Sequence[Any],
        answers: dict[str, str],
    ) -> None:
        self.case, self.edition_of, self.provisions, self.answers = case, edition_of, provisions, answers
        self.consulted: set[str] = set()  # The interpretations that the calculation has used.
        self.constants: dict[str, Figure] = {}
        self.has_gaps = False  # Whether any look-back took a peak from readings with gaps.
        self._sheets: dict[Period, Sheet] = {}

    @cached_property
    def scratch(self) -> "Book":
        """A fresh set of the same bills that ignores the printed billed demands.

        Checks use it so that the real bills stay unchanged.
        """
        case = self.case
        if any(printed.billed_kw is not None for printed in case.periods):
            case = evolve(case, periods=[evolve(printed, billed_kw=None) for printed in case.periods])
        book = Book(case, self.edition_of, self.provisions, self.answers)
        book.consulted = self.consulted
        return book

    def sheet(self, period: Period) -> "Sheet":
        """The working of the bill for this period, which is created and cached on first use."""
        return self._sheets.get(period) or self._sheets.setdefault(period, Sheet(self, period))

    def sheets(self, months: Iterable[Month]) -> list["Sheet"]:
        """The working of each bill whose period of service ends in one of these months."""
        return [self.sheet(period) for month in months for period in self.case.periods_ending(month)]

    def close(self) -> None:
        """Break the reference cycles among the cached bills, so that their memory is freed at once."""
        for sheet in self._sheets.values():
            while sheet.parts:
                vars(sheet.parts.popitem()[1]).clear()
        self._sheets.clear()
        if "scratch" in vars(self):
            self.scratch.close()


class Sheet:
    """One billing period. `terms` describes the account's class, and `parent` the class whose rates it pays.

    `printed` is the period's entry in the case, and `place` says where to find it. A sheet `is_metered` if it
    is calculated from interval data, and not from printed figures. `history_month` is the month under which
    `[history]` gives its demands, or None if that cannot name the bill.
    """

    def __init__(self, book: Book, period: Period) -> None:
        self.book, self.period, self.month = book, period, period.month
        self.case, self.account = book.case, book.case.account
        self.is_sc4 = self.account.service_class == "SC-4"
        self.terms = service_class(self.account.service_class)
        self.parent = service_class(self.account.rate_class)
        self.history_month = self.case.sequence.history_month(period) if self.case.sequence else self.month
        self.edition = book.edition_of(self.month)
        self.billed_day = max(self.month.first_day, period.first_day)
        self.edition_day = self.edition.as_of(self.month)
        self.is_past_the_tariff_held = self.month > TARIFF_HELD_THROUGH
        self.figures: dict[str, Figure] = {}
        self.notices: list[Notice] = []
        self.parts: dict[type, Any] = {}
        self.needs: list[Need] = []
        self.refusals: list[InputError] = []
        self.printed: BillingPeriod | None
        self.place, self.printed = self.case.listed.get(period, (period.name, None))
        meter, has_figures = self.case.meter, self.printed and {self.printed.kwh, self.printed.kw} != {None}
        self.is_metered = meter is not None and (not has_figures or meter.kwh.is_whole(period))

    @property
    def is_calendar_month(self) -> bool:
        """Whether the period is all of one month's days of service."""
        return self.period == Period.of(self.month).within(
            self.account.service_start, self.account.service_end
        )

    @cached_property
    def has_every_reading(self) -> bool:
        """Whether the meter data covers the whole period, with no gap or fault."""
        return self.case.meter is not None and self.case.meter.kwh.is_whole(self.period)

    @cached_property
    def previous(self) -> "Sheet | None":
        """The working of the bill before this one, or None at the start of service."""
        period = self.case.period_before(self.period)
        return self.book.sheet(period) if period else None

    def and_before(self) -> Iterator["Sheet"]:
        """The working of this bill and of every earlier one, newest first, back to the start of service."""
        sheet: Sheet | None = self
        while sheet:
            yield sheet
            sheet = sheet.previous

    def as_of(self, month: Month) -> "Sheet":
        """This bill's working under the tariff's edition for `month`, another month that the bill spans."""
        other = copy(self)
        other.edition = self.book.edition_of(month)
        other.edition_day = other.edition.as_of(month)
        return other

    def takes(self, interpretation: str, value: str) -> bool:
        """Whether the bill is calculated with this answer to the named interpretation."""
        if value not in interpretations()[interpretation].values:
            raise LookupError(f'{interpretation} has no value "{value}"')
        self.book.consulted.add(interpretation)
        return self.book.answers[interpretation] == value

    def keep(self, error: InputError) -> None:
        """Save an error and carry on, so that one run finds everything that the case lacks."""
        self.needs += error.needs
        if not isinstance(error, Lacking):
            self.refusals.append(error)

    def revised(self, citations: tuple[Citation, ...]) -> tuple[Citation, ...]:
        """Update a formula's citations to any later revision of a rate leaf that is in force."""
        if not self.is_past_the_tariff_held:
            return citations
        return tuple(as_revised(citation, self.period.last_day) for citation in citations)

    def given(self, key: str, given: Given) -> Figure:
        """Record an input of the bill under `key` and return its figure, or the one already recorded."""
        value, source, basis, cites, rows, reference = given
        if basis == "supplied":
            cites = self.revised(cites)
        figure = Figure(key, self.month, value, basis, cites, None, (), source, rows, self.period, reference)
        return self.figures.setdefault(key, figure)

    def fact(self, key: str, value: Fraction | int) -> Figure:
        """Record a count of hours, days or intervals as a figure of the bill, and return that figure."""
        return self.given(key, Given(Fraction(value), "the calendar", "filed"))

    @property
    def served_hours(self) -> Figure:
        """The hours in the period, as a figure."""
        return self.fact("calendar.served_hours", self.period.hours)

    def constant(self, key: str, value: Fraction, source: str, basis: Basis, *cites: Citation) -> Figure:
        """Record a value that is the same for every period as a figure, with its source, and return it."""
        if key not in self.book.constants:
            self.book.constants[key] = Figure(key, None, value, basis, cites, source=source)
        return self.figures.setdefault(key, self.book.constants[key])

    def words(self, name: str, /, **values: object) -> str:
        """The named text of `spec/notices.toml`, with its blanks filled in from the keyword arguments."""
        return _notices()[name][1].format(case=self.case.name, month=self.month.name, **values)

    def note(self, name: str, about: Iterable[Figure] = (), /, **values: object) -> None:
        """Add a notice from `spec/notices.toml` to the bill, about these figures."""
        keys = frozenset(figure.key for figure in about)
        self.notices.append(Notice(_notices()[name][0], self.words(name, **values), name, keys))

    def refusal(self, name: str, /, *needs: Need, **values: object) -> InputError:
        """Return an error that refuses the bill, with the named text of `spec/notices.toml`.

        The error also carries the lines that the user must add to the case.
        """
        return InputError(self.words(name, **values), needs=needs)


@cache
def _notices() -> dict[str, tuple[Any, str]]:
    """The topic and the words of every text in `spec/notices.toml`, by name."""
    return {name: (topic, words) for topic, texts in load("notices").items() for name, words in texts.items()}
