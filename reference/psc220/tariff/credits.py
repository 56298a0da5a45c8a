"""The credits for a long outage (Rule 26.14.1) and for a consolidated bill (Rule 39.11)."""

from psc220.core.rules import cites
from psc220.core.units import CreditUsd, Days, Usd
from psc220.tariff.charges import DAYS_IN_BILLING_PERIOD


@cites(leaf="145.1", revision=2, paragraph="26.14.1.3")
def daily_customer_charge(rate: Usd) -> Usd:
    """One day's customer charge is 1/30 of the monthly charge, whatever the length of the month.

    >>> print(daily_customer_charge(4350))
    145
    """
    return rate / DAYS_IN_BILLING_PERIOD


@cites(leaf="145.1", revision=2, paragraph="26.14.1.1")
def outage_credit(days: Days, daily_charge: Usd) -> Usd:
    """After an outage of more than three days, the customer charge is credited for every day of the outage.

    >>> print(outage_credit(days=6, daily_charge=145))
    -870
    """
    return -days * daily_charge


@cites(leaf="213", revision=10, paragraph="39.11.1")
def billing_credit(credit: CreditUsd) -> Usd:
    """A credit on each bill that carries both the Company's charges and another supplier's.

    >>> print(billing_credit("0.92"))
    -23/25
    """
    return -credit
