"""Rule 33: interest on what a customer overpaid through the Company's error, at Rule 26.4's rate."""

from fractions import Fraction

from psc220.core.arithmetic import greater_of
from psc220.core.rules import cites
from psc220.core.units import CreditUsd, Ratio, TaxRate, Usd

LATE_PAYMENT_RATE = Fraction(15, 1000)
MONTHS_IN_YEAR = 12


@cites(leaf="124", revision=1, paragraph="26.4")
def late_payment_rate() -> TaxRate:
    """The late payment rate is 1.5% a month. It does not apply to a state agency.

    >>> print(late_payment_rate())
    3/200
    """
    return LATE_PAYMENT_RATE


@cites(leaf="158", revision=0, paragraph="33.1.1")
def overpayment(paid: Usd, correct_charge: Usd) -> CreditUsd:
    """The amount that the customer paid above the correct charge.

    >>> print(overpayment(paid=5200, correct_charge=4200))
    1000
    """
    return greater_of(paid - correct_charge, 0)


@cites(leaf="158", revision=0, paragraph="33.1.2")
def monthly_interest_rate(yearly_deposit_rate: TaxRate, late_payment_rate: TaxRate) -> TaxRate:
    """A month's interest is at the deposit rate or the late payment rate (if any), whichever is greater.

    >>> print(monthly_interest_rate(yearly_deposit_rate="0.03", late_payment_rate=0))
    1/400
    """
    return greater_of(yearly_deposit_rate / MONTHS_IN_YEAR, late_payment_rate)


@cites(leaf="158", revision=0, paragraph="33.1.2")
def balance_with_interest(balance: CreditUsd, monthly_rate: TaxRate, share_of_month: Ratio) -> CreditUsd:
    """Each month's interest is added to the balance. psc220 prorates a part month, which Rule 33 leaves open.

    >>> print(balance_with_interest(balance=1000, monthly_rate="0.015", share_of_month=1))
    1015
    """
    return balance + balance * monthly_rate * share_of_month
