"""A claim: the findings on a case's own bills, bill by bill, with the interest on what was overpaid."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property

from attrs import evolve, frozen

from psc220.case.case import Case
from psc220.case.clock import Period, day_text, months_before
from psc220.core.errors import InputError
from psc220.core.exact import exact, total_of
from psc220.core.trace import Figure
from psc220.tariff.refunds import overpayment
from psc220.tools.audit.interest import InterestMonth, interest_on, months_of_interest
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.comparison import Comparison, compared
from psc220.tools.compare.findings import SALES_TAX, AffectedLine, Finding
from psc220.tools.readers.figures import Theirs
from psc220.tools.reports.labels import dollars, printable
from psc220.tools.reports.products import Product, product_of
from psc220.tools.reports.workbook.schedule import Heading
from psc220.tools.tolerance import Sizes

NOT_ADVICE = "This is a calculation from the bills and the tariff. It is not legal advice."
# Rule 26.4 allows at least 20 days to pay, and a bill is issued some days after its period ends.
_TIME_TO_PAY = timedelta(days=30)
_LIMIT_IN_MONTHS = 6 * 12


@frozen(kw_only=True)
class BillRow:
    """What was billed for one period. `difference` adds up the sure findings, and includes `sales_tax`."""

    period: Period
    billed: Fraction
    difference: Fraction
    sales_tax: Fraction
    unverified: Fraction
    paid: date
    is_paid_assumed: bool
    is_old: bool
    months: Sequence[InterestMonth] = ()

    @property
    def correct(self) -> Fraction:
        return self.billed - self.difference

    @property
    def overpaid(self) -> Fraction:
        """The overpayment to the Company. It leaves out sales tax, which went to the State."""
        return exact(overpayment.body(self.billed - self.sales_tax, self.correct))

    @cached_property
    def interest(self) -> Fraction:
        return interest_on(self.overpaid, self.months)


@frozen
class Sum:
    """The total of some findings. `sign` is -1 for undercharges, so that their total is positive."""

    title: str
    findings: Sequence[Finding]
    sign: int = 1

    @property
    def amount(self) -> Fraction:
        return self.sign * total_of(finding.amount for finding in self.findings)

    @property
    def sales_tax(self) -> Fraction:
        return self.sign * total_of(finding.sales_tax for finding in self.findings)


def working_of(part: AffectedLine) -> Product | None:
    """A disputed line's correct quantity and rate, or None if they do not give its correct amount."""
    figure = part.line.figure if part.line else None
    if part.line is None or figure is None or figure.rule is None:
        return None
    full = figure.inputs.get("full_charge")
    if isinstance(full, Figure) and full.rule is None:
        return None
    product = product_of(part.line)
    return product if product.amount == part.correct else None


@frozen(eq=False)
class RefundClaim:
    """An audit's findings as a claim. Interest runs to `as_of`, and is not added if that is None."""

    found: Comparison
    as_of: date | None = None

    @property
    def case(self) -> Case:
        return self.found.ours.case

    @property
    def heading(self) -> Heading:
        usual = "Claim for a refund" if self.overcharged.amount else "Audit of bills"
        heading = Heading.of(self.found.ours)
        numbers = [printable(bill.account) for bill in self.found.stack.bills[:1]] if self.found.stack else []
        return evolve(
            heading,
            title=heading.title if self.case.exhibit.title else f"{usual} under P.S.C. No. 220",
            account=", ".join(filter(None, (heading.account, *numbers))),
        )

    @cached_property
    def sure(self) -> list[Finding]:
        return [finding for finding in self.found.findings if not finding.cause.doubt]

    @property
    def overcharged(self) -> Sum:
        return Sum("Overcharged", [finding for finding in self.sure if finding.amount > 0])

    @property
    def undercharged(self) -> Sum:
        return Sum("Undercharged", [finding for finding in self.sure if finding.amount < 0], -1)

    @property
    def unverified(self) -> Sum:
        doubtful = [finding for finding in self.found.findings if finding.cause.doubt]
        return Sum("Unverified, and not claimed", doubtful)

    @property
    def sums(self) -> list[Sum]:
        return [self.overcharged, *(each for each in (self.undercharged, self.unverified) if each.findings)]

    @cached_property
    def interest(self) -> Fraction:
        return total_of(row.interest for row in self.rows)

    @property
    def to_recover(self) -> Fraction:
        return self.overcharged.amount + self.interest

    def _row(self, attempt: Attempt) -> BillRow:
        period, stack = attempt.bill.period, self.found.stack
        assert stack is not None

        def parts(findings: Sequence[Finding]) -> list[AffectedLine]:
            return [part for finding in findings for part in finding.parts if part.period == period]

        duplicates = parts([finding for finding in self.found.findings if finding.kind == "duplicate"])
        payments = [bill.paid for bill in stack.standing if bill.paid and bill.period.end == period.end]
        paid = max(payments, default=period.last_day + _TIME_TO_PAY)
        row = BillRow(
            period=period,
            billed=total_of(
                [*(claim.theirs[0] for claim in attempt.shown), *(part.amount for part in duplicates)]
            ),
            difference=total_of(part.amount for part in parts(self.sure)),
            sales_tax=total_of(part.amount for part in parts(self.sure) if part.key == SALES_TAX),
            unverified=total_of(part.amount for part in parts(self.unverified.findings)),
            paid=paid,
            is_paid_assumed=not payments,
            is_old=self.as_of is not None and period.last_day < months_before(self.as_of, _LIMIT_IN_MONTHS),
        )
        if self.as_of and row.overpaid:
            return evolve(row, months=list(months_of_interest(paid, self.as_of, self.case)))
        return row

    @cached_property
    def rows(self) -> list[BillRow]:
        return [self._row(attempt) for attempt in self.found.attempts]

    @property
    def caveat(self) -> str:
        """A warning to print beside the sums, if some amounts were not read or not compared."""
        if not (self.found.uncompared or self.found.unread):
            return ""
        return (
            "Some amounts on these bills were not read or could not be compared, so the true sums may be "
            'higher or lower. "Billed" and "Correct" count only what was compared.'
        )

    def terms(self) -> Iterator[str]:
        """The assumptions behind the sums and the interest."""
        if self.undercharged.findings:
            yield "Undercharges are not taken off the overcharges. The Company may set them against a refund."
        if any(finding.sales_tax for finding in self.sure):
            yield "Sales tax is the State's, so it is shown apart and earns no interest here."
        if self.as_of:
            yield from self._terms_of_interest(self.as_of)
        elif self.overcharged.amount:
            yield "To add interest and to check each bill's age, give --as-of."
        if old := [row for row in self.rows if row.is_old and row.difference > 0]:
            amount = total_of(row.difference + row.interest for row in old)
            yield (
                f"{dollars(amount)} of the claim, with its interest, is on bills over six years old, up to "
                f"{old[-1].period.month.name}. Six years is New York's general limit on contract claims, "
                "and not the tariff's."
            )

    def caveat_and_terms(self) -> list[str]:
        """The caveat and the terms in one list, for a format that cannot put the caveat beside the sums."""
        return [self.caveat, *self.terms()] if self.caveat else list(self.terms())

    def _terms_of_interest(self, as_of: date) -> Iterator[str]:
        if earning := [row for row in self.rows if row.overpaid]:
            rate = "the deposit rate" if self.case.account.state_agency else "Rule 26.4's 1.5% a month"
            yield (
                f"Interest runs to {day_text(as_of)} on what each bill was overpaid, net of any undercharge "
                f"in that bill. It is at {rate}, compounded monthly from the day of payment (Rule 33, "
                "Original Leaf No. 158). A part month earns its share by days, and a refund within 30 days "
                "earns none."
            )
        if assumed := sum(row.is_paid_assumed for row in earning):
            yield (
                f"No day of payment is given for {assumed} of those bills. Each is taken as paid in full, "
                f"{_TIME_TO_PAY.days} days after its last day."
            )


def audit(case: Case, as_of: date | None = None, tolerance: Sizes = None) -> RefundClaim:
    if case.stack is None:
        raise InputError(
            f"{case.name} names no bills to audit. Add file under [periods], with each bill's amounts. "
            "For a table of another system's figures, use `psc220 compare`."
        )
    return RefundClaim(compared(case, Theirs.of(case.stack), tolerance=tolerance), as_of)
