"""Rule 46.1.3's price against those that the Company published for SC-3, primary, Central zone."""

from fractions import Fraction

import numpy as np
import pytest

import psc220
from psc220 import Month
from psc220.case.clock import Period
from psc220.core.exact import rounded
from psc220.core.series import Series
from psc220.tariff.supply import escost

MONTHS = Month(2017, 1).through(Month(2017, 7))


@pytest.fixture(scope="module")
def hours(shared):
    """NYISO's price and the Company's in each hour, by month."""
    nyiso = psc220.read_prices(shared / "data/nyiso/day-ahead-2017", zone="CENTRL")
    company = psc220.read_prices(shared / "data/national-grid/hourly-prices-2015-2017.xls")
    return {month: [one.whole(Period.of(month), "price", "") for one in (nyiso, company)] for month in MONTHS}


def fitted(lbmp, published):
    """The adder, in whole cents, and the factor, to five places, of the straight line through a month."""
    slope, intercept = np.polyfit([*map(float, lbmp)], [*map(float, published)], 1)
    return Fraction(f"{intercept / slope:.2f}"), Fraction(f"{slope:.5f}")


def matches(prices, published):
    return sum(rounded(ours, 5) == theirs for ours, theirs in zip(prices, published, strict=True))


def test_one_adder_and_one_factor_a_month_give_every_published_hour(hours):
    matched = 0
    for lbmp, published in hours.values():
        adder, factor = fitted(lbmp, published)
        matched += matches(escost(lbmp, [adder], factor, 0), published)
    assert matched == sum(Period.of(month).hours for month in MONTHS) == 5087


def test_the_fit_cannot_hide_a_price_from_the_wrong_hour(hours):
    lbmp, published = hours[Month(2017, 3)]
    late = Series.of([*lbmp][-1:] + [*lbmp][:-1])
    adder, factor = fitted(late, published)
    assert matches(escost.body(late, [adder], factor, 0), published) < 10
