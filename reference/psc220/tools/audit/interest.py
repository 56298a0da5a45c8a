"""Rule 33's interest on one overpayment."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cache
from itertools import count, groupby

from attrs import frozen

from psc220.case.case import Case
from psc220.case.clock import DAY, Period, day_text, months_before
from psc220.case.rates import Rate
from psc220.core.errors import InputError
from psc220.core.exact import exact, rounded, total_of
from psc220.spec.terms import term
from psc220.tariff.refunds import balance_with_interest, late_payment_rate, monthly_interest_rate


@frozen
class InterestMonth:
    """One month of interest. `share` is less than 1 if the refund comes partway through the month."""

    rate: Fraction
    share: Fraction


@cache
def _monthly_rate(deposit_rate: Fraction | None, *, is_state_agency: bool) -> Fraction:
    """A month's interest at this yearly deposit rate. A state agency has no late-payment rate."""
    return exact(monthly_interest_rate(deposit_rate or 0, 0 if is_state_agency else late_payment_rate()))


def _rate_on(day: date, deposits: Sequence[Rate], case: Case) -> Fraction:
    """The monthly rate of interest on one day, where `deposits` are the entries that give a deposit rate."""
    deposit_rate = next((entry.deposit_rate for entry in reversed(deposits) if entry.covers(day)), None)
    if deposit_rate is None and case.account.state_agency:
        raise InputError(
            f"{case.name}: a state agency has no late-payment rate, so its interest is at the deposit rate. "
            f"Give deposit_rate under [[rate]] for {day_text(day)} and after."
        )
    return _monthly_rate(deposit_rate, is_state_agency=case.account.state_agency)


def _average_rate(days: Period, deposits: Sequence[Rate], case: Case) -> Fraction:
    """The monthly rate over these days. If it changes, each rate counts for its days (Rule 33.1.2)."""
    if all(entry.covers_all(days) or not entry.overlaps(days) for entry in deposits):
        return _rate_on(days.first_day, deposits, case)
    return total_of(_rate_on(day, deposits, case) for day in days) / days.days


def months_of_interest(paid: date, refunded: date, case: Case) -> Iterator[InterestMonth]:
    """The months from payment to refund. A prompt refund earns no interest."""
    if (refunded - paid).days <= term("prompt-refund")["days"]:
        return
    deposits = [entry for entry in case.own_rates.values() if entry.deposit_rate is not None]
    for passed in count():
        start, end = months_before(paid, -passed), months_before(paid, -passed - 1)
        if start >= refunded:
            return
        days = Period(start, min(end, refunded) - DAY)
        yield InterestMonth(_average_rate(days, deposits, case), Fraction(days.days, (end - start).days))


def interest_on(overpaid: Fraction, months: Sequence[InterestMonth]) -> Fraction:
    """The interest on an overpayment, compounded over these months and rounded to the cent."""
    balance = overpaid
    for month, run in groupby(months):
        balance *= exact(balance_with_interest.body(Fraction(1), month.rate, month.share)) ** len(list(run))
    return rounded(balance - overpaid, 2)
