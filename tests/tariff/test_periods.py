"""The calendar's rules, against the holidays as they are defined and the hours as the leaves print them."""

from calendar import MONDAY, THURSDAY
from datetime import date, timedelta

import pytest

from psc220.tariff import periods


def days(year):
    first = date(year, 1, 1)
    return [first + timedelta(n) for n in range((date(year + 1, 1, 1) - first).days)]


# From 2009 to 2019 each movable holiday falls on its earliest and on its latest date.
@pytest.mark.parametrize("year", range(2009, 2020))
def test_a_year_has_six_holidays_and_none_is_moved_off_a_weekend(year):
    def all_of(weekday, month):
        return [day for day in days(year) if (day.weekday(), day.month) == (weekday, month)]

    assert [day for day in days(year) if periods.is_holiday(day)] == [
        date(year, 1, 1),
        all_of(MONDAY, 5)[-1],
        date(year, 7, 4),
        all_of(MONDAY, 9)[0],
        all_of(THURSDAY, 11)[3],
        date(year, 12, 25),
    ]


@pytest.mark.parametrize(
    ("rule", "hours"), [(periods.is_on_peak, range(8, 22)), (periods.is_capacity_hour, range(12, 20))]
)
def test_priced_hours_fall_only_on_weekdays_that_are_not_holidays(rule, hours):
    """Monday 4 July 2011 is a holiday, and the 9th and 10th are the weekend."""
    priced = [(day, hour) for day in range(4, 12) for hour in range(24) if rule(date(2011, 7, day), hour)]
    assert priced == [(day, hour) for day in (5, 6, 7, 8, 11) for hour in hours]
