"""What a comparison found, and what its verdict depends on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal

from attrs import frozen

from psc220.billing.results import Bill, Line, Result
from psc220.case.clock import Period
from psc220.case.printed import OTHER, Stack, Trusted, Unused
from psc220.core.exact import total_of
from psc220.core.months import Month
from psc220.core.trace import lineage
from psc220.spec.lines import line_priced_by
from psc220.spec.names import folded_lines
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.claims import Claim, Uncompared, is_copied
from psc220.tools.compare.doubts import has_borrowed_rate
from psc220.tools.compare.findings import Finding
from psc220.tools.compare.money import Balance
from psc220.tools.compare.rounding import size_of
from psc220.tools.compare.search import WIDE_SEARCHES
from psc220.tools.compare.steps import ComparisonStep, Progress
from psc220.tools.readers.case.periods import printed_usage
from psc220.tools.replay import place_of
from psc220.tools.reports.labels import dollars

_SOME_CENTS, _FEWEST_EXACT_BILLS = Fraction(10, 100), 2
_COARSE = Fraction(1, 100)
# Our own threshold. On the Company's sample bill, a folded-in charge is 3.3% of the SBC line.
_SMALL_EXCESS = Fraction(5, 100)
# Notices that are not warnings, but that say what a pass has not checked.
_CAUTIONS = ("bill-not-listed", "statement-differs", "printed-unchecked", "bills-remark")
# These notices are left out for a bill whose amounts differ, because a finding says the same.
_SAID_ELSEWHERE = ("billed-kw-differs", "printed-differs")
_NEVER_TRIED = (
    "psc220 does not look for one bad meter reading or hourly price, two errors in the same figure, or a "
    f"mistake outside its list. It looks for a new change to the case on only {WIDE_SEARCHES} bills."
)


@frozen(eq=False)
class Difference:
    """A claim that differs. If it `follows` no other claim, `effect` is its error's cost on that bill."""

    claim: Claim
    follows: tuple[Claim, ...] = ()
    effect: Fraction | None = None
    unchecked: Sequence[str] = ()


def _rests_on_unchecked_demand(line: Line, bill: Bill) -> bool:
    """Whether the line is charged on a billed kW that the bill prints and that we could not calculate."""
    if not bill.has_notice("billed-kw-unchecked"):
        return False
    return any(
        figure.key.endswith(("billed_kw", "determined_kw")) and not figure.rule
        for figure in lineage([line.figure])
    )


def _is_filed_delivery_rate(rate_key: str) -> bool:
    """Whether this is the rate of a standing delivery charge, which an audit must not take on trust."""
    line = line_priced_by(rate_key)
    return line is not None and line.key.startswith("delivery.") and not (line.is_optional or line.dates)


def _has_figure_to_round(bill: Bill) -> bool:
    """Whether a bill has a weighted rate, or a calculated quantity with more places than a bill prints."""
    steps = (figure for figure in bill.figures.values() if figure.rule and not figure.key.endswith("_usd"))
    return any(
        (size_of(step.value) * (1 if step.key.endswith("kwh") else 10)).denominator > 1 for step in steps
    )


@frozen(kw_only=True, eq=False, repr=False)
class Judgement:
    """The findings and the verdict of a comparison. `stack` has their bills, if they gave a file of bills.

    `balances` has each bill's dollars. `odd_peaks` warns of each printed peak that is far out of line.
    """

    search: Progress
    findings: Sequence[Finding]
    balances: Sequence[Balance]
    unused: Sequence[Unused] = ()
    stack: Stack | None = None
    odd_peaks: Sequence[tuple[str, Month]] = ()

    @property
    def ours(self) -> Result:
        """psc220's own bills for the months that were compared."""
        return self.search.bench.ours

    @property
    def steps(self) -> Sequence[ComparisonStep]:
        """The trial changes that turn our bills into theirs, in the order in which they were found."""
        return self.search.steps

    @property
    def attempts(self) -> list[Attempt]:
        """Our unchanged bills, each paired with their figures."""
        return [attempt for attempt in self.search.bench.start.values() if attempt.claims]

    @cached_property
    def claims(self) -> list[Claim]:
        """Each of their figures that was compared, paired with ours."""
        return [claim for attempt in self.attempts for claim in attempt.claims.values()]

    @cached_property
    def uncompared(self) -> list[Uncompared]:
        """Their figures that we could not compare, each with the reason."""
        return self.search.bench.uncompared

    @cached_property
    def differences(self) -> list[Difference]:
        """Each of their figures that differs from ours, with the earlier difference that it follows from."""
        found: dict[Claim, Difference] = {}
        differing = {claim.name: claim for claim in self.claims if claim.differing}
        for step in self.steps:
            for move in step.moves:
                # A figure of one bill, such as its peak, can be the source of a later bill's difference.
                is_later = move is not step.moves[0] and place_of(step.claim.figure) in step.change.values
                for mended in dict.fromkeys([*move.roots, *move.mended]):
                    roots = (
                        [step.claim] if is_later else [root for root in move.roots if mended.follows(root)]
                    )
                    sources = tuple(differing[root.name] for root in roots if root.name in differing)
                    if claim := differing.get(mended.name):
                        unchecked = step.unchecked if mended.name == step.claim.name else []
                        alone = Difference(claim, (), move.effect, unchecked)
                        found[claim] = Difference(claim, sources) if sources else alone
        return list(found.values())

    @property
    def passed(self) -> bool:
        """Whether all their figures were read and compared, with no finding."""
        return not (self.findings or self.uncompared or self.unread)

    @property
    def verdict(self) -> Literal["correct", "errors", "unverified"]:
        """It is "errors" if psc220 is sure of a finding, and "correct" only if it checked everything."""
        if any(finding.verified for finding in self.findings):
            return "errors"
        return "correct" if self.passed and not self.doubts else "unverified"

    @property
    def doubtful(self) -> list[Finding]:
        """Every difference that may be no error, whether it stands alone or is part of another finding."""
        every = (part for finding in self.findings for part in (finding, *finding.unclaimed))
        return [finding for finding in every if not finding.verified]

    @property
    def unread(self) -> list[Unused]:
        """The parts of their file that may hold a bill or an amount, and that psc220 could not read."""
        return [part for part in self.unused if part.is_unread]

    @property
    def untried(self) -> list[str]:
        """The causes that psc220 did not or could not try, each with the reason."""
        bench = self.search.bench
        no_meter = [] if bench.case.meter else ["A shifted or misread meter: the case has no interval data."]
        return [*(f"{change}: {reason}" for change, reason in bench.untried.items()), *no_meter, _NEVER_TRIED]

    @cached_property
    def trusted(self) -> list[Trusted]:
        """The amounts that we copied from the compared bills, and therefore did not check."""
        periods, stack = {attempt.bill.period for attempt in self.attempts}, self.ours.case.stack
        return [part for part in stack.trusted if part.period in periods] if stack else []

    def _rests_on_unchecked_rkva(self, line: Line, bill: Bill) -> bool:
        """Whether this is a charge for a billed RkVA that comes with no metered RkVA to check it by."""
        printed = self.ours.case.stack and self.ours.case.stack.bill_for(bill.period)
        if line.key != "delivery.reactive" or not line.amount or not printed:
            return False
        usage = printed_usage(printed, is_split=True)
        return "billed_rkva" in usage and "rkva" not in usage and "meter.readings_kvarh" not in bill.figures

    def _is_checked(self, line: Line, bill: Bill) -> bool:
        """Whether the tariff gives the line from the usage alone, with no rate from the bill or the case."""
        return not (
            line.is_at_supplied_rate
            or has_borrowed_rate(line.figure)
            or _rests_on_unchecked_demand(line, bill)
            or self._rests_on_unchecked_rkva(line, bill)
        )

    @cached_property
    def _checked(self) -> Fraction:
        """The amount billed on lines that the tariff alone determines, plus each overcharge on another."""
        unverified = {(part.period, part.key) for finding in self.doubtful for part in finding.parts}
        checked: dict[tuple[Period, str], Fraction] = {}
        for attempt in self.attempts:
            ours, as_billed = attempt.bill, self.search.now[attempt.day].amounts
            for key, line in ours.lines.items():
                if key in as_billed and (ours.period, key) not in unverified and self._is_checked(line, ours):
                    checked[ours.period, key] = as_billed[key]
        over: dict[tuple[Period, str], Fraction] = defaultdict(Fraction)
        for finding in self.findings:
            for part in finding.parts if finding.verified else ():
                if (part.period, part.key) not in checked or finding.kind == "duplicate":
                    over[part.period, part.key] += part.amount
        return total_of([*checked.values(), *(amount for amount in over.values() if amount > 0)])

    @property
    def above_filed_rates(self) -> Fraction:
        """What the bills charge above a filed rate. It may be a small surcharge, so it is taken on trust."""
        parts = (part for part in self.trusted if part.key.startswith(("surcharge.", "delivery.demand")))
        return total_of(part.amount for part in parts)

    @property
    def checked(self) -> Fraction:
        """The dollars billed on lines that the tariff gives from the usage, and any other overcharge."""
        return abs(self._checked)

    @property
    def taken_on_trust(self) -> Fraction:
        """The rest of what was billed. We checked only its arithmetic and its exemptions."""
        billed = [claim.theirs[0] for attempt in self.attempts for claim in attempt.shown]
        billed += [finding.amount for finding in self.findings if finding.kind == "duplicate"]
        billed += [part.amount for part in self.trusted if part.key == OTHER]
        return abs(total_of(billed) - self._checked)

    def _doubts_of(self, attempt: Attempt) -> Iterator[str]:
        """Why this bill may be wrong even where it agrees with ours."""
        bill = attempt.bill
        lines = [
            line for key, line in bill.lines.items() if attempt.covers(line) and not is_copied(bill, key)
        ]
        if any(has_borrowed_rate(line.figure) for line in lines):
            yield "psc220 does not have the filed rates for these days, so it borrowed others."
        supplied = {rate.key.rpartition(".")[2] for line in lines for rate in line.figure.supplied_rates}
        if names := sorted(filter(_is_filed_delivery_rate, supplied)):
            yield f"The case gives {' and '.join(names)} in place of the tariff's, and nothing checks that."
        if any(_rests_on_unchecked_demand(line, bill) for line in lines):
            yield "The billed kW cannot be checked. Give each bill's metered kW, and twelve earlier peaks."
        if any(self._rests_on_unchecked_rkva(line, bill) for line in lines):
            yield "The billed RkVA is taken on trust. Give each bill's metered RkVA to check it."
        if bill.has_notice("unusual-rate"):
            yield "A rate that was taken on trust is far outside its usual range."
        if bill.has_notice("statement-differs") and not self._has_small_excess(bill):
            yield "A surcharge is billed at a rate that differs from the one in its filed statement."

    def _odd_roundings(self) -> Iterator[tuple[str, Month]]:
        """Yield a warning and its month if just one bill is a little off while the rest are right
        to the cent, since that may not be rounding.
        """
        inexact = [balance for balance in self.balances if abs(balance.rounding) > _SOME_CENTS]
        if len(inexact) == 1 and len(self.balances) > _FEWEST_EXACT_BILLS:
            [balance] = inexact
            if not _has_figure_to_round(self.search.bench.start[balance.period.last_day].bill):
                gap = dollars(balance.rounding, signed=True)
                yield (
                    f"The other bills are right to the cent, so this one's {gap} may not be rounding.",
                    balance.period.month,
                )

    def _has_small_excess(self, bill: Bill) -> bool:
        """Whether a bill's surcharge rates are above the filed ones by so little that another small
        charge may be included in them.
        """
        printed = self.ours.case.stack and self.ours.case.stack.bill_for(bill.period)
        parts = [part for part in self.trusted if part.period == bill.period and "surcharge." in part.key]
        return bool(parts) and all(
            printed
            and part.key in printed.prices.keys() & folded_lines().keys()
            and part.amount <= _SMALL_EXCESS * bill[part.key]
            for part in parts
        )

    @cached_property
    def doubts(self) -> dict[str, list[Month]]:
        """Why a bill that agrees with ours may still be wrong, with the months."""
        found = ((text, attempt.bill.month) for attempt in self.attempts for text in self._doubts_of(attempt))
        return _months_by_text([*self.odd_peaks, *found, *self._odd_roundings()])

    def _cautions_of(self, attempt: Attempt) -> Iterator[str]:
        """The warnings on our own bill, and what the reader inferred about theirs."""
        for notice in attempt.bill.notices:
            is_said = notice.name == "unread" or (notice.name in _SAID_ELSEWHERE and attempt.failing)
            if (notice.topic == "Warning" and not is_said) or notice.name in _CAUTIONS:
                yield notice.text
        yield from self.stack.remarks_on(attempt.bill.period) if self.stack else ()

    @property
    def cautions(self) -> dict[str, list[Month]]:
        """The warnings on our own bills, with their months. They matter even if the comparison passes."""
        return _months_by_text(
            (text, attempt.bill.month) for attempt in self.attempts for text in self._cautions_of(attempt)
        )

    @property
    def coarse(self) -> list[Claim]:
        """The figures that are within tolerance, but more than 1% away from ours."""
        return [
            claim
            for claim in self.claims
            if not claim.differing
            if any(
                abs(claim.theirs[row] - ours) > abs(ours) * _COARSE > 0 for row, ours in claim.ours.items()
            )
        ]

    @property
    def dollars(self) -> Fraction | None:
        """Their charges less ours, using each bill's total or else the sections and lines that they give."""
        claims = [claim for attempt in self.attempts for claim in attempt.shown]
        return total_of(claim.theirs[0] - claim.ours[0] for claim in claims) if claims else None


def _months_by_text(notes: Iterable[tuple[str, Month]]) -> dict[str, list[Month]]:
    """Each note once, with the months that it is about."""
    found: dict[str, set[Month]] = {}
    for text, month in notes:
        found.setdefault(text, set()).add(month)
    return {text: sorted(months) for text, months in found.items()}
