"""The tariff's calendar: which earlier months count, which days are holidays, and which hours cost more."""

from calendar import MONDAY, SATURDAY, THURSDAY
from datetime import date

from psc220.core.months import Month
from psc220.core.rules import cites
from psc220.core.units import HourOfDay


@cites(leaf="401", revision=1, paragraph="4(a)")
@cites(leaf="401", revision=10, paragraph="4(a)")
def twelve_months_ending(month: Month) -> list[Month]:
    """The billed month and the eleven before it. NYPA's ratios use the highest demand of these months.

    >>> months = twelve_months_ending("2011-03")
    >>> print(months[0], months[-1], len(months))
    2010-04 2011-03 12
    """
    return (month - 11).through(month)


@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def eleven_months_before(month: Month) -> list[Month]:
    """The ratchet uses the eleven months before the billed month. The billed month is not one of them.

    >>> months = eleven_months_before("2011-03")
    >>> print(months[0], months[-1], len(months))
    2010-04 2011-02 11
    """
    return (month - 11).through(month - 1)


@cites(leaf="228", revision=0, paragraph="46.3")
@cites(leaf="228", revision=0, paragraph="46.4")
@cites(leaf="228", revision=0, paragraph="46.5")
@cites(leaf="228", revision=0, paragraph="46.7")
@cites(leaf="228", revision=0, paragraph="46.8")
@cites(leaf="228", revision=0, paragraph="46.9")
@cites(leaf="228", revision=0, paragraph="46.10")
def cost_month(month: Month) -> Month:
    """A month's price passes on NYISO's costs from two months earlier. That earlier month is the cost month.

    >>> print(cost_month("2011-01"))
    2010-11
    """
    return month - 2


@cites(leaf="228", revision=0, paragraph="46.6")
def previous_three_months(month: Month) -> list[Month]:
    """The months whose real-time trades set the energy imbalance rate.

    >>> print(*previous_three_months("2011-02"))
    2010-11 2010-12 2011-01
    """
    return (month - 3).through(month - 1)


@cites(leaf="37.1", revision=2, paragraph="1.95")
def capability_year(month: Month) -> int:
    """A Capacity Tag applies from May to April. This is the year in which the billed month's tag began.

    >>> capability_year("2025-04"), capability_year("2025-05")
    (2024, 2025)
    """
    return month.year if month.number >= 5 else month.year - 1


@cites(leaf="37", revision=7, paragraph="1.89")
def is_holiday(day: date) -> bool:
    """Whether a day is one of the six holidays. One that falls on a weekend is not moved.

    >>> is_holiday("2010-07-04"), is_holiday("2010-07-05"), is_holiday("2010-11-25")
    (True, False, True)
    """
    new_year_independence_or_christmas = (day.month, day.day) in ((1, 1), (7, 4), (12, 25))
    memorial_day = day.month == 5 and day.weekday() == MONDAY and day.day >= 25
    labor_day = day.month == 9 and day.weekday() == MONDAY and day.day <= 7
    thanksgiving = day.month == 11 and day.weekday() == THURSDAY and 22 <= day.day <= 28
    return new_year_independence_or_christmas or memorial_day or labor_day or thanksgiving


def is_working_day(day: date) -> bool:
    """Whether a day is a weekday and not one of the six holidays."""
    return day.weekday() < SATURDAY and not is_holiday.body(day)


def is_summer(day: date) -> bool:
    """June to September, the only months that have super-peak hours."""
    return 6 <= day.month <= 9


@cites(leaf="391", revision=26, paragraph="Rate Periods")
def is_on_peak(day: date, hour: HourOfDay) -> bool:
    """On-peak hours are from 8 a.m. to 10 p.m. on weekdays, except holidays.

    >>> [is_on_peak("2011-07-05", hour) for hour in (7, 8, 21, 22)]
    [False, True, True, False]
    """
    return 8 <= hour < 22 and is_working_day(day)


@cites(leaf="228", revision=11, paragraph="46.1.2.2")
@cites(leaf="228.1", revision=1, paragraph="46.1.3.2")
def is_capacity_hour(day: date, hour: HourOfDay) -> bool:
    """The price of capacity is added to the hours from noon to 8 p.m. on weekdays, except holidays.

    >>> [is_capacity_hour("2011-07-05", hour) for hour in (11, 12, 19, 20)]
    [False, True, True, False]
    """
    return 12 <= hour < 20 and is_working_day(day)
