"""The on-peak and super-peak hours, which the EV rates and standby service each draw in their own way."""

from typing import NamedTuple

from .meter import readings
from .periods import days_of, is_working_day, midnight, printed_bill
from .records import Refused, figure

SUMMER_MONTHS = range(6, 10)  # Leaves 234.3, 427 and 427.1 agree on June to September.


class Window(NamedTuple):
    """Hours of a working day, by season. Each pair has the clock hours at which a stretch begins and ends."""

    winter: tuple
    summer: tuple

    def on(self, day):
        return self.summer if day.month in SUMMER_MONTHS else self.winter


def has_summer_day(period):
    return any(day.month in SUMMER_MONTHS for day in days_of(period))


def daily_readings(case, period, window):
    """For each day of a metered period on which the window opens, list the quarter-hour kWh inside it."""
    quarters = readings(case, period, "kwh", 4)
    days = []
    for day in filter(is_working_day, days_of(period)):
        hour = midnight(day) - midnight(period.first)
        inside = []
        for begin, end in window.on(day):
            inside += quarters[(hour + begin) * 4 : (hour + end) * 4]
        if inside:
            days.append(inside)
    return days


def daily_hours(period, window):
    """For each day of a period on which the window opens, count the hours inside it."""
    stretches = (window.on(day) for day in days_of(period) if is_working_day(day))
    return [sum(end - begin for begin, end in of_day) for of_day in stretches if of_day]


def printed_figure(case, period, key, days_or_hours):
    """Find a printed figure, or None. It must be within reach of the printed peak (`impossible-figures`)."""
    printed = printed_bill(case, period)
    if key in printed and printed[key] > (printed["kw"] + 1) * days_or_hours:
        raise Refused(f"The printed {key} is more than the printed peak could give.")
    return figure(printed, key)
