"""Our bills, recalculated with trial changes and compared with their figures."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache, cached_property

from attrs import evolve, frozen

from psc220.billing.results import Bill, Line, Result
from psc220.billing.run import bill_months
from psc220.case.case import Case
from psc220.core.errors import InputError
from psc220.core.rules import substituted
from psc220.spec.lines import known_lines
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import Claim, Name, Uncompared, bill_of, covering, lines_in, matched
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.replay import UNWORKABLE, replayed, with_empty_lines
from psc220.tools.tolerance import Tolerance


@frozen(eq=False)
class Attempt:
    """One of our bills, recalculated with `changes` and paired with their figures for that bill."""

    changes: tuple[Change, ...]
    bill: Bill
    claims: Mapping[Name, Claim]
    uncompared: Sequence[Uncompared]

    @property
    def day(self) -> date:
        """The bill's last day, which identifies the bill because no change moves that day."""
        return self.bill.period.last_day

    @cached_property
    def failing(self) -> set[Name]:
        return {name for name, claim in self.claims.items() if claim.differing}

    @cached_property
    def shown(self) -> list[Claim]:
        return covering(self.claims.values())

    def covers(self, line: Line) -> bool:
        """Whether their lines or totals include this line, even if our bill lacks the line."""
        sections = {
            self.bill.lines[key].section for claim in self.shown if claim.is_total for key in lines_in(claim)
        }
        return line.section in sections or any(line.key in claim.lines for claim in self.shown)

    def spoils(self, before: "Attempt") -> bool:
        """Whether a figure that matched in `before` now differs, or more figures cannot be compared."""
        return not self.failing <= before.failing or len(self.uncompared) > len(before.uncompared)

    def mends(self, before: "Attempt") -> bool:
        return self.failing != before.failing and not self.spoils(before)


class Bench:
    """Tries changes on our bills. `untried` has the changes that made the case unbillable, and why."""

    def __init__(
        self, ours: Result, theirs: Mapping[Name, Sequence[Reported]], tolerances: Sequence[Tolerance]
    ) -> None:
        self.ours, self._tolerances = ours, tolerances
        self.case = evolve(ours.case, edition=ours.edition, readings=ours.readings)
        self.untried: dict[str, str] = {}
        self.unbilled: list[Uncompared] = []
        self.theirs: dict[date, dict[Name, Sequence[Reported]]] = {}
        for name, reported in theirs.items():
            try:
                self.theirs.setdefault(bill_of(ours, reported[0]).period.last_day, {})[name] = reported
            except InputError as error:
                self.unbilled.append(Uncompared(reported[0], str(error)))
        self._billed_again = cache(self._billed)
        self._edited = cache(self._edit)
        self._bills = {bill.period.last_day: bill for bill in ours.bills}
        self.start = {
            day: self._beside((), self._with_their_lines(bill))
            for day, bill in self._bills.items()
            if day in self.theirs
        }

    def _is_ruled_out(self, key: str) -> bool:
        """Given that our bill lacks this line, whether the case implies that the line is not owed."""
        if line := known_lines().get(key):
            return key.startswith("delivery.") and not line.is_optional
        return self.case.account.all_surcharges_listed

    def _with_their_lines(self, bill: Bill) -> Bill:
        charged = [figure.key for figure, *_ in self.theirs[bill.period.last_day].values() if figure.value]
        return with_empty_lines(bill, filter(self._is_ruled_out, charged))

    def _beside(self, changes: tuple[Change, ...], bill: Bill) -> Attempt:
        claims, uncompared = matched(bill, self.theirs[bill.period.last_day], self._tolerances)
        return Attempt(changes, bill, {claim.name: claim for claim in claims}, uncompared)

    def _edit(self, changes: tuple[Change, ...]) -> Case:
        case = self.case
        for change in changes:
            case = change.edit(case) if change.edit else case
        return case

    def _billed(self, changes: tuple[Change, ...], day: date) -> Bill:
        if not changes:
            return self.start[day].bill
        month = self.start[day].bill.month
        result = bill_months(self._edited(changes), month, month, None, {})
        for bill in result.bills:
            if bill.period.last_day == day:
                return self._with_their_lines(bill)
        raise InputError(*result.skipped.get(month, ["The bill has other days."]))

    def case_of(self, attempt: Attempt) -> Case:
        return self._edited(tuple(change for change in attempt.changes if change.edit))

    def attempt(self, before: Attempt, change: Change) -> Attempt | None:
        """Recalculate the bill with one more change. Return None if the change makes that impossible."""
        changes = (*before.changes, change)
        values = {place: value for each in changes for place, value in each.values.items()}
        try:
            with substituted({rule: body for each in changes for rule, body in each.bodies.items()}):
                bill = self._billed_again(tuple(each for each in changes if each.edit), before.day)
                return self._beside(changes, replayed(bill, values) if values else bill)
        except UNWORKABLE as error:
            if change.edit and isinstance(error, InputError):
                self.untried[str(change.setting)] = re.split(r"(?<=\.)\s", str(error))[0]
            return None
