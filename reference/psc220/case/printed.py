"""A stack of bills as its file gives them, right or wrong, with an account of what the file holds besides."""

from collections.abc import Mapping
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from attrs import evolve, field, frozen

from psc220.case.clock import DAY, Period, day_text
from psc220.case.meter import Source
from psc220.core.problems import Problems

# A rebill stands in place of the cancelled bill for the same days.
Status: TypeAlias = Literal["issued", "cancelled", "rebill"]
# Whether the day of a meter reading is the last day of the bill that it closes, or the first of the next.
ReadDay: TypeAlias = Literal["closes", "opens"]

# The keys of a line that the case says lies outside the tariff, and of one whose name is not known.
OTHER, UNKNOWN = "other", "unknown"
# The key of a total that a bill gives ahead of its sales tax.
BEFORE_SALES_TAX = "total.before_sales_tax"


@frozen(kw_only=True)
class PrintedLine:
    """One line or total of a printed bill, under our `key` and the file's `name`. A blank has no `amount`.

    `last_digit` is a cent, or a dollar where the file gives whole dollars.
    """

    place: str
    name: str
    key: str
    amount: Fraction | None
    last_digit: Fraction = Fraction(1, 100)
    rate: Fraction | None = None
    quantity: Fraction | None = None


@frozen(kw_only=True, eq=False)
class PrintedBill:
    """One bill as the user's file gives it. It may share days with another.

    `usage` has such of `kwh`, `kw`, `rkva`, `billed_kw`, `billed_rkva` and `capacity_tag_kw` as it gives.
    `rates` are those that the file states for the case, by a key of `[[rate]]` or as "sbc usd_per_kwh".
    `prices` are those that the bill prints, by their lines' keys. In both, a blank is None.
    It `is_itemised` if it has a row for each line. `shared` are any days that were taken off the start of its
    `period`, because an earlier bill has them. It `is_dated_by_readings` if the file gives the days of its
    meter readings, and not its first and last days.

    `unused_figures` has its figure in each column that psc220 does not use, by heading, or None for an error
    cell. `amount_due_heading` is set if its only total is an amount due, which may include a balance.
    """

    place: str
    period: Period
    shared: Period | None = None
    account: str = ""
    status: Status = "issued"
    is_estimated: bool = False
    is_itemised: bool = False
    is_dated_by_readings: bool = False
    paid: date | None = None
    multiplier: Fraction | None = None
    usage: Mapping[str, Fraction] = field(factory=dict)
    rates: Mapping[str, Fraction | None] = field(factory=dict)
    prices: Mapping[str, Fraction | None] = field(factory=dict)
    lines: tuple[PrintedLine, ...] = ()
    unused_figures: Mapping[str, Fraction | None] = field(factory=dict)
    amount_due_heading: str = ""

    @cached_property
    def amounts(self) -> dict[str, Fraction]:
        """The sum of the lines under each key that has an amount."""
        found: dict[str, Fraction] = {}
        for line in self.lines:
            if line.amount is not None:
                found[line.key] = found.get(line.key, 0) + line.amount
        return found

    @property
    def is_only_usage(self) -> bool:
        """Whether the row gives no amounts and no rates, as a row for an earlier peak does."""
        rates = (*self.rates.values(), *self.prices.values())
        return not self.amounts and all(rate is None for rate in rates)

    def leaves_blank(self, key: str) -> bool:
        """Whether a bill with amounts has a place for this line, and charges nothing there."""
        has_place = self.is_itemised or any(line.key == key for line in self.lines)
        return bool(self.amounts) and has_place and not self.amounts.get(key)


@frozen
class Unused:
    """Sheets, rows or columns of a file that were not used, and why.

    `is_unread` says they may hold a bill or an amount.
    """

    place: str
    reason: str
    is_unread: bool = False

    def __str__(self) -> str:
        """The place and the reason, as a report prints them."""
        return f"{self.place}: {self.reason}"


@frozen
class Trusted:
    """The dollars of one line of one bill that nothing checks. `what` says in words what they are."""

    period: Period
    key: str
    amount: Fraction
    what: str


@frozen(kw_only=True, eq=False)
class Stack:
    """One account's bills in order of time, cancelled and repeated ones among them.

    `keys` are those of `[periods]` under which it was read. `remarks` say what was inferred, of one bill's
    period or of all. `read_day` is set if any bill is dated by its readings.

    `unknown` names the columns and lines that psc220 does not know, and `suggested_columns` gives the
    likeliest meaning of each. `other_groups` has any unused column that might name a second account, with the
    places of the bills on which it differs from the first bill.

    Billing fills in `trusted`, and sets `has_trusted_rates` once it has added their rates to the case.
    """

    source: Source
    keys: Mapping[str, Any] = field(factory=dict)
    bills: tuple[PrintedBill, ...] = ()
    unused: tuple[Unused, ...] = ()
    unknown: tuple[Unused, ...] = ()
    suggested_columns: Mapping[str, str] = field(factory=dict)
    other_groups: Mapping[str, frozenset[str]] = field(factory=dict)
    remarks: tuple[tuple[Period | None, str], ...] = ()
    read_day: ReadDay | None = None
    trusted: tuple[Trusted, ...] = ()
    has_trusted_rates: bool = False

    @cached_property
    def standing(self) -> list[PrintedBill]:
        """The printed bills in the file that were not cancelled."""
        return [bill for bill in self.bills if bill.status != "cancelled"]

    @cached_property
    def clashes(self) -> dict[PrintedBill, PrintedBill]:
        """Map each uncancelled bill that shares days with an earlier one to that earlier bill."""
        found, latest = {}, None
        for bill in self.standing:
            if latest and bill.period.start < latest.period.end:
                found[bill] = latest
            if latest is None or bill.period.end > latest.period.end:
                latest = bill
        return found

    @cached_property
    def repeats(self) -> dict[PrintedBill, PrintedBill]:
        """Map each uncancelled bill whose days are all on an earlier one to that earlier bill."""
        return {bill: other for bill, other in self.clashes.items() if bill.period.end <= other.period.end}

    @cached_property
    def apart(self) -> list[PrintedBill]:
        """The uncancelled bills, trimmed so that each day is on only one.

        A shared day stays with the earlier bill.
        """

        def with_its_own_days(bill: PrintedBill) -> PrintedBill:
            """The bill, with any days that an earlier bill has taken off the start of its period."""
            if bill not in self.clashes:
                return bill
            shared = Period(bill.period.first_day, self.clashes[bill].period.last_day)
            return evolve(bill, period=Period(shared.last_day + DAY, bill.period.last_day), shared=shared)

        return [with_its_own_days(bill) for bill in self.standing if bill not in self.repeats]

    def bill_for(self, period: Period) -> PrintedBill | None:
        """The uncancelled bill for exactly these days, once shared days are trimmed, or None."""
        return next((bill for bill in self.apart if bill.period == period), None)

    def with_other_read_day(self) -> "Stack":
        """The same bills, with the day of each meter reading given to the bill on its other side."""
        if self.read_day is None:
            return self
        shift = timedelta(days=-1 if self.read_day == "closes" else 1)
        moved = {
            bill.period: Period(bill.period.first_day + shift, bill.period.last_day + shift)
            for bill in (*self.bills, *self.apart)
            if bill.is_dated_by_readings
        }
        return evolve(
            self,
            read_day="opens" if self.read_day == "closes" else "closes",
            bills=tuple(evolve(bill, period=moved.get(bill.period, bill.period)) for bill in self.bills),
            remarks=tuple((period and moved.get(period, period), text) for period, text in self.remarks),
            trusted=tuple(evolve(part, period=moved.get(part.period, part.period)) for part in self.trusted),
        )

    def check_apart(self) -> None:
        """Raise an error if any two uncancelled bills cover the same day."""
        Problems(
            f"{bill.place}: it begins on {day_text(bill.period.first_day)}, which is also in "
            f"{other.place}. Correct a mistyped date. If both bills were charged, those days were "
            "billed twice, and `psc220 audit` calculates the refund for them."
            for bill, other in self.clashes.items()
        ).refuse()

    @cached_property
    def _remarks(self) -> dict[Period | None, list[str]]:
        """The texts of the remarks by their bill's period. Those about every bill are under None."""
        found: dict[Period | None, list[str]] = {}
        for period, text in self.remarks:
            found.setdefault(period, []).append(text)
        return found

    def remarks_on(self, period: Period) -> list[str]:
        """The remarks about the whole file, and then those about the bill for this period."""
        return [*self._remarks.get(None, ()), *self._remarks.get(period, ())]
