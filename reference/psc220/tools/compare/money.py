"""Rule 33.1.1's arithmetic: each bill's amount less its correct amount. No cause can change it."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import frozen

from psc220.case.clock import Period
from psc220.core.exact import rounded, total_of
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.findings import SALES_TAX, AffectedLine, Finding
from psc220.tools.compare.steps import Progress


@frozen(kw_only=True)
class Balance:
    """One bill's dollars. `difference` is what it charges above its correct amount, with `sales_tax` in it.

    Two more parts of its departure from our bill are never claimed. `unverified` may be no error, and
    `rounding` is within the allowance for rounding.
    """

    period: Period
    billed: Fraction
    difference: Fraction
    sales_tax: Fraction
    unverified: Fraction
    rounding: Fraction


def _sales_tax_in(difference: Fraction, correct: Attempt) -> Fraction:
    """How much of a bill's overcharge or undercharge is sales tax: from their own line for it, or
    else at the bill's rate of tax.
    """
    if given := [claim for claim in correct.claims.values() if claim.key == SALES_TAX]:
        return total_of(claim.gap() for claim in given if claim.name in correct.failing)
    rate = correct.bill.figures.get("rate.sales_tax_rate")
    if rate is None or SALES_TAX not in correct.amounts:
        return Fraction(0)
    return rounded(difference * rate.number / (1 + rate.number), 2)


def _balance(ours: Attempt, correct: Attempt, corrections: Sequence[Finding]) -> Balance:
    """Split one bill's departure from ours into a sure difference, an unverified one and rounding.

    `correct` is our bill with their figures wherever they may be no error.
    """
    period = ours.bill.period

    def lines_of(findings: Sequence[Finding]) -> list[AffectedLine]:
        """The lines of this bill that the findings change."""
        return [line for finding in findings for line in finding.parts if line.period == period]

    sure = lines_of([finding for finding in corrections if finding.verified])
    doubtful = lines_of([finding for finding in corrections if not finding.verified])
    repeated = lines_of([finding for finding in corrections if finding.kind == "duplicate"])
    billed = total_of(claim.theirs[0] for claim in ours.shown)
    difference = total_of(claim.theirs[0] for claim in correct.shown) - total_of(correct.amounts.values())
    return Balance(
        period=period,
        billed=billed + total_of(line.amount for line in repeated),
        difference=difference + total_of(line.amount for line in sure),
        sales_tax=_sales_tax_in(difference, correct)
        + total_of(line.amount for line in sure if line.key == SALES_TAX),
        unverified=billed
        - difference
        - total_of(ours.amounts.values())
        + total_of(line.amount for line in doubtful),
        rounding=total_of(ours.amounts.values()) - total_of(claim.ours[0] for claim in ours.shown),
    )


def balances(progress: Progress, corrections: Sequence[Finding]) -> list[Balance]:
    """For each compared bill, what was billed and how much of it is overcharged, unverified or rounding.

    `corrections` are findings such as a duplicate bill.
    """
    compared = (ours for ours in progress.bench.start.values() if ours.claims)
    return [_balance(ours, progress.now[ours.day], corrections) for ours in compared]
