"""Our bills, recalculated with trial changes and compared with their figures."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, cached_property

from attrs import evolve, frozen

from psc220.billing.results import Bill, Line, Result
from psc220.billing.run import bill_months
from psc220.case.case import Case
from psc220.case.clock import DAY
from psc220.core.errors import InputError
from psc220.core.exact import total_of
from psc220.core.rules import substituted
from psc220.core.trace import Figure
from psc220.spec.lines import known_lines
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import COPIED, Claim, Matcher, Name, Uncompared, bill_of, covering, lines_in
from psc220.tools.compare.rounding import COARSE, ORDINARY, Allowances
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.replay import (
    UNWORKABLE,
    Place,
    Value,
    place_of,
    replayed,
    section_of,
    with_empty_lines,
    with_line,
)
from psc220.tools.tolerance import Tolerance


def first_to_differ(claims: Sequence[Claim]) -> list[Claim]:
    """Filter pairs of their figure and ours, keeping those that are not calculated from another in
    the list.
    """
    return [claim for claim in claims if not any(claim.follows(other) for other in claims)]


@frozen(eq=False)
class Attempt:
    """One of our bills, recalculated with `changes` and paired with their figures for that bill.

    `day` is the last day of the bill before any change, and identifies it.
    """

    day: date
    changes: tuple[Change, ...]
    bill: Bill
    claims: Mapping[Name, Claim]
    uncompared: Mapping[Name, Uncompared]

    @cached_property
    def failing(self) -> set[Name]:
        """The month, key and day of each of their figures that still differs from our recalculated bill."""
        accepted = {name for change in self.changes for name in change.accepted}
        return {name for name, claim in self.claims.items() if name not in accepted and claim.differing}

    @cached_property
    def departures(self) -> list[Claim]:
        """Their figures that differ from ours although no earlier figure behind them does, in the
        order of calculation.
        """
        order = {figure: position for position, figure in enumerate(self.bill.figures.values())}

        def position(claim: Claim) -> int:
            """A sort key: where a compared figure comes in our bill's order of calculation."""
            return order.get(
                self.bill.lines[claim.lines[0]].figure if claim.lines else claim.figure, len(order)
            )

        failing = [claim for name, claim in self.claims.items() if name in self.failing]
        return sorted(first_to_differ(failing), key=position)

    @cached_property
    def shown(self) -> list[Claim]:
        """The totals and lines of theirs that add up to the bill, with no dollar counted twice."""
        return covering(self.claims.values())

    def covers(self, line: Line) -> bool:
        """Whether their lines or totals include this line, even if our bill lacks the line."""
        sections = {
            self.bill.lines[key].section for claim in self.shown if claim.is_total for key in lines_in(claim)
        }
        return line.section in sections or any(line.key in claim.lines for claim in self.shown)

    @cached_property
    def amounts(self) -> dict[str, Fraction]:
        """The dollars of each line of our bill that their figures cover, by key.

        A line of theirs that is within rounding of ours counts at their amount.
        """
        shown = set().union(*map(lines_in, self.shown))
        amounts = {key: line.amount for key, line in self.bill.lines.items() if key in shown}
        agreed = [claim for name, claim in self.claims.items() if name not in self.failing]
        for key, claim in {claim.lines[0]: claim for claim in agreed if claim.lines}.items():
            if key in amounts:
                amounts[key] += claim.theirs[0] - total_of(
                    self.bill.lines[part].amount for part in claim.lines
                )
        for claim in self.shown:
            if claim.is_total and claim.name not in self.failing:
                amounts[claim.key] = claim.theirs[0] - total_of(amounts[key] for key in lines_in(claim))
        return amounts

    def breaks_a_match_of(self, before: "Attempt") -> bool:
        """Whether this version of our bill disagrees with a figure of theirs that the version
        `before` agreed with, or can compare fewer figures.
        """
        return not self.failing <= before.failing or len(self.uncompared) > len(before.uncompared)

    def improves_on(self, before: "Attempt") -> bool:
        """Whether this version of our bill agrees with more of their figures than the version
        `before`, and with every one that it did.
        """
        return self.failing != before.failing and not self.breaks_a_match_of(before)


class Recalculator:
    """Tries changes on our bills. `untried` has the changes that made the case unbillable, and why."""

    def __init__(
        self, ours: Result, theirs: Mapping[Name, Sequence[Reported]], tolerances: Sequence[Tolerance]
    ) -> None:
        """Pair each of our bills with their figures for it, and keep those pairs in `start`, by the
        bill's last day.
        """
        self.ours, self.tolerances = ours, tolerances
        self.case = evolve(ours.case, edition=ours.edition, readings=ours.readings)
        self.untried: dict[str, str] = {}
        self.unbilled: list[Uncompared] = []
        self.theirs: dict[date, dict[Name, Sequence[Reported]]] = {}
        for name, reported in theirs.items():
            try:
                self.theirs.setdefault(bill_of(ours, reported[0]).period.last_day, {})[name] = reported
            except InputError as error:
                self.unbilled.append(Uncompared(reported[0], str(error)))
        self._ordinary, self._coarse = Allowances(ORDINARY), Allowances(COARSE)
        self._billed_with, self._case_with = cache(self._bill_again), cache(self._edit_case)
        self._attempts: dict[tuple[tuple[Change, ...], date], Attempt | None] = {}
        bills = {bill.period.last_day: bill for bill in ours.bills}
        self.start = {
            day: self._paired(day, (), self._with_their_lines(day, bill), {})
            for day, bill in bills.items()
            if day in self.theirs
        }

    @property
    def uncompared(self) -> list[Uncompared]:
        """Their figures that have no bill of ours, or no figure on it to be compared with."""
        return [
            *self.unbilled,
            *(figure for bill in self.start.values() for figure in bill.uncompared.values()),
        ]

    def unchanged(self, claim: Claim, day: date) -> Claim | None:
        """The same figure of theirs paired with our unchanged bill, or None if that bill lacks it."""
        return self.start[day].claims.get(claim.name)

    def is_moved(self, claim: Claim, day: date) -> bool:
        """Whether trial changes have moved our side of this pair from its value on our unchanged bill."""
        unchanged = self.unchanged(claim, day)
        return unchanged is None or unchanged.ours != claim.ours

    def leave_out(self, day: date, names: Iterable[Name], reason: str) -> None:
        """Stop comparing the named figures of the bill that ends on `day`, and list them as not
        compared for this reason.
        """
        start = self.start[day]
        left_out = {name: Uncompared(start.claims[name].rows[0], reason) for name in names}
        self.start[day] = self._paired(day, (), start.bill, {**start.uncompared, **left_out})

    def _is_ruled_out(self, key: str) -> bool:
        """Given that our bill lacks this line, whether the case implies that the line is not owed."""
        if line := known_lines().get(key):
            return key.startswith("delivery.") and not line.is_optional
        return self.case.account.all_surcharges_listed

    def _with_their_lines(self, day: date, bill: Bill) -> Bill:
        """Our bill, with each line added that only their bill has: at $0 if the case shows that
        none is owed, and otherwise at their amount.
        """
        charged = {figure.key: figure.value for figure, *_ in self.theirs[day].values() if figure.value}
        bill = with_empty_lines(bill, filter(self._is_ruled_out, charged))
        for key, amount in charged.items():
            section = bill.not_computed[key].section if key in bill.not_computed else section_of(key)
            if section and key not in bill.lines:
                copy = Figure(f"{key}_usd", bill.month, amount, "supplied", source=COPIED, period=bill.period)
                bill = with_line(bill, Line(key, section, copy))
        return bill

    def _paired(
        self,
        day: date,
        changes: tuple[Change, ...],
        bill: Bill,
        left_out: Mapping[Name, Uncompared],
        known: Mapping[Name, Claim] | None = None,
    ) -> Attempt:
        """Pair a version of our bill with their figures for the bill that ends on `day`.

        Figures in `left_out` stay uncompared. A `known` pair is kept if our figure is still the same.
        """
        allowances = self._coarse if any(change.is_coarse for change in changes) else self._ordinary
        matcher = Matcher(bill, self.theirs[day], self.tolerances, allowances)
        return Attempt(day, changes, bill, *matcher.pairs(left_out, known or {}))

    def _edit_case(self, changes: tuple[Change, ...]) -> Case:
        """A copy of the case with each trial change's edit made to it, such as another voltage."""
        case = self.case
        for change in changes:
            case = change.edit(case) if change.edit else case
        return case

    def _bill_again(self, changes: tuple[Change, ...], day: date) -> Bill:
        """Bill the case again with these trial changes, and return the bill that ends on `day`, or
        within a day of it.
        """
        if not changes:
            return self.start[day].bill
        case = self._case_with(changes)
        near = (period for period in case.listed if abs(period.last_day - day) <= DAY)
        period = min(near, key=lambda period: abs(period.last_day - day), default=self.start[day].bill.period)
        result = bill_months(case, period.month, period.month, None, {})
        for bill in result.bills:
            if bill.period.last_day == period.last_day:
                return self._with_their_lines(day, bill)
        raise InputError(*result.skipped.get(period.month, ["The bill has other days."]))

    def _trusted_supply(self, day: date) -> dict[Place, Value]:
        """The supply charge of the bill that ends on `day`, as a value to hold fixed in recalculations.

        It is empty unless we took that amount on trust.
        """
        start, stack = self.start[day], self.case.stack
        trusted = {part.key for part in stack.trusted if part.period == start.bill.period} if stack else set()
        claims = (
            claim for claim in start.claims.values() if claim.key == "supply.energy" and claim.key in trusted
        )
        return {place_of(claim.figure): claim.figure.value for claim in claims if not claim.differing}

    def _recalculate(self, before: Attempt, further: tuple[Change, ...]) -> Attempt | None:
        """A version of our bill with further trial changes, or None if it cannot be calculated."""
        changes, day = (*before.changes, *further), before.day
        values = self._trusted_supply(day) | {
            place: value for change in changes for place, value in change.values.items()
        }
        # A change of values alone leaves most of the bill as it was, and we need not pair that part again.
        is_of_values = not any(change.edit or change.bodies or change.is_coarse for change in further)
        edits = tuple(change for change in changes if change.edit)
        try:
            with substituted({rule: body for change in changes for rule, body in change.bodies.items()}):
                bill = before.bill if is_of_values else self._billed_with(edits, day)
                bill = replayed(bill, values) if values else bill
                # What could not be compared at first never is, so every attempt covers the same dollars.
                left_out = self.start[day].uncompared
                attempt = self._paired(day, changes, bill, left_out, before.claims if is_of_values else None)
                if any(change.bodies for change in changes):
                    attempt.failing  # noqa: B018 - Its allowances must be worked with the substituted formulas.
                return attempt
        except UNWORKABLE as error:
            if changes[-1].edit and isinstance(error, InputError):
                self.untried[str(changes[-1].setting)] = re.split(r"(?<=\.)\s", str(error))[0]
            return None

    def case_of(self, attempt: Attempt) -> Case:
        """The case from which this version of our bill was calculated, with its trial changes made."""
        return self._case_with(tuple(change for change in attempt.changes if change.edit))

    def attempt(self, before: Attempt, *changes: Change) -> Attempt | None:
        """Recalculate a version of our bill with further trial changes, and pair it with their figures.

        Return None if it cannot be calculated.
        """
        key = (*before.changes, *changes), before.day
        if key not in self._attempts:
            self._attempts[key] = self._recalculate(before, changes)
        return self._attempts[key]
