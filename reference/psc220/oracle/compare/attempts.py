"""Our bills with some changes made, set against their figures."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from attrs import evolve, frozen

from psc220.billing.results import Bill, Result
from psc220.billing.run import bill
from psc220.case.clock import Period
from psc220.core.errors import InputError
from psc220.core.rules import substituted
from psc220.core.trace import Figure, lineage
from psc220.oracle.compare.changes import Change, Changes
from psc220.oracle.compare.claims import Claim, Name, matched
from psc220.oracle.tolerance import Tolerance


@frozen(eq=False)
class Attempt:
    """`claims` are by bill. `failing` names those that differ, and those that the changes leave unbilled."""

    changes: Changes
    claims: Mapping[Period, Sequence[Claim]]
    failing: Mapping[Period, set[Name]]

    @property
    def left(self) -> int:
        return sum(map(len, self.failing.values()))

    @property
    def wrong(self) -> list[Period]:
        return [period for period, names in self.failing.items() if names]

    def bill(self, period: Period) -> Bill:
        return self.claims[period][0].bill

    def over(self, other: "Attempt", periods: Sequence[Period]) -> "Attempt":
        """These changes and some of these bills, with the other's for the rest."""
        claims = {one: self.claims[one] for one in periods}
        failing = {one: self.failing[one] for one in periods}
        return Attempt(self.changes, {**other.claims, **claims}, {**other.failing, **failing})

    @cached_property
    def order(self) -> list[Figure]:
        """The working behind their figures, each step after those that it is made from."""
        bills = [claims[0].bill for claims in self.claims.values() if claims]
        figures = [figure for one in bills for figure in one.figures.values()]
        return list(lineage([*figures, *(one.figure for claims in self.claims.values() for one in claims)]))

    def in_order(self, periods: Sequence[Period]) -> list[Claim]:
        """Their figures in some bills: the earliest that differs, and then the rest as the working goes."""
        position = {figure: n for n, figure in enumerate(self.order)}
        claims = [c for one in periods for c in sorted(self.claims[one], key=lambda c: position[c.figure])]
        first = next(claim for claim in claims if claim.differing)
        return [first, *(claim for claim in claims if claim is not first)]


class Bench:
    """Where changes are tried. `untried` has those under which the case cannot be billed, with the reason."""

    def __init__(self, ours: Result, claims: Sequence[Claim], tolerances: Sequence[Tolerance]) -> None:
        self.ours, self._tolerances = ours, tolerances
        self.case = evolve(ours.case, edition=ours.edition, readings=ours.readings)
        self.untried: dict[Change, str] = {}
        by_bill = {one.period: [claim for claim in claims if claim.bill is one] for one in ours.bills}
        by_bill = {period: some for period, some in by_bill.items() if some}
        failing = {period: {one.name for one in some if one.differing} for period, some in by_bill.items()}
        self.start = Attempt((), by_bill, failing)

    def _billed(self, changes: Changes, periods: Sequence[Period]) -> list[Claim]:
        theirs = {one.name: [*one.rows.values()] for period in periods for one in self.start.claims[period]}
        try:
            case = self.case
            for change in changes:
                case = change.edit(case)
            with substituted({rule: body for change in changes for rule, body in change.bodies.items()}):
                result = bill(case, first=periods[0].month, last=periods[-1].month)
        except (InputError, ZeroDivisionError) as error:
            if not changes[1:] and not changes[0].is_fitted:
                self.untried[changes[0]] = re.split(r"(?<=\.)\s", str(error))[0]
            return []
        return matched(result, theirs, self._tolerances)[0]

    def attempt(self, changes: Changes, periods: Sequence[Period]) -> Attempt:
        """Each of these bills, with such of the changes as hold for it."""
        groups: dict[Changes, list[Period]] = {}
        for period in periods:
            holding = tuple(one for one in changes if period in (one.periods or [period]))
            groups.setdefault(holding, []).append(period)
        found = [claim for holding, some in groups.items() for claim in self._billed(holding, some)]
        claims = {period: [one for one in found if one.bill.period == period] for period in periods}
        matching = {one.name for one in found if not one.differing}
        failing = {period: {one.name for one in self.start.claims[period]} - matching for period in periods}
        return Attempt(changes, claims, failing)

    def extended(self, before: Attempt, change: Change) -> Attempt | None:
        """One more change, if it mends some figures and spoils none.

        An input can be wrong for a time, so one that would spoil some bills is kept to those that it mends.
        """
        changes, right = (*before.changes, change), [one for one in before.claims if not before.failing[one]]
        after = self.attempt(changes, before.wrong)
        if not (mended := tuple(one for one in before.wrong if after.failing[one] < before.failing[one])):
            return None
        # What spoils one bill mostly spoils them all, so the last is tried by itself.
        for some in filter(None, (right[-1:], right[:-1])):
            if _spoils_none(after, before):
                after = self.attempt(changes, some).over(after, some)
        if _spoils_none(after, before):
            return after.over(before, [*before.claims])
        kept = evolve(after, changes=(*before.changes, evolve(change, periods=mended)))
        return kept.over(before, mended) if change.kind == "input" else None


def _spoils_none(after: Attempt, before: Attempt) -> bool:
    """Whether every bill can still be billed, and has no new difference."""
    return all(after.claims[one] and names <= before.failing[one] for one, names in after.failing.items())
