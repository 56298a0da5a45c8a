"""What billing returns."""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Literal, TypeAlias, get_args

from attrs import field, frozen

from psc220.billing.adjustments import Adjustment, adjustments_in
from psc220.billing.needs import Need
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.core.arithmetic import total
from psc220.core.errors import InputError, suggestion, wrong_type
from psc220.core.exact import exact, fixed, rounded
from psc220.core.months import Month, months_text
from psc220.core.series import Series
from psc220.core.trace import Basis, Figure
from psc220.spec.files import load
from psc220.spec.interpretations import interpretations
from psc220.spec.lines import Section as Section
from psc220.spec.names import is_line, key_named

SECTIONS: tuple[Section, ...] = get_args(Section)
Topic: TypeAlias = Literal["Warning", "Data", "Account", "Tariff"]


@frozen
class Notice:
    """A message for the reader. `name` is its key in `spec/notices.toml`; `about` lists its figures' keys."""

    topic: Topic
    text: str
    name: str = field(default="", eq=False)
    about: frozenset[str] = field(default=frozenset(), eq=False)

    @property
    def is_for_information(self) -> bool:
        """Whether the notice only says how the bill was made. Other notices could affect the total."""
        return self.name in load("notices")["Order"]["for-information"]


@frozen
class Line:
    """One charge. `figure` is exact; `amount` is rounded, once, to the cent."""

    key: str
    section: Section
    figure: Figure

    @cached_property
    def amount(self) -> Fraction:
        """The line's dollars, rounded to the cent."""
        return rounded(self.figure.number, 2)

    @property
    def is_at_supplied_rate(self) -> bool:
        """Whether any of the line's rates came from the user's case, and not from the tariff."""
        return bool(self.figure.supplied_rates)

    @property
    def source(self) -> str:
        """Where the user read the line's rates, if the case says."""
        references = [rate.reference for rate in self.figure.supplied_rates if rate.reference]
        return "; ".join(dict.fromkeys(references))

    @property
    def basis(self) -> Basis:
        """How the line's amount is supported: by filed rates, by the user's, or by a stand-in.

        It is borrowed if its paragraph or rate is a stand-in. If not, it is supplied if the case gave a rate.
        """
        return "supplied" if self.figure.basis == "filed" and self.is_at_supplied_rate else self.figure.basis


@frozen
class NotComputed:
    """A charge that applies but could not be computed. `needs` says which input is missing."""

    key: str
    section: Section
    needs: str


Charge: TypeAlias = Line | NotComputed


@frozen
class Total:
    """A sum of rounded lines. It is `complete` only if no charge that belongs in it was left out."""

    amount: Fraction
    complete: bool


def total_key(name: str, is_complete: bool) -> str:
    """A total's key. A partial total has its own, so that nobody mistakes it for a complete one."""
    return f"{'total' if is_complete else 'partial_total'}.{name}"


class MissingFigure(InputError, KeyError):
    """A key that a bill does not have."""


@frozen(kw_only=True, eq=False, repr=False)
class Bill(Mapping[str, Fraction]):
    """One bill, which is also a read-only mapping from its quantities', lines' and totals' keys to numbers.

    A key that it lacks raises an error that is both a `KeyError` and an `InputError`. `figures` has every
    step and input, in the order in which they were calculated. `needs` lists the inputs that you must add to
    the case to complete the bill. A bill equals only itself, so compare `dict(bill)` to compare its figures.
    """

    period: Period
    edition: str
    readings: Mapping[str, str]
    figures: Mapping[str, Figure]
    lines: Mapping[str, Line]
    not_computed: Mapping[str, NotComputed]
    notices: tuple[Notice, ...]
    estimated: bool
    case: Case
    needs: tuple[Need, ...] = ()

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def month(self) -> Month:
        """The month that the bill goes by, which is the month of its last day."""
        return self.period.month

    @property
    def is_before_sales_tax(self) -> bool:
        """Whether it has no line for sales tax."""
        return "tax.sales" not in self.lines

    @property
    def quantities(self) -> dict[str, Figure]:
        """The figures that are single numbers and that cite a paragraph."""
        return {
            key: figure
            for key, figure in self.figures.items()
            if figure.cites and not isinstance(figure.value, Series)
        }

    @property
    def totals(self) -> dict[str, Total]:
        """The "delivery", "supply" and "overall" totals. Only the last has any sales tax."""
        groups = {"delivery": ["delivery"], "supply": ["supply"], "overall": SECTIONS}
        return {
            name: Total(
                exact(total(line.amount for line in self.lines.values() if line.section in sections)),
                not any(charge.section in sections for charge in self.not_computed.values()),
            )
            for name, sections in groups.items()
        }

    @cached_property
    def adjustments(self) -> Mapping[str, Adjustment]:
        """By key, each figure that a cap, a proration or another leaf changed from its own paragraph's."""
        return adjustments_in(self.figures)

    def has_notice(self, name: str) -> bool:
        """Whether it has the notice of this name in `spec/notices.toml`."""
        return any(notice.name == name for notice in self.notices)

    def figure(self, key: str) -> Figure:
        """Find a figure by its key. For a line, you can also give its name on the bill."""
        key = _key_for(key)
        if key in self.lines:
            return self.lines[key].figure
        if key in self.figures:
            return self.figures[key]
        raise MissingFigure(self._why_absent(key))

    def __getitem__(self, key: str) -> Fraction:
        """A quantity's exact value, a line's rounded amount, or a total such as "total.overall"."""
        key = _key_for(key)
        if key in self.lines:
            return self.lines[key].amount
        if key not in self.figures and key in (totals := self._totals_by_key()):
            return totals[key]
        if isinstance((figure := self.figure(key)).value, Series):
            raise MissingFigure(f'{key} has a value for each interval. Use bill.figure("{key}").value.')
        return figure.number

    def __iter__(self) -> Iterator[str]:
        """The keys of the bill's quantities, then of its lines, then of its totals."""
        return iter(dict.fromkeys([*self.quantities, *self.lines, *self._totals_by_key()]))

    def __len__(self) -> int:
        """How many quantities, lines and totals the bill has."""
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        """One line that identifies the bill, and gives its overall total."""
        overall = self.totals["overall"]
        total = f"{total_key('overall', overall.complete)} {fixed(overall.amount, 2)}"
        return f"<Bill for {self.month.name}: {len(self.lines)} lines, {total}>"

    def _totals_by_key(self) -> dict[str, Fraction]:
        """The totals under their keys, such as "total.overall" or "partial_total.overall"."""
        return {total_key(name, total.complete): total.amount for name, total in self.totals.items()}

    def _why_absent(self, key: str) -> str:
        """The message for a key that names none of its figures, with the remedy."""
        month, name = self.month.name, key.partition(".")[2]
        if key in self.not_computed:
            return f"{key} is not computed for {month}. It needs {self.not_computed[key].needs}."
        if key in self._totals_by_key():
            return f'{key} is a sum of lines, and no step. Use bill["{key}"].'
        if name in self.totals and key == total_key(name, is_complete=True):
            partial = total_key(name, is_complete=False)
            return (
                f"The bill for {month} has no {key}, because some charges are not computed: "
                f"{', '.join(self.not_computed)}. The sum of the rest is {partial}."
            )
        if is_line(key):  # The name is right, so a similar one would only mislead.
            return f"The bill for {month} has no {key} line. Its lines are: {', '.join(self.lines)}."
        return f'The bill for {month} has no figure "{key}". {suggestion(key, self)}'


def _key_for(name: object) -> str:
    """The key of the line that has this name on a bill. Any other text is taken to be a key already."""
    if not isinstance(name, str):
        raise MissingFigure(*wrong_type("key", name, 'text, such as "total.overall"').problems)
    return key_named(name) or name


@frozen(kw_only=True, eq=False, repr=False)
class Result:
    """The bills of one case, the months that could not be billed and why, and what was asked for.

    `months` is None if the caller asked for every month. `edition` is None if each month used its own.
    """

    case: Case
    months: tuple[Month, ...] | None
    edition: str | None
    readings: Mapping[str, str]
    bills: tuple[Bill, ...]
    skipped: Mapping[Month, tuple[str, ...]]
    # What the case lacks, for the bills and for the months that were skipped.
    needs: tuple[Need, ...] = ()
    # The interpretations that the calculation used. No other can change a figure.
    consulted: Collection[str] = field(factory=lambda: tuple(interpretations()))

    @property
    def is_short(self) -> bool:
        """Whether any month that the caller asked for could not be billed."""
        return bool(self.skipped and self.months)

    def __repr__(self) -> str:
        """One line with the months that were billed, and how many were skipped."""
        billed = months_text(sorted({bill.month for bill in self.bills})) or "no month"
        return f"<Result: bills for {billed}; {len(self.skipped)} skipped>"
