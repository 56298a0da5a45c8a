"""Pairs each of their figures with the corresponding figure of ours."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from attrs import evolve, frozen

from psc220.billing.results import Bill, Result
from psc220.case.clock import Intervals, local
from psc220.core.errors import InputError, suggestion
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import Figure, lineage
from psc220.spec.names import key_named, plain
from psc220.spec.surcharges import known_surcharges
from psc220.tools.compare.sums import folded, folds, totals_of
from psc220.tools.readers.bills.headings import unknown_name
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.replay import Value
from psc220.tools.reports.labels import label_of, unit_of
from psc220.tools.tolerance import Tolerance, governing

# A figure's month, its key, and the last day of its bill if they give that day.
Name: TypeAlias = tuple[Month, str, date | None]

CENT = Fraction(1, 100)
# A double that is printed in full ends in digits that mean nothing.
_NOISE, _NOISE_AT_ZERO = Fraction(1, 10**12), Fraction(1, 10**9)


@frozen(eq=False)
class Claim:
    """One of their figures paired with ours, row by row for a series. `is_charge` marks a line or total.

    `lines` has the keys of our lines that their figure covers. `rounding` is an extra tolerance, for when
    they round the figure's parts separately and we do not, or the reverse.
    """

    month: Month
    key: str
    figure: Figure
    rows: Mapping[int, Reported]
    is_charge: bool
    tolerance: Tolerance
    name: Name
    bill: Bill
    lines: Sequence[str] = ()
    rounding: Fraction = Fraction(0)

    def read(self, value: Value) -> dict[int, Fraction]:
        """The value at each row that they give. A charge is rounded, unless theirs has parts of a cent."""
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
        return {
            row: max(found[row] + self.rounding, abs(ours) * _NOISE or _NOISE_AT_ZERO)
            for row, ours in self.ours.items()
        }

    @cached_property
    def beneath(self) -> list[Figure]:
        """Every figure that our figure depends on, followed by our figure itself."""
        return list(lineage([self.figure]))

    @property
    def is_total(self) -> bool:
        return self.is_charge and not self.lines

    @property
    def unit(self) -> str:
        return "$" if self.is_charge else unit_of(self.key)

    @cached_property
    def differing(self) -> list[int]:
        return [row for row, ours in self.ours.items() if abs(self.theirs[row] - ours) > self.allowed[row]]


@frozen
class Uncompared:
    """One of their figures that could not be compared, and the reason."""

    figure: Reported
    reason: str

    @property
    def month(self) -> Month:
        return self.figure.month

    @property
    def key(self) -> str:
        return self.figure.name


_GIVEN_BY = {"delivery.paperless_credit": "paperless_credit_usd", "tax.sales": "sales_tax_rate"}
# Our key for the demand line with the ODS folded in. They may use this key too.
_DEMAND_WITH_ODS = "delivery.demand_with_ods"


def _check_base(bill: Bill, key: str, theirs: Collection[str]) -> None:
    """Refuse to compare a tax or the overall total if ours leaves out a line that they charge."""
    section = bill.lines[key].section if key in bill.lines else key.partition(".")[2]
    left_out = [k for k, one in bill.not_computed.items() if k in theirs and section in (one.section, "tax")]
    if key in ("tax.sales", "total.overall"):
        left_out += [k for k in _GIVEN_BY if k in theirs and k not in bill.lines and k != key]
    if left_out and (key.startswith("tax.") or key == "total.overall") and key not in bill.not_computed:
        raise InputError(f"It depends on lines that psc220 could not compute: {', '.join(left_out)}.")


def _figure(bill: Bill, totals: Mapping[str, Figure], key: str, theirs: Reported) -> Figure:
    if key in totals:
        return totals[key]
    if f"partial_{key}" in totals:
        raise InputError(
            f"psc220's total is partial, as it could not compute {', '.join(bill.not_computed)}."
        )
    if key in bill.figures and "_minute_readings_in_" in key:
        raise InputError("It only describes the meter file. Leave it out.")
    if key in bill.not_computed:
        raise InputError(f"psc220 could not compute it. It needs {bill.not_computed[key].needs}.")
    if key in bill.figures or key in bill.lines:
        return bill.figure(key)
    if key in _GIVEN_BY or key.removeprefix("surcharge.") in known_surcharges():
        remedy = f"{_GIVEN_BY[key]} under [[rate]]" if key in _GIVEN_BY else "its rate"
        raise InputError(f"The case has no such charge. Give {remedy}.")
    if key == "supply.energy":
        raise InputError("The case says that another supplier sells the energy. Set company_supply = true.")
    if key == "total.other":
        raise InputError("It is not the sum of the lines above it.")
    if theirs.first_day and "." not in key:
        raise InputError(unknown_name(theirs.name))
    usual = "`psc220 bill --format csv` lists the keys."
    hint = suggestion(key, [*bill.figures, *bill.lines, *totals], usual)
    raise InputError(f"psc220's bill has no such figure. {hint}")


def _rows(figure: Figure, reported: Sequence[Reported]) -> dict[int, Reported]:
    if blank := next((one for one in reported if one.value is None), None):
        raise InputError(f"{blank.place} gives no value.")
    if not isinstance(figure.value, Series):
        if any(one.start is not None for one in reported):
            raise InputError("It is one figure for the month. Leave its start blank.")
        return {0: reported[0]}
    if not isinstance(intervals := figure.rows, Intervals):
        raise InputError("It is an input from the case's table of trades, so there is nothing to check.")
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


def bill_of(result: Result, figure: Reported) -> Bill:
    """Our bill for the period that one of their figures belongs to."""
    month, until = figure.month, figure.until
    found = [one for one in result.bills if one.month == month and until in (None, one.period.last_day)]
    if not until and len(result.case.periods_ending(month)) > 1:
        raise InputError("Two bills end in this month. Give each one's last day, in a column headed until.")
    if not found:
        why = result.skipped.get(month) or [
            f"No bill of the case ends {f'on {until}' if until else 'in it'}."
        ]
        raise InputError(f"The month cannot be billed. {' '.join(why)}")
    if figure.first_day not in (None, found[0].period.first_day):
        raise InputError(
            f"{figure.place} begins on {figure.first_day}, and the case's bill is for {found[0].period.name}."
        )
    return found[0]


def _key(bill: Bill, written: str) -> str:
    """Our key for the name that they wrote, which may be a key or the label of exactly one figure."""
    if written in bill.figures or written in bill.lines or " " not in written:
        return written
    labelled = [key for key in bill.figures if plain(label_of(key)) == plain(written)]
    return labelled[0] if len(labelled) == 1 else written


def _rounding(parts: int) -> Fraction:
    """The most by which the sum of `parts` rounded amounts can differ from their sum rounded once."""
    return parts // 2 * CENT


def _with_rounding_carried(claims: Sequence[Claim]) -> list[Claim]:
    """Widen the tolerance of taxes and totals, because a line's rounding difference carries into them."""
    gaps = {
        claim.key: abs(claim.theirs[0] - claim.ours[0])
        for claim in claims
        if claim.rounding and not claim.differing
    }
    before_tax = sum(gap for key, gap in gaps.items() if not key.startswith("tax."))
    taxes = [key for claim in claims[:1] for key in claim.bill.lines if key.startswith("tax.")]
    in_a_tax = CENT if before_tax else 0
    carried = {"tax": in_a_tax, "total": sum(gaps.values()) + in_a_tax * len(taxes)}
    return [
        evolve(claim, rounding=claim.rounding + extra)
        if (extra := carried.get(claim.key.removeprefix("partial_").partition(".")[0]))
        else claim
        for claim in claims
    ]


class _Matcher:
    """Pairs their figures for one bill with ours."""

    def __init__(
        self, bill: Bill, theirs: Mapping[Name, Sequence[Reported]], tolerances: Sequence[Tolerance]
    ) -> None:
        self._bill, self._tolerances, self._totals = bill, tolerances, totals_of(bill)
        self._given = {key: figures[0] for (_, key, _), figures in theirs.items() if figures[0].value}
        self._folds = folds(bill, self._given)
        if "delivery.demand" in bill.lines:
            self._folds[_DEMAND_WITH_ODS] = [
                key for key in ("delivery.demand", "surcharge.ods") if key in bill.lines
            ]

    def _is_no_charge(self, key: str, reported: Sequence[Reported]) -> bool:
        """Whether their figure is a blank or zero that can be skipped, as we have no separate charge."""
        bill, first = self._bill, reported[0]
        if any(figure.value for figure in reported):
            return False
        if any(key in keys[1:] for host, keys in self._folds.items() if host in self._given):
            return True
        if key in bill.lines or key in self._totals:
            return first.value is None and not (bill[key] if key in bill.lines else self._totals[key].number)
        if key in bill.not_computed or key.startswith("total."):
            return first.value is None
        return first.is_a_line and (first.name != key or key_named(label_of(key)) == key)

    def claim(self, name: Name, reported: Sequence[Reported]) -> Claim | None:
        bill, first, key = self._bill, reported[0], _key(self._bill, name[1])
        if self._is_no_charge(key, reported):
            return None
        if first.is_nothing and key in bill.lines:
            reported = [evolve(first, value=Fraction(0))]
        lines = self._folds.get(key) or ([key] if key in bill.lines else [])
        if len(lines) > 1:
            figure = folded(bill, lines)
        else:
            figure = _figure(bill, self._totals, lines[0] if lines else key, first)
        _check_base(bill, key, self._given)
        is_charge = bool(lines) or key in self._totals
        unit = "$" if is_charge else unit_of(key)
        if other := next((each for each in reported if not each.is_in(unit)), None):
            raise InputError(f'{other.place} gives it in "{other.unit}", but psc220 uses {unit}. Convert it.')
        if len(lines) > 1:
            key = figure.key
        tolerance = governing(self._tolerances, name[1]) or Tolerance(key)
        rounding = _rounding(max(first.parts, len(lines))) if lines else Fraction(0)
        return Claim(
            name[0], key, figure, _rows(figure, reported), is_charge, tolerance, name, bill, lines, rounding
        )


def matched(
    bill: Bill, theirs: Mapping[Name, Sequence[Reported]], tolerances: Sequence[Tolerance]
) -> tuple[list[Claim], list[Uncompared]]:
    """Split their figures for one bill into those that pair with ours and those that do not."""
    matcher, claims, uncompared = _Matcher(bill, theirs, tolerances), [], []
    for name, reported in theirs.items():
        try:
            claims.append(matcher.claim(name, reported))
        except InputError as error:
            uncompared.append(Uncompared(reported[0], str(error)))
    return _with_rounding_carried([claim for claim in claims if claim]), uncompared


def covering(claims: Collection[Claim]) -> list[Claim]:
    """A bill's widest totals, plus the lines outside those totals, so that no dollar counts twice."""
    found: list[Claim] = []
    charges = (claim for claim in claims if claim.is_charge)
    for claim in sorted(
        charges, key=lambda claim: (not claim.is_total, -len(lines_in(claim)), "overall" not in claim.key)
    ):
        if all(lines_in(claim).isdisjoint(lines_in(other)) for other in found):
            found.append(claim)
    return found


def lines_in(claim: Claim) -> set[str]:
    """The keys of our lines that are included in one of their lines or totals."""
    if not claim.is_total:
        return set(claim.lines)
    return {key for key, line in claim.bill.lines.items() if line.figure in claim.figure.parents}
