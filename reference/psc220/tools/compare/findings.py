"""Findings: each error once, with every bill and line that it touches."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from attrs import evolve, frozen

from psc220.billing.results import Line
from psc220.case.clock import Period
from psc220.core.citations import Citation
from psc220.core.exact import total_of
from psc220.core.months import Month, months_text
from psc220.spec.leaves import leaf_of
from psc220.tools.compare.attempts import Recalculator
from psc220.tools.compare.changes import Cause
from psc220.tools.compare.sentences import explained
from psc220.tools.compare.steps import ChangedBill, ComparisonStep
from psc220.tools.reports.citing import named
from psc220.tools.reports.labels import counted, dollars, printable

SALES_TAX, TOTAL, HELD_BACK = "tax.sales", "total.overall", "held_back"


def months_billed(periods: Sequence[Period]) -> str:
    """These bills' months as text, such as "January 2025 to March 2025".

    Consecutive bills leave no gap, even if no bill ends in some month.
    """
    months = {period.month for period in periods}
    for earlier, later in pairwise(periods):
        if earlier.end == later.start:
            months |= {*earlier.month.through(later.month)}
    return months_text(sorted(months))


@frozen
class AffectedLine:
    """One line of one bill, with and without an error. `line` is our correct line, if we have one."""

    period: Period
    key: str
    billed: Fraction
    correct: Fraction
    line: Line | None = None

    @property
    def until(self) -> date:
        """The last day of the line's bill."""
        return self.period.last_day

    @property
    def amount(self) -> Fraction:
        """Billed less correct."""
        return self.billed - self.correct


@frozen(eq=False, repr=False)
class Finding:
    """One error, or one difference that may be no error, with every bill and line that it touches.

    `unclaimed` are further differences on the same bills, which may come of this error but may be no error.
    """

    cause: Cause
    details: Sequence[str]
    cites: Sequence[Citation]
    periods: Sequence[Period]
    parts: Sequence[AffectedLine] = ()
    steps: Sequence[ComparisonStep] = ()
    unclaimed: Sequence["Finding"] = ()

    def __repr__(self) -> str:
        """The finding's heading and dollars."""
        return f"<Finding: {self.heading} {self.outcome}.>"

    @property
    def kind(self) -> str:
        """What was found, such as "rate" or "allocation". It is "unexplained" if no cause is known."""
        return self.cause.kind

    @property
    def verified(self) -> bool:
        """Whether psc220 is sure of the error. If it is not, the amount is not claimed."""
        return not self.cause.doubt

    @property
    def lines(self) -> Sequence[AffectedLine]:
        """Each line that the error changes, bill by bill."""
        return self.parts

    @cached_property
    def amount(self) -> Fraction:
        """Billed less correct, with taxes."""
        return total_of(part.amount for part in self.parts)

    def amount_on(self, period: Period) -> Fraction:
        """The part of the amount that is on one bill."""
        return total_of(part.amount for part in self.parts if part.period == period)

    @property
    def sales_tax(self) -> Fraction:
        """The part of the amount that is sales tax."""
        return total_of(part.amount for part in self.parts if part.key == SALES_TAX)

    @property
    def unverified(self) -> Fraction:
        """The further dollars on the same bills that may be no error. They are not in `amount`."""
        return total_of(finding.amount for finding in self.unclaimed)

    @property
    def months(self) -> list[Month]:
        """The months in which its bills end."""
        return sorted({period.month for period in self.periods})

    @property
    def heading(self) -> str:
        """The error in a few words, with its bills."""
        return printable(
            f"{self.cause.title}: {counted(len(self.periods), 'bill')}, {months_billed(self.periods)}."
        )

    @property
    def outcome(self) -> str:
        """The dollars in words. A difference that is in doubt is never called an overcharge."""
        if self.cause.doubt:
            return f"Unverified {dollars(self.amount, signed=True)}" if self.amount else "Unverified"
        by_bill = list(map(self.amount_on, self.periods))
        over, under = (total_of(sign * amount for amount in by_bill if sign * amount > 0) for sign in (1, -1))
        if over and under:
            return f"Overcharged {dollars(over)} on some bills, and undercharged {dollars(under)} on others"
        if not over and not under:
            if any(part.key == HELD_BACK for part in self.parts):
                return "Nothing is claimed"
            return "No change in the total" if self.parts else "No dollars shown"
        return f"Overcharged {dollars(over)}" if over else f"Undercharged {dollars(under)}"

    @property
    def paragraphs(self) -> list[str]:
        """What the bills did, what the tariff gives, and what the finding assumes."""
        assumes = f"This assumes that {self.cause.assumes}" if self.cause.assumes else ""
        cites = f"See {named(self.cites)}." if self.cites else ""
        if any(leaf_of(citation).effective > self.periods[-1].last_day for citation in self.cites):
            cites += " A revision later than these bills is borrowed, as psc220 lacks theirs."
        more = (
            f"A further {dollars(finding.amount, signed=True)} on these bills is not claimed. "
            f"{finding.cause.title}. {finding.cause.doubt}"
            for finding in self.unclaimed
        )
        rests_on = " ".join(filter(None, (assumes, self.cause.doubt, cites)))
        return [printable(words) for words in (*self.details, rests_on, *more) if words]

    @property
    def explanation(self) -> str:
        """The paragraphs as one text."""
        return " ".join(self.paragraphs)

    @property
    def text(self) -> str:
        """The heading and the explanation together."""
        return f"{self.heading} {self.explanation}".strip()


def _changed_lines(moves: Iterable[ChangedBill], bench: Recalculator) -> list[AffectedLine]:
    """The lines that a finding's trial changes alter, each with its billed and correct amounts, by
    bill and with the taxes last.
    """
    found: dict[tuple[date, str], AffectedLine] = {}
    for move in moves:
        before, after, day = move.before.amounts, move.after.amounts, move.before.day
        for key in before | after:
            correct = before.get(key, Fraction(0))
            if moved := after.get(key, Fraction(0)) - correct:
                unmoved = AffectedLine(
                    bench.start[day].bill.period, key, correct, correct, move.before.bill.lines.get(key)
                )
                line = found.get((day, key), unmoved)
                found[day, key] = evolve(line, billed=line.billed + moved)
    in_order = sorted(
        found.values(), key=lambda line: (line.until, "total." in line.key, line.key.startswith("tax."))
    )
    return [line for line in in_order if line.amount]


def _with_unclaimed_parts(findings: Sequence[Finding]) -> list[Finding]:
    """The findings, with each unverified one moved inside the largest error on the charges of all its bills.

    One error often reaches both the lines that we can check and some that we cannot.
    """
    errors = [
        finding for finding in findings if finding.verified and not finding.steps[0].claim.is_tax_or_total
    ]
    errors.sort(key=lambda error: -abs(error.amount))
    hosts = {
        finding: next((error for error in errors if {*finding.periods} <= {*error.periods}), None)
        for finding in findings
        if not finding.verified
    }
    return [
        evolve(finding, unclaimed=[part for part, host in hosts.items() if host is finding])
        for finding in findings
        if not hosts.get(finding)
    ]


def findings_of(steps: Sequence[ComparisonStep], bench: Recalculator) -> list[Finding]:
    """Group the trial changes that reconcile our bills with theirs into findings, one for each
    cause, with their bills and dollars.
    """
    by_cause: dict[Cause, list[ComparisonStep]] = {}
    for step in steps:
        by_cause.setdefault(step.change.cause, []).append(step)
    found = []
    for cause, own in by_cause.items():
        moves = [move for step in own for move in step.moves]
        periods = [bench.start[day].bill.period for day in sorted({move.before.day for move in moves})]
        details, cites = explained(own, bench)
        found.append(Finding(cause, details, cites, periods, _changed_lines(moves, bench), own))
    return _with_unclaimed_parts(found)
