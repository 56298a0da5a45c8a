"""Rule 46's price and capacity hours, against the prices published for SC-3, primary, Central zone."""

from datetime import date
from fractions import Fraction

import numpy as np
import pytest

import psc220
from psc220 import Month
from psc220.case.clock import DAY, Period, local
from psc220.core.exact import rounded
from psc220.core.series import Series
from psc220.spec.terms import term
from psc220.tariff.periods import is_capacity_hour
from psc220.tariff.supply import escost
from tests import cases

MONTHS = Month(2017, 1).through(Month(2017, 7))


@pytest.fixture(scope="module")
def hours(shared):
    """NYISO's price and the Company's in each hour, by month."""
    nyiso = psc220.read_prices(shared / "data/nyiso/day-ahead-2017", zone="CENTRL")
    company = psc220.read_prices(shared / "data/national-grid/hourly-prices-2015-2017.xls")
    return {
        month: [prices.whole(Period.of(month), "price", "") for prices in (nyiso, company)]
        for month in MONTHS
    }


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


# NYISO's prices are whole cents, so a month's published prices lie on a grid whose step is a cent times the
# loss factor. The capacity adder moves an hour off that grid. No NYISO price is needed to see which hours.

# The loss factor changed on these days, inside their months.
NEW_GRIDS = date(2011, 2, 13), date(2011, 7, 9)
# The prices have five decimals, so this is twice what rounding can explain.
OFF_THE_GRID_USD = 0.00001


def stretches():
    """Each run of days with one grid, from May 2009 to June 2012."""
    for month in Month(2009, 5).through(Month(2012, 6)):
        cut = next((day for day in NEW_GRIDS if Month.of(day) == month), None)
        yield from (
            [Period(month.first_day, cut - DAY), Period(cut, month.last_day)] if cut else [Period.of(month)]
        )


def distance_from_grid(prices, is_night):
    """How far each price lies from the grid of the night hours' prices, in $/MWh."""
    night = prices[is_night]
    steps = np.arange(0.0102, 0.0110, 2e-7)
    strengths = np.exp(2j * np.pi * (night[:60] - night[0]) / steps[:, None]).sum(axis=1).real
    step = steps[strengths.argmax()]
    step, origin = np.polyfit(np.round((night - night[0]) / step), night, 1)
    cents = (prices - origin) / step
    return np.abs(cents - np.round(cents)) * step


@pytest.fixture(scope="module")
def has_adder(shared):
    """Whether each hour's price is off its grid, by the hour's instant."""
    company = psc220.read_prices(shared / "data/national-grid/hourly-prices-2006-2018.xls")
    found = {}
    for days in stretches():
        rows = company.rows(days)
        instants, prices = company.starts[rows].tolist(), np.array([*map(float, company.values.take(rows))])
        is_night = np.array([local(instant).hour < 7 for instant in instants])
        found.update(zip(instants, distance_from_grid(prices, is_night) > OFF_THE_GRID_USD, strict=True))
    return found


def is_charged_for_capacity(instant):
    """Whether psc220 adds the price of capacity to this hour, on hourly pricing."""
    time = local(instant)
    return is_capacity_hour.body(time.date(), time.hour) and not term("capacity-tag").covers(Month.of(time))


def test_the_published_hours_with_a_capacity_adder_are_exactly_ours(has_adder):
    wrong = [local(instant) for instant, has in has_adder.items() if has != is_charged_for_capacity(instant)]
    assert wrong == []
    assert (len(has_adder), sum(has_adder.values())) == (27_768, 6160)


@pytest.mark.parametrize(
    ("day", "is_expected"),
    [
        ("2009-07-03", True),  # The Friday before a holiday on a Saturday.
        ("2010-07-05", True),  # The Monday after a holiday on a Sunday.
        ("2011-07-04", False),
        ("2012-04-30", True),
        ("2012-05-01", False),
    ],
)
def test_a_weekend_holiday_is_not_moved_and_the_adder_ends_with_april_2012(has_adder, day, is_expected):
    assert has_adder[cases.instant(f"{day} 12:00")] == is_expected
