"""Leaf 390: six months in a row over 2,000 kW take an account into SC-3A."""

import pytest

import psc220
from psc220 import Account, BillingPeriod, Case, Month


def last_bill(peaks):
    """The last of as many monthly bills as there are peaks, from the start of service."""
    months = Month(2023, 1).through(Month(2023, 1) + len(peaks) - 1)
    periods = [
        BillingPeriod(from_=month, until=month, kwh=100_000, kw=kw, rkva=0)
        for month, kw in zip(months, peaks, strict=True)
    ]
    account = Account(service_class="SC-3", voltage="primary", service_start=months[0])
    return psc220.bill(Case(account=account, periods=periods), months[-1]).bills[0]


@pytest.mark.parametrize("months_before", [0, 3])
@pytest.mark.parametrize("months_since", range(8))
def test_six_large_months_in_a_row_count_wherever_they_lie_in_the_last_twelve(months_before, months_since):
    def is_too_large(run):
        peaks = [2000] * months_before + run + [2000] * months_since
        return last_bill(peaks).has_notice("too-large-for-sc3")

    assert is_too_large([2001] * 6) == (months_since <= 6)
    assert not is_too_large([2001] * 5)
    assert not is_too_large([2001] * 3 + [2000] + [2001] * 3)
