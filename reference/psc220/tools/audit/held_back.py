"""Holds back the part of a bill's overcharge that an unverified difference on the same bill could cancel.

Rule 33.1.1 nets a bill's lines. If one line is $500 too high, and another may or may not be $200 too low,
only $300 is overpaid for sure. An undercharge is cut in the same way.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from attrs import evolve

from psc220.case.clock import Period
from psc220.core.exact import rounded, total_of
from psc220.tools.compare.findings import HELD_BACK, SALES_TAX, AffectedLine, Finding
from psc220.tools.compare.money import Balance
from psc220.tools.reports.labels import dollars


def _nearer_to_zero(first: Fraction, second: Fraction) -> Fraction:
    """Of two amounts, the smaller in size. It is zero if their signs differ."""
    return min(first, second, key=abs) if first * second > 0 else Fraction(0)


def _tax_in(part: Fraction, whole: Fraction, tax: Fraction) -> Fraction:
    """The sales tax in a part of an amount, given the tax in the whole."""
    return rounded(tax * part / whole, 2) if part else Fraction(0)


def held_back(balance: Balance, doubtful: Sequence[Finding]) -> Fraction:
    """How much of a bill's difference would go, if each doubtful difference against it were an error."""
    amounts = (finding.amount_on(balance.period) for finding in doubtful)
    against = total_of(amount for amount in amounts if amount * balance.difference < 0)
    return _nearer_to_zero(balance.difference, -against)


def balance_less(balance: Balance, held: Fraction) -> Balance:
    """A bill's dollars without the amount that is held back, or the sales tax in that."""
    tax = _tax_in(held, balance.difference, balance.sales_tax)
    return evolve(balance, difference=balance.difference - held, sales_tax=balance.sales_tax - tax)


def _lines_that_take_off(held: Fraction, finding: Finding, period: Period) -> list[AffectedLine]:
    """The lines that take an amount, and the sales tax in it, off a finding's dollars on one bill."""
    taxes = (part.amount for part in finding.parts if (part.period, part.key) == (period, SALES_TAX))
    tax = _tax_in(held, finding.amount_on(period), total_of(taxes))
    amounts = {HELD_BACK: held - tax, SALES_TAX: tax}
    return [AffectedLine(period, key, Fraction(0), amount) for key, amount in amounts.items() if amount]


def findings_less(findings: Sequence[Finding], held: Mapping[Period, Fraction]) -> list[Finding]:
    """The findings without what is held back from each bill, so that they add up to the bills' own sums."""
    left, found = dict(held), []
    for finding in findings:
        lines = []
        for period in finding.periods if finding.verified else ():
            share = _nearer_to_zero(left.get(period, Fraction(0)), finding.amount_on(period))
            if share:
                left[period] -= share
                lines += _lines_that_take_off(share, finding, period)
        if lines:
            words = (
                f"Its lines come to {dollars(finding.amount, signed=True)}. Of that, "
                f"{dollars(total_of(line.correct for line in lines), signed=True)} is held back, because an "
                "unverified difference on the same bills could cancel it."
            )
            parts = sorted([*finding.parts, *lines], key=lambda line: line.until)
            finding = evolve(finding, parts=parts, details=[*finding.details, words])
        found.append(finding)
    return found
