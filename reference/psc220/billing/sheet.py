"""The worksheet of one month, on which every step of its bill is recorded."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple

from psc220.billing.editions import Edition, edition_of, filed_from
from psc220.billing.results import Notice, Topic
from psc220.case.clock import Period
from psc220.case.market import EnergyTrade
from psc220.case.tables import Case
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.rules import Provision
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure, Rows

Args = TypeVarTuple("Args")
T = TypeVar("T")


class Book:
    """The sheets of one case. A month is worked once, for its own bill and for those that look back at it."""

    def __init__(self, case: Case, edition: Edition | None, readings: Mapping[str, str]) -> None:
        self.case, self.edition, self.readings = case, edition, readings
        self.sheets: dict[Month, Sheet] = {}
        self.constants: dict[str, Figure] = {}
        self.peaks_with_gaps: set[Figure] = set()
        self.energy_trades: dict[Month, list[EnergyTrade]] = {}

    def sheet(self, month: Month) -> "Sheet":
        return self.sheets.get(month) or self.sheets.setdefault(month, Sheet(self, month))


class Sheet:
    def __init__(self, book: Book, month: Month) -> None:
        self.book, self.month = book, month
        self.case, self.account, self.readings = book.case, book.case.account, book.readings
        self.period = Period.of(month).within(self.account.service_start, self.account.service_end)
        self.in_service = self.period.days > 0
        self.is_sc4 = self.account.service_class == "SC-4"
        self.edition = book.edition or edition_of(month)
        self._as_of = self.edition.as_of(month)
        self.figures: dict[str, Figure] = {}
        self.notices: list[Notice] = []
        self.done: dict[object, Any] = {}

    def earlier(self, months: list[Month]) -> list["Sheet"]:
        """The sheets of those of the months in which the account took service."""
        return [sheet for sheet in map(self.book.sheet, months) if sheet.in_service]

    def basis(self, citations: tuple[Citation, ...], *, is_charge: bool) -> Basis:
        """Borrowed where a later revision stands in. A charge follows the billed month even in a what-if."""
        return (
            "borrowed"
            if (self.month.first_day if is_charge else self._as_of) < filed_from(citations)
            else "filed"
        )

    def apply(
        self,
        key: str,
        provision: Provision,
        /,
        *,
        borrowed: bool = False,
        is_charge: bool = False,
        rows: Rows | None = None,
        **inputs: Figure | list[Figure],
    ) -> Figure:
        """Work one paragraph and record the step. `borrowed` marks a sister rule that stands in."""
        values = {k: [f.value for f in v] if isinstance(v, list) else v.value for k, v in inputs.items()}
        value = provision.rule.body(**values)
        if isinstance(value, Series) and rows is None:
            rows = next(f.rows for f in inputs.values() if isinstance(f, Figure) and f.rows)
        basis: Basis = "borrowed" if borrowed else self.basis(provision.citations, is_charge=is_charge)
        figure = Figure(key, self.month, value, basis, provision.citations, provision.rule, inputs, "", rows)
        self.figures[key] = figure
        return figure

    def given(
        self,
        key: str,
        value: Fraction | Series,
        source: str,
        *,
        basis: Basis = "supplied",
        cites: tuple[Citation, ...] = (),
        rows: Rows | None = None,
    ) -> Figure:
        """Record a value of this month that no paragraph computes."""
        figure = self.figures[key] = Figure(key, self.month, value, basis, cites, None, {}, source, rows)
        return figure

    def fact(self, key: str, value: Fraction | int) -> Figure:
        """Record a count of hours, days or intervals."""
        return self.figures.get(key) or self.given(key, Fraction(value), "the calendar", basis="filed")

    def constant(
        self,
        key: str,
        value: Fraction,
        source: str,
        *,
        basis: Basis = "supplied",
        cites: tuple[Citation, ...] = (),
    ) -> Figure:
        """Record a value that every month shares."""
        if key not in self.book.constants:
            self.book.constants[key] = Figure(key, None, value, basis, cites, source=source)
        figure = self.figures[key] = self.book.constants[key]
        return figure

    def note(self, topic: Topic, text: str) -> None:
        self.notices.append(Notice(topic, text))


def once(step: Callable[[Sheet, *Args], T]) -> Callable[[Sheet, *Args], T]:
    """Work a step once for each sheet, however many others ask for it."""

    @wraps(step)
    def remembered(sheet: Sheet, /, *args: *Args) -> T:
        key = (step, *args)
        if key not in sheet.done:
            sheet.done[key] = step(sheet, *args)
        result: T = sheet.done[key]
        return result

    return remembered
