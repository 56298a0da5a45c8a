"""Their figures, each set beside the figure of ours that it claims to be."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from attrs import frozen

from psc220.billing.results import Bill, Result, total_key
from psc220.case.clock import Intervals, local
from psc220.core.arithmetic import to_cents, total
from psc220.core.errors import InputError, suggestion
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.oracle.tolerance import Tolerance, governing
from psc220.readers.figures import Reported
from psc220.spec.names import key_named
from psc220.spec.surcharges import known_surcharges

Value: TypeAlias = Fraction | Series
# A figure's month, its key, and its bill's last day if they give that.
Name: TypeAlias = tuple[Month, str, date | None]

CENT = Fraction(1, 100)
# A double that is printed in full ends in digits that mean nothing.
_NOISE, _NOISE_AT_ZERO = Fraction(1, 10**12), Fraction(1, 10**9)


@frozen(eq=False)
class Claim:
    """What they give for one figure, by row if it is a series. `is_charge` marks a line or a total."""

    month: Month
    key: str
    figure: Figure
    rows: Mapping[int, Reported]
    is_charge: bool
    tolerance: Tolerance
    name: Name
    bill: Bill

    def read(self, value: Value) -> dict[int, Fraction]:
        """A value of this figure at their rows. A charge is rounded, unless they print parts of a cent."""
        if isinstance(value, Series):
            integers, scale = value.integers()
            return {row: scale * int(integers[row]) for row in self.rows}
        in_cents = self.is_charge and not (self.theirs[0] / CENT).denominator > 1
        return {0: rounded(value, 2) if in_cents else value}

    @cached_property
    def theirs(self) -> dict[int, Fraction]:
        return {row: one.value for row, one in self.rows.items() if one.value is not None}

    @cached_property
    def ours(self) -> dict[int, Fraction]:
        return self.read(self.figure.value)

    @cached_property
    def allowed(self) -> dict[int, Fraction]:
        found = {
            row: self.tolerance.allowed(ours, self.rows[row].last_digit) for row, ours in self.ours.items()
        }
        if self.tolerance.size is not None:
            return found
        return {row: max(found[row], abs(ours) * _NOISE or _NOISE_AT_ZERO) for row, ours in self.ours.items()}

    @cached_property
    def differing(self) -> list[int]:
        return [row for row, ours in self.ours.items() if abs(self.theirs[row] - ours) > self.allowed[row]]


@frozen
class Uncompared:
    """A figure of theirs that has none of ours beside it."""

    month: Month
    key: str
    reason: str
    until: date | None = None


def sum_of_lines(lines: Sequence[Any]) -> Any:
    return total(map(to_cents, lines))


def one_line(lines: Sequence[Any]) -> Any:
    return total(lines)


_TOTAL, _FOLD = Rule(sum_of_lines), Rule(one_line)
# A bill that prints no line for Rule 68's surcharges has them in its Demand line.
FOLDED, _FOLDED = "delivery.demand_with_ods", ("delivery.demand", "surcharge.ods")


_GIVEN_BY = {"delivery.paperless_credit": "paperless_credit_usd", "tax.sales": "sales_tax_rate"}


def _check_base(bill: Bill, key: str, theirs: Collection[str]) -> None:
    """Their tax or total cannot be judged against one of ours that leaves out a line which they give."""
    section = bill.lines[key].section if key in bill.lines else key.partition(".")[2]
    left_out = [k for k, one in bill.not_computed.items() if k in theirs and section in (one.section, "tax")]
    if key in ("tax.sales", "total.overall"):
        left_out += [k for k in _GIVEN_BY if k in theirs and k not in bill.lines and k != key]
    if left_out and (key.startswith("tax.") or key == "total.overall") and key not in bill.not_computed:
        raise InputError(f"Ours leaves out {', '.join(left_out)}.")


def _totals(bill: Bill) -> dict[str, Figure]:
    """The totals as figures, so that they can be worked again from other lines."""
    found = {}
    for name, one in bill.totals.items():
        lines = [line.figure for line in bill.lines.values() if name in ("overall", line.section)]
        key = total_key(name, one.complete)
        found[key] = Figure(
            key, bill.month, one.amount, "filed", rule=_TOTAL, arguments=(lines,), period=bill.period
        )
    if folded := [bill.lines[key].figure for key in _FOLDED if key in bill.lines]:
        amount = _FOLD.value_on([folded])
        found[FOLDED] = Figure(
            FOLDED, bill.month, amount, "filed", folded[0].cites, _FOLD, (folded,), period=bill.period
        )
    return found


def _figure(bill: Bill, totals: Mapping[str, Figure], key: str) -> Figure:
    if key in totals:
        return totals[key]
    if f"partial_{key}" in totals:
        raise InputError(f"Our total is partial: the case leaves out {', '.join(bill.not_computed)}.")
    if key in bill.figures and "_minute_readings_in_" in key:
        raise InputError("It describes the meter file, and is no figure of the tariff.")
    if key in bill.figures or key in bill.lines or key in bill.not_computed:
        return bill.figure(key)
    if key in _GIVEN_BY or key.removeprefix("surcharge.") in known_surcharges():
        remedy = f"{_GIVEN_BY[key]} under [[rate]]" if key in _GIVEN_BY else "its rate"
        raise InputError(f"The case has no such charge. Give {remedy}.")
    usual = "`psc220 bill --format csv` lists the keys."
    raise InputError(
        f"Our bill has no such figure. {suggestion(key, [*bill.figures, *bill.lines, *totals], usual)}"
    )


def _rows(figure: Figure, reported: Sequence[Reported]) -> dict[int, Reported]:
    if blank := next((one for one in reported if one.value is None), None):
        raise InputError(f"{blank.place} gives no value.")
    if not isinstance(figure.value, Series):
        if any(one.start is not None for one in reported):
            raise InputError("It is one figure for the month. Leave its start blank.")
        return {0: reported[0]}
    if not isinstance(intervals := figure.rows, Intervals):
        raise InputError("It is a column of the case's own table of trades.")
    rows = {}
    for one in reported:
        if one.start is None:
            raise InputError("It has a value in each interval. Give each its time, in a column headed start.")
        row, beyond = divmod(one.start - intervals.start, intervals.step * 60)
        if beyond or not 0 <= row < len(figure.value):
            when = f"{local(one.start):%Y-%m-%d %H:%M %Z}"
            raise InputError(f"{one.place}: none of the month's {intervals.name} starts at {when}.")
        rows[row] = one
    return dict(sorted(rows.items()))


def _bill(result: Result, month: Month, until: date | None) -> Bill:
    found = [one for one in result.bills if one.month == month and until in (None, one.period.last_day)]
    if not until and len(result.case.periods_ending(month)) > 1:
        raise InputError("Two bills end in this month. Give each one's last day, in a column headed until.")
    if not found:
        why = result.skipped.get(month) or [
            f"No bill of the case ends {f'on {until}' if until else 'in it'}."
        ]
        raise InputError(f"The month cannot be billed. {' '.join(why)}")
    return found[0]


def matched(
    result: Result, theirs: Mapping[Name, Sequence[Reported]], tolerances: Sequence[Tolerance]
) -> tuple[list[Claim], list[Uncompared]]:
    """Their figures that have one of ours, and those that have none. The last tolerance that fits governs."""
    all_totals = {bill: _totals(bill) for bill in result.bills}
    given: dict[tuple[Month, date | None], set[str]] = {}
    for (month, key, until), reported in theirs.items():
        keys = given.setdefault((month, until), set())
        keys |= {key_named(key) or key for one in reported if one.value is not None}
    claims, uncompared = [], []
    for name, reported in theirs.items():
        month, written, until = name
        key = key_named(written) or written
        try:
            bill = _bill(result, month, until)
            totals = all_totals[bill]
            if (
                written != key == _FOLDED[0]
                and bill.lines.keys() >= {*_FOLDED}
                and _FOLDED[1] not in given[month, until]
            ):
                key = FOLDED
            # A charge that neither side computes is no difference.
            is_absent = key in bill.not_computed or (written != key and key not in (*bill.lines, *totals))
            if is_absent and all(one.value is None for one in reported):
                continue
            figure = _figure(bill, totals, key)
            _check_base(bill, key, given[month, until])
            tolerance = governing(tolerances, key) or Tolerance(key)
            is_charge = key in bill.lines or key in totals
            claims.append(
                Claim(month, key, figure, _rows(figure, reported), is_charge, tolerance, name, bill)
            )
        except InputError as error:
            uncompared.append(Uncompared(month, written, str(error), until))
    return claims, uncompared
