"""The steps that lead from our bills to theirs. Their dollars add up to the whole difference."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from psc220.core.exact import total_of
from psc220.tools.compare.attempts import Attempt, Recalculator, first_to_differ
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import Claim


@frozen(eq=False)
class ChangedBill:
    """One of our bills, before and after a change."""

    before: Attempt
    after: Attempt

    @cached_property
    def mended(self) -> list[Claim]:
        """Their figures that our bill disagreed with before a trial change, and agrees with after it."""
        names = self.before.failing - self.after.failing
        return [claim for name, claim in self.before.claims.items() if name in names]

    @cached_property
    def roots(self) -> list[Claim]:
        """Their figures that a trial change made match, without those that merely follow from
        another of them, as a tax does.
        """
        return first_to_differ(self.mended)

    @property
    def is_complete(self) -> bool:
        """Whether each wrong figure that a trial change alters now matches theirs, so that it
        explains them in full.
        """
        left = (claim for claim in self.before.departures if claim.name in self.after.failing)
        return all(self.after.claims[claim.name].ours == claim.ours for claim in left)

    @property
    def is_to_the_cent(self) -> bool:
        """Whether the change gives one of their figures exactly, and not only within rounding."""
        given = (self.after.claims[root.name] for root in self.roots if root.name in self.after.claims)
        return any(
            abs(claim.gap(claim.first_row)) <= claim.stated_tolerance[claim.first_row] for claim in given
        )

    @property
    def effect(self) -> Fraction:
        """The dollars that a trial change adds to our whole bill, including any lines that they do
        not give.
        """
        if (last := self.after.changes[-1]).accepted and not last.values:
            return total_of(claim.gap() for claim in self.roots if claim.is_charge)
        return self.after.bill.totals["overall"].amount - self.before.bill.totals["overall"].amount


@frozen(eq=False)
class ComparisonStep:
    """A change, the figure of theirs that it was sought for, and the bills that it brings nearer to theirs.

    `rivals` are other changes that would give the same figures: those of all the finding's bills, unless
    `rivals_fit_only_here`.
    """

    change: Change
    claim: Claim
    moves: Sequence[ChangedBill]
    rivals: Sequence[Change] = ()
    rivals_fit_only_here: bool = False

    @property
    def day(self) -> date:
        """The last day of the bill on which the change was found."""
        return self.moves[0].before.day

    @property
    def mended(self) -> int:
        """How many of their figures, over all bills, this trial change makes our bills agree with."""
        return sum(len(move.mended) for move in self.moves)

    @property
    def is_claimed(self) -> bool:
        """Whether psc220 names this trial change as the cause of the difference.

        It never names a fitted number, or one of several that fit.
        """
        return not self.rivals and not self.change.is_fitted

    @property
    def unchecked(self) -> list[str]:
        """The keys of the intermediate figures behind the wrong one that they did not report.

        The error may start there.
        """
        given = {claim.key for claim in self.moves[0].before.claims.values()}
        steps = (figure.key for figure in self.claim.figure.parents if figure.rule)
        return list(dict.fromkeys(key for key in steps if given.isdisjoint((key, key.removesuffix("_usd")))))


class Progress:
    """The steps taken so far. `now` maps each bill's last day to that bill with those steps' changes."""

    def __init__(self, bench: Recalculator) -> None:
        """Start from our unchanged bills, with no difference explained yet."""
        self.bench, self.now = bench, dict(bench.start)
        self.steps: list[ComparisonStep] = []

    @property
    def wrong(self) -> list[Attempt]:
        """Our bills, with the trial changes kept so far, that still differ from theirs."""
        return [attempt for attempt in self.now.values() if attempt.failing]

    def take(self, step: ComparisonStep) -> None:
        """Keep a trial change: add it to `steps`, and replace each bill that it alters in `now`."""
        self.steps.append(step)
        self.now |= {move.after.day: move.after for move in step.moves}
