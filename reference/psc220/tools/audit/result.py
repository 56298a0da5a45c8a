"""An audit's result: what each of a case's own bills overcharged, why, and the interest on it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Literal

from attrs import evolve, frozen

from psc220.case.case import Case
from psc220.case.clock import Period, day_text, months_before
from psc220.case.printed import Unused
from psc220.core.exact import exact, total_of
from psc220.core.months import Month
from psc220.tariff.refunds import overpayment
from psc220.tools.audit.held_back import balance_less, findings_less, held_back
from psc220.tools.audit.interest import InterestMonth, interest_on, months_of_interest
from psc220.tools.compare.claims import Uncompared
from psc220.tools.compare.comparison import Comparison
from psc220.tools.compare.findings import Finding
from psc220.tools.compare.money import Balance
from psc220.tools.reports.labels import dollars

NOT_ADVICE = "This is a calculation from the bills and the tariff. It is not legal advice."
# Rule 26.4 allows at least 20 days to pay, and a bill is issued some days after its period ends.
_TIME_TO_PAY = timedelta(days=30)
_LIMIT_IN_MONTHS = 6 * 12


@frozen(kw_only=True)
class AuditedBill:
    """One bill's dollars. `difference` is what it charges above its correct amount, with `sales_tax` in it.

    `unverified` is a further difference that may be no error. `months` are those that earn interest.
    """

    period: Period
    billed: Fraction
    difference: Fraction
    sales_tax: Fraction
    unverified: Fraction
    paid: date
    paid_is_assumed: bool
    over_six_years_old: bool
    months: Sequence[InterestMonth] = ()

    @property
    def from_(self) -> date:
        """The bill's first day."""
        return self.period.first_day

    @property
    def until(self) -> date:
        """The bill's last day."""
        return self.period.last_day

    @property
    def correct(self) -> Fraction:
        """The bill's correct amount."""
        return self.billed - self.difference

    @property
    def overpaid(self) -> Fraction:
        """The overpayment that earns interest. It leaves out sales tax, which went to the State."""
        return exact(overpayment.body(self.billed - max(self.sales_tax, Fraction(0)), self.correct))

    @cached_property
    def interest(self) -> Fraction:
        """The interest on what was overpaid, up to the audit's `as_of`."""
        return interest_on(self.overpaid, self.months)


@frozen(eq=False, repr=False)
class AuditedStack:
    """An account's bills, checked and priced. Each report is written from this."""

    comparison: Comparison
    as_of: date | None = None

    @property
    def case(self) -> Case:
        """The case that the bills were checked against."""
        return self.comparison.ours.case

    @property
    def account(self) -> str:
        """The account's name."""
        return self.case.account.name

    @property
    def verdict(self) -> Literal["correct", "errors", "unverified"]:
        """It is "errors" if psc220 is sure of a finding, and "correct" only if it checked everything."""
        return self.comparison.verdict

    @property
    def passed(self) -> bool:
        """Whether the verdict is "correct"."""
        return self.verdict == "correct"

    @cached_property
    def _held_back(self) -> dict[Period, Fraction]:
        """For each bill, the part of its difference that an unverified one could cancel."""
        doubtful = self.comparison.doubtful
        return {balance.period: held_back(balance, doubtful) for balance in self.comparison.balances}

    @cached_property
    def findings(self) -> Sequence[Finding]:
        """Each error, the largest first, and then each difference that may be no error."""
        found = findings_less(self.comparison.findings, self._held_back)
        return sorted(found, key=lambda finding: (not finding.verified, -finding.amount))

    @cached_property
    def bills(self) -> list[AuditedBill]:
        """Each bill that was compared, in order."""
        sure = (balance_less(bill, self._held_back[bill.period]) for bill in self.comparison.balances)
        return list(map(self._with_its_payment, sure))

    @property
    def overcharged(self) -> Fraction:
        """What the overcharged bills charge above their correct amounts."""
        return total_of(bill.difference for bill in self.bills if bill.difference > 0)

    @property
    def overcharged_sales_tax(self) -> Fraction:
        """The part of `overcharged` that is sales tax."""
        return total_of(bill.sales_tax for bill in self.bills if bill.difference > 0)

    @property
    def undercharged(self) -> Fraction:
        """What the undercharged bills fall short of their correct amounts, as a positive number."""
        return self.overcharged - self.net

    @property
    def net(self) -> Fraction:
        """Billed less correct, over all the bills."""
        return total_of(bill.difference for bill in self.bills)

    @property
    def unverified(self) -> Fraction:
        """The net of the differences that may be no error. None of it is claimed."""
        return total_of(bill.unverified for bill in self.bills)

    @property
    def rounding(self) -> Fraction:
        """The net of the differences that ordinary rounding accounts for."""
        return total_of(balance.rounding for balance in self.comparison.balances)

    @cached_property
    def interest(self) -> Fraction:
        """The interest on the overcharged bills."""
        return total_of(bill.interest for bill in self.bills)

    @property
    def to_recover(self) -> Fraction:
        """The overcharges and their interest."""
        return self.overcharged + self.interest

    @property
    def checked(self) -> Fraction:
        """The dollars billed on lines that the tariff gives from the usage, and any other overcharge."""
        return self.comparison.checked

    @property
    def taken_on_trust(self) -> Fraction:
        """The rest of what was billed. psc220 checked only its arithmetic and its exemptions."""
        return self.comparison.taken_on_trust

    @property
    def not_verified(self) -> Mapping[str, Sequence[Month]]:
        """Why a bill that agrees with psc220's may still be wrong, with the months."""
        return self.comparison.doubts

    @property
    def cautions(self) -> Mapping[str, Sequence[Month]]:
        """The warnings on psc220's own bills, with their months."""
        return self.comparison.cautions

    @property
    def not_compared(self) -> Sequence[Uncompared]:
        """The amounts that could not be compared, each with its `month`, `key` and `reason`."""
        return self.comparison.uncompared

    @property
    def not_used(self) -> Sequence[Unused]:
        """The parts of the file of bills that were not used, each with its `place` and `reason`."""
        return self.comparison.unused

    @property
    def terms(self) -> list[str]:
        """The assumptions behind the sums and the interest."""
        return [*self._terms_of_the_sums(), *self._terms_of_interest(), NOT_ADVICE]

    def _with_its_payment(self, balance: Balance) -> AuditedBill:
        """A bill's dollars, with the day on which it was paid and the months of interest since then."""
        period, stack = balance.period, self.comparison.stack
        standing = stack.standing if stack else ()
        payments = [bill.paid for bill in standing if bill.paid and bill.period.end == period.end]
        limit = self.as_of and months_before(self.as_of, _LIMIT_IN_MONTHS)
        bill = AuditedBill(
            period=period,
            billed=balance.billed,
            difference=balance.difference,
            sales_tax=balance.sales_tax,
            unverified=balance.unverified,
            paid=max(payments, default=period.last_day + _TIME_TO_PAY),
            paid_is_assumed=not payments,
            over_six_years_old=limit is not None and period.last_day < limit,
        )
        if self.as_of and bill.overpaid:
            return evolve(bill, months=list(months_of_interest(bill.paid, self.as_of, self.case)))
        return bill

    def _terms_of_the_sums(self) -> Iterator[str]:
        """What the sums leave out, and how they treat undercharges, sales tax and old bills."""
        if self.not_compared or self.comparison.unread:
            yield (
                "Some amounts on these bills were not read or could not be compared, so the true sums may be "
                'higher or lower. "Billed" and "Correct" count only what was compared.'
            )
        if self.overcharged and self.undercharged:
            yield (
                "Each bill's overcharge is its amount less its correct amount (Rule 33.1.1). "
                "Undercharged bills are not taken off the claim, but the Company may set them off."
            )
        overcharges = (finding.amount for finding in self.findings if finding.verified and finding.amount > 0)
        if total_of(overcharges) > self.overcharged:
            yield "A finding's overcharge is partly or wholly offset by an undercharge within the same bills."
        if self.overcharged_sales_tax > 0:
            yield "Sales tax is the State's, so it is shown apart and earns no interest here."
        if old := [bill for bill in self.bills if bill.over_six_years_old and bill.difference > 0]:
            amount = total_of(bill.difference + bill.interest for bill in old)
            yield (
                f"{dollars(amount)} of the claim, with its interest, is on bills over six years old, up to "
                f"{old[-1].period.month.name}. Six years is New York's general limit on contract claims, "
                "and not the tariff's."
            )

    def _terms_of_interest(self) -> Iterator[str]:
        """How the interest was worked, and which days of payment were assumed."""
        if not (earning := [bill for bill in self.bills if bill.overpaid]):
            return
        if self.as_of is None:
            yield "To add interest and to check each bill's age, give --as-of."
            return
        rate = "the deposit rate" if self.case.account.state_agency else "Rule 26.4's 1.5% a month"
        yield (
            f"Interest runs to {day_text(self.as_of)} on what each bill was overpaid. It is at {rate}, "
            "compounded monthly from the day of payment (Rule 33, Original Leaf No. 158). A part month or a "
            "change of rate counts by days, and a refund within 30 days earns none."
        )
        if assumed := sum(bill.paid_is_assumed for bill in earning):
            yield (
                f"No day of payment is given for {assumed} of the bills that earn interest. Each is taken "
                f"as paid in full, {_TIME_TO_PAY.days} days after its last day."
            )
