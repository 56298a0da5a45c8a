"""Rule 33's interest on one overpayment."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import count

from attrs import frozen

from psc220.case.case import Case
from psc220.case.clock import day_text, months_before
from psc220.core.errors import InputError
from psc220.core.exact import exact, rounded
from psc220.spec.terms import term
from psc220.tariff.refunds import balance_with_interest, late_payment_rate, monthly_interest_rate


@frozen
class InterestMonth:
    """One month of interest. `share` is less than 1 if the refund comes partway through the month."""

    rate: Fraction
    share: Fraction


def _rate_on(day: date, case: Case) -> Fraction:
    given = [entry.deposit_rate for entry in case.own_rates.values() if entry.covers(day)]
    deposit_rates = [rate for rate in given if rate is not None]
    if not case.account.state_agency:
        return exact(monthly_interest_rate(deposit_rates[-1] if deposit_rates else 0, late_payment_rate()))
    if not deposit_rates:
        raise InputError(
            f"{case.name}: a state agency has no late-payment rate, so its interest is at the deposit rate. "
            f"Give deposit_rate under [[rate]] for {day_text(day)} and after."
        )
    return exact(monthly_interest_rate(deposit_rates[-1], 0))


def months_of_interest(paid: date, refunded: date, case: Case) -> Iterator[InterestMonth]:
    """The months from payment to refund, each at its first day's rate. A prompt refund earns no interest."""
    if (refunded - paid).days <= term("prompt-refund")["days"]:
        return
    for passed in count():
        start, end = months_before(paid, -passed), months_before(paid, -passed - 1)
        if start >= refunded:
            return
        share = Fraction((min(end, refunded) - start).days, (end - start).days)
        yield InterestMonth(_rate_on(start, case), share)


def interest_on(overpaid: Fraction, months: Sequence[InterestMonth]) -> Fraction:
    balance = overpaid
    for month in months:
        balance = exact(balance_with_interest.body(balance, month.rate, month.share))
    return rounded(balance - overpaid, 2)
