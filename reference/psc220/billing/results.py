"""What billing returns."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Literal, TypeAlias, get_args

from attrs import field, frozen

from psc220.billing.needs import Need
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.core.arithmetic import total
from psc220.core.errors import InputError, suggestion
from psc220.core.exact import exact, rounded
from psc220.core.months import Month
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
        return rounded(self.figure.number, 2)

    @property
    def is_at_supplied_rate(self) -> bool:
        return bool(self.figure.supplied_rates)

    @property
    def source(self) -> str:
        """Where the user read the line's rates, if the case says."""
        references = [rate.reference for rate in self.figure.supplied_rates if rate.reference]
        return "; ".join(dict.fromkeys(references))

    @property
    def basis(self) -> Basis:
        """A line is borrowed if its paragraph or rate is. If not, it is supplied if the case gave a rate."""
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
    """A partial total has its own key, so that nobody mistakes it for a complete one."""
    return f"{'total' if is_complete else 'partial_total'}.{name}"


@frozen(kw_only=True, eq=False)
class Bill:
    """One bill. `figures` has every step and input, in the order in which they were calculated.

    `needs` lists the inputs that you must add to the case to complete the bill.
    """

    period: Period
    edition: str
    readings: Mapping[str, str]
    figures: Mapping[str, Figure]
    lines: Mapping[str, Line]
    not_computed: Mapping[str, NotComputed]
    notices: tuple[Notice, ...]
    estimated: bool
    needs: tuple[Need, ...] = ()

    @property
    def month(self) -> Month:
        return self.period.month

    @property
    def is_before_sales_tax(self) -> bool:
        return "tax.sales" not in self.lines

    @property
    def quantities(self) -> dict[str, Figure]:
        """The figures that are single numbers and that cite a paragraph."""
        return {key: f for key, f in self.figures.items() if f.cites and not isinstance(f.value, Series)}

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

    def has_notice(self, name: str) -> bool:
        return any(notice.name == name for notice in self.notices)

    def figure(self, key: str) -> Figure:
        """Find a figure by its key. For a line, you can also give its name on the bill."""
        key = key_named(key) or key
        if key in self.lines:
            return self.lines[key].figure
        if key in self.figures:
            return self.figures[key]
        if key in self.not_computed:
            needs = self.not_computed[key].needs
            raise InputError(f"{key} is not computed for {self.month.name}. It needs {needs}.")
        if is_line(key):  # The name is right, so a similar one would only mislead.
            raise InputError(
                f"The bill for {self.month.name} has no {key} line. Its lines are: {', '.join(self.lines)}."
            )
        known = [*self.quantities, *self.lines]
        raise InputError(f'The bill for {self.month.name} has no figure "{key}". {suggestion(key, known)}')

    def __getitem__(self, key: str) -> Fraction:
        """A quantity's exact value, or a line's rounded amount."""
        key = key_named(key) or key
        return self.lines[key].amount if key in self.lines else self.figure(key).number


@frozen(kw_only=True, eq=False)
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
