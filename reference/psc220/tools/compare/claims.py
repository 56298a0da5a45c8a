"""Pairs each of their figures with the corresponding figure of ours."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from attrs import Factory, evolve, frozen

from psc220.billing.results import Bill, Result
from psc220.case.clock import Intervals, local
from psc220.core.errors import InputError, suggestion
from psc220.core.exact import rounded, total_of
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import Figure, lineage
from psc220.spec.names import key_named, plain
from psc220.spec.surcharges import known_surcharges
from psc220.tools.compare.rounding import CENT, EXACT, Allowances
from psc220.tools.compare.sums import folded, folds, totals_of
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.replay import Place, Value, place_of
from psc220.tools.reports.labels import label_of, unit_of
from psc220.tools.tolerance import Tolerance, governing

# A figure's month, its key, and the last day of its bill if they give that day.
Name: TypeAlias = tuple[Month, str, date | None]

# A double that is printed in full ends in digits that mean nothing.
_NOISE, _NOISE_AT_ZERO = Fraction(1, 10**12), Fraction(1, 10**9)


# The source of a line that we cannot calculate, and copy into our bill so that its taxes can be checked.
COPIED = "their bill"


@frozen(eq=False)
class Claim:
    """One of their figures paired with ours, row by row for a series. `is_charge` marks a line or total.

    `lines` has the keys of our lines that their figure covers. `rounding` works out how far the rounding of
    the figure's parts and of earlier steps can move it.
    """

    month: Month
    key: str
    figure: Figure
    rows: Mapping[int, Reported]
    is_charge: bool
    tolerance: Tolerance
    name: Name
    bill: Bill
    lines: Sequence[str]
    rounding: Callable[["Claim"], Fraction]
    _steps_after: dict[frozenset[Figure], list[Figure]] = Factory(dict)

    def read(self, value: Value) -> dict[int, Fraction]:
        """Turn a value of our figure into a number for each interval that they report, or for row 0
        if it is no series. A charge is rounded to the cent, unless theirs has parts of a cent.
        """
        if isinstance(value, Series):
            integers, scale = value.integers()
            return {row: scale * int(integers[row]) for row in self.rows}
        in_cents = self.is_charge and not (self.theirs[0] / CENT).denominator > 1
        return {0: rounded(value, 2) if in_cents else value}

    @cached_property
    def theirs(self) -> dict[int, Fraction]:
        """The other system's value of this figure, by the row of each interval. A single number is row 0."""
        return {row: reported.value for row, reported in self.rows.items() if reported.value is not None}

    @cached_property
    def ours(self) -> dict[int, Fraction]:
        """psc220's value of this figure, by the row of each interval that they report.

        A single number is row 0.
        """
        return self.read(self.figure.value)

    @cached_property
    def stated_tolerance(self) -> dict[int, Fraction]:
        """By row, how far their value may be from ours under the user's tolerance or its last
        printed digit.
        """
        found = {
            row: self.tolerance.allowed(ours, self.rows[row].last_digit) for row, ours in self.ours.items()
        }
        if self.tolerance.size is not None:
            return found
        return {row: max(found[row], abs(ours) * _NOISE or _NOISE_AT_ZERO) for row, ours in self.ours.items()}

    @cached_property
    def allowed(self) -> dict[int, Fraction]:
        """By row, how far their value may be from ours and still match, counting both the tolerance
        and rounding.
        """
        rounding, stated = self.rounding(self), self.stated_tolerance
        if self.tolerance.size is None:
            return {row: size + rounding for row, size in stated.items()}
        return {row: max(size, rounding) for row, size in stated.items()}

    @cached_property
    def differing(self) -> list[int]:
        """The rows (intervals) at which their value does not match ours.

        It is [0] for a single number that differs, and empty for a match.
        """
        gaps = {row: abs(self.theirs[row] - ours) for row, ours in self.ours.items()}
        return [
            row for row, gap in gaps.items() if gap > self.stated_tolerance[row] and gap > self.allowed[row]
        ]

    @property
    def first_row(self) -> int:
        """The row of the first interval at which their value differs, or else of the first that they give.

        It is 0 for a single number.
        """
        return (self.differing or [*self.rows])[0]

    def gap(self, row: int = 0) -> Fraction:
        """Their value of this figure less ours, at one row of a series, or at row 0 for a single number."""
        return self.theirs[row] - self.ours[row]

    @cached_property
    def beneath(self) -> dict[Figure, Place]:
        """Every figure from which ours was calculated, in order and ending with ours, each mapped
        to its key and day.
        """
        return {figure: place_of(figure) for figure in lineage([self.figure])}

    def gap_with(self, values: Mapping[Figure, Value]) -> Fraction:
        """Their value less what ours would be, unrounded, if these earlier figures of our bill had
        these values instead.
        """
        if (changed := frozenset(values)) not in self._steps_after:
            reached, self._steps_after[changed] = set(changed), []
            for figure in self.beneath:
                if figure not in changed and not reached.isdisjoint(figure.parents):
                    reached.add(figure)
                    self._steps_after[changed].append(figure)
        known = dict(values)
        for step in self._steps_after[changed]:
            assert step.rule is not None
            known[step] = step.rule.value_on(step.arguments, lambda parent: known.get(parent, parent.value))
        ours, row = known.get(self.figure, self.figure.value), self.first_row
        return self.theirs[row] - (self.read(ours)[row] if isinstance(ours, Series) else ours)

    def follows(self, other: "Claim") -> bool:
        """Whether this compared figure is calculated from the other one, as a tax is from a charge."""
        if self.figure is other.figure:
            return self.is_charge and not other.is_charge
        sources = [other.bill.lines[key].figure for key in other.lines] or [other.figure]
        inputs = self.figure.parents  # A tax or a total has its lines here, which saves a long walk.
        return self.name != other.name and all(
            source in inputs or source in self.beneath for source in sources
        )

    @property
    def is_total(self) -> bool:
        """Whether the figure is a total of lines, and not itself a line."""
        return self.is_charge and not self.lines

    @property
    def is_tax_or_total(self) -> bool:
        """Whether the figure is worked from the bill's other lines, as a tax or a total is."""
        return self.is_total or self.key.startswith("tax.")

    @property
    def unit(self) -> str:
        """The unit of the figure, such as "$" or "kW"."""
        return "$" if self.is_charge else unit_of(self.key)


@frozen
class Uncompared:
    """One of their figures that could not be compared, and the reason."""

    figure: Reported
    reason: str

    @property
    def month(self) -> Month:
        """The month of their figure's bill."""
        return self.figure.month

    @property
    def key(self) -> str:
        """The figure's name, as their file has it."""
        return self.figure.name


_GIVEN_BY = {"delivery.paperless_credit": "paperless_credit_usd", "tax.sales": "sales_tax_rate"}
# Our key for the demand line with the ODS folded in. They may use this key too.
_DEMAND_WITH_ODS = "delivery.demand_with_ods"


def is_copied(bill: Bill, key: str) -> bool:
    """Whether this line of our bill only repeats their amount, because we could not calculate it."""
    return key in bill.lines and bill.lines[key].figure.source == COPIED


def _our_figure(bill: Bill, totals: Mapping[str, Figure], key: str, theirs: Reported) -> Figure:
    """Our figure for this key. If we have none to compare with theirs, the error says why."""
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
    if (key in bill.figures or key in bill.lines) and not is_copied(bill, key):
        return bill.figure(key)
    raise InputError(_why_we_lack(bill, totals, key, theirs))


def _why_we_lack(bill: Bill, totals: Mapping[str, Figure], key: str, theirs: Reported) -> str:
    """Why our bill has no figure with this key, and what the user can do about it."""
    if key in _GIVEN_BY or key.removeprefix("surcharge.") in known_surcharges():
        remedy = f"{_GIVEN_BY[key]} under [[rate]]" if key in _GIVEN_BY else "its rate"
        return f"The case has no such charge. Give {remedy}."
    if key == "supply.energy":
        return "The case says that another supplier sells the energy. Set company_supply = true."
    if is_copied(bill, key):
        return "psc220 could not compute it, or the lines that it is a percentage of."
    if key == "total.other":
        return "It is not the sum of the lines above it."
    if theirs.first_day and "." not in key:
        return "psc220 does not know this name."
    usual = "`psc220 bill --format csv` lists the keys."
    hint = suggestion(key, [*bill.figures, *bill.lines, *totals], usual)
    return f"psc220's bill has no such figure. {hint}"


def _by_row(figure: Figure, reported: Sequence[Reported]) -> dict[int, Reported]:
    """Map the values that they report for one figure to the rows of our series, by their times.

    A single number is row 0.
    """
    if blank := next((given for given in reported if given.value is None), None):
        raise InputError(f"{blank.place} gives no value.")
    if not isinstance(figure.value, Series):
        if any(given.start is not None for given in reported):
            raise InputError("It is one figure for the month. Leave its start blank.")
        return {0: reported[0]}
    if not isinstance(intervals := figure.rows, Intervals):
        raise InputError("It is an input from the case's table of trades, so there is nothing to check.")
    rows = {}
    for given in reported:
        if given.start is None:
            raise InputError("It has a value in each interval. Give each its time, in a column headed start.")
        row, beyond = divmod(given.start - intervals.start, intervals.step * 60)
        if beyond or not 0 <= row < len(figure.value):
            when = f"{local(given.start):%Y-%m-%d %H:%M %Z}"
            raise InputError(f"{given.place}: none of the month's {intervals.name} starts at {when}.")
        rows[row] = given
    return dict(sorted(rows.items()))


def bill_of(result: Result, figure: Reported) -> Bill:
    """Our bill for the period that one of their figures belongs to."""
    month, until = figure.month, figure.until
    found = [bill for bill in result.bills if bill.month == month and until in (None, bill.period.last_day)]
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


def _key_for(bill: Bill, written: str) -> str:
    """Our key for the name that they wrote, which may be a key or the label of exactly one figure."""
    if written in bill.figures or written in bill.lines or " " not in written:
        return written
    labelled = [key for key in bill.figures if plain(label_of(key)) == plain(written)]
    return labelled[0] if len(labelled) == 1 else written


class Matcher:
    """Pairs their figures for one bill with ours."""

    def __init__(
        self,
        bill: Bill,
        theirs: Mapping[Name, Sequence[Reported]],
        tolerances: Sequence[Tolerance],
        allowances: Allowances,
    ) -> None:
        """Prepare to pair their figures with one bill of ours: work out its totals, and which lines
        they print as one.
        """
        self._bill, self._tolerances, self._totals = bill, tolerances, totals_of(bill)
        self._theirs = {**theirs, **_lines_that_they_leave_off(bill, theirs)}
        self._given = {key: figures[0] for (_, key, _), figures in theirs.items() if figures[0].value}
        self._folds = folds(bill, self._given)
        if "delivery.demand" in bill.lines:
            self._folds[_DEMAND_WITH_ODS] = [
                key for key in ("delivery.demand", "surcharge.ods") if key in bill.lines
            ]
        self._allowances = allowances
        self._line_keys = {line.figure: key for key, line in bill.lines.items()}
        self._claim_for_line: dict[str, Claim] = {}

    def _rounding_of(self, claim: Claim) -> Fraction:
        """The most by which ordinary rounding could make their value of a compared figure differ
        from ours.
        """
        allowances = self._allowances if claim.tolerance.allows_rounding else EXACT
        if allowances is EXACT and claim.tolerance.size is not None:
            return Fraction(0)
        # A line that is printed as one may be the sum of parts that were rounded separately.
        parts = max(claim.rows[0].parts, len(claim.lines)) if claim.lines else 0
        return self._allowance(claim.figure, allowances) + parts // 2 * CENT

    def _allowance(self, figure: Figure, allowances: Allowances) -> Fraction:
        """The most by which rounding could move one of our figures.

        For a tax or a total, only the rounding that their own lines show is counted.
        """
        if self._line_keys.keys().isdisjoint(figure.parents):
            return allowances.of(figure)

        def of_parent(parent: Figure) -> Fraction:
            """How far rounding moved one line under a tax or total: the actual gap if they give
            that line, and otherwise the most that it could be.
            """
            claim = self._claim_for_line.get(key := self._line_keys.get(parent, ""))
            if claim is None or claim.figure is figure:
                return self._allowance(parent, allowances)
            return abs(claim.gap()) if key == claim.lines[0] and not claim.differing else Fraction(0)

        return allowances.of_step(figure, of_parent)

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

    def _claim(self, name: Name, reported: Sequence[Reported], known: Claim | None) -> Claim | None:
        """Pair one figure of theirs with ours.

        Return None for a blank where we have no charge, and raise InputError if it cannot be compared.
        """
        bill, first, key = self._bill, reported[0], _key_for(self._bill, name[1])
        if self._is_no_charge(key, reported):
            return None
        if first.is_nothing and key in bill.lines:
            reported = [evolve(first, value=Fraction(0))]
        lines = self._folds.get(key) or ([key] if key in bill.lines else [])
        if len(lines) > 1 and not is_copied(bill, key):
            figure = folded(bill, lines)
        else:
            figure = _our_figure(bill, self._totals, lines[0] if lines else key, first)
        if known and known.figure is figure:
            return known
        is_charge = bool(lines) or key in self._totals
        unit = "$" if is_charge else unit_of(key)
        if other := next((value for value in reported if not value.is_in(unit)), None):
            raise InputError(f'{other.place} gives it in "{other.unit}", but psc220 uses {unit}. Convert it.')
        if len(lines) > 1:
            key = figure.key
        tolerance = governing(self._tolerances, name[1]) or Tolerance(key)
        rows = _by_row(figure, reported)
        return Claim(name[0], key, figure, rows, is_charge, tolerance, name, bill, lines, self._rounding_of)

    def pairs(
        self, left_out: Mapping[Name, Uncompared], known: Mapping[Name, Claim]
    ) -> tuple[dict[Name, Claim], dict[Name, Uncompared]]:
        """Their figures paired with ours, and those that cannot be compared, which include `left_out`.

        A `known` pair, from another version of the bill, is kept if our figure is still the same.
        """
        claims, uncompared = {}, dict(left_out)
        for name, reported in self._theirs.items():
            try:
                if name not in left_out and (claim := self._claim(name, reported, known.get(name))):
                    claims[name] = claim
                    self._claim_for_line |= dict.fromkeys(claim.lines, claim)
            except InputError as error:
                uncompared[name] = Uncompared(reported[0], str(error))
        return claims, uncompared


def _lines_that_they_leave_off(
    bill: Bill, theirs: Mapping[Name, Sequence[Reported]]
) -> dict[Name, list[Reported]]:
    """If their lines add up to their total, a figure of $0 for each line of ours that they do not list."""
    figures = [reported[0] for reported in theirs.values() if reported[0].value]
    total = next((figure for figure in figures if figure.key.endswith("total.overall")), None)
    amounts = (figure.value or Fraction(0) for figure in figures if figure.key in bill.lines)
    if not total or total.value != total_of(amounts):
        return {}
    return {
        name: [evolve(total, key=key, name=key, value=Fraction(0), parts=1)]
        for key, line in bill.lines.items()
        if (name := (total.month, key, total.until)) not in theirs and line.amount
    }


def covering(claims: Collection[Claim]) -> list[Claim]:
    """Pick, from one bill's compared figures, the widest totals and the lines outside them, so that
    each dollar counts once.
    """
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
    parents = set(claim.figure.parents)
    return {key for key, line in claim.bill.lines.items() if line.figure in parents}
