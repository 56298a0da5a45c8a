"""What a comparison found, and what its verdict depends on."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal

from attrs import frozen

from psc220.billing.results import Bill, Line, Result
from psc220.case.printed import OTHER, Stack, Trusted, Unused
from psc220.core.exact import total_of
from psc220.core.months import Month
from psc220.core.trace import lineage
from psc220.spec.lines import line_priced_by
from psc220.spec.names import folded_lines
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.claims import Claim, Uncompared
from psc220.tools.compare.findings import Finding, has_borrowed_rate
from psc220.tools.compare.search import WIDE_SEARCHES, Mend, Search, follows

_COARSE = Fraction(1, 100)
# Our own threshold. On the Company's sample bill, a folded-in charge is 3.3% of the SBC line.
_SMALL_EXCESS = Fraction(5, 100)
# Notices that are not warnings, but that say what a pass has not checked.
_CAUTIONS = ("bill-not-listed", "statement-differs", "printed-unchecked", "bills-remark")
# These notices are left out for a bill whose amounts differ, because a finding says the same.
_SAID_ELSEWHERE = ("billed-kw-differs", "printed-differs")
_NEVER_TRIED = (
    "psc220 does not look for one bad meter reading or hourly price, two errors in the same figure, or a "
    f"mistake outside its list. If a figure is wrong on over {WIDE_SEARCHES} bills, it tries "
    f"interpretations and mistakes on only {WIDE_SEARCHES}."
)


@frozen(eq=False)
class Difference:
    """A claim that differs. If it `follows` no other claim, `effect` is its error's cost on that bill."""

    claim: Claim
    follows: tuple[Claim, ...] = ()
    effect: Fraction | None = None
    unchecked: Sequence[str] = ()


def _rests_on_unchecked_demand(line: Line, bill: Bill) -> bool:
    if not bill.has_notice("billed-kw-unchecked"):
        return False
    return any(
        figure.key.endswith(("billed_kw", "determined_kw")) and not figure.rule
        for figure in lineage([line.figure])
    )


def _is_the_tariffs_to_set(rate_key: str) -> bool:
    """Whether this is the rate of a standing delivery charge, which an audit must not take on trust."""
    line = line_priced_by(rate_key)
    return line is not None and line.key.startswith("delivery.") and not (line.is_optional or line.dates)


def _is_checked(line: Line, bill: Bill) -> bool:
    """Whether the tariff gives the line from the usage alone, with no rate from the bill or the case."""
    return not (
        line.is_at_supplied_rate or has_borrowed_rate(line.figure) or _rests_on_unchecked_demand(line, bill)
    )


@frozen(kw_only=True, eq=False)
class Judgement:
    """The findings and the verdict of a comparison. `stack` has their bills, if they gave a file of bills."""

    search: Search
    findings: Sequence[Finding]
    unused: Sequence[Unused] = ()
    stack: Stack | None = None

    @property
    def ours(self) -> Result:
        return self.search.bench.ours

    @property
    def steps(self) -> Sequence[Mend]:
        return self.search.steps

    @property
    def attempts(self) -> list[Attempt]:
        """Our unchanged bills, each paired with their figures."""
        return [attempt for attempt in self.search.bench.start.values() if attempt.claims]

    @cached_property
    def claims(self) -> list[Claim]:
        return [claim for attempt in self.attempts for claim in attempt.claims.values()]

    @cached_property
    def uncompared(self) -> list[Uncompared]:
        """Their figures that we could not compare, except blanks that proved to be missing lines."""
        left = (figure for attempt in self.search.now.values() for figure in attempt.uncompared)
        return [*self.search.bench.unbilled, *left]

    @cached_property
    def differences(self) -> list[Difference]:
        """The claims that differ, in the order in which the search came to them."""
        found, as_given = [], {claim.name: claim for claim in self.claims}
        for step in self.steps:
            for move in step.moves:
                for claim in dict.fromkeys([*move.roots, *move.mended]):
                    sources = [root for root in move.roots if follows(claim, root)]
                    if move is not step.moves[0] and step.claim.figure.key in {
                        key for key, day in step.change.values if day
                    }:
                        sources = [step.claim]
                    if sources:
                        found.append(
                            Difference(as_given[claim.name], tuple(as_given[root.name] for root in sources))
                        )
                    else:
                        unchecked = step.unchecked if claim is step.claim else []
                        found.append(Difference(as_given[claim.name], (), move.effect, unchecked))
        return found

    @property
    def passed(self) -> bool:
        return not (self.findings or self.uncompared or self.unread)

    @property
    def verdict(self) -> Literal["correct", "errors", "unverified"]:
        if any(not finding.cause.doubt for finding in self.findings):
            return "errors"
        return "correct" if self.passed and not self.doubts else "unverified"

    @property
    def unread(self) -> list[Unused]:
        return [part for part in self.unused if part.is_unread]

    @property
    def untried(self) -> list[str]:
        bench = self.search.bench
        no_meter = [] if bench.case.meter else ["A shifted or misread meter: the case has no interval data."]
        return [*(f"{change}: {reason}" for change, reason in bench.untried.items()), *no_meter, _NEVER_TRIED]

    @cached_property
    def trusted(self) -> list[Trusted]:
        """The amounts that we copied from the compared bills, and therefore did not check."""
        periods, stack = {attempt.bill.period for attempt in self.attempts}, self.ours.case.stack
        return [part for part in stack.trusted if part.period in periods] if stack else []

    @cached_property
    def _checked(self) -> Fraction:
        """The amount billed on lines that the tariff alone determines, plus any certain duplicates."""
        amounts = [
            finding.amount
            for finding in self.findings
            if finding.kind == "duplicate" and not finding.cause.doubt
        ]
        doubtful = (finding for finding in self.findings if finding.cause.doubt)
        unverified = {(part.period, part.key) for finding in doubtful for part in finding.parts}
        for attempt in self.attempts:
            ours, as_billed = attempt.bill, self.search.now[attempt.day].bill
            keys = [
                key for key, line in ours.lines.items() if attempt.covers(line) and _is_checked(line, ours)
            ]
            keys = [key for key in keys if (ours.period, key) not in unverified]
            amounts += [as_billed[key] for key in keys if key in as_billed.lines]
        return total_of(amounts)

    @property
    def above_filed_rates(self) -> Fraction:
        """What the bills charge above a filed rate. It may be a small surcharge, so it is taken on trust."""
        parts = (part for part in self.trusted if part.key.startswith(("surcharge.", "delivery.demand")))
        return total_of(part.amount for part in parts)

    @property
    def checked(self) -> Fraction:
        return abs(self._checked)

    @property
    def taken_on_trust(self) -> Fraction:
        """The rest of what was billed. We checked only its arithmetic and its exemptions."""
        billed = [claim.theirs[0] for attempt in self.attempts for claim in attempt.shown]
        billed += [finding.amount for finding in self.findings if finding.kind == "duplicate"]
        billed += [part.amount for part in self.trusted if part.key == OTHER]
        return abs(total_of(billed) - self._checked)

    def _doubts_of(self, attempt: Attempt) -> Iterator[str]:
        bill = attempt.bill
        lines = [line for line in bill.lines.values() if attempt.covers(line)]
        if any(has_borrowed_rate(line.figure) for line in lines):
            yield "psc220 does not have the filed rates for these days, so it borrowed others."
        supplied = {rate.key.rpartition(".")[2] for line in lines for rate in line.figure.supplied_rates}
        if names := sorted(filter(_is_the_tariffs_to_set, supplied)):
            yield f"The case gives {' and '.join(names)} in place of the tariff's, and nothing checks that."
        if any(_rests_on_unchecked_demand(line, bill) for line in lines):
            yield "The billed kW cannot be checked. Give each bill's metered kW, and eleven earlier peaks."
        if bill.has_notice("unusual-rate"):
            yield "A rate that was taken on trust is far outside its usual range."
        if bill.has_notice("statement-differs") and not self._has_small_excess(bill):
            yield "A surcharge is billed at a rate that differs from the one in its filed statement."

    def _has_small_excess(self, bill: Bill) -> bool:
        """Whether the printed surcharges exceed their filed rates only as a folded-in charge might."""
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
        return _by_text(
            (text, attempt.bill.month) for attempt in self.attempts for text in self._doubts_of(attempt)
        )

    def _cautions_of(self, attempt: Attempt) -> Iterator[str]:
        for notice in attempt.bill.notices:
            is_said = notice.name == "unread" or (notice.name in _SAID_ELSEWHERE and attempt.failing)
            if (notice.topic == "Warning" and not is_said) or notice.name in _CAUTIONS:
                yield notice.text
        yield from self.stack.remarks_on(attempt.bill.period) if self.stack else ()

    @property
    def cautions(self) -> dict[str, list[Month]]:
        """The warnings on our own bills, with their months. They matter even if the comparison passes."""
        return _by_text(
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


def _by_text(notes: Iterator[tuple[str, Month]]) -> dict[str, list[Month]]:
    found: dict[str, set[Month]] = {}
    for text, month in notes:
        found.setdefault(text, set()).add(month)
    return {text: sorted(months) for text, months in found.items()}
